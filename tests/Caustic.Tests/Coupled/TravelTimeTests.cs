using Caustic.Numerics.Randomness;
using static Caustic.Tests.Coupled.Known;
using static Caustic.Tests.Coupled.TravelTimeChecks;

namespace Caustic.Tests.Coupled;

public class TravelTimeTests
{
    private const string GradedMedium = "max(0, (1 + y/2)*norm(p) - 1)";

    /// <summary>It lies between the nodes of every grid.</summary>
    private static readonly double[] Source = [0.013, -0.021];

    /// <summary>More than get a ray at a loose tolerance, spread evenly over the box.</summary>
    private static double[][] ManyPoints() =>
        [.. Enumerable.Range(0, 600).Select(i => new[] { QuasiRandom.At(i, 0), QuasiRandom.At(i, 1) })];

    [Theory]
    [InlineData(1e-3)]
    [InlineData(1)]
    [InlineData(500)]
    [InlineData(532)]
    public void Rays_are_arcs_at_any_scale_of_speed(double speed) =>
        SolvesHonestly(From(Source, $"max(0, {speed}*(1 + y/2)*norm(p) - 1)", Points), 1e-5 / speed, x =>
            Graded(x, Source) / speed);

    [Fact]
    public void So_they_are_in_three_dimensions() =>
        SolvesHonestly(From([0.3, -0.2, 0.1], "max(0, (1 + y/2)^2*norm(p)^2 - 1)", [-0.7, 0.5, 0.6]), 1e-4,
            x => Graded(x, [0.3, -0.2, 0.1]));

    [Fact]
    public void A_path_that_runs_out_of_time_pays_S0_where_it_stops() =>
        SolvesHonestly(Of("max(0, (1 + x/2)*abs(p) - 1)", "10*abs(x)", 0.3, [0.9]), 1e-4,
            _ => 0.3 + 10 * (2.9 * Math.Exp(-0.15) - 2));

    [Fact]
    public void A_march_gives_no_number_where_its_time_is_too_short()
    {
        Solution solution =
            SolvesHonestly(Of(GradedMedium, "10*norm(x)", 0.8, Points[0]), 1e-3, x => Graded(x, [0, 0]));
        Assert.Null(solution.ValueAt(0.9, -0.9).Value);
    }

    [Fact]
    public void A_steep_cone_is_a_source() =>
        SolvesHonestly(Of(GradedMedium, "10*norm(x)", 2, Points), 1e-3, x => Graded(x, [0, 0]));

    [Fact]
    public void The_field_is_of_second_order_from_a_source_between_nodes()
    {
        Problem problem = From(Source, GradedMedium, Points) with { Report = new() { Field = true } };
        double Error(int nodes) =>
            FieldError(Solver.Solve(problem, new SolveOptions { Nodes = [nodes] }), x => Graded(x, Source));
        Assert.InRange(Math.Log2(Error(33) / Error(129)) / 2, 1.75, 2.25);
    }

    [Fact]
    public void A_field_meets_its_tolerance_with_an_honest_error()
    {
        Problem problem = From(Source, GradedMedium, Points) with { Report = new() { Field = true } };
        Solution solution = Solve(problem, 1e-4);
        Assert.True(solution.Converged);
        Assert.InRange(solution.Field.Error, 0, 1e-4);
        Assert.InRange(FieldError(solution, x => Graded(x, Source)), 0, 1.5 * solution.Field.Error);
    }

    [Fact]
    public void Its_gradient_is_good_up_to_a_reflecting_wall()
    {
        Problem problem = From(Source, Walk, Points) with
        {
            Domain = Box(2, Boundary.Reflecting),
            Report = new() { Field = true },
        };
        Assert.InRange(Solve(problem, 1e-3).Field.GradientError, 0, 0.02);
    }

    [Fact]
    public void Many_points_have_honest_values_and_gradients() =>
        SolvesHonestly(From(Source, GradedMedium, ManyPoints()), 1e-3, x => Graded(x, Source));

    [Fact]
    public void So_they_have_round_an_obstacle() =>
        SolvesHonestly(From([-0.7, 0], Walk, ManyPoints()) with { Domain = Box(obstacle: "norm(x) - 0.41") }, 2e-2,
            x => RoundBall(x, [-0.7, 0], 0.41));

    [Fact]
    public void A_head_wave_crosses_two_layers_and_runs_along_the_third()
    {
        Problem problem = From([0, 0], "max(0, where(y < 1, 2, where(y < 4, 3.5, 6))*norm(p) - 1)", [22, 0]);
        static double Delay(double speed) => Math.Sqrt(1 / (speed * speed) - 1 / 36.0);
        SolvesHonestly(problem with { Domain = new([0, 0], [24, 6], Boundary.Reflecting) }, 1e-4,
            _ => 22 / 6.0 + 2 * Delay(2) + 6 * Delay(3.5));
    }

    [Fact]
    public void A_ray_creeps_round_a_slow_lens() =>
        SolvesHonestly(From([-0.8, 0], "max(0, where(norm(x) < 0.4, 0.5, 1)*norm(p) - 1)", [0.9, 0.1]), 1e-3,
            x => RoundBall(x, [-0.8, 0], 0.4));

    [Theory]
    [InlineData("max(abs(x) - 0.01, abs(y) - 0.5)", 0.01, 0.5)]
    [InlineData("max(abs(x) - 1e-7, abs(y) - 0.5)", 1e-7, 0.5)]
    [InlineData("where(abs(x) < 1e-4, where(abs(y) < 0.5, -1, 1), 1)", 1e-4, 0.5)]
    [InlineData("max(x^2 - 1e-4, y^2 - 1.69)", 0.01, 1.3)]
    public void No_path_crosses_a_wall_even_if_the_way_round_leaves_the_box(string wall, double half, double top) =>
        SolvesHonestly(From([-0.5, 0], Walk, [0.02, 0.1], [0.5, 0.2], [0, 0]) with { Domain = Box(obstacle: wall) },
            1e-4,
            x => x[0] == 0 ? double.PositiveInfinity : OverWall(x, half, top));

    [Fact]
    public void A_mask_is_an_obstacle_as_far_as_its_interpolant_reaches()
    {
        double[] mask =
            [.. Enumerable.Range(0, 41 * 41)
                .Select(node => node / 41 == 20 && Math.Abs(node % 41 - 20) < 10 ? 1.0 : 0)];
        SolvesHonestly(From([-0.5, 0], Walk, [0.3, 0.1]) with
        {
            Domain = Box(obstacle: "-mask"),
            Data = new Dictionary<string, SampledData> { ["mask"] = new(new NumericArray(mask, [41, 41])) },
        }, 1e-4, x => OverWall(x, 0.05, 0.5));
    }

    [Fact]
    public void A_closed_ring_cuts_off_its_inside() =>
        SolvesHonestly(
            From([-0.8, 0], Walk, [0.1, 0], [0.7, 0.1]) with { Domain = Box(obstacle: "abs(norm(x) - 0.3) - 1e-5") },
            1e-3, x => RoundBall(x, [-0.8, 0], 0.30001));

    [Fact]
    public void A_ray_slides_sideways_over_a_ball() =>
        SolvesHonestly(From([-0.7, 0, 0], Walk, [0.6, 0.1, 0.15]) with { Domain = Box(3, obstacle: "norm(x) - 0.4") },
            1e-3,
            x => RoundBall(x, [-0.7, 0, 0], 0.4));

    [Fact]
    public void The_nearest_image_of_the_nearest_source_wins()
    {
        Problem problem =
            Of(Walk, InitialData.FromSources([0.9, 0.8], [-0.2, 0]), Problem.Steady, [-0.9, -0.9], [0.1, 0.1]);
        SolvesHonestly(problem with { Domain = Box(2, Boundary.Periodic) }, 1e-6,
            x => Math.Min(Distance(x, [-1.1, -1.2]), Distance(x, [-0.2, 0])));
    }

    [Fact]
    public void A_region_smaller_than_a_cell_is_found_and_a_finite_time_limits_the_reach() =>
        SolvesHonestly(Of(Walk, InitialData.FromRegion("(x - 0.213)^2 + (y - 0.11)^2 - 1e-5"), 0.8, Points), 1e-5,
            x => Distance(x, [0.213, 0.11]) - Math.Sqrt(1e-5) is <= 0.8 and var time ? time : double.PositiveInfinity);

    [Fact]
    public void A_point_where_two_fronts_meet_is_flagged()
    {
        Problem problem = From([-0.7, 0], Walk, [0.7, 0]) with { Domain = Box(obstacle: "norm(x) - 0.4") };
        Solution solution = SolvesHonestly(problem, 1e-3, x => RoundBall(x, [-0.7, 0], 0.4));
        Assert.Contains(solution.Warnings, warning => warning.Code == "kink");
    }

    [Fact]
    public void A_field_among_obstacles_has_an_honest_error_and_is_infinite_inside_them()
    {
        Problem problem = From([-0.7, 0], Walk, Points) with { Domain = Box(obstacle: "norm(x) - 0.41") };
        Solution solution = Solve(problem with { Report = new() { Field = true } }, 1e-2);
        Assert.InRange(FieldError(solution, x => RoundBall(x, [-0.7, 0], 0.41)), 0, 2 * solution.Field.Error);
        Assert.Equal(double.PositiveInfinity, solution.Field.Values[solution.Field.Values.Count / 2]);
    }
}
