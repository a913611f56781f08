using static System.Math;
using static Caustic.Tests.Classical.GridTruth;

namespace Caustic.Tests;

/// <summary>The questions of a report, and what the solver does for every engine.</summary>
public class SolverTests
{
    /// <summary>S = (x − ½)²/2(1 + t), with the minimum 0 at ½.</summary>
    private static readonly Problem Bowl = new()
    {
        Hamiltonian = "p^2/2",
        Initial = "(x - 0.5)^2/2",
        Time = 1,
        Domain = Square(1, Boundary.Open),
        Report = new() { Points = [[-0.3]] },
    };

    private static readonly Problem Shock = Bowl with { Initial = "cos(pi*x)", Domain = Square(1, Boundary.Periodic) };

    [Fact]
    public void Delegates_stand_in_for_formulas()
    {
        Solution solution = Solver.Solve(Bowl with
        {
            Hamiltonian = Formula.OfMomentum(p => p[0] * p[0] / 2),
            Potential = Formula.OfPosition(x => -x[0] * x[0] / 2),
            Initial = Formula.OfPosition(x => x[0] * x[0] / 2),
        });
        Holds(solution.ValueAt(0.7), 0.245, 1e-4);
        Holds(solution.GradientAt(0.7)[0], 0.7, 1e-2);
    }

    [Fact]
    public void The_minimum_comes_with_its_place_and_functions()
    {
        MinimumResult minimum = Solver.Solve(Bowl with { Report = new() { AtMinimum = ["x^2 + t"] } }).Minimum;
        Holds(minimum.Value, 0, 1e-12);
        Holds(minimum.Location[0], 0.5, 1e-7);
        Holds(minimum.Functions[0], 1.25, 1e-7);
    }

    [Fact]
    public void A_minimum_outside_the_box_is_taken_on_its_edge()
    {
        MinimumResult minimum = Solver.Solve(Bowl with { Initial = "(x - 3)^2/2" }).Minimum;
        Holds(minimum.Value, 1, 1e-10);
        Holds(minimum.Location[0], 1, 1e-7);
    }

    [Fact]
    public void Equal_minima_are_pointed_out()
    {
        Solution solution = Solver.Solve(Shock with { Initial = "cos(2*pi*x)" });
        Assert.Contains(solution.Warnings, warning => warning.Code == "several_minima");
        Assert.Equal(0.5, Abs(solution.Minimum.Location[0].Value.Value), 1e-6);
        Assert.True(solution.Converged);
    }

    [Fact]
    public void On_a_shock_the_gradients_error_spans_both_sides()
    {
        Solution solution = Solver.Solve(Shock with { Report = new() { Points = [[0], [1e-6]] } });
        double slope =
            (HopfLax(y => Cos(PI * y), v => v * v / 2, 3, 1, 3e-6)
                - HopfLax(y => Cos(PI * y), v => v * v / 2, 3, 1, 1e-6)) / 2e-6;
        Assert.Equal(2 * Abs(slope), solution.Points[0].Gradient[0].Error, 1e-4);
        Assert.Equal(slope, solution.Points[1].Gradient[0].Value.Value, 1e-5);
        Assert.InRange(solution.Points[1].Gradient[0].Error, 0, 1e-6);
        Assert.True(solution.Converged);
    }

    [Theory]
    [InlineData(0, Engine.Grid)]
    [InlineData(0.1, Engine.Grid)]
    [InlineData(0.1, Engine.Paths)]
    [InlineData(0.1, Engine.Digital)]
    [InlineData(0.1, Engine.Analog)]
    public void Snapshots_and_feedback_follow_the_solution(double viscosity, Engine engine)
    {
        var report = new Report { Points = [[-0.3]], Times = [0, 0.25, 1], Evaluate = ["t - p"] };
        Solution solution =
            Solver.Solve(Bowl with { Viscosity = [viscosity], Report = report },
                new() { Engine = engine, MaxSeconds = 600 });
        Assert.Equal(report.Times, solution.Snapshots.Select(snapshot => snapshot.Time));
        foreach (Solution snapshot in solution.Snapshots)
        {
            Holds(snapshot.Points[0].Value, 0.32 / (1 + snapshot.Time) + viscosity * Log(1 + snapshot.Time), 2e-3);
            Holds(snapshot.Points[0].Evaluate[0], snapshot.Time + 0.8 / (1 + snapshot.Time), 0.1);
        }
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.02)]
    public void The_Hessian_includes_the_potential(double viscosity)
    {
        Problem problem = Bowl with
        {
            Hamiltonian = "norm(p)^2/2 - (x + y)^2/4",
            Initial = "0",
            Viscosity = [viscosity],
            Domain = Square(2, Boundary.Open),
            Report = new() { Points = [[0.2, -0.4]], Hessian = true },
        };
        Assert.All(Solver.Solve(problem).Points[0].Hessian.SelectMany(row => row), entry =>
            Holds(entry, Tanh(1) / 2, 1e-3));
    }

    [Theory]
    [InlineData(null, 101)]
    [InlineData(null, 7)]
    [InlineData(40, 101)]
    public void A_field_has_the_nodes_asked_for(int? nodes, int shown)
    {
        Problem problem = Bowl with { Report = new() { Field = true, FieldNodes = [shown], Times = [0.5] } };
        Solution solution = Solver.Solve(problem, new() { Nodes = nodes is { } count ? [count] : null });
        foreach (Solution moment in new[] { solution, solution.Snapshots[0] })
        {
            Assert.Equal(shown, moment.Field.Values.Count);
            Assert.Equal(moment.Field.Axes[0].Select(x => Pow(x - 0.5, 2) / (2 + 2 * moment.Time)), moment.Field.Values,
                (a, b) =>
                Abs(a - b) < 1e-10);
        }
    }

    [Theory]
    [InlineData("p^2/2 + 0.5*cos(pi*x)", 2e-3)]
    [InlineData("p^2/2", 1e-9)]
    public void Replaying_a_trajectory_costs_S(string hamiltonian, double tolerance)
    {
        Problem problem =
            Shock with { Hamiltonian = hamiltonian, Report = new() { Points = Scattered(1), Trajectories = true } };
        foreach (PointResult point in Solver.Solve(problem).Points)
        {
            var (t, x, p) = (point.Trajectory.T, point.Trajectory.X, point.Trajectory.P);
            double Running(int i) => Pow((x[i][0] - x[i + 1][0]) / (t[i] - t[i + 1]), 2) / 2
                - (hamiltonian.Contains('x') ? 0.5 * Cos(PI * (x[i][0] + x[i + 1][0]) / 2) : 0);
            Assert.Equal(point.Value.Value.Value, Cos(PI * x[^1][0]) + Enumerable.Range(0, t.Count - 1)
                .Sum(i => (t[i] - t[i + 1]) * Running(i)), tolerance);
            Assert.Equal((1, 0), (t[0], t[^1]));
            Assert.Equal(-PI * Sin(PI * x[^1][0]), p[^1][0], 1e-6);
        }
    }

    [Fact]
    public void The_parabolic_scheme_solves_the_touching_quadratic_and_counts_the_distance()
    {
        Solution solution =
            Solver.Solve(Bowl with { Hamiltonian = "cosh(p) + 0.3*p" }, new() { Scheme = SchemeKind.Parabolic });
        double truth =
            HopfLax(y => Pow(y - 0.5, 2) / 2, v => (v - 0.3) * Asinh(v - 0.3) - Sqrt(1 + Pow(v - 0.3, 2)), 4, 1, -0.3);
        Assert.Equal(1.21 / 4 - 1, solution.Points[0].Value.Value.Value, 1e-9);
        Assert.Equal(1.21 / 4 - 1 - truth, solution.Points[0].Value.Error, 1e-9);
        Assert.False(solution.Converged);
        Assert.Contains(solution.Warnings, warning => warning.Code == "parabolic_scheme");
    }

    [Theory]
    [InlineData("p^4/4")]
    [InlineData("abs(p)")]
    [InlineData("abs(p)^1.5")]
    public void The_parabolic_scheme_needs_a_finite_curvature(string hamiltonian) => Assert.Equal("method.scheme",
        Assert.Throws<ProblemException>(() =>
            Solver.Solve(Bowl with { Hamiltonian = hamiltonian }, new() { Scheme = SchemeKind.Parabolic })).Key);

    [Fact]
    public void With_no_time_the_first_answer_comes_back_with_its_error()
    {
        Problem problem = Bowl with { Hamiltonian = "p^2/2 - x^2/2", Initial = "0" };
        Solution solution = Solver.Solve(problem, new() { Tolerance = 1e-12, MaxSeconds = 1e-9 });
        Assert.False(solution.Converged);
        Assert.Contains(solution.Warnings, warning => warning.Code == "not_converged");
        Holds(solution.Points[0].Value, 0.045 * Tanh(1), 1e-4);
    }

    [Fact]
    public void A_cancelled_token_stops_the_solve() =>
        Assert.ThrowsAny<OperationCanceledException>(() =>
            Solver.Solve(Shock, cancellation: new CancellationToken(canceled: true)));
}
