using static Caustic.Tests.Coupled.Known;
using static Caustic.Tests.Coupled.TravelTimeChecks;

namespace Caustic.Tests.Coupled;

/// <summary>Signed times, tables of times, and origins.</summary>
public class ArrivalTests
{
    private const string GradedMedium = "max(0, (1 + y/2)*norm(p) - 1)";

    private static readonly double[][] Stations = [[0.1, -0.27], [-0.42, 0.15], [-0.04, 0.54]];

    [Fact]
    public void A_signed_distance_has_the_nearest_point_at_points_and_nodes()
    {
        Problem problem = Signed(Walk, "x^2 + y^2 - 0.45^2", [0.6, 0.8], [0.1, -0.2], [0.45, 0]);
        Solution solution = SolvesWithField(problem, 1e-3, x => double.Hypot(x[0], x[1]) - 0.45);

        static double[] Nearest(double[] x) => Array.ConvertAll(x, along => 0.45 * along / double.Hypot(x[0], x[1]));
        Assert.All(solution.Points, point => HasOrigin(point, Nearest([.. point.X]), 1e-2));

        Field field = solution.Field;
        double Miss(int node) => Distance(field.Origin.Select(axis => axis[node]), Nearest(field.Grid.Point(node)));
        Assert.InRange(Enumerable.Range(0, field.Grid.Count).Select(Miss).Where(double.IsFinite).Average(), 0, 1e-3);
    }

    [Fact]
    public void Inside_a_region_the_wind_helps_a_path_to_the_edge()
    {
        // The front leaves the strip at 1.5 to the right and at 0.5 to the left.
        Problem problem = Signed("max(0, norm(p) + p1/2 - 1)", "abs(x) - 0.5", [0.8, 0], [-0.9, 0], [-0.1, 0.3]);
        Solution solution = SolvesWithField(problem, 2e-3, x => Math.Max((x[0] - 0.5) / 1.5, (-0.5 - x[0]) / 0.5));
        HasOrigin(solution.Points[2], [0.5, 0.3], 1e-2);
    }

    [Fact]
    public void A_cube_has_its_signed_distance()
    {
        static double Truth(double[] x)
        {
            double[] gaps = Array.ConvertAll(x, along => Math.Abs(along) - 0.5);
            return Math.Sqrt(gaps.Sum(gap => Math.Pow(Math.Max(gap, 0), 2))) + Math.Min(gaps.Max(), 0);
        }
        Problem problem = Signed(Walk, "max(abs(x), abs(y), abs(z)) - 0.5", [0.7, 0.6, 0.9], [0.2, 0.1, 0]);
        Solution solution = SolvesHonestly(problem, 5e-3, Truth);
        HasOrigin(solution.Points[0], [0.5, 0.5, 0.5], 1e-2);
        HasOrigin(solution.Points[1], [0.5, 0.1, 0], 1e-2);
    }

    [Fact]
    public void A_field_from_a_disc_smaller_than_a_cell_has_an_honest_error() => SolvesWithField(
        Of(Walk, InitialData.FromRegion("norm(x - [0.7, -0.8]) - 0.0086"), Problem.Steady, Points),
        3.1e-3, x => Math.Max(0, Distance(x, [0.7, -0.8]) - 0.0086));

    [Fact]
    public void Each_source_has_its_own_times_and_field_on_any_number_of_threads()
    {
        Problem problem = Of(GradedMedium, InitialData.FromEachSource(Stations), Problem.Steady, Points) with
        {
            Report = new() { Points = Points, Field = true, Origin = true },
        };
        Solution Solve(int threads) =>
            Solver.Solve(problem, new SolveOptions { Tolerance = 1e-3, Threads = threads, MaxSeconds = 600 });
        Solution table = Solve(threads: 1);

        Assert.True(table.Converged);
        Assert.Equal(Stations.Length, table.Sources.Count);
        foreach (var (station, source) in Stations.Zip(table.Sources))
        {
            Assert.All(source.Points, point => Honesty.Meets(point.Value, Graded([.. point.X], station), 1e-3));
            Assert.Equal(table.Field.Grid.Shape, source.Field.Grid.Shape);
            Assert.InRange(FieldError(source, x => Graded(x, station)), 0, 3 * source.Field.Error);
        }
        foreach (PointResult first in table.Points)
        {
            double[] nearest = Stations.MinBy(station => Graded([.. first.X], station));
            Honesty.Meets(first.Value, Graded([.. first.X], nearest), 1e-3);
            HasOrigin(first, nearest, 1e-12);
        }

        static IEnumerable<double?> Times(Solution solution) =>
            solution.Sources.SelectMany(source => source.Points).Select(point => point.Value.Value);
        Assert.Equal(Times(table), Times(Solve(threads: 4)));
    }

    [Theory]
    [InlineData(Engine.Grid)]
    [InlineData(Engine.Paths)]
    public void The_origin_of_a_curved_path_is_within_its_error(Engine engine)
    {
        // From rest, x(t) = x(0)·cos t.
        Problem problem = Of("norm(p)^2/2 + norm(x)^2/2", "0", 0.8, [0.7, 0.2]);
        problem = problem with { Report = problem.Report with { Origin = true } };
        Solution solution = Solver.Solve(problem, new() { Engine = engine, Tolerance = 1e-4, MaxSeconds = 600 });
        HasOrigin(solution.Points[0], [0.7 / Math.Cos(0.8), 0.2 / Math.Cos(0.8)], 1e-3);
    }

    [Fact]
    public void A_noisy_path_has_no_origin()
    {
        Problem problem = Of("p^2/2", "x^2", 1, [0.5]) with
        {
            Viscosity = [0.1],
            Report = new() { Points = [[0.5]], Origin = true },
        };
        Assert.Contains("report.origin", Assert.Throws<ProblemException>(() => Solver.Solve(problem)).Message);
    }

    [Fact]
    public void Check_offers_only_the_engines_that_give_origins()
    {
        var problem = new Problem
        {
            Hamiltonian = "p^2/2",
            Initial = "sin(pi*x)",
            Time = 0.1,
            Domain = new Domain([-1], [1], Boundary.Periodic),
            Report = new() { Points = [[0.0]], Origin = true },
        };
        var offered = ProblemCheck.Run(ProblemFile.Of(problem)).Verdicts.Where(verdict => verdict.Refusal is null);
        Assert.Equal([Engine.Grid, Engine.Paths], offered.Select(verdict => verdict.Engine));
    }

    private static Problem Signed(string hamiltonian, string region, params double[][] points) =>
        Of(hamiltonian, InitialData.FromSignedRegion(region), Problem.Steady, points) with
        {
            Report = new() { Points = points, Origin = true },
        };

    private static void HasOrigin(PointResult point, double[] origin, double tolerance) =>
        Assert.All(point.Origin.Zip(origin), pair => Honesty.Meets(pair.First, pair.Second, tolerance));
}
