using Caustic.Numerics.Grids;
using CsCheck;

namespace Caustic.Tests.Numerics;

public class LatticeTests
{
    /// <summary>Σ v vᵀ.</summary>
    private static double[,] SumOfSquares(IEnumerable<double[]> vectors, int d)
    {
        var sum = new double[d, d];
        foreach (double[] vector in vectors)
        {
            for (int entry = 0; entry < d * d; entry++)
                sum[entry / d, entry % d] += vector[entry / d] * vector[entry % d];
        }
        return sum;
    }

    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    public void Sellings_squares_add_up_to_the_matrix(int d) => Gen.Double[-1, 1].Array[d].Array[d].Sample(rows =>
    {
        double[,] matrix = SumOfSquares(rows, d);
        for (int k = 0; k < d; k++) matrix[k, k] += 0.2;
        var vectors = Lattice.Selling(matrix).Select(term => Array.ConvertAll(term.Step, c => c * term.Factor));
        Assert.Equal(matrix.Cast<double>(), SumOfSquares(vectors, d).Cast<double>(), (a, b) => Math.Abs(a - b) < 1e-11);
    }, seed: "0000sell0001", iter: 50, threads: 1);
}
