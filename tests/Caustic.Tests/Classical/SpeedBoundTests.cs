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
}
