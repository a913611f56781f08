using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.OdeSolvers;
using static System.FormattableString;
using static Caustic.Studies.Calibration.FileText;
using static Caustic.Studies.Calibration.LineReferences;
using static Caustic.Studies.Calibration.RandomIngredients;

namespace Caustic.Studies.Calibration;

/// <summary>Problems in which H couples x and p, or a floor stands in the way.</summary>
internal static class CoupledExercises
{
    /// <summary>Enough for the Runge-Kutta method to reach rounding.</summary>
    private const int RiccatiSteps = 2000;

    /// <summary>A linear flow, which is Burgers' equation in coordinates that move with it.</summary>
    public static Exercise Flow(RandomIngredients random, int dimension, double nu)
    {
        LineData[] data = Repeat(dimension, random.AnyPeriodicData);
        double rate = random.OneOf(-1, 1) * random.Uniform(0.2, 1);
        double time = random.LogUniform(0.1, 0.8);

        double contraction = Math.Exp(-rate * time);
        double movingTime = (1 - contraction * contraction) / (2 * rate);
        double Truth(double[] x) =>
            x.Select((coordinate, k) => ColeHopf(data[k], coordinate * contraction, movingTime, nu)).Sum();

        string hamiltonian = Invariant($"norm(p)^2/2 + {rate}*dot(x, p)");
        return Exercise.Of(hamiltonian, SeparableData(data), time, random.Points(dimension), Truth, nu);
    }

    /// <summary>A speed √(1 + (ax)²), which is constant in the coordinate asinh(ax)/a.</summary>
    public static Exercise Stretched(RandomIngredients random)
    {
        LineHamiltonian profile = random.AnyH();
        LineData data = random.AnyPeriodicData();
        double a = random.Uniform(0.5, 1.5);
        double time = random.LogUniform(0.1, 0.6);

        double Truth(double[] x) => HopfLax(profile, data, Math.Asinh(a * x[0]) / a, time);

        string hamiltonian = profile.Formula(Invariant($"(sqrt(1 + ({a}*x)^2)*p)"));
        string initial = data.Formula(Invariant($"(asinh({a}*x)/{a})"));
        return Exercise.Of(hamiltonian, initial, time, random.Points(1), Truth);
    }

    /// <summary>
    /// A cart with a quadratic cost and perhaps noise on its control. S = ½(a x² + 2b xy + c y²) + e, where a, b, c and
    /// e follow Riccati's equation.
    /// </summary>
    public static Exercise Cart(RandomIngredients random, double nu)
    {
        double runningCost = random.Uniform(0, 1.5);
        double finalCost = random.Uniform(0.3, 1.5);
        double time = random.LogUniform(0.3, 1.2);

        Vector<double> Riccati(double t, Vector<double> coefficients)
        {
            double a = coefficients[0];
            double b = coefficients[1];
            double c = coefficients[2];
            return Vector<double>.Build.Dense([runningCost - b * b, a - b * c, runningCost + 2 * b - c * c, nu * c]);
        }
        Vector<double> start = Vector<double>.Build.Dense([finalCost, 0, finalCost, 0]);
        Vector<double> end = RungeKutta.FourthOrder(start, 0, time, RiccatiSteps, Riccati)[^1];
        double Truth(double[] x) =>
            (end[0] * x[0] * x[0] + 2 * end[1] * x[0] * x[1] + end[2] * x[1] * x[1]) / 2 + end[3];

        string hamiltonian = Invariant($"-x2*p1 + p2^2/2 - {runningCost}*(x1^2 + x2^2)/2");
        string initial = Invariant($"{finalCost}*(x1^2 + x2^2)/2");
        return Exercise.Of(hamiltonian, initial, time, random.Points(2), Truth, viscosity: [0, nu]);
    }

    /// <summary>
    /// A mass that varies as 1 + a·cos(kπx), and is constant in the coordinate that is the integral of that. Two of the
    /// points lie close to the strongest shock, where another branch of S is nearly as low.
    /// </summary>
    public static Exercise VaryingMass(RandomIngredients random)
    {
        LineData data = random.PeriodicData(DataRegularity.Smooth);
        double a = random.Uniform(0.2, 0.55);
        int waves = random.Integer(1, 4);
        double time = random.Uniform(0.35, 0.9);

        double wavenumber = waves * Math.PI;
        double OnLine(double x) => ColeHopf(data, x + a * Math.Sin(wavenumber * x) / wavenumber, time, nu: 0);

        double shock = MostConcave(OnLine, MostConcave(OnLine, 0, halfWidth: 0.9), halfWidth: 0.05);
        double[] Beside(int side) => [Math.Round(shock + side * random.LogUniform(0.002, 0.03), 4)];
        double[][] points = [Beside(-1), Beside(1), random.Points(1)[0]];

        string hamiltonian = Invariant($"(p/(1 + {a}*cos({waves}*pi*x)))^2/2");
        string initial = data.Formula(Invariant($"(x + {a}*sin({waves}*pi*x)/({waves}*pi))"));
        var exercise = Exercise.Of(hamiltonian, initial, time, points, x => OnLine(x[0]));
        return exercise.WithBoundary(random.OneOf(Boundary.Open, Boundary.Periodic)) with
        {
            Minimum = () => Minimum(data.At, -1, 1),
        };
    }

    /// <summary>
    /// A front that must cross a hill in the floor: a path pays the greater of S0 at its end and the highest floor on
    /// its way.
    /// </summary>
    public static Exercise Floor(RandomIngredients random)
    {
        LineData data = random.PeriodicData(DataRegularity.Smooth);
        double time = random.LogUniform(0.2, 1);
        double summit = random.Uniform(-0.5, 0.5);
        double height = random.Uniform(0, 0.4);

        double Cost(double start, double end)
        {
            double nearestToSummit = Math.Clamp(summit, Math.Min(start, end), Math.Max(start, end));
            return Math.Max(data.At(end), height - 2 * Math.Abs(nearestToSummit - summit));
        }
        double Truth(double[] x) => Minimum(end => Cost(x[0], end), x[0] - time, x[0] + time);

        var exercise = Exercise.Of("abs(p)", data.Formula("x"), time, random.Points(1), Truth);
        return exercise.With(problem => problem with { Floor = Invariant($"{height} - 2*abs(x - {summit})") });
    }

    /// <summary>The node of a scan at which the second difference is lowest.</summary>
    private static double MostConcave(Func<double, double> function, double centre, double halfWidth)
    {
        const int Cells = 40;
        double Node(int i) => centre + halfWidth * (2.0 * i / Cells - 1);
        double[] values = [.. Enumerable.Range(0, Cells + 1).Select(i => function(Node(i)))];
        return Node(Enumerable.Range(1, Cells - 1).MinBy(i => values[i - 1] - 2 * values[i] + values[i + 1]));
    }
}
