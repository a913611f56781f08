using static System.Math;
using static Caustic.Tests.Classical.GridTruth;

namespace Caustic.Tests.Classical;

/// <summary>Snapshots share their steps, and a long series takes its gradients from the nodes where it can.</summary>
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

    /// <summary>With V = x²/2 and S0 = x²/2, S = tan(π/4 − t)·x²/2 + ν·ln(√2·cos(π/4 − t)).</summary>
    [Theory]
    [InlineData(0)]
    [InlineData(0.05)]
    public void Snapshots_in_any_order_follow_the_oscillator(double nu)
    {
        double[] times = [0.9, 0.2, 0.55, 0, 0.7, 0.35, 0.701, 1];
        var problem = new Problem
        {
            Hamiltonian = "p^2/2 + x^2/2",
            Initial = "x^2/2",
            Viscosity = [nu],
            Time = 1,
            Domain = Square(1, Boundary.Open),
            Report = new() { Points = [[0.8]], Times = times },
        };
        Solution solution = Solver.Solve(problem, new() { Tolerance = 1e-6, MaxSeconds = 600 });

        Assert.True(solution.Converged);
        Assert.Equal(times, solution.Snapshots.Select(snapshot => snapshot.Time));
        foreach (Solution snapshot in solution.Snapshots)
        {
            double angle = PI / 4 - snapshot.Time;
            double truth = Tan(angle) * 0.32 + nu * Log(Sqrt(2) * Cos(angle));
            Honesty.Meets(snapshot.Points[0].Value, truth, tolerance: 1e-6);
        }
    }

    [Theory]
    [InlineData("p^2/2 + 0.3*cos(pi*x - 2*t)", 0, "periodic")]
    [InlineData("p^2/2 + where(abs(t - 1.2) < 0.05, 2, 0.3)*cos(pi*x)", 0, "reflecting")]
    [InlineData("p^2/2 + 0.3*cos(pi*x - 2*t)", 0.03, "periodic")]
    [InlineData("p^2/2 + 0.4*p + 0.3*cos(pi*x)", 0, "periodic")]
    [InlineData("p^2/2", 0.01, "open")]
    public void A_snapshot_is_the_answer_at_its_own_time(string hamiltonian, double nu, string boundary)
    {
        Solution SolveTo(double time, string times, double tolerance) => Honesty.Solve(FormattableString.Invariant($"""
            [equation]
            hamiltonian = "{hamiltonian}"
            initial = "0.2*cos(pi*x) + 0.05*cos(2*pi*x)"
            viscosity = {nu}
            time = {time}
            [domain]
            lower = [-1]
            upper = [1]
            boundary = "{boundary}"
            [report]
            points = [[-0.6], [0.35]]
            {times}
            [method]
            tolerance = {tolerance}
            """));

        Solution series = SolveTo(2, "times = { count = 21 }", 1e-4);
        Assert.True(series.Converged);
        foreach (Solution snapshot in new[] { series.Snapshots[7], series.Snapshots[12], series.Snapshots[19] })
        {
            foreach (var (ours, alone) in snapshot.Points.Zip(SolveTo(snapshot.Time, "", 1e-5).Points))
                Honesty.Meets(ours.Value, alone.Value.Value.Value, tolerance: 1e-4, truthError: 3 * alone.Value.Error);
        }
    }

    [Fact]
    public void The_steps_of_a_snapshot_do_not_grow_with_its_time()
    {
        static int StepsTaken(int snapshots)
        {
            var problem = new Problem
            {
                Hamiltonian = "p^2/2 + 0.1*cos(pi*x - 6*t)",
                Initial = "0",
                Time = 8,
                Domain = Square(1, Boundary.Periodic),
                Report = new() { Times = [.. Enumerable.Range(1, snapshots).Select(i => 7.9 * i / snapshots)] },
            };
            var steps = new StepCounter();
            Assert.True(Solver.Solve(problem, new() { Tolerance = 1e-3, MaxSeconds = 600 }, steps).Converged);
            return steps.Count;
        }

        // Solves of their own would take twenty times the final one's steps.
        Assert.InRange(StepsTaken(40), 1, 5 * StepsTaken(0));
    }

    private sealed class StepCounter : IProgress<SolveProgress>
    {
        public int Count { get; private set; }

        public void Report(SolveProgress value) => Count++;
    }
}
