using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Caustic.Numerics.Transforms;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Quantum.Linear;

/// <summary>Applies an evolution's factors to one ancilla mode in each lane. It holds three fields, and belongs to one thread.</summary>
internal sealed class SplitStepPropagator<T>(SampledEvolution sampled, CancellationToken cancellation) : IDisposable where T : struct, ILanes<T>
{
    private readonly Evolution evolution = sampled.Evolution;
    private readonly LaneField<T> kinetic = new(sampled.Evolution.Grid.Shape), potential = new(sampled.Evolution.Grid.Shape);

    public LaneField<T> State { get; } = new(sampled.Evolution.Grid.Shape);

    public static double Bytes(double nodes) => 3 * 1.05 * nodes * Unsafe.SizeOf<ComplexLanes<T>>();

    /// <summary>Leaves exp(it(ηB − A))·u0, as split, in <see cref="State"/>; with no η, the scheme's own exp(−t(B + iA))·u0.</summary>
    [MethodImpl(Simd.Hot)]
    public void Run(T? eta)
    {
        int last = evolution.Axes.Length - 1, length = State.RowLength;
        double h = evolution.Step;
        Fft rows = Fft.Of(length);
        Fill(kinetic.Flat, sampled.Damping, sampled.Frequency, eta, h, 1.0 / sampled.Initial.Length);

        // While a row is in the cache it finishes one step, meets the potential and starts the next.
        for (int step = 0; step <= evolution.Steps; step++)
        {
            cancellation.ThrowIfCancellationRequested();
            bool first = step == 0, final = step == evolution.Steps;
            bool changes = step <= 1 || final || evolution.Potential.VariesInTime;
            double[]? damping = changes && !evolution.Potential.IsZero ? sampled.Potential(step) : null;
            for (int row = 0; row < State.Rows; row++)
            {
                Span<ComplexLanes<T>> line = State.Row(row), factors = potential.Row(evolution.Potential.VariesInTime ? 0 : row);
                if (first) Load(line, sampled.Initial.AsSpan(row * length, length));
                else if (last > 0) rows.Inverse(ref line[0], 1);
                if (damping is not null) Fill(factors, damping.AsSpan(row * length, length), [], eta, first || final ? h / 2 : h, 1);
                if (!evolution.Potential.IsZero) Multiply(line, factors);
                if (!final && last > 0) rows.Forward(ref line[0], 1);
            }
            if (final) return;
            for (int k = 1; k < last; k++) State.Forward(k);
            State.Convolve(kinetic.Flat);
            for (int k = 1; k < last; k++) State.Inverse(k);
        }
    }

    /// <summary>One lane's real and imaginary parts.</summary>
    public void Read(int lane, Span<double> re, Span<double> im)
    {
        for (int row = 0, node = 0; row < State.Rows; row++)
        {
            Span<double> line = MemoryMarshal.Cast<ComplexLanes<T>, double>(State.Row(row));
            for (int j = lane; j < line.Length; j += 2 * T.Count, node++) (re[node], im[node]) = (line[j], line[j + T.Count]);
        }
    }

    public void Dispose()
    {
        State.Dispose();
        kinetic.Dispose();
        potential.Dispose();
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

    [MethodImpl(Simd.Hot)]
    private void Fill(Span<ComplexLanes<T>> factors, ReadOnlySpan<double> damping, ReadOnlySpan<double> frequency,
        T? eta, double duration, double scale)
    {
        double mostGrowth = SampledEvolution.MostGrowth / evolution.Steps;
        T turn = eta.GetValueOrDefault() * T.All(duration);
        for (int j = 0; j < factors.Length; j++)
        {
            var (sin, cos) = T.SinCos(T.MultiplyAdd(turn, T.All(damping[j]), T.All(frequency.IsEmpty ? 0 : -duration * frequency[j])));
            double growth = Math.Clamp(-duration * damping[j], -100, mostGrowth);
            T size = T.All(eta.HasValue ? scale : scale * Math.Exp(growth));
            factors[j] = new(size * cos, size * sin);
        }
    }
}
