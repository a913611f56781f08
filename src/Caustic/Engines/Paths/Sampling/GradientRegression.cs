using System.Numerics.Tensors;
using Caustic.Numerics.LinearAlgebra;

namespace Caustic.Engines.Paths.Sampling;

/// <summary>
/// Least squares for the energy's gradient ≈ g + A z within one block of a proposal. By Stein's identity, g and A are
/// its mean gradient and mean Hessian under the proposal. The constant is a last regressor that is always 1.
/// </summary>
internal sealed class GradientRegression(GaussianProposal.Block block)
{
    /// <summary>Empirical: a pivot of the new precision above this lets no deviation much more than triple.</summary>
    private const double MinPivot = 0.1;

    /// <summary>A fraction of Newton's step below this is not worth taking.</summary>
    private const double MinFraction = 1e-6;

    private readonly int size = block.Variables.Length;

    /// <summary>The sums of regressor i times regressor j, for j ≤ i.</summary>
    private readonly double[][] gram = Triangular.Square(block.Variables.Length + 1);

    /// <summary>The sums of regressor i times the gradient's component j.</summary>
    private readonly double[][] moments = Triangular.Square(block.Variables.Length + 1);

    /// <summary>Adds a batch, given as rows.</summary>
    public void Add(double[] z, double[] gradient)
    {
        int[] variables = block.Variables;
        for (int i = 0; i < size; i++)
        {
            Span<double> regressor = z.Row(variables[i]);
            for (int j = 0; j <= i; j++)
                gram[i][j] += TensorPrimitives.Dot<double>(regressor, z.Row(variables[j]));
            for (int j = 0; j < size; j++)
                moments[i][j] += TensorPrimitives.Dot<double>(regressor, gradient.Row(variables[j]));

            gram[size][i] += TensorPrimitives.Sum<double>(regressor);
            moments[size][i] += TensorPrimitives.Sum<double>(gradient.Row(variables[i]));
        }
        gram[size][size] += Rows.Lanes;
    }

    /// <summary>
    /// Takes a fraction f of Newton's step: in z, the new precision is P = (1 − f)·I + f·A, and the mean moves by
    /// −f·P⁻¹g. The fraction is halved until P is safely positive. This uses up the sums.
    /// </summary>
    /// <param name="mean">The proposal's mean, in which this block's variables are moved.</param>
    /// <param name="maxFraction">The f to try first.</param>
    /// <returns>The new block, or the old one if no step can be taken.</returns>
    public GaussianProposal.Block TakeNewtonStep(double[] mean, double maxFraction)
    {
        double[][]? gramFactor = Triangular.Factor(size + 1, (i, j) => gram[i][j], 0);
        if (gramFactor is null) return block;

        // The normal equations are solved in place, which leaves the rows of A and then g.
        double[][] coefficients = moments;
        Triangular.Solve(gramFactor, coefficients);
        Triangular.SolveTransposed(gramFactor, coefficients);

        for (double fraction = maxFraction; fraction > MinFraction; fraction /= 2)
        {
            double Precision(int i, int j) =>
                fraction * (coefficients[i][j] + coefficients[j][i]) / 2 + (i == j ? 1 - fraction : 0);
            double[][]? precisionFactor = Triangular.Factor(size, Precision, MinPivot);
            if (precisionFactor is null) continue;

            // With P = L Lᵀ the new R is L⁻¹R, and the modes move by −f·(L⁻¹R)ᵀ L⁻¹g.
            double[][] factor = Array.ConvertAll(block.Factor, row => row.ToArray());
            double[][] whitenedGradient = Array.ConvertAll(coefficients[size][..size], g => new[] { g });
            Triangular.Solve(precisionFactor, factor);
            Triangular.Solve(precisionFactor, whitenedGradient);
            for (int i = 0; i < size; i++)
            {
                for (int j = 0; j <= i; j++)
                    mean[block.Variables[j]] -= fraction * factor[i][j] * whitenedGradient[i][0];
            }
            return block with { Factor = factor };
        }
        return block;
    }
}
