using static System.FormattableString;
using static Caustic.Studies.Calibration.FileText;
using static Caustic.Studies.Calibration.LineReferences;
using static Caustic.Studies.Calibration.RandomIngredients;

namespace Caustic.Studies.Calibration;

/// <summary>Problems with details that samples can miss, and with places where S is infinite.</summary>
internal static class RoughExercises
{
    /// <summary>From rounding: at a steep detail, a rounded argument moves the value by about this.</summary>
    private const double SteepAccuracy = 1e-10;

    /// <summary>From rounding: the square root of a rounded argument.</summary>
    private const double CuspAccuracy = 1e-7;

    /// <summary>Data with a detail, on a line or in the plane, where it may be round or lie askew.</summary>
    public static Exercise WithDetail(RandomIngredients random, Detail detail, int dimension, double nu)
    {
        Boundary boundary = detail == Detail.FarWell ? Boundary.Open : random.AnyBoundary();
        bool mayLinkAxes = dimension == 2 && boundary == Boundary.Open;
        bool mayBeRound = mayLinkAxes && nu == 0 && detail is not (Detail.FarWell or Detail.Ripple);
        if (mayBeRound && random.Chance(0.5)) return Round(random, detail);

        double angle = mayLinkAxes && random.Chance(0.5) ? random.Uniform(0.1, 1.4) : 0;
        LineData[] data = Repeat(dimension, () => RoughData.Draw(random, detail, boundary, height: 1));
        if (dimension > 1 && detail != Detail.Ripple) data[^1] = SmoothData(random, boundary);
        return AlongLines(random, data, angle, nu).WithBoundary(boundary) with { Accuracy = AccuracyAt(detail) };
    }

    /// <summary>The same on a circle, and low enough that a quantum engine sees most points.</summary>
    public static Exercise WithLowDetail(RandomIngredients random)
    {
        Detail detail = random.OneOf(Detail.NarrowWell, Detail.Ripple, Detail.Jump, Detail.Cusp);
        LineData data = RoughData.Draw(random, detail, Boundary.Periodic, height: 0.4);
        Exercise exercise = AlongLines(random, [data], angle: 0, nu: random.LogUniform(0.08, 0.25));
        return exercise.WithBoundary(Boundary.Periodic) with { Accuracy = AccuracyAt(detail) };
    }

    /// <summary>
    /// A slope draws paths to the left, across a thin strip with a high running cost. A path either stops at the strip,
    /// or crosses it at one speed and runs at another outside.
    /// </summary>
    public static Exercise Barrier(RandomIngredients random, int dimension)
    {
        double slope = random.Uniform(0.6, 1.5);
        double time = random.Uniform(0.5, 1.2);
        double centre = random.Uniform(-0.4, 0.3);
        double halfWidth = random.LogUniform(0.002, 0.03);
        double height = random.LogUniform(10, 3000);
        LineData across = random.PeriodicData(DataRegularity.Smooth);

        double OnLine(double x)
        {
            double gap = x - centre - halfWidth;
            if (gap < -2 * halfWidth) return slope * x - slope * slope * time / 2;
            if (gap < 0) return double.NaN;

            double Running(double length, double duration) => length * length / (2 * duration) - slope * length;
            double Crossing(double inside) => Running(2 * halfWidth, inside) + height * inside
                + Running(Math.Max(gap, slope * (time - inside)), time - inside);
            double stopping = Running(Math.Min(gap, slope * time), time);
            return slope * x + Math.Min(stopping, ConvexMinimum(Crossing, 0, time));
        }
        double Truth(double[] x) => OnLine(x[0]) + x[1..].Sum(y => ColeHopf(across, y, time, nu: 0));

        double[][] points = random.Points(dimension);
        foreach (double[] point in points[1..]) point[0] = Math.Round(centre + random.Uniform(0.05, 0.6), 3);
        string hamiltonian = Invariant($"norm(p)^2/2 - where(abs(x1 - {centre}) < {halfWidth}, {height}, 0)");
        string initial = SumOverAxes(dimension, k => k == 0 ? Invariant($"{slope}*x1") : across.Formula($"x{k + 1}"));
        return Exercise.Of(hamiltonian, initial, time, points, Truth) with { Accuracy = SteepAccuracy };
    }

    /// <summary>
    /// A running cost c²·tanh²(x/w)/2, with a narrow trench. A path either stays, or runs into the trench with no
    /// energy, at the cost c·w·ln cosh(x/w). Both are exact but for terms in exp(−ct/w), which are below rounding.
    /// </summary>
    public static Exercise Trench(RandomIngredients random)
    {
        double speed = random.Uniform(1, 2);
        double width = random.LogUniform(0.004, 0.02);
        double time = random.Uniform(0.6, 1);
        double centre = random.Place() / 2;

        double Truth(double[] x) =>
            Math.Min(speed * speed * time / 2, speed * width * Math.Log(Math.Cosh((x[0] - centre) / width)));

        string hamiltonian = Invariant($"p^2/2 - ({speed}*tanh((x - {centre})/{width}))^2/2");
        return Exercise.Of(hamiltonian, "0", time, random.Points(1), Truth) with
        {
            Minimum = () => 0,
            Accuracy = SteepAccuracy,
        };
    }

    /// <summary>A front of bounded speed, from a ball. It has not reached some of the points.</summary>
    public static Exercise Unreached(RandomIngredients random, int dimension)
    {
        double speed = random.Uniform(0.4, 1.2);
        double time = random.Uniform(0.3, 0.9);
        double radius = random.LogUniform(0.01, 0.3);
        double[] centre = Repeat(dimension, () => random.Place() / 2);
        bool isRelativistic = random.Chance(0.5);

        double Truth(double[] x)
        {
            double gap = Math.Max(0, Math.Sqrt(x.Zip(centre, (a, b) => (a - b) * (a - b)).Sum()) - radius);
            double range = speed * time;
            if (gap > range) return double.PositiveInfinity;
            return isRelativistic ? -Math.Sqrt(range * range - gap * gap) : 0;
        }

        string hamiltonian = Invariant($"{speed}*{(isRelativistic ? "sqrt(1 + norm(p)^2)" : "norm(p)")}");
        var problem = new ProblemText(hamiltonian, time, random.Points(dimension))
        {
            Region = Invariant($"norm(x - {List(centre)}) - {radius}"),
        };
        return new Exercise(problem, Truth) { Accuracy = SteepAccuracy };
    }

    /// <summary>
    /// Data that fall without end. S is −∞ under a cubic, and under a parabola from the time at which its paths meet.
    /// </summary>
    public static Exercise Falling(RandomIngredients random, int dimension)
    {
        double time = random.Uniform(0.3, 1);
        double curvature = Math.Round(random.OneOf(random.Uniform(0.3, 0.85), random.Uniform(1.1, 2)) / time, 3);
        double cubic = random.OneOf(-1, 1) * random.LogUniform(0.02, 0.3);
        bool isCubic = random.Chance(0.4);

        double remaining = 1 - curvature * time;
        double Truth(double[] x) => isCubic || remaining < 0
            ? double.NegativeInfinity
            : -curvature * x[0] * x[0] / (2 * remaining) + x[1..].Sum(y => y * y / (2 * (1 + time)));

        string falling = isCubic ? Invariant($"x1^2 + {cubic}*x1^3") : Invariant($"{-curvature}*x1^2/2");
        string initial = SumOverAxes(dimension, k => k == 0 ? falling : $"x{k + 1}^2/2");
        return Exercise.Of("norm(p)^2/2", initial, time, random.Points(dimension), Truth);
    }

    private static double AccuracyAt(Detail detail) => detail == Detail.Cusp ? CuspAccuracy : SteepAccuracy;

    private static LineData SmoothData(RandomIngredients random, Boundary boundary)
    {
        LineData data = random.PeriodicData(DataRegularity.Smooth);
        return boundary == Boundary.Reflecting ? data.BetweenWalls() : data;
    }

    /// <summary>A sum of problems along the axes. In the plane they may be turned by an angle.</summary>
    private static Exercise AlongLines(RandomIngredients random, LineData[] data, double angle, double nu)
    {
        int dimension = data.Length;
        double time = random.LogUniform(0.1, 1);
        bool isQuadratic = nu > 0 || random.Chance(0.5);
        LineHamiltonian[] terms = Repeat(dimension, () => isQuadratic ? LineHamiltonian.HalfSquare : random.AnyH());

        double[][] turned = [[Math.Cos(angle), Math.Sin(angle)], [-Math.Sin(angle), Math.Cos(angle)]];
        string Component(string variable, int k) =>
            angle == 0 ? $"{variable}{k + 1}" : Combination(turned[k], variable);
        double Coordinate(double[] x, int k) => angle == 0 ? x[k] : turned[k][0] * x[0] + turned[k][1] * x[1];
        double OnLine(double x, int k) => nu > 0 ? ColeHopf(data[k], x, time, nu) : HopfLax(terms[k], data[k], x, time);
        double Truth(double[] x) => Enumerable.Range(0, dimension).Sum(k => OnLine(Coordinate(x, k), k));
        double LeastValue() => Enumerable.Range(0, dimension).Sum(k => LeastOverBox(terms[k], data[k], time));

        string hamiltonian =
            isQuadratic ? "norm(p)^2/2" : SumOverAxes(dimension, k => terms[k].Formula(Component("p", k)));
        string initial = SumOverAxes(dimension, k => data[k].Formula(Component("x", k)));
        return Exercise.Of(hamiltonian, initial, time, random.Points(dimension), Truth, nu) with
        {
            Minimum = nu == 0 && angle == 0 ? LeastValue : null,
        };
    }

    /// <summary>A radial H with a round detail: the best path lies on the line through its centre.</summary>
    private static Exercise Round(RandomIngredients random, Detail detail)
    {
        LineHamiltonian profile = random.OneOf(LineHamiltonian.HalfSquare, random.AnyH());
        LineData data = RoughData.Even(random, detail, height: 1);
        double time = random.LogUniform(0.3, 1);
        double[] centre = Repeat(2, () => random.Place() / 2);

        double Truth(double[] x) => HopfLax(profile, data, double.Hypot(x[0] - centre[0], x[1] - centre[1]), time);

        string initial = data.Formula($"norm(x - {List(centre)})");
        return Exercise.Of(profile.Formula("norm(p)"), initial, time, random.Points(2), Truth) with
        {
            Minimum = () => Truth(centre),
            Accuracy = AccuracyAt(detail),
        };
    }
}
