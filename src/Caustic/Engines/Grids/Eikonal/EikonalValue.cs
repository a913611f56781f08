using Caustic.Engines.Grids.Obstacles;
using Caustic.Models;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>
/// S as a march leaves it. At a point, the march says which way a ray goes, and the answer is the cost of
/// that ray once it is bent. The points that the <see cref="RayPlan"/> gives no ray are read from the grid.
/// </summary>
internal sealed class EikonalValue(SlownessField medium, Origins origins, Reachability reachability, RayPlan plan,
    TravelTimes times, Grid box, Job job) : IValueFunction
{
    /// <summary>
    /// Empirical: bending leaves up to the tolerance over this, which doubling the vertices does not show.
    /// </summary>
    private const double SmoothBendingSafety = 50;

    /// <summary>The same where a ray can have kinks, on which its moves stall sooner.</summary>
    private const double KinkedBendingSafety = 25;

    /// <summary>Rounding: an end on an obstacle's edge is moved off it by less than this fraction of a cell.</summary>
    private const double EdgeRounding = 1e-9;

    /// <summary>A vertex is first moved by so many cells, which is about how far off a chain may be.</summary>
    private const double FirstMoveCells = 2;

    /// <summary>The straight way is tried too from a point within so many cells of a source.</summary>
    private const double NearSourceCells = 3;

    /// <summary>Empirical: even in a rough medium, a ray of so few cells beats differences of the nodes.</summary>
    private const double ShortRayCells = 24;

    /// <summary>Empirical: the march is seldom off by the cost of so many cells.</summary>
    private const double BorderlineCells = 3;

    // Empirical: two chains take the same way if, at each of a few stations along them, they are within
    // some diagonals of a cell, plus one cell for every so many of their links.
    private const int ChainStations = 8;
    private const double SameWayDiagonals = 4;
    private const double LinksPerCellOfDrift = 30;

    /// <summary>Empirical: a Hessian's step is at most this fraction of the way to the origin.</summary>
    private const double HessianStepFraction = 1.0 / 16;

    /// <summary>The gradients in a Hessian's differences are held to this fraction of their change.</summary>
    private const double HessianPrecision = 1e-2;

    private readonly GridReading reading = new(medium, times, job.GradientTolerance);
    private readonly Model model = medium.Model;
    private readonly Backtracer backtracer = new(medium, origins, times);
    private readonly NodeOrigins nodeOrigins = new(medium, origins, times);
    private readonly PoleDetour poleDetour = new(medium, times.CellSize);
    private readonly RayGradient rayGradient = new(medium, origins, times.CellSize);

    /// <summary>The cost of a way that takes all the time there is.</summary>
    private double MaxTravelCost => model.IsSteady ? double.PositiveInfinity : model.Time * medium.CostRate!.Value;

    /// <summary>Sources or a region that cost more than this to reach are not reached.</summary>
    private double MaxValue => origins.AreTargets ? MaxTravelCost : double.PositiveInfinity;

    public double[] NodeValues()
    {
        double[] values = Margins.Crop(times.Grid, times.Values, box);
        if (model.Report.Field) SettleUnreached(values);
        return double.IsFinite(MaxValue) ? Array.ConvertAll(values, IfReached) : values;
    }

    /// <summary>
    /// Without a field in the report, the time may be too short for the nodes that cost most, which then
    /// have no value.
    /// </summary>
    public double[] MarkUnreachable(double[] values)
    {
        double greatestKnown = model.IsSteady ? double.PositiveInfinity : times.Values.Min() + MaxTravelCost;
        double[] marked =
            Array.ConvertAll(values, value => value > greatestKnown && double.IsFinite(value) ? double.NaN : value);
        SettleUnreached(marked);
        return marked;
    }

    public double ValueAt(double[] x) => model.Report.Field ? SettledValue(x) : IfReached(times.ValueAt(x));

    /// <summary>Differences span a cell, since within one the interpolant's slope is only of first order.</summary>
    public double[] GradientAt(double[] x)
    {
        if (!double.IsFinite(IfReached(times.ValueAt(x)))) return Array.ConvertAll(x, _ => double.NaN);
        if (origins.Region?.Contains(x) == true) return new double[x.Length];

        double ValueBetweenWalls(double[] near) =>
            medium.IsBetweenWalls(near) ? times.ValueAt(near) : double.PositiveInfinity;
        return reading.At(x)?.Gradient ?? ClearDifference.Gradient(
            x, k => box.Axes[k].Spacing, medium.Obstacle, points => Array.ConvertAll(points, ValueBetweenWalls));
    }

    public Jet At(double[] x, bool hessian)
    {
        RayEffort effort = plan.EffortAt(x);
        bool prefersRay = plan.PrefersRay(x);
        x = medium.OffEdge(x);
        Jet jet = Checked(x, Find(x, prefersRay, effort));
        if (!hessian || !double.IsFinite(jet.Value)) return jet;
        return WithHessian(x, jet, prefersRay, effort);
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
        // A path that was asked for is given even when the time is up, though then it is not bent.
        if (Rays(medium.OffEdge(x), plan.EffortAt(x)) is not [var ray, ..] || ray.Cost > MaxValue) return null;

        List<double[]> vertices = ray.Vertices;
        double[] costs = SegmentCosts(ray);
        var timesLeft = new double[vertices.Count];
        for (int i = costs.Length - 1; i >= 0; i--)
            timesLeft[i] = timesLeft[i + 1] + costs[i] / medium.CostRateAlong(vertices[i], vertices[i + 1]);

        double spareTime = model.IsSteady ? 0 : model.Time - timesLeft[0];
        double[][] momenta = [.. vertices.Select((_, i) => rayGradient.AtVertex(vertices, i))];
        return new Trajectory([.. timesLeft.Select(time => time + spareTime)], vertices, momenta);
    }

    public double[]? OriginAt(double[] x) => nodeOrigins.At(medium.OffEdge(x));

    private double IfReached(double value) => value > MaxValue ? double.PositiveInfinity : value;

    private double[] SegmentCosts(Ray ray) => medium.CostsAlong(ray.Vertices, new Segments(model.Dimension));

    private void SettleUnreached(double[] values)
    {
        Cover[]? covers = medium.Obstacle?.Map?.OfNodes(box);
        for (int node = 0; node < values.Length; node++)
        {
            if (double.IsPositiveInfinity(values[node]) && covers?[node] != Cover.Blocked)
                values[node] = SettledValue(box.Point(node));
        }
    }

    /// <summary>A point that the march missed is +∞ only if it is proved to have no path, and otherwise NaN.</summary>
    private double SettledValue(double[] x)
    {
        x = medium.OffEdge(x);
        if (medium.Blocks(x) || double.IsPositiveInfinity(medium.At(x).Slowness)) return double.PositiveInfinity;

        double value = times.ValueAt(x);
        return double.IsFinite(value) || reachability.ProvesUnreachable(x) ? IfReached(value) : double.NaN;
    }

    /// <summary>The least cost from a point, however long that takes; null if no way is found.</summary>
    private Jet? Find(double[] x, bool prefersRay, RayEffort effort)
    {
        if (medium.Blocks(x)) return null;
        if (origins.Region?.Contains(x) == true) return FromRays(x, effort);

        bool hasTime = effort.Budget.SecondsLeft > 0;
        if (prefersRay && hasTime)
        {
            // A ray that the clock cut short may be worse than the grid.
            Jet? bent = FromRays(x, effort);
            if (effort.Budget.SecondsLeft > 0) return bent;
            hasTime = false;
        }

        Jet? read = reading.At(x);
        if (!hasTime) return read ?? reading.Coarsely(x);

        // Beside a source, a shock or a wall, no grid gives a good gradient.
        if (read is null) return FromRays(x, effort);
        bool trustsRay = !medium.IsRough
            || origins.Sources.Any(source => Ray.Distance(source.Position, x) < ShortRayCells * times.CellSize);
        bool isDoubtful = trustsRay && read.ReadingErrors[1..].Max() > job.GradientTolerance / 2;

        // Whether the time just suffices is for a real path to say.
        double margin = BorderlineCells * times.CellSize * medium.At(x).Slowness;
        bool isBorderline = Math.Abs(read.Value - MaxValue) < margin;
        return isDoubtful || isBorderline ? FromRays(x, effort) : read;
    }

    /// <summary>The answer, or why there is none.</summary>
    private Jet Checked(double[] x, Jet? jet)
    {
        if (jet is not null && jet.Value - ErrorFloor.OfValue(jet.Value) <= MaxValue) return jet;

        double error = jet is null ? 0 : jet.ResidualError + jet.ReadingErrors.FirstOrDefault();
        if (jet?.Value - error > MaxValue || reachability.ProvesUnreachable(x)) return Polishing.Unreachable(x.Length);
        return Jet.Failed(x.Length, "no_path_found", jet is null
            ? "No way to it was found, and no wall was proved to close it off. Pin more nodes."
            : "The best way to it takes all the time there is, to within its error.");
    }

    /// <summary>Each row is a <see cref="Slope"/> of the gradient, whose own errors enter over the step.</summary>
    private Jet WithHessian(double[] x, Jet jet, bool prefersRay, RayEffort effort)
    {
        int dimension = x.Length;
        double step = times.CellSize;
        if (!jet.UsesNodes && Rays(x, effort) is [{ Length: > 0 and var length }, ..])
        {
            step = Math.Min(step, HessianStepFraction * length);
            double change = medium.At(x).Slowness * step / length;
            effort = effort with { GradientTolerance = Math.Min(effort.GradientTolerance, HessianPrecision * change) };
        }

        Jet? centre = Find(x, prefersRay, effort);
        var rows = new Slope[dimension][];
        foreach (int k in Enumerable.Range(0, dimension))
        {
            Jet? Neighbour(int offset)
            {
                double[] near = Slope.Shifted(x, k, offset * step);
                bool isInSight = medium.IsBetweenWalls(near)
                    && double.IsFinite(medium.CostsAlong([x, near], new Segments(dimension))[0]);
                return isInSight ? Find(near, prefersRay, effort) : null;
            }

            Jet?[] jets = Array.ConvertAll(Slope.Offsets, offset => offset == 0 ? centre : Neighbour(offset));
            double noise = jets.Max(near => near?.DerivativeResiduals.Concat(near.ReadingErrors.Skip(1)).Max()) ?? 0;
            Slope Entry(int j)
            {
                Slope slope = Slope.Of(Array.ConvertAll(jets, near => near?.Gradient[j] ?? double.NaN), step);
                return slope with { Error = slope.Error + noise / step };
            }
            rows[k] = [.. Enumerable.Range(0, dimension).Select(Entry)];
        }

        // The two differences of a mixed derivative are averaged.
        var pairs = rows.SelectMany((row, k) => row.Select((entry, j) => (Own: entry, Mirrored: rows[j][k]))).ToList();
        double[] gradientResiduals = jet.DerivativeResiduals is [] ? new double[dimension] : jet.DerivativeResiduals;
        return jet with
        {
            Hessian = [.. pairs.Select(pair => (pair.Own.Value + pair.Mirrored.Value) / 2)],
            DerivativeResiduals =
                [.. gradientResiduals, .. pairs.Select(pair => (pair.Own.Error + pair.Mirrored.Error) / 2)],
        };
    }

    private Jet? FromRays(double[] x, RayEffort effort)
    {
        if (Rays(x, effort) is not [var best, .. var others]) return null;

        double[] gradient = rayGradient.AtVertex(best.Vertices, 0);
        var jet = new Jet(best.Cost, gradient, [])
        {
            ResidualError = ResidualError(best),
            DerivativeResiduals = Array.ConvertAll(x, _ => best.GradientError),
            UsesNodes = medium.IsRough,

            // The march has seen all the local minima, of which this ray is one.
            ReadingErrors = medium.IsRough ? [Math.Max(0, best.Cost - times.ValueAt(x))] : [],
        };
        foreach (Ray other in others)
        {
            double[] otherGradient = rayGradient.AtVertex(other.Vertices, 0);
            if (Polishing.AreDistinctBranches(gradient, otherGradient, job.GradientTolerance))
                return jet with { Rival = new(other.Cost - best.Cost, otherGradient) };
        }
        return jet;
    }

    private double ResidualError(Ray ray)
    {
        // The time is known to suffice only where the report asks. Elsewhere a ray may take too long,
        // and then says nothing.
        bool isLate = !model.IsSteady && !origins.AreTargets && SegmentCosts(ray).Sum() > MaxTravelCost + job.Tolerance;
        if (isLate) return double.PositiveInfinity;

        // In a uniform medium nothing is shorter than a straight line.
        bool isStraight = ray.Vertices.Count == 2 && origins.AreFixed && medium.IsUniform;
        bool isInRegion = ray.Vertices.Count == 1 && origins.Region is not null;
        if (isInRegion) return 0;
        if (isStraight)
            return ray.ResidualError + EdgeRounding * times.CellSize * medium.At(ray.Vertices[0]).Slowness;
        return ray.ResidualError + job.Tolerance / (medium.CanKinkRays ? KinkedBendingSafety : SmoothBendingSafety);
    }

    /// <summary>The bent rays from a point, best first.</summary>
    private Ray[] Rays(double[] x, RayEffort effort)
    {
        if (medium.Blocks(x)) return [];
        if (origins.Region?.Contains(x) == true) return [new Ray([x], Cost: 0, ResidualError: 0)];
        if (medium.CellRays is { } network && model.IsInBox(x)) return network.From(x);

        List<Ray> rays = FirstGuesses(x).ConvertAll(chain => Bent(chain, effort));
        return [.. rays.Where(ray => double.IsFinite(ray.Cost)).OrderBy(ray => ray.Cost)];
    }

    private Ray Bent(List<double[]> chain, RayEffort effort)
    {
        double firstMove = FirstMoveCells * times.CellSize;
        Ray ray = RayBending.Bend(medium, origins, rayGradient, chain, firstMove, effort);
        if (poleDetour.Of(ray) is not { } detour) return ray;

        // Bending starts from fewer vertices, which a close pass by the pole cannot spare.
        Ray bent = RayBending.Bend(medium, origins, rayGradient, detour.Vertices, firstMove, effort);
        return bent with { ResidualError = bent.ResidualError + Math.Max(0, bent.Cost - detour.Cost) };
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
        if (origins.Region?.Project(x) is { } end && Ray.Distance(end, x) < NearSourceCells * times.CellSize)
            guesses.Add([x, medium.Clamped(end)]);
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
