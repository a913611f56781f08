using System.Numerics.Tensors;
using Caustic.Numerics.LinearAlgebra;
using MathNet.Numerics.Integration;
using MathNet.Numerics.LinearAlgebra;

namespace Caustic.Numerics.Quadrature;

/// <summary>Gaussian quadrature: ∫ f(x) w(x) dx ≈ Σ Weights_i f(Nodes_i), for a weight function w.</summary>
internal sealed record GaussRule(double[] Nodes, double[] Weights)
{
    /// <summary>
    /// Rounding: a Lanczos residual below this fraction of the nodes' span means that the rule has no
    /// more nodes that matter.
    /// </summary>
    private const double BreakdownFraction = 1e-10;

    /// <summary>Gauss-Legendre on equal panels of an interval.</summary>
    public static GaussRule Legendre(double lower, double upper, int order, int panels = 1)
    {
        double width = (upper - lower) / panels;
        var unit = new GaussLegendreRule(0, 1, order);
        var nodes = new double[order * panels];
        var weights = new double[order * panels];
        for (int panel = 0; panel < panels; panel++)
        {
            for (int i = 0; i < order; i++)
            {
                nodes[panel * order + i] = lower + width * (panel + unit.GetAbscissa(i));
                weights[panel * order + i] = width * unit.GetWeight(i);
            }
        }
        return new GaussRule(nodes, weights);
    }

    /// <summary>Gauss-Hermite: the mean over a normal distribution about 0.</summary>
    public static GaussRule Normal(double deviation, int order) =>
        FromRecurrence(new double[order], k => deviation * Math.Sqrt(k), totalWeight: 1);

    /// <summary>The rule with a further factor in its weight function.</summary>
    public GaussRule Times(Func<double, double> factor) =>
        this with { Weights = [.. Nodes.Zip(Weights, (x, weight) => weight * factor(x))] };

    /// <summary>The Gauss rule of at most this order for the same weight function, by Lanczos's method.</summary>
    public GaussRule Reduced(int order)
    {
        double totalWeight = Weights.Sum();
        double span = Nodes.Max() - Nodes.Min();
        List<double[]> basis = [Array.ConvertAll(Weights, weight => Math.Sqrt(weight / totalWeight))];
        List<double> diagonal = [];
        List<double> offDiagonal = [0];
        while (true)
        {
            var next = new double[Nodes.Length];
            TensorPrimitives.Multiply<double>(basis[^1], Nodes, next);
            diagonal.Add(TensorPrimitives.Dot<double>(next, basis[^1]));

            // The second pass removes what rounding left of the first.
            GramSchmidt.Orthogonalise(next, basis);
            double residual = GramSchmidt.Orthogonalise(next, basis);
            if (diagonal.Count == order || residual <= BreakdownFraction * span)
                return FromRecurrence([.. diagonal], k => offDiagonal[k], totalWeight);

            offDiagonal.Add(residual);
            basis.Add(Array.ConvertAll(next, value => value / residual));
        }
    }

    /// <summary>
    /// Golub and Welsch's method: the nodes are the eigenvalues of the Jacobi matrix of the three-term
    /// recurrence, and the weights go as the squares of its eigenvectors' first components.
    /// </summary>
    private static GaussRule FromRecurrence(double[] diagonal, Func<int, double> offDiagonal, double totalWeight)
    {
        double Entry(int j, int k) => Math.Abs(j - k) switch
        {
            0 => diagonal[k],
            1 => offDiagonal(Math.Max(j, k)),
            _ => 0,
        };

        var eigen = Matrix<double>.Build.Dense(diagonal.Length, diagonal.Length, Entry).Evd(Symmetricity.Symmetric);
        double[] nodes = [.. eigen.EigenValues.Select(value => value.Real)];
        double[] weights = [.. eigen.EigenVectors.Row(0).Select(first => totalWeight * first * first)];
        return new GaussRule(nodes, weights);
    }
}
