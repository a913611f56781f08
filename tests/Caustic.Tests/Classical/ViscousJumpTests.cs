using MathNet.Numerics;

namespace Caustic.Tests.Classical;

/// <summary>Viscous problems whose data jump, against the heat kernel's integral over each piece.</summary>
public class ViscousJumpTests
{
    private const double Nu = 0.1;
    private const double Time = 0.3;

    [Theory]
    [InlineData(0.4224, 1e-7)]
    [InlineData(0.4224, 0.0055)]
    [InlineData(0.25, 0.125)]
    public void A_window_of_finite_data_is_felt_everywhere(double centre, double halfWidth)
    {
        Solution solution = Solve($"where(abs(x1 - {centre}) <= {halfWidth:F9}, 0, inf)", [-0.5], "open", 1e-4);

        Honesty.Meets(solution.Points[0].Value, -2 * Nu * Math.Log(Mass(centre + 0.5, halfWidth)), 1e-4);
    }

    [Theory]
    [InlineData(-0.676)]
    [InlineData(0.958)]
    [InlineData(0.99)]
    public void A_periodic_notch_may_lie_on_the_seam(double centre)
    {
        double edge = Math.Sin(Math.PI * 0.042 / 2);
        Solution solution =
            Solve($"where(abs(sin(pi*(x1 - {centre})/2)) <= {edge}, -0.9, 0)", [-0.8], "periodic", 1e-5);

        double mass = Enumerable.Range(-2, 5).Sum(image => Mass(centre + 0.8 + 2 * image, 0.042));
        double truth = -2 * Nu * Math.Log(1 + (Math.Exp(0.9 / (2 * Nu)) - 1) * mass);
        Honesty.Meets(solution.Points[0].Value, truth, 1e-5);
    }

    [Fact]
    public void At_a_small_viscosity_the_error_covers_the_cell_at_a_wall()
    {
        Solution solution = Solve("where(abs(x1 - 0.2805) <= 0.0211, 0, inf)", [-0.5], "open", 1e-3, nu: 1e-4);

        // Laplace's method at the nearer edge, with the next term below 1e-7.
        double z = 0.7594 / Math.Sqrt(2e-4 * Time);
        double truth = 2e-4 * (z * z / 2 + Math.Log(z * Math.Sqrt(Math.Tau)));
        Honesty.Meets(solution.Points[0].Value, truth, 1e-3, truthError: 1e-7);
    }

    [Fact]
    public void A_small_rectangle_between_the_nodes_keeps_its_weight()
    {
        Solution solution = Solve(
            "where(0.31 < x1 < 0.3101, where(0.17 < x2 < 0.172, 0, inf), inf)", [0, 0], "open", 1e-3);

        double mass = Mass(0.31005, 0.00005) * Mass(0.171, 0.001);
        Honesty.Meets(solution.Points[0].Value, -2 * Nu * Math.Log(mass), 1e-3);
    }

    [Fact]
    public void A_disc_that_the_nodes_miss_is_not_called_unreachable()
    {
        Solution solution = Solve("where((x1 - 0.31)^2 + (x2 - 0.17)^2 <= 1e-10, 0, inf)", [0, 0], "open", 1e-3);

        Assert.Equal("unresolved", solution.Points[0].Value.Code);
        Assert.False(solution.Converged);
    }

    /// <summary>The heat kernel's integral over an interval, whose centre is at a distance from the point.</summary>
    private static double Mass(double distance, double halfWidth)
    {
        double Tail(double y) => SpecialFunctions.Erfc(y / Math.Sqrt(4 * Nu * Time)) / 2;
        return Tail(distance - halfWidth) - Tail(distance + halfWidth);
    }

    private static Solution Solve(string initial, double[] point, string boundary, double tolerance, double nu = Nu)
    {
        string Each(object value) => $"[{string.Join(", ", point.Select(_ => value))}]";
        return Honesty.Solve($"""
            [equation]
            hamiltonian = "norm(p)^2/2"
            initial = "{initial}"
            time = {Time}
            viscosity = {Each(nu)}

            [domain]
            lower = {Each(-1)}
            upper = {Each(1)}
            boundary = {Each($"\"{boundary}\"")}

            [report]
            points = [[{string.Join(", ", point)}]]

            [method]
            engine = "grid"
            tolerance = {tolerance}
            max_seconds = 30
            """);
    }
}
