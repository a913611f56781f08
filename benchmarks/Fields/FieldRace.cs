using System.Runtime.InteropServices;
using Caustic.Benchmarks.Harness;
using Caustic.Numerics.Grids;

namespace Caustic.Benchmarks.Fields;

/// <summary>A case in cases/ whose whole field each side computes, to the same mean error.</summary>
internal sealed class FieldRace(Bench bench, string name, Truth truth)
{
    private readonly ProblemFile file = ProblemFile.Load(Repository.Case($"{name}.toml"));

    /// <summary>Those of the snapshots that both sides give too.</summary>
    public double[] Times { get; init; } = [];

    public Truth Truth => truth;
    public Problem Problem => file.Problem;

    public Grid GridOf(int nodes) =>
        new([.. Enumerable.Range(0, Problem.Domain.Dimension).Select(k => Problem.Domain.Axis(k, nodes))]);

    /// <summary>hj_reachability with this many nodes along each axis; null if it is not installed.</summary>
    public Side? Weno(int nodes) => bench.Peer($"hj_reachability {name} {nodes}", () =>
    {
        string path = Repository.Artifact("field.bin");
        if (Python.Main.Run("weno.py", name, nodes, path) is not { } json) return null;
        Grid grid = GridOf(nodes);
        double[] values = MemoryMarshal.Cast<byte, double>(File.ReadAllBytes(path)).ToArray();
        return new Side(Side.Of(json).Seconds, Show.Nodes(grid.Shape), truth(grid, values));
    });

    /// <summary>The mean error to reach: the peer's, or without one, the tolerance in the case's file.</summary>
    public double Goal(Side? peer) => peer?.Error ?? file.Options.Tolerance!.Value;

    /// <summary>
    /// The whole warm solve, at the loosest tolerance of a fixed ladder whose true error meets the goal.
    /// </summary>
    /// <param name="goal">The mean error to reach.</param>
    /// <param name="fieldNodes">The field's nodes; by default the solver's choice.</param>
    public (Side Side, double Tolerance, Solution Solution) Ours(double goal, params int[] fieldNodes)
    {
        Problem problem = Problem with { Report = new Report { Field = true, FieldNodes = fieldNodes, Times = Times } };
        Solution Solve(double tolerance) => Solver.Solve(problem, new SolveOptions { Tolerance = tolerance });

        // A solve that misses its own tolerance has run out of time, and would at any tighter one.
        double[] ladder = [.. Ladder.Where(tolerance => tolerance <= 100 * goal && tolerance >= goal / 30)];
        double chosen = ladder.FirstOrDefault(tolerance =>
            Solve(tolerance) is var run && (ErrorOf(run) <= goal || !run.Converged), ladder[^1]);
        (double seconds, Solution solution) = bench.Time(() => Solve(chosen));
        return (new Side(seconds, Show.Nodes(solution.Field!.Grid.Shape), ErrorOf(solution)), chosen, solution);
    }

    /// <summary>
    /// The whole warm solve with its error estimate, on the least multiple of an eighth of the peer's cells whose true
    /// error meets the goal. The tolerance then only sets the margins.
    /// </summary>
    public Side OursOnFewestNodes(double goal, int[] peerNodes)
    {
        Problem problem = Problem with { Report = new Report { Field = true, Times = Times } };
        Solution Solve(int eighths)
        {
            int Nodes(int count, int k) => 2 * Math.Max(3, count * eighths / 16)
                + (Problem.Domain.Boundaries[k] == Boundary.Periodic ? 0 : 1);
            var options = new SolveOptions { Nodes = [.. peerNodes.Select(Nodes)], Tolerance = 3 * goal };
            return Solver.Solve(problem, options);
        }

        int chosen = Enumerable.Range(2, 10).FirstOrDefault(eighths => ErrorOf(Solve(eighths)) <= goal, 12);
        (double seconds, Solution solution) = bench.Time(() => Solve(chosen));
        return new Side(seconds, Show.Nodes(solution.Field!.Grid.Shape), ErrorOf(solution));
    }

    private double ErrorOf(Solution solution) => truth(solution.Field!.Grid, solution.Field.Items);

    private static IEnumerable<double> Ladder =>
        from decade in Enumerable.Range(2, 13)
        from step in (double[])[10, 7, 5, 3, 2, 1.5]
        select step / Math.Pow(10, decade);
}
