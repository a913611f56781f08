namespace Caustic.Engines.Paths;

/// <summary>What the paths from one point gave, at one number of steps. Each array holds S and then its gradient.</summary>
internal sealed record PointEstimate(double[] Values)
{
    /// <summary>Statistical half-widths, at the job's confidence.</summary>
    public double[] HalfWidth { get; init; } = new double[Values.Length];

    /// <summary>Errors that neither samples nor steps would show: what softening or a search left.</summary>
    public double[] ResidualError { get; init; } = new double[Values.Length];

    /// <summary>Why there is no value.</summary>
    public Estimate? Failure { get; init; }

    /// <summary>Whether another path is as good, so that no tolerance holds for the gradient.</summary>
    public bool OnKink { get; init; }

    public long Samples { get; init; }

    /// <summary>(Σ weights)² / Σ weights²; that of the worst part, if there are several.</summary>
    public double EffectiveSamples { get; init; } = double.PositiveInfinity;

    /// <summary>The stages of annealing that each sample went through.</summary>
    public int Stages { get; init; }

    /// <summary>The best or the mean path, as [node][axis], flat; empty unless asked for.</summary>
    public double[] Positions { get; init; } = [];
    public double[] Momenta { get; init; } = [];

    public static PointEstimate None(int dimension, Estimate failure) => new(new double[1 + dimension]) { Failure = failure };

    /// <summary>a·this + b·other, for independent samples. The rest is this one's.</summary>
    public PointEstimate Mixed(double a, double b, PointEstimate other) => Failure is not null ? this
        : other.Failure is not null ? this with { Failure = other.Failure }
        : this with
        {
            Values = [.. Values.Zip(other.Values, (x, y) => a * x + b * y)],
            HalfWidth = [.. HalfWidth.Zip(other.HalfWidth, (x, y) => double.Hypot(a * x, b * y))],
            ResidualError = [.. ResidualError.Zip(other.ResidualError, (x, y) => Math.Abs(a * x) + Math.Abs(b * y))],
            Samples = Samples + other.Samples,
        };
}
