namespace Caustic.Engines.Train;

/// <summary>A quantity in the limit of short steps, fine nodes and, if it is asked for, no viscosity.</summary>
/// <param name="Value">Extrapolated.</param>
/// <param name="StepError">What the extrapolation in the step leaves.</param>
/// <param name="SpaceError">That of the tube, the nodes and the rank.</param>
/// <param name="Bias">That of a ν which stands in for 0.</param>
internal readonly record struct Limit(double Value, double StepError, double SpaceError, double Bias)
{
    /// <summary>From rounding: what long sums of logarithms leave, relative to a value.</summary>
    private const double RelativeRounding = 1e-13;

    public double Error => StepError + SpaceError + Bias + RelativeRounding * Math.Abs(Value);

    public Estimate Estimate => Estimate.Of(double.IsFinite(Value) ? Value : double.NaN, Error);

    /// <summary>The parts of the error that are to blame, if it passes a tolerance.</summary>
    public Blame Against(double tolerance)
    {
        if (Error <= tolerance) return Blame.None;
        double share = Math.Max(tolerance, Error / 4) / 3;
        return (StepError > share ? Blame.Steps : Blame.None)
            | (SpaceError > share ? Blame.Space : Blame.None)
            | (Bias > share ? Blame.Viscosity : Blame.None);
    }
}

/// <summary>What has to be refined.</summary>
[Flags]
internal enum Blame { None = 0, Steps = 1, Space = 2, Viscosity = 4 }
