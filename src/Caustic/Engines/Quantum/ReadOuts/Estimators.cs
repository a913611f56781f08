using Caustic.Engines.Quantum.Linear;
using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Quantum.ReadOuts;

/// <summary>
/// Turns outcomes into estimates. Their errors are statistical only: 0 for exact probabilities.
/// </summary>
/// <param name="ValueMap">
/// Gives S from u. Outcomes do not show the sign of u, so the identity gives |u|.
/// </param>
/// <param name="LogUnit">
/// ln u² at a node is this plus ln P(success and that node), so S = −ν·LogUnit − ν ln P.
/// </param>
/// <param name="Confidence">The fraction of intervals that should cover the truth.</param>
internal sealed record Estimators(ValueMap ValueMap, double LogUnit, double Confidence)
{
    /// <summary>The code of an estimate for which no shot landed.</summary>
    public const string NoShots = "no_shots";

    /// <summary>
    /// Empirical: however loose the tolerance, an estimate needs this many shots on its outcome.
    /// </summary>
    private const double MinHits = 10;

    /// <summary>The half-width of an interval, in standard deviations.</summary>
    public double Z { get; } = Draws.HalfWidth(Confidence);

    public double Nu => ValueMap.Nu;

    /// <summary>The probe shifts u by ±κ times this.</summary>
    public double ShiftPerKappa => ValueMap.ShiftPerKappa;

    /// <summary>The <see cref="LogUnit"/> of a run.</summary>
    /// <param name="logSquares">ln Σ u0² over the nodes.</param>
    /// <param name="logScale">The evolution's.</param>
    /// <param name="weight">q, the ancilla's weight in the window.</param>
    public static double LogUnitOf(double logSquares, double logScale, double weight) =>
        logSquares + 2 * logScale - Math.Log(weight);

    public static Estimate NoShot(string where) => Estimate.None(NoShots, $"No shot landed {where}. Take more shots.");

    /// <summary>factor·estimate + offset.</summary>
    public static Estimate Linear(Estimate estimate, double factor, double offset) => estimate.Value is { } value
        ? Estimate.Of(factor * value + offset, Math.Abs(factor) * estimate.Error)
        : estimate;

    /// <summary>
    /// ln P(success) before amplification, from an experiment with so many rounds of it.
    /// </summary>
    /// <param name="outcomes">Of that experiment.</param>
    /// <param name="rounds">They turn sin²θ into sin²((2·rounds + 1)θ).</param>
    /// <param name="rough">
    /// Another estimate, which tells how often that angle has turned, and stands in where it cannot.
    /// Without one, the angle is taken to be below π/2.
    /// </param>
    public Estimate LogSuccess(Outcomes outcomes, int rounds = 0, Estimate? rough = null)
    {
        if (!Occurred(outcomes.Success)) return NoShot("in the ancilla's window");
        if (rounds == 0)
            return Estimate.Of(Math.Log(outcomes.Success), LogError(outcomes.Success, 1, outcomes.Shots));

        // The angle of a binomial fraction has the variance 1/4n, whatever the fraction.
        double queries = Amplification.Queries(rounds);
        double amplifiedAngle = Amplification.Angle(outcomes.Success);
        double angleError = Z / (2 * Math.Sqrt(outcomes.Shots));
        if (rough is not null)
        {
            if (Unwrapped(amplifiedAngle, angleError, queries, rough) is not { } unwrapped) return rough;
            amplifiedAngle = unwrapped;
        }

        double theta = amplifiedAngle / queries;
        double logSuccess = 2 * Math.Log(Math.Abs(Math.Sin(theta)));
        return Estimate.Of(logSuccess, 2 * angleError / queries / Math.Abs(Math.Tan(theta)));
    }

    /// <summary>ln(‖u(t)‖/‖u(0)‖), given ln Σ u0².</summary>
    public Estimate LogNorm(Estimate logSuccess, double logSquares) =>
        Linear(logSuccess, 0.5, (LogUnit - logSquares) / 2);

    /// <summary>S = −ν ln ρ − ν ln Z where one outcome lies, or |u| there.</summary>
    public Estimate Value(Outcomes outcomes, int outcome, Estimate logSuccess)
    {
        if (logSuccess.Value is not { } logProbability) return logSuccess;

        double fraction = outcomes.Fractions[outcome];
        if (!Occurred(fraction))
        {
            bool isExactZero = ValueMap.IsIdentity && double.IsInfinity(outcomes.Shots);
            return isExactZero ? Estimate.Of(0, 0) : NoShot("on this point");
        }

        double logSquare = LogUnit + logProbability + Math.Log(fraction / outcomes.Success);
        double logSquareError = double.Hypot(LogError(fraction, outcomes.Success, outcomes.Shots), logSuccess.Error);
        return FromLogSquare(logSquare, logSquareError);
    }

    /// <summary>The same, from ln P(success and that outcome).</summary>
    public Estimate Value(Estimate logProbability) =>
        logProbability.Value is { } log ? FromLogSquare(LogUnit + log, logProbability.Error) : logProbability;

    /// <summary>The gradient, or its size, from ln P of each outcome of the probe, measured apart.</summary>
    public static Estimate Gradient(Estimate logPlus, Estimate logMinus, double kappa, ProbeBasis basis)
    {
        if (logPlus.Value is null || logMinus.Value is null)
            return NoShot("on this point with each outcome of the probe");

        double logRatio = logMinus.Number() - logPlus.Number();
        double error = double.Hypot(logPlus.Error, logMinus.Error);
        if (basis == ProbeBasis.X) return Estimate.Of(logRatio / (4 * kappa), error / (4 * kappa));

        double size = Math.Exp(logRatio / 2) / kappa;
        return Estimate.Of(size, size * (Math.Exp(error / 2) - 1));
    }

    /// <summary>
    /// ∂S = −atanh⟨σx⟩/2κ, or |∂S| = √(2/(1 + ⟨σz⟩) − 1)/κ, from the fractions of runs that land on
    /// a point with the probe at +1 and at −1.
    /// </summary>
    public Estimate Gradient(double plus, double minus, double shots, double kappa, ProbeBasis basis)
    {
        bool hasOutcomes = Occurred(plus) && (basis != ProbeBasis.X || Occurred(minus));
        if (!hasOutcomes) return NoShot("on this point with each outcome of the probe");

        double ratio = minus / plus;
        if (basis == ProbeBasis.X)
        {
            double logRatioDeviation = Math.Sqrt((1 / plus + 1 / minus) / shots);
            return Estimate.Of(Math.Log(ratio) / (4 * kappa), Math.Asinh(Z / 2 * logRatioDeviation) / (2 * kappa));
        }

        double rootError = Z / 2 * Math.Sqrt((1 + ratio) / (plus * shots));
        return Estimate.Of(Math.Sqrt(ratio) / kappa, rootError / kappa);
    }

    /// <summary>
    /// The shots after which an outcome of this probability gives a value within the tolerance.
    /// </summary>
    public double ShotsFor(double probability, double tolerance)
    {
        // n hits give ln P to within Z/√n. The value changes by ν, or by |u|/2, for each unit of that.
        double valuePerLog = ValueMap.IsColeHopf ? Nu : Math.Sqrt(probability) * Math.Exp(LogUnit / 2) / 2;
        double hits = Math.Max(MinHits, Math.Pow(Z * valuePerLog / tolerance, 2));
        return hits / probability;
    }

    private Estimate FromLogSquare(double logSquare, double error)
    {
        if (ValueMap.IsColeHopf) return Estimate.Of(-Nu * logSquare, Nu * error);

        double size = Math.Exp(logSquare / 2);
        return Estimate.Of(size, size * (Math.Exp(error / 2) - 1));
    }

    /// <summary>False for 0 and for NaN.</summary>
    private static bool Occurred(double fraction) => fraction > 0;

    /// <summary>
    /// Of the angles ±angle + nπ, which all have the same sin², the one that a rough ln P(success)
    /// points to; null if that cannot tell the nearest two apart.
    /// </summary>
    private static double? Unwrapped(double angle, double angleError, double queries, Estimate rough)
    {
        if (rough.Value is not { } logSuccess) return null;

        double theta = Amplification.Angle(Math.Exp(logSuccess));
        double expected = queries * theta;
        double uncertainty = queries * Math.Tan(theta) * rough.Error + angleError;

        double NearestImage(double of) => of + Math.PI * Math.Round((expected - of) / Math.PI);
        double nearest = NearestImage(angle);
        double next = NearestImage(-angle);
        if (Math.Abs(next - expected) < Math.Abs(nearest - expected)) (nearest, next) = (next, nearest);

        return Math.Abs(next - expected) <= uncertainty ? null : nearest;
    }

    /// <summary>
    /// The half-width of ln(part/whole): the score interval of a count, which is symmetric in its
    /// log.
    /// </summary>
    private double LogError(double part, double whole, double shots)
    {
        // Where the part is all of the whole, one more run might still have missed it.
        double rest = Math.Max(1 - part / whole, 1 / (whole * shots + 1));
        double relativeDeviation = Math.Sqrt(rest / (part * shots));
        return 2 * Math.Asinh(Z / 2 * relativeDeviation);
    }
}
