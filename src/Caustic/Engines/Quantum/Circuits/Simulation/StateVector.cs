using System.Numerics;
using Caustic.Engines.Quantum.Circuits.Gates;
using Caustic.Numerics;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Quantum.Circuits.Simulation;

/// <summary>
/// A state-vector simulator. Gates are fused into layers, and layers into passes, each of which reads the state
/// once. Qubit i is bit i of an index. The result does not depend on the number of threads.
/// </summary>
internal sealed class StateVector
{
    /// <summary>The most whose amplitudes an array can hold.</summary>
    public const int MaxQubits = 30;

    private readonly double[] real;
    private readonly double[] imaginary;
    private readonly Workers workers;
    private readonly int vectorWidth;

    /// <summary>A small state is padded, since a pass needs the bits of a vector and a target beside them.</summary>
    private readonly int storedQubits;

    /// <summary>The qubits that may be 1. Tiles in which any other is 1 hold zeros, and are passed over.</summary>
    private ulong activeQubits;

    /// <summary>The state |0…0⟩.</summary>
    public StateVector(int qubits, Workers workers, int? width = null)
    {
        Qubits = qubits;
        this.workers = workers;
        vectorWidth = width ?? Simd.Width;
        storedQubits = Math.Max(qubits, TilePass.LaneBits + 1);

        real = new double[1 << storedQubits];
        imaginary = new double[1 << storedQubits];
        real[0] = 1;
    }

    public int Qubits { get; }

    public Complex this[int index] => new(real[index], imaginary[index]);

    public static double Bytes(int qubits) => Math.ScaleB(2 * sizeof(double), qubits);

    public double Probability(int index) => real[index] * real[index] + imaginary[index] * imaginary[index];

    /// <summary>Replaces the first amplitudes.</summary>
    public void Set(ReadOnlySpan<Complex> amplitudes)
    {
        for (int index = 0; index < amplitudes.Length; index++)
        {
            real[index] = amplitudes[index].Real;
            imaginary[index] = amplitudes[index].Imaginary;
        }
        activeQubits |= BitOperations.RoundUpToPowerOf2((ulong)amplitudes.Length) - 1;
    }

    /// <param name="circuit">The gates.</param>
    /// <param name="progress">Told the fraction of them that is done, after each pass.</param>
    public void Apply(CircuitBlock circuit, Action<double>? progress = null)
    {
        var layers = new List<FusedLayer>();
        ulong targets = 0;
        double gatesSeen = 0;

        void RunPass()
        {
            activeQubits |= targets;
            var pass = new TilePass(storedQubits, layers, targets);
            pass.Run(real, imaginary, activeQubits, workers, vectorWidth);
            progress?.Invoke(gatesSeen / circuit.GateCounts.Gates);

            layers.Clear();
            targets = 0;
        }

        var fusion = new GateFusion(Qubits, layer =>
        {
            if (!TilePass.Fits(storedQubits, layers.Count + 1, targets | layer.TargetMask)) RunPass();
            layers.Add(layer);
            targets |= layer.TargetMask;
        });
        circuit.Emit(gate =>
        {
            gatesSeen++;
            fusion.Add(gate);
        });
        fusion.Finish();
        if (layers.Count > 0) RunPass();
    }
}
