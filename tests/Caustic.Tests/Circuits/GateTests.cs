using System.Numerics;
using Caustic.Engines.Quantum.Circuits.Gates;

namespace Caustic.Tests.Circuits;

public class GateTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(5)]
    public void The_Fourier_transform_is_the_DFT_with_its_bits_reversed(int qubits)
    {
        int count = 1 << qubits;
        int Reversed(int k) => Enumerable.Range(0, qubits).Sum(bit => (k >> bit & 1) << (qubits - 1 - bit));
        Complex Entry(int j, int k) =>
            Complex.FromPolarCoordinates(1 / Math.Sqrt(count), -Math.Tau * j * Reversed(k) / count);

        int[] indices = [.. Enumerable.Range(0, count)];
        Complex[] found = [.. indices.SelectMany(j => PlainSimulator.Run(FourierTransform.Forward(qubits), qubits, j))];
        Complex[] expected = [.. indices.SelectMany(_ => indices, Entry)];
        Assert.InRange(PlainSimulator.Distance(found, expected), 0, 1e-13);
    }

    [Fact]
    public void A_Walsh_series_gives_any_diagonal_with_one_CNOT_for_each_rotation()
    {
        var random = new Random(1);
        double[] phases = [.. Enumerable.Range(0, 64).Select(_ => 50 * random.NextDouble())];
        CircuitBlock diagonal = CircuitBlock.Piece(6, sink => Rotations.Diagonal(WalshSeries.OfTable(phases), 0, sink));
        Complex[] found = [.. phases.Select((_, i) => PlainSimulator.Run(diagonal, 6, i)[i])];
        Complex[] expected = [.. phases.Select(phase => Complex.FromPolarCoordinates(1, phase))];
        Assert.InRange(PlainSimulator.Distance(found, expected), 0, 1e-12);
        Assert.Equal((63, 62), (diagonal.GateCounts[GateKind.Rz], diagonal.GateCounts[GateKind.Cx]));
    }

    [Fact]
    public void Loading_gives_signed_amplitudes_with_zeros_among_them()
    {
        double[] values = [.. Enumerable.Range(0, 32).Select(i => i is >= 8 and < 16 ? 0 : Math.Sin(0.7 * i))];
        double norm = Math.Sqrt(values.Sum(value => value * value));
        Complex[] found = PlainSimulator.Run(AmplitudeLoader.Load(values, 0), 5);
        Complex[] expected = [.. values.Select(value => new Complex(value / norm, 0))];
        Assert.InRange(PlainSimulator.Distance(found, expected), 0, 1e-14);
    }

    [Theory]
    [InlineData(1, 1, 2)]
    [InlineData(3, 0, 1)]
    [InlineData(4, 3, 14)]
    [InlineData(7, 5, 100)]
    [InlineData(8, 77, 78)]
    public void A_reflection_flips_its_range_alone_and_clears_the_work_qubit(int qubits, int start, int end)
    {
        CircuitBlock reflection = Reflections.OfRange([.. Enumerable.Range(0, qubits)], start, end - start, qubits);
        var uniform = CircuitBlock.Together(Enumerable.Range(0, qubits).Select(Gate.H).Select(CircuitBlock.Of));
        Complex[] state = PlainSimulator.Run(CircuitBlock.Sequence([uniform, reflection]), qubits + 1);
        for (int i = 0; i < 1 << qubits; i++)
            Assert.Equal(i >= start && i < end ? -1 : 1, state[i].Real * Math.Sqrt(1 << qubits), 1e-12);
    }

    [Fact]
    public void A_tree_counts_what_it_emits_and_bounds_its_depth()
    {
        CircuitBlock fourier = FourierTransform.Forward(4);
        CircuitBlock both = CircuitBlock.Together([fourier, fourier.On([7, 6, 5, 4])]);
        CircuitBlock reflection = Reflections.OfZero([0, 1, 2, 3, 4, 5], 8);
        CircuitBlock circuit = CircuitBlock.Sequence([both, reflection, both.Inverse]).Times(3);
        GateCounts listed = GateCounts.Of(9, circuit.Emit);
        Assert.Equal(listed.ByKind, circuit.GateCounts.ByKind);
        Assert.Equal((listed.Rotations, listed.TGates), (circuit.GateCounts.Rotations, circuit.GateCounts.TGates));
        Assert.InRange(circuit.GateCounts.Depth, listed.Depth, 1.5 * listed.Depth);
    }

    [Fact]
    public void Gates_on_other_qubits_share_a_layer_and_Cliffords_take_no_time()
    {
        Gate[] gates =
        [
            Gate.H(0),
            new(GateKind.Rz, 1, Angle: Math.PI / 4),
            new(GateKind.Ry, 2, Angle: 0.1),
            Gate.Cx(0, 1),
            new(GateKind.Rz, 1, Angle: Math.PI / 2),
            Gate.Ccx(0, 1, 2),
        ];
        GateCounts counts = GateCounts.Of(3, sink => Array.ForEach(gates, sink));
        Assert.Equal((1, 1), (counts.Rotations, counts.TGates));
        Assert.Equal((4, 2), (counts.Depth, counts.NonCliffordDepth));
    }

    [Fact]
    public void OpenQASM_has_plain_numbers_and_measures_qubit_i_into_bit_i()
    {
        Gate[] gates =
        [
            Gate.H(0),
            new(GateKind.Rz, 1, Angle: -1e-7),
            new(GateKind.Ry, 1, Angle: 2),
            Gate.Cx(0, 2),
            Gate.Ccx(0, 2, 1),
        ];
        var text = new StringWriter();
        Qasm.Write(text, CircuitBlock.Sequence(gates.Select(CircuitBlock.Of)), 3);
        Assert.Equal("""
            OPENQASM 3.0;
            include "stdgates.inc";
            qubit[3] q;
            bit[3] c;
            h q[0];
            rz(-1.0e-7) q[1];
            ry(2.0e0) q[1];
            cx q[0], q[2];
            ccx q[0], q[2], q[1];
            c[0] = measure q[0];
            c[1] = measure q[1];
            c[2] = measure q[2];

            """.ReplaceLineEndings("\n"), text.ToString());
    }

    [Theory]
    [InlineData(CircuitFormat.Qasm2, "OPENQASM 2.0;include \"qelib1.inc\";qreg q[3];creg c[3];"
        + "cx q[0], q[2];ccx q[0], q[2], q[1];measure q[0] -> c[0];measure q[1] -> c[1];measure q[2] -> c[2];")]
    [InlineData(CircuitFormat.Braket, "OPENQASM 3.0;qubit[3] q;bit[3] c;"
        + "cnot q[0], q[2];ccnot q[0], q[2], q[1];c[0] = measure q[0];c[1] = measure q[1];c[2] = measure q[2];")]
    public void Each_dialect_has_its_own_header_and_names(CircuitFormat format, string expected)
    {
        Gate[] gates = [Gate.Cx(0, 2), Gate.Ccx(0, 2, 1)];
        var text = new StringWriter();
        Qasm.Write(text, CircuitBlock.Sequence(gates.Select(CircuitBlock.Of)), 3, format);
        Assert.Equal(expected, text.ToString().Replace("\n", "", StringComparison.Ordinal));
    }
}
