using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Solving;
using MathNet.Numerics;

namespace Caustic.Engines.Quantum.Ancillas;

/// <summary>
/// The ancilla's first state ψ(ξ), unnormalised. Schrödingerisation needs ψ = e^(−ξ) from the window
/// on, and leaves it free to the left. An accuracy here is relative to the largest of u0.
/// </summary>
/// <param name="Name">As the settings give it.</param>
/// <param name="At">ψ.</param>
/// <param name="LeftTail">ψ is negligible below −LeftTail.</param>
internal sealed record AncillaProfile(string Name, Func<double, double> At, double LeftTail)
{
    /// <summary>
    /// A window of this width holds all but e^(−10) of the weight of e^(−ξ) beyond its start.
    /// </summary>
    private const double WindowWidth = 5;

    /// <summary>
    /// Empirical: the width of the smooth edge, which would cost many modes below and weight above.
    /// </summary>
    private const double MinEdgeWidth = 0.25, MaxEdgeWidth = 1.5;

    /// <summary>
    /// Empirical: at ξ = 0 the smooth profile is within this of e^(−ξ), however loose the accuracy.
    /// </summary>
    private const double MaxEdgeError = 0.05;

    /// <summary>
    /// Below this, e^(−ξ) is held, lest it overflow where the edge has long made ψ vanish.
    /// </summary>
    private const double MinXi = -100;

    /// <summary>s² of a Gaussian ancilla that is squeezed by 10 dB.</summary>
    private const double DefaultVariance = 10;

    /// <summary>
    /// Empirical: a Gaussian follows e^(−ξ) only near ξ = s², and its window starts just before.
    /// </summary>
    private const double GaussianWindowLead = 1, GaussianWindowWidth = 1.5;

    /// <summary>A formula must have died away this far from 0.</summary>
    private const int FormulaReach = 100;

    private const int FormulaSamplesPerUnit = 4;

    /// <summary>The window in which ψ follows e^(−ξ), if B is not negative.</summary>
    public (double Start, double Width) Window { get; init; } = (0, WindowWidth);

    /// <summary>
    /// Whether the options leave the ancilla smooth, so that it converges spectrally.
    /// </summary>
    public static bool IsSmooth(SolveOptions options) => options.Ancilla is null or "smooth";

    /// <summary>The profile that a job names, for nodes of this spacing.</summary>
    public static AncillaProfile Of(Job job, double accuracy, double spacing) => job.Options.Ancilla switch
    {
        null or "smooth" => Smooth(accuracy, spacing),
        "exponential" => Exponential(accuracy),
        "gaussian" => Gaussian(DefaultVariance, accuracy),
        string formula => OfFormula(formula, job.Model.Reader.Read(formula, Kind.Xi, "method.ancilla"), accuracy),
    };

    /// <summary>
    /// The smooth profile that is within the accuracy of e^(−ξ) on ξ &gt; 0. Its edge is as sharp
    /// as the spacing resolves to that accuracy, since a sharper one leaves more weight in the
    /// window.
    /// </summary>
    public static AncillaProfile Smooth(double accuracy, double spacing)
    {
        double width = Math.Clamp(spacing * WidthPerSpacing(accuracy), MinEdgeWidth, MaxEdgeWidth);

        // At ξ = 0 the edge falls short of 1 by ½ erfc(c). As far to its other side it is as near to 0.
        double offset = SpecialFunctions.ErfcInv(2 * Math.Min(accuracy, MaxEdgeError));
        return Smooth(width, offset, tailWidths: 2 * offset + 1);
    }

    /// <summary>e^(−ξ)·½ erfc(−ξ/a − c), for the edge's width a and offset c.</summary>
    public static AncillaProfile Smooth(double width, double offset, double tailWidths)
    {
        double At(double xi) => Math.Exp(-Math.Max(xi, MinXi)) * SpecialFunctions.Erfc(-xi / width - offset) / 2;
        return new AncillaProfile("smooth", At, width * tailWidths);
    }

    /// <summary>
    /// The width a of the smooth edge that one unit of spacing resolves. The edge's spectrum falls as
    /// exp(−a²η²/4), and this puts it at accuracy/e at the highest mode, η = π/spacing.
    /// </summary>
    public static double WidthPerSpacing(double accuracy) => 2 * Math.Sqrt(1 - Math.Log(accuracy)) / Math.PI;

    /// <summary>The paper's e^(−|ξ|).</summary>
    public static AncillaProfile Exponential(double accuracy) =>
        new("exponential", xi => Math.Exp(-Math.Abs(xi)), -Math.Log(accuracy));

    /// <summary>exp(−ξ²/2s²), whose logarithmic derivative ψ'/ψ is −1 at ξ = s².</summary>
    public static AncillaProfile Gaussian(double variance, double accuracy)
    {
        double leftTail = Math.Sqrt(-2 * variance * Math.Log(accuracy));
        return new AncillaProfile("gaussian", xi => Math.Exp(-xi * xi / (2 * variance)), leftTail)
        {
            Window = (variance - GaussianWindowLead, GaussianWindowWidth),
        };
    }

    private static AncillaProfile OfFormula(string name, Expr formula, double accuracy)
    {
        const int SamplesPerSide = FormulaSamplesPerUnit * FormulaReach;
        const double SampleSpacing = 1.0 / FormulaSamplesPerUnit;

        var tape = new Tape([formula], [Expr.Xi]);
        double At(double xi) => tape.Evaluate(Math.Clamp(xi, -FormulaReach, FormulaReach))[0];

        IEnumerable<int> samples = Enumerable.Range(-SamplesPerSide, 2 * SamplesPerSide + 1);
        double[] sizes = [.. samples.Select(i => Math.Abs(At(i * SampleSpacing)))];
        double negligible = accuracy * sizes[SamplesPerSide..].Max();
        bool diesAway = Math.Max(sizes[0], sizes[^1]) < negligible;
        if (!sizes.All(double.IsFinite) || !diesAway)
        {
            throw new ProblemException("method.ancilla",
                $"A profile must be finite, have weight on xi > 0 and die away by xi = ±{FormulaReach}. "
                + "Give such a formula, like exp(-abs(xi)), or one of smooth, exponential and gaussian.");
        }

        int firstWithWeight = Array.FindIndex(sizes, size => size >= negligible);
        double leftTail = Math.Max(0, FormulaReach - firstWithWeight * SampleSpacing) + SampleSpacing;
        return new AncillaProfile(name, At, leftTail);
    }
}
