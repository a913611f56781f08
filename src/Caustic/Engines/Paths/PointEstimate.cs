using Caustic.Solving;

namespace Caustic.Engines.Paths;

/// <summary>What the paths from one point gave, at one number of steps.</summary>
/// <param name="Values">S and then its gradient, as in <see cref="QuantityLayout"/>. The errors are alike.</param>
internal sealed record PointEstimate(double[] Values)
{
    /// <summary>Statistical half-widths, at the job's confidence.</summary>
    public double[] HalfWidth { get; init; } = new double[Values.Length];

    /// <summary>Errors that neither samples nor steps would show: what mollifying or a search left.</summary>
    public double[] ResidualError { get; init; } = new double[Values.Length];

    /// <summary>How far extrapolation in the step has moved each of the values; null if there was none.</summary>
    public double[]? Corrections { get; init; }

    /// <summary>Why there is no value.</summary>
    public Estimate? Failure { get; init; }

    /// <summary>
    /// If no path at these steps keeps to the walls, by how much the best one misses; +∞ if that holds at any steps.
    /// </summary>
    public double Miss { get; init; }

    /// <summary>Whether another path is as good, so that no tolerance holds for the gradient.</summary>
    public bool OnKink { get; init; }

    /// <summary>
    /// What the nodes miss of S: the best path's cost when it is replayed in short steps, less its action. On smooth
    /// data it is O(h²), and extrapolation removes it.
    /// </summary>
    public double UnseenError { get; init; }

    /// <summary>
    /// Whether a step's noise spans a detail of H, so that the step's error is not yet a series in h².
    /// </summary>
    public bool IsUnresolved { get; init; }

    /// <summary>
    /// Whether H jumps, on sets too thick for a step to pass. A step may still cut a corner of one, which a replay
    /// charges in full though a slight detour would avoid it.
    /// </summary>
    public bool MayGraze { get; init; }

    /// <summary>Whether few starts led to the least action, among many minima.</summary>
    public bool HasManyMinima { get; init; }

    public long Samples { get; init; }

    /// <summary>(Σ weights)² / Σ weights²; that of the worst part, if there are several.</summary>
    public double EffectiveSamples { get; init; } = double.PositiveInfinity;

    /// <summary>The stages of annealing that each sample went through.</summary>
    public int AnnealingStages { get; init; }

    /// <summary>The best or the mean path, as [node][axis], flat; empty unless asked for.</summary>
    public double[] Positions { get; init; } = [];

    /// <summary>Along that path, in the same order.</summary>
    public double[] Momenta { get; init; } = [];

    public static PointEstimate None(int dimension, Estimate failure) =>
        new(new double[1 + dimension]) { Failure = failure };

    /// <summary>A quantity's error, apart from that of the time step.</summary>
    public double ErrorAtFixedSteps(int quantity) => HalfWidth[quantity] + ResidualError[quantity];

    /// <summary>a·this + b·other, for independent samples. The path and the other figures are this one's.</summary>
    public PointEstimate LinearCombination(double a, double b, PointEstimate other)
    {
        if (Failure is not null) return this;
        if (other.Failure is not null) return this with { Failure = other.Failure };
        return this with
        {
            Values = [.. Values.Zip(other.Values, (x, y) => a * x + b * y)],
            HalfWidth = [.. HalfWidth.Zip(other.HalfWidth, (x, y) => double.Hypot(a * x, b * y))],
            ResidualError = [.. ResidualError.Zip(other.ResidualError, (x, y) => Math.Abs(a * x) + Math.Abs(b * y))],
            UnseenError = a * UnseenError + b * other.UnseenError,
            Samples = Samples + other.Samples,
        };
    }
}
