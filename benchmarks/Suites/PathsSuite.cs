using Caustic.Benchmarks.Harness;
using Caustic.Engines.Paths;
using Caustic.Solving;

namespace Caustic.Benchmarks.Suites;

/// <summary>
/// The paths engine on the benchmark of Han, Jentzen and E. Errors here are 95% half-widths, since one true error is
/// luck.
/// </summary>
internal sealed class PathsSuite : ISuite
{
    private const double Tolerance = 1e-3, Exact = 4.5901617246;

    public string Name => "paths";

    public void Run(Bench bench)
    {
        if (bench.Wants("hjb-100d-lambda1")) Race(bench);
        if (bench.Wants("paths against dimensions")) Scale(bench);
    }

    private static Problem Benchmark(int dimension) => new()
    {
        Hamiltonian = "norm(p)^2",
        Initial = "log((1 + norm(x)^2)/2)",
        Time = 1,
        Viscosity = [1],
        Domain = new Domain(dimension),
        Report = new() { Points = [new double[dimension]] },
    };

    private static long Samples(Solution solution) => ((long[])solution.Diagnostics["samples"])[0];

    private static void Race(Bench bench)
    {
        Side? peer = bench.Peer(Python.Main, "plain_monte_carlo.py", 100, Tolerance);
        var (seconds, solution) =
            bench.Time(() => Solver.Solve(Benchmark(100), new() { Tolerance = Tolerance, Seed = 1 }));
        Estimate found = solution.Points[0].Value;
        if (!(Math.Abs(found.Value!.Value - Exact) <= 2 * Tolerance))
            throw new InvalidOperationException($"{found} is not {Exact}.");
        bench.Compare("hjb-100d-lambda1", new Side(seconds, $"{Samples(solution)} samples", found.Error),
            "plain Monte Carlo, NumPy", peer,
            target: 3);
    }

    /// <summary>
    /// The time of a sample is the difference between a short and a long run, which leaves out reading the formulas and
    /// fitting.
    /// </summary>
    private static void Scale(Bench bench)
    {
        Table table = bench.Table("against dimensions, on one thread", "dimensions", "whole solve", "a sample",
            "a sample, per dimension",
            "memory allocated", "per dimension");
        foreach (int dimension in bench.Quick ? (int[])[10, 30] : [10, 30, 100, 300, 1000])
        {
            Problem problem = Benchmark(dimension);
            var options = new SolveOptions { Threads = 1, Tolerance = 1, GradientTolerance = 1, MaxSeconds = 600 };
            var (shortSeconds, few) = bench.Time(() => Solver.Solve(problem, options));
            double slopeError = few.Points[0].Gradient.Max(slope => slope.Error) / (bench.Quick ? 2 : 10);
            var (longSeconds, many) =
                bench.Time(() => Solver.Solve(problem, options with { GradientTolerance = slopeError }));
            double each = (longSeconds - shortSeconds) / (Samples(many) - Samples(few)),
            bytes = SamplerBytes(problem, options);
            table.Row(dimension, Show.Seconds(shortSeconds), Show.Seconds(each), Show.Seconds(each / dimension),
                Show.Bytes(bytes), $"{Show.Figure(bytes / dimension / 1e3)} kB");
        }
    }

    /// <summary>
    /// All that the engine allocates once the problem is read, freed or not, so it bounds what the engine holds.
    /// </summary>
    private static double SamplerBytes(Problem problem, SolveOptions options)
    {
        Job job = Solver.Prepare(problem, options);
        long before = GC.GetAllocatedBytesForCurrentThread();
        PathsEngine.Instance.Solve(job);
        return GC.GetAllocatedBytesForCurrentThread() - before;
    }
}
