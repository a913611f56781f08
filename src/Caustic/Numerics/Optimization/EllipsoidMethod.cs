using System.Numerics.Tensors;

namespace Caustic.Numerics.Optimization;

/// <summary>
/// The central-cut ellipsoid method (Shor; Yudin and Nemirovski), for a batch of convex problems in d ≥ 2 dimensions.
/// It needs no smoothness. The minimiser stays in the ellipsoid {c + B u, |u| ≤ 1}; a subgradient g at c rules out
/// half of it, and with a = Bᵀg/|Bᵀg| the least ellipsoid that holds the other half is
/// <code>
/// c ← c − B a/(d + 1),    B ← d/√(d² − 1) · (B + (√((d − 1)/(d + 1)) − 1) B a aᵀ).
/// </code>
/// </summary>
internal static class EllipsoidMethod
{
    /// <summary>From theory: a cut shrinks the mean radius by about e^(−1/2d²), so 32·2d² take it to 10⁻¹⁴.</summary>
    private const int RadiusEFoldings = 32;

    /// <summary>From rounding: values this close are a tie, which goes to the later and so nearer centre.</summary>
    private const double TieTolerance = 1e-15;

    /// <summary>Evaluates each problem at its own point. Vectors are stored as [problem][axis], flat.</summary>
    /// <param name="points">Where to evaluate.</param>
    /// <param name="values">The objectives; +∞ outside a problem's feasible set.</param>
    /// <param name="subgradients">At a point that is not feasible, an outward normal of the feasible set.</param>
    public delegate void Oracle(ReadOnlySpan<double> points, Span<double> values, Span<double> subgradients);

    /// <summary>Searches the ball of this radius about the origin.</summary>
    /// <returns>The best point met for each problem, as [problem][axis]; the origin if none was feasible.</returns>
    public static double[] Minimise(Oracle oracle, int problems, int dimension, double radius)
    {
        int d = dimension;
        var centres = new double[problems * d];
        var shapes = new double[problems * d * d];
        for (int i = 0; i < problems; i++)
        {
            for (int k = 0; k < d; k++) shapes[(i * d + k) * d + k] = radius;
        }

        var values = new double[problems];
        var subgradients = new double[problems * d];
        var best = new double[problems * d];
        var bestValues = new double[problems];
        Array.Fill(bestValues, double.PositiveInfinity);

        Span<double> direction = stackalloc double[d];
        double stretch = d / Math.Sqrt(d * d - 1.0);
        double squeeze = Math.Sqrt((d - 1.0) / (d + 1)) - 1;
        for (int iteration = 0; iteration < 2 * d * d * RadiusEFoldings; iteration++)
        {
            oracle(centres, values, subgradients);
            for (int i = 0; i < problems; i++)
            {
                Span<double> centre = centres.AsSpan(i * d, d);
                double worstTie = bestValues[i] + TieTolerance * Math.Abs(bestValues[i]);
                if (double.IsFinite(values[i]) && values[i] <= worstTie)
                {
                    bestValues[i] = Math.Min(bestValues[i], values[i]);
                    centre.CopyTo(best.AsSpan(i * d, d));
                }

                Span<double> shape = shapes.AsSpan(i * d * d, d * d);
                if (!TryCutDirection(shape, subgradients.AsSpan(i * d, d), direction)) continue;
                for (int k = 0; k < d; k++)
                {
                    Span<double> row = shape.Slice(k * d, d);
                    double move = 0;
                    for (int j = 0; j < d; j++) move += row[j] * direction[j];
                    centre[k] -= move / (d + 1);
                    for (int j = 0; j < d; j++) row[j] = stretch * (row[j] + squeeze * move * direction[j]);
                }
            }
        }
        return best;
    }

    /// <summary>a = Bᵀg/|Bᵀg|. False if Bᵀg is zero, or its square leaves the range of doubles.</summary>
    private static bool TryCutDirection(ReadOnlySpan<double> shape, ReadOnlySpan<double> subgradient, Span<double> a)
    {
        int d = a.Length;

        // Only its direction counts, and the square of a steep one, such as cosh's, would overflow.
        double largest = Math.Abs(TensorPrimitives.MaxMagnitude(subgradient));
        double unit = largest > 1 && double.IsFinite(largest) ? Math.ScaleB(1, -Math.ILogB(largest)) : 1;
        double squaredNorm = 0;
        for (int j = 0; j < d; j++)
        {
            a[j] = 0;
            for (int k = 0; k < d; k++) a[j] += shape[k * d + j] * (unit * subgradient[k]);
            squaredNorm += a[j] * a[j];
        }

        double scale = 1 / Math.Sqrt(squaredNorm);
        for (int j = 0; j < d; j++) a[j] *= scale;
        return double.IsNormal(squaredNorm);
    }
}
