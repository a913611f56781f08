using static Caustic.Tests.Coupled.Known;

namespace Caustic.Tests.Coupled;

/// <summary>Sensitivities against differences: of a closed form, or of solves.</summary>
public class SensitivityTests
{
    [Fact]
    public void A_source_and_a_medium_move_the_times_as_their_formula_says()
    {
        Solution solution = Honesty.Solve("""
            [parameters]
            v0 = 5
            g = 0.05
            sx = 40
            sz = 12
            [equation]
            hamiltonian = "max(0, (v0 + g*y)*norm(p) - 1)"
            initial = { sources = [["sx", "sz"]] }
            time = "steady"
            [domain]
            lower = [0, 0]
            upper = [100, 40]
            boundary = "reflecting"
            [report]
            points = [[90, 0], [10, 0]]
            sensitivity = ["v0", "g", "sx", "sz"]
            """);
        static double Time(double[] x, double[] a) =>
            2 * Math.Asinh(a[1] * Distance(x, a[2..]) / (2 * Math.Sqrt(a[0] * (a[0] + a[1] * a[3])))) / a[1];
        AgreesWithDifferences(solution, ["v0", "g", "sx", "sz"], [5, 0.05, 40, 12], Time, 0.03);
    }

    [Fact]
    public void So_does_a_slight_gradient_though_its_rays_have_few_chords()
    {
        const string Hamiltonian = "max(0, (1 + k*y)*sqrt((0.39*p1)^2 + (p2 - 0.903*p1)^2) - 1)";
        Problem problem = Asking(From([0.306, 0.269], Hamiltonian, [0.592, -0.605]), ["k"], [0.116]);
        static double Time(double[] x, double[] a)
        {
            double distance = double.Hypot((x[0] - 0.306 + 0.903 * (x[1] - 0.269)) / 0.39, x[1] - 0.269);
            return 2 * Math.Asinh(a[0] * distance / (2 * Math.Sqrt((1 + a[0] * x[1]) * (1 + a[0] * 0.269)))) / a[0];
        }
        AgreesWithDifferences(Solve(problem, 0.022), ["k"], [0.116], Time, 0.02);
    }

    [Fact]
    public void So_does_a_wind_on_both_sides_of_a_signed_edge()
    {
        Problem problem = Of("max(0, norm(p) + w*p1 - 1)", InitialData.FromSignedRegion("x"), Problem.Steady, Points);
        Solution solution = Solve(Asking(problem, ["w"], [0.5]), 1e-3);
        AgreesWithDifferences(solution, ["w"], [0.5], (x, a) => x[0] / (1 + a[0]), 1e-3);
    }

    [Fact]
    public void So_do_the_depth_and_the_speed_of_a_refractor()
    {
        Problem problem = From([0, 0], "max(0, where(y < h, 1, c)*norm(p) - 1)", [9, 0]) with
        {
            Domain = new Domain([0, 0], [10, 3], Boundary.Reflecting),
        };
        static double HeadWave(double[] x, double[] a) => x[0] / a[1] + 2 * a[0] * Math.Sqrt(1 - 1 / (a[1] * a[1]));
        AgreesWithDifferences(Solve(Asking(problem, ["h", "c"], [1, 2]), 1e-3), ["h", "c"], [1, 2], HeadWave, 1e-2);
    }

    [Fact]
    public void So_does_the_radius_of_an_obstacle()
    {
        Problem problem = From([-0.8, 0], Walk, [0.8, 0.1]) with { Domain = Box(obstacle: "norm(x) - r") };
        Solution solution = Solve(Asking(problem, ["r"], [0.3]), 1e-3);
        AgreesWithDifferences(solution, ["r"], [0.3], (x, a) => RoundBall([-0.8, 0], x, a[0]), 1e-2);
    }

    [Theory]
    [InlineData(Engine.Grid)]
    [InlineData(Engine.Paths)]
    public void So_do_a_frequency_and_the_initial_data(Engine engine)
    {
        Problem problem = Asking(Of("p^2/2 + w^2*x^2/2", "a*x^2/2", 0.8, [0.7]), ["w", "a"], [1, 0.5]);
        Solution solution = Solver.Solve(problem, new() { Engine = engine, Tolerance = 1e-4, MaxSeconds = 600 });
        static double Riccati(double[] x, double[] a) =>
            a[0] * Math.Tan(Math.Atan(a[1] / a[0]) - 0.8 * a[0]) * x[0] * x[0] / 2;
        AgreesWithDifferences(solution, ["w", "a"], [1, 0.5], Riccati, 1e-2);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_rows_of_an_array_predict_what_changing_it_does(bool hasCells)
    {
        const int Size = 6;
        const double Step = 0.01;
        double[] speeds = [.. Enumerable.Range(0, Size * Size).Select(i => 1 + 0.05 * (i % Size) + 0.02 * (i / Size))];
        double[] change = [.. speeds.Select((_, i) => Math.Sin(i / Size) + Math.Cos(0.7 * (i % Size)))];
        Solution SolveAt(double amount)
        {
            var array = new NumericArray([.. speeds.Zip(change, (speed, by) => speed + amount * by)], [Size, Size]);
            Problem problem = From([-0.81, -0.52], "max(0, c*norm(p) - 1)", Points) with
            {
                Domain = Box(boundary: Boundary.Reflecting),
                Data = new Dictionary<string, SampledData> { ["c"] = new(array) { Cells = hasCells } },
                Report = new() { Points = Points, Sensitivity = amount == 0 ? ["c"] : [] },
            };
            return Solve(problem, 1e-4);
        }

        var (below, middle, above) = (SolveAt(-Step), SolveAt(0), SolveAt(Step));
        foreach (var (i, point) in middle.Points.Index())
        {
            SparseRow row = point.DataSensitivity["c"];
            double Along(double[] vector) => row.Indices.Zip(row.Values, (j, slope) => slope * vector[j]).Sum();
            double difference = (above.Points[i].Value.Value.Value - below.Points[i].Value.Value.Value) / (2 * Step);
            Assert.Equal(difference, Along(change), 0.01);

            // Euler's theorem: S is homogeneous in the speeds, of degree −1.
            Assert.Equal(-point.Value.Value.Value, Along(speeds), 1e-3);
        }
    }

    [Fact]
    public void An_array_that_places_a_wall_is_refused()
    {
        var mask = new SampledData(new NumericArray([0, 0, 0, 0, 1, 0, 0, 0, 0], [3, 3])) { Cells = true };
        Problem problem = From([-0.8, 0], Walk, Points) with
        {
            Domain = Box(obstacle: "0.5 - m"),
            Data = new Dictionary<string, SampledData> { ["m"] = mask },
            Report = new() { Points = Points, Sensitivity = ["m"] },
        };
        Assert.Contains("places a wall", Assert.Throws<ProblemException>(() => Solver.Solve(problem)).Message);
    }

    private static Problem Asking(Problem problem, string[] names, double[] values) => problem with
    {
        Parameters = names.Zip(values).ToDictionary(pair => pair.First, pair => (NumericArray)pair.Second),
        Report = problem.Report with { Sensitivity = names },
    };

    private static void AgreesWithDifferences(
        Solution solution, string[] names, double[] values, Func<double[], double[], double> truth, double tolerance)
    {
        const double Step = 1e-6, DifferenceError = 1e-7;
        foreach (PointResult point in solution.Points)
        {
            foreach (var (k, name) in names.Index())
            {
                double At(double by) => truth([.. point.X], [.. values[..k], values[k] + by, .. values[(k + 1)..]]);
                double difference = (At(Step) - At(-Step)) / (2 * Step);
                Honesty.Meets(point.Sensitivity[name][0], difference, tolerance, DifferenceError);
            }
        }
    }
}
