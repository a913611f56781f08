using System.Numerics;
using Caustic.Numerics;
using Caustic.Results;

namespace Caustic.Quantum.Circuits;

/// <summary>
/// The state that a circuit's gates prepare on the simulator. A read-out's gates leave the ancilla alone, so they are run on the
/// accepted part of the state only, and the preparation is run once for all of them.
/// </summary>
internal sealed class SimulatedState : IPreparedState
{
    private readonly Circuit circuit;
    private readonly Workers workers;
    private readonly Axis[] axes;

    /// <summary>The accepted amplitudes: the axes and the clock in the low bits, then the ancilla's place in the window.</summary>
    private readonly Complex[] accepted;

    /// <summary>The same amplitudes, for a whole grid of points at once.</summary>
    private readonly PostSelectedState branches;

    /// <param name="circuit">The gates.</param>
    /// <param name="job">Its threads, progress and cancellation.</param>
    /// <param name="like">A state whose global phase to take, which no circuit fixes. It gives a parabolic equation's u its sign.</param>
    public SimulatedState(Circuit circuit, Job job, PostSelectedState? like = null)
    {
        (this.circuit, workers, axes) = (circuit, job.Workers, circuit.Evolution.PositionAxes);
        int size = 1 << circuit.Evolution.Qubits, first = circuit.Accepted.First * size;
        var state = new StateVector(circuit.Qubits, workers);
        string stage = $"{circuit.Qubits} qubits, {circuit.Preparation.Tally.Gates:N0} gates";
        state.Apply(circuit.Once, done => job.Report(stage, done / (2 * circuit.Rounds + 1)));
        double success = Enumerable.Range(first, circuit.Accepted.Count * size).Sum(state.Probability);
        state.Apply(circuit.Round.Times(circuit.Rounds), done => job.Report(stage, (1 + 2 * circuit.Rounds * done) / (2 * circuit.Rounds + 1)));

        // The experiments multiply by the ideal gain again, so they see just what the rounds' gates gave.
        double scale = 1 / Math.Sqrt(Estimators.Gain(success, circuit.Rounds));
        int[] index = Bits.SubsetSums([.. circuit.Registers.Reverse().SelectMany(register => register.Qubits).Select(qubit => 1 << qubit)]);
        int ticks = size / new Grid(axes).Count;
        Complex overlap = like is null ? 1 : index.Select((at, node) => state[first + at] * like.Branches[0][node / ticks]).Aggregate(Complex.Add);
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
        StateVector.Bytes(circuit.Qubits) + 6 * circuit.Accepted.Count * StateVector.Bytes(circuit.Evolution.Qubits);

    public double[] Positions() => branches.Positions();

    public double[] At(Grid points) => points.Count == 1 ? [Measure(points.Point(0), null).Plus] : branches.At(points);

    public (double Plus, double Minus) Probe(double[] x, int axis, double shift, ProbeBasis basis) =>
        Measure(x, new GradientProbe(axis, 0, shift, basis));

    public PostSelectedState Pure() => branches.Pure();

    /// <summary>The probabilities of x with the probe at 0 and at 1.</summary>
    private (double Plus, double Minus) Measure(double[] x, GradientProbe? probe)
    {
        var (nodes, shift) = circuit.Reach(x);
        int top = BitOperations.Log2(BitOperations.RoundUpToPowerOf2((uint)accepted.Length));
        var state = new StateVector(top + (probe is null ? 0 : 1), workers);
        state.Set(accepted);
        state.Apply(circuit.ReadOut(new Experiment(shift, probe)).On([.. Enumerable.Range(0, circuit.Qubits), top]));

        int node = nodes.Select((j, k) => j << circuit.Registers[k].Qubits.FirstOrDefault()).Sum(), stride = new Grid(axes).Count;
        double Sum(int start) => Enumerable.Range(0, accepted.Length / stride).Sum(branch => state.Probability(start + node + branch * stride));
        return (Sum(0), probe is null ? 0 : Sum(1 << top));
    }
}
