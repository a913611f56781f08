using Caustic.Engines.Quantum.Circuits;
using Caustic.Engines.Quantum.Circuits.Gates;
using Caustic.Engines.Quantum.Circuits.Planning;
using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Models;
using Caustic.Solving;
using static System.Math;

namespace Caustic.Engines.Quantum.Resources;

/// <summary>
/// What the digital algorithm would cost for a job, beside the paper's lemmas and the classical engines.
/// </summary>
/// <param name="Rows">The bill.</param>
/// <param name="Settings">Those of the circuit that was costed.</param>
/// <param name="Verdict">Which route is cheaper, in a sentence.</param>
/// <param name="Qubits">Of the experiment that measures position.</param>
/// <param name="Gates">Of one run of it.</param>
internal sealed record CostEstimate(
    IReadOnlyList<CostRow> Rows, IReadOnlyDictionary<string, object> Settings, string Verdict, int Qubits,
    GateCounts Gates)
{
    /// <summary>Amplitudes × steps of an emulation that fits in the second that an estimate may take.</summary>
    private const double QuickWork = 1 << 23;

    /// <summary>Just under 2⁶³.</summary>
    private const double MaxLogicalCount = 9e18;

    /// <summary>A depth that takes in every node where u0 is not 0.</summary>
    private const double WholeSupport = 1e98;

    /// <summary>One run of the experiment that measures position, in the fields of Microsoft's LogicalCounts.</summary>
    public Dictionary<string, object> LogicalCounts
    {
        get
        {
            ProblemException.Require(Gates.Gates < MaxLogicalCount, "--logical-counts",
                "The counts pass the 64 bits that the resource estimator takes. Leave the flag out.");
            return new()
            {
                ["numQubits"] = Qubits,
                ["tCount"] = (long)Gates.TGates,
                ["rotationCount"] = (long)Gates.Rotations,
                ["rotationDepth"] = (long)Min(Gates.NonCliffordDepth, Gates.Rotations),
                ["cczCount"] = (long)Gates[GateKind.Ccx],
                ["ccixCount"] = 0,
                ["measurementCount"] = Qubits,
            };
        }
    }

    /// <param name="job">The problem and the settings.</param>
    /// <param name="patient">
    /// Whether to choose the settings as <c>caustic circuit</c> does, however long that takes.
    /// </param>
    public static CostEstimate Of(Job job, bool patient = false)
    {
        Job bySplitting = job with { Options = job.Options with { Simulation = null } };
        Forecast forecast = Forecast.Of(bySplitting);
        double work = CircuitPlan.EmulatedWork(job, forecast);
        bool canEmulate = work <= CircuitPlan.MaxEmulatedWork;
        bool isQuick = work <= QuickWork && !forecast.PicksNu;
        bool emulates = forecast.IsNormalisable && (patient ? canEmulate : isQuick);
        bool isSettled = emulates || !canEmulate;

        ChainCircuit? chain = canEmulate ? null : ChainCircuit.Of(bySplitting);
        CircuitPlan split = emulates
            ? CircuitPlan.ByEmulation(bySplitting)
            : chain?.Plan ?? CircuitPlan.ByForecast(bySplitting, forecast);
        CircuitPlan? qubitised = QubitisedPlan(job, emulates);
        double potentialRange = forecast.Pilots.Sum(pilot => pilot.Damping(WholeSupport));
        var qubitisation = QubitisationCost.Of(split, potentialRange, forecast.LogCut, qubitised);

        CircuitPlan plan = qubitised ?? split;
        SuccessChances chances =
            chain is null ? SuccessChances.Of(job, plan, forecast) : SuccessChances.Of(job, chain, forecast);
        Warn(job, forecast, isSettled);

        double logCut = emulates || chain is not null ? Log(plan.Circuit.Cut) : forecast.LogCut;
        var gates = new GateCosts(plan.Circuit, isSettled, logCut);
        var shots = new ShotCosts(job, plan, forecast, chances);
        ClassicalCost classical = ClassicalCost.Of(job, plan).With(chain);
        LadderCost? ladder = LadderCost.Of(bySplitting, forecast);
        Experiment position = plan.Experiment(job);
        Experiment gradient = plan.Experiment(job, axis: 0);
        GateCounts positionGates = gates.Count(position);
        double logRatio = shots.LogFewestGates - classical.Cheapest.LogOperations;
        CostRow[] rows =
        [
            .. SettingRows(job, plan, forecast, gates.Counted),
            .. gates.OfExperiment(position, positionGates),
            .. gates.OfExperiment(gradient, gates.Count(gradient)),
            .. gates.OfParts(),
            .. qubitisation.Rows,
            .. shots.Rows(),
            .. job.Model.Equation is HamiltonJacobiEquation ? LemmaRows(job, plan, forecast, chances) : [],
            .. classical.Rows,
            CostRow.OfLog("quantum_over_classical", logRatio, "gates over the fewest classical operations"),
            .. ladder?.Rows(shots.LogFewestGates, classical.Cheapest.LogOperations) ?? [],
        ];
        string verdict = $"{VerdictOf(logRatio / Log(10), classical.Cheapest.Route)} {qubitisation.Verdict}";
        if (ladder is not null) verdict += $" {ladder.Verdict(shots.LogFewestGates, classical.Cheapest.LogOperations)}";
        return new CostEstimate(rows, plan.Settings, verdict, plan.Circuit.Qubits, positionGates);
    }

    /// <summary>The circuit by qubitisation, if that is asked for and can be written.</summary>
    private static CircuitPlan? QubitisedPlan(Job job, bool emulates)
    {
        if (job.Options.Simulation != SimulationKind.Qubitisation) return null;

        bool isWritten = emulates && CircuitPlan.EmulatedWork(job, Forecast.Of(job)) <= CircuitPlan.MaxEmulatedWork;
        if (isWritten) return CircuitPlan.ByEmulation(job);
        job.Warn("qubitisation_forecast",
            "Only the rows named qubitisation are for it. The others count the splitting, on the same registers.");
        return null;
    }

    private static void Warn(Job job, Forecast forecast, bool isSettled)
    {
        if (!forecast.IsNormalisable)
        {
            job.Warn("not_normalisable", "u does not die away on an open axis, so no quantum state holds it. "
                + "The rows are for u cut off at the register's ends.");
        }
        if (!job.Model.Domain.HasBox)
        {
            Domain box = forecast.Equation.Domain;
            job.Warn("box_assumed",
                $"A register needs a box, so each axis is taken from {box.Lower[0]:G3} to {box.Upper[0]:G3}, with "
                + "padding.");
        }
        if (!isSettled && forecast.IsNormalisable)
        {
            string ending = forecast.PicksNu
                ? ", whose ν is one that can be emulated and may miss the tolerance."
                : ".";
            job.Warn("forecast", "The settings are a forecast, so no row is exact. "
                + $"--emulate counts the circuit that `caustic circuit` writes{ending}");
        }
    }

    private static IEnumerable<CostRow> SettingRows(Job job, CircuitPlan plan, Forecast forecast, CostKind counted)
    {
        if (forecast.PicksNu)
        {
            string note = plan.Emulated is null ? "keeps the bias within ε/2" : "can be emulated";
            yield return CostRow.Of("nu", plan.Equation.Nu, CostKind.Scaling, note);
        }
        else if (job.Nu > 0)
        {
            yield return CostRow.Of("nu", plan.Equation.Nu, CostKind.Exact, "as stated");
        }

        Evolution evolution = plan.Circuit.Evolution;
        double spacing = plan.Circuit.Registers.Take(forecast.Dimension).Min(register => register.Coordinate.Spacing);
        yield return CostRow.Of("h", evolution.Step, counted, $"the time step, of {evolution.Steps}");
        yield return CostRow.Of("dx", spacing, counted, "the finest spacing; it has to resolve u");
    }

    private static IEnumerable<CostRow> LemmaRows(Job job, CircuitPlan plan, Forecast forecast, SuccessChances chances)
    {
        AxisPilots pilots = forecast.Pilots;
        double nu = forecast.Equation.Nu;
        int d = forecast.Dimension;
        var lemmas = new PaperLemmas(d, job.Model.Time, job.Tolerance, job.GradientTolerance, job.Confidence)
        {
            LogNorm = Min(0, chances.LogSuccess - chances.LogWeight) / 2,
            Kappa = plan.Kappa,
            VariesInTime = plan.Equation.Reaction.Has(Kind.T),
            Potential = 2 * nu * pilots.Sum(pilot => pilot.Damping(WholeSupport)),
            Drift = pilots.Each(pilot => pilot.Speed).Max(),
            DiffusionPerNu = pilots.Each(pilot => pilot.Diffusion).Max() / nu,
            FunctionSize = PeakMoments.Of(job, forecast).Size,
        };
        OracleModel oracle = job.Options.Oracle ?? OracleModel.Block;
        double logQueries = lemmas.LogQueries(oracle) + lemmas.LogValueShots;
        return
        [
            .. lemmas.Rows(),
            CostRow.OfLog("paper.total_queries", logQueries,
                $"a value, with the {Solving.Settings.Word(oracle)} oracle"),
            CostRow.OfLog("paper.total_queries_with_dark_point", logQueries + chances.LogSuccess - chances.LogDimmest,
                "the same with the factor that the lemmas leave out"),
        ];
    }

    private static string VerdictOf(double decades, string classicalRoute)
    {
        string ratio = double.IsFinite(decades) ? $"about 10^{Abs(decades):0}" : "more than 10^300";
        return decades < 0
            ? $"The quantum route wins on counts: {classicalRoute} takes {ratio} operations for each gate, "
                + "though a gate is far slower."
            : $"The classical route wins: a value takes {ratio} gates for each operation of {classicalRoute}.";
    }
}
