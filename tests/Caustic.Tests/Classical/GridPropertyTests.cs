using static System.Math;
using static Caustic.Tests.Classical.GridTruth;

namespace Caustic.Tests.Classical;

/// <summary>What every viscosity solution obeys, on seeded random problems.</summary>
public class GridPropertyTests
{
    private const double Tolerance = 1e-5;

    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 8)];

    private static string Waves(Random random, string x = "x") =>
        string.Join(" + ", Enumerable.Range(1, 3)
            .Select(k => $"{0.4 * random.NextDouble() / (k * k)}*cos({k}*pi*{x} + {Tau * random.NextDouble()})"));

    private static Problem Drawn(int seed, string x = "x")
    {
        var random = new Random(seed);
        string[] kinetics = ["p^2/2 + 0.3*p", "p^4/4", "sqrt(1 + p^2)", "p^2"];
        return new Problem
        {
            Hamiltonian = $"{kinetics[seed % 4]} + {(seed < 4 ? "0" : Waves(random, x))}",
            Initial = Waves(random, x),
            Viscosity = [seed % 4 == 3 ? 0.01 : 0],
            Time = 0.4 + 0.5 * random.NextDouble(),
            Domain = Square(1, Boundary.Periodic),
            Report = new() { Points = Scattered(1, 12) },
        };
    }

    private static double[] Values(Problem problem) =>
        [.. Solver.Solve(problem, new() { Tolerance = Tolerance, MaxSeconds = 600 })
            .Points.Select(point => point.Value.Value.Value)];

    private static void Same(IEnumerable<double> expected, double[] found) =>
        Assert.Equal(expected, found, (a, b) => Abs(a - b) <= 2 * Tolerance);

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Higher_data_give_a_higher_solution_by_no_more_than_they_rose(int seed)
    {
        Problem problem = Drawn(seed);
        double[] raised = Values(problem with { Initial = $"{problem.Initial.Formula} + 0.1*sin(pi*x + {seed})^4" });
        Assert.All(raised.Zip(Values(problem)), pair =>
            Assert.InRange(pair.First - pair.Second, -2 * Tolerance, 0.1 + 2 * Tolerance));
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void A_constant_passes_through(int seed)
    {
        Problem problem = Drawn(seed);
        Same(Values(problem).Select(value => value + 1234.5),
            Values(problem with { Initial = $"{problem.Initial.Formula} + 1234.5" }));
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Moving_the_data_moves_the_solution(int seed) => Same(Values(Drawn(seed)),
        Values(Drawn(seed, "(x - 0.377)") with
        {
            Report = new() { Points = [.. Scattered(1, 12).Select(x => new[] { x[0] + 0.377 })] },
        }));

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Two_halves_make_the_whole(int seed)
    {
        Problem whole = Drawn(seed), half = whole with { Time = whole.Time / 2 };
        Field middle = Solver.Solve(half with { Report = new() { Field = true, FieldNodes = [2048] } },
            new() { Tolerance = 1e-6 }).Field;
        Same(Values(whole), Values(half with { Initial = InitialData.FromSamples(new(middle.Items)) }));
    }

    [Theory]
    [InlineData("norm(p)^2/2 + cos(pi*x)", 0)]
    [InlineData("norm(p)^2/2", 0.01)]
    [InlineData("norm(p)", 0)]
    public void Threads_do_not_change_a_bit(string hamiltonian, double viscosity)
    {
        var problem = new Problem
        {
            Hamiltonian = hamiltonian,
            Initial = "sin(pi*x)*cos(pi*y)/2",
            Viscosity = [viscosity],
            Time = 0.4,
            Domain = Square(2, Boundary.Periodic),
            Report = new() { Field = true },
        };
        double[] On(int threads) =>
            Solver.Solve(problem, new() { Nodes = [128], Steps = 2, Threads = threads }).Field.Items;
        Assert.Equal(On(1), On(5));
    }
}
