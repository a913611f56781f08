using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Caustic.Numerics.Transforms;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Quantum.Linear;

/// <summary>
/// The split-step Fourier method with Strang splitting, for one mode η of the ancilla in each vector
/// lane. A term B + iA that acts for a time τ multiplies by exp(iτ(ηB − A)) in its own basis.
/// It holds three fields, and belongs to one thread.
/// </summary>
internal sealed class SplitStepPropagator<T>(SampledEvolution sampled, CancellationToken cancellation)
    : IModePropagator<T> where T : struct, ILanes<T>
{
    private const int FieldCount = 3;

    /// <summary>Allows for the padding of a field's rows.</summary>
    private const double PaddingOverhead = 1.05;

    /// <summary>
    /// From rounding: a factor is kept above e to this power, so that products are not subnormal.
    /// </summary>
    private const double MinLogFactor = -100;

    private readonly Evolution evolution = sampled.Evolution;
    private readonly LaneField<T> kineticFactors = new(sampled.Evolution.Grid.Shape);
    private readonly LaneField<T> potentialFactors = new(sampled.Evolution.Grid.Shape);

    public LaneField<T> State { get; } = new(sampled.Evolution.Grid.Shape);

    public int Rows => State.Rows;

    public static double Bytes(double nodes) => FieldCount * PaddingOverhead * nodes * Unsafe.SizeOf<ComplexLanes<T>>();

    /// <summary>
    /// Leaves exp(it(ηB − A))·u0, as split, in <see cref="State"/>; with no η, the scheme's own
    /// exp(−t(B + iA))·u0.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void Run(T? eta)
    {
        // The transforms are not normalised, so the kinetic factors carry the 1/N.
        double normalisation = 1.0 / sampled.Initial.Length;
        Fill(kineticFactors.Flat, sampled.Damping, sampled.Frequency, eta, evolution.Step, normalisation);

        // The rows take care of the last axis, and the convolution of the first.
        int lastAxis = evolution.Axes.Length - 1;
        for (int step = 0; step <= evolution.Steps; step++)
        {
            cancellation.ThrowIfCancellationRequested();
            PassOverRows(step, eta);
            if (step == evolution.Steps) return;

            for (int k = 1; k < lastAxis; k++) State.Forward(k);
            State.Convolve(kineticFactors.Flat);
            for (int k = 1; k < lastAxis; k++) State.Inverse(k);
        }
    }

    void IModePropagator<T>.Run(T eta) => Run(eta);

    public Span<ComplexLanes<T>> Row(int row) => State.Row(row);

    /// <summary>One lane's real and imaginary parts.</summary>
    public void Read(int lane, Span<double> re, Span<double> im)
    {
        int node = 0;
        for (int row = 0; row < State.Rows; row++)
        {
            Span<double> line = MemoryMarshal.Cast<ComplexLanes<T>, double>(State.Row(row));
            for (int j = lane; j < line.Length; j += 2 * T.Count, node++)
            {
                re[node] = line[j];
                im[node] = line[j + T.Count];
            }
        }
    }

    public void Dispose()
    {
        State.Dispose();
        kineticFactors.Dispose();
        potentialFactors.Dispose();
    }

    [MethodImpl(Simd.Hot)]
    private static void Load(Span<ComplexLanes<T>> line, ReadOnlySpan<double> values)
    {
        for (int j = 0; j < line.Length; j++) line[j] = new(T.All(values[j]), T.All(0));
    }

    [MethodImpl(Simd.Hot)]
    private static void Multiply(Span<ComplexLanes<T>> line, Span<ComplexLanes<T>> factors)
    {
        for (int j = 0; j < line.Length; j++) line[j] *= factors[j];
    }

    /// <summary>
    /// While a row is in the cache it finishes one step, meets the potential and starts the next.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void PassOverRows(int step, T? eta)
    {
        bool isFirst = step == 0;
        bool isLast = step == evolution.Steps;
        bool hasPotential = !evolution.Potential.IsZero;
        bool variesInTime = evolution.Potential.VariesInTime;
        bool transformsRows = evolution.Axes.Length > 1;

        // A potential that is constant in time has new factors only when its duration changes.
        bool needsNewFactors = hasPotential && (step <= 1 || isLast || variesInTime);
        double[]? damping = needsNewFactors ? sampled.Potential(step) : null;
        double duration = isFirst || isLast ? evolution.Step / 2 : evolution.Step;

        int length = State.RowLength;
        Fft rowTransform = Fft.Of(length);
        for (int row = 0; row < State.Rows; row++)
        {
            Span<ComplexLanes<T>> line = State.Row(row);
            if (isFirst) Load(line, sampled.Initial.AsSpan(row * length, length));
            else if (transformsRows) rowTransform.Inverse(ref line[0], 1);

            // Factors that are used only once all take the first row, which stays in the cache.
            Span<ComplexLanes<T>> factors = potentialFactors.Row(variesInTime ? 0 : row);
            if (damping is not null) Fill(factors, damping.AsSpan(row * length, length), [], eta, duration, 1);
            if (hasPotential) Multiply(line, factors);

            if (!isLast && transformsRows) rowTransform.Forward(ref line[0], 1);
        }
    }

    /// <summary>
    /// scale·exp(iτ(ηB − A)), or with no η, scale·exp(−τ(B + iA)). An empty frequency is A = 0.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void Fill(Span<ComplexLanes<T>> factors, ReadOnlySpan<double> damping, ReadOnlySpan<double> frequency,
        T? eta, double duration, double scale)
    {
        double maxLogFactor = SampledEvolution.MaxGrowth / evolution.Steps;
        T phasePerDamping = eta.GetValueOrDefault() * T.All(duration);
        for (int j = 0; j < factors.Length; j++)
        {
            double commonPhase = frequency.IsEmpty ? 0 : -duration * frequency[j];
            T phase = T.MultiplyAdd(phasePerDamping, T.All(damping[j]), T.All(commonPhase));
            var (sin, cos) = T.SinCos(phase);

            double logFactor = Math.Clamp(-duration * damping[j], MinLogFactor, maxLogFactor);
            T size = T.All(eta.HasValue ? scale : scale * Math.Exp(logFactor));
            factors[j] = new(size * cos, size * sin);
        }
    }
}
