using System.Numerics;
using Caustic.Engines.Quantum.Circuits.Gates;
using Caustic.Numerics;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Quantum.Circuits.Simulation;

/// <summary>
/// A state-vector simulator. Gates are fused into layers, and layers into sweeps, each of which reads the state once.
/// Qubit i is bit i of an index. The result does not depend on the number of threads.
/// </summary>
internal sealed class StateVector
{
    public const int MostQubits = 30;

    private readonly double[] real, imaginary;
    private readonly Workers workers;
    private readonly int stored, width;

    /// <summary>The qubits that may be 1. Tiles in which any other is 1 hold zeros, and are passed over.</summary>
    private ulong reached;

    /// <summary>The state |0…0⟩.</summary>
    public StateVector(int qubits, Workers workers, int? width = null)
    {
        (Qubits, stored, this.workers, this.width) = (qubits, Math.Max(qubits, TilePass.LaneBits + 1), workers, width ?? Simd.Width);
        (real, imaginary) = (new double[1 << stored], new double[1 << stored]);
        real[0] = 1;
    }

    public int Qubits { get; }

    public Complex this[int index] => new(real[index], imaginary[index]);

    public static double Bytes(int qubits) => Math.ScaleB(16, qubits);

    public double Probability(int index) => real[index] * real[index] + imaginary[index] * imaginary[index];

    /// <summary>Replaces the first amplitudes.</summary>
    public void Set(ReadOnlySpan<Complex> amplitudes)
    {
        for (int index = 0; index < amplitudes.Length; index++)
            (real[index], imaginary[index]) = (amplitudes[index].Real, amplitudes[index].Imaginary);
        reached |= BitOperations.RoundUpToPowerOf2((ulong)amplitudes.Length) - 1;
    }

    /// <param name="circuit">The gates.</param>
    /// <param name="progress">Told the share of them that is done, after each sweep.</param>
    public void Apply(CircuitBlock circuit, Action<double>? progress = null)
    {
        var layers = new List<Layer>();
        ulong targets = 0;
        double gates = 0;
        void Flush()
        {
            reached |= targets;
            new TilePass(stored, layers, targets).Run(real, imaginary, reached, workers, width);
            progress?.Invoke(gates / circuit.Tally.Gates);
            (layers, targets) = ([], 0);
        }

        var fusion = new Fusion(Qubits, layer =>
        {
            ulong target = layer.Target == Layer.NoTarget ? 0 : 1UL << layer.Target;
            if (!TilePass.Fits(stored, layers.Count + 1, targets | target)) Flush();
            layers.Add(layer);
            targets |= target;
        });
        circuit.Emit(gate =>
        {
            gates++;
            fusion.Add(gate);
        });
        fusion.Finish();
        if (layers.Count > 0) Flush();
    }
}
