using static System.Math;
using static Caustic.Tests.Classical.GridTruth;

namespace Caustic.Tests.Classical;

/// <summary>A fine field takes its paths from coarser ones, and must still be right at every node.</summary>
public class FineFieldTests
{
    [Fact]
    public void Merging_fronts_are_right_beside_their_kinks()
    {
        var problem = new Problem
        {
            Hamiltonian = "norm(p)",
            Initial = "min(norm(x - [0.4, 0.1]), norm(x + [0.4, 0]) + 0.07)",
            Time = 0.35,
            Domain = Square(2, Boundary.Open),
        };
        static double Truth(double[] x) => Min(
            Max(0, double.Hypot(x[0] - 0.4, x[1] - 0.1) - 0.35), Max(0, double.Hypot(x[0] + 0.4, x[1]) - 0.35) + 0.07);
        HoldsAtEveryNode(problem, [301, 243], Truth);
    }

    [Fact]
    public void A_mean_flow_with_shocks_is_right_across_the_seam()
    {
        static double Initial(double y) => 0.5 * (y + 1) + 0.8 * (Sin(PI * y + 1) + Sin(1)) / PI;
        var problem = new Problem
        {
            Hamiltonian = "sqrt(1 + p^2)",
            Initial = InitialData.FromGradient("0.5 + 0.8*cos(pi*x + 1)"),
            Time = 1.5,
            Domain = Square(1, Boundary.Periodic),
        };
        HoldsAtEveryNode(problem, [1100], x => HopfLax(Initial, v => -Sqrt(1 - v * v), speed: 1, 1.5, x[0]));
    }

    private static void HoldsAtEveryNode(Problem problem, int[] nodes, Func<double[], double> truth)
    {
        const double Tolerance = 1e-4;
        Solution solution = Solver.Solve(problem with { Report = new() { Field = true, FieldNodes = nodes } },
            new() { Tolerance = Tolerance, MaxSeconds = 600 });

        Field field = solution.Field;
        double[] misses = [.. field.Items.Select((value, node) => Abs(value - truth(field.Grid.Point(node))))];
        Assert.True(solution.Converged);
        Assert.InRange(misses.Max(), 0, Tolerance);
        Assert.InRange(misses.Average(), 0, 3 * field.Error);
    }
}
