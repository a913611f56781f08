using Caustic.Formulas;
using Caustic.Models;
using Caustic.Models.Data;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>
/// Rays through a plane of cells, by the shortest-path method. Nearly every sequence of cells holds a local minimum of
/// the time, and a march, which is of first order here, often picks the wrong one. A network of stops on the faces is
/// of second order, and has the head waves that run along them. Ever finer networks round a ray then refine it.
/// </summary>
internal sealed class CellRays
{
    /// <summary>
    /// With m stops to the shorter face, a network's time is too long by about 0.13/m² of itself, in theory. So it can
    /// rank two rays wrongly by this share over m², which is empirical.
    /// </summary>
    private const double RankingError = 0.1;

    /// <summary>Empirical: the stops are spaced so that this fraction of the tolerance goes to that error.</summary>
    private const double ToleranceShare = 0.1;

    /// <summary>With fewer stops to a face, a march does as well. The links are about a second's work.</summary>
    private const double MinStops = 12, MaxLinks = 4e8;

    /// <summary>Within so many spacings of a face, even stops are too coarse for the rays of a point.</summary>
    private const double NearSpacings = 4;

    /// <summary>Empirical: the ways whose directions differ by this angle are refined apart, up to so many.</summary>
    private const double RivalAngle = 0.1;
    private const int MaxRivals = 4;

    /// <summary>A finer network has so many stops on each side of a vertex, and the next is that much finer.</summary>
    private const int Reach = 3;

    /// <summary>Rounding: the finest spacing, in cells, and the least gain that is worth another network.</summary>
    private const double FinestSpacing = 1e-6, MinRelativeGain = 1e-13;

    private const int MaxNetworks = 200;

    /// <summary>Rounding: an array's end is the box's if it is within this fraction of a cell.</summary>
    private const double EndSlack = 1e-6;

    private readonly Grid cells;
    private readonly double[] slowness;
    private readonly double stopsPerShortFace;
    private readonly Lazy<FaceNetwork> network;

    private CellRays(Grid cells, double[] slowness, double stopsPerShortFace, double[][] sources)
    {
        this.cells = cells;
        this.slowness = slowness;
        this.stopsPerShortFace = stopsPerShortFace;
        network = new(() =>
        {
            Stop[] starts = Array.ConvertAll(sources, Locate);
            Stop[] stops = [.. starts, .. starts.SelectMany(Feet), .. EvenStops()];
            return new FaceNetwork(cells, slowness, stops, starts.Length);
        });
    }

    /// <summary>The length between stops.</summary>
    private double Spacing => cells.Axes.Min(axis => axis.Spacing) / stopsPerShortFace;

    /// <summary>Null unless rays leave sources through one array of cells that fills a plane, with no walls.</summary>
    public static CellRays? For(Model model, Expr slowness, double tolerance)
    {
        Domain box = model.Domain;
        bool isPlain = model is { Dimension: 2, Obstacle: null, Sources: not [] }
            && !box.Boundaries.Contains(Boundary.Periodic)
            && model.Sources.Concat(model.Points).All(x => model.IsInBox(x));
        if (!isPlain || CellArray.Tabulated(slowness) is not { Function: SampledFunction samples, Args: [_, _] } table)
            return null;

        int[] order = table.Args[0].Indices(Kind.X) is [1] ? [1, 0] : [0, 1];
        bool Fills(int k) => CellArray.Position(table, order[k]) is var position && position.Degree(Kind.X) == 1
            && position.Indices(Kind.X).SequenceEqual([k])
            && Math.Abs(position.Substitute(Kind.X, _ => box.Lower[k]).Value) < EndSlack
            && Math.Abs(position.Substitute(Kind.X, _ => box.Upper[k]).Value - samples.Grid.Shape[order[k]]) < EndSlack;
        if (!Fills(0) || !Fills(1) || !Array.TrueForAll(samples.Values, double.IsFinite)) return null;

        Axis AxisOf(int k) => Axis.Over(box.Lower[k], box.Upper[k], samples.Grid.Shape[order[k]], periodic: true);
        var cells = new Grid(AxisOf(0), AxisOf(1));
        double Slowness(int cell) => samples.Values[cells.IndexAlong(cell, 0) * samples.Grid.Strides[order[0]]
            + cells.IndexAlong(cell, 1) * samples.Grid.Strides[order[1]]];

        double longestTime = double.Hypot(box.Length(0), box.Length(1)) * samples.Values.Average();
        double wanted = Math.Sqrt(RankingError * longestTime / (ToleranceShare * tolerance));
        double rimInShortFaces = 2 * cells.Axes.Sum(axis => axis.Spacing) / cells.Axes.Min(axis => axis.Spacing);
        double affordable = Math.Sqrt(MaxLinks / cells.Count) / rimInShortFaces;
        if (affordable < MinStops) return null;

        double[] values = [.. Enumerable.Range(0, cells.Count).Select(Slowness)];
        return new CellRays(cells, values, Math.Clamp(wanted, MinStops, affordable), model.Sources);
    }

    /// <summary>The rays that may be the best from a point in the box, best first.</summary>
    public Ray[] From(double[] x)
    {
        Stop place = Locate(x);
        List<(double Time, int Via)> arrivals = network.Value.Arrivals(place);
        arrivals.Sort();
        double best = arrivals[0].Time;
        double ranking = RankingError * best / (stopsPerShortFace * stopsPerShortFace);

        // Across a face that is close by, a way may seem longer than it is by up to half a spacing.
        double local = SlownessAt(place);
        double limit = best + 2 * ranking + local * Spacing / 2;
        List<double> headings = [];
        List<Ray> rays = [];
        foreach (var (_, via) in arrivals.TakeWhile(arrival => arrival.Time <= limit))
        {
            double heading = Heading(place, via);
            bool IsAlike(double other) => Math.Abs(Math.IEEERemainder(heading - other, Math.Tau)) < RivalAngle;
            if (headings.Exists(IsAlike)) continue;
            headings.Add(heading);

            var (way, time) = Refined(place, [.. network.Value.WayBack(via)]);
            List<double[]> vertices = [x, .. way.Select(Position)];
            while (vertices.Count > 2 && Ray.Distance(x, vertices[1]) < FinestSpacing * Spacing) vertices.RemoveAt(1);

            // The first vertex is placed to the finest spacing, unless it is the source.
            double turn = vertices.Count == 2 ? 0
                : Reach * FinestSpacing * cells.Axes.Max(axis => axis.Spacing) / Ray.Distance(x, vertices[1]);
            rays.Add(new Ray(vertices, time, ranking) { GradientError = local * Math.Min(1, turn) });
            if (rays.Count == MaxRivals) break;
        }
        return [.. rays.OrderBy(ray => ray.Cost)];
    }

    private double Heading(Stop place, int via)
    {
        Stop ahead = place;
        foreach (Stop stop in network.Value.WayBack(via))
        {
            ahead = stop;
            if (network.Value.Distance(place, stop) > NearSpacings * Spacing) break;
        }
        return Math.Atan2((ahead.V - place.V) * cells.Axes[1].Spacing, (ahead.U - place.U) * cells.Axes[0].Spacing);
    }

    /// <summary>The spacing shrinks whenever a network round the way gains nothing.</summary>
    private (List<Stop> Way, double Time) Refined(Stop place, List<Stop> way)
    {
        double time = double.PositiveInfinity;
        double spacing = 1 / stopsPerShortFace / Reach;
        for (int round = 0; round < MaxNetworks && spacing > FinestSpacing; round++)
        {
            Stop[] stops = [.. way[^1..].Concat(way.SelectMany(stop => Around(stop, spacing))).Distinct()];
            var finer = new FaceNetwork(cells, slowness, stops, sources: 1);
            var (arrival, via) = finer.Arrivals(place).Min();
            if (!(arrival * (1 + MinRelativeGain) < time)) spacing /= Reach;
            if (arrival < time) (way, time) = ([.. finer.WayBack(via)], arrival);
        }
        return (way, time);
    }

    /// <summary>Stops on the lines of faces that pass close by, so that a way can also go round a corner.</summary>
    private IEnumerable<Stop> Around(Stop stop, double spacing)
    {
        var corner = new Stop(Math.Round(stop.U), Math.Round(stop.V));
        bool isNearU = Math.Abs(stop.U - corner.U) <= Reach * spacing;
        bool isNearV = Math.Abs(stop.V - corner.V) <= Reach * spacing;
        if (isNearU && isNearV) yield return corner;
        for (int step = -Reach; step <= Reach; step++)
        {
            if (isNearU) yield return Clamped(corner.U, stop.V + step * spacing);
            if (isNearV) yield return Clamped(stop.U + step * spacing, corner.V);
        }
    }

    /// <summary>Graded stops on the faces that are close to a source, through which its rays fan out.</summary>
    private IEnumerable<Stop> Feet(Stop source)
    {
        const double Growth = 1.25;
        double width = NearSpacings / stopsPerShortFace;
        double gapU = Math.Abs(source.U - Math.Round(source.U));
        double gapV = Math.Abs(source.V - Math.Round(source.V));
        for (double offset = width; offset > FinestSpacing; offset /= Growth)
        {
            foreach (double side in new[] { -offset, offset })
            {
                if (gapU < width) yield return Clamped(Math.Round(source.U), source.V + side);
                if (gapV < width) yield return Clamped(source.U + side, Math.Round(source.V));
            }
        }
    }

    private IEnumerable<Stop> EvenStops()
    {
        int[] perFace = Array.ConvertAll(cells.Axes, axis => (int)Math.Ceiling(axis.Spacing / Spacing));
        for (int i = 0; i <= cells.Axes[0].Count; i++)
        {
            for (int j = 0; j <= cells.Axes[1].Count; j++)
            {
                yield return new Stop(i, j);
                for (int n = 1; n < perFace[0] && i < cells.Axes[0].Count; n++)
                    yield return new Stop(i + (double)n / perFace[0], j);
                for (int n = 1; n < perFace[1] && j < cells.Axes[1].Count; n++)
                    yield return new Stop(i, j + (double)n / perFace[1]);
            }
        }
    }

    private double SlownessAt(Stop place) => slowness[
        Math.Min((int)place.U, cells.Axes[0].Count - 1) * cells.Strides[0]
        + Math.Min((int)place.V, cells.Axes[1].Count - 1)];

    private Stop Clamped(double u, double v) =>
        new(Math.Clamp(u, 0, cells.Axes[0].Count), Math.Clamp(v, 0, cells.Axes[1].Count));

    private Stop Locate(double[] x) => Clamped(cells.Axes[0].Locate(x[0]), cells.Axes[1].Locate(x[1]));

    private double[] Position(Stop stop) =>
        [cells.Axes[0].Lower + stop.U * cells.Axes[0].Spacing, cells.Axes[1].Lower + stop.V * cells.Axes[1].Spacing];
}
