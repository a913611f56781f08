using Caustic.Engines.Quantum.Circuits;
using Caustic.Engines.Quantum.Circuits.Planning;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Models;
using Caustic.Numerics.Randomness;
using Caustic.Solving;
using static System.Math;

namespace Caustic.Engines.Quantum.Resources;

/// <summary>The rows that count shots and amplification. Every count is held as its natural logarithm.</summary>
internal sealed class ShotCosts(Job job, CircuitPlan plan, Forecast forecast, SuccessChances chances)
{
    /// <summary>From rounding: below this logarithm the exact gain would underflow, and its limit is as good.</summary>
    private const double LogTinyChance = -600;

    /// <summary>The half-width of an interval, in standard deviations.</summary>
    private readonly double z = Draws.HalfWidth(job.Confidence);

    private readonly ValueCost value = new(
        plan.Circuit, ValueCost.HitsFor(job, plan.Equation.Nu, forecast), chances.LogSuccess, chances.LogDimmest);

    /// <summary>The fewest gates in all that give a value, with or without amplification.</summary>
    public double LogFewestGates => value.LogFewestGates;

    private Circuit Circuit => plan.Circuit;
    private double LogSuccess => chances.LogSuccess;
    private bool IsParabolic => job.Model.Equation is LinearParabolicEquation;

    /// <summary>What the pinned rounds multiply the chance of success by: (2·rounds + 1)² where that is tiny.</summary>
    private double LogPinnedGain
    {
        get
        {
            if (Circuit.Rounds == 0) return 0;
            if (LogSuccess < LogTinyChance) return 2 * Log(2.0 * Circuit.Rounds + 1);
            return Log(Amplification.Gain(Exp(LogSuccess), Circuit.Rounds));
        }
    }

    public IEnumerable<CostRow> Rows() => [.. Chances(), .. Shots(), .. Totals()];

    private IEnumerable<CostRow> Chances()
    {
        string darkNote = job.Model.Points.Length > 0
            ? "1/P(the dimmest point, given success), a factor on values and gradients"
            : "1/P(the brightest node, given success)";
        yield return CostRow.OfLog("postselection.probability", LogSuccess,
            "P(success) = q·‖u(t)‖²/‖u(0)‖², before amplification") with
        { Kind = chances.SuccessKind };
        yield return CostRow.OfLog("postselection.factor", -LogSuccess, "1/P(success), a factor on all shots")
            with
        { Kind = chances.SuccessKind };
        yield return CostRow.OfLog("dark_point.factor", LogSuccess - chances.LogDimmest, darkNote)
            with
        { Kind = chances.DimmestKind };
    }

    private IEnumerable<CostRow> Shots()
    {
        CostRow Row(string name, double hits, double logChance, string note) =>
            CostRow.OfLog($"shots.{name}", Log(hits) - logChance - LogPinnedGain, note);

        int d = forecast.Dimension;
        double hitsForGradient = d * Max(ValueCost.MinHits, Pow(z / (2 * plan.Kappa * job.GradientTolerance), 2));
        yield return Row("value", value.Hits, chances.LogDimmest, "(zν/ε)² on the point");
        yield return Row("gradient", hitsForGradient, chances.LogDimmest, "(z/2κε)² on the point, for each axis");
        if (IsParabolic) yield break;

        double variance = PeakMoments.Of(job, forecast).Variance;
        double hitsForExpectation = Max(ValueCost.MinHits, z * z * variance / Pow(job.GradientTolerance, 2));
        yield return Row("minimum", value.Hits * (1 + d / 2.0), LogSuccess, "(1 + d/2)(zν/ε)² successes");
        yield return Row("expectation", hitsForExpectation, LogSuccess, "z²·Var f/ε² successes");
    }

    private IEnumerable<CostRow> Totals()
    {
        double valuePerLogNorm = IsParabolic ? 0.5 : plan.Equation.Nu;
        double logNormQueries = Log(Max(1, 2 * z * valuePerLogNorm / job.Tolerance)) - LogSuccess / 2;
        yield return CostRow.OfLog("amplification.rounds", value.LogBestRounds,
            "π/4√P rounds make success near certain");
        yield return CostRow.OfLog("amplification.norm_queries", logNormQueries,
            "2zν/ε√P preparations give the norm by amplitude estimation");
        yield return CostRow.OfLog("total.gates", value.LogPlainGates,
            "all the shots of a value, without amplification");
        yield return CostRow.OfLog("total.amplified_gates", value.LogAmplifiedGates, "the same with those rounds");
    }
}
