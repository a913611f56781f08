using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Double;
using MathNet.Numerics.OdeSolvers;

namespace Caustic.Tests.Coupled;

/// <summary>Coupled problems, and their exact answers.</summary>
internal static class Known
{
    public const string Walk = "max(0, norm(p) - 1)";
    public const string Cart = "-y*p1 + p2^2/2 - (x^2 + y^2)/2";
    public const string Bowl = "(x^2 + y^2)/2";
    public const string Car = "max(0, -cos(z)*p1 - sin(z)*p2 + abs(p3))";

    /// <summary>The travel time from the origin at the speed 1 + y/2.</summary>
    public const string GradedTime = "2*acosh(1 + norm(x)^2/(8 + 4*x2))";

    /// <summary>The step of the differences that give a truth's gradient.</summary>
    private const double DifferenceStep = 1e-6;

    /// <summary>What rounding leaves in those differences.</summary>
    private const double DifferenceError = 1e-8;

    public static double[][] Points { get; } = [[0.61, 0.23], [-0.35, 0.8], [0.42, -0.77]];

    public static Domain CarBox { get; } =
        new([-2, -2, -Math.PI], [2, 2, Math.PI], Boundary.Open, Boundary.Open, Boundary.Periodic);

    public static Domain Box(int dimension = 2, Boundary boundary = Boundary.Open, string obstacle = null) =>
        new([.. Enumerable.Repeat(-1.0, dimension)], [.. Enumerable.Repeat(1.0, dimension)], boundary)
        {
            Obstacle = obstacle is null ? null : (Formula)obstacle,
        };

    public static Problem Of(string hamiltonian, InitialData initial, double time, params double[][] points) =>
        new()
        {
            Hamiltonian = hamiltonian,
            Initial = initial,
            Time = time,
            Domain = Box(points[0].Length),
            Report = new() { Points = points }
        };

    public static Problem From(double[] source, string hamiltonian, params double[][] points) =>
        Of(hamiltonian, InitialData.FromSources(source), Problem.Steady, points);

    public static Solution Solve(Problem problem, double tolerance) =>
        Solver.Solve(problem, new SolveOptions { Tolerance = tolerance, MaxSeconds = 600 });

    /// <summary>
    /// The tolerance is met, each true error is within three times the one reported, and +∞ is
    /// unreachable. The same holds for the gradient, wherever the truth has one.
    /// </summary>
    public static Solution Solves(Problem problem, double tolerance, Func<double[], double> truth)
    {
        Solution solution = Solve(problem, tolerance);
        Assert.True(solution.Converged);
        foreach (PointResult point in solution.Points)
        {
            double exact = truth([.. point.X]);
            if (double.IsPositiveInfinity(exact))
            {
                Assert.Equal(Estimate.Unreachable, point.Value.Code);
                continue;
            }
            Honesty.Meets(point.Value, exact, tolerance);

            if (GradientOf(truth, [.. point.X]) is not { } gradient) continue;
            foreach (var (component, estimate) in gradient.Zip(point.Gradient))
                Honesty.Meets(estimate, component, 100 * tolerance, DifferenceError);
        }
        return solution;
    }

    public static double Distance(IEnumerable<double> a, IEnumerable<double> b) =>
        Math.Sqrt(a.Zip(b, (u, v) => (u - v) * (u - v)).Sum());

    /// <summary>The travel time between two points at the speed 1 + y/2.</summary>
    public static double Graded(double[] a, double[] b) =>
        2 * Math.Acosh(1 + Math.Pow(Distance(a, b), 2) / (2 * (2 + a[1]) * (2 + b[1])));

    /// <summary>The shortest way round a ball at the origin: two tangents and an arc.</summary>
    public static double RoundBall(double[] a, double[] b, double radius)
    {
        double from = Distance(a, new double[a.Length]);
        double to = Distance(b, new double[b.Length]);
        if (Math.Min(from, to) < radius) return double.PositiveInfinity;

        double angle = Math.Acos(a.Zip(b, (u, v) => u * v).Sum() / (from * to));
        double arc = angle - Math.Acos(radius / from) - Math.Acos(radius / to);
        if (arc <= 0) return Distance(a, b);
        return Math.Sqrt(from * from - radius * radius) + Math.Sqrt(to * to - radius * radius) + radius * arc;
    }

    /// <summary>
    /// The way from (−0.5, 0) to a point above the axis and in the shadow of the wall |x| &lt;
    /// half, |y| &lt; top.
    /// </summary>
    public static double OverWall(double[] x, double half, double top) =>
        double.Hypot(0.5 - half, top) + 2 * half + double.Hypot(x[0] - half, x[1] - top);

    /// <summary>
    /// The cart's S = ½(a x² + 2b xy + c y²) + e, as [a, b, c, e], by Riccati's equation.
    /// </summary>
    public static double[] Riccati(double time, double noise = 0)
    {
        Vector<double> Rates(double _, Vector<double> s) =>
            DenseVector.OfArray([1 - s[1] * s[1], s[0] - s[1] * s[2], 1 + 2 * s[1] - s[2] * s[2], noise * s[2]]);
        return [.. RungeKutta.FourthOrder(DenseVector.OfArray([1, 0, 1, 0]), 0, time, 2000, Rates)[^1]];
    }

    public static double Quadratic(double[] s, double[] x) =>
        (s[0] * x[0] * x[0] + 2 * s[1] * x[0] * x[1] + s[2] * x[1] * x[1]) / 2 + s[3];

    /// <summary>The mean error of a solution's field where the truth is finite.</summary>
    public static double FieldError(Solution solution, Func<double[], double> truth) => solution.Field.Values
        .Select((value, node) => (Value: value, Exact: truth(solution.Field.Grid.Point(node))))
        .Where(pair => double.IsFinite(pair.Exact))
        .Average(pair => Math.Abs(pair.Value - pair.Exact));

    /// <summary>
    /// A truth's gradient by central differences. Null on a kink or a wall, and where the truth is
    /// flat, since one that is given as a bare number says nothing of the gradient.
    /// </summary>
    private static double[] GradientOf(Func<double[], double> truth, double[] x)
    {
        var gradient = new double[x.Length];
        for (int k = 0; k < x.Length; k++)
        {
            double At(double shift) => truth([.. x[..k], x[k] + shift, .. x[(k + 1)..]]);

            double forward = (At(DifferenceStep) - At(0)) / DifferenceStep;
            double backward = (At(0) - At(-DifferenceStep)) / DifferenceStep;
            bool isSmooth = Math.Abs(forward - backward) < 1e-3;
            if (!isSmooth) return null;
            gradient[k] = (forward + backward) / 2;
        }
        return Array.TrueForAll(gradient, component => component == 0) ? null : gradient;
    }
}
