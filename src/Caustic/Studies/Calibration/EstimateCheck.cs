namespace Caustic.Studies.Calibration;

/// <summary>One estimate beside the truth.</summary>
/// <param name="Name">Its path in the JSON result, such as "points.0.value".</param>
/// <param name="Estimate">What the engine said.</param>
/// <param name="Truth">What it should have said, as a <see cref="Known.Value"/>.</param>
/// <param name="Accuracy">Errors below this cannot be told from the truth's own.</param>
/// <remarks>
/// A statistical error is a half-width at 95% confidence. Three times that is 5.9 standard deviations, which an honest
/// sampler passes all but once in 10⁸ draws, so one rule serves every engine.
/// </remarks>
internal sealed record EstimateCheck(string Name, Estimate Estimate, double Truth, double Accuracy)
{
    /// <summary>What a converged solve promises of this estimate.</summary>
    public double Tolerance { get; init; }

    /// <summary>Whether the truth is only another solve's answer, with a tolerance that is no wider.</summary>
    public bool IsAgainstRelative { get; init; }

    /// <summary>To say that S is unreachable or unbounded is to answer.</summary>
    public bool IsDeclined => Said.IsNothing;

    public bool IsGradient => Name.Contains("gradient", StringComparison.Ordinal);

    public double TrueError => Said.Value == Truth ? 0 : Math.Abs(Said.Value - Truth);

    public bool IsCovered => TrueError <= Said.Accuracy + Accuracy;

    /// <summary>Whether it, or the relative, says falsely that S is unreachable or unbounded.</summary>
    public bool IsFalseClaim =>
        TrueError > 0 && (double.IsInfinity(Said.Value) || (IsAgainstRelative && double.IsInfinity(Truth)));

    /// <summary>Whether it is further from the truth than both its tolerance and three times its error.</summary>
    public bool IsWrong =>
        TrueError > Math.Max(Tolerance, Said.Accuracy) + Math.Max(IsAgainstRelative ? Tolerance : 0, Accuracy);

    /// <summary>Whether the truth lies outside bounds that it gives as proved.</summary>
    public bool BreaksBounds =>
        !IsAgainstRelative && Estimate.Bounds is var (low, high) && (Truth + Accuracy < low || Truth - Accuracy > high);

    /// <summary>The reported error over the true one.</summary>
    public double Overstatement => Estimate.Value is null ? 0 : Estimate.Error / Math.Max(TrueError, Accuracy);

    /// <summary>
    /// Where both errors are below the truth's own, their ratio is not known. Nor is it between relatives, which may
    /// share their errors.
    /// </summary>
    public bool IsMeasurable =>
        Estimate.Value is not null && !IsAgainstRelative && Math.Max(Estimate.Error, TrueError) > Accuracy;

    private Known Said => Known.From(Estimate);
}
