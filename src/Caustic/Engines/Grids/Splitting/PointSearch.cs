using System.Numerics.Tensors;
using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// The Hopf-Lax formula at single points: every low basin that a lattice of paths shows is descended. The counts and
/// thresholds here are empirical.
/// </summary>
internal sealed class PointSearch
{
    /// <summary>The momentum's error is the square root of a descent's precision, so this leaves it at 1e-11.</summary>
    private const double ExactPrecision = 1e-22;

    /// <summary>Where nothing exact can be found, a point is this many times as precise as a node.</summary>
    private const double PointToNodePrecision = 100;

    /// <summary>
    /// The lattice has a path for each cell that its feet cover and a few more, within a limit in all.
    /// </summary>
    private const int SparePathsPerAxis = 5;
    private const double MaxPaths = 8192;
    private const double MaxPathsInHighRank = 65536;

    /// <summary>
    /// A zoomed lattice has at most so many paths, and is this many times narrower than the one before.
    /// </summary>
    private const int MaxZoomedPathsPerAxis = 17;
    private const double MaxZoomedPaths = 4096;
    private const double ZoomFactor = 4;

    /// <summary>The zooms onto the edge of a jump before the descents, and round the best path after them.</summary>
    private const int EdgeZooms = 5;
    private const int RoughDataZooms = 3;
    private const int KinkedDataZooms = 1;

    /// <summary>
    /// In half widths of the window: how far apart distinct paths are, and how far a start is moved off a kink.
    /// </summary>
    private const double DistinctFraction = 2e-3;
    private const double NudgeFraction = 1e-4;

    /// <summary>
    /// A foot is on a kink if its gradient and the path's momentum differ by more than this, relatively.
    /// </summary>
    private const double KinkMismatch = 1e-8;

    /// <summary>
    /// In a step no longer than the first, a mismatch counts only if it shows in the value by the second.
    /// </summary>
    private const double ShortStep = 1e-3;
    private const double VisibleChange = 1e-11;

    /// <summary>A difference quotient's step is a cell over one of these.</summary>
    private const double ExactStepsPerCell = 4096;
    private const double RoughStepsPerCell = 64;

    /// <summary>
    /// One-sided quotients that differ by this much have a kink between them, and their step shrinks.
    /// </summary>
    private const double KinkedQuotients = 1e-3;
    private const double KinkStepDivisor = 1024;

    private readonly HopfLaxSearch search;
    private readonly StepInput input;
    private readonly double precision;
    private readonly Lazy<PathLattice> lattice;

    public PointSearch(HopfLaxSearch search)
    {
        this.search = search;
        input = search.Input;
        precision = CanBeExact ? ExactPrecision : search.NodePrecision / PointToNodePrecision;
        lattice = new(WholeWindow);
    }

    private int Rank => search.Parametrisation.Rank;

    private bool IsSmooth =>
        input.Data.InitialIsSmooth && input.Data.PotentialIsSmooth && !search.Parametrisation.HasCorners;

    /// <summary>
    /// Among kinks between nodes, or on the coarse grids of many dimensions, there is nothing exact to find.
    /// </summary>
    private bool CanBeExact => input.IsFormula || (IsSmooth && input.Grid.Dimension <= 3);

    /// <summary>Samples and kinks in S0 make many small basins inside a large one.</summary>
    private int ZoomsRoundBest
    {
        get
        {
            if (!input.IsFormula || input.Data.InitialIsSmooth) return 0;
            return input.Data.InitialIsOpaque || input.Data.InitialMayJump ? RoughDataZooms : KinkedDataZooms;
        }
    }

    /// <summary>The best path to x; or, given the arrival at a point nearby, the path on the same branch.</summary>
    public Arrival At(double[] x, Arrival? nearby)
    {
        using FootSearch descents = search.NewFootSearch();
        if (nearby?.Coordinate is { } z) return Arrive(descents, x, FollowBranch(descents, x, z));

        List<Candidate> candidates = Descend(descents, x, Starts(x));
        foreach (double[] landmark in search.Landmarks)
        {
            List<Candidate> more = Descend(descents, x, FootAiming.Aims(search, x, candidates[0].Z, landmark));
            candidates = Merged(candidates, more);
        }

        for (int zoom = 0; zoom < ZoomsRoundBest; zoom++)
        {
            List<Candidate> more = Descend(descents, x, Zoomed(candidates[0].Z, zoom).Basins(x));
            candidates = Merged(candidates, more);
        }

        Candidate best = candidates[0];
        Candidate? rival = candidates.Find(other => double.IsFinite(other.Value) && AreDistinct(other.Z, best.Z));
        Arrival arrival = Arrive(descents, x, best);
        return rival is null ? arrival : arrival with { Rival = Arrive(descents, x, rival) };
    }

    private static List<Candidate> Merged(List<Candidate> some, List<Candidate> more) =>
        [.. some.Concat(more).OrderBy(candidate => candidate.Value)];

    private List<double[]> Starts(double[] x)
    {
        List<double[]> starts = lattice.Value.Basins(x);
        if (!input.IsFormula || !input.Data.InitialMayJump) return starts;

        // A descent may step across a jump and out of its basin, so each start first closes in on its own edge.
        for (int zoom = 0; zoom < EdgeZooms; zoom++) starts = starts.ConvertAll(z => Zoomed(z, zoom).Basins(x)[0]);
        return starts;
    }

    private PathLattice WholeWindow()
    {
        double maxPaths = Rank > 2 && input.IsFormula ? MaxPathsInHighRank : MaxPaths;
        int maxPerAxis = (int)Math.Max(2, Math.Pow(maxPaths, 1.0 / Math.Max(1, Rank)));
        double spacing = input.Grid.Axes.Min(axis => axis.Spacing);
        int PathsFor(double speedChange) =>
            (int)Math.Min(maxPerAxis, SparePathsPerAxis + search.H * speedChange / spacing);

        SearchWindow window = search.Window;
        return new PathLattice(search, window.Middle, window.HalfWidth, Array.ConvertAll(window.SpeedChange, PathsFor));
    }

    /// <summary>
    /// A finer lattice round a path. The first zoom covers two cells of the whole window's on each side.
    /// </summary>
    private PathLattice Zoomed(double[] z, int zoom)
    {
        double[] halfWidth =
            Array.ConvertAll(lattice.Value.Grid.Axes, axis => 2 * axis.Spacing / Math.Pow(ZoomFactor, zoom));
        int perAxis = (int)Math.Min(MaxZoomedPathsPerAxis, Math.Pow(MaxZoomedPaths, 1.0 / Rank));
        return new PathLattice(search, z, halfWidth, [.. Enumerable.Repeat(perAxis, Rank)]);
    }

    /// <summary>Beyond a bound on speed many z give one path, so it is the velocities that must differ.</summary>
    private bool AreDistinct(double[] z, double[] other)
    {
        SearchWindow window = search.Window;
        bool Differs(int a) => Math.Abs(z[a] - other[a]) > DistinctFraction * window.HalfWidth[a];
        double[] Velocity(double[] coordinates) => search.Parametrisation.Values.Evaluate(coordinates)[..^1];

        if (!Enumerable.Range(0, Rank).Any(Differs)) return false;
        if (!search.Parametrisation.HasCorners) return true;

        double apart = TensorPrimitives.Distance<double>(Velocity(z), Velocity(other));
        return apart > DistinctFraction * window.SpeedChange.Max();
    }

    /// <summary>The local minima that the starts lead to, lowest first.</summary>
    private List<Candidate> Descend(FootSearch descents, double[] x, List<double[]> starts)
    {
        double[] points = [.. starts.SelectMany(_ => x)];
        double[] coordinates = [.. starts.SelectMany(start => start)];
        var values = new double[starts.Count];
        descents.DescendNearby(points, coordinates, values, precision);

        Candidate CandidateAt(double value, int i) => new(value, coordinates[(i * Rank)..((i + 1) * Rank)]);
        return [.. values.Select(CandidateAt).OrderBy(candidate => candidate.Value)];
    }

    /// <summary>Goes on from the z of a point nearby.</summary>
    private Candidate FollowBranch(FootSearch descents, double[] x, double[] z)
    {
        // The earlier descent may have ended exactly on a kink, where the gradient of one side leads nowhere.
        double Nudged(double along, int a) => along + NudgeFraction * search.Window.HalfWidth[a] * QuasiRandom.At(1, a);
        double[] start = IsSmooth ? z : [.. z.Select(Nudged)];
        return Descend(descents, x, [start])[0];
    }

    /// <summary>
    /// The gradient is that at the foot. If the foot is on a kink it is the path's momentum, or
    /// failing that a difference.
    /// </summary>
    private Arrival Arrive(FootSearch descents, double[] x, Candidate path)
    {
        PathFoot foot = descents.Inspect(x, path.Z);
        bool isOnKink = IsOnKink(foot, path.Value);
        double[] gradient = isOnKink ? GradientFromKink(descents, x, path, foot.Gradient) : foot.Gradient;

        // Opaque data have only differences for a gradient, so a descent stops short of their kink.
        bool stopsShort = isOnKink && input.IsFormula && input.Data.InitialIsOpaque;
        return new Arrival(path.Value, gradient, foot.Position)
        {
            Coordinate = path.Z,
            ResidualError = stopsShort ? search.NodePrecision : 0,
        };
    }

    private double[] GradientFromKink(FootSearch descents, double[] x, Candidate path, double[] atFoot)
    {
        var momenta = new FreeMomenta(search.Parametrisation, path.Z, x.Length);
        if (momenta.Count == x.Length && momenta.Nearest(atFoot) is { } momentum) return momentum;

        // Smooth formulas have no kink: the descent has only stopped at a bound on speed.
        bool isFootSmooth = input is { IsFormula: true, Data: { InitialIsSmooth: true, PotentialIsSmooth: true } };
        double[] alongBounds = isFootSmooth ? atFoot : DifferencedGradient(descents, x, path);
        return momenta.Nearest(alongBounds) ?? alongBounds;
    }

    private bool IsOnKink(PathFoot foot, double value)
    {
        // In smooth data a descent that was not taken to the end leaves a mismatch too.
        if (!double.IsFinite(value) || (IsSmooth && !CanBeExact)) return false;

        // A step too short to show in the value leaves the momentum unsettled, but then the foot is the point itself.
        bool showsInValue = search.H > ShortStep || search.H * foot.Mismatch > VisibleChange * (1 + Math.Abs(value));
        return showsInValue && foot.Mismatch > KinkMismatch * (1 + foot.Gradient.Sum(Math.Abs));
    }

    /// <summary>Central differences of the value, along the path's own branch.</summary>
    private double[] DifferencedGradient(FootSearch descents, double[] x, Candidate path)
    {
        double Quotient(int axis, double offset)
        {
            double[] moved = [.. x];
            moved[axis] += offset;
            return (FollowBranch(descents, moved, path.Z).Value - path.Value) / offset;
        }

        var gradient = new double[x.Length];
        for (int k = 0; k < x.Length; k++)
        {
            double step = input.Grid.Axes[k].Spacing / (CanBeExact ? ExactStepsPerCell : RoughStepsPerCell);
            double ahead = Quotient(k, step);
            double behind = Quotient(k, -step);

            bool sidesAgree = Math.Abs(ahead - behind) < KinkedQuotients * (1 + Math.Abs(ahead));
            if (CanBeExact && !sidesAgree)
            {
                ahead = Quotient(k, step / KinkStepDivisor);
                behind = Quotient(k, -step / KinkStepDivisor);
            }
            gradient[k] = (ahead + behind) / 2;
        }
        return gradient;
    }

    /// <summary>A local minimum of the objective, and its coordinates.</summary>
    private sealed record Candidate(double Value, double[] Z);
}
