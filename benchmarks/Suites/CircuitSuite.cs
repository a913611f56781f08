using Caustic.Benchmarks.Harness;
using Caustic.Engines.Quantum.Circuits;
using Caustic.Engines.Quantum.Circuits.Gates;
using Caustic.Engines.Quantum.Circuits.Planning;
using Caustic.Engines.Quantum.Circuits.Simulation;
using Caustic.Numerics;

namespace Caustic.Benchmarks.Suites;

/// <summary>Our state-vector simulator against Qiskit Aer, on the same OpenQASM circuits of 20 to 24 qubits.</summary>
internal sealed class CircuitSuite : ISuite
{
    /// <summary>The two probabilities of success may differ by rounding, and by no more.</summary>
    private const double Rounding = 1e-10;

    private static readonly Problem Problem = new()
    {
        Hamiltonian = "norm(p)^2/2 + 0.3*p2 + 0.15*sin(pi*x) + 0.1*cos(pi*y)",
        Initial = "-0.2*cos(pi*x) - 0.25*cos(pi*y)",
        Time = 0.5,
        Viscosity = [0.05],
        Domain = new Domain([-1, -1], [1, 1], Boundary.Periodic),
    };

    public string Name => "circuits";

    public void Run(Bench bench)
    {
        Table memory = bench.Table("memory", "qubits", "gates", "live memory over one state vector");
        foreach (int qubits in bench.Quick ? [14] : new[] { 20, 22, 24 })
        {
            string work = $"gates at {qubits} qubits";
            if (!bench.Wants(work)) continue;
            var options = new SolveOptions
            {
                Engine = Engine.Circuit,
                Nodes = [1 << (qubits - 8) / 2],
                AncillaQubits = 8,
                Steps = 1,
                Tolerance = 1e-2
            };
            Circuit circuit = Forecast.Of(Solver.Prepare(Problem, options)).Circuit();
            string path = Repository.Artifact($"circuit-{qubits}.qasm"),
            size = $"{circuit.Preparation.GateCounts.Gates:N0} gates";
            using (var writer = new StreamWriter(path)) Qasm.Write(writer, circuit.Preparation, qubits);

            (double seconds, double success) = bench.Time(() => Success(circuit, null));
            Side? aer = bench.Peer($"aer_gates {qubits} {size}", () => Python.Main.Run("aer_gates.py",
                [path, circuit.SuccessQubits[0], circuit.Accepted.First, circuit.Accepted.Count, success]) is { } json
                    ? Side.Of(json) : null);
            if (aer?.Error > Rounding)
                throw new InvalidOperationException($"Aer's probability of success is {aer.Error:0.0e0} from ours.");
            bench.Compare(work, new Side(seconds, size), "Qiskit Aer", aer, target: 2);

            long most = 0;
            Success(circuit, _ => most = Math.Max(most, GC.GetTotalMemory(forceFullCollection: true)));
            memory.Row(qubits, $"{circuit.Preparation.GateCounts.Gates:N0}",
                $"{most / StateVector.Bytes(qubits):0.00}");
        }
    }

    private static double Success(Circuit circuit, Action<double>? progress)
    {
        var state = new StateVector(circuit.Qubits, new Workers(Environment.ProcessorCount));
        state.Apply(circuit.Preparation, progress);
        int size = 1 << circuit.Evolution.Qubits;
        return Enumerable.Range(circuit.Accepted.First * size, circuit.Accepted.Count * size).Sum(state.Probability);
    }
}
