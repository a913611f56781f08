namespace Caustic.Studies.Calibration;

/// <summary>One drawn problem, and how its errors stood up.</summary>
/// <param name="Number">Its place in the draw, from 1. With the seed, it fixes the problem.</param>
/// <param name="Family">What kind it is.</param>
/// <param name="File">Its problem file.</param>
internal sealed record Trial(int Number, Family Family, string File)
{
    public EstimateCheck[] Checks { get; init; } = [];
    public bool Converged { get; init; }
    public double Seconds { get; init; }

    /// <summary>Why there is no solution: a refusal, or a fault.</summary>
    public string? Failure { get; init; }

    public IEnumerable<EstimateCheck> Misses => Checks.Where(check => !check.IsDeclined && !check.IsCovered);
    public bool HasMiss => Failure is not null || Misses.Any();
}
