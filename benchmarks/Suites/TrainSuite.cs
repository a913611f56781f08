using Caustic.Benchmarks.Harness;
using Caustic.Engines.Quantum.Trains;
using Caustic.Engines.Train.Chains;
using Caustic.Engines.Train.Cores;
using Caustic.Engines.Train.Tubes;
using Caustic.Numerics.Grids;
using Caustic.Studies.Calibration;

namespace Caustic.Benchmarks.Suites;

/// <summary>
/// Chains on tensor trains, on one thread: against NumPy, against the dimension, against the paths engine, and as the
/// digital algorithm. Errors are true ones, from the normal modes, unless a heading says otherwise.
/// </summary>
internal sealed class TrainSuite : ISuite
{
    private const double Tolerance = 1e-3, SmallNu = 0.02;

    /// <summary>The peer's settings, which meet the tolerance for the oscillators at that ν.</summary>
    private const int PeerNodes = 32, PeerSteps = 8;

    private const double PeerHalfWidth = 1.6, PeerAccuracy = 1e-6;

    private const string Oscillators = "norm(p)^2/2 - norm(x)^2/2 - sum(diff(x)^2)/2";

    public string Name => "train";

    public void Run(Bench bench)
    {
        int dimension = bench.Quick ? 4 : 100;
        if (bench.Wants("train, one evolution")) RaceEvolution(bench, dimension);
        if (bench.Wants("train, whole solve")) RaceSolve(bench, dimension);
        if (bench.Wants("train against dimensions")) Scale(bench);
        if (bench.Wants("train beside paths")) BesidePaths(bench, dimension);
        if (bench.Wants("digital on a train")) Digital(bench);
    }

    private static double[] Centres(int dimension, double size = 0.5) =>
        [.. Enumerable.Range(1, dimension).Select(i => size * Math.Sin(i))];

    private static Problem Springs(double[] centres, double nu) => new()
    {
        Parameters = new Dictionary<string, NumericArray> { ["m"] = new(centres) },
        Hamiltonian = Oscillators,
        Initial = "sum((x - m)^2)/2 + sum(diff(x)^2)/4",
        Time = 1,
        Viscosity = nu > 0 ? [nu] : [],
        Domain = new([.. centres.Select(_ => -3.0)], [.. centres.Select(_ => 3.0)]),
    };

    private static NormalModes Truth(double[] centres, double nu) => new(centres, k0: 0.5, w: 1, k: 1, time: 1, nu);

    private static SolveOptions On(Engine engine) =>
        new() { Engine = engine, Tolerance = Tolerance, Threads = 1, MaxSeconds = 600 };

    private static double? Miss(Estimate found, double truth) => found.Value is { } x ? Math.Abs(x - truth) : null;

    private static Side? Peer(Bench bench, string work, int dimension, double expected) => bench.Peer(Python.Main,
        "tensor_train.py", work, dimension, SmallNu, PeerNodes, PeerHalfWidth, PeerSteps, PeerAccuracy, expected);

    /// <summary>The same nodes, steps and cuts on both sides. The peer checks that it ends with our norm.</summary>
    private static void RaceEvolution(Bench bench, int dimension)
    {
        Chain chain = Chain.Of(Solver.Prepare(Springs(Centres(dimension), SmallNu), On(Engine.Train)).Model);
        Axis axis = Axis.Over(-PeerHalfWidth, PeerHalfWidth, PeerNodes, periodic: true);
        var evolution = new ChainEvolution(new Scheme(chain, SmallNu, PeerSteps), [.. chain.Sites.Select(_ => axis)]);
        var truncation = new Truncation(PeerAccuracy, Fineness.MaxRank);
        var (seconds, train) = bench.Time(() => evolution.Real(truncation, poll: () => { }));
        bench.Compare($"{dimension} oscillators, one evolution", new Side(seconds, $"rank {train.Rank}"), "NumPy",
            Peer(bench, "evolution", dimension, train.LogScale), target: 3);
    }

    /// <summary>The minimum with its error. Ours finds its own settings, and the peer is told them.</summary>
    private static void RaceSolve(Bench bench, int dimension)
    {
        double[] centres = Centres(dimension);
        double truth = Truth(centres, SmallNu).Minimum;
        var (seconds, solution) = bench.Time(() => Solver.Solve(Springs(centres, SmallNu), On(Engine.Train)));
        string size = $"{solution.Diagnostics["nodes"]} nodes, {solution.Settings["steps"]} steps";
        bench.Compare($"{dimension} oscillators, whole solve", new(seconds, size, Miss(solution.Minimum!.Value, truth)),
            "NumPy", Peer(bench, "solve", dimension, truth), target: 3, goal: Tolerance);
    }

    /// <summary>S is a sum over the axes, so the tolerance grows with them. A solution holds all of its runs.</summary>
    private static void Scale(Bench bench)
    {
        Table table = bench.Table("against dimensions, to 1e-5 an axis", "dimensions", "rank", "error", "time",
            "per dimension", "memory held", "per dimension");
        foreach (int dimension in bench.Quick ? (int[])[4, 8] : [10, 30, 100, 300, 1000])
        {
            double[] centres = Centres(dimension);
            SolveOptions options = On(Engine.Train) with { Tolerance = Tolerance * dimension / 100 };
            long before = GC.GetTotalMemory(forceFullCollection: true);
            var (seconds, solution) = bench.Time(() => Solver.Solve(Springs(centres, SmallNu), options));
            double bytes = GC.GetTotalMemory(forceFullCollection: true) - before;
            table.Row(dimension, solution.Diagnostics["rank"],
                Show.Error(Miss(solution.Minimum!.Value, Truth(centres, SmallNu).Minimum)), Show.Seconds(seconds),
                Show.Seconds(seconds / dimension), Show.Bytes(bytes), Show.Bytes(bytes / dimension));
        }
    }

    /// <summary>S and ∇S at one point. The train's time includes the minimum, which it always gives.</summary>
    private static void BesidePaths(Bench bench, int dimension)
    {
        double[] centres = Centres(dimension), near = Centres(dimension, 0.1);
        Problem Wells(double nu) => Springs(centres, nu) with
        {
            Hamiltonian = "norm(p)^2/2",
            Initial = "sum((x^2 - 1)^2/4 + 0.2*x) + sum(diff(x)^2)/4",
            Time = 0.7,
        };
        Problem stiff = Springs(Centres(dimension / 2), 0) with
        {
            Hamiltonian = "norm(p)^2/2 - norm(x)^2/2 - 3*sum(diff(x)^2)",
        };
        (string Name, Problem Problem)[] problems =
        [
            ("oscillators, ν = 0.05", Springs(centres, 0.05)),
            ("oscillators, ν = 0", Springs(centres, 0)),
            ("double wells, ν = 0.2", Wells(0.2)),
            ("double wells, ν = 0", Wells(0)),
            ("stiffer springs, ν = 0", stiff),
        ];

        Table table = bench.Table("beside the paths engine, at one point; the errors are those reported", "problem",
            "dimensions", "train", "its error", "paths", "its error", "they differ by");
        foreach (var (name, problem) in bench.Quick ? problems[1..4] : problems)
        {
            int axes = problem.Domain.Dimension;
            Problem inBox = problem with { Report = new() { Points = [near[..axes]] } };

            // With no box the paths engine does not go on to the minimum.
            var (trainSeconds, train) = bench.Time(() => Solver.Solve(inBox, On(Engine.Train)).Points[0].Value);
            var (pathsSeconds, paths) = bench.Time(() => Solver
                .Solve(inBox with { Domain = new(axes) }, On(Engine.Paths) with { MaxSeconds = 30 }).Points[0].Value);
            table.Row(name, axes, Show.Seconds(trainSeconds), Show.Error(train.Error), Show.Seconds(pathsSeconds),
                Show.Error(paths.Error), Show.Error(Miss(paths, train.Value ?? double.NaN)));
        }
    }

    private static void Digital(Bench bench)
    {
        const double Nu = 0.2;
        Table table = bench.Table("the digital algorithm on oscillators, at ν = 0.2 to 1e-3", "dimensions", "qubits",
            "modes", "their rank", "success", "error in S", "in the minimum", "time", "target");
        (int Dimension, double Size, string Target)[] chains =
            bench.Quick ? [(2, 0.5, "")] : [(10, 0.5, "20 s"), (24, 0.1, "100 qubits")];
        foreach (var (dimension, size, target) in chains)
        {
            double[] centres = Centres(dimension, size), point = Centres(dimension, 0.1);
            Problem problem = Springs(centres, Nu) with { Report = new() { Points = [point] } };
            var (seconds, solution) =
                bench.Time(() => Solver.Solve(problem, On(Engine.Digital) with { Emulator = Emulator.Train }));
            NormalModes truth = Truth(centres, Nu);
            table.Row(dimension, solution.Quantum!.Qubits, solution.Diagnostics["modes"],
                solution.Diagnostics["mode_rank"], Show.Error(solution.Quantum.SuccessProbability),
                Show.Error(Miss(solution.Points[0].Value, truth.At(point))),
                Show.Error(Miss(solution.Minimum!.Value, truth.Minimum)), Show.Seconds(seconds), target);
        }
    }
}
