using static System.Math;
using static Caustic.Tests.Classical.GridTruth;

namespace Caustic.Tests.Classical;

/// <summary>A long series of fields takes its gradients, and their errors, from the nodes wherever it can.</summary>
public class SnapshotSeriesTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(0.004)]
    public void A_Burgers_sample_has_the_right_velocity_at_every_time(double nu)
    {
        static double Initial(double y) => Cos(PI * y + 0.3) / PI;
        var problem = new Problem
        {
            Hamiltonian = "p^2/2",
            Initial = "cos(pi*x + 0.3)/pi",
            Viscosity = [nu],
            Time = 1,
            Domain = Square(1, Boundary.Periodic),
            Report = new()
            {
                Field = true,
                FieldNodes = [1024],
                Times = [.. Enumerable.Range(1, 20).Select(i => i / 20.0)],
            },
        };
        Solution solution = Solver.Solve(problem, new() { MaxSeconds = 600 });
        Assert.True(solution.Converged);

        foreach (Solution snapshot in new[] { solution.Snapshots[2], solution.Snapshots[12] })
        {
            const double Step = 1e-5, OfTruth = 1e-7;
            double Value(double x) => nu > 0
                ? ColeHopf(Initial, nu, snapshot.Time, x, reach: 2, samples: 2000)
                : HopfLax(Initial, v => v * v / 2, speed: 1.1, snapshot.Time, x);

            Field field = snapshot.Field;
            double[] misses = [.. field.Axes[0].Select((x, node) =>
                Abs(field.Gradient[0][node] - (Value(x + Step) - Value(x - Step)) / (2 * Step)))];
            Assert.InRange(misses.Max(), 0, 1e-4);
            Assert.InRange(field.GradientError, (misses.Average() - OfTruth) / 3, 1e-4);
        }
    }
}
