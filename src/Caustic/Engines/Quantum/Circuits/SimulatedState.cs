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
/// The state that a circuit's gates prepare on the simulator. A read-out's gates leave the ancilla alone, so they are run on the
/// accepted part of the state only, and the preparation is run once for all of them.
/// </summary>
internal sealed class SimulatedState : IPreparedState
{
    /// <summary>Points on nodes share their experiments, so the last few are kept.</summary>
    private const int KeptExperiments = 4;

    private readonly ConcurrentDictionary<string, Func<int[], (double, double)>> experiments = [];
    private readonly Circuit circuit;
    private readonly Workers workers;
    private readonly Axis[] axes;

    /// <summary>The accepted amplitudes: the axes and the clock in the low bits, then the ancilla's place in the window.</summary>
    private readonly Complex[] accepted;

    /// <summary>The same amplitudes, for a whole grid of points at once.</summary>
    private readonly PostSelectedState branches;

    /// <param name="circuit">The gates.</param>
    /// <param name="job">Its threads, progress and cancellation.</param>
    /// <param name="rounds">The rounds of amplification to run.</param>
    /// <param name="like">A state whose global phase to take, which no circuit fixes. It gives a parabolic equation's u its sign.</param>
    public SimulatedState(Circuit circuit, Job job, int rounds, PostSelectedState? like = null)
    {
        (this.circuit, workers, axes) = (circuit, job.Workers, circuit.Evolution.PositionAxes);
        int size = 1 << circuit.Evolution.Qubits, first = circuit.Accepted.First * size;
        var state = new StateVector(circuit.Qubits, workers);
        string stage = $"{circuit.Qubits} qubits, {circuit.Preparation.Tally.Gates:N0} gates";
        state.Apply(circuit.Once, done => job.Budget.Report(stage, done / (2.0 * rounds + 1)));
        double success = Enumerable.Range(first, circuit.Accepted.Count * size).Sum(state.Probability);
        state.Apply(circuit.Round.Times(rounds), done => job.Budget.Report(stage, (1 + 2.0 * rounds * done) / (2.0 * rounds + 1)));

        // The experiments multiply by the ideal gain again, so they see just what the rounds' gates gave.
        double scale = 1 / Math.Sqrt(Amplification.Gain(success, rounds));
        int[] index = Bits.SubsetSums([.. circuit.Registers.Reverse().SelectMany(register => register.Qubits).Select(qubit => 1 << qubit)]);
        int ticks = size / new Grid(axes).Count;
        Complex overlap = like is null
            ? 1 : index.Select((at, node) => state[first + at] * like.Branches[0][node / ticks]).Aggregate(Complex.Add);
        Complex factor = Complex.FromPolarCoordinates(scale, -overlap.Phase);
        accepted = [.. Enumerable.Range(first, circuit.Accepted.Count * size).Select(at => factor * state[at])];
        branches = PostSelectedState.Of(circuit.Evolution, [.. Enumerable.Range(0, circuit.Accepted.Count).SelectMany(outcome => new[]
        {
            Array.ConvertAll(index, at => accepted[outcome * size + at].Real),
            Array.ConvertAll(index, at => accepted[outcome * size + at].Imaginary),
        })]);
    }

    /// <summary>The state, and copies of its accepted part.</summary>
    public static double Bytes(Circuit circuit) =>
        StateVector.Bytes(circuit.Qubits) + 4 * KeptExperiments * circuit.Accepted.Count * StateVector.Bytes(circuit.Evolution.Qubits);

    public double[] Positions() => branches.Positions();

    public double[] At(Grid points) => points.Count == 1 ? [Measure(points.Point(0), null).Plus] : branches.At(points);

    public (double Plus, double Minus) Probe(double[] x, int axis, double shift, ProbeBasis basis) =>
        Measure(x, new GradientProbe(axis, 0, shift, basis));

    public PostSelectedState Pure() => branches.Pure();

    /// <summary>
    /// Runs a read-out. Gives the probability of success with a node, by its index along each axis, and the probe at 0 and at 1.
    /// </summary>
    public Func<int[], (double Plus, double Minus)> Run(Experiment experiment)
    {
        int top = BitOperations.Log2(BitOperations.RoundUpToPowerOf2((uint)accepted.Length)), stride = new Grid(axes).Count;
        var state = new StateVector(top + (experiment.Probe is null ? 0 : 1), workers);
        state.Set(accepted);
        state.Apply(circuit.ReadOut(experiment).On([.. Enumerable.Range(0, circuit.Qubits), top]));
        double Sum(int start) => Enumerable.Range(0, accepted.Length / stride).Sum(branch => state.Probability(start + branch * stride));
        return node =>
        {
            int index = node.Select((j, k) => j << circuit.Registers[k].Qubits[0]).Sum();
            return (Sum(index), experiment.Probe is null ? 0 : Sum(index + (1 << top)));
        };
    }

    private (double Plus, double Minus) Measure(double[] x, GradientProbe? probe)
    {
        var (node, shift) = circuit.Reach(x);
        string key = $"{string.Join(' ', shift)} {probe}";
        if (experiments.Count >= KeptExperiments && !experiments.ContainsKey(key)) experiments.Clear();
        return experiments.GetOrAdd(key, _ => Run(new Experiment(shift, probe)))(node);
    }
}
