namespace Caustic.Studies.Calibration;

/// <summary>One estimate beside the truth.</summary>
/// <param name="Name">Its path in the JSON result, such as "points.0.value".</param>
/// <param name="Estimate">What the engine said.</param>
/// <param name="Truth">What it should have said.</param>
/// <param name="Accuracy">Errors below this cannot be told from the truth's own.</param>
internal sealed record EstimateCheck(string Name, Estimate Estimate, double Truth, double Accuracy)
{
    /// <summary>Saying that no path reaches a point is an answer, and here always a wrong one.</summary>
    public bool IsDeclined => Estimate.Value is null && Estimate.Code != Estimate.Unreachable;

    public bool IsGradient => Name.Contains("gradient", StringComparison.Ordinal);

    /// <summary>The true error.</summary>
    public double TrueError => Math.Abs((Estimate.Value ?? double.PositiveInfinity) - Truth);

    public bool IsCovered =>
        Estimate.Value is not null && TrueError <= EstimatePair.CoverageFactor * Estimate.Error + Accuracy;

    /// <summary>The reported error over the true one.</summary>
    public double Overstatement => Estimate.Value is null ? 0 : Estimate.Error / Math.Max(TrueError, Accuracy);

    /// <summary>Where both errors are below the truth's own, their ratio is not known.</summary>
    public bool IsMeasurable => Math.Max(Estimate.Error, TrueError) > Accuracy;
}
