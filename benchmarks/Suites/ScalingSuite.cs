using Caustic.Benchmarks.Harness;
using Caustic.Numerics.Vectors;

namespace Caustic.Benchmarks.Suites;

/// <summary>
/// Time and memory as the work grows to ten times its usual size, and speed against threads and vector widths.
/// </summary>
internal sealed class ScalingSuite : ISuite
{
    private const string Quadratic = "norm(p)^2/2", Forced = "norm(p)^2/2 + 0.3*cos(pi*x1)";

    /// <summary>Answers at different vector widths may differ by rounding, and by no more.</summary>
    private const double Rounding = 1e-9;

    /// <summary>Each structure of H that has one-dimensional passes, and a radial one that does not.</summary>
    private static readonly (string Name, string Hamiltonian, int? Steps)[] Structures =
    [
        ("quadratic", Quadratic, null),
        ("with a potential", Forced, 8),
        ("cross terms", "(p1^2 + p1*p2 + p2^2)/2", null),
        ("separable", "p1^4/4 + p2^4/4", null),
        ("one direction", "(p1 + p2 + 1)^2/2", null),
        ("radial", "sqrt(1 + norm(p)^2)", null),
    ];

    public string Name => "scaling";

    public void Run(Bench bench)
    {
        if (bench.Wants("nodes")) Nodes(bench);
        if (bench.Wants("dimensions")) Dimensions(bench);
        if (bench.Wants("qubits")) Qubits(bench);
        if (bench.Wants("threads")) Threads(bench);
        if (bench.Wants("widths")) Widths(bench);
    }

    private static Trial Grid(string hamiltonian, int dimension, int nodes, int? steps = null) =>
        new(hamiltonian, dimension, new SolveOptions { Nodes = [nodes], Steps = steps });

    private static Trial Digital(int nodes, int ancilla) =>
        new(Forced, 2,
            new SolveOptions { Engine = Engine.Digital, Nodes = [nodes], AncillaQubits = ancilla, Steps = 8 })
        {
            Viscosity = 0.1,
        };

    private static (string Name, Trial Trial)[] Workloads(Bench bench) =>
    [
        .. Structures.Where(item => item.Name is "quadratic" or "with a potential" or "separable" or "radial")
            .Select(item => ($"grid, {item.Name}", Grid(item.Hamiltonian, 2, bench.Quick ? 32 : 512, item.Steps))),
        ("digital", bench.Quick ? Digital(16, 6) : Digital(128, 8)),
    ];

    private static void GridRow(Bench bench, Table table, string name, Trial trial)
    {
        int along = trial.Options.Nodes![0];
        (double nodes, Trial.Result result) = (Math.Pow(along, trial.Dimension), trial.Run(bench));
        table.Row(name, Show.Nodes([.. Enumerable.Repeat(along, trial.Dimension)]), Show.Seconds(result.Seconds),
            Show.Seconds(result.Seconds / nodes), Show.Bytes(result.Bytes), Show.Figure(result.Bytes / (8 * nodes)));
    }

    private static Table GridTable(Bench bench, string title, string heading) =>
        bench.Table(title, heading, "nodes", "time", "time a node", "peak memory", "in arrays of the field's size");

    private static void Nodes(Bench bench)
    {
        Table table = GridTable(bench, "the grid engine against nodes", "H");
        foreach ((string name, string hamiltonian, int? steps) in Structures)
            foreach (int nodes in bench.Quick ? [32] : (int[])[512, 928, 1632])
                GridRow(bench, table, name, Grid(hamiltonian, 2, nodes, steps));
    }

    private static void Dimensions(Bench bench)
    {
        Table table = GridTable(bench, "the grid engine against dimensions", "dimensions");
        foreach ((int i, int nodes) in (bench.Quick ? [64, 16, 8] : (int[])[1 << 22, 2048, 160, 48, 24, 16]).Index())
            GridRow(bench, table, $"{i + 1}", Grid(Quadratic, i + 1, nodes));
    }

    private static void Qubits(Bench bench)
    {
        Table table = bench.Table("the digital engine against qubits, 8 steps",
            "qubits", "nodes", "ancilla qubits", "time", "time an amplitude and step", "peak memory",
            "the whole state would take");
        foreach ((int nodes, int ancilla) in bench.Quick
            ? [(16, 6)]
            : ((int, int)[])[(64, 8), (128, 8), (128, 10), (256, 10), (512, 10)])
        {
            (double amplitudes, Trial.Result result) =
                (Math.ScaleB(nodes * nodes, ancilla), Digital(nodes, ancilla).Run(bench));
            table.Row(Math.Log2(amplitudes), Show.Nodes(nodes, nodes), ancilla, Show.Seconds(result.Seconds),
                Show.Seconds(result.Seconds / (8 * amplitudes)), Show.Bytes(result.Bytes), Show.Bytes(16 * amplitudes));
        }
    }

    private static void Threads(Bench bench)
    {
        Table table = bench.Table("against threads", "work", "threads", "time", "speed-up", "largest change in S");
        int cores = Environment.ProcessorCount;
        int[] counts = [.. Enumerable.Range(0, 12).Select(power => Math.Min(1 << power, cores)).Distinct()];
        foreach ((string name, Trial trial) in Workloads(bench))
            Variants(table, name,
                [.. counts.Select(count =>
                    (count, (trial with { Options = trial.Options with { Threads = count } }).Run(bench)))], 0);
    }

    private static void Widths(Bench bench)
    {
        Table table = bench.Table("against the vector widths that this machine has", "work", "bits", "time", "speed-up",
            "largest change in S");
        int[] widths = [.. ((int[])[128, 256, 512]).Where(width => width <= Simd.Width)];
        foreach ((string name, Trial trial) in Workloads(bench))
            Variants(table, name,
                [.. widths.Select(width => trial.Run(bench, width)).Select(result => (result.Width, result))],
                Rounding);
    }

    /// <summary>Runs of the same work, each against the first. They must agree.</summary>
    private static void Variants(Table table, string name, (int Label, Trial.Result Result)[] runs, double allowed)
    {
        Trial.Result first = runs[0].Result;
        foreach ((int label, Trial.Result result) in runs)
        {
            double change = first.Values.Zip(result.Values, (a, b) => Math.Abs(a - b ?? double.PositiveInfinity)).Max();
            table.Row(name, label, Show.Seconds(result.Seconds), Show.Ratio(first.Seconds / result.Seconds),
                Show.Error(change));
            if (change > allowed)
                throw new InvalidOperationException($"{name}: the answers {table.Title} differ by {change:0.0e0}.");
        }
    }
}
