using Caustic.Engines.Train.Cores;
using Caustic.Formulas;

namespace Caustic.Engines.Quantum.Trains;

/// <summary>
/// ∫ E0 dt, for B's lowest eigenvalue E0. Schrödingerisation needs B − E ≥ 0, and what it loses to post-selection is
/// exponential in (E0 − E)·t. With the paper's E, from the maximum of V, that is exponential in d. E0 is the rate at
/// which the real evolution ends up decaying. That rate falls towards E0, so it is extrapolated, to stay below.
/// </summary>
internal static class GroundShift
{
    /// <summary>
    /// Empirical: it stops once the rest of the fall is expected to change the shift by less than this.
    /// </summary>
    private const double Precision = 0.05;

    /// <summary>The most steps, over the run's own.</summary>
    private const int MaxStepFactor = 12;

    /// <summary>The rate's fall is taken to slow at least this much in a whole run's time.</summary>
    private const double MaxRatioPerRun = 0.8;

    /// <param name="real">The real evolution's u at the end.</param>
    /// <param name="truncation">For the further steps.</param>
    /// <param name="poll">May stop them.</param>
    public static double Of(ChainState real, Truncation truncation, Action poll)
    {
        ChainEvolution evolution = real.Evolution;
        var scheme = evolution.Scheme;
        if (scheme.Steps == 0) return 0;

        // With a constant W the lowest state is flat.
        var cost = scheme.Chain.Cost;
        if (!scheme.Chain.NeedsSteps) return cost.Sites[0].Formula.Value * scheme.Chain.Time / (2 * scheme.Nu);

        TensorTrain train = real.Train.Copy();
        double RateAt(int slice) => LeastRate(evolution, train, scheme.TimeOf(slice), truncation, poll);
        if (!cost.Sites.Concat(cost.Bonds).Any(term => term.Formula.Has(Kind.T))) return RateAt(0) * scheme.Chain.Time;
        return Enumerable.Range(0, scheme.Steps + 1).Reverse().Sum(slice => scheme.KickDuration(slice) * RateAt(slice));
    }

    private static double LeastRate(
        ChainEvolution evolution, TensorTrain train, double time, Truncation truncation, Action poll)
    {
        int steps = evolution.Scheme.Steps;
        double Fall() => evolution.Relax(train, time, truncation, poll);

        // The first step only takes up the kick that the last one left half done.
        Fall();
        double earlier = Fall(), last = Fall(), rest = 0;
        double maxRatio = Math.Pow(MaxRatioPerRun, 1.0 / steps);
        for (int step = 0; step < MaxStepFactor * steps; step++)
        {
            double next = Fall();
            double ratio = earlier == last ? 0 : Math.Min(maxRatio, Math.Abs((last - next) / (earlier - last)));
            rest = Math.Abs(last - next) * ratio / (1 - ratio);
            (earlier, last) = (last, next);
            if (rest * steps < Precision) break;
        }
        return (last - rest) / evolution.Scheme.Step;
    }
}
