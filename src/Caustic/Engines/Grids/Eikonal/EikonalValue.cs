using Caustic.Engines.Grids.Obstacles;
using Caustic.Models;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Interpolation;
using Caustic.Solving;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>
/// S as a march leaves it. At a point, the march says which way a ray goes, and the answer is the cost of
/// that ray once it is bent. With too many points to polish, each is read from the grid instead.
/// </summary>
internal sealed class EikonalValue(SlownessField medium, Origins origins, TravelTimes times, Grid box, Job job)
    : IValueFunction
{
    /// <summary>
    /// Empirical: bending leaves up to the tolerance over this, which doubling the vertices does not show.
    /// </summary>
    private const double SmoothBendingSafety = 50;

    /// <summary>The same where a ray can have kinks, on which its moves stall sooner.</summary>
    private const double KinkedBendingSafety = 10;

    /// <summary>A vertex is first moved by so many cells, which is about how far off a chain may be.</summary>
    private const double FirstMoveCells = 2;

    /// <summary>The straight way is tried too from a point within so many cells of a source.</summary>
    private const double NearSourceCells = 3;

    // Empirical: two chains take the same way if, at each of a few stations along them, they are within
    // some diagonals of a cell, plus one cell for every so many of their links.
    private const int ChainStations = 8;
    private const double SameWayDiagonals = 4;
    private const double LinksPerCellOfDrift = 30;

    private readonly Model model = medium.Model;
    private readonly Backtracer backtracer = new(medium, origins, times);
    private readonly RayGradient rayGradient = new(medium, origins, times.CellSize);

    /// <summary>The cost of a way that takes all the time there is.</summary>
    private double MaxTravelCost => model.IsSteady ? double.PositiveInfinity : model.Time * medium.CostRate!.Value;

    /// <summary>Sources or a region that cost more than this to reach are not reached.</summary>
    private double MaxValue => origins.AreTargets ? MaxTravelCost : double.PositiveInfinity;

    public double[] NodeValues()
    {
        double[] values = Margins.Crop(times.Grid, times.Values, box);
        return double.IsFinite(MaxValue) ? Array.ConvertAll(values, IfReached) : values;
    }

    /// <summary>
    /// Without a field in the report, the time may be too short for the nodes that cost most, which then
    /// have no value.
    /// </summary>
    public double[] MarkUnreachable(double[] values)
    {
        double greatestKnown = model.IsSteady ? double.PositiveInfinity : times.Values.Min() + MaxTravelCost;
        return Array.ConvertAll(values, value => value > greatestKnown && double.IsFinite(value) ? double.NaN : value);
    }

    public double ValueAt(double[] x) => IfReached(times.ValueAt(x));

    public Jet At(double[] x, bool hessian)
    {
        Jet? jet = model.Points.Length > Polishing.MaxPoints ? FromGrid(x) : FromRays(x);
        if (jet is null) return Polishing.Unreachable(x.Length);
        if (!hessian) return jet;
        return jet with { Hessian = FiniteDifference.Hessian(x, Spacing, near => At(near, hessian: false).Gradient) };
    }

    /// <summary>Moving costs something, so S is least where S0 is, unless that is outside the box.</summary>
    public Minimum? DescendFrom(double[] start)
    {
        if (backtracer.Chain(start) is not [.., var end]) return null;
        double[] position = model.Wrapped(origins.AreTargets ? end : origins.LocalMinimum(end, times.CellSize));
        return model.IsInBox(position) ? new Minimum(origins.TerminalCost(position), position) : null;
    }

    public Func<double[], double[], double> LocalBranch(double[] x) => (at, gradient) =>
    {
        Jet jet = At(at, hessian: false);
        jet.Gradient.CopyTo(gradient, 0);
        return jet.Value;
    };

    public Trajectory? PathFrom(double[] x)
    {
        if (Rays(x) is not [var ray, ..]) return null;

        List<double[]> vertices = ray.Vertices;
        double[] costs = SegmentCosts(ray);
        var timesLeft = new double[vertices.Count];
        for (int i = costs.Length - 1; i >= 0; i--)
        {
            double[] middle = Ray.Between(vertices[i], vertices[i + 1], 0.5);
            timesLeft[i] = timesLeft[i + 1] + costs[i] / medium.At(middle).CostRate;
        }

        double spareTime = model.IsSteady ? 0 : model.Time - timesLeft[0];
        double[][] momenta = [.. vertices.Select((_, i) => rayGradient.AtVertex(ray, i))];
        return new Trajectory([.. timesLeft.Select(time => time + spareTime)], vertices, momenta);
    }

    private double Spacing(int k) => box.Axes[k].Spacing;

    private double IfReached(double value) => value <= MaxValue ? value : double.PositiveInfinity;

    private double[] SegmentCosts(Ray ray) => medium.CostsAlong(ray.Vertices, new Segments(model.Dimension));

    private Jet? FromGrid(double[] x)
    {
        double value = ValueAt(x);
        if (!double.IsFinite(value)) return null;
        double[] gradient =
            ClearDifference.Gradient(x, Spacing, medium.Obstacle, points => Array.ConvertAll(points, ValueAt));
        return new Jet(value, gradient, []);
    }

    private Jet? FromRays(double[] x)
    {
        if (Rays(x) is not [var best, .. var others]) return null;

        double[] gradient = rayGradient.AtVertex(best, 0);
        var jet = new Jet(best.Cost, gradient, []) { ResidualError = ResidualError(best) };
        foreach (Ray other in others)
        {
            double[] otherGradient = rayGradient.AtVertex(other, 0);
            if (Polishing.AreDistinctBranches(gradient, otherGradient, job.GradientTolerance))
                return jet with { Rival = new(other.Cost - best.Cost, otherGradient) };
        }
        return jet;
    }

    private double ResidualError(Ray ray)
    {
        // The time is known to suffice only where the report asks. Elsewhere a ray may take too long,
        // and then says nothing.
        bool isLate = !model.IsSteady && SegmentCosts(ray).Sum() > MaxTravelCost + job.Tolerance;
        if (isLate) return double.PositiveInfinity;
        return ray.ResidualError + job.Tolerance / (medium.CanKinkRays ? KinkedBendingSafety : SmoothBendingSafety);
    }

    /// <summary>The bent rays from a point, best first.</summary>
    private Ray[] Rays(double[] x)
    {
        if (medium.Blocks(x)) return [];
        bool isInRegion = model.Region is not null && origins.InitialValue(x) == 0;
        if (isInRegion) return [new Ray([x], Cost: 0, ResidualError: 0)];

        double firstMove = FirstMoveCells * times.CellSize;
        List<Ray> rays = FirstGuesses(x).ConvertAll(
            chain => RayBending.Bend(medium, origins, chain, firstMove, job.Tolerance, job.Budget.Cancellation));
        return [.. rays.Where(ray => double.IsFinite(IfReached(ray.Cost))).OrderBy(ray => ray.Cost)];
    }

    /// <summary>One chain for each way that may be the best from a point.</summary>
    private List<List<double[]>> FirstGuesses(double[] x)
    {
        // Beside a shock the march may prefer the wrong side, so chains start on every side of the point.
        List<List<double[]>> guesses = [.. backtracer.Chains(x, GridGraph.Neighbourhood).Take(1)];
        foreach (List<double[]> chain in backtracer.Chains(x, GridGraph.NeighbourhoodCorners))
        {
            if (!guesses.Exists(known => TakesSameWay(chain, known))) guesses.Add(chain);
        }

        // A source or a small region may be seen from a point that no node near it is.
        foreach (PointSource source in origins.Sources)
        {
            if (Ray.Distance(source.Position, x) < NearSourceCells * times.CellSize) guesses.Add([x, source.Position]);
        }
        if (double.IsFinite(origins.InitialValue(x))) guesses.Add([x]);
        return guesses;
    }

    private bool TakesSameWay(List<double[]> chain, List<double[]> other)
    {
        static double[] Station(List<double[]> points, int n) => points[(points.Count - 1) * n / ChainStations];

        double cells = SameWayDiagonals * Math.Sqrt(model.Dimension) + chain.Count / LinksPerCellOfDrift;
        return Enumerable.Range(1, ChainStations)
            .All(n => Ray.Distance(Station(chain, n), Station(other, n)) < times.CellSize * cells);
    }
}
