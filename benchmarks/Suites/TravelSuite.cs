using System.Runtime.InteropServices;
using Caustic.Benchmarks.Fields;
using Caustic.Benchmarks.Harness;

namespace Caustic.Benchmarks.Suites;

/// <summary>
/// Fields of travel times against second-order scikit-fmm, with our error estimate included; anisotropic fields against
/// our own isotropic ones; and many receivers in a rough model.
/// </summary>
internal sealed class TravelSuite : ISuite
{
    private const string Peer = "scikit-fmm";

    /// <summary>With pinned nodes a tolerance decides only whether a third grid is run, for the order.</summary>
    private const double SmoothTolerance = 1e-3;

    public string Name => "travel";

    public void Run(Bench bench)
    {
        int[] sizes = bench.Quick ? [65, 17] : [513, 129];
        foreach (var (dimension, nodes) in new[] { (2, sizes[0]), (3, sizes[1]) })
        {
            if (bench.Wants($"smooth-{dimension}d")) Smooth(bench, dimension, nodes);

            // A vortex in space on the full nodes would take as long as all the rest.
            int fewer = dimension == 3 && !bench.Quick ? nodes / 2 + 1 : nodes;
            if (bench.Wants($"anisotropic-{dimension}d")) Anisotropic(bench, dimension, fewer);
        }

        int scale = bench.Quick ? 10 : 1;
        if (bench.Wants("rough-model")) OnOwnNodes(bench, "rough-model", RoughModel(1000 / scale, 300 / scale));
        if (bench.Wants("map")) OnOwnNodes(bench, "map", Map(1000 / scale, 1700 / scale));
        if (bench.Wants("receivers")) Receivers(bench);
    }

    /// <summary>The time from the origin at the speed 1 + y/2, whose rays are arcs of circles.</summary>
    private static double Arc(double[] x) => 2 * Math.Acosh(1 + x.Sum(along => along * along) / (8 + 4 * x[1]));

    private static Problem FromOrigin(string moving, int dimension) => new()
    {
        Hamiltonian = $"max(0, {moving} - 1)",
        Initial = InitialData.FromSources(new double[dimension]),
        Time = Problem.Steady,
        Domain = new Domain([.. Enumerable.Repeat(-1.0, dimension)], [.. Enumerable.Repeat(1.0, dimension)]),
        Report = new Report { Field = true },
    };

    private static Side Timed(Bench bench, Problem problem, SolveOptions options, Truth? truth)
    {
        var (seconds, solution) = bench.Time(() => Solver.Solve(problem, options));
        Field field = solution.Field!;
        return new Side(seconds, Show.Nodes(field.Grid.Shape), truth?.Invoke(field.Grid, field.Items));
    }

    private static Side Pinned(Bench bench, string moving, int dimension, int nodes, Func<double[], double> exact) =>
        Timed(bench, FromOrigin(moving, dimension), new() { Nodes = [nodes], Tolerance = SmoothTolerance },
            Truths.Everywhere(exact));

    private static void Smooth(Bench bench, int dimension, int nodes)
    {
        const string Moving = "(1 + x2/2)*norm(p)";
        Side? peer = bench.Peer(Python.FastMarching, "travel_times.py", "smooth", dimension, nodes);
        bench.Compare($"smooth-{dimension}d, same nodes", Pinned(bench, Moving, dimension, nodes, Arc), Peer, peer, 3);

        // The loosest tolerance, of a ladder in steps of 1.5, whose true error is within the peer's.
        Problem problem = FromOrigin(Moving, dimension);
        Truth truth = Truths.Everywhere(Arc);
        double goal = peer?.Error ?? SmoothTolerance;
        double tolerance = Enumerable.Range(-4, 9).Select(rung => goal / Math.Pow(1.5, rung)).First(rung =>
            Solver.Solve(problem, new() { Tolerance = rung }).Field is { } field
            && truth(field.Grid, field.Items) <= goal);
        Side ours = Timed(bench, problem, new() { Tolerance = tolerance }, truth);
        bench.Compare($"smooth-{dimension}d, equal error", ours, Peer, peer, 30);
    }

    /// <summary>The smooth medium in sheared coordinates; and a front in water that turns as a whole.</summary>
    private static void Anisotropic(Bench bench, int dimension, int nodes)
    {
        static double Sheared(double[] x) => Arc([x[0] - 0.7 * x[1], .. x[1..]]);

        // The water carries the front round the origin, which leaves its circles as they are.
        static double Radius(double[] x) => Math.Sqrt(x.Sum(along => along * along));

        string third = dimension == 3 ? " + p3^2" : "";
        Side isotropic = Pinned(bench, "(1 + x2/2)*norm(p)", dimension, nodes, Arc) with { Error = null };
        Side sheared = Pinned(bench, $"(1 + x2/2)*sqrt(p1^2 + (p2 + 0.7*p1)^2{third})", dimension, nodes, Sheared);
        Side vortex = Pinned(bench, "norm(p) + (x1*p2 - x2*p1)/2", dimension, nodes, Radius);
        bench.Compare($"anisotropic-{dimension}d, sheared", sheared, "our isotropic field", isotropic, 0.3);
        bench.Compare($"anisotropic-{dimension}d, vortex", vortex, "our isotropic field", isotropic, 0.3);
    }

    /// <summary>Folded layers that quicken with depth, and 5% of noise, on nodes a unit apart.</summary>
    private static Problem RoughModel(int width, int depth)
    {
        var random = new Random(0);
        double Speed(int i, int j)
        {
            double layer = Math.Floor((j + 0.08 * depth * Math.Sin(9.0 * i / width)) * 24 / depth);
            return (1.5 + 0.1 * layer + 0.3 * Math.Sin(5 * layer)) * (0.95 + 0.1 * random.NextDouble());
        }

        double[] speeds = [.. Enumerable.Range(0, width * depth).Select(node => Speed(node / depth, node % depth))];
        return FromOrigin("c*norm(p)", 2) with
        {
            Initial = InitialData.FromSources([width / 2, 0]),
            Domain = new Domain([0, 0], [width - 1, depth - 1], Boundary.Reflecting),
            Data = new Dictionary<string, SampledData> { ["c"] = new(new NumericArray(speeds, [width, depth])) },
        };
    }

    /// <summary>Rooms of 100 cells, with walls of 4 and doors of 12. The nodes are the cells' corners.</summary>
    private static Problem Map(int width, int height)
    {
        static bool IsWall(int across, int along) =>
            across % 100 >= 96 && (along + 37 * (across / 100)) % 100 is < 40 or >= 52;

        double[] cells = [.. Enumerable.Range(0, width * height)
            .Select(cell => IsWall(cell / height, cell % height) || IsWall(cell % height, cell / height) ? 1.0 : 0)];
        var mask = new SampledData(new NumericArray(cells, [width, height])) { Cells = true };
        return FromOrigin("norm(p)", 2) with
        {
            Initial = InitialData.FromSources([30, 30]),
            Domain = new Domain([0, 0], [width, height], Boundary.Reflecting) { Obstacle = "0.5 - m" },
            Data = new Dictionary<string, SampledData> { ["m"] = mask },
        };
    }

    private static void OnOwnNodes(Bench bench, string work, Problem problem)
    {
        var (name, data) = problem.Data.Single();
        int[] shape = [.. data.Samples.Shape];
        string path = Repository.Artifact($"{work}.bin");
        File.WriteAllBytes(path, MemoryMarshal.AsBytes(data.Samples.Items.AsSpan()));
        IReadOnlyList<double> source = problem.Initial.Sources![0];
        Side? peer = bench.Peer($"scikit-fmm {work} {shape[0]}", () =>
            Python.FastMarching.Run("travel_times.py", name, path, shape[0], shape[1], source[0], source[1]) is { } json
                ? Side.Of(json)
                : null);

        // A hundredth of the box's length, at speeds of about 1.
        int[] nodes = Array.ConvertAll(shape, count => data.Cells ? count + 1 : count);
        var options = new SolveOptions { Nodes = nodes, Tolerance = shape.Max() / 100.0 };
        bench.Compare($"{work}, own nodes", Timed(bench, problem, options, truth: null), Peer, peer, 1.5);
    }

    private static void Receivers(Bench bench)
    {
        Table table = bench.Table("times on a rough 80×25 model, to 0.2% of the longest", "receivers",
            "with rays", "time", "greatest error", "converged");
        foreach (var (count, withRays) in new[] { (40, false), (40, true), (bench.Quick ? 100 : 4000, false) })
        {
            double[][] points = [.. Enumerable.Range(0, count).Select(i => new[] { 79 * (i + 0.5) / count, 0 })];
            Problem problem = RoughModel(80, 25) with { Report = new() { Points = points, Trajectories = withRays } };
            var options = new SolveOptions { Tolerance = 0.04, GradientTolerance = double.PositiveInfinity };
            var (seconds, solution) = bench.Time(() => Solver.Solve(problem, options));
            table.Row(count, withRays, Show.Seconds(seconds),
                Show.Error(solution.Points.Max(point => point.Value.Error)), solution.Converged);
        }
    }
}
