using Caustic.Numerics.Randomness;
using static Caustic.Tests.Coupled.Known;

namespace Caustic.Tests.Coupled;

/// <summary>The semi-Lagrangian scheme all over the box: its field, and many points at once.</summary>
public class GridValueTests
{
    /// <summary>
    /// Paths leave the shock between these wells on both sides. ∫(1 + t) dt is 0.625 at time 0.5.
    /// </summary>
    private const string Spreading = "(1 + t)*norm(p)^2/2";
    private const string TwoWells = "min((x - 0.5)^2 + (y - 0.2)^2, (x + 0.4)^2 + (y + 0.3)^2 + 0.1)/2";

    [Fact]
    public void Many_points_of_the_cart_follow_Riccatis_equation()
    {
        double[] s = Riccati(1);
        Solves(Of(Cart, Bowl, 1, ManyPoints(2)), 1e-3, x => Quadratic(s, x));
    }

    [Fact]
    public void Many_points_lie_on_their_own_sides_of_a_shock() =>
        Solves(Of("(1 + t)*p^2/2", "min((x - 0.5)^2, (x + 0.4)^2 + 0.1)/2", 0.5, ManyPoints(1)), 1e-4, x =>
            Math.Min(Math.Pow(x[0] - 0.5, 2) / 3.25, Math.Pow(x[0] + 0.4, 2) / 3.25 + 0.05));

    [Fact]
    public void Many_points_beyond_the_reach_of_a_region_are_unreachable()
    {
        // The front is at |x| = 0.825. Within a cell of it the grid may err either way.
        double[][] points = [.. ManyPoints(1, extra: 20).Where(x => Math.Abs(Math.Abs(x[0]) - 0.825) > 0.02)];
        Solves(Of("(1 + t)*abs(p) - 1", InitialData.FromRegion("abs(x) - 0.2"), 0.5, points), 1e-3, x =>
            Math.Abs(x[0]) < 0.825 ? 0.5 : double.PositiveInfinity);
    }

    [Fact]
    public void The_field_holds_across_a_shock() => FieldSolves(Of(Spreading, TwoWells, 0.5, Points), 1e-4, x =>
        Math.Min(Math.Pow(Distance(x, [0.5, 0.2]), 2) / 3.25, Math.Pow(Distance(x, [-0.4, -0.3]), 2) / 3.25 + 0.05));

    [Fact]
    public void The_field_holds_across_the_convex_kink_of_a_front() =>
        FieldSolves(Of("(1 + y/2)*norm(p)", GradedTime, 0.3, Points), 1e-3, x => Math.Max(0, Graded(x, [0, 0]) - 0.3));

    /// <summary>Some hundreds of random points in the box.</summary>
    private static double[][] ManyPoints(int dimension, int extra = 1)
    {
        var random = new RandomStream(5);
        double[] Point(int _) => [.. Enumerable.Range(0, dimension).Select(_ => random.Uniform(-1, 1))];
        return [.. Enumerable.Range(0, 256 + extra).Select(Point)];
    }

    /// <summary>
    /// The field's true mean error is within the tolerance, and within the error reported.
    /// </summary>
    private static void FieldSolves(Problem problem, double tolerance, Func<double[], double> truth)
    {
        Solution solution = Solve(problem with { Report = new() { Field = true } }, tolerance);
        Assert.True(solution.Converged);
        Assert.InRange(FieldError(solution, truth), 0, Math.Min(tolerance, solution.Field.Error));
    }
}
