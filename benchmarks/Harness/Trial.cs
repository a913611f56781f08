using System.Diagnostics;
using System.Text.Json;
using Caustic.Numerics.Vectors;

namespace Caustic.Benchmarks.Harness;

/// <summary>
/// A solve in a process of its own, which is the only way to see its peak memory or to change the vector width.
/// </summary>
/// <param name="Hamiltonian">
/// On the periodic box [−1, 1] in each dimension, from smooth waves, for a time of 0.5.
/// </param>
/// <param name="Dimension">The number of axes.</param>
/// <param name="Options">They should pin the work, so that trials can be compared.</param>
internal sealed record Trial(string Hamiltonian, int Dimension, SolveOptions Options)
{
    public const string Flag = "--trial";

    public double Viscosity { get; init; }

    /// <param name="Seconds">The warm time.</param>
    /// <param name="Bytes">What the first solve added to the process's peak memory, garbage included.</param>
    /// <param name="Width">The vector width in use.</param>
    /// <param name="Values">S at two points, and on the grid engine at about a thousand nodes.</param>
    internal sealed record Result(double Seconds, double Bytes, int Width, double?[] Values);

    private Problem Problem => new()
    {
        Hamiltonian = Hamiltonian,
        Initial = $"-sum(cos(pi*x))/{4 * Dimension} + 0.05*sin(pi*sum(x))",
        Time = 0.5,
        Viscosity = Viscosity > 0 ? [Viscosity] : [],
        Domain = new Domain(Point(-1), Point(1), Boundary.Periodic),
        Report = new Report { Points = [Point(0.1), Point(-0.2)], Field = Options.Engine is null },
    };

    public Result Run(Bench bench, int? width = null)
    {
        var command =
            new Command("dotnet", typeof(Trial).Assembly.Location, Flag, JsonSerializer.Serialize(this), bench.Quick);
        if (width is not null) command.Variables["DOTNET_PreferredVectorBitWidth"] = $"{width}";
        return JsonSerializer.Deserialize<Result>(command.Output())!;
    }

    /// <summary>The child's side of <see cref="Run"/>.</summary>
    public static int Serve(string json, bool quick)
    {
        Trial trial = JsonSerializer.Deserialize<Trial>(json)!;
        static long Peak() => Process.GetCurrentProcess().PeakWorkingSet64;
        Solution Solve() => Solver.Solve(trial.Problem, trial.Options with { MaxSeconds = 600 });

        // A tiny solve first, so that loading and compiling the code is not counted as the solve's memory.
        Solver.Solve((trial with { Dimension = Math.Min(2, trial.Dimension) }).Problem,
            trial.Options with { Nodes = [16], MaxSeconds = 1 });
        long before = Peak(), start = Stopwatch.GetTimestamp();
        double?[] values = Values(Solve());
        (double seconds, long bytes) = (Stopwatch.GetElapsedTime(start).TotalSeconds, Peak() - before);
        if (seconds < 3 && !quick) seconds = new Bench(quick, useSaved: false, []).Time(Solve).Seconds;
        Console.WriteLine(JsonSerializer.Serialize(new Result(seconds, bytes, Simd.Width, values)));
        return 0;
    }

    private static double?[] Values(Solution solution)
    {
        double[] field = solution.Field?.Items ?? [];
        return [.. solution.Points.Select(point => point.Value.Value),
            .. field.Where((_, node) => node % (field.Length / 1000 + 1) == 0)];
    }

    private double[] Point(double x) => [.. Enumerable.Repeat(x, Dimension)];
}
