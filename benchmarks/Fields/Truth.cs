using System.Globalization;
using Caustic.Benchmarks.Harness;
using Caustic.Numerics.Grids;

namespace Caustic.Benchmarks.Fields;

/// <summary>The mean absolute error of a field, from exact values that owe nothing to any solver under test.</summary>
internal delegate double Truth(Grid grid, double[] values);

internal static class Truths
{
    /// <summary>Over every node.</summary>
    public static Truth Everywhere(Func<double[], double> exact) =>
        (grid, values) =>
            ParallelEnumerable.Range(0, grid.Count).Average(node => Math.Abs(values[node] - exact(grid.Point(node))));

    /// <summary>
    /// Over a seeded sample of the nodes, for exact values that are dear; of those, where S is below a level.
    /// </summary>
    public static Truth Sampled(Func<double[], double> exact, int count, double below = double.PositiveInfinity) =>
        (grid, values) =>
        {
            int[] nodes = [.. Enumerable.Range(0, grid.Count)];
            new Random(0).Shuffle(nodes);
            return nodes.Take(count).AsParallel()
                .Select(node => (Found: values[node], Exact: exact(grid.Point(node))))
                .Where(pair => pair.Exact < below).Average(pair => Math.Abs(pair.Found - pair.Exact));
        };

    /// <summary>
    /// Over the rows of NAME.exact.csv: a point, then S as the least action of all characteristics that reach it.
    /// </summary>
    public static Truth Lattice(string name)
    {
        double[][] rows =
        [
            .. File.ReadLines(Repository.Case($"{name}.exact.csv")).Skip(1)
                .Select(line =>
                    Array.ConvertAll(line.Split(','), cell => double.Parse(cell, CultureInfo.InvariantCulture))),
        ];
        return (grid, values) => rows.Average(row => Math.Abs(values[NodeAt(grid, row)] - row[^1]));
    }

    private static int NodeAt(Grid grid, double[] x) => grid.Axes.Select((axis, k) =>
    {
        double at = axis.Locate(x[k]);
        return Math.Abs(at - Math.Round(at)) < 1e-6 ? (int)Math.Round(at) * grid.Strides[k]
            : throw new InvalidOperationException($"A field of {Show.Nodes(grid.Shape)} nodes has none at {x[k]}.");
    }).Sum();
}
