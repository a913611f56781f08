using Caustic.Numerics.Randomness;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.OdeSolvers;

namespace Caustic.Tests.Paths;

/// <summary>Problems for the paths engine, and plain references for them.</summary>
internal static class Known
{
    public const string Free = "norm(p)^2/2";

    /// <summary>The engine's default.</summary>
    private const double Tolerance = 1e-3;

    /// <summary>A third of the engine's default tolerance for a gradient.</summary>
    private const double MaxGradientError = 0.03;

    public static SolveOptions Options { get; } = new() { Engine = Engine.Paths, MaxSeconds = 300 };

    public static Problem At(double[] x, string hamiltonian, string initial, double viscosity = 0) => new()
    {
        Hamiltonian = hamiltonian,
        Initial = initial,
        Time = 1,
        Viscosity = [viscosity],
        Domain = new Domain(x.Length),
        Report = new() { Points = [x] },
    };

    public static double[] Point(int dimension, double radius)
    {
        var x = new double[dimension];
        new RandomStream(dimension).FillNormal(x);
        return [.. x.Select(c => c * radius / Math.Sqrt(x.Sum(a => a * a)))];
    }

    public static Matrix<double> Scattered(int dimension, int seed) =>
        Matrix<double>.Build.Random(dimension, dimension,
            new MathNet.Numerics.Distributions.Normal(0, 1 / Math.Sqrt(dimension), new RandomStream(seed)));

    public static NumericArray Parameter(Matrix<double> matrix) =>
        new(matrix.ToRowMajorArray(), [matrix.RowCount, matrix.ColumnCount]);

    /// <summary>The tolerance was met, and the true error is within three times the one reported.</summary>
    public static PointResult Solves(Problem problem, double truth, SolveOptions options = null)
    {
        Solution solution = Solver.Solve(problem, options ?? Options);
        Assert.True(solution.Converged, $"{solution.Points[0].Value}");
        Covers(solution.Points[0].Value, truth, options?.Tolerance ?? Tolerance);
        return solution.Points[0];
    }

    /// <summary>The reported error is at most the ceiling, and the true error is within three times it.</summary>
    public static void Covers(Estimate estimate, double truth, double maxError = Tolerance)
    {
        Assert.InRange(estimate.Error, 0, maxError);
        Honesty.Covers(estimate, truth, truthError: 1e-8);
    }

    public static void CoversGradient(Estimate estimate, double truth) => Covers(estimate, truth, MaxGradientError);

    /// <summary>One step of the scheme on a line, by the midpoint rule; at ν = 0, the least over those nodes.</summary>
    public static double Line(Func<double, double> initial, double x, double nu, Func<double, double> cost = null)
    {
        double[] speeds = [.. Enumerable.Range(-200_000, 400_000).Select(i => (i + 0.5) * 2.5e-5)];
        double[] free = [.. speeds.Select(cost ?? (v => v * v / 2))];
        double[] whole = [.. speeds.Select((v, i) => free[i] + initial(x - v))];
        return nu == 0 ? whole.Min() : SoftLeast(whole, nu) - SoftLeast(free, nu) + free.Min();
    }

    /// <summary>S at the origin for H = |p|²/2 and radial data: an integral over the chi distribution.</summary>
    public static double Shell(Func<double, double> initial, int dimension, double nu, double time, double reach = 0)
    {
        reach += Math.Sqrt(2 * nu * time) * (Math.Sqrt(dimension) + 9);
        double[] radii = [.. Enumerable.Range(0, 100_000).Select(i => (i + 0.5) * 1e-5 * reach)];
        double[] free = [.. radii.Select(r => r * r / (2 * time) - 2 * nu * (dimension - 1) * Math.Log(r))];
        return SoftLeast([.. radii.Select((r, i) => free[i] + initial(r))], nu) - SoftLeast(free, nu);
    }

    /// <summary>S and ∇S for H = ½ p·Mp + p·Ax − ½ x·Qx and S0 = ½ x·Gx, from Riccati's equation.</summary>
    public static (double Value, double[] Gradient) Riccati(
        Matrix<double> m, Matrix<double> a, Matrix<double> q, Matrix<double> g, double[] point, double nu)
    {
        int d = point.Length;
        Matrix<double> Unpack(Vector<double> y) => Matrix<double>.Build.Dense(d, d, y.SubVector(0, d * d).ToArray());
        Vector<double> Pack(Matrix<double> p, double c) => Vector<double>.Build.Dense([.. p.ToColumnMajorArray(), c]);
        Vector<double> Rate(double time, Vector<double> y)
        {
            Matrix<double> p = Unpack(y);
            return Pack(q - p * m * p - p * a - a.Transpose() * p, nu * (m * p).Trace());
        }

        Vector<double> end = RungeKutta.FourthOrder(Pack(g, 0), 0, 1, 400, Rate)[^1];
        Vector<double> x = Vector<double>.Build.Dense(point);
        Vector<double> gradient = Unpack(end) * x;
        return (x * gradient / 2 + end[d * d], gradient.ToArray());
    }

    private static double SoftLeast(double[] actions, double nu)
    {
        double least = actions.Min();
        return least - 2 * nu * Math.Log(actions.Sum(action => Math.Exp((least - action) / (2 * nu))));
    }
}
