using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Numerics.Grids;

/// <summary>
/// The cost (offset − Centre)² / (2·Inertia) + Lift of an offset in nodes. Offsets beyond Reach of the
/// centre cannot matter.
/// </summary>
internal readonly record struct Parabola(double Inertia, double Centre, double Lift, int Reach);

/// <summary>
/// A Gaussian convolution in the log domain: out_i = −T ln Σ_j exp(−(in_j + cost(i − j)) / T) along a
/// line, at a temperature T.
/// </summary>
/// <remarks>
/// The terms that matter move right as i does, so each block of outputs sums over a short window,
/// found by bisecting between blocks. In a block the cross term of the parabola is a fixed table, so
/// a source costs one exponential for the block and one multiply-add for each output. A long window
/// is summed in pieces. Inside, values are in units of T.
/// </remarks>
internal sealed class SoftMinimum : ILineKernel
{
    /// <summary>Rounding: terms this far above the least weigh e^−36, which is 2e-16.</summary>
    public const double Cutoff = 36;

    private const int Block = Simd.MaxLanes;
    private const double BlockMiddle = (Block - 1) / 2.0;

    /// <summary>It stands for +∞, whose differences would be NaN.</summary>
    private const double Barred = 1e200;

    /// <summary>A piece is short enough that the table stays within e^±300, and so its products are finite.</summary>
    private const double MaxTableExponent = 300;

    /// <summary>Exponents are clamped here, since the vector exponential is slow below −700.</summary>
    private const double MinExponent = -690;

    private const int MaxHalfPiece = 128;

    private readonly double[] input;
    private readonly double[] output;

    /// <summary>The input over T, shifted and continued so that output i draws on sources i … i + 2·reach.</summary>
    private readonly double[] sources;

    /// <summary>The terms of a piece's sources, and then their exponentials.</summary>
    private readonly double[] weights;

    /// <summary>exp(κ·l·w) for source w of a piece and output l of a block, both counted from the middle.</summary>
    private readonly double[] crossTable;

    /// <summary>The first and last source that matter to the first output of each block.</summary>
    private readonly int[] firstSource;
    private readonly int[] lastSource;

    /// <summary>Source u costs output i κ(i − u + lag)²/2.</summary>
    private readonly double kappa;
    private readonly double lag;

    /// <summary>The whole number nearest to the parabola's centre.</summary>
    private readonly double shift;
    private readonly double lift;
    private readonly double temperature;
    private readonly int reach;
    private readonly int halfPiece;
    private readonly int vectorWidth;
    private readonly bool closed;

    /// <param name="cost">The cost of each offset.</param>
    /// <param name="temperature">T.</param>
    /// <param name="longest">The longest line.</param>
    /// <param name="closed">Whether a line repeats. Otherwise there is nothing beyond its ends.</param>
    /// <param name="width">The vector width, in bits.</param>
    public SoftMinimum(Parabola cost, double temperature, int longest, bool closed, int width)
    {
        this.temperature = temperature;
        this.closed = closed;
        vectorWidth = width;
        reach = cost.Reach;
        lift = cost.Lift;
        shift = Math.Round(cost.Centre);
        kappa = 1 / (cost.Inertia * temperature);
        lag = reach + shift - cost.Centre;

        int blocks = longest / Block + 2;
        input = new double[longest];
        output = new double[blocks * Block];
        sources = new double[(blocks + 2) * Block + 2 * reach];
        firstSource = new int[blocks];
        lastSource = new int[blocks];

        halfPiece = (int)Math.Min(MaxTableExponent / (BlockMiddle * kappa), Math.Min(reach + Block, MaxHalfPiece));
        weights = new double[PieceLength + Block];
        crossTable = new double[PieceLength * Block];
        for (int w = 0; w < PieceLength; w++)
        {
            for (int l = 0; l < Block; l++) crossTable[w * Block + l] = kappa * (l - BlockMiddle) * (w - halfPiece);
        }
        TensorPrimitives.Exp<double>(crossTable, crossTable);
    }

    public Span<double> Input => input;

    private static ReadOnlySpan<double> LaneIndices => [0, 1, 2, 3, 4, 5, 6, 7];

    private int PieceLength => 2 * halfPiece + 1;

    /// <summary>The least value and the spread, which bounds how far a term can reach.</summary>
    public static (double Least, double Spread) Extremes(ReadOnlySpan<double> values)
    {
        double least = TensorPrimitives.MinNumber(values);
        double spread = TensorPrimitives.MaxNumber(values) - least;
        return (least, double.IsFinite(spread) ? spread : double.PositiveInfinity);
    }

    [MethodImpl(Simd.Hot)]
    public ReadOnlySpan<double> Transform(int length)
    {
        double scale = 1 / temperature;
        double start = -reach - shift;
        int node = (int)(closed ? Axis.Wrap(start, 0, length) : start);
        for (int u = 0; u < sources.Length; u++, node++)
        {
            if (closed && node == length) node = 0;
            sources[u] = (uint)node < length ? double.MinNative(input[node] * scale, Barred) : Barred;
        }
        Simd.Run(new Kernel(this, blocks: (length + Block - 1) / Block), vectorWidth);
        return output.AsSpan(0, length);
    }

    /// <summary>−ln(e^−a + e^−b).</summary>
    [MethodImpl(Simd.Inline)]
    private static T Merge<T>(T a, T b) where T : struct, ILanes<T>
    {
        T exponent = T.Max(T.Min(a - b, b - a), T.All(-2 * Cutoff));
        return T.Min(a, b) - T.Log(T.All(1) + T.Exp(exponent));
    }

    /// <summary>Finds the windows of the blocks from low to high, which lie between two sources.</summary>
    [MethodImpl(Simd.Hot)]
    private void FindWindows<T>(int low, int high, int minSource, int maxSource) where T : struct, ILanes<T>
    {
        if (low > high) return;
        int block = (low + high) / 2;
        int i = block * Block;
        int first = Math.Max(minSource, i);
        int last = Math.Max(first, Math.Min(maxSource, i + 2 * reach));

        double negligible = LeastTerm<T>(i, first, last + 1 - first, store: false) + Cutoff;
        while (first < last && Term(i, first) > negligible) first++;
        while (first < last && Term(i, last) > negligible) last--;
        firstSource[block] = first;
        lastSource[block] = last;

        FindWindows<T>(low, block - 1, minSource, last);
        FindWindows<T>(block + 1, high, first, maxSource);
    }

    [MethodImpl(Simd.Inline)]
    private double Term(int i, int source)
    {
        double gap = i - source + lag;
        return sources[source] + kappa / 2 * gap * gap;
    }

    /// <summary>The least of some sources' terms for an output at any position. It can store the terms.</summary>
    [MethodImpl(Simd.Inline)]
    private double LeastTerm<T>(double position, int start, int count, bool store) where T : struct, ILanes<T>
    {
        T least = T.All(Barred);
        T w = T.Load(in LaneIndices[0], 0);
        for (int done = 0; done < count; done += T.Count, w += T.All(T.Count))
        {
            T gap = T.All(position - start + lag) - w;
            T term = T.MultiplyAdd(T.All(kappa / 2) * gap, gap, T.Load(in sources[0], start + done));
            T isInside = T.LessOrEqual(w, T.All(count - 1));
            least = T.Select(isInside, T.Min(least, term), least);
            if (store) T.Store(T.Select(isInside, term, T.All(Barred)), ref weights[0], done);
        }
        return T.Least(least);
    }

    [MethodImpl(Simd.Hot)]
    private void SumBlock<T>(int block) where T : struct, ILanes<T>
    {
        int i = block * Block;
        int first = firstSource[block];
        int last = Math.Max(first, lastSource[block + 1]);
        for (int start = first; start <= last; start += PieceLength)
        {
            // The weights are those of the block's middle, relative to the greatest.
            int count = Math.Min(PieceLength, last + 1 - start);
            double least = LeastTerm<T>(i + BlockMiddle, start, count, store: true);
            for (int w = 0; w < count; w += T.Count)
            {
                T exponent = T.All(least) - T.Load(in weights[0], w);
                T.Store(T.Exp(T.Max(exponent, T.All(MinExponent))), ref weights[0], w);
            }

            int pieceMiddle = count / 2;
            double middleGap = i + BlockMiddle - start - pieceMiddle + lag;
            ref double table = ref crossTable[(halfPiece - pieceMiddle) * Block];
            for (int lane = 0; lane < Block; lane += T.Count)
            {
                // Two sums take turns, so that neither waits for its last multiply-add.
                T older = T.All(0);
                T newer = T.All(0);
                for (int w = 0; w < count; w++)
                {
                    T sum = T.MultiplyAdd(T.All(weights[w]), T.Load(in table, w * Block + lane), older);
                    older = newer;
                    newer = sum;
                }

                // What the parabola adds for output l and the piece's middle source.
                T l = T.Load(in LaneIndices[0], lane) - T.All(BlockMiddle);
                T extraCost = T.All(kappa) * l * (T.All(0.5) * l + T.All(middleGap));
                T minimum = T.All(least) + extraCost - T.Log(older + newer);
                if (start != first) minimum = Merge(minimum, T.Load(in output[0], i + lane));
                T.Store(minimum, ref output[0], i + lane);
            }
        }

        for (int lane = i; lane < i + Block; lane += T.Count)
        {
            T minimum = T.Load(in output[0], lane);
            T value = T.MultiplyAdd(T.All(temperature), minimum, T.All(lift));
            T isBarred = T.LessOrEqual(T.All(Barred / 2), minimum);
            T.Store(T.Select(isBarred, T.All(double.PositiveInfinity), value), ref output[0], lane);
        }
    }

    private readonly struct Kernel(SoftMinimum owner, int blocks) : IVectorKernel
    {
        public void Run<T>() where T : struct, ILanes<T>
        {
            owner.FindWindows<T>(0, blocks, 0, int.MaxValue);
            for (int block = 0; block < blocks; block++) owner.SumBlock<T>(block);
        }
    }
}
