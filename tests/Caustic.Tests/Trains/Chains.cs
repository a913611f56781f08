using MathNet.Numerics.LinearAlgebra;
using static System.FormattableString;

namespace Caustic.Tests.Trains;

/// <summary>
/// Oscillators on springs, S0 = |x − m|²/2 + Σ diff²/4 and −V = |x|²/2 + Σ diff²/2, with m_i = centre·sin(i + 1). The
/// truth is S = x·Px/2 + b·x + c, from Riccati's equation in the eigenvectors of the springs.
/// </summary>
internal sealed class Oscillators
{
    private readonly Matrix<double> p;
    private readonly Vector<double> b;
    private readonly double c, nu;

    public Oscillators(int dimension, double nu, double centre = 0.5, double time = 1)
    {
        this.nu = nu;
        var m = Vector<double>.Build.Dense(dimension, i => centre * Math.Sin(i + 1));
        var differences =
            Matrix<double>.Build.Dense(dimension - 1, dimension, (i, j) => j == i + 1 ? 1 : j == i ? -1 : 0);
        var modes = differences.TransposeThisAndMultiply(differences).Evd(Symmetricity.Symmetric);
        var (u, along) = (modes.EigenVectors, modes.EigenVectors.TransposeThisAndMultiply(m));

        var (curvatures, slopes) = (along.Clone(), along.Clone());
        for (int j = 0; j < dimension; j++)
        {
            double stiffness = 1 + modes.D[j, j] / 2, omega = Math.Sqrt(1 + modes.D[j, j]);
            double cosh = Math.Cosh(omega * time), sinh = Math.Sinh(omega * time);
            double growth = cosh + stiffness * sinh / omega;
            curvatures[j] = (omega * sinh + stiffness * cosh) / growth;
            slopes[j] = -along[j] / growth;
            c += along[j] * along[j] * (1 - sinh / (omega * growth)) / 2 + nu * Math.Log(growth);
        }
        p = u * Matrix<double>.Build.DenseOfDiagonalVector(curvatures) * u.Transpose();
        b = u * slopes;
        Problem = new Problem
        {
            Parameters = new Dictionary<string, NumericArray> { ["m"] = new(m.ToArray()) },
            Hamiltonian = "norm(p)^2/2 - norm(x)^2/2 - sum(diff(x)^2)/2",
            Initial = "sum((x - m)^2)/2 + sum(diff(x)^2)/4",
            Time = time,
            Viscosity = [nu],
            Domain = new([.. Enumerable.Repeat(-4.0, dimension)], [.. Enumerable.Repeat(4.0, dimension)]),
        };
    }

    public Problem Problem { get; }
    public double[] Minimiser => [.. p.Solve(-b)];
    public double Minimum => Value(Minimiser);
    public double MinimumFromNorm => Minimum - nu / 2 * Math.Log((p.Inverse() * Math.Tau * nu).Determinant());

    /// <summary>⟨x1·x2⟩ under u².</summary>
    public double Correlation => nu * p.Inverse()[0, 1] + Minimiser[0] * Minimiser[1];

    public double Hessian(int i, int j) => p[i, j];

    public double Value(IReadOnlyList<double> x) => (p * Of(x) / 2 + b) * Of(x) + c;

    public double[] Gradient(IReadOnlyList<double> x) => [.. p * Of(x) + b];

    /// <summary>The problem, asked at points that are so far from the minimiser along every axis.</summary>
    public Problem At(params double[] distances) => Problem with
    {
        Report = new()
        {
            Points = [.. distances.Select(far => Minimiser.Select((x, i) => x + far * Math.Cos(2 * i)).ToArray())],
        },
    };

    /// <summary>Every point, and the minimum with its place.</summary>
    public void Check(Solution solution, double tolerance)
    {
        Assert.True(solution.Converged, string.Join(" ", solution.Warnings.Select(warning => warning.Message)));
        foreach (PointResult point in solution.Points)
        {
            Honesty.Meets(point.Value, Value(point.X), tolerance);
            foreach (var (found, truth) in point.Gradient.Zip(Gradient(point.X))) Honesty.Covers(found, truth);
        }
        Honesty.Meets(solution.Minimum.Value, Minimum, tolerance);
        foreach (var (found, truth) in solution.Minimum.Location.Zip(Minimiser)) Honesty.Covers(found, truth);
    }

    private static Vector<double> Of(IReadOnlyList<double> x) => Vector<double>.Build.DenseOfEnumerable(x);
}

internal static class Chains
{
    public static SolveOptions On(Engine engine, double tolerance = 1e-3) =>
        new() { Engine = engine, Tolerance = tolerance, Threads = 1, MaxSeconds = 600 };

    public static Problem Of(string hamiltonian, string initial, int dimension, double viscosity, string more = "") =>
        ProblemFile.Parse(Invariant($"""
            [equation]
            hamiltonian = "{hamiltonian}"
            initial = "{initial}"
            time = 0.7
            viscosity = {viscosity}
            [domain]
            dimension = {dimension}
            lower = -2
            upper = 2
            {more}
            """)).Problem;

    public static string[] Codes(this Solution solution) => [.. solution.Warnings.Select(warning => warning.Code)];
}
