using Caustic.Engines.Quantum.Ancillas;
using Caustic.Numerics.Quadrature;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>The ancilla's first state ψ, and the detector that reads it at the end.</summary>
internal sealed class AncillaState
{
    /// <summary>From rounding: no emulation tells an amplitude this small from 0.</summary>
    public const double AmplitudeRounding = 1e-16;

    /// <summary>Empirical: a squeezed ancilla is accepted within this distance of ξ = s².</summary>
    private const double SqueezedHalfWindow = 0.5;

    /// <summary>Empirical: integrals over ξ reach at least this far, or this many s² if that is less.</summary>
    private const double MinLineReach = 10, MinLineReachInVariances = 20;

    /// <summary>From rounding: a smaller weight in the window would underflow in what is made of it.</summary>
    private const double MinWindowWeight = 1e-250;

    /// <summary>Empirical: series and spectra are cut this many times below what is faint in ψ.</summary>
    private const double NegligibleMargin = 10;

    /// <summary>With a cutoff the device itself is finite, and is emulated to this whatever the tolerance.</summary>
    private const double TruncatedNegligible = 1e-12;

    /// <summary>Empirical: the nodes over the window if ψ is e^(−ξ) there, and if it may not be.</summary>
    private const int ExponentialOutcomes = 3, GeneralOutcomes = 8;

    private readonly AncillaShape shape;

    private AncillaState(SolveOptions options, AncillaShape shape, Detector detector, double faint, double? squeezing)
    {
        this.shape = shape;
        Detector = detector;
        Squeezing = squeezing;

        double minReach = options.FockCutoff is { } cutoff
            ? FockMode.ReachOf(cutoff)
            : Math.Min(MinLineReach, MinLineReachInVariances * VarianceAt(squeezing ?? 0));
        Line = RuleAboutZero(Math.Max(Profile.LeftTail, minReach), Math.Max(RightTail, minReach));

        GaussRule accepted = TimesDensity(detector.Acceptance);
        bool canSucceed = accepted.Weights.Sum() > MinWindowWeight;
        if (!canSucceed)
        {
            bool squeezingSetsWindow = squeezing is not null && options.WindowStart is null;
            throw new ProblemException(squeezingSetsWindow ? "method.squeezing" : "method.window_start",
                $"The ancilla has no weight in the window from xi = {detector.Start:G4}, so no run succeeds. "
                + "Give a smaller value.");
        }
        double squaredNorm = TimesDensity(Line).Weights.Sum();
        Accepted = accepted.Times(_ => 1 / squaredNorm);

        double negligible = faint / NegligibleMargin;
        if (options.FockCutoff is not null) negligible = Math.Min(negligible, TruncatedNegligible);
        Negligible = Math.Max(AmplitudeRounding, negligible);
    }

    public AncillaProfile Profile => shape.Profile;
    public Detector Detector { get; }

    /// <summary>In dB, if ψ is Gaussian.</summary>
    public double? Squeezing { get; }

    /// <inheritdoc cref="AncillaShape.Formula"/>
    public string Formula => shape.Formula;

    /// <inheritdoc cref="AncillaShape.Spacing"/>
    public double Spacing => shape.Spacing;

    /// <inheritdoc cref="AncillaShape.RightTail"/>
    public double RightTail => shape.RightTail;

    /// <summary>A rule for ∫ f dξ wherever ψ has weight.</summary>
    public GaussRule Line { get; }

    /// <summary>A rule for ∫ g²ψ² f dξ / ∫ψ² dξ. Its weights sum to q.</summary>
    public GaussRule Accepted { get; }

    /// <summary>Amplitudes below this change no answer.</summary>
    public double Negligible { get; }

    /// <summary>
    /// The outcomes that stand for the window. On it w(ξ)/ψ(ξ) is smooth, and constant for a perfect ancilla,
    /// so a few nodes of the Gauss rule for g²ψ² hold the whole mixture, whatever g is.
    /// </summary>
    public GaussRule Outcomes =>
        field ??= Accepted.Reduced(Profile.Name is "smooth" or "exponential" ? ExponentialOutcomes : GeneralOutcomes);

    /// <summary>The Gaussian exp(−ξ²/2s²). It falls like e^(−ξ) only at ξ = s², so it is read there.</summary>
    /// <param name="job">Names the detector.</param>
    /// <param name="accuracy">The error allowed in u, relative to the largest of u0.</param>
    /// <param name="squeezing">10·log₁₀ s².</param>
    public static AncillaState Squeezed(Job job, double accuracy, double squeezing)
    {
        double variance = VarianceAt(squeezing);
        double centredStart = Math.Max(0, variance - SqueezedHalfWindow);
        Detector detector = job.Options.WindowStart is { } start
            ? Detector.Of(job, start, width: double.PositiveInfinity)
            : Detector.Of(job, centredStart, width: 2 * (variance - centredStart));

        double readAt = Math.Max(variance, detector.Start);
        double faint = Faint(accuracy, logAttenuation: Math.Pow(readAt, 2) / (2 * variance));
        return new AncillaState(job.Options, AncillaShape.Gaussian(variance, faint), detector, faint, squeezing);
    }

    /// <summary>The smooth profile, the exponential one or the user's formula, as the job says.</summary>
    /// <param name="job">Names the profile and the detector.</param>
    /// <param name="accuracy">The error allowed in u, relative to the largest of u0.</param>
    /// <param name="growth">How far to the right an ill-posed flow moves the ancilla.</param>
    /// <param name="edgeWidth">Of the smooth profile, unless a cutoff sets it.</param>
    public static AncillaState Unsqueezed(Job job, double accuracy, double growth, double edgeWidth)
    {
        SolveOptions options = job.Options;
        var detector = Detector.Of(job, options.WindowStart ?? growth, width: double.PositiveInfinity);
        double faint = Faint(accuracy, logAttenuation: Math.Max(0, detector.Start));
        AncillaShape shape = options.Ancilla is null or "smooth"
            ? AncillaShape.Smooth(edgeWidth, options.FockCutoff, accuracy, faint)
            : AncillaShape.Rough(job, faint);
        return new AncillaState(options, shape, detector, faint, squeezing: null);
    }

    /// <summary>A period in which a component that moves this far does not wrap around into the window.</summary>
    public double Period(double shift) => Profile.LeftTail + Math.Max(RightTail, Outcomes.Nodes[^1] + shift);

    private static double VarianceAt(double squeezing) => Math.Pow(10, squeezing / 10);

    /// <summary>An amplitude of ψ that may be left out: the accuracy, times what ψ is where it is read.</summary>
    private static double Faint(double accuracy, double logAttenuation) =>
        Math.Max(AmplitudeRounding, accuracy * Math.Exp(-logAttenuation));

    /// <summary>Two rules that meet at ξ = 0, where ψ may have a kink.</summary>
    private static GaussRule RuleAboutZero(double leftReach, double rightReach)
    {
        GaussRule left = Detector.FineRule(0, leftReach);
        GaussRule right = Detector.FineRule(0, rightReach);
        return new GaussRule([.. left.Nodes.Select(xi => -xi), .. right.Nodes], [.. left.Weights, .. right.Weights]);
    }

    private GaussRule TimesDensity(GaussRule rule) => rule.Times(xi => Math.Pow(Profile.At(xi), 2));
}
