using Caustic.Engines.Grids.Obstacles;
using Caustic.Models;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>
/// S as a march leaves it. At a point, the march says which way a ray goes, and the answer is the cost of that ray, bent.
/// </summary>
internal sealed class EikonalValue(SlownessField medium, Origins origins, FastMarching march, Grid box, Job job) : IValueFunction
{
    private readonly Model model = medium.Model;
    private readonly double cell = march.Grid.Axes.Max(axis => axis.Spacing);

    /// <summary>Paths to sources or a region that cost more than this take longer than the time allows.</summary>
    private double Limit => model.IsSteady || (model.Region is null && model.Sources.Length == 0)
        ? double.PositiveInfinity
        : model.Time * medium.CostRate!.Value;

    public double[] NodeValues()
    {
        double[] values = Margins.Crop(march.Grid, march.Values, box);
        double limit = Limit;
        return double.IsFinite(limit) ? Array.ConvertAll(values, value => value <= limit ? value : double.PositiveInfinity) : values;
    }

    /// <summary>Without a field in the report, the time may be too short for the nodes that cost most, which then have no value.</summary>
    public double[] MarkUnreachable(double[] values)
    {
        double latest = model.IsSteady ? double.PositiveInfinity : march.Values.Min() + model.Time * medium.CostRate!.Value;
        return Array.ConvertAll(values, value => value > latest && double.IsFinite(value) ? double.NaN : value);
    }

    /// <summary>Multilinear between nodes that can all be seen from x; beside an obstacle, through the best node that can.</summary>
    public double ValueAt(double[] x)
    {
        var corners = Visible(x, 0, 1);
        double Weight(double[] place) =>
            place.Select((at, k) => Math.Max(0, 1 - Math.Abs(at - x[k]) / box.Axes[k].Spacing)).Aggregate((a, b) => a * b);
        double value = Math.Abs(corners.Sum(corner => Weight(corner.Place)) - 1) < 1e-9
            ? corners.Sum(corner => Weight(corner.Place) * march.Values[corner.Node])
            : Visible(x, -1, 0, 1, 2).Select(near => near.Total).DefaultIfEmpty(double.PositiveInfinity).Min();
        return value <= Limit ? value : double.PositiveInfinity;
    }

    public Jet At(double[] x, bool hessian)
    {
        double Delta(int k) => box.Axes[k].Spacing;
        double[] Hessian() => hessian ? Jets.Hessian(x, Delta, near => At(near, false).Gradient) : [];
        if (model.Points.Length > Jets.MostPolishedPoints)
        {
            return ValueAt(x) is var value && double.IsFinite(value)
                ? new Jet(value, Jets.Gradient(x, Delta, medium.Obstacle, points => Array.ConvertAll(points, ValueAt)), Hessian())
                : Jets.Unreachable(x.Length);
        }
        if (Rays(x) is not [var best, .. var others]) return Jets.Unreachable(x.Length);
        double[] gradient = Momentum(best.Vertices, 0);

        // The time is known to suffice only where the report asks. Elsewhere a ray may take too long, and then says nothing.
        bool isLate = !model.IsSteady && best.Costs().Sum() > model.Time * medium.CostRate + job.Tolerance;
        return new Jet(best.Cost, gradient, Hessian())
        {
            ResidualError = isLate
                ? double.PositiveInfinity
                : best.Doubt + job.Tolerance / (medium.Obstacle is null && !medium.HasSurfaces ? 50 : 10),
            Rival = others.Select(ray => ((double Gap, double[] Gradient)?)(ray.Cost - best.Cost, Momentum(ray.Vertices, 0)))
                .FirstOrDefault(rival => Jets.AreApart(gradient, rival!.Value.Gradient, job)),
        };
    }

    /// <summary>Moving costs something, so S is least where S0 is, unless that is outside the box.</summary>
    public Minimum? DescendFrom(double[] start)
    {
        if (Chains(start, 0, 1).FirstOrDefault() is not [.., var end]) return null;
        double[] place = Jets.Wrapped(model, model.Sources.Length > 0 || model.Region is not null ? end : origins.Descend(end, cell));
        return Jets.IsInBox(model, place) ? new Minimum(model.Sources.Length > 0 ? 0 : origins.Cost(place), place) : null;
    }

    public Func<double[], double[], double> LocalBranch(double[] x) => (at, gradient) =>
    {
        Jet jet = At(at, false);
        jet.Gradient.CopyTo(gradient, 0);
        return jet.Value;
    };

    public Trajectory? PathFrom(double[] x)
    {
        if (Rays(x) is not [var ray, ..]) return null;
        List<double[]> vertices = ray.Vertices;
        double[] costs = ray.Costs(), times = new double[vertices.Count];
        for (int i = costs.Length - 1; i >= 0; i--)
            times[i] = times[i + 1] + costs[i] / medium.At(Ray.Between(vertices[i], vertices[i + 1], 0.5)).Rate;
        double spare = model.IsSteady ? 0 : model.Time - times[0];
        return new Trajectory([.. times.Select(time => time + spare)], vertices, [.. vertices.Select((_, i) => Momentum(vertices, i))]);
    }

    /// <summary>The march's own ray from a point, from node to node; null if nothing reaches it.</summary>
    public List<double[]>? Chain(double[] x) => Chains(x, 0, 1).FirstOrDefault();

    /// <summary>The bent rays from a point, best first. Beside a shock the march may prefer the wrong side, so both are tried.</summary>
    private Ray[] Rays(double[] x)
    {
        if (medium.Obstacle?.Contains(x) == true) return [];
        if (model.Region is not null && origins.Cost(x) == 0) return [new Ray(medium, origins, [x])];
        List<List<double[]>> distinct = [];
        foreach (List<double[]> chain in Chains(x, -1, 0, 1, 2).Take(1).Concat(Chains(x, -1, 2)))
        {
            double near = cell * (4 * Math.Sqrt(x.Length) + chain.Count / 30.0);
            bool Follows(List<double[]> other) => Enumerable.Range(1, 8)
                .All(n => Ray.Distance(chain[(chain.Count - 1) * n / 8], other[(other.Count - 1) * n / 8]) < near);
            if (!distinct.Exists(Follows)) distinct.Add(chain);
        }

        // A source or a small region may be seen from a point that no node near it is.
        foreach (PointSource source in origins.Sources)
            if (Ray.Distance(source.Place, x) < 3 * cell) distinct.Add([x, source.Place]);
        if (double.IsFinite(origins.Cost(x))) distinct.Add([x]);
        Ray[] rays = [.. distinct.Select(chain => new Ray(medium, origins, chain))];
        foreach (Ray ray in rays) ray.Bend(2 * cell, job.Tolerance, job.Budget.Cancellation);
        return [.. rays.Where(ray => double.IsFinite(ray.Cost) && ray.Cost <= Limit).OrderBy(ray => ray.Cost)];
    }

    private (int Node, double[] Place, double Total)[] Visible(double[] x, params int[] offsets)
    {
        (int Node, double[] Place)[] nodes = [.. march.Around(x, offsets).Where(near => double.IsFinite(march.Values[near.Node]))];
        var segments = new Segments(x.Length);
        foreach (var (_, place) in nodes) segments.Add(x, place);
        medium.Price(segments);
        return [.. nodes.Select((near, i) => (near.Node, near.Place, Total: march.Values[near.Node] + segments.Costs[i]))
            .Where(near => double.IsFinite(near.Total)).OrderBy(near => near.Total)];
    }

    private IEnumerable<List<double[]>> Chains(double[] x, params int[] offsets) =>
        Visible(x, offsets).Select(near => Descend(x, near.Node, near.Place));

    /// <summary>Goes down along uncut edges, sharing its moves among the axes as the gradient does, as Bresenham draws a line.</summary>
    private List<double[]> Descend(double[] x, int node, double[] place)
    {
        Grid grid = march.Grid;
        List<double[]> chain = [x, place];
        double[] owed = new double[x.Length], pulls = new double[x.Length];
        var lower = new (int Node, int Side)[x.Length];
        while (true)
        {
            double value = march.Values[node];
            for (int k = 0; k < x.Length; k++)
            {
                pulls[k] = 0;
                for (int side = 0; side < 2; side++)
                {
                    int next = march.Neighbour(node, grid.IndexAlong(node, k), k, side);
                    double pull = next < 0 ? 0 : (value - march.Values[next]) / (grid.Axes[k].Spacing * grid.Axes[k].Spacing);
                    if (pull > pulls[k]) (pulls[k], lower[k]) = (pull, (next, side));
                }
            }
            bool mayEnd = march.Seeds.ContainsKey(node) || double.IsFinite(origins.Cost(place));
            double total = pulls.Sum(), step = mayEnd ? cell * medium.At(place).Slowness : 0;
            if (march.Seeds.TryGetValue(node, out var seed) && (total == 0 || seed.Value <= value + step / 4))
                return [.. chain, [.. grid.Point(node).Select((at, k) =>
                    seed.End[k] + Math.Round((place[k] - at) / grid.Axes[k].Length) * grid.Axes[k].Length)]];
            if (total == 0 || (step > 0 && origins.Cost(place) <= value + 1e-9 * step)) return chain;
            int axis = -1;
            for (int k = 0; k < x.Length; k++)
            {
                owed[k] += pulls[k] / total;
                if (pulls[k] > 0 && (axis < 0 || owed[k] > owed[axis])) axis = k;
            }
            owed[axis]--;
            (node, place) = (lower[axis].Node, [.. place]);
            place[axis] = grid.Axes[axis][(int)Math.Round(grid.Axes[axis].Locate(place[axis])) + 2 * lower[axis].Side - 1];
            chain.Add(place);
        }
    }

    /// <summary>∇S at a vertex: the slope of the next segment's cost in its start, which has the size of the slowness.</summary>
    private double[] Momentum(List<double[]> vertices, int i)
    {
        double[] x = vertices[i];
        double[]? next = vertices.Skip(i + 1).FirstOrDefault(vertex => Ray.Distance(vertex, x) > cell / 100);
        double[]? previous = vertices.Take(i).LastOrDefault(vertex => Ray.Distance(vertex, x) > cell / 100);
        if ((next ?? previous ?? (Ray.Distance(vertices[^1], x) > 1e-9 * cell ? vertices[^1] : null)) is not { } other)
        {
            double[] around = Array.ConvertAll(Jets.Neighbours(x, _ => 1e-6 * cell), origins.Cost);
            return model.Sources.Length > 0 ? new double[x.Length] : Jets.Differences(origins.Cost(x), around, _ => 1e-6 * cell);
        }

        // An inner vertex may lie on an interface, and then the medium is that of its segment.
        var (slowness, _, slope) = medium.At(i > 0 && medium.HasSurfaces ? Ray.Between(x, other, 0.01) : x);
        double length = Ray.Distance(x, other), sign = ReferenceEquals(other, previous) ? -1 : 1;
        double[] direction = [.. x.Select((at, k) =>
            sign * (slowness * (at - other[k]) / length + (double.IsFinite(slope[k]) ? length * slope[k] / 2 : 0)))];
        double size = Ray.Distance(direction, new double[x.Length]);
        return Array.ConvertAll(direction, component => component * slowness / size);
    }
}
