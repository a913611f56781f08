using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Solving;
using MathNet.Numerics;

namespace Caustic.Engines.Quantum.Ancillas;

/// <summary>The ancilla's first state ψ(ξ), unnormalised.</summary>
/// <param name="Name">As the settings give it.</param>
/// <param name="At">ψ.</param>
/// <param name="LeftTail">ψ is negligible below −LeftTail.</param>
internal sealed record AncillaProfile(string Name, Func<double, double> At, double LeftTail)
{
    /// <summary>The window in which ψ follows e^(−ξ), if B is not negative.</summary>
    public (double Start, double Width) Window { get; init; } = (0, 5);

    /// <summary>
    /// e^(−ξ)·½ erfc(−ξ/a − c), which is within the accuracy of e^(−ξ) on ξ &gt; 0. Its edge is as sharp as the spacing
    /// resolves to that accuracy, since a sharper one leaves more weight in the window.
    /// </summary>
    public static AncillaProfile Smooth(double accuracy, double spacing)
    {
        double c = Offset(accuracy);
        return Smooth(Math.Clamp(spacing * WidthPerSpacing(accuracy), 0.25, 1.5), c, 2 * c + 1);
    }

    public static AncillaProfile Smooth(double a, double c, double tailWidths) =>
        new("smooth", xi => Math.Exp(-Math.Max(xi, -100)) * SpecialFunctions.Erfc(-xi / a - c) / 2, a * tailWidths);

    /// <summary>The width a of the smooth profile's edge that one unit of spacing resolves to an accuracy.</summary>
    public static double WidthPerSpacing(double accuracy) => 2 * Math.Sqrt(1 - Math.Log(accuracy)) / Math.PI;

    /// <summary>The paper's e^(−|ξ|).</summary>
    public static AncillaProfile Exponential(double accuracy) => new("exponential", xi => Math.Exp(-Math.Abs(xi)), -Math.Log(accuracy));

    /// <summary>exp(−ξ²/2s²), whose slope ψ'/ψ is −1 at ξ = s².</summary>
    public static AncillaProfile Gaussian(double variance, double accuracy) =>
        new("gaussian", xi => Math.Exp(-xi * xi / (2 * variance)), Math.Sqrt(-2 * variance * Math.Log(accuracy)))
        {
            Window = (variance - 1, 1.5),
        };

    /// <summary>The profile that a job names. The accuracy is relative to u0.</summary>
    public static AncillaProfile Of(Job job, double accuracy, double spacing) => job.Options.Ancilla switch
    {
        null or "smooth" => Smooth(accuracy, spacing),
        "exponential" => Exponential(accuracy),
        "gaussian" => Gaussian(job is { Engine: Engine.Analog, Options.Squeezing: { } dB } ? Math.Pow(10, dB / 10) : 10, accuracy),
        string formula => OfFormula(formula, job.Model.Reader.Read(formula, Kind.Xi, "method.ancilla"), accuracy),
    };

    private static double Offset(double accuracy) => SpecialFunctions.ErfcInv(2 * Math.Min(accuracy, 0.05));

    private static AncillaProfile OfFormula(string name, Expr formula, double accuracy)
    {
        const int Reach = 100;
        var tape = new Tape([formula], [Expr.Xi]);
        double At(double xi) => tape.Evaluate(Math.Clamp(xi, -Reach, Reach))[0];
        double[] sizes = [.. Enumerable.Range(-4 * Reach, 8 * Reach + 1).Select(i => Math.Abs(At(i / 4.0)))];
        double faint = accuracy * sizes[(4 * Reach)..].Max();
        if (!sizes.All(double.IsFinite) || !(Math.Max(sizes[0], sizes[^1]) < faint))
        {
            throw new ProblemException("method.ancilla", $"A profile must be finite, have weight on xi > 0 and die away by xi = ±{Reach}. "
                + "Give such a formula, like exp(-abs(xi)), or one of smooth, exponential and gaussian.");
        }
        return new(name, At, Math.Max(0, Reach - Array.FindIndex(sizes, size => size >= faint) / 4.0) + 0.25);
    }
}
