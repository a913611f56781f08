using System.Numerics;
using Caustic.Engines.Train.Cores;
using Caustic.Numerics.Randomness;

namespace Caustic.Tests.Trains;

/// <summary>The train's algebra, beside plain sums over every entry.</summary>
public class CoreTests
{
    private const int Sites = 4, Nodes = 5;

    private static readonly Truncation Exact = new(1e-13, 64);

    private readonly RandomStream random = new(7);

    private static IEnumerable<int[]> Indices => Enumerable.Range(0, (int)Math.Pow(Nodes, Sites))
        .Select(i => Enumerable.Range(0, Sites).Select(site => i / (int)Math.Pow(Nodes, site) % Nodes).ToArray());

    [Theory]
    [InlineData(128)]
    [InlineData(256)]
    [InlineData(512)]
    public void A_product_is_the_plain_sum_at_any_width_and_shape(int width)
    {
        for (int trial = 0; trial < 40; trial++)
        {
            int rows =
                random.Next(1, 12), inner = random.Next(1, 9), columns = random.Next(1, 60), blocks = trial % 3 + 1;
            DenseMatrix a = Drawn(rows, inner, trial % 2 == 1), b = Drawn(blocks * inner, columns, trial % 4 > 1);
            var product = new DenseMatrix(blocks * rows, columns, a.IsComplex || b.IsComplex);
            MatrixProduct.Multiply(a, b, product, blocks, width);
            for (int i = 0; i < product.Count; i++)
            {
                var (row, column) = Math.DivRem(i, columns);
                Complex sum = 0;
                for (int k = 0; k < inner; k++) sum += At(a, row % rows, k) * At(b, row / rows * inner + k, column);
                Assert.True((sum - At(product, row, column)).Magnitude < 1e-13);
            }
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_cut_keeps_the_rank_that_its_accuracy_needs(bool isComplex)
    {
        // Singular values 1, 1/2, 1/4, …: those from 2^−20 on have the relative norm 2^−20.
        DenseMatrix left = Factorisations.Lq(Drawn(40, 90, isComplex)).Basis.Transposed();
        DenseMatrix right = Factorisations.Lq(Drawn(40, 70, isComplex)).Basis;
        for (int row = 0; row < 40; row++) RowOperations.Assign(right, row, Math.ScaleB(1, -row), right, row);
        DenseMatrix matrix = left * right;

        Truncation.Cut cut = new Truncation(1.3e-6, 64).Apply(matrix, expectedRank: 2);
        DenseMatrix back = cut.Left * cut.Right;
        double miss = Math.Sqrt(Enumerable.Range(0, matrix.Count).Sum(i =>
            Math.Pow((At(back, i / 70, i % 70) - At(matrix, i / 70, i % 70)).Magnitude, 2)));
        Assert.Equal(20, cut.Rank);
        Assert.InRange(miss / matrix.Norm, 0.9e-6, 1.3e-6);
        Assert.Equal(Math.ScaleB(1, -6), new Truncation(1e-6, 6).Apply(matrix, expectedRank: 6).Excess, 1e-3);
    }

    [Fact]
    public void Loading_kicks_and_sums_act_on_every_entry()
    {
        var (train, u) = Loaded();
        Assert.All(Indices, x => Assert.Equal(1, Entry(train, x).Real / u(x), 1e-7));

        DenseMatrix[] kicks = [.. Enumerable.Range(0, Sites).Select(_ => Drawn(Nodes, Nodes, isComplex: true))];
        TensorTrain kicked = train.Copy();
        kicked.Map(0, Drawn(Nodes, Nodes, isComplex: true));
        TensorTrain before = kicked.Copy();
        kicked.MultiplyBonds(site => kicks[site], Exact, () => { });

        var weight = new Complex(0.3, -0.8);
        TensorTrain sum = kicked.RealPart(weight).Plus(train);
        sum.Round(Exact);
        foreach (int[] x in Indices)
        {
            Complex expected = Entry(before, x);
            for (int site = 0; site + 1 < Sites; site++) expected *= At(kicks[site], x[site], x[site + 1]);
            Assert.Equal((weight * expected).Real + u(x), Entry(sum, x).Real, 1e-11 * Math.Exp(sum.LogScale));
        }
    }

    [Fact]
    public void Draws_and_marginals_follow_the_squared_amplitudes()
    {
        const int Shots = 20_000;
        var (train, u) = Loaded();
        train.Orthogonalise();
        double total = Indices.Sum(x => u(x) * u(x));
        int[][] draws = [.. Enumerable.Range(0, Shots).Select(_ => Born.Draw(train, random))];
        DenseMatrix pairs = Born.Pairs(train).ElementAt(1);
        for (int i = 0; i < pairs.Count; i++)
        {
            bool IsHit(int[] x) => x[1] == i / Nodes && x[2] == i % Nodes;
            double chance = Indices.Where(IsHit).Sum(x => u(x) * u(x)) / total;
            Assert.Equal(chance, pairs.Real[i], 1e-12);
            Assert.Equal(chance * Shots, draws.Count(IsHit), 4.5 * Math.Sqrt(chance * Shots) + 1);
        }
    }

    private static Complex At(DenseMatrix matrix, int row, int column) =>
        new(matrix[row, column], matrix.IsComplex ? matrix.ImaginaryRow(row)[column] : 0);

    private static Complex Entry(TensorTrain train, int[] x)
    {
        Complex[] row = [Math.Exp(train.LogScale)];
        foreach (var (site, core) in train.Cores.Index())
        {
            Complex Next(int column) =>
                row.Select((each, left) => each * At(core, left * Nodes + x[site], column)).Aggregate(Complex.Add);
            row = [.. Enumerable.Range(0, core.Columns).Select(Next)];
        }
        return row[0];
    }

    private (TensorTrain Train, Func<int[], double> U) Loaded()
    {
        double[][] sites = [.. Enumerable.Range(0, Sites).Select(_ => Drawn(1, Nodes, false).Real.ToArray())];
        DenseMatrix[] bonds = [.. Enumerable.Range(1, Sites - 1).Select(_ => Drawn(Nodes, Nodes, false))];
        double U(int[] x) => Math.Exp(
            x.Select((node, site) => sites[site][node] + (site > 0 ? bonds[site - 1][x[site - 1], node] : 0)).Sum());
        return (TensorTrain.Of(new MarkovChain(sites, site => bonds[site].Copy()), Exact, () => { }), U);
    }

    private DenseMatrix Drawn(int rows, int columns, bool isComplex)
    {
        var matrix = new DenseMatrix(rows, columns, isComplex);
        foreach (ref double entry in matrix.Real) entry = random.Uniform(-1, 1);
        foreach (ref double entry in matrix.Imaginary) entry = random.Uniform(-1, 1);
        return matrix;
    }
}
