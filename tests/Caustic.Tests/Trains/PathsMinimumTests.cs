using static Caustic.Tests.Trains.Chains;

namespace Caustic.Tests.Trains;

public class PathsMinimumTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(0.05)]
    public void A_convex_problem_gives_its_minimum_beside_its_points(double nu)
    {
        var chain = new Oscillators(4, nu, centre: 1);
        Problem problem = chain.At(0.5);
        problem = problem with { Report = problem.Report with { AtMinimum = ["x1 - x2"] } };
        Solution solution = Solver.Solve(problem, On(Engine.Paths, 3e-3));
        chain.Check(solution, 3e-3);
        Honesty.Covers(solution.Minimum.Functions[0], chain.Minimiser[0] - chain.Minimiser[1]);
        Assert.Empty(solution.Warnings);
    }

    [Fact]
    public void The_lowest_of_many_wells_is_found_and_called_a_local_search()
    {
        // With no potential the least S is the least S0, at the lower root of x³ − x + 0.2 along every axis.
        const double Root = -1.0880339146912894;
        const string Wells = "sum((x^2 - 1)^2/4 + 0.2*x) + sum(diff(x)^2)/4 + (x1 - x8)^2/4";
        Solution solution = Solver.Solve(Of("norm(p)^2/2", Wells, 8, 0), On(Engine.Paths));
        Honesty.Meets(solution.Minimum.Value, 8 * (Math.Pow(Root * Root - 1, 2) / 4 + 0.2 * Root), 1e-3);
        Assert.All(solution.Minimum.Location, x => Honesty.Covers(x, Root, 1e-6));
        Assert.Contains("local_search", solution.Codes());
    }

    [Theory]
    [InlineData("sum(diff(x)^2/2 + diff(x)^4) + sum((x - 0.3)^2) + 0.5*x1", 12, 0)]
    [InlineData("sum(exp(-diff(x)) + diff(x)) + norm(x)^2/2", 4, 0.1)]
    public void A_bowl_that_is_shallow_beside_its_walls_is_placed_as_the_train_places_it(
        string initial, int dimension, double nu)
    {
        Problem problem = Of("norm(p)^2/2", initial, dimension, nu);
        Solution paths = Solver.Solve(problem, On(Engine.Paths, 3e-3));
        MinimumResult train = Solver.Solve(problem, On(Engine.Train, 1e-5)).Minimum;
        Assert.True(paths.Converged);
        Assert.DoesNotContain("several_minima", paths.Codes());
        Honesty.Meets(paths.Minimum.Value, train.Value.Value.Value, 3e-3, train.Value.Error);
        foreach (var (found, truth) in paths.Minimum.Location.Zip(train.Location))
            Honesty.Covers(found, truth.Value.Value, truth.Error);
    }

    [Fact]
    public void A_minimum_may_lie_on_a_face_or_have_no_box()
    {
        // S = (x1 − 3)²/2(1 + t) + (x2 − 1 − t)²/2(1 + t), carried by the drift.
        Problem problem = Of("norm(p)^2/2 + p2", "((x1 - 3)^2 + (x2 - 1)^2)/2", 2, 0);
        MinimumResult onFace = Solver.Solve(problem, On(Engine.Paths)).Minimum;
        Honesty.Meets(onFace.Value, 1 / 3.4, 1e-3);
        Honesty.Covers(onFace.Location[0], 2, 1e-6);

        MinimumResult free = Solver.Solve(problem with { Domain = new(2) }, On(Engine.Paths)).Minimum;
        Honesty.Meets(free.Value, 0, 1e-3);
        Honesty.Covers(free.Location[1], 1.7, 1e-6);
    }
}
