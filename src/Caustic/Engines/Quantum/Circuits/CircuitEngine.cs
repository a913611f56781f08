using Caustic.Engines.Quantum.Circuits.Gates;
using Caustic.Engines.Quantum.Circuits.Planning;
using Caustic.Engines.Quantum.Circuits.Simulation;
using Caustic.Engines.Quantum.Digital;
using Caustic.Engines.Quantum.Linear;
using Caustic.Models;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Circuits;

/// <summary>The digital algorithm as gates, run on the state-vector simulator and read with the digital engine's estimators.</summary>
internal sealed class CircuitEngine : IEngine
{
    private const int ManySteps = 1000;

    public static CircuitEngine Instance { get; } = new();

    public Capabilities CapabilitiesFor(Job job) => LinearEquation.Capabilities;

    public Solution Solve(Job job)
    {
        Check(job);
        CircuitPlan plan = CircuitPlan.ByEmulation(job);
        Circuit circuit = plan.Circuit;
        RequireQubits(circuit.Qubits, "");
        plan.RequireGates();
        Budget.RequireMemory(SimulatedState.Bytes(circuit), "method.nodes",
            "Use the digital engine, or see the cost with `caustic estimate`.");
        Solution solution = plan.Emulated!.Answer(job, new SimulatedState(circuit, job, circuit.Rounds, plan.Emulated.Emulated.Pure()));
        GateCounts tally = circuit.Preparation.Tally;
        return solution with
        {
            Quantum = solution.Quantum! with { Qubits = circuit.Qubits },
            Diagnostics = new Dictionary<string, object>(solution.Diagnostics)
            {
                ["gates"] = tally.Gates,
                ["rotations"] = tally.Rotations,
                ["angle_cut"] = circuit.Cut,
            },
        };
    }

    /// <summary>The route and the expected cost, without solving; or the refusal that solving would give.</summary>
    public string Describe(Job job)
    {
        int qubits = Check(job);
        return $"gates on about {qubits} simulated qubits, in {Math.Ceiling(StateVector.Bytes(qubits) / 1e6)} MB; "
            + "`caustic estimate` counts them";
    }

    private static int Check(Job job)
    {
        if (job.Options.Mpi == true) job.Warn("unused_setting", "The circuit engine simulates in one process, and has no use for mpi.");
        var forecast = new Forecast(job);
        int qubits = CircuitPlan.EmulatedQubits(job, forecast);
        RequireQubits(qubits, "about ");

        // Pinned steps can ask for too many gates, and the emulation that chooses the settings would take long to say so.
        if (job.Options.Steps > ManySteps && !forecast.PicksNu
            && forecast.Circuit().Preparation.Tally.Gates is > 4 * CircuitPlan.MostGates and var gates)
            throw CircuitPlan.TooLarge($"some {gates:0e0} gates", $"the limit is {CircuitPlan.MostGates:0e0}");
        DigitalEngine.Instance.Describe(job);
        return qubits;
    }

    private static void RequireQubits(int qubits, string about)
    {
        if (qubits > StateVector.MostQubits)
            throw CircuitPlan.TooLarge($"{about}{qubits} qubits", $"the simulator's memory holds {StateVector.MostQubits} at most");
    }
}
