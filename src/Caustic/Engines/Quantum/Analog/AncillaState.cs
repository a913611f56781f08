using Caustic.Engines.Quantum.Ancillas;
using Caustic.Numerics.Quadrature;
using Caustic.Solving;
using MathNet.Numerics;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>The ancilla's first state ψ, and the detector that reads it at the end.</summary>
internal sealed class AncillaState
{
    /// <summary>No emulation tells an amplitude this small from rounding.</summary>
    public const double Finest = 1e-16;

    /// <param name="job">Names the profile and the detector.</param>
    /// <param name="accuracy">The error allowed in u, relative to the largest of u0.</param>
    /// <param name="growth">How far to the right an ill-posed flow moves the ancilla.</param>
    /// <param name="squeezing">In dB, if the profile is Gaussian.</param>
    /// <param name="edge">The width of the smooth profile's edge, unless a cutoff sets it.</param>
    public AncillaState(Job job, double accuracy, double growth, double? squeezing, double edge)
    {
        SolveOptions options = job.Options;
        double variance = Math.Pow(10, (squeezing ?? 0) / 10);
        Squeezing = squeezing;

        // A Gaussian has the slope ψ'/ψ = −1 of e^(−ξ) only at ξ = s², so it is read there.
        double from = Math.Max(0, variance - 0.5);
        Detector = squeezing is not null && options.WindowStart is null
            ? new Detector(job, from, 2 * (variance - from))
            : new Detector(job, options.WindowStart ?? growth, double.PositiveInfinity);
        double dimming = squeezing is null ? Math.Max(0, Detector.Start) : Math.Pow(Math.Max(variance, Detector.Start), 2) / (2 * variance);
        double faint = Math.Max(Finest, accuracy * Math.Exp(-dimming));
        if (squeezing is not null)
        {
            (Profile, Formula) = (AncillaProfile.Gaussian(variance, faint), $"exp(-xi^2/{2 * variance:G12})");
            Spacing = Math.PI * Math.Sqrt(variance / (2 * (2 - Math.Log(faint))));
        }
        else if (options.Ancilla is null or "smooth")
        {
            // Fock states reach as far in η as in ξ, and this edge makes ψ equally small at both rims.
            double reach = options.FockCutoff is { } cutoff ? Math.Sqrt(2 * cutoff) : double.PositiveInfinity;
            double width = Math.Round(double.IsFinite(reach) ? Math.Clamp(2 * Math.Sqrt(reach + 2) / reach, 0.35, 1) : edge, 2);
            double offset = Math.Round(SpecialFunctions.ErfcInv(2 * Math.Clamp(Math.Max(accuracy, Math.Exp(-reach)), Finest, 0.05)), 2);
            Profile = AncillaProfile.Smooth(width, offset, offset + Math.Sqrt(3 - Math.Log(faint)) + width);
            (Formula, Spacing) = ($"exp(-xi)*(1 + erf(xi/{width} + {offset}))/2", width / AncillaProfile.WidthPerSpacing(faint / 10));
        }
        else
        {
            Profile = AncillaProfile.Of(job, faint, 0);
            (Formula, Spacing) = (options.Ancilla == "exponential" ? "exp(-abs(xi))" : options.Ancilla, 0.05);
        }

        double top = Enumerable.Range(0, 400).Max(i => Math.Abs(Profile.At(i / 4.0)));
        RightTail = squeezing is null
            ? 0.25 * (1 + Enumerable.Range(0, 400).Last(i => Math.Abs(Profile.At(i / 4.0)) >= faint * top))
            : Profile.LeftTail;
        double least = options.FockCutoff is { } states ? FockMode.ReachOf(states) : Math.Min(10, 20 * variance);
        GaussRule left = Detector.Fine(0, Math.Max(Profile.LeftTail, least)), right = Detector.Fine(0, Math.Max(RightTail, least));
        Line = new GaussRule([.. left.Nodes.Select(xi => -xi), .. right.Nodes], [.. left.Weights, .. right.Weights]);
        double squares = Squared(Line).Weights.Sum();
        GaussRule accepted = Squared(Detector.Acceptance);
        if (!(accepted.Weights.Sum() > 1e-250))
        {
            throw new ProblemException(squeezing is not null && options.WindowStart is null ? "method.squeezing" : "method.window_start",
                $"The ancilla has no weight in the window from xi = {Detector.Start:G4}, so no run succeeds. Give a smaller value.");
        }
        Accepted = accepted.Times(_ => 1 / squares);

        // With a cutoff the device itself is finite, and it is emulated to many digits whatever the tolerance.
        Negligible = Math.Max(Finest, Math.Min(faint / 10, options.FockCutoff is null ? 1 : 1e-12));
    }

    public AncillaProfile Profile { get; }
    public Detector Detector { get; }
    public double? Squeezing { get; }

    /// <summary>ψ, as a formula in xi.</summary>
    public string Formula { get; }

    /// <summary>A spacing of ξ that resolves ψ; only a first guess if ψ may have a kink.</summary>
    public double Spacing { get; }

    /// <summary>ψ is negligible beyond this.</summary>
    public double RightTail { get; }

    /// <summary>A rule for ∫ f dξ wherever ψ has weight.</summary>
    public GaussRule Line { get; }

    /// <summary>A rule for ∫ g²ψ² f dξ / ∫ψ² dξ. Its weights sum to q.</summary>
    public GaussRule Accepted { get; }

    /// <summary>Amplitudes below this change no answer.</summary>
    public double Negligible { get; }

    /// <summary>A period in which a component that moves this far does not come round into the window.</summary>
    public double Period(double shift) => Profile.LeftTail + Math.Max(RightTail, Outcomes.Nodes[^1] + shift);

    /// <summary>
    /// The outcomes that stand for the window. On it w(ξ)/ψ(ξ) is smooth, and constant for a perfect ancilla,
    /// so a few nodes of the Gauss rule for g²ψ² hold the whole mixture, whatever g is.
    /// </summary>
    public GaussRule Outcomes => field ??= Accepted.Reduced(Profile.Name is "smooth" or "exponential" ? 3 : 8);

    private GaussRule Squared(GaussRule rule) => rule.Times(xi => Math.Pow(Profile.At(xi), 2));
}
