using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;
using static Caustic.Numerics.Optimization.InverseHessian;

namespace Caustic.Numerics.Optimization;

/// <summary>Where a descent ended, and whether it stopped because many trials gained too little.</summary>
internal readonly record struct BfgsResult(double Value, double[] Point, bool Stalled);

/// <summary>
/// One local minimisation by BFGS, x ← x − t H ∇f, with a weak Wolfe line search for t. It also
/// converges, linearly, to a minimum on a kink (Lewis and Overton, 2013).
/// </summary>
/// <remarks>
/// The caller evaluates <see cref="Trial"/> and tells the result, so that many descents can share
/// each block of evaluations. With each result comes a hint: a step worth trying, and what it might
/// gain. The hint starts the descent, restarts it, and leads it off a plateau. Each private method
/// that returns a bool says whether it has set a new trial.
/// </remarks>
internal sealed class Bfgs(int dimension)
{
    /// <summary>Rounding: the relative error of a value, a few units in its last place.</summary>
    private const double RelativeRounding = 1e-15;

    /// <summary>Rounding: a relative gain below about two units in the last place is none.</summary>
    private const double MinRelativeGain = 4e-16;

    /// <summary>A function that falls below this is taken to have no minimum.</summary>
    private const double Bottomless = -1e100;

    /// <summary>Empirical: values differ for certain by this many times the precision or the rounding.</summary>
    private const double MarginFactor = 10;

    /// <summary>Empirical: a hint is on a plateau if φ′(0) along it is below this fraction of its gain.</summary>
    private const double PlateauFraction = 3e-3;

    /// <summary>Empirical: a step has gone far enough once the hint's gain falls to this fraction.</summary>
    private const double SpentHintFraction = 0.25;

    /// <summary>Empirical: a hint is worth a restart if it offers this many times the precision.</summary>
    private const double RestartGainFactor = 100;

    /// <summary>Empirical: the first H is at least this fraction of the one that the hint implies.</summary>
    private const double MinInitialScale = 0.2;

    /// <summary>Empirical: a plateau that is longer than this many hints is given up.</summary>
    private const double MaxPlateauLength = 20;

    /// <summary>A step grows by this factor until one is too long.</summary>
    private const double ExpansionFactor = 3;

    /// <summary>A step that was too long shrinks to a fraction between this and a half.</summary>
    private const double MinBacktrackFraction = 0.1;

    private const int MaxRestarts = 4;
    private const int MaxTrials = 60;
    private const int MaxGlanceTrials = 2;

    // The last accepted point, with what was told of it.
    private readonly double[] point = new double[dimension];
    private readonly double[] gradient = new double[dimension];
    private readonly double[] hint = new double[dimension];
    private double value;
    private double hintGain;

    // The line search from it. A glance is a search along the hint that gives up at once.
    private readonly double[] direction = new double[dimension];
    private WolfeBracket bracket;
    private bool followsHint;
    private bool isGlance;
    private bool onPlateau;

    private readonly InverseHessian inverseHessian = new(dimension);
    private readonly double[] gradientChange = new double[dimension];
    private bool hasCurvature;

    private double precision;
    private int evaluations;
    private int idleEvaluations;
    private int restarts;

    /// <summary>Where the next evaluation is wanted.</summary>
    public double[] Trial { get; } = new double[dimension];

    public double[] Best { get; } = new double[dimension];
    public double Least { get; private set; }

    /// <summary>
    /// Whether it ended with the hint still offering much, as it does on a kink. The level is empirical.
    /// </summary>
    public bool IsOnKink => hintGain > 1e-4 * Math.Sqrt(precision) + 1e4 * precision;

    private int MaxEvaluations => 150 * dimension + 50;

    /// <summary>Rounding can keep a descent on a kink busy for ever, so it ends after so many without gain.</summary>
    private int MaxIdleEvaluations => 20 + 8 * dimension + (onPlateau ? 20 : 0);

    /// <summary>Minimises a function that fills in its gradient.</summary>
    /// <param name="function">It takes the point and the array for the gradient.</param>
    /// <param name="start">The first trial.</param>
    /// <param name="scale">The length of the first step, which goes down the gradient.</param>
    /// <param name="precision">It stops when it expects to gain less than this.</param>
    /// <param name="stall">It stops, stalled, when many trials together gain less than this.</param>
    public static BfgsResult Minimise(
        Func<double[], double[], double> function, double[] start, double scale, double precision, double stall = 0)
    {
        var descent = new Bfgs(start.Length);
        descent.Start(start, precision);
        var gradient = new double[start.Length];
        var hint = new double[start.Length];

        int maxStalledTrials = 12 + 4 * start.Length;
        int stalledTrials = 0;
        double valueAtLastGain = double.PositiveInfinity;
        while (true)
        {
            bool hasGained = stall == 0 || descent.Least < valueAtLastGain - stall;
            if (hasGained) valueAtLastGain = descent.Least;
            stalledTrials = hasGained ? 0 : stalledTrials + 1;
            if (stalledTrials > maxStalledTrials) return new(descent.Least, descent.Best, Stalled: true);

            double value = function(descent.Trial, gradient);
            double norm = Math.Sqrt(Dot(gradient, gradient));
            for (int k = 0; k < hint.Length; k++) hint[k] = norm > 0 ? -scale * gradient[k] / norm : 0;
            if (!descent.Tell(value, gradient, hint, 0)) return new(descent.Least, descent.Best, Stalled: false);
        }
    }

    /// <summary>The descent stops once it expects to gain less than <paramref name="goal"/>.</summary>
    public void Start(ReadOnlySpan<double> start, double goal)
    {
        start.CopyTo(Trial);
        start.CopyTo(Best);
        precision = goal;
        evaluations = 0;
        restarts = 0;
        Least = double.PositiveInfinity;
    }

    /// <param name="trialValue">The function at the trial point; NaN counts as +∞.</param>
    /// <param name="trialGradient">Its gradient.</param>
    /// <param name="trialHint">A step worth trying from there.</param>
    /// <param name="trialGain">What that step might gain.</param>
    /// <returns>Whether another evaluation is wanted.</returns>
    [MethodImpl(Simd.Hot)]
    public bool Tell(
        double trialValue, ReadOnlySpan<double> trialGradient, ReadOnlySpan<double> trialHint, double trialGain)
    {
        bool hasGained = trialValue < Least - MinRelativeGain * Math.Abs(Least);
        idleEvaluations = hasGained || evaluations == 0 ? 0 : idleEvaluations + 1;
        bool isIdle = idleEvaluations >= MaxIdleEvaluations;
        if (!isIdle && Advance(trialValue, trialGradient, trialHint, trialGain)) return true;

        // A trial on the way may have been lower than where the descent came to rest.
        bool passedLowerPoint = Least < value - Margin();
        if (!passedLowerPoint || restarts > 2 * MaxRestarts) return false;
        restarts++;
        Best.CopyTo(Trial, 0);
        evaluations = 0;
        return true;
    }

    [MethodImpl(Simd.Hot)]
    private bool Advance(
        double trialValue, ReadOnlySpan<double> trialGradient, ReadOnlySpan<double> trialHint, double trialGain)
    {
        evaluations++;
        if (evaluations == 1)
        {
            bool canStart = trialValue < double.PositiveInfinity;
            if (!canStart) return false;
            Accept(trialValue, trialGradient, trialHint, trialGain);
            return FollowHint(glance: false);
        }
        if (evaluations > MaxEvaluations || trialValue < Bottomless)
        {
            KeepIfBest(trialValue);
            return false;
        }

        double margin = Margin();
        double allowedChange = onPlateau ? margin : bracket.ArmijoChange + RoundingError();
        bool decreasedEnough = trialValue <= value + allowedChange;
        if (decreasedEnough && WentFarEnough(trialValue, trialGradient, trialGain, margin))
        {
            LearnCurvature(trialGradient);
            Accept(trialValue, trialGradient, trialHint, trialGain);
            if (hasCurvature) return FollowCurvature() || Restart();
            return hintGain > precision && FollowHint(glance: false);
        }

        if (onPlateau)
        {
            // Here the value says nothing, so the search goes on while the hint points the same way.
            bool isLevel = trialValue <= value + margin + WolfeBracket.ArmijoFraction * hintGain;
            bracket.Reject(tooShort: isLevel && Dot(trialHint, direction) > 0);
        }
        else
        {
            bracket.Reject(tooShort: decreasedEnough);
        }
        if (trialValue < Least - margin) KeepIfBest(trialValue);

        if (onPlateau && bracket.TooShort > MaxPlateauLength) return false;
        if (IsSearchExhausted()) return !followsHint && Restart();
        Propose(NextLength(trialValue));
        return true;
    }

    [MethodImpl(Simd.Inline)]
    private double RoundingError() => RelativeRounding * Math.Abs(value);

    [MethodImpl(Simd.Inline)]
    private double Margin() => MarginFactor * Math.Max(precision, RoundingError());

    [MethodImpl(Simd.Inline)]
    private bool WentFarEnough(double trialValue, ReadOnlySpan<double> trialGradient, double trialGain, double margin)
    {
        if (followsHint && trialGain < SpentHintFraction * hintGain) return true;
        if (onPlateau) return trialValue < value - margin;
        return bracket.MeetsCurvatureCondition(Dot(trialGradient, direction));
    }

    [MethodImpl(Simd.Inline)]
    private bool IsSearchExhausted()
    {
        bool givesUpEarly = isGlance && !onPlateau && !bracket.HasLowerEnd;
        if (bracket.Trials >= (givesUpEarly ? MaxGlanceTrials : MaxTrials)) return true;

        double gainPerLength = onPlateau ? hintGain : -bracket.DirectionalDerivative;
        return bracket.Width * gainPerLength < Math.Max(precision, RoundingError());
    }

    [MethodImpl(Simd.Inline)]
    private double NextLength(double trialValue)
    {
        if (!bracket.HasUpperEnd) return ExpansionFactor * bracket.Length;
        if (bracket.HasLowerEnd || onPlateau) return bracket.TooShort + 0.5 * bracket.Width;

        // Nothing shorter is known to be safe: take the least of the parabola through the start and the trial.
        double linearChange = bracket.DirectionalDerivative * bracket.Length;
        double vertex = -linearChange / (2 * (trialValue - value - linearChange));
        double fraction = double.IsNaN(vertex) ? 0.5 : Math.Clamp(vertex, MinBacktrackFraction, 0.5);
        return fraction * bracket.TooLong;
    }

    [MethodImpl(Simd.Inline)]
    private void KeepIfBest(double trialValue)
    {
        bool isBest = trialValue <= Least + RelativeRounding * Math.Abs(trialValue);
        if (!isBest) return;
        Least = trialValue;
        for (int k = 0; k < Best.Length; k++) Best[k] = Trial[k];
    }

    [MethodImpl(Simd.Hot)]
    private void Accept(
        double trialValue, ReadOnlySpan<double> trialGradient, ReadOnlySpan<double> trialHint, double trialGain)
    {
        value = trialValue;
        hintGain = trialGain;
        for (int k = 0; k < point.Length; k++)
        {
            point[k] = Trial[k];
            gradient[k] = trialGradient[k];
            hint[k] = trialHint[k];
        }
        KeepIfBest(trialValue);
    }

    /// <summary>Updates H for the step s that is being accepted, and the change y of the gradient.</summary>
    [MethodImpl(Simd.Hot)]
    private void LearnCurvature(ReadOnlySpan<double> trialGradient)
    {
        for (int k = 0; k < gradientChange.Length; k++) gradientChange[k] = trialGradient[k] - gradient[k];
        double curvature = bracket.Length * Dot(direction, gradientChange);
        bool isConvex = curvature > 0;
        if (!isConvex) return;

        if (!hasCurvature)
        {
            // A kink would make the usual s·y/y² tiny, and the descent would then never explore along it.
            double usualScale = curvature / Dot(gradientChange, gradientChange);
            double expectedGain = Math.Max(hintGain, -bracket.DirectionalDerivative);
            double leastScale = MinInitialScale * Dot(direction, direction) / expectedGain;
            inverseHessian.Reset(Math.Max(usualScale, leastScale));
            hasCurvature = true;
        }
        inverseHessian.Update(direction, bracket.Length, gradientChange, curvature);
    }

    [MethodImpl(Simd.Hot)]
    private bool FollowCurvature()
    {
        inverseHessian.NewtonDirection(gradient, direction);
        followsHint = false;
        isGlance = false;
        StartLineSearch();
        return bracket.DirectionalDerivative < -precision;
    }

    /// <summary>At a minimum on a kink the hint never vanishes, so it gets only a glance.</summary>
    private bool Restart()
    {
        bool isWorthwhile = hintGain > RestartGainFactor * precision;
        if (!isWorthwhile) return false;
        restarts++;
        return restarts <= MaxRestarts && FollowHint(glance: true);
    }

    private bool FollowHint(bool glance)
    {
        for (int k = 0; k < hint.Length; k++) direction[k] = hint[k];
        followsHint = true;
        isGlance = glance;
        hasCurvature = false;

        bool hasHint = Dot(hint, hint) > 0;
        if (hasHint) StartLineSearch();
        return hasHint;
    }

    [MethodImpl(Simd.Inline)]
    private void StartLineSearch()
    {
        double directionalDerivative = Dot(gradient, direction);
        onPlateau = followsHint && Math.Abs(directionalDerivative) < PlateauFraction * hintGain;
        bracket.Start(onPlateau ? 0 : Math.Min(0, directionalDerivative));
        Propose(1);
    }

    [MethodImpl(Simd.Inline)]
    private void Propose(double length)
    {
        bracket.Try(length);
        for (int k = 0; k < point.Length; k++) Trial[k] = point[k] + length * direction[k];
    }
}
