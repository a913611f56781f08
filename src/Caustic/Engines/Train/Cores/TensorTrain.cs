using System.Buffers;
using System.Numerics;
using System.Numerics.Tensors;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Train.Cores;

/// <summary>
/// u(x) = exp(LogScale)·A_1[x_1]⋯A_d[x_d]: a tensor train (Oseledets, SIAM J. Sci. Comput. 33, 2011), or matrix
/// product state. A core is held with a row for each left index and node, and a column for each right index.
/// </summary>
internal sealed class TensorTrain(DenseMatrix[] cores, double logScale)
{
    /// <summary>The most entries of two joined cores, which keeps a core within about 2 MB.</summary>
    private const int MaxJoinedEntries = 1 << 24;

    /// <summary>Empirical: the rank that a first cut expects.</summary>
    private const int TypicalRank = 8;

    public IReadOnlyList<DenseMatrix> Cores => cores;
    public int Sites => cores.Length;
    public int Rank => cores.Max(core => core.Columns);

    /// <summary>After <see cref="Orthogonalise"/> it is ln of the norm.</summary>
    public double LogScale { get; set; } = logScale;

    /// <summary>The sum of the relative tails that were dropped because the rank was at its limit.</summary>
    public double Excess { get; private set; }

    /// <summary>Its cores are right-orthogonal as they stand, so each cut is the best that there is.</summary>
    public static TensorTrain Of(MarkovChain chain, Truncation truncation, Action poll)
    {
        var cores = new DenseMatrix[chain.Sites];
        var train = new TensorTrain(cores, chain.LogNorm);
        DenseMatrix carried = chain.Amplitudes(0);
        for (int site = 1; site < cores.Length; site++)
        {
            poll();
            DenseMatrix amplitudes = chain.Amplitudes(site);
            RequireRoom((long)carried.Count * amplitudes.Columns);
            using var joined = new Scratch(carried.Count, amplitudes.Columns);
            for (int row = 0; row < carried.Count; row++)
                RowOperations.Assign(joined.Matrix, row, carried.Real[row], amplitudes, row % amplitudes.Rows);

            Truncation.Cut cut = truncation.Apply(joined.Matrix, Math.Max(TypicalRank, carried.Rows));
            cores[site - 1] = cut.Left;
            carried = cut.Right;
            train.Excess += cut.Excess;
        }
        cores[^1] = carried.Reshaped(carried.Count, 1);
        return train;
    }

    public int LeftRank(int site) => site == 0 ? 1 : cores[site - 1].Columns;

    public int Nodes(int site) => cores[site].Rows / LeftRank(site);

    /// <summary>A core with a row for each left index, and a column for each node and right index.</summary>
    public DenseMatrix Wide(int site) => cores[site].Reshaped(LeftRank(site), cores[site].Count / LeftRank(site));

    public TensorTrain Copy() => new(Array.ConvertAll(cores, core => core.Copy()), LogScale) { Excess = Excess };

    /// <summary>What a core would be after a matrix had acted on its nodes.</summary>
    public DenseMatrix Mapped(int site, DenseMatrix map)
    {
        DenseMatrix core = cores[site];
        var mapped = new DenseMatrix(LeftRank(site) * map.Rows, core.Columns, core.IsComplex || map.IsComplex);
        MatrixProduct.Multiply(map, core, mapped, blocks: LeftRank(site), Simd.Width);
        return mapped;
    }

    /// <summary>Applies a matrix along one axis. No rank changes.</summary>
    public void Map(int site, DenseMatrix map) => cores[site] = Mapped(site, map);

    /// <summary>Makes the rows of every wide core orthonormal, and moves the norm into the scale.</summary>
    public void Orthogonalise()
    {
        for (int site = Sites - 1; site > 0; site--)
        {
            int nodes = Nodes(site);
            var (lower, basis) = Factorisations.Lq(Wide(site));
            cores[site] = basis.Reshaped(basis.Rows * nodes, cores[site].Columns);
            cores[site - 1] *= Normalised(lower);
        }
        Normalised(cores[0]);
    }

    /// <summary>
    /// Multiplies by a factor G_i(x_i, x_i+1) on each bond that has one, and cuts each rank as it goes. A cut is near
    /// the best as long as the factors still to come are mild.
    /// </summary>
    public void MultiplyBonds(Func<int, DenseMatrix?> factorOf, Truncation truncation, Action poll)
    {
        Orthogonalise();
        for (int site = 0; site + 1 < Sites; site++)
        {
            poll();
            DenseMatrix left = cores[site], right = cores[site + 1];
            int nodes = Nodes(site), rightRank = right.Columns;
            var joined = new JoinedCores(left, factorOf(site) ?? Ones(nodes, Nodes(site + 1)), right);
            RequireRoom((long)joined.Rows * joined.Columns);

            Truncation.Cut cut = truncation.Apply(joined, expectedRank: Math.Max(left.Columns, LeftRank(site)));
            cores[site] = cut.Left.Interleaved(nodes);
            cores[site + 1] = Normalised(cut.Right).Reshaped(cut.Right.Count / rightRank, rightRank);
            Excess += cut.Excess;
        }
    }

    /// <summary>Cuts every rank.</summary>
    public void Round(Truncation truncation)
    {
        Orthogonalise();
        for (int site = 0; site + 1 < Sites; site++)
        {
            int rightRank = cores[site + 1].Columns;
            Truncation.Cut cut = truncation.Apply(cores[site], expectedRank: cores[site].Columns);
            DenseMatrix next = cut.Right * Wide(site + 1);
            cores[site] = cut.Left;
            cores[site + 1] = next.Reshaped(next.Count / rightRank, rightRank);
            Excess += cut.Excess;
        }
    }

    /// <summary>Re(weight·u), as a real train of twice the rank: a + ib acts as the block [a b; −b a].</summary>
    public TensorTrain RealPart(Complex weight)
    {
        var real = new DenseMatrix[Sites];
        for (int site = 0; site < Sites; site++)
        {
            DenseMatrix core = cores[site].Times(site == 0 ? weight : 1);
            var imaginary = new DenseMatrix(core.Rows, core.Columns, core.ImaginaryStorage!, null);
            bool hasLowerHalf = site > 0, hasRightHalf = site + 1 < Sites;
            real[site] = new DenseMatrix((hasLowerHalf ? 2 : 1) * core.Rows, (hasRightHalf ? 2 : 1) * core.Columns);
            AddBlock(real[site], 0, 0, 1, core);
            if (hasRightHalf) AddBlock(real[site], 0, core.Columns, 1, imaginary);
            if (hasLowerHalf) AddBlock(real[site], core.Rows, 0, -1, imaginary);
            if (hasLowerHalf && hasRightHalf) AddBlock(real[site], core.Rows, core.Columns, 1, core);
        }
        return new TensorTrain(real, LogScale);
    }

    /// <summary>The sum of two real trains, whose cores are block-diagonal.</summary>
    public TensorTrain Plus(TensorTrain other)
    {
        double scale = Math.Max(LogScale, other.LogScale);
        var sum = new DenseMatrix[Sites];
        for (int site = 0; site < Sites; site++)
        {
            DenseMatrix first = cores[site], second = other.Cores[site];
            int row = site > 0 ? first.Rows : 0, column = site + 1 < Sites ? first.Columns : 0;
            sum[site] = new DenseMatrix(row + second.Rows, column + second.Columns);
            AddBlock(sum[site], 0, 0, site == 0 ? Math.Exp(LogScale - scale) : 1, first);
            AddBlock(sum[site], row, column, site == 0 ? Math.Exp(other.LogScale - scale) : 1, second);
        }
        return new TensorTrain(sum, scale);
    }

    private static void AddBlock(DenseMatrix target, int row, int column, double factor, DenseMatrix block)
    {
        for (int i = 0; i < block.Rows; i++)
        {
            Span<double> sums = target.Row(row + i).Slice(column, block.Columns);
            TensorPrimitives.MultiplyAdd<double>(block.Row(i), factor, sums, sums);
        }
    }

    private static void RequireRoom(long entries)
    {
        if (entries <= MaxJoinedEntries) return;
        throw new TrainLimitException("too_large", "The train needs more nodes and a higher rank than it can hold.");
    }

    private static DenseMatrix Ones(int rows, int columns)
    {
        var ones = new DenseMatrix(rows, columns);
        ones.Real.Fill(1);
        return ones;
    }

    /// <summary>Moves a matrix's norm into the scale.</summary>
    private DenseMatrix Normalised(DenseMatrix matrix)
    {
        double norm = matrix.Norm;
        if (norm > 0) matrix.Scale(1 / norm);
        LogScale += Math.Log(norm);
        return matrix;
    }

    /// <summary>A large matrix on loan, since the collector is slow with those.</summary>
    private readonly struct Scratch(int rows, int columns) : IDisposable
    {
        public DenseMatrix Matrix { get; } =
            new(rows, columns, ArrayPool<double>.Shared.Rent(rows * columns + MatrixProduct.Overrun), null);

        public void Dispose() => ArrayPool<double>.Shared.Return(Matrix.RealStorage);
    }
}
