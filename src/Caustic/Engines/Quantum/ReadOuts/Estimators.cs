using Caustic.Engines.Quantum.Linear;
using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Quantum.ReadOuts;

/// <summary>Turns outcomes into estimates. Their errors are statistical only: 0 for exact probabilities.</summary>
/// <param name="Nu">0 for a parabolic equation, whose values are |u|.</param>
/// <param name="LogUnit">ln u² at a node is this plus ln P(success and that node), so S = −ν·LogUnit − ν ln P.</param>
/// <param name="Confidence">The share of intervals that should cover the truth.</param>
internal sealed record Estimators(double Nu, double LogUnit, double Confidence)
{
    /// <summary>The code of an estimate for which no shot landed.</summary>
    public const string NoShots = "no_shots";

    public Estimators(ValueMap valueMap, double logUnit, double confidence) : this(valueMap.Nu, logUnit, confidence)
    {
    }

    public ValueMap ValueMap => ValueMap.FromRecordedNu(Nu);

    /// <summary>The half-width of an interval, in standard deviations.</summary>
    public double Z { get; } = Draws.HalfWidth(Confidence);

    /// <summary>The probe shifts u by ±κ times this.</summary>
    public double ShiftPerKappa => Nu > 0 ? 2 * Nu : 1;

    /// <param name="logSquares">ln Σ u0² over the nodes.</param>
    /// <param name="logScale">The evolution's.</param>
    /// <param name="weight">q, the ancilla's weight in the window.</param>
    public static double Unit(double logSquares, double logScale, double weight) => logSquares + 2 * logScale - Math.Log(weight);

    public static Estimate NoShot(string where) => Estimate.None(NoShots, $"No shot landed {where}. Take more shots.");

    /// <summary>ln P(success) before amplification, from an experiment with so many rounds of it.</summary>
    /// <param name="outcomes">Of that experiment.</param>
    /// <param name="rounds">They turn sin²θ into sin²((2·rounds + 1)θ).</param>
    /// <param name="rough">
    /// Another estimate, which tells how often that angle has turned, and stands in where it cannot. Without one, the angle is
    /// taken to be below π/2.
    /// </param>
    public Estimate LogSuccess(Outcomes outcomes, int rounds = 0, Estimate? rough = null)
    {
        if (!(outcomes.Success > 0)) return NoShot("in the ancilla's window");
        if (rounds == 0) return Estimate.Of(Math.Log(outcomes.Success), LogError(outcomes.Success, 1, outcomes.Shots));
        double turns = 2.0 * rounds + 1, angle = Amplification.Angle(outcomes.Success), spread = Z / (2 * Math.Sqrt(outcomes.Shots));
        if (rough is not null)
        {
            if (rough.Value is not { } logP) return rough;
            double theta = Amplification.Angle(Math.Exp(logP));
            double near = turns * theta, doubt = turns * Math.Tan(theta) * rough.Error + spread;
            double[] fitting = [.. new[] { angle, -angle }.Select(a => a + Math.PI * Math.Round((near - a) / Math.PI))
                .OrderBy(a => Math.Abs(a - near))];
            if (Math.Abs(fitting[1] - near) <= doubt) return rough;
            angle = fitting[0];
        }
        return Estimate.Of(2 * Math.Log(Math.Abs(Math.Sin(angle / turns))), 2 * spread / turns / Math.Abs(Math.Tan(angle / turns)));
    }

    /// <summary>ln(‖u(t)‖/‖u(0)‖), given ln Σ u0².</summary>
    public Estimate LogNorm(Estimate logSuccess, double logSquares) => Linear(logSuccess, 0.5, (LogUnit - logSquares) / 2);

    /// <summary>S = −ν ln ρ − ν ln Z where one outcome lies, or |u| there.</summary>
    public Estimate Value(Outcomes outcomes, int outcome, Estimate logSuccess)
    {
        double share = outcomes.Shares[outcome];
        if (logSuccess.Value is not { } logP) return logSuccess;
        if (!(share > 0)) return Nu == 0 && double.IsInfinity(outcomes.Shots) ? Estimate.Of(0, 0) : NoShot("on this point");
        double logSquare = LogUnit + logP + Math.Log(share / outcomes.Success), size = Math.Exp(logSquare / 2);
        double error = double.Hypot(LogError(share, outcomes.Success, outcomes.Shots), logSuccess.Error);
        return Nu > 0 ? Estimate.Of(-Nu * logSquare, Nu * error) : Estimate.Of(size, size * (Math.Exp(error / 2) - 1));
    }

    /// <summary>∂S = −atanh⟨σx⟩/2κ, or |∂S| = √(2/(1 + ⟨σz⟩) − 1)/κ, from the shares of a point with the probe at +1 and −1.</summary>
    public Estimate Gradient(double plus, double minus, double shots, double kappa, ProbeBasis basis)
    {
        if (!(plus > 0) || (basis == ProbeBasis.X && !(minus > 0))) return NoShot("on this point with each outcome of the probe");
        return basis == ProbeBasis.X
            ? Estimate.Of(Math.Log(minus / plus) / (4 * kappa), Math.Asinh(Z / 2 * Math.Sqrt((1 / plus + 1 / minus) / shots)) / (2 * kappa))
            : Estimate.Of(Math.Sqrt(minus / plus) / kappa, Z / 2 * Math.Sqrt((1 + minus / plus) / (plus * shots)) / kappa);
    }

    /// <summary>The shots after which an outcome of this probability gives a value within the tolerance.</summary>
    public double ShotsFor(double probability, double tolerance) =>
        Math.Max(10, Math.Pow(Z * (Nu > 0 ? Nu : Math.Sqrt(probability) * Math.Exp(LogUnit / 2) / 2) / tolerance, 2)) / probability;

    public static Estimate Linear(Estimate estimate, double slope, double offset) =>
        estimate.Value is { } value ? Estimate.Of(slope * value + offset, Math.Abs(slope) * estimate.Error) : estimate;

    /// <summary>The half-width of ln(share/whole): the score interval of a count, which is symmetric in its logarithm.</summary>
    private double LogError(double share, double whole, double shots) =>
        2 * Math.Asinh(Z / 2 * Math.Sqrt(Math.Max(1 - share / whole, 1 / (whole * shots + 1)) / (share * shots)));
}
