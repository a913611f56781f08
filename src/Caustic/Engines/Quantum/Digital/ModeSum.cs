using System.Collections.Concurrent;
using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Caustic.Engines.Quantum.Ancillas;
using Caustic.Engines.Quantum.Linear;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Numerics;
using Caustic.Numerics.Transforms;
using Caustic.Numerics.Vectors;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Digital;

/// <summary>
/// Schrödingerisation: evolves ψ ⊗ u0 one ancilla mode to a lane, and post-selects. u is real, so mode −η is the conjugate of
/// mode η and only half are evolved. Matched post-selection is a weighted sum over modes, which streams in the memory of a few
/// fields. It is taken in fixed point, where order does not matter, so threads and ranks cannot change a bit of it.
/// </summary>
internal sealed class ModeSum(SampledEvolution sampled, Ancilla ancilla, Workers workers)
{
    /// <summary>Amplitudes are at most 1.</summary>
    private const double FixedPoint = 1L << 62;

    /// <summary>Threads past the first are used only while all their fields fit in this, or in as much for each 2²⁰ nodes.</summary>
    private const double MostScratchBytes = 1.2e9;

    private readonly int nodes = sampled.Initial.Length, modes = ancilla.Count / 2 + 1;

    public IRanks? Ranks { get; init; }
    public Action<double>? Progress { get; init; }
    public int Width { get; init; } = Simd.Width;

    /// <summary>The least memory that a run needs. Past what one array can hold it is made more than any machine has.</summary>
    public static double Bytes(double nodes, Ancilla ancilla)
    {
        double modes = Math.Pow(2, ancilla.Qubits), held = ancilla.Selection == PostSelection.Window ? nodes * modes : modes;
        double bytes = nodes * (64 + 52 * Simd.Width / 64) + 100 * modes + 20 * held;
        return held > 1 << 30 ? Math.Max(bytes, 2 * Budget.AvailableBytes) : bytes;
    }

    public PostSelectedState Run() =>
        PostSelectedState.Of(sampled.Evolution, ancilla.Selection == PostSelection.Matched ? [Matched()] : Window());

    /// <summary>Σ_η ψ̂(η)·conj ĝ(η)·U_η u0, where g is ψ in the window, normalised.</summary>
    private double[] Matched()
    {
        double[] psi = ancilla.Amplitudes(), inside = new double[psi.Length];
        var (first, count) = ancilla.Window;
        TensorPrimitives.Divide(psi.AsSpan(first, count), Math.Sqrt(ancilla.Weight()), inside.AsSpan(first, count));
        Complex[] weights = [.. Spectrum(psi).Zip(Spectrum(inside), (a, b) => a * Complex.Conjugate(b))];
        var total = new long[nodes];
        Evolve(weights, (_, first, values, lanes) =>
        {
            int length = values.Length / (2 * lanes);
            Span<long> sums = length <= 4096 ? stackalloc long[length] : new long[length];
            SumRealParts(values, lanes, sums);
            lock (total) TensorPrimitives.Add(total.AsSpan(first, sums.Length), sums, total.AsSpan(first, sums.Length));
        });
        Ranks?.Sum(total);
        return Array.ConvertAll(total, sum => sum / FixedPoint);
    }

    /// <summary>Keeps every mode, transforms back to ξ, and gives a branch for each accepted node.</summary>
    private double[][] Window()
    {
        int all = ancilla.Count;
        var (re, im) = (new double[nodes * all], new double[nodes * all]);
        Evolve(Spectrum(ancilla.Amplitudes()), (mode, first, values, lanes) =>
        {
            for (int j = 0, at = first * all + mode; j < values.Length; j += 2 * lanes, at += all)
            {
                values.Slice(j, Math.Min(lanes, modes - mode)).CopyTo(re.AsSpan(at));
                values.Slice(j + lanes, Math.Min(lanes, modes - mode)).CopyTo(im.AsSpan(at));
            }
        });

        // Each number is written by one rank and is 0 on the others, so adding the raw bits gathers them.
        Ranks?.Sum(MemoryMarshal.Cast<double, long>(re.AsSpan()));
        Ranks?.Sum(MemoryMarshal.Cast<double, long>(im.AsSpan()));
        Fourier.Transform(re, im, [nodes, all], 1, inverse: true);
        return [.. Enumerable.Range(ancilla.Window.First, ancilla.Window.Count)
            .Select(xi => Enumerable.Range(0, nodes).Select(node => re[node * all + xi]).ToArray())];
    }

    private Complex[] Spectrum(double[] values)
    {
        double[] re = [.. values], im = new double[values.Length];
        Fourier.Transform(re, im, [values.Length], 0, inverse: false);
        return [.. Enumerable.Range(0, modes).Select(mode => new Complex(re[mode], im[mode]))];
    }

    /// <summary>Evolves this rank's modes and hands over each row of each batch, weighted so that real parts add up.</summary>
    private void Evolve(Complex[] weights, RowVisitor visit) => Simd.Run(new Batches(this, weights, visit), Width);

    private void Evolve<T>(Complex[] weights, RowVisitor visit) where T : struct, ILanes<T>
    {
        // Ranks share out blocks of the widest vector's modes, so they agree on the shares whatever their own widths.
        long blocks = Simd.RoundUp(modes) / Simd.MaxLanes, rank = Ranks?.Rank ?? 0, ranks = Ranks?.Count ?? 1;
        int from = (int)(blocks * rank / ranks) * Simd.MaxLanes, to = Math.Min(modes, (int)(blocks * (rank + 1) / ranks) * Simd.MaxLanes);
        int batches = (to - from + T.Count - 1) / T.Count, done = 0;
        double room = Math.Min(MostScratchBytes * Math.Max(1, nodes >> 20), Budget.AvailableBytes / 2);
        int threads = (int)Math.Clamp(room / SplitStepPropagator<T>.Bytes(nodes), 1, workers.Threads);
        var made = new ConcurrentBag<SplitStepPropagator<T>>();
        SplitStepPropagator<T> Make()
        {
            var propagator = new SplitStepPropagator<T>(sampled, workers.Cancellation);
            made.Add(propagator);
            return propagator;
        }
        try
        {
            new Workers(threads, workers.Cancellation).For(batches, Make, (batch, propagator) =>
            {
                int mode = from + batch * T.Count;
                T Lanes(Func<int, double> of) => T.Load(in Enumerable.Range(mode, T.Count).Select(m => m < to ? of(m) : 0).ToArray()[0], 0);
                double Share(int m) => (m == 0 || m == modes - 1 ? 1.0 : 2.0) / ancilla.Count;
                var weight = new ComplexLanes<T>(Lanes(m => Share(m) * weights[m].Real), Lanes(m => Share(m) * weights[m].Imaginary));
                propagator.Run(Lanes(m => 2 * Math.PI * m / ancilla.Period));
                for (int row = 0; row < propagator.State.Rows; row++)
                {
                    Span<ComplexLanes<T>> line = propagator.State.Row(row);
                    Scale(line, weight);
                    visit(mode, row * line.Length, MemoryMarshal.Cast<ComplexLanes<T>, double>(line), T.Count);
                }
                Progress?.Invoke((double)Interlocked.Increment(ref done) / batches);
            });
        }
        finally
        {
            foreach (SplitStepPropagator<T> propagator in made) propagator.Dispose();
        }
    }

    [MethodImpl(Simd.Hot)]
    private static void Scale<T>(Span<ComplexLanes<T>> line, ComplexLanes<T> weight) where T : struct, ILanes<T>
    {
        for (int j = 0; j < line.Length; j++) line[j] *= weight;
    }

    [MethodImpl(Simd.Hot)]
    private static void SumRealParts(ReadOnlySpan<double> values, int lanes, Span<long> sums)
    {
        for (int j = 0; j < sums.Length; j++)
        {
            long sum = 0;
            foreach (double value in values.Slice(2 * lanes * j, lanes)) sum += double.ConvertToIntegerNative<long>(value * FixedPoint);
            sums[j] = sum;
        }
    }

    /// <summary>For each node from the first, the values are the real parts of a batch of modes, then the imaginary parts.</summary>
    private delegate void RowVisitor(int mode, int firstNode, ReadOnlySpan<double> values, int lanes);

    private readonly struct Batches(ModeSum sum, Complex[] weights, RowVisitor visit) : IVectorKernel
    {
        public void Run<T>() where T : struct, ILanes<T> => sum.Evolve<T>(weights, visit);
    }
}
