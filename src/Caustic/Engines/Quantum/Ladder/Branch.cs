using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Ladder;

/// <summary>One branch of S at a point: framed rungs at ever smaller ν, each guessed from the one before.</summary>
/// <param name="Rungs">In order of falling ν.</param>
/// <param name="Mixtures">The rungs before them, whose windows held another basin too.</param>
internal sealed record Branch(IReadOnlyList<Measurement> Rungs, IReadOnlyList<Measurement> Mixtures)
{
    /// <summary>Three rungs give a fit and its change. After the most, ν has fallen a thousandfold.</summary>
    public const int MinRungs = 3, MaxRungs = 10;

    /// <summary>Empirical: a ladder stops at this fraction of the tolerances.</summary>
    public const double AimedFraction = 0.5;

    /// <summary>
    /// From theory: a window keeps this much when ν is halved, since it shrinks as √ν; or as ν where the foot lies on a
    /// kink of the data.
    /// </summary>
    private const double SmoothWindowRatio = 0.707, KinkWindowRatio = 0.5;

    /// <summary>Empirical: one that keeps less than this part of what was expected has just lost a basin.</summary>
    private const double MinPartOfExpected = 0.78;

    /// <summary>At a focus a window shrinks as ν^¼. One that keeps more than this holds two basins.</summary>
    private const double MaxWindowRatio = 0.9;

    /// <summary>
    /// From theory: two basins in one window, a small gap g apart, give their mean less g²/16ν. So a fit is too high by
    /// g/2, which is this times the root of ν and the fit's truncation.
    /// </summary>
    private const double TieFactor = 1.5;

    /// <summary>
    /// A wide window makes a dark and costly frame, and the next is narrower. So this many in a row may fail.
    /// </summary>
    private const int MaxFailures = 3;

    /// <summary>Empirical: a rung may take this fraction of the time that is left.</summary>
    private const double TimeFraction = 0.2;

    /// <summary>From theory: a straight line through ν ln ν at ν and 2ν misses 0 by this many times ν.</summary>
    private const double MissOfLogarithm = 1.39;

    /// <summary>As in <see cref="LadderAim.HasCorners"/>.</summary>
    public bool HasCorners { get; init; }

    public double[] LastGradient => Rungs[^1].Gradient.Numbers();

    /// <summary>Whether the point lies on a kink: its last window holds two basins, or has stopped shrinking.</summary>
    public bool SpansKink => Rungs is [.., { Feet: { } wider }, { Feet: { } last } rung]
        && (rung.HasRidge || last.Zip(wider).Any(sides => sides.First.Width > MaxWindowRatio * sides.Second.Width));

    /// <summary>
    /// Halves ν until the stated one is passed and the fit has settled, or rungs fail, or time runs out.
    /// </summary>
    /// <param name="runner">Runs the rungs.</param>
    /// <param name="x">The point.</param>
    /// <param name="guess">At ∇S there.</param>
    /// <param name="nu">Of the first rung.</param>
    /// <param name="budget">The point's part of the time.</param>
    public static Branch Climb(IFramedRungs runner, double[] x, double[] guess, double nu, Budget budget)
    {
        LadderAim aim = runner.Aim;
        List<Measurement> rungs = [], mixtures = [];
        var branch = new Branch(rungs, mixtures) { HasCorners = aim.HasCorners };
        double lastNu = Math.ScaleB(aim.Nu > 0 ? aim.Nu : nu, 1 - MaxRungs);
        for (int failures = 0; failures <= MaxFailures && nu >= lastNu && budget.SecondsLeft > 0; nu /= 2)
        {
            if (runner.Framed(x, guess, nu, TimeFraction * budget.SecondsLeft) is not { HasNumbers: true } rung)
            {
                failures++;
                continue;
            }

            if (HasLostBasin([.. mixtures, .. rungs, rung]))
            {
                mixtures.AddRange(rungs);
                rungs.Clear();
            }
            rungs.Add(rung);
            if (branch.HasSettled(aim)) break;
            (guess, failures) = (rung.Gradient.Numbers(), 0);
        }
        return branch;
    }

    /// <summary>The rung at just this ν, if there is one.</summary>
    public Measurement? RungAt(double nu) => Rungs.Concat(Mixtures).FirstOrDefault(rung => rung.Nu == nu);

    public Extrapolated Value(double nu)
    {
        Extrapolated fit = Quantity(nu, rung => rung.Value);
        if (nu == 0 && HasCorners) fit = fit with { Truncation = double.MaxNumber(fit.Truncation, HiddenLogarithm()) };
        if (nu > 0 || !SpansKink) return fit;

        double hiddenGap = TieFactor * Math.Sqrt(Rungs[^1].Nu * fit.Truncation);
        return fit with { Truncation = Math.Max(fit.Truncation, hiddenGap) };
    }

    public Extrapolated Gradient(double nu, int axis) => Quantity(nu, rung => rung.Gradient[axis]);

    /// <summary>
    /// The fit through its last rungs alone, which hold no other branch, even where an earlier rung has this ν.
    /// </summary>
    public Extrapolated Fitted(double nu, Func<Measurement, Estimate> quantity) =>
        NuExtrapolation.To(nu, NuExtrapolation.Samples(Rungs.Select(rung => (rung.Nu, quantity(rung)))));

    /// <summary>Whether the last window has shrunk far more, along some axis, than the one before it did.</summary>
    private static bool HasLostBasin(Measurement[] all)
    {
        if (all is not [.., var before, var last]) return false;

        static double Ratio(Measurement wider, Measurement rung, int axis) =>
            Math.Pow(rung.Feet![axis].Width / wider.Feet![axis].Width, 1 / Math.Log2(wider.Nu / rung.Nu));
        double Expected(int axis) => all is [.., var earlier, _, _]
            ? Math.Clamp(Ratio(earlier, before, axis), KinkWindowRatio, SmoothWindowRatio)
            : SmoothWindowRatio;
        return Enumerable.Range(0, last.Gradient.Length)
            .Any(axis => Ratio(before, last, axis) < MinPartOfExpected * Expected(axis));
    }

    /// <summary>
    /// A foot on the kernel's edge adds ν ln ν to the series, but only once the window has shrunk to that edge, and the
    /// fits pause while it does. Until then the gradient drifts, and S is as uncertain as that tilts the window.
    /// </summary>
    private double HiddenLogarithm()
    {
        if (Rungs is not [.., { Feet: { } feet } last]) return 0;
        double tilt = feet.Select((side, axis) => side.Width * Gradient(0, axis).Truncation).Sum();
        return Math.Min(MissOfLogarithm * last.Nu, tilt);
    }

    private Extrapolated Quantity(double nu, Func<Measurement, Estimate> quantity) => RungAt(nu) is { } rung
        ? new Extrapolated(quantity(rung).Number(), Truncation: 0, quantity(rung).Error)
        : Fitted(nu, quantity);

    /// <summary>
    /// The noise of S falls with ν, so it counts. That of the gradient does not, so no rung can mend it.
    /// </summary>
    private bool HasSettled(LadderAim aim)
    {
        if (Rungs.Count < MinRungs) return false;
        if (aim.Nu > 0) return Rungs[^1].Nu <= aim.Nu;

        bool IsSettled(Extrapolated component) =>
            component.Truncation <= AimedFraction * aim.GradientTolerance + component.Noise;
        return Value(0).Error <= AimedFraction * aim.Tolerance
            && Enumerable.Range(0, LastGradient.Length).All(axis => IsSettled(Gradient(0, axis)));
    }
}
