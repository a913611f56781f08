using static System.Numerics.Tensors.TensorPrimitives;

namespace Caustic.Numerics.Optimization;

/// <summary>
/// One descent by limited-memory BFGS (Nocedal, 1980), with a weak Wolfe line search, which copes
/// with near-kinks. It is told each value and does not ask for it, so that many can share a batch.
/// </summary>
/// <param name="start">The first trial.</param>
/// <param name="scale">A guess at the inverse of the curvature.</param>
/// <param name="precision">It stops when it expects to gain less than this.</param>
internal sealed class LBfgs(double[] start, double scale, double precision)
{
    /// <summary>A function that falls below this is taken to have no minimum.</summary>
    public const double Bottomless = -1e30;

    /// <summary>The latest steps that are remembered.</summary>
    private const int Memory = 12;

    private const int MaxTrials = 40;

    /// <summary>A step grows or shrinks by this factor until the bracket has both ends.</summary>
    private const double ExpansionFactor = 4;

    /// <summary>Rounding: a relative change this small cannot show in a value.</summary>
    private const double RelativeResolution = 1e-16;

    /// <summary>Rounding: a relative gain this small may be only the error of a long sum.</summary>
    private const double RelativeRounding = 1e-14;

    /// <summary>Empirical: so many steps in a row must gain too little, since one may do so by chance.</summary>
    private const int SmallStepsToStop = 2;

    private readonly List<Correction> history = [];
    private readonly double[] direction = new double[start.Length];
    private double[] gradient = [];
    private WolfeBracket bracket;
    private int smallSteps;

    /// <summary>Where the next value is wanted.</summary>
    public double[] Trial { get; private set; } = start;

    public double[] Point { get; private set; } = start;
    public double Value { get; private set; } = double.PositiveInfinity;
    public bool Done { get; private set; }

    /// <summary>Takes the value and the gradient at <see cref="Trial"/>. It may keep and change the array.</summary>
    public void Tell(double trialValue, double[] trialGradient)
    {
        if (trialValue < Bottomless)
        {
            Point = Trial;
            Value = double.NegativeInfinity;
            Done = true;
            return;
        }

        bool isFinite = double.IsFinite(trialValue + Dot<double>(trialGradient, trialGradient));
        if (bracket.Trials == 0)
        {
            if (isFinite) Accept(trialValue, trialGradient);
            else Done = true;
            return;
        }

        if (!isFinite || trialValue > Value + bracket.ArmijoChange)
        {
            Retry(tooShort: false);
            return;
        }

        bool wentFarEnough = bracket.MeetsCurvatureCondition(Dot<double>(trialGradient, direction));
        if (wentFarEnough || bracket.Trials >= MaxTrials) Accept(trialValue, trialGradient);
        else Retry(tooShort: true);
    }

    private void Retry(bool tooShort)
    {
        bracket.Reject(tooShort);
        double greatestGain = bracket.TooLong * -bracket.DirectionalDerivative;
        if (bracket.Trials > MaxTrials || greatestGain < RelativeResolution * Math.Abs(Value))
        {
            // The history may have misled the search. If there was none, no step is left to try.
            Done = history.Count == 0;
            history.Clear();
            StartLineSearch();
            return;
        }
        Propose(NextLength());
    }

    private double NextLength()
    {
        if (!bracket.HasLowerEnd) return bracket.TooLong / ExpansionFactor;

        // The last trial goes back to a step that is known to lower the value.
        if (bracket.Trials >= MaxTrials - 1) return bracket.TooShort;
        return bracket.HasUpperEnd ? (bracket.TooShort + bracket.TooLong) / 2 : ExpansionFactor * bracket.TooShort;
    }

    private void Accept(double trialValue, double[] trialGradient)
    {
        if (bracket.Trials > 0) Remember(trialGradient);
        double gain = Value - trialValue;
        Point = Trial;
        Value = trialValue;
        gradient = trialGradient;
        StartLineSearch();

        double expectedGain = -bracket.DirectionalDerivative;
        bool isSmall = Math.Max(gain, expectedGain) <= precision + RelativeRounding * Math.Abs(Value);
        smallSteps = isSmall ? smallSteps + 1 : 0;
        bool descends = expectedGain > 0;
        Done = smallSteps == SmallStepsToStop || !descends;
    }

    private void Remember(double[] trialGradient)
    {
        var step = new double[gradient.Length];
        Subtract<double>(Trial, Point, step);

        // The old gradient is not needed again, so its array takes the change.
        double[] gradientChange = gradient;
        Subtract<double>(trialGradient, gradient, gradientChange);

        double curvature = Dot<double>(step, gradientChange);
        if (curvature > 0) history.Add(new Correction(step, gradientChange, curvature));
        if (history.Count > Memory) history.RemoveAt(0);
    }

    /// <summary>Finds the direction −H∇f by the two-loop recursion, and tries a whole step along it.</summary>
    private void StartLineSearch()
    {
        Span<double> alphas = stackalloc double[history.Count];
        Negate<double>(gradient, direction);
        for (int i = history.Count - 1; i >= 0; i--)
        {
            alphas[i] = Dot<double>(history[i].Step, direction) / history[i].Curvature;
            MultiplyAdd<double>(history[i].GradientChange, -alphas[i], direction, direction);
        }

        Multiply<double>(direction, InitialScale(), direction);
        for (int i = 0; i < history.Count; i++)
        {
            double beta = Dot<double>(history[i].GradientChange, direction) / history[i].Curvature;
            MultiplyAdd<double>(history[i].Step, alphas[i] - beta, direction, direction);
        }

        bracket.Start(Dot<double>(gradient, direction));
        Propose(1);
    }

    /// <summary>s·y/y·y for the latest step.</summary>
    private double InitialScale()
    {
        if (history.Count == 0) return scale;
        Correction latest = history[^1];
        return latest.Curvature / Dot<double>(latest.GradientChange, latest.GradientChange);
    }

    private void Propose(double length)
    {
        bracket.Try(length);
        if (Trial == Point) Trial = new double[Point.Length];
        MultiplyAdd<double>(direction, length, Point, Trial);
    }

    /// <summary>A step s, the change y of the gradient over it, and s·y.</summary>
    private readonly record struct Correction(double[] Step, double[] GradientChange, double Curvature);
}
