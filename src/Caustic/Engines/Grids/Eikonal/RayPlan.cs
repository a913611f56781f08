using Caustic.Solving;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>How well one ray is to be bent, and what it may spend on that.</summary>
/// <param name="Tolerance">The error allowed in its cost.</param>
/// <param name="GradientTolerance">The error allowed in the gradient at its start.</param>
/// <param name="MaxWork">The most pieces of segments to examine.</param>
/// <param name="Budget">It stops when this has no time left.</param>
internal sealed record RayEffort(double Tolerance, double GradientTolerance, long MaxWork, Budget Budget);

/// <summary>
/// Shares the effort among a report's points. Each gets a ray while that is cheaper than a grid that meets the
/// tolerance. Past that number the rays are spread evenly over the points, and the rest are read from the grid.
/// </summary>
internal sealed class RayPlan
{
    /// <summary>Empirical: bending a ray takes about as long as marching this many nodes.</summary>
    public const double NodesPerRay = 2e4;

    /// <summary>So many rays are always affordable, and so many more for each second that is allowed.</summary>
    private const double MinRays = 256, RaysPerSecond = 50;

    /// <summary>
    /// The work of one ray, and of all of a run's rays for each second that is allowed. Few rays use their share.
    /// </summary>
    private const double MaxWork = 4e6, WorkPerSecond = 3e7;

    /// <summary>
    /// Empirical: this settles a ray to about the spread of its local minima in a rough medium, and is the least that
    /// any ray gets.
    /// </summary>
    private const double RoughWork = 1e5;

    private readonly Job job;
    private readonly bool isRough;

    /// <summary>
    /// Whether each of the report's points has a ray. A point that is asked for later is not among them.
    /// </summary>
    private readonly Dictionary<double[], bool> hasRay = new(ReferenceEqualityComparer.Instance);

    /// <param name="job">The solve.</param>
    /// <param name="isRough">Whether rays have so many local minima that the grid is the better judge.</param>
    /// <param name="gridNodes">About how many nodes a grid would need to meet the tolerance.</param>
    public RayPlan(Job job, bool isRough, double gridNodes)
    {
        this.job = job;
        this.isRough = isRough;
        double[][] points = job.Model.Points;
        double affordable = Math.Max(MinRays, Math.Min(gridNodes / NodesPerRay, RaysPerSecond * job.Budget.MaxSeconds));
        Rays = isRough ? 0 : (int)Math.Min(points.Length, affordable);
        for (int i = 0; i < points.Length; i++) hasRay[points[i]] = (long)i * Rays % points.Length < Rays;
    }

    /// <summary>How many of the report's points have a ray from the start.</summary>
    public int Rays { get; }

    public bool ReadsGrid => Rays < job.Model.Points.Length;

    public bool PrefersRay(double[] x) => hasRay.GetValueOrDefault(x, defaultValue: !isRough);

    /// <summary>
    /// The report's points share the solve's clock. Any other point, or a pinned grid, has no limit of time.
    /// </summary>
    public RayEffort EffortAt(double[] x)
    {
        Budget budget = job.Budget;
        bool isReported = hasRay.ContainsKey(x);
        double share = isReported ? WorkPerSecond * budget.MaxSeconds / Math.Max(1, Rays) : MaxWork;
        double work = isRough ? RoughWork : Math.Clamp(share, RoughWork, MaxWork);
        bool keepsTime = isReported && job.Options.Nodes is null;
        Budget clock = keepsTime ? budget : budget.Until(double.PositiveInfinity);
        return new RayEffort(job.Tolerance, job.GradientTolerance, (long)work, clock);
    }
}
