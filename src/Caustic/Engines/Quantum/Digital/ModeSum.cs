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
/// Schrödingerisation, as Jin and Liu use it (arXiv:2512.07919). w = ψ(ξ)·u0 obeys the unitary
/// equation w_t = B w_ξ − iA w, under which the ancilla's Fourier mode η has the Hamiltonian
/// A − ηB. Where ψ = e^(−ξ), w(t) = e^(−ξ)·u(t), so post-selecting a window of ξ leaves u(t).
/// </summary>
/// <remarks>
/// Each mode has a vector lane. u is real, so mode −η is the conjugate of mode η and only half are
/// evolved. Matched post-selection is a weighted sum over modes, which streams in the memory of a
/// few fields. It is taken in fixed point, where order does not matter, so threads and ranks cannot
/// change a bit of it.
/// </remarks>
internal sealed class ModeSum(IModeEvolution evolution, Ancilla ancilla, Workers workers)
{
    /// <summary>1 in fixed point. Amplitudes are at most 1, so they fit a long.</summary>
    private const double FixedPointOne = 1L << 62;

    /// <summary>
    /// Threads past the first are used only while all their fields fit in this, or in as much for
    /// each 2²⁰ nodes.
    /// </summary>
    private const double MaxScratchBytes = 1.2e9;

    /// <summary>
    /// Empirical: the memory for each node, for each lane of it, for each mode and for each
    /// amplitude held.
    /// </summary>
    private const int BytesPerNode = 64, BytesPerNodeAndLane = 52, BytesPerMode = 100, BytesPerHeldAmplitude = 20;

    private const int BitsPerLane = 64;
    private const int MaxArrayLength = 1 << 30;
    private const int MaxRowOnStack = 4096;

    private readonly int nodes = evolution.Count;

    /// <summary>The modes that are evolved: those with η ≥ 0.</summary>
    private readonly int modes = ancilla.Count / 2 + 1;

    /// <summary>
    /// For each node from the first, the values are the real parts of a batch of modes, then the
    /// imaginary.
    /// </summary>
    private delegate void RowVisitor(int firstMode, int firstNode, ReadOnlySpan<double> values, int lanes);

    public IRanks? Ranks { get; init; }
    public Action<double>? Progress { get; init; }

    /// <summary>Of the vectors, in bits.</summary>
    public int Width { get; init; } = Simd.Width;

    /// <summary>
    /// The least memory that a run needs. Past what one array can hold, it is more than any machine
    /// has.
    /// </summary>
    public static double Bytes(double nodes, Ancilla ancilla)
    {
        double modes = Math.Pow(2, ancilla.Qubits);
        double held = ancilla.Selection == PostSelection.Window ? nodes * modes : modes;
        double fields = nodes * (BytesPerNode + BytesPerNodeAndLane * Simd.Width / BitsPerLane);
        double bytes = fields + BytesPerMode * modes + BytesPerHeldAmplitude * held;
        return held > MaxArrayLength ? Math.Max(bytes, 2 * Budget.AvailableBytes) : bytes;
    }

    /// <summary>The evolution's amplitudes, for each accepted outcome of the ancilla.</summary>
    public double[][] Branches() => ancilla.Selection == PostSelection.Matched ? [Matched()] : Window();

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
            foreach (double value in values.Slice(2 * lanes * j, lanes))
                sum += double.ConvertToIntegerNative<long>(value * FixedPointOne);
            sums[j] = sum;
        }
    }

    /// <summary>Σ_η ψ̂(η)·conj ĝ(η)·U_η u0, where g is ψ in the window, normalised.</summary>
    private double[] Matched()
    {
        double[] psi = ancilla.Amplitudes();
        var (first, count) = ancilla.Window;
        var inWindow = new double[psi.Length];
        TensorPrimitives.Divide(psi.AsSpan(first, count), Math.Sqrt(ancilla.Weight()), inWindow.AsSpan(first, count));
        Complex[] weights = [.. Spectrum(psi).Zip(Spectrum(inWindow), (a, b) => a * Complex.Conjugate(b))];

        var total = new long[nodes];
        Evolve(weights, (_, firstNode, values, lanes) =>
        {
            int length = values.Length / (2 * lanes);
            Span<long> sums = length <= MaxRowOnStack ? stackalloc long[length] : new long[length];
            SumRealParts(values, lanes, sums);

            Span<long> totalOfRow = total.AsSpan(firstNode, length);
            lock (total) TensorPrimitives.Add(totalOfRow, sums, totalOfRow);
        });

        Ranks?.Sum(total);
        return Array.ConvertAll(total, sum => sum / FixedPointOne);
    }

    /// <summary>
    /// Keeps every mode, transforms back to ξ, and gives a branch for each accepted node of it.
    /// </summary>
    private double[][] Window()
    {
        // The mode varies fastest.
        int allModes = ancilla.Count;
        var re = new double[nodes * allModes];
        var im = new double[nodes * allModes];
        Evolve(Spectrum(ancilla.Amplitudes()), (firstMode, firstNode, values, lanes) =>
        {
            int usedLanes = Math.Min(lanes, modes - firstMode);
            int target = firstNode * allModes + firstMode;
            for (int j = 0; j < values.Length; j += 2 * lanes, target += allModes)
            {
                values.Slice(j, usedLanes).CopyTo(re.AsSpan(target));
                values.Slice(j + lanes, usedLanes).CopyTo(im.AsSpan(target));
            }
        });

        // Each number is written by one rank and is 0 on the others, so adding the raw bits gathers them.
        Ranks?.Sum(MemoryMarshal.Cast<double, long>(re.AsSpan()));
        Ranks?.Sum(MemoryMarshal.Cast<double, long>(im.AsSpan()));
        Fourier.Transform(re, im, [nodes, allModes], 1, inverse: true);

        var (first, count) = ancilla.Window;
        return [.. Enumerable.Range(first, count).Select(xi => PostSelectedState.AtLastIndex(re, xi, allModes))];
    }

    /// <summary>The Fourier coefficients of the modes that are evolved.</summary>
    private Complex[] Spectrum(double[] values)
    {
        double[] re = [.. values];
        var im = new double[values.Length];
        Fourier.Transform(re, im, [values.Length], 0, inverse: false);
        return [.. Enumerable.Range(0, modes).Select(mode => new Complex(re[mode], im[mode]))];
    }

    /// <summary>
    /// Evolves this rank's modes and hands over each row of each batch, weighted so that real parts
    /// add up.
    /// </summary>
    private void Evolve(Complex[] weights, RowVisitor visit) => Simd.Run(new Batches(this, weights, visit), Width);

    private void Evolve<T>(Complex[] weights, RowVisitor visit) where T : struct, ILanes<T>
    {
        int rank = Ranks?.Rank ?? 0;
        int firstMode = FirstModeOf(rank);
        int endMode = Math.Min(modes, FirstModeOf(rank + 1));
        int batches = (endMode - firstMode + T.Count - 1) / T.Count;

        double scratchBytes = Math.Min(MaxScratchBytes * Math.Max(1, nodes >> 20), Budget.AvailableBytes / 2);
        int threads = (int)Math.Clamp(scratchBytes / evolution.Bytes<T>(), 1, workers.Threads);

        var propagators = new ConcurrentBag<IModePropagator<T>>();
        IModePropagator<T> NewPropagator()
        {
            IModePropagator<T> propagator = evolution.Propagator<T>(workers.Cancellation);
            propagators.Add(propagator);
            return propagator;
        }

        int finished = 0;
        try
        {
            new Workers(threads, workers.Cancellation).For(batches, NewPropagator, (batch, propagator) =>
            {
                EvolveBatch(propagator, firstMode + batch * T.Count, endMode, weights, visit);
                Progress?.Invoke((double)Interlocked.Increment(ref finished) / batches);
            });
        }
        finally
        {
            foreach (IModePropagator<T> propagator in propagators) propagator.Dispose();
        }
    }

    /// <summary>
    /// Ranks divide blocks of the widest vector's modes, so they agree whatever their own widths.
    /// </summary>
    private int FirstModeOf(int rank)
    {
        long blocks = Simd.RoundUp(modes) / Simd.MaxLanes;
        return (int)(blocks * rank / (Ranks?.Count ?? 1)) * Simd.MaxLanes;
    }

    /// <summary>One mode to a lane. Lanes past the last mode have no weight.</summary>
    private void EvolveBatch<T>(
        IModePropagator<T> propagator, int firstMode, int endMode, Complex[] weights, RowVisitor visit)
        where T : struct, ILanes<T>
    {
        var etas = new double[T.Count];
        var weightsRe = new double[T.Count];
        var weightsIm = new double[T.Count];
        for (int lane = 0; lane < Math.Min(T.Count, endMode - firstMode); lane++)
        {
            // Every mode but the mean and the Nyquist one also stands for its conjugate.
            int mode = firstMode + lane;
            double multiplicity = mode == 0 || mode == modes - 1 ? 1 : 2;
            double scale = multiplicity / ancilla.Count;

            etas[lane] = 2 * Math.PI * mode / ancilla.Period;
            weightsRe[lane] = scale * weights[mode].Real;
            weightsIm[lane] = scale * weights[mode].Imaginary;
        }

        propagator.Run(T.Load(in etas[0], 0));

        var weight = new ComplexLanes<T>(T.Load(in weightsRe[0], 0), T.Load(in weightsIm[0], 0));
        for (int row = 0; row < propagator.Rows; row++)
        {
            Span<ComplexLanes<T>> line = propagator.Row(row);
            Scale(line, weight);
            visit(firstMode, row * line.Length, MemoryMarshal.Cast<ComplexLanes<T>, double>(line), T.Count);
        }
    }

    private readonly struct Batches(ModeSum sum, Complex[] weights, RowVisitor visit) : IVectorKernel
    {
        public void Run<T>() where T : struct, ILanes<T> => sum.Evolve<T>(weights, visit);
    }
}
