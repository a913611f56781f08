namespace Caustic.Tests.Solving;

public class BudgetTests
{
    private sealed class Counter : IProgress<SolveProgress>
    {
        public int Reports { get; private set; }

        public void Report(SolveProgress value) => Reports++;
    }

    private static readonly Domain Square = new([-1, -1], [1, 1]);

    /// <summary>S(0.3, 0.4) in closed form, for each scheme of the grid engine and for other engines.</summary>
    [Theory]
    [InlineData("norm(p)^2/2", 0.5, Engine.Grid, 0.25 / 3)]
    [InlineData("norm(p)^2/2", 0.5, Engine.Paths, 0.25 / 3)]
    [InlineData("x*p1 + y*p2", 0.5, Engine.Grid, 0.125 / Math.E)]
    [InlineData("max(0, norm(p) - 1)", Problem.Steady, Engine.Grid, 0.125)]
    public void A_solution_outlives_its_token(string hamiltonian, double time, Engine engine, double exact)
    {
        using var source = new CancellationTokenSource();
        var progress = new Counter();
        var problem = new Problem { Hamiltonian = hamiltonian, Initial = "norm(x)^2/2", Time = time, Domain = Square };
        var options = new SolveOptions { Engine = engine, Tolerance = 1e-3, Threads = 1, MaxSeconds = 600 };
        Solution solution = Solver.Solve(problem, options, progress, source.Token);
        int reports = progress.Reports;

        source.Cancel();
        Assert.Equal(exact, solution.ValueAt(0.3, 0.4).Value.Value, 1e-3);
        Assert.Equal(reports, progress.Reports);
    }

    [Fact]
    public void A_cancelled_solve_throws_with_the_callers_token()
    {
        var token = new CancellationToken(canceled: true);
        var problem = new Problem { Hamiltonian = "norm(p)^2/2", Initial = "x*y", Time = 0.5, Domain = Square };
        var stop = Assert.Throws<OperationCanceledException>(() => Solver.Solve(problem, cancellation: token));
        Assert.Equal(token, stop.CancellationToken);
    }
}
