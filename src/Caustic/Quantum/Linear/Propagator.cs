using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Caustic.Numerics;

namespace Caustic.Quantum;

/// <summary>An evolution sampled on its register, once for all threads.</summary>
internal sealed class SampledEvolution
{
    /// <summary>Without an ancilla, no harmonic grows by more than e to this power, or rounding would swamp the rest.</summary>
    public const double MostGrowth = 20;

    private const long MostCachedValues = 1 << 24;

    /// <summary>The potential at each step's time, if it varies and there is room; otherwise at the first time alone.</summary>
    private readonly double[][] potentials;

    public SampledEvolution(Evolution evolution, Workers workers)
    {
        Evolution = evolution;
        (Initial, LogSquares) = evolution.SampleInitial(workers);
        Term kinetic = evolution.Kinetic;
        int[] order = SpectralOrder(evolution.Grid);
        double[] InOrder(double[] values) => Array.ConvertAll(order, harmonic => values[harmonic]);
        Damping = InOrder(kinetic.Sample(kinetic.Damping, evolution.Axes, 0, workers));
        Frequency = InOrder(kinetic.Sample(kinetic.Frequency, evolution.Axes, 0, workers));
        bool cached = evolution.Potential.VariesInTime && (long)Initial.Length * evolution.Steps <= MostCachedValues;
        potentials = new double[cached ? evolution.Steps + 1 : 1][];
        workers.For(potentials.Length, step => potentials[step] = SamplePotential(step));
    }

    public Evolution Evolution { get; }

    /// <summary>u0 with unit length, and ln Σ u0² from before it was normalised.</summary>
    public double[] Initial { get; }
    public double LogSquares { get; }

    /// <summary>The kinetic term, in the order that <see cref="LaneField{T}.Convolve"/> reads.</summary>
    public double[] Damping { get; }
    public double[] Frequency { get; }

    public double[] Potential(int step) =>
        !Evolution.Potential.VariesInTime ? potentials[0] : step < potentials.Length ? potentials[step] : SamplePotential(step);

    /// <summary>The harmonic in each slot of a symbol: every axis bit-reversed, and the first varying fastest.</summary>
    private static int[] SpectralOrder(Grid grid)
    {
        int[] order = [0];
        foreach (int k in Enumerable.Range(1, grid.Dimension).Select(k => k % grid.Dimension))
        {
            int[] along = [.. Enumerable.Range(0, grid.Axes[k].Count).Select(Fft.Of(grid.Axes[k].Count).Reversed)], outer = order;
            order = new int[outer.Length * along.Length];
            for (int slot = 0; slot < order.Length; slot++)
                order[slot] = outer[slot / along.Length] + along[slot % along.Length] * grid.Strides[k];
        }
        return order;
    }

    private double[] SamplePotential(int step) =>
        Evolution.Potential.Sample(Evolution.Potential.Damping, Evolution.Axes, step * Evolution.Step, Workers.Single);
}

/// <summary>Applies an evolution's factors to one ancilla mode in each lane. It holds three fields, and belongs to one thread.</summary>
internal sealed class Propagator<T>(SampledEvolution sampled, CancellationToken cancellation) : IDisposable where T : struct, ILanes<T>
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
