using Caustic.Engines.Quantum.Ancillas;
using Caustic.Solving;
using MathNet.Numerics;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>The ancilla's first wave function ψ, sized so that all which is left out of it is faint.</summary>
/// <param name="Profile">ψ, and its left tail.</param>
/// <param name="Formula">ψ, as a formula in xi.</param>
/// <param name="Spacing">A spacing of ξ that resolves ψ; only a first guess if ψ may have a kink.</param>
/// <param name="RightTail">ψ is negligible beyond this.</param>
internal sealed record AncillaShape(AncillaProfile Profile, string Formula, double Spacing, double RightTail)
{
    /// <summary>Empirical: the e-folds beyond faint to which the Gaussian's spectrum is resolved.</summary>
    private const double GaussianSpectrumMargin = 2;

    /// <summary>Empirical: the e-folds beyond faint to which the smooth profile's left tail is followed.</summary>
    private const double SmoothTailMargin = 3;

    /// <summary>Empirical: the smooth profile's spectrum is resolved to this many times below faint.</summary>
    private const double SmoothSpectrumMargin = 10;

    /// <summary>Empirical: the limits of the edge's width where a cutoff sets it.</summary>
    private const double MinTruncatedEdgeWidth = 0.35, MaxTruncatedEdgeWidth = 1;

    /// <summary>Empirical: however loose the tolerance, ψ(0) is within this of the e^(−ξ) that it stands for.</summary>
    private const double MaxDeficit = 0.05;

    /// <summary>The smooth profile's numbers are printed for the laboratory, so they are short.</summary>
    private const int PrintedDecimals = 2;

    /// <summary>Empirical: where the search starts for a ψ that may have a kink.</summary>
    private const double FirstRoughSpacing = 0.05;

    /// <summary>The right tail is sought on these samples, which reach as far as a profile may.</summary>
    private const double TailSampleSpacing = 0.25;
    private const int TailSamples = 400;

    /// <summary>exp(−ξ²/2s²). Its spectrum exp(−s²η²/2) has to be faint at η = π/spacing.</summary>
    /// <param name="variance">s².</param>
    /// <param name="faint">An amplitude of ψ that may be left out.</param>
    public static AncillaShape Gaussian(double variance, double faint)
    {
        var profile = AncillaProfile.Gaussian(variance, faint);
        double spacing = Math.PI * Math.Sqrt(variance / (2 * (GaussianSpectrumMargin - Math.Log(faint))));
        return new AncillaShape(profile, $"exp(-xi^2/{2 * variance:G12})", spacing, RightTail: profile.LeftTail);
    }

    /// <summary>e^(−ξ)·½ erfc(−ξ/width − offset), which falls short of e^(−ξ) by ½ erfc(offset) at ξ = 0.</summary>
    /// <param name="edgeWidth">The width, unless a cutoff sets it.</param>
    /// <param name="cutoff">The Fock states that are kept.</param>
    /// <param name="accuracy">The error allowed in u, relative to the largest of u0.</param>
    /// <param name="faint">An amplitude of ψ that may be left out.</param>
    public static AncillaShape Smooth(double edgeWidth, int? cutoff, double accuracy, double faint)
    {
        double deficit = accuracy;
        if (cutoff is { } states)
        {
            // Fock states reach as far in η as in ξ, and this edge makes ψ equally small at both rims.
            double rim = FockMode.TurningPoint(states);
            edgeWidth = Math.Clamp(2 * Math.Sqrt(rim + 2) / rim, MinTruncatedEdgeWidth, MaxTruncatedEdgeWidth);
            deficit = Math.Max(accuracy, Math.Exp(-rim));
        }
        deficit = Math.Clamp(deficit, AncillaState.AmplitudeRounding, MaxDeficit);

        double width = Math.Round(edgeWidth, PrintedDecimals);
        double offset = Math.Round(SpecialFunctions.ErfcInv(2 * deficit), PrintedDecimals);
        double tailInWidths = offset + Math.Sqrt(SmoothTailMargin - Math.Log(faint)) + width;
        var profile = AncillaProfile.Smooth(width, offset, tailInWidths);

        string formula = $"exp(-xi)*(1 + erf(xi/{width} + {offset}))/2";
        double spacing = width / AncillaProfile.WidthPerSpacing(faint / SmoothSpectrumMargin);
        return new AncillaShape(profile, formula, spacing, RightTailOf(profile, faint));
    }

    /// <summary>The paper's e^(−|ξ|), or the user's formula. Either may have a kink.</summary>
    public static AncillaShape Rough(Job job, double faint)
    {
        var profile = AncillaProfile.Of(job, faint, 0);
        string formula = profile.Name == "exponential" ? "exp(-abs(xi))" : profile.Name;
        return new AncillaShape(profile, formula, FirstRoughSpacing, RightTailOf(profile, faint));
    }

    private static double RightTailOf(AncillaProfile profile, double faint)
    {
        double[] sizes = [.. Enumerable.Range(0, TailSamples).Select(i => Math.Abs(profile.At(i * TailSampleSpacing)))];
        double threshold = faint * sizes.Max();
        return TailSampleSpacing * (1 + Array.FindLastIndex(sizes, size => size >= threshold));
    }
}
