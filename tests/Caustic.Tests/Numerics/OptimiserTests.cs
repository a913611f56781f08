using Caustic.Numerics.Optimization;
using Caustic.Numerics.Randomness;
using static System.Math;

namespace Caustic.Tests.Numerics;

public class OptimiserTests
{
    private static readonly double[] Start = [-1.2, 1];

    /// <summary>A curved valley, whose least value is 0 at (1, …, 1).</summary>
    private static double Rosenbrock(double[] x, double[] gradient)
    {
        Array.Clear(gradient);
        double value = 0;
        for (int k = 0; k + 1 < x.Length; k++)
        {
            double gap = x[k + 1] - x[k] * x[k];
            value += Pow(x[k] - 1, 2) + 100 * gap * gap;
            gradient[k] += 2 * (x[k] - 1) - 400 * x[k] * gap;
            gradient[k + 1] += 200 * gap;
        }
        return value;
    }

    /// <summary>Its least value is 0 at (1, 0.6), on a kink that runs across the axes.</summary>
    private static double Kinked(double[] x, double[] gradient)
    {
        double gap = x[1] - 0.6 * x[0];
        gradient[0] = 2 * (x[0] - 1) - 1.8 * Sign(gap);
        gradient[1] = 3 * Sign(gap);
        return Pow(x[0] - 1, 2) + 3 * Abs(gap);
    }

    private static double Unbounded(double[] x, double[] gradient)
    {
        gradient[0] = -4 * Pow(x[0], 3);
        gradient[1] = 2 * x[1];
        return x[1] * x[1] - Pow(x[0], 4);
    }

    /// <summary>A barrier that is NaN for x ≤ 0, and least at x = 0.01.</summary>
    private static double Barrier(double[] x, double[] gradient)
    {
        gradient[0] = 1 - 0.01 / x[0];
        return x[0] - 0.01 * Log(x[0]);
    }

    private static void AssertNear(double[] expected, double[] found, double tolerance) =>
        Assert.Equal(expected, found, (a, b) => Abs(a - b) < tolerance);

    private static LBfgs Descend(Func<double[], double[], double> function, double[] start, double precision)
    {
        var descent = new LBfgs([.. start], 1, precision);
        for (int evaluations = 0; !descent.Done; evaluations++)
        {
            Assert.InRange(evaluations, 0, 2000);
            var gradient = new double[start.Length];
            descent.Tell(function(descent.Trial, gradient), gradient);
        }
        return descent;
    }

    [Fact]
    public void Bfgs_follows_a_curved_valley() =>
        AssertNear([1, 1], Bfgs.Minimise(Rosenbrock, Start, 0.1, 1e-20).Point, 1e-8);

    [Fact]
    public void Bfgs_follows_a_kink() => Assert.InRange(Bfgs.Minimise(Kinked, Start, 0.1, 1e-15).Value, 0, 1e-12);

    [Fact]
    public void Bfgs_stops_on_an_unbounded_function() =>
        Assert.InRange(Bfgs.Minimise(Unbounded, Start, 0.1, 1e-12).Value, double.NegativeInfinity, -1e100);

    [Fact]
    public void Bfgs_backs_away_from_where_a_function_is_undefined() =>
        AssertNear([0.01], Bfgs.Minimise(Barrier, [2], 5, 1e-18).Point, 1e-8);

    [Fact]
    public void Bfgs_gives_up_where_it_cannot_start() =>
        Assert.Equal(double.PositiveInfinity, Bfgs.Minimise(Barrier, [-1], 1, 1e-12).Value);

    [Fact]
    public void Bfgs_reports_a_stall_only_if_gains_stay_small()
    {
        Assert.True(Bfgs.Minimise(Rosenbrock, Start, 0.1, 1e-20, stall: 100).Stalled);
        Assert.False(Bfgs.Minimise(Rosenbrock, Start, 0.1, 1e-12, stall: 1e-9).Stalled);
    }

    [Fact]
    public void Bfgs_follows_its_hint_off_a_plateau()
    {
        // min(1, (x − 3)²) is flat at the start, and only the hint knows where the well is.
        var descent = new Bfgs(1);
        descent.Start([0], 1e-14);
        for (bool goesOn = true; goesOn;)
        {
            double gap = descent.Trial[0] - 3;
            double value = Min(1, gap * gap);
            goesOn = descent.Tell(value, [value < 1 ? 2 * gap : 0], [-gap / 4], value);
        }
        AssertNear([3], descent.Best, 1e-6);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(40)]
    public void Limited_memory_Bfgs_follows_a_curved_valley(int dimension) =>
        Assert.All(Descend(Rosenbrock, new double[dimension], 1e-18).Point, x => Assert.Equal(1, x, 1e-7));

    [Fact]
    public void Limited_memory_Bfgs_follows_a_kink() => Assert.InRange(Descend(Kinked, Start, 1e-13).Value, 0, 1e-9);

    [Fact]
    public void Limited_memory_Bfgs_finds_that_a_function_is_unbounded() =>
        Assert.Equal(double.NegativeInfinity, Descend(Unbounded, Start, 1e-12).Value);

    [Fact]
    public void Limited_memory_Bfgs_backs_away_from_where_a_function_is_undefined()
    {
        AssertNear([0.01], Descend(Barrier, [2], 1e-18).Point, 1e-8);
        Assert.Equal(double.PositiveInfinity, Descend(Barrier, [-1], 1e-12).Value);
    }

    [Fact]
    public void Batched_Bfgs_follows_a_curved_valley()
    {
        double[] x = [.. Start];
        double value = BatchedBfgs.Minimise(new Batch(2, at => Rosenbrock(at, new double[2])), x, 1e-14, default);
        Assert.InRange(value, 0, 1e-10);
        AssertNear([1, 1], x, 2e-5);
    }

    [Fact]
    public void Batched_Bfgs_follows_a_kink()
    {
        // Where one descent ends within the differencing step of the kink depends on rounding, so many are run.
        var kinked = new Batch(2, at => Kinked(at, new double[2]));
        var values = new double[41];
        for (int i = 0; i < values.Length; i++)
        {
            double[] x = [2 * QuasiRandom.At(i, 0), 2 * QuasiRandom.At(i, 1)];
            values[i] = BatchedBfgs.Minimise(kinked, x, 1e-12, default);
            Assert.Equal(Kinked(x, new double[2]), values[i], 1e-15);
        }
        Array.Sort(values);
        Assert.InRange(values[values.Length / 2], 0, 2e-8);
        Assert.InRange(values[^1], 0, 1e-4);
    }

    [Fact]
    public void Batched_Bfgs_takes_more_unknowns_than_a_batch_holds()
    {
        var x = new double[150];
        var bowl = new Batch(x.Length, at => at.Select((item, k) => (1 + k % 3) * Pow(item - 0.5, 2)).Sum());
        BatchedBfgs.Minimise(bowl, x, 1e-12, default);
        Assert.All(x, item => Assert.Equal(0.5, item, 1e-6));
    }

    [Fact]
    public void The_evolution_strategy_follows_a_curved_valley()
    {
        double[] x = [.. Start];
        var valley = new Batch(2, at => Rosenbrock(at, new double[2]));
        Assert.InRange(EvolutionStrategy.Minimise(valley, x, 24.2, 1e-12, default), 0, 1e-11);
        AssertNear([1, 1], x, 1e-5);
    }

    [Fact]
    public void The_evolution_strategy_slides_along_a_wall_and_repeats_itself()
    {
        var disc = new Batch(2,
            at => double.Hypot(at[0], at[1]) <= 1 ? 3 * at[0] + 4 * at[1] : double.PositiveInfinity);
        double[] first = [1, 0];
        double[] second = [1, 0];
        Assert.Equal(-5, EvolutionStrategy.Minimise(disc, first, 3, 1e-9, default), 1e-7);
        AssertNear([-0.6, -0.8], first, 1e-3);

        EvolutionStrategy.Minimise(disc, second, 3, 1e-9, default);
        Assert.Equal(first, second);
    }

    [Fact]
    public void The_batched_optimisers_can_be_cancelled()
    {
        var valley = new Batch(2, at => Rosenbrock(at, new double[2]));
        var cancelled = new CancellationToken(canceled: true);
        Assert.Throws<OperationCanceledException>(() => BatchedBfgs.Minimise(valley, [0, 0], 0, cancelled));
        Assert.Throws<OperationCanceledException>(() => EvolutionStrategy.Minimise(valley, [0, 0], 1, 0, cancelled));
    }

    [Fact]
    public void A_compass_search_finds_the_tip_of_a_cone() =>
        AssertNear([0.3, -0.7], CompassSearch.Minimise(Cone, _ => true, [0, 0], 0.1), 1e-10);

    [Fact]
    public void A_compass_search_stays_among_the_allowed_points() =>
        AssertNear([0.25, -0.7], CompassSearch.Minimise(Cone, x => x[0] <= 0.25, [0, 0], 0.1), 1e-8);

    private static double Cone(double[] x) => double.Hypot(x[0] - 0.3, x[1] + 0.7);

    private sealed class Batch(int unknowns, Func<double[], double> function) : IObjective
    {
        public double[][] Trials { get; } =
            [.. Enumerable.Range(0, unknowns).Select(_ => new double[IObjective.BlockSize])];

        public ReadOnlySpan<double> Evaluate(int count) =>
            Enumerable.Range(0, count).Select(lane => function(Array.ConvertAll(Trials, row => row[lane]))).ToArray();
    }
}
