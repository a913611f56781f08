using System.Numerics;
using Caustic.Engines.Quantum.Circuits.Gates;

namespace Caustic.Tests.Circuits;

/// <summary>The obvious simulator: one 2×2 matrix of stdgates.inc at a time.</summary>
internal static class PlainSimulator
{
    public static Complex[] Run(CircuitBlock circuit, int qubits, int from = 0)
    {
        var state = new Complex[1 << qubits];
        state[from] = 1;
        circuit.Emit(gate => Apply(gate, state));
        return state;
    }

    /// <summary>The largest difference between two states, once their global phases agree.</summary>
    public static double Distance(IReadOnlyList<Complex> a, IReadOnlyList<Complex> b)
    {
        Complex overlap = a.Zip(b, (x, y) => Complex.Conjugate(x) * y).Aggregate(Complex.Add);
        return a.Zip(b, (x, y) => (x * Complex.FromPolarCoordinates(1, overlap.Phase) - y).Magnitude).Max();
    }

    private static int MaskOf(int control) => control == Gate.NoQubit ? 0 : 1 << control;

    private static void Apply(Gate gate, Complex[] state)
    {
        var (sin, cos) = Math.SinCos(gate.Angle / 2);
        double root = Math.Sqrt(0.5);
        Complex[] matrix = gate.Kind switch
        {
            GateKind.H => [root, root, root, -root],
            GateKind.Ry => [cos, -sin, sin, cos],
            GateKind.Rz => [new(cos, -sin), 0, 0, new(cos, sin)],
            _ => [0, 1, 1, 0],
        };
        int bit = 1 << gate.Target;
        int controls = MaskOf(gate.Control) | MaskOf(gate.SecondControl);
        for (int i = 0; i < state.Length; i++)
        {
            if ((i & bit) != 0 || (i & controls) != controls) continue;
            Complex zero = state[i];
            Complex one = state[i | bit];
            state[i] = matrix[0] * zero + matrix[1] * one;
            state[i | bit] = matrix[2] * zero + matrix[3] * one;
        }
    }
}
