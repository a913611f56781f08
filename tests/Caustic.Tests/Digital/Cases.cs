using Caustic.Engines.Quantum.Digital;
using MathNet.Numerics;

namespace Caustic.Tests.Digital;

/// <summary>Problems, truths and assertions that the digital engine's tests share.</summary>
internal static class Cases
{
    public static readonly SolveOptions Options = new() { Engine = Engine.Digital, MaxSeconds = 1000, Threads = 1 };

    public static readonly Problem Forced =
        Line("p^2/2 + 0.4*p + 0.2*sin(pi*x)", "-0.3*cos(pi*x)", 0.5, 0.05, -0.1, 0.4);

    /// <summary>It has no potential, so <see cref="HeatKernel"/> solves it.</summary>
    public static readonly Problem Free = Line("p^2/2", "-0.3*cos(pi*x) + 0.05*sin(2*pi*x)", 0.4, 0.05, -0.3, 0.45);

    public static double FreeTruth(double x) =>
        HeatKernel(y => -0.3 * double.CosPi(y) + 0.05 * double.SinPi(2 * y), 0.05, 0.4, x);

    /// <summary>A problem on the periodic line from −1 to 1.</summary>
    public static Problem Line(
        string hamiltonian, string initial, double time, double viscosity, params double[] points) => new()
        {
            Hamiltonian = hamiltonian,
            Initial = initial,
            Time = time,
            Viscosity = [viscosity],
            Domain = new Domain([-1], [1], Boundary.Periodic),
            Report = new Report { Points = Array.ConvertAll(points, x => new[] { x }) },
        };

    public static Solution Solve(Problem problem, SolveOptions options = null) =>
        Solver.Solve(problem, options ?? Options);

    public static DigitalPlan Plan(Problem problem, SolveOptions options = null) =>
        DigitalPlan.Choose(Solver.Prepare(problem, options ?? Options), Executor.Emulator);

    /// <summary>S for H = p²/2, by quadrature of the Cole-Hopf integral.</summary>
    public static double HeatKernel(Func<double, double> initial, double nu, double time, double x)
    {
        const double Spacing = 1e-4;
        double[] exponents = [.. Enumerable.Range(-40_000, 80_001).Select(j => j * Spacing)
            .Select(y => -(initial(y) + (x - y) * (x - y) / (2 * time)) / (2 * nu))];
        double top = exponents.Max();
        double integral = exponents.Sum(e => Math.Exp(e - top)) * Spacing;
        return -2 * nu * (top + Math.Log(integral / Math.Sqrt(4 * Math.PI * nu * time)));
    }

    public static double Slope(Func<double, double> f, double x) => (f(x + 1e-4) - f(x - 1e-4)) / 2e-4;

    public static double Miss(Estimate estimate, double truth) => Math.Abs(estimate.Value.Value - truth);

    /// <summary>
    /// The estimate is within a tolerance of the truth, and its error is neither far too small nor
    /// above that.
    /// </summary>
    public static void Holds(Estimate estimate, double truth, double tolerance)
    {
        Assert.True(estimate.Value is not null, estimate.Reason);
        Assert.InRange(Miss(estimate, truth), 0, Math.Min(tolerance, 1.5 * estimate.Error + tolerance / 100));
        Assert.InRange(estimate.Error, 0, tolerance);
    }

    /// <summary>The fitted power of a parameter in an error.</summary>
    public static double Order(double[] parameters, Func<double, double> error) =>
        Fit.Line(Array.ConvertAll(parameters, Math.Log),
            Array.ConvertAll(parameters, value => Math.Log(error(value)))).B;
}
