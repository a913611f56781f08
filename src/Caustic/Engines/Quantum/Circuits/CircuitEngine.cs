using Caustic.Engines.Quantum.Circuits.Gates;
using Caustic.Engines.Quantum.Circuits.Planning;
using Caustic.Engines.Quantum.Circuits.Simulation;
using Caustic.Engines.Quantum.Digital;
using Caustic.Engines.Quantum.Linear;
using Caustic.Models;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Circuits;

/// <summary>
/// The digital algorithm as gates, run on the state-vector simulator and read with the digital engine's estimators.
/// </summary>
internal sealed class CircuitEngine : IEngine
{
    /// <summary>Past this many pinned steps the gates are forecast first, since an emulation would take long.</summary>
    private const int ManySteps = 1000;

    /// <summary>Empirical: a forecast count of gates is refused only when it passes the limit by this factor.</summary>
    private const double ForecastMargin = 4;

    public static CircuitEngine Instance { get; } = new();

    public Capabilities CapabilitiesFor(Job job) => LinearEquation.Capabilities;

    public Solution Solve(Job job)
    {
        RequireFeasible(job);
        CircuitPlan plan = CircuitPlan.ByEmulation(job);
        Circuit circuit = plan.Circuit;
        RequireQubits(circuit.Qubits, "");
        plan.RequireGates();
        Budget.RequireMemory(SimulatedState.Bytes(circuit), "method.nodes",
            "Use the digital engine, or see the cost with `caustic estimate`.");

        DigitalPlan digital = plan.Emulated!;
        var state = SimulatedState.Prepare(circuit, job, circuit.Rounds, digital.EmulatedState.Pure());
        Solution solution = digital.Answer(job, state);
        GateCounts counts = circuit.Preparation.GateCounts;
        return solution with
        {
            Quantum = solution.Quantum! with { Qubits = circuit.Qubits },
            Diagnostics = new Dictionary<string, object>(solution.Diagnostics)
            {
                ["gates"] = counts.Gates,
                ["rotations"] = counts.Rotations,
                ["angle_cut"] = circuit.Cut,
            },
        };
    }

    public string Describe(Job job)
    {
        int qubits = RequireFeasible(job);
        double megabytes = Math.Ceiling(StateVector.Bytes(qubits) / 1e6);
        return $"gates on about {qubits} simulated qubits, in {megabytes} MB; `caustic estimate` counts them";
    }

    /// <summary>Refuses what a forecast shows to be too large, and gives the qubits that it expects.</summary>
    private static int RequireFeasible(Job job)
    {
        if (job.Options.Mpi == true)
            job.Warn("unused_setting", "The circuit engine simulates in one process, and has no use for mpi.");
        Forecast forecast = Forecast.Of(job);
        int qubits = CircuitPlan.EmulatedQubits(job, forecast);
        RequireQubits(qubits, "about ");

        if (job.Options.Steps > ManySteps && !forecast.PicksNu)
        {
            double gates = forecast.Circuit().Preparation.GateCounts.Gates;
            if (gates > ForecastMargin * CircuitPlan.MaxGates)
                throw CircuitPlan.TooLarge($"some {gates:0e0} gates", $"the limit is {CircuitPlan.MaxGates:0e0}");
        }

        // The settings come from the digital engine, so what it refuses is refused here.
        DigitalEngine.Describe(job, Executor.Gates);
        return qubits;
    }

    private static void RequireQubits(int qubits, string about)
    {
        if (qubits <= StateVector.MaxQubits) return;
        throw CircuitPlan.TooLarge($"{about}{qubits} qubits",
            $"the simulator's memory holds {StateVector.MaxQubits} at most");
    }
}
