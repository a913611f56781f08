using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.OdeSolvers;
using static System.FormattableString;
using static Caustic.Studies.Calibration.FileText;
using static Caustic.Studies.Calibration.LineReferences;
using static Caustic.Studies.Calibration.RandomIngredients;

namespace Caustic.Studies.Calibration;

/// <summary>Problems in which H couples x and p, or something stands in the way.</summary>
internal static class CoupledExercises
{
    /// <summary>Rounding: acos and acosh lose digits near 1.</summary>
    private const double TravelTimeAccuracy = 1e-11;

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

        string hamiltonian = Invariant($"-y*p1 + p2^2/2 - {runningCost}*(x^2 + y^2)/2");
        string initial = Invariant($"{finalCost}*(x^2 + y^2)/2");
        return Exercise.Of(hamiltonian, initial, time, random.Points(2), Truth, viscosity: [0, nu]);
    }

    /// <summary>Travel times where the speed grows linearly with depth, so that rays are arcs of circles.</summary>
    public static Exercise Travel(RandomIngredients random)
    {
        double gradient = random.Uniform(0.1, 0.4);
        double speed = random.LogUniform(0.1, 10);
        double[] source = random.Points(2, -0.5, 0.5)[0];

        double RelativeSpeed(double[] x) => 1 + gradient * x[1];
        double TravelTime(double[] x)
        {
            double squaredDistance = Math.Pow(x[0] - source[0], 2) + Math.Pow(x[1] - source[1], 2);
            double excess = gradient * gradient * squaredDistance / (2 * RelativeSpeed(x) * RelativeSpeed(source));
            return Math.Acosh(1 + excess) / (gradient * speed);
        }

        string equation = Eikonal(Invariant($"{speed}*max(1 + {gradient}*y, 0.2)"), source);
        var exercise = new Exercise(equation, random.Points(2), TravelTime) { Accuracy = TravelTimeAccuracy };
        return exercise.WithSetting($"tolerance = {Math.Round(2e-3 / speed, 6)}");
    }

    /// <summary>Distances round a disc at the origin from a source on its left: a line, or tangents and arc.</summary>
    public static Exercise Disc(RandomIngredients random)
    {
        double radius = random.Uniform(0.15, 0.4);
        double sourceRadius = random.Uniform(0.6, 0.9);
        double[] PointOnRight() => [random.Uniform(radius + 0.1, 0.9), random.Uniform(-0.9, 0.9)];
        double[][] points = Repeat(PointsPerExercise, PointOnRight);

        double TangentLength(double fromRadius) => Math.Sqrt(fromRadius * fromRadius - radius * radius);
        double Distance(double[] x)
        {
            double pointRadius = double.Hypot(x[0], x[1]);
            double angleFromSource = Math.Acos(-x[0] / pointRadius);
            double arc = angleFromSource - Math.Acos(radius / sourceRadius) - Math.Acos(radius / pointRadius);
            if (arc <= 0) return double.Hypot(x[0] + sourceRadius, x[1]);
            return TangentLength(sourceRadius) + TangentLength(pointRadius) + radius * arc;
        }

        return new Exercise(Eikonal("1", [-sourceRadius, 0]), points, Distance)
        {
            Domain = Invariant($"obstacle = \"norm(x) - {radius}\"\n"),
            Accuracy = TravelTimeAccuracy,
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
        string floor = Invariant($"floor = \"{height} - 2*abs(x - {summit})\"\n");
        return exercise with { Equation = exercise.Equation + floor };
    }

    private static string Eikonal(string speed, double[] source) =>
        $"[equation]\nhamiltonian = \"max(0, {speed}*norm(p) - 1)\"\n"
        + $"initial = {{ sources = [{List(source)}] }}\ntime = \"steady\"\n";
}
