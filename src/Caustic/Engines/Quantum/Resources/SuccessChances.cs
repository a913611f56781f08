using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.Circuits.Planning;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Models;
using Caustic.Solving;
using static System.Math;

namespace Caustic.Engines.Quantum.Resources;

/// <summary>How often a shot is of use, as natural logarithms.</summary>
/// <param name="LogWeight">The ancilla's part q of the chance of success.</param>
/// <param name="LogSuccess">P(success).</param>
/// <param name="LogDimmest">P(success and the dimmest point).</param>
internal readonly record struct SuccessChances(double LogWeight, double LogSuccess, double LogDimmest)
{
    /// <summary>How far the chance of success can be trusted.</summary>
    public CostKind SuccessKind { get; init; } = CostKind.Scaling;

    /// <summary>The same for the dimmest point's.</summary>
    public CostKind DimmestKind { get; init; } = CostKind.Scaling;

    /// <summary>From the train that planned the circuit, but for a point that is too dark for its register.</summary>
    public static SuccessChances Of(Job job, ChainCircuit chain, Forecast forecast)
    {
        if (chain.LogDimmest is null) WarnOfDark(job);
        double logDimmest = chain.LogDimmest ?? chain.LogSuccess + forecast.LogDimmest - forecast.LogSuccess;
        CostKind kind = chain.IsExact ? CostKind.Exact : CostKind.Scaling;
        return new(Log(chain.Plan.Circuit.Ancilla.Weight()), chain.LogSuccess, logDimmest)
        {
            SuccessKind = kind,
            DimmestKind = chain.LogDimmest is null ? CostKind.Scaling : kind,
        };
    }

    /// <summary>
    /// From the plan's emulation if it has one. That cannot see a dark point, so the forecast stands in there.
    /// </summary>
    public static SuccessChances Of(Job job, CircuitPlan plan, Forecast forecast)
    {
        if (plan.Emulated is null) return new(forecast.LogWeight, forecast.LogSuccess, forecast.LogDimmest);

        ClassicalReference reference = plan.Emulated.Reference;
        ReferenceState state = reference.Scheme;
        double logWeight = Log(plan.Circuit.Ancilla.Weight());
        double logSuccess = logWeight + Log(state.Experiments.Success);
        double dimmest = reference.Monitored.Points
            .Select(x => state.Amplitudes(PostSelectedState.Point(x))[0])
            .DefaultIfEmpty(Sqrt(state.State.Positions().Max()))
            .Min();
        if (dimmest > state.MinAmplitude || job.Model.Equation is LinearParabolicEquation)
            return new(logWeight, logSuccess, logWeight + 2 * Log(Max(dimmest, state.MinAmplitude)));

        WarnOfDark(job);
        bool isNormResolved = Sqrt(state.Experiments.Success) > state.MinAmplitude / state.InitialPeak;
        return new(logWeight, isNormResolved ? logSuccess : forecast.LogSuccess, forecast.LogDimmest);
    }

    private static void WarnOfDark(Job job) => job.Warn("dark",
        "A point is too dark for this circuit to show at all. Its shots are a forecast, and it needs finer settings "
        + "than these.");
}
