using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Double;
using MathNet.Numerics.OdeSolvers;
using static Caustic.Tests.Coupled.Known;

namespace Caustic.Tests.Coupled;

/// <summary>Control problems on which samples, a single search or an open-loop replay would mislead.</summary>
public class ControlHonestyTests
{
    private const double RootPi = 1.772453850905516;
    private const string Spreading = "(1 + t)*norm(p)^2/2";

    private static readonly double[][] Line = [[-0.8], [0.1], [0.7]];

    [Fact]
    public void A_cross_term_with_a_potential_follows_Riccatis_equation() =>
        FollowsRiccati("p1^2/2 + p2^2 - 0.8*p1*p2 - x^2/2", [0, 0, 0, 0], [1, -0.8, -0.8, 2], time: 1);

    [Fact]
    public void An_unstable_plant_is_held_for_a_long_time() =>
        FollowsRiccati("-y*p1 - 9*x*p2 + p2^2/2 - x^2/2", [0, 9, 1, 0], [0, 0, 0, 1], time: 6);

    [Fact]
    public void Controls_that_repeat_each_other_are_no_obstacle() =>
        FollowsRiccati("-(x + y)*p1 + p1^2/2 + p1*p2 + p2^2/2 - x^2/2", [1, 0, 1, 0], [1, 1, 1, 1], time: 2);

    [Fact]
    public void A_Hamiltonian_need_not_be_defined_before_time_zero()
    {
        Problem problem = Of("sqrt(t)*p^4/4", "0.2*cos(pi*x)", 0.87, [1]) with { Domain = Box(1, Boundary.Periodic) };
        Honesty.Meets(Solves(problem, 1e-4, _ => -0.2).Minimum.Value, -0.2, 1e-4);
    }

    [Theory]
    [InlineData("1 + 200*exp(-((t - 0.37)/0.002)^2)", 1 + 0.4 * RootPi)]
    [InlineData("where(abs(t - 0.41) < 0.003, 100, 1)", 1.594)]
    [InlineData("1 + cos(64*pi*t)", 1)]
    [InlineData("sqrt(t*(1 - t))", Math.PI / 8)]
    public void A_mobility_counts_by_its_integral(string mobility, double integral) =>
        Solves(Of($"({mobility})*p^2/2", "x^2/2", 1, Line), 1e-4, x => x[0] * x[0] / (2 + 2 * integral));

    [Fact]
    public void A_burst_of_speed_is_used() =>
        Solves(Of("where(abs(t - 0.41) < 0.003, 30, 0.1)*abs(p)", "abs(x)", 1, Line), 1e-4, x =>
            Math.Max(0, Math.Abs(x[0]) - 0.2794));

    [Fact]
    public void A_narrow_well_is_found() =>
        Solves(Of("(1 + t)*abs(p)", "-exp(-((x - 0.3217)/0.0005)^2)", 0.5, Line), 1e-4, x => x[0] < -0.5 ? 0 : -1);

    [Fact]
    public void A_well_far_outside_the_box_is_found() =>
        Solves(Of(Spreading, "min(x^2, (x + 7)^2 - 40)", 1, Line), 1e-4, x => Math.Pow(x[0] + 7, 2) / 4 - 40);

    [Fact]
    public void A_front_reaches_upwind()
    {
        Solution solution = Solve(From([0, 0], "max(0, norm(p) + 0.9*p1 - 1)", [0.8, 0], [0, 0.5], [-0.5, 0]), 1e-2);
        double[] times = [0.8 / 1.9, 0.5 / Math.Sqrt(0.19), 5];
        foreach (var (point, time) in solution.Points.Zip(times)) Honesty.Meets(point.Value, time, 1e-2);
    }

    [Fact]
    public void Nothing_reaches_up_a_gale()
    {
        Solution solution = Solve(From([0, 0], "max(0, norm(p) + 1.5*p1 - 1)", [0.5, 0], [-0.5, 0.4]), 1e-2);
        Honesty.Meets(solution.Points[0].Value, 0.2, 1e-2);
        Assert.Equal(Estimate.Unreachable, solution.Points[1].Value.Code);
    }

    /// <summary>The truth is the Hopf-Lax formula, in the coordinate that makes the mass constant.</summary>
    [Fact]
    public void The_branch_that_the_grid_ranks_second_may_be_the_best()
    {
        const string Y = "(x + 0.459*sin(3*pi*x)/(3*pi))";
        Problem problem = Of("(p/(1 + 0.459*cos(3*pi*x)))^2/2",
            $"0.155*cos(pi*({Y} - 0.395)) + 0.056*sin(2*pi*{Y} + 2.534)", 0.48, [0.6402]);
        PointResult point = Solve(problem, 1e-4).Points[0];
        Honesty.Meets(point.Value, 0.125514974614, 1e-4);
        Honesty.Meets(point.Gradient[0], -1.05339214942, 1e-2);
    }

    [Fact]
    public void A_point_is_answered_alike_among_few_points_and_many()
    {
        double[][] many = [.. Enumerable.Range(0, 300).Select(i => new[] { 0.3 - i / 300.0 })];
        Estimate FirstOf(double[][] points) => Solve(Of(Spreading, "0.2*cos(pi*x)", 1, points), 1e-4).Points[0].Value;
        Estimate alone = FirstOf(many[..1]);
        Estimate amongMany = FirstOf(many);
        Honesty.Meets(amongMany, alone.Value.Value, 1e-4);
        Assert.InRange(amongMany.Error / alone.Error, 0.5, 2);
    }

    /// <summary>
    /// P' = AᵀP + PA − PMP + Q, with Q = diag(1, 0) and P = diag(1, 3) at first. Matrices are by columns.
    /// </summary>
    private static void FollowsRiccati(string hamiltonian, double[] drift, double[] mobility, double time)
    {
        var a = new DenseMatrix(2, 2, drift);
        var m = new DenseMatrix(2, 2, mobility);
        Vector<double> Rates(double _, Vector<double> entries)
        {
            var p = new DenseMatrix(2, 2, [.. entries]);
            Matrix<double> rate = a.Transpose() * p + p * a - p * m * p + new DenseMatrix(2, 2, [1, 0, 0, 0]);
            return DenseVector.OfArray(rate.ToColumnMajorArray());
        }

        Vector<double> s = RungeKutta.FourthOrder(DenseVector.OfArray([1, 0, 0, 3]), 0, time, 4000, Rates)[^1];
        Problem problem = Of(hamiltonian, "x^2/2 + 3*y^2/2", time, [0.4, -0.15], [-0.7, -0.5], [1, 1]);
        Solves(problem, 1e-4, x => Quadratic([s[0], s[1], s[3], 0], x));
    }
}
