using Caustic.Models.Hamiltonians;

namespace Caustic.Models;

/// <summary>The paper's Algorithm 2 solves the quadratic Hamiltonian that touches H0 at p = 0, and no other.</summary>
internal static class ParabolicScheme
{
    private const string Key = "method.scheme";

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
        int[] axes = [.. Enumerable.Range(0, d)];
        double[][] Velocities(double p) => pair.AtMomenta([.. axes.Select(k => Array.ConvertAll(axes, j => j == k ? p : 0))]).Velocity;
        double[][] Slopes(double p) =>
            [.. Velocities(p).Zip(Velocities(-p), (a, b) => a.Zip(b, (up, down) => (up - down) / (2 * p)).ToArray())];
        double[][] fine = Slopes(1e-3), coarse = Slopes(2e-3);
        var matrix = new double[d, d];
        foreach (int j in axes)
        {
            foreach (int k in axes)
            {
                double entry = (4 * (fine[j][k] + fine[k][j]) - coarse[j][k] - coarse[k][j]) / 6;
                matrix[j, k] = Math.Abs(entry) < 1e-9 * Math.Sqrt(fine[j][j] * fine[k][k]) ? 0 : entry;
            }
        }
        if (axes.Any(k => !(Math.Abs(fine[k][k] - coarse[k][k]) < 0.02 * fine[k][k])) || QuadraticForm.Squares(matrix)?.Count != d)
        {
            throw new ProblemException(Key, "The parabolic scheme needs the curvature of H at p = 0, and this H has none there or an "
                + "infinite one: K''(v*) is ∞ or 0. Use the entropy scheme.");
        }
        double[] drift = Array.ConvertAll(pair.Rest.Velocity, v => Math.Abs(v[0]) < 1e-14 ? 0 : v[0]);
        return QuadraticKinetic.Of(matrix, drift, pair.Rest.Energy(0));
    }
}
