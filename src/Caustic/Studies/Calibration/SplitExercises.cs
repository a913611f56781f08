using static System.FormattableString;
using static Caustic.Studies.Calibration.FileText;
using static Caustic.Studies.Calibration.LineReferences;
using static Caustic.Studies.Calibration.RandomIngredients;

namespace Caustic.Studies.Calibration;

/// <summary>Problems with H = H0(p) + V that reduce to a line, or to a closed form.</summary>
internal static class SplitExercises
{
    /// <summary>Burgers' equation with a drift along each periodic axis. Shocks form near time 0.3.</summary>
    public static Exercise Burgers(RandomIngredients random, int dimension, DataRegularity regularity, double nu)
    {
        LineData[] data = Repeat(dimension, () => random.PeriodicData(regularity));
        double[] mobility = Repeat(dimension, () => random.Uniform(0.5, 1.5));
        double[] drift = Repeat(dimension, () => random.OneOf(0, random.Uniform(-1, 1)));
        double time = random.LogUniform(0.1, 1.5);
        double[][] points = random.Points(dimension);

        double AlongAxis(double x, int k) => ColeHopf(data[k], x - drift[k] * time, mobility[k] * time, nu);
        double Truth(double[] x) => x.Select(AlongAxis).Sum();

        // Without viscosity the least S stays that of the data. With it S is smooth, and few cells find its dips.
        double MinimumAlongAxis(int k) =>
            nu == 0 ? Minimum(data[k].At, -1, 1, cells: 500) : Minimum(x => AlongAxis(x, k), -1, 1, cells: 32);

        string hamiltonian =
            SumOverAxes(dimension, k => Invariant($"{mobility[k]}*p{k + 1}^2/2 + {drift[k]}*p{k + 1}"));
        double[] viscosity = Array.ConvertAll(mobility, m => m * nu);
        var exercise = Exercise.Of(hamiltonian, SeparableData(data), time, points, Truth, viscosity);
        return exercise.WithBoundary(Boundary.Periodic) with
        {
            Minimum = () => Enumerable.Range(0, dimension).Sum(MinimumAlongAxis),
        };
    }

    /// <summary>Any convex term for each periodic axis.</summary>
    public static Exercise Separable(
        RandomIngredients random, int dimension, Func<LineHamiltonian> drawTerm, DataRegularity regularity)
    {
        LineData[] data = Repeat(dimension, () => random.PeriodicData(regularity));
        LineHamiltonian[] terms = Repeat(dimension, drawTerm);
        double time = random.LogUniform(0.1, 1);
        double[][] points = random.Points(dimension);

        double Truth(double[] x) => x.Select((coordinate, k) => HopfLax(terms[k], data[k], coordinate, time)).Sum();
        double MinimumAlongAxis(int k) => LeastOverBox(terms[k], data[k], time);

        string hamiltonian = SumOverAxes(dimension, k => terms[k].Formula($"p{k + 1}"));
        return Exercise.Of(hamiltonian, SeparableData(data), time, points, Truth).WithBoundary(Boundary.Periodic) with
        {
            Minimum = () => Enumerable.Range(0, dimension).Sum(MinimumAlongAxis),
        };
    }

    /// <summary>The same along the two diagonals of a square, which gives H cross terms.</summary>
    public static Exercise Diagonal(RandomIngredients random)
    {
        LineData sumData = random.AnyPeriodicData();
        LineData differenceData = random.PeriodicData(DataRegularity.Smooth);
        LineHamiltonian sumTerm = random.AnyH();
        LineHamiltonian differenceTerm = random.QuadraticH();
        double time = random.LogUniform(0.1, 1);

        double Truth(double[] x) =>
            HopfLax(sumTerm, sumData, x[0] + x[1], time) + HopfLax(differenceTerm, differenceData, x[0] - x[1], time);

        string hamiltonian = $"{sumTerm.Formula("((p1 + p2)/2)")} + {differenceTerm.Formula("((p1 - p2)/2)")}";
        string initial = $"{sumData.Formula("(x1 + x2)")} + {differenceData.Formula("(x1 - x2)")}";
        return Exercise.Of(hamiltonian, initial, time, random.Points(2), Truth).WithBoundary(Boundary.Periodic);
    }

    /// <summary>A radial H with radial data: the best path lies on the line through the centre.</summary>
    public static Exercise Radial(RandomIngredients random, int dimension)
    {
        LineHamiltonian profile = random.AnyH();
        LineData data = random.EvenData();
        double time = random.LogUniform(0.1, 0.8);
        double centre = random.Uniform(-0.2, 0.2);
        double maxCoordinate = 1.3 / Math.Sqrt(dimension);
        double[][] points = random.Points(dimension, -maxCoordinate, maxCoordinate);

        double Truth(double[] x) => HopfLax(profile, data, Math.Sqrt(x.Sum(c => (c - centre) * (c - centre))), time);

        string initial = data.Formula(Invariant($"norm(x - {centre})"));
        return Exercise.Of(profile.Formula("norm(p)"), initial, time, points, Truth);
    }

    /// <summary>A radial problem in sheared coordinates, where H shows no structure.</summary>
    public static Exercise Sheared(RandomIngredients random)
    {
        LineHamiltonian profile = random.OneOf(random.SmoothH(), random.CorneredH());
        LineData data = random.EvenData();
        double time = random.LogUniform(0.1, 0.6);
        double stretch = random.Uniform(0.7, 1.3);
        double shear = random.Uniform(-0.6, 0.6);

        double Truth(double[] x) =>
            HopfLax(profile, data, double.Hypot(x[0] / stretch, x[1] - shear * x[0] / stretch), time);

        string hamiltonian = profile.Formula(Invariant($"norm([{stretch}*p1 + {shear}*p2, p2])"));
        string initial = data.Formula(Invariant($"norm([x1/{stretch}, x2 - {shear}*x1/{stretch}])"));
        return Exercise.Of(hamiltonian, initial, time, random.Points(2), Truth);
    }

    /// <summary>Data on a line between two reflecting walls, by the method of images.</summary>
    public static Exercise Walls(RandomIngredients random, double nu)
    {
        LineData data = random.PeriodicData(DataRegularity.Smooth);
        double time = random.LogUniform(0.1, 1);

        LineData mirrored = data.BetweenWalls();
        double Truth(double[] x) => ColeHopf(mirrored, x[0], time, nu);

        var exercise = Exercise.Of("p^2/2", data.Formula("x"), time, random.Points(1), Truth, nu);
        return exercise.WithBoundary(Boundary.Reflecting);
    }

    /// <summary>A harmonic potential with any data, by Mehler's kernel.</summary>
    public static Exercise Oscillator(RandomIngredients random, int dimension, Func<LineData> drawData, double nu)
    {
        LineData[] data = Repeat(dimension, drawData);
        double omega = random.Uniform(0.5, 1.5);
        double time = random.LogUniform(0.2, 1);

        double Truth(double[] x) => x.Select((coordinate, k) => Mehler(data[k], coordinate, omega, time, nu)).Sum();

        return Exercise.Of(Harmonic(omega), SeparableData(data), time, random.Points(dimension), Truth, nu);
    }

    /// <summary>Oscillators, or free particles, behind a Householder reflection that links all the axes.</summary>
    public static Exercise Linked(RandomIngredients random, int dimension, double nu)
    {
        LineData data = random.OneOf(random.BowlData(), random.AnyPeriodicData());
        double omega = random.OneOf(0, random.Uniform(0.5, 1.5));
        double time = random.LogUniform(0.1, 0.4);
        double[][] points = random.Points(dimension)[..2];

        double Truth(double[] x) => x.Sum(coordinate => Mehler(data, coordinate - 2 * x.Average(), omega, time, nu));

        string reflected = $"(x - 2*sum(x)/{dimension})";
        return Exercise.Of(Harmonic(omega), $"sum({data.Formula(reflected)})", time, points, Truth, nu);
    }

    /// <summary>
    /// The method of manufactured solutions: S is a travelling wave, and V = −S_t − H0(∇S) + ν∇²S makes it the
    /// solution. If coupled, H0 has a factor in x.
    /// </summary>
    public static Exercise Manufactured(
        RandomIngredients random, int dimension, LineHamiltonian term, double nu = 0, bool coupled = false)
    {
        double amplitude = random.Uniform(0.05, 0.25);
        double frequency = random.Uniform(-3, 3);
        double growth = random.Uniform(-0.5, 0.5);
        double time = random.LogUniform(0.2, 1);
        string factor = coupled ? Invariant($"(1 + {random.Uniform(0.1, 0.5)}*sin(pi*x1))*") : "";

        double finalAmplitude = amplitude * Math.Exp(growth * time);
        double Truth(double[] x) => finalAmplitude * Math.Cos(Math.PI * x.Sum() - frequency * time);

        string angle = Invariant($"pi*({SumOverAxes(dimension, k => $"x{k + 1}")}) - {frequency}*t");
        string size = Invariant($"{amplitude}*exp({growth}*t)");
        string rate = Invariant($"{growth}*cos({angle}) + {frequency}*sin({angle})");
        string damping = Invariant($"{nu}*{dimension}*pi^2*cos({angle})");
        string derivative = $"(-pi*{size}*sin({angle}))";
        string potential = $"-{size}*({rate} + {damping}) - {factor}{dimension}*({term.Formula(derivative)})";

        string kinetic = SumOverAxes(dimension, k => term.Formula($"p{k + 1}"));
        string hamiltonian = $"{factor}({kinetic}) + {potential}";
        var exercise = Exercise.Of(hamiltonian, $"{size}*cos({angle})", time, random.Points(dimension), Truth, nu);
        return exercise.WithBoundary(Boundary.Periodic) with { Minimum = () => -finalAmplitude };
    }

    private static string Harmonic(double omega) => Invariant($"norm(p)^2/2 - {omega}^2*norm(x)^2/2");
}
