namespace Caustic.Tests.Classical;

/// <summary>Paths that run at the greatest speed of an ellipse.</summary>
public class SpeedBoundTests
{
    [Fact]
    public void A_path_that_stops_just_short_of_the_rim_keeps_the_gradient_at_its_foot()
    {
        Solution solution = Honesty.Solve("""
            [equation]
            hamiltonian = "0.562*abs(norm([0.87*p1 + 0.42*p2, p2]))"
            initial = "0.93*abs(norm([x1/0.87, x2 - 0.42*x1/0.87]))"
            time = 0.28
            [domain]
            lower = [-1, -1]
            upper = [1, 1]
            [report]
            points = [[0.408, -0.049]]
            [method]
            tolerance = 0.00016
            """);
        Honesty.Meets(solution.Points[0].Gradient[0], 1.15519423193, 0.016, truthError: 1e-6);
    }

    [Fact]
    public void A_path_from_a_kink_has_its_own_momentum_along_an_axis_without_a_bound()
    {
        Solution solution = Honesty.Solve("""
            [equation]
            hamiltonian = "0.5*cosh(p1) + 0.3*abs(p2)"
            initial = "20*abs(x1) + 0.357*sqrt(0.1 + (x2 + 0.833)^2 + x1^2)"
            time = 0.11
            [domain]
            lower = [-1, -1]
            upper = [1, 1]
            [report]
            points = [[0.077, -0.532]]
            """);
        Honesty.Meets(solution.Points[0].Gradient[0], Math.Asinh(0.077 / 0.11 / 0.5), 1e-4, truthError: 1e-8);
    }

    [Fact]
    public void A_path_at_less_than_the_greatest_speed_keeps_its_own_momentum()
    {
        // S = max(0, |x| − t), so it is flat within t of the cone's tip.
        Solution solution = Honesty.Solve("""
            [equation]
            hamiltonian = "norm(p)"
            initial = "norm([x1, x2])"
            time = 0.5
            [domain]
            lower = [-1, -1]
            upper = [1, 1]
            [report]
            points = [[0.1, 0.2], [0.3, 0.399]]
            """);
        Assert.All(solution.Points.SelectMany(point => point.Gradient), slope => Honesty.Meets(slope, 0, 1e-6));
    }
}
