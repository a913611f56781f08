using Caustic.Formulas;

namespace Caustic.Engines.Quantum.Ladder;

/// <summary>
/// A frame's scale s(t), with s(0) = 1 and s̈ = −ω²·s, and its time τ = ∫ dt/s². With b = ṡ(0), in closed form,
///
///     sin ωt = ω·s·τ,      cos ωt = s·(1 − bτ).
/// </summary>
/// <param name="Frequency">
/// ω. It cancels a potential that curves as ω²·x·M⁻¹x/2, which would make u grow off the path.
/// </param>
/// <param name="Time">The last t.</param>
/// <param name="Duration">The last τ.</param>
internal sealed record Squeeze(double Frequency, double Time, double Duration)
{
    /// <summary>s at the end.</summary>
    public double FinalScale => Time / Duration * (Frequency == 0 ? 1 : Math.Sin(Phase) / Phase);

    /// <summary>ṡ at the start.</summary>
    public double FirstRate => 1 / Duration - (Frequency == 0 ? 1 : Phase / Math.Tan(Phase)) / Time;

    /// <summary>s, as a formula in τ.</summary>
    public Expr Scale => 1 / InverseScale;

    /// <summary>t, as a formula in τ. The half angle holds up to ωt = π.</summary>
    public Expr Clock => Frequency == 0
        ? Scale * Expr.T
        : 2 / Frequency * Algebra.Apply(Op.Atan, Frequency * Expr.T / (InverseScale + Cosine));

    private double Phase => Frequency * Time;

    /// <summary>cos ωt over s.</summary>
    private Expr Cosine => 1 - FirstRate * Expr.T;

    private Expr InverseScale => Frequency == 0
        ? Cosine
        : Algebra.Norm([Cosine, Frequency * Expr.T]);
}
