using Caustic.Engines.Grids;
using Caustic.Models;
using Caustic.Numerics.Grids;

namespace Caustic.Tests.Classical;

/// <summary>Problems on which a check that shares the answer's nodes, basin or order would agree with it.</summary>
public class IndependentCheckTests
{
    private static string Text(string equation, int dimension, string boundary, string rest = "") => $"""
        [equation]
        {equation}
        [domain]
        lower = [{string.Join(", ", Enumerable.Repeat(-1, dimension))}]
        upper = [{string.Join(", ", Enumerable.Repeat(1, dimension))}]
        boundary = "{boundary}"
        {rest}
        """;

    private static string Equation(string hamiltonian, string initial, string time) =>
        $"hamiltonian = \"{hamiltonian}\"\ninitial = \"{initial}\"\ntime = {time}";

    private static Solution SolveWithField(string text)
    {
        ProblemFile file = ProblemFile.Parse(text);
        Problem problem = file.Problem with { Report = file.Problem.Report with { Field = true } };
        return Solver.Solve(problem, file.Options with { Threads = 1, MaxSeconds = 600 });
    }

    /// <summary>Without a potential, the minimum of S is that of S0.</summary>
    [Theory]
    [InlineData("p^4/4", "0.16*cos(pi*(x - 1.436)) + 0.0255*cos(47*pi*x + 4.71)", "0.21", 1, "open", -0.18514992436)]
    [InlineData("abs(p1) + p2^2/2", "0.3*cos(pi*x) + 0.07*cos(16*pi*x + 1) + 0.3*cos(pi*y) + 0.03*cos(16*pi*y + 1)",
        "0.05", 2, "periodic", -0.694777816822)]
    public void The_lowest_of_many_basins_is_found(
        string hamiltonian, string initial, string time, int dimension, string boundary, double least)
    {
        Solution solution = Honesty.Solve(Text(Equation(hamiltonian, initial, time), dimension, boundary));
        Honesty.Meets(solution.Minimum.Value, least, 1e-4);
    }

    /// <summary>The truth is the least action over all characteristics.</summary>
    [Fact]
    public void A_gradient_where_a_kink_is_forming_is_not_extrapolated()
    {
        string equation = Equation("norm(p)^2/2 + 0.3*cos(pi*x)*cos(pi*y)", "0.2*cos(pi*x)*sin(pi*y)", "0.5");
        PointResult point = Honesty.Solve(Text(equation, 2, "periodic", "[report]\npoints = [[0.3, 0.3]]")).Points[0];
        Honesty.Meets(point.Value, 0.00317740607938, 1e-4);
        Honesty.Meets(point.Gradient[0], 0.203708605903, 1e-2);
        Honesty.Meets(point.Gradient[1], 0.567760675677, 1e-2);
    }

    /// <summary>The truth is the heat kernel's integral, at the three nodes just left of the shock.</summary>
    [Fact]
    public void A_fields_gradient_meets_a_given_tolerance_across_a_viscous_shock()
    {
        string equation = Equation("p^2/2", "cos(pi*x)/pi", "0.6") + "\nviscosity = 0.003";
        const string Rest = "[report]\nfield_nodes = 256\n[method]\ngradient_tolerance = 1e-6";
        Solution solution = SolveWithField(Text(equation, 1, "periodic", Rest));

        Assert.True(solution.Converged);
        Assert.InRange(solution.Field.GradientError, 0, 1e-6);
        double[] truths = [0.946296820799, 0.938758737057, 0.809992242804];
        for (int i = 0; i < truths.Length; i++) Assert.Equal(truths[i], solution.Field.Gradient[0][125 + i], 1e-5);
    }

    /// <summary>The truth is the Hopf-Lax formula, by brute force.</summary>
    [Fact]
    public void Each_node_has_an_error_of_its_own_size()
    {
        const string Rest = "[method]\nnodes = 64\ntolerance = 1";
        Field field = SolveWithField(Text(Equation("p^2/2", "-cos(pi*x + 0.3)", "0.4"), 1, "periodic", Rest)).Field;
        for (int node = 0; node < field.Values.Count; node++)
        {
            double x = field.Axes[0][node];
            double Cost(double shift) => shift * shift / 0.8 - Math.Cos(Math.PI * (x - shift) + 0.3);
            double truth = Enumerable.Range(-50_000, 100_001).Min(i => Cost(i * 3e-5));
            Assert.InRange(Math.Abs(field.Values[node] - truth), 0, 3 * field.NodeErrors[node] + 1e-8);
        }
        Assert.True(field.NodeErrors.Min() < field.Error && field.Error < field.NodeErrors.Max());
    }

    [Theory]
    [InlineData("0.01*cos(64*pi*x + 1)", true)]
    [InlineData("cos(3*pi*x)", false)]
    [InlineData("abs(x - 0.31)", false)]
    public void A_ripple_of_one_wave_to_a_cell_is_suspected(string initial, bool isSuspected)
    {
        var problem = new Problem { Hamiltonian = "p^2/2", Initial = initial, Time = 1, Domain = new([-1], [1]) };
        var box = new Grid(problem.Domain.Axis(0, 65));
        Assert.Equal(isSuspected, new Aliasing(Model.Of(problem), 1e-4).IsSuspectedOn(box));
    }

    /// <summary>The truth is the cost of a path that runs into the trench.</summary>
    [Fact]
    public void A_detail_too_fine_for_the_time_gets_an_honest_answer()
    {
        string equation = Equation("norm(p)^2/2 - 2*tanh(x/0.004)^2", "0", "0.5");
        Solution solution =
            Honesty.Solve(Text(equation, 2, "open", "[report]\npoints = [[0.1, 0]]\n[method]\nmax_seconds = 1"));
        Honesty.Covers(solution.Points[0].Value, 0.194454822556, truthError: 2e-5);
        Assert.True(solution.Converged || solution.Warnings.Any(warning => warning.Message.Contains("max_seconds")));
    }

    /// <summary>The truth is six times the heat kernel's integral.</summary>
    [Fact]
    public void A_start_too_large_for_memory_is_not_refused()
    {
        string equation = Equation("norm(p)^2/2", "sum(0.3*cos(pi*x))", "0.7") + "\nviscosity = 0.05";
        const string Rest =
            "[report]\npoints = [[0.1, 0.1, 0.1, 0.1, 0.1, 0.1]]\n[method]\ntolerance = 0.1\nmax_seconds = 1";
        Estimate value = Honesty.Solve(Text(equation, 6, "open", Rest)).Points[0].Value;
        if (value.Code != "out_of_budget") Honesty.Covers(value, 0.520151642071, truthError: 5e-5);
    }
}
