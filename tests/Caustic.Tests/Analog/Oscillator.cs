using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.OdeSolvers;

namespace Caustic.Tests.Analog;

/// <summary>
/// H = p²/2 + Drift·p − Spring·x²/2 + Force·x·t from S0 = Bend·x²/2 + Slope·x. S stays a parabola a x²/2 + b x + c,
/// whose coefficients obey three ordinary equations.
/// </summary>
internal sealed record Oscillator(
    double Drift = 0.3, double Spring = 0.5, double Force = 0, double Bend = 1, double Slope = -0.2,
    double Nu = 0.1, double Time = 0.5)
{
    public static readonly double[] Points = [-0.6, 0.3, 1];
    public static readonly SolveOptions Analog =
        new() { Engine = Engine.Analog, Tolerance = 1e-6, MaxSeconds = 1000, Threads = 1 };

    public Problem Problem => new()
    {
        Hamiltonian = FormattableString.Invariant($"p^2/2 + ({Drift})*p - ({Spring})*x^2/2 + ({Force})*x*t"),
        Initial = FormattableString.Invariant($"({Bend})*x^2/2 + ({Slope})*x"),
        Time = Time,
        Viscosity = [Nu],
        Domain = new Domain([-2], [2]),
        Report = new Report { Points = Array.ConvertAll(Points, x => new[] { x }), AtMinimum = ["x^2"] },
    };

    public (double A, double B, double C) Parabola
    {
        get
        {
            Vector<double> Rates(double t, Vector<double> state)
            {
                double a = state[0];
                double b = state[1];
                return CreateVector.Dense([Spring - a * a, -a * (b + Drift) - Force * t, Nu * a - b * (b / 2 + Drift)]);
            }

            Vector<double> end = RungeKutta.FourthOrder(CreateVector.Dense([Bend, Slope, 0]), 0, Time, 1000, Rates)[^1];
            return (end[0], end[1], end[2]);
        }
    }

    /// <summary>ln ∫ exp(−S/ν) dx.</summary>
    public double LogZ => LogZOf(Parabola);

    public double LogNorm => (LogZ - LogZOf((Bend, Slope, 0))) / 2;

    public double Value(double x)
    {
        var (a, b, c) = Parabola;
        return a * x * x / 2 + b * x + c;
    }

    public double Gradient(double x)
    {
        var (a, b, _) = Parabola;
        return a * x + b;
    }

    public Solution Solve(SolveOptions options = null) => Solver.Solve(Problem, options ?? Analog);

    /// <summary>The largest true error in S, after checking that each reported error is close to the truth.</summary>
    public double Bias(SolveOptions options) => Solve(options).Points.Max(point =>
    {
        double miss = Math.Abs(point.Value.Value.Value - Value(point.X[0]));
        double slack = options.Tolerance.Value;
        Assert.InRange(point.Value.Error, miss - slack / 100, miss + slack);
        return miss;
    });

    private double LogZOf((double A, double B, double C) parabola)
    {
        var (a, b, c) = parabola;
        return (b * b / (2 * a) - c) / Nu + Math.Log(2 * Math.PI * Nu / a) / 2;
    }
}
