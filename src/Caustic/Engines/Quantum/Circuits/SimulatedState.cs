using System.Collections.Concurrent;
using System.Numerics;
using Caustic.Engines.Quantum.Circuits.Gates;
using Caustic.Engines.Quantum.Circuits.Simulation;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Circuits;

/// <summary>
/// The state that a circuit's gates prepare on the simulator. A read-out's gates leave the ancilla alone, so they are
/// run on the accepted part of the state only, and the preparation is run once for all of them.
/// </summary>
internal sealed class SimulatedState : IPreparedState
{
    /// <summary>Points on nodes share their experiments, so the last few are kept.</summary>
    private const int KeptExperiments = 4;

    /// <summary>
    /// An experiment's state doubles with its probe, and again when it is rounded up to a power of two.
    /// </summary>
    private const int CopiesPerExperiment = 4;

    private readonly ConcurrentDictionary<string, Func<int[], (double, double)>> experiments = [];
    private readonly Circuit circuit;
    private readonly Workers workers;

    /// <summary>The axes and the clock are in the low bits, and then the ancilla's place in the window.</summary>
    private readonly Complex[] accepted;

    /// <summary>The same amplitudes, for a whole grid of points at once.</summary>
    private readonly PostSelectedState branches;

    private SimulatedState(Circuit circuit, Workers workers, Complex[] accepted, PostSelectedState branches)
    {
        this.circuit = circuit;
        this.workers = workers;
        this.accepted = accepted;
        this.branches = branches;
    }

    /// <summary>Runs the preparation.</summary>
    /// <param name="circuit">The gates.</param>
    /// <param name="job">Its threads and its budget.</param>
    /// <param name="rounds">The rounds of amplification to run.</param>
    /// <param name="phaseOf">
    /// A state whose global phase to take, which no circuit fixes. It gives a parabolic equation's u its sign.
    /// </param>
    public static SimulatedState Prepare(Circuit circuit, Job job, int rounds, PostSelectedState? phaseOf = null)
    {
        int perOutcome = 1 << circuit.Evolution.Qubits;
        int first = circuit.Accepted.First * perOutcome;
        IEnumerable<int> acceptedIndices = Enumerable.Range(first, circuit.Accepted.Count * perOutcome);

        // Each round runs the preparation backwards and forwards.
        double passes = 2.0 * rounds + 1;
        string stage = $"{circuit.Qubits} qubits, {circuit.Preparation.GateCounts.Gates:N0} gates";
        var state = new StateVector(circuit.Qubits, job.Workers);
        state.Apply(circuit.Once, done => job.Budget.Report(stage, done / passes));
        double success = acceptedIndices.Sum(state.Probability);
        state.Apply(circuit.Round.Times(rounds), done => job.Budget.Report(stage, (1 + 2.0 * rounds * done) / passes));

        int[] indexOfNode = IndexOfEachNode(circuit);
        Complex overlap = 1;
        if (phaseOf is not null)
        {
            int clockNodes = perOutcome / new Grid(circuit.Evolution.PositionAxes).Count;
            overlap = indexOfNode
                .Select((index, node) => state[first + index] * phaseOf.Branches[0][node / clockNodes])
                .Aggregate(Complex.Add);
        }

        // The experiments multiply by the ideal gain again, so they see just what the rounds' gates gave.
        double scale = 1 / Math.Sqrt(Amplification.Gain(success, rounds));
        Complex factor = Complex.FromPolarCoordinates(scale, -overlap.Phase);
        Complex[] accepted = [.. acceptedIndices.Select(index => factor * state[index])];

        var realBranches = new List<double[]>();
        for (int start = 0; start < accepted.Length; start += perOutcome)
        {
            realBranches.Add(Array.ConvertAll(indexOfNode, index => accepted[start + index].Real));
            realBranches.Add(Array.ConvertAll(indexOfNode, index => accepted[start + index].Imaginary));
        }
        var branches = PostSelectedState.Of(circuit.Evolution, [.. realBranches]);
        return new SimulatedState(circuit, job.Workers, accepted, branches);
    }

    /// <summary>The state, and copies of its accepted part.</summary>
    public static double Bytes(Circuit circuit)
    {
        double acceptedBytes = circuit.Accepted.Count * StateVector.Bytes(circuit.Evolution.Qubits);
        return StateVector.Bytes(circuit.Qubits) + CopiesPerExperiment * KeptExperiments * acceptedBytes;
    }

    public double[] Positions() => branches.Positions();

    public double[] At(Grid points) => points.Count == 1 ? [Measure(points.Point(0), null).Plus] : branches.At(points);

    public (double Plus, double Minus) Probe(double[] x, int axis, double shift, ProbeBasis basis) =>
        Measure(x, new GradientProbe(axis, 0, shift, basis));

    public PostSelectedState Pure() => branches.Pure();

    /// <summary>
    /// Runs a read-out. For a node, by its index along each axis, the result gives the probability of success at that
    /// node with the probe at 0 and at 1.
    /// </summary>
    public Func<int[], (double Plus, double Minus)> Run(Experiment experiment)
    {
        int probeQubit = BitOperations.Log2(BitOperations.RoundUpToPowerOf2((uint)accepted.Length));
        var state = new StateVector(experiment.Probe is null ? probeQubit : probeQubit + 1, workers);
        state.Set(accepted);
        state.Apply(circuit.ReadOut(experiment).On([.. Enumerable.Range(0, circuit.Qubits), probeQubit]));

        // The clock and the ancilla are not measured, so their outcomes add up.
        int nodes = new Grid(circuit.Evolution.PositionAxes).Count;
        double Marginal(int index) =>
            Enumerable.Range(0, accepted.Length / nodes).Sum(branch => state.Probability(index + branch * nodes));
        return node =>
        {
            int index = node.Select((along, k) => along << circuit.Registers[k].Qubits[0]).Sum();
            return (Marginal(index), experiment.Probe is null ? 0 : Marginal(index + (1 << probeQubit)));
        };
    }

    /// <summary>
    /// Nodes are in C order, with the last axis fastest; the simulator has the first axis in its low bits.
    /// </summary>
    private static int[] IndexOfEachNode(Circuit circuit)
    {
        IEnumerable<int> qubits = circuit.Registers.Reverse().SelectMany(register => register.Qubits);
        return BitMasks.SubsetSums([.. qubits.Select(qubit => 1 << qubit)]);
    }

    private (double Plus, double Minus) Measure(double[] x, GradientProbe? probe)
    {
        var (node, shift) = circuit.NearestNode(x);
        string key = $"{string.Join(' ', shift)} {probe}";
        if (experiments.Count >= KeptExperiments && !experiments.ContainsKey(key)) experiments.Clear();
        return experiments.GetOrAdd(key, _ => Run(new Experiment(shift, probe)))(node);
    }
}
