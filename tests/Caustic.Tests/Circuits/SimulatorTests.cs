using System.Numerics;
using Caustic.Engines.Quantum.Circuits.Gates;
using Caustic.Engines.Quantum.Circuits.Simulation;
using Caustic.Numerics;
using Caustic.Numerics.Vectors;

namespace Caustic.Tests.Circuits;

public class SimulatorTests
{
    [Theory]
    [InlineData(3, 512)]
    [InlineData(4, 128)]
    [InlineData(7, 256)]
    [InlineData(15, 128)]
    [InlineData(15, 512)]
    [InlineData(16, 256)]
    public void Random_gates_give_the_plain_simulators_amplitudes(int qubits, int width)
    {
        for (int seed = 0; seed < (qubits < 10 ? 30 : 1); seed++)
        {
            CircuitBlock circuit = RandomCircuit(qubits, 200, seed);
            Complex[] expected = PlainSimulator.Run(circuit, qubits);
            Complex[] found = Run(circuit, qubits, 2, width);
            Assert.InRange(found.Zip(expected, (a, b) => (a - b).Magnitude).Max(), 0, 1e-13);
        }
    }

    [Fact]
    public void Threads_do_not_change_a_bit()
    {
        CircuitBlock circuit = RandomCircuit(16, 100, 1);
        Assert.Equal(Run(circuit, 16, 1, Simd.Width), Run(circuit, 16, 5, Simd.Width));
    }

    [Fact]
    public void A_circuit_and_its_inverse_return_to_zero()
    {
        CircuitBlock circuit = RandomCircuit(9, 300, 2).Times(2);
        Assert.Equal(1, Run(CircuitBlock.Sequence([circuit, circuit.Inverse]), 9, 1, Simd.Width)[0].Real, 1e-12);
    }

    [Fact]
    public void A_whole_diagonal_fuses_into_one_layer()
    {
        var random = new Random(3);
        var layers = new List<FusedLayer>();
        var fusion = new GateFusion(12, layers.Add);
        var symbol = WalshSeries.OfTable([.. Enumerable.Range(0, 256).Select(_ => random.NextDouble())]);
        Rotations.Coupled(symbol, [1, 2, 4, 8], first: 8, cut: 0, fusion.Add);
        fusion.Finish();
        Assert.Equal(4 * 256, Assert.Single(layers).Angle.Terms.Count);
    }

    private static Complex[] Run(CircuitBlock circuit, int qubits, int threads, int width)
    {
        var state = new StateVector(qubits, new Workers(threads), width);
        state.Apply(circuit);
        return [.. Enumerable.Range(0, 1 << qubits).Select(index => state[index])];
    }

    private static CircuitBlock RandomCircuit(int qubits, int gates, int seed) => CircuitBlock.Piece(qubits, sink =>
    {
        var random = new Random(seed);
        int[] order = [.. Enumerable.Range(0, qubits)];
        for (int i = 0; i < gates; i++)
        {
            random.Shuffle(order);
            sink(random.Next(7) switch
            {
                0 => Gate.H(order[0]),
                1 => Gate.X(order[0]),
                2 => new Gate(GateKind.Ry, order[0], Angle: 6 * random.NextDouble() - 3),
                3 => new Gate(GateKind.Rz, order[0], Angle: 6 * random.NextDouble() - 3),
                4 => Gate.Ccx(order[0], order[1], order[2]),
                _ => Gate.Cx(order[0], order[1]),
            });
        }
    });
}
