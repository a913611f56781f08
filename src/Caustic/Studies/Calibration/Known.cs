namespace Caustic.Studies.Calibration;

/// <summary>What an answer should be.</summary>
/// <param name="Value">+∞ if no path arrives, −∞ if the action has no lower bound, and NaN if nothing is known.</param>
/// <param name="Accuracy">How far that can itself be wrong.</param>
internal readonly record struct Known(double Value, double Accuracy)
{
    public const string Unbounded = "unbounded";

    public static Known Nothing => new(double.NaN, 0);

    public bool IsNothing => double.IsNaN(Value);

    /// <summary>What an estimate says, if its error is honest.</summary>
    public static Known From(Estimate estimate) => estimate switch
    {
        { Value: { } value } => new(value, EstimatePair.CoverageFactor * estimate.Error),
        { Code: Estimate.Unreachable } => new(double.PositiveInfinity, 0),
        { Code: Unbounded } => new(double.NegativeInfinity, 0),
        _ => Nothing,
    };

    public Known Times(double factor) => new(factor * Value, Math.Abs(factor) * Accuracy);

    public Known Plus(Known other) => new(Value + other.Value, Accuracy + other.Accuracy);
}
