using static Caustic.Tests.Trains.Chains;

namespace Caustic.Tests.Trains;

public class TrainEngineTests
{
    private const string Free = "norm(p)^2/2";

    [Theory]
    [InlineData(12, 0.05, 0.5, 1)]
    [InlineData(6, 0.02, 3, 1)] // The minimum travels far, through places that are dark at first.
    [InlineData(6, 0, 1, 1)]
    [InlineData(4, 0.1, 0.5, 0.002)] // u is far broader than a step.
    [InlineData(6, 0.1, 0.5, 0)]
    public void Oscillators_meet_their_closed_form_at_bright_and_dark_points(
        int d, double nu, double centre, double time)
    {
        var chain = new Oscillators(d, nu, centre, time);
        Solution solution = Solver.Solve(chain.At(0.1, 2), On(Engine.Train));
        chain.Check(solution, 1e-3);
        Assert.Empty(solution.Warnings);
    }

    [Fact]
    public void Pinned_steps_have_the_order_two_and_own_up_to_it()
    {
        var chain = new Oscillators(3, 0.1);
        double Miss(int steps)
        {
            Solution solution = Solver.Solve(chain.Problem, On(Engine.Train, 1e-4) with { Steps = steps });
            Assert.False(solution.Converged);
            Honesty.Covers(solution.Minimum.Value, chain.Minimum);
            return solution.Minimum.Value.Value.Value - chain.Minimum;
        }
        Assert.Equal(2, Math.Log2(Miss(4) / Miss(8)), 0.05);
    }

    [Fact]
    public void The_hessian_functions_and_further_points_are_answered()
    {
        var chain = new Oscillators(3, 0.1);
        Problem problem = chain.At(0.2);
        problem = problem with { Report = problem.Report with { Hessian = true, AtMinimum = ["x1 + 2*x3 + t"] } };
        Solution solution = Solver.Solve(problem, On(Engine.Train));
        for (int i = 0; i < 9; i++)
            Honesty.Meets(solution.Points[0].Hessian[i / 3][i % 3], chain.Hessian(i / 3, i % 3), 0.05);
        Honesty.Covers(solution.Minimum.Functions[0], chain.Minimiser[0] + 2 * chain.Minimiser[2] + 1);
        Honesty.Meets(solution.ValueAt(3, -5, 2), chain.Value([3, -5, 2]), 1e-3);
    }

    [Theory]
    [InlineData(Free + " - sum((x^2 - 1)^2)/4 - 0.1*x1 - sum(diff(x)^2)/4", "norm(x)^2/8", "")]
    [InlineData("p1^2 + p2^2/2 + 0.3*p1 - 0.2*cos(pi*(x1 - x2)/2 - t) + t", "0.3*sin(pi*x1/2)",
        "boundary = 'periodic'")]
    public void Wells_and_rotors_agree_with_the_grid(string hamiltonian, string initial, string boundary)
    {
        Problem problem = Of(hamiltonian, initial, 2, 0, boundary + "\n[report]\npoints = [[1, -1], [0, 1.7]]");
        Solution Solved(Engine engine) => Solver.Solve(problem, On(engine) with { Nu = 0.04 });
        Solution train = Solved(Engine.Train), grid = Solved(Engine.Grid);
        Estimate[] Values(Solution solution) =>
            [solution.Minimum.Value, .. solution.Points.Select(point => point.Value)];
        foreach (var (found, truth) in Values(train).Zip(Values(grid)))
            Honesty.Meets(found, truth.Value.Value, 1e-3, 3 * truth.Error);
        Assert.Contains("local_search", train.Codes());
    }

    [Fact]
    public void A_kinked_bond_has_no_low_rank_and_is_read_without_a_cut()
    {
        // In the difference z the bond is 0.3·|z| beside z²/4, and the sum of the two axes has a Gaussian alone.
        const double Nu = 0.05, Time = 0.7, Z = 0.4, Spacing = 1e-4;
        static double Weight(double z) =>
            Math.Exp(-(z * z / 4 + 0.3 * Math.Abs(z) + (z - Z) * (z - Z) / (4 * Time)) / (2 * Nu));
        double integral = Spacing * Enumerable.Range(-40_000, 80_000).Sum(node => Weight(node * Spacing));
        double truth = Nu * Math.Log(1 + Time) - 2 * Nu * Math.Log(integral / Math.Sqrt(8 * Math.PI * Nu * Time));

        Problem problem = Of(Free, "norm(x)^2/2 + 0.3*sum(abs(diff(x)))", 2, Nu, "[report]\npoints = [-0.2, 0.2]");
        Solution solution = Solver.Solve(problem, On(Engine.Train, 1e-4));
        Assert.True(solution.Converged);
        Honesty.Meets(solution.Points[0].Value, truth, 1e-4);
    }

    [Fact]
    public void The_chain_is_found_in_any_order_of_the_axes()
    {
        const string Wells = "sum((x^2 - 1)^2)/4 + ";
        Problem ordered = Of(Free, Wells + "0.2*x1 + sum(diff(x)^2)/4", 4, 0.05, "[report]\npoints = [1, 0.5, 0, -1]");
        Problem shuffled = Of(Free, Wells + "0.2*x3 + ((x3 - x1)^2 + (x1 - x4)^2 + (x4 - x2)^2)/4", 4, 0.05,
            "[report]\npoints = [0.5, -1, 1, 0]");
        Solution first = Solver.Solve(ordered, On(Engine.Train)), second = Solver.Solve(shuffled, On(Engine.Train));
        Assert.Equal([2, 4, 1, 3], (int[])second.Diagnostics["order"]);
        Assert.Equal(first.Minimum.Value.Value.Value, second.Minimum.Value.Value.Value, 1e-4);
        Assert.Equal(first.Points[0].Gradient[0].Value.Value, second.Points[0].Gradient[2].Value.Value, 1e-3);
    }

    [Fact]
    public void A_shock_at_viscosity_zero_has_its_value_and_a_gradient_that_spans_both_sides()
    {
        // From S0 = −|x| the paths of both sides meet at 0, where S = −t/2 along each axis.
        Problem problem = Of(Free, "-sum(abs(x))", 2, 0, "[report]\npoints = [0, 0.5]");
        Solution solution = Solver.Solve(problem, On(Engine.Train));
        Honesty.Meets(solution.Points[0].Value, -0.5 - 0.7, 1e-3);
        Assert.InRange(solution.Points[0].Gradient[0].Error, 1, 2.5);
        Honesty.Meets(solution.Points[0].Gradient[1], -1, 0.05);
        Honesty.Meets(solution.Minimum.Value, -4 - 0.7, 1e-3);
        Assert.Equal(1, solution.Diagnostics["rank"]);
        Assert.Contains("kink", solution.Codes());
        Assert.Contains("several_minima", solution.Codes());
    }

    [Theory]
    [InlineData(Free, "sum(diff(x)^2) + (x1 - x4)^2", "ring")]
    [InlineData(Free, "x1*x2 + x1*x3 + x1*x4", "x1 is linked to x2, x3 and x4")]
    [InlineData(Free, "log(1 + norm(x)^2)", "one term links x1, x2 and x3")]
    [InlineData(Free + " - x1*x3", "sum(diff(x)^2)", "branches")]
    [InlineData(Free + " + p1*p2/2", "norm(x)^2", "cross terms")]
    [InlineData("sum(p^4)", "norm(x)^2", "quadratic")]
    [InlineData(Free, "where(x1 < 0, 1, 0)", "jump")]
    public void Anything_else_is_refused_by_name(string hamiltonian, string initial, string says) =>
        Assert.Contains(says, Assert.Throws<ProblemException>(
            () => Solver.Solve(Of(hamiltonian, initial, 4, 0), On(Engine.Train))).Message);

    [Fact]
    public void An_action_with_no_bottom_gives_no_number()
    {
        Solution solution = Solver.Solve(Of(Free, "-2*x^2", 1, 0.1, "[report]\npoints = [0.3]"), On(Engine.Train));
        Assert.False(solution.Converged);
        Assert.Null(solution.Points[0].Value.Value);
        Assert.Contains("without bound", solution.Warnings[0].Message);
    }

    [Fact]
    public void A_parameter_may_be_named_diff_and_the_threads_change_nothing()
    {
        Problem problem = Of(Free + " - diff*sum(diff(x)^2)", "norm(x)^2", 3, 0.1, "[parameters]\ndiff = 0.25");
        Assert.Equal(Solver.Solve(problem, On(Engine.Train)).Minimum.Value,
            Solver.Solve(problem, On(Engine.Train) with { Threads = 3 }).Minimum.Value);
    }
}
