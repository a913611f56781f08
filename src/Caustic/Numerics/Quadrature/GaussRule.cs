using System.Numerics.Tensors;
using MathNet.Numerics.Integration;
using MathNet.Numerics.LinearAlgebra;

namespace Caustic.Numerics.Quadrature;

/// <summary>Nodes and weights for an integral.</summary>
internal sealed record GaussRule(double[] Nodes, double[] Weights)
{
    /// <summary>Gauss-Legendre on equal panels of an interval.</summary>
    public static GaussRule Legendre(double lower, double upper, int order, int panels = 1)
    {
        double width = (upper - lower) / panels;
        var unit = new GaussLegendreRule(0, 1, order);
        IEnumerable<int> all = Enumerable.Range(0, order * panels);
        return new([.. all.Select(i => lower + width * (i / order + unit.GetAbscissa(i % order)))],
            [.. all.Select(i => width * unit.GetWeight(i % order))]);
    }

    /// <summary>The mean over a normal distribution about 0.</summary>
    public static GaussRule Normal(double deviation, int order) => Jacobi(new double[order], k => deviation * Math.Sqrt(k), 1);

    /// <summary>The rule with a further factor in its weight function.</summary>
    public GaussRule Times(Func<double, double> factor) =>
        this with { Weights = [.. Nodes.Zip(Weights, (x, weight) => weight * factor(x))] };

    /// <summary>The Gauss rule of at most this order for the same weight function, by Lanczos's method.</summary>
    public GaussRule Reduced(int order)
    {
        double total = Weights.Sum(), span = Nodes.Max() - Nodes.Min();
        List<double[]> basis = [Array.ConvertAll(Weights, weight => Math.Sqrt(weight / total))];
        List<double> diagonal = [], beside = [0];
        while (true)
        {
            double[] next = [.. basis[^1].Select((value, i) => value * Nodes[i])];
            diagonal.Add(TensorPrimitives.Dot<double>(next, basis[^1]));
            foreach (double[] earlier in basis.Concat(basis))
                TensorPrimitives.MultiplyAdd(earlier, -TensorPrimitives.Dot<double>(next, earlier), next, next);
            double size = TensorPrimitives.Norm<double>(next);
            if (diagonal.Count == order || size <= 1e-10 * span) return Jacobi([.. diagonal], k => beside[k], total);
            beside.Add(size);
            basis.Add(Array.ConvertAll(next, value => value / size));
        }
    }

    /// <summary>Golub and Welsch: the nodes are the eigenvalues of the matrix of the three-term recurrence.</summary>
    private static GaussRule Jacobi(double[] diagonal, Func<int, double> beside, double total)
    {
        var eigen = Matrix<double>.Build
            .Dense(diagonal.Length, diagonal.Length, (j, k) => j == k ? diagonal[k] : Math.Abs(j - k) == 1 ? beside(Math.Max(j, k)) : 0)
            .Evd(Symmetricity.Symmetric);
        return new([.. eigen.EigenValues.Select(value => value.Real)],
            [.. eigen.EigenVectors.Row(0).Select(first => total * first * first)]);
    }
}
