using Caustic.Models.Hamiltonians;

namespace Caustic.Models;

/// <summary>The paper's Algorithm 2 solves the quadratic Hamiltonian that touches H0 at p = 0, and no other.</summary>
internal static class ParabolicScheme
{
    private const string Key = "method.scheme";

    /// <summary>The step in p of the differences, whose error after extrapolation is its fourth power.</summary>
    private const double Step = 1e-3;

    /// <summary>From rounding: a relative entry of M, and a drift, that count as 0.</summary>
    private const double NegligibleEntry = 1e-9, NegligibleDrift = 1e-14;

    /// <summary>
    /// Empirical: a curvature that changes by this fraction when the step doubles is 0 or ∞ in the limit.
    /// </summary>
    private const double MaxCurvatureChange = 0.02;

    /// <summary>The model with that Hamiltonian; the same model if its H is quadratic already.</summary>
    public static Model Of(Model model)
    {
        if (!model.Features.HasFlag(Features.NonQuadratic)) return model;
        if (model.Hamiltonian is not SplitHamiltonian split)
        {
            throw new ProblemException(Key,
                "The parabolic scheme has constant coefficients, so it needs H = H0(p) + V. Use the entropy scheme.");
        }
        SplitHamiltonian quadratic = split with { Kinetic = Touching(split.Kinetic.Pair) };
        var equation = HamiltonJacobiEquation.Of(quadratic, model.Nu, model.Floor, model.Domain, model.Time);
        return model with { Equation = equation, Original = model };
    }

    /// <summary>H0(0) + v*·p + ½ p·M p, where v* = ∇H0(0) minimises K, and M = K''(v*)⁻¹.</summary>
    private static QuadraticKinetic Touching(LegendrePair pair)
    {
        int d = pair.Dimension;
        double[][] fine = Curvatures(pair, Step);
        double[][] coarse = Curvatures(pair, 2 * Step);
        var matrix = new double[d, d];
        for (int j = 0; j < d; j++)
        {
            for (int k = 0; k < d; k++)
            {
                // Richardson's extrapolation of the symmetric part.
                double entry = (4 * (fine[j][k] + fine[k][j]) - coarse[j][k] - coarse[k][j]) / 6;
                matrix[j, k] = Math.Abs(entry) < NegligibleEntry * Math.Sqrt(fine[j][j] * fine[k][k]) ? 0 : entry;
            }
        }

        bool HasSettled(int k) => Math.Abs(fine[k][k] - coarse[k][k]) < MaxCurvatureChange * fine[k][k];
        bool isRegular = Enumerable.Range(0, d).All(HasSettled) && QuadraticForm.Squares(matrix)?.Count == d;
        ProblemException.Require(isRegular, Key,
            "The parabolic scheme needs the curvature of H at p = 0, and this H has none there or an infinite one: "
            + "K''(v*) is ∞ or 0. Use the entropy scheme.");
        double[] drift = Array.ConvertAll(pair.Rest.Velocity, v => Math.Abs(v[0]) < NegligibleDrift ? 0 : v[0]);
        return QuadraticKinetic.Of(matrix, drift, pair.Rest.Energy(0));
    }

    /// <summary>∂v_j/∂p_k at p = 0, by central differences.</summary>
    private static double[][] Curvatures(LegendrePair pair, double step)
    {
        int[] axes = [.. Enumerable.Range(0, pair.Dimension)];
        double[][] VelocitiesAlongAxes(double p) =>
            pair.AtMomenta([.. axes.Select(k => Array.ConvertAll(axes, j => j == k ? p : 0))]).Velocity;
        double[][] above = VelocitiesAlongAxes(step);
        double[][] below = VelocitiesAlongAxes(-step);
        return Array.ConvertAll(axes, j => Array.ConvertAll(axes, k => (above[j][k] - below[j][k]) / (2 * step)));
    }
}
