using System.Globalization;
using Caustic.Numerics;

namespace Caustic.Benchmarks.Fields;

/// <summary>The mean absolute error of a field, from exact values that owe nothing to any solver under test.</summary>
internal delegate double Truth(Grid grid, double[] values);

internal static class Truths
{
    /// <summary>Over every node.</summary>
    public static Truth Everywhere(Func<double[], double> exact) =>
        (grid, values) => ParallelEnumerable.Range(0, grid.Count).Average(node => Math.Abs(values[node] - exact(grid.Point(node))));

    /// <summary>Over the rows of NAME.exact.csv: a point, then S as the least action of all characteristics that reach it.</summary>
    public static Truth Lattice(string name)
    {
        double[][] rows =
        [
            .. File.ReadLines(Repository.Case($"{name}.exact.csv")).Skip(1)
                .Select(line => Array.ConvertAll(line.Split(','), cell => double.Parse(cell, CultureInfo.InvariantCulture))),
        ];
        return (grid, values) => rows.Average(row => Math.Abs(values[NodeAt(grid, row)] - row[^1]));
    }

    /// <summary>The least value of a function on an interval: a scan, and then a ternary search of every dip in it.</summary>
    public static double Least(Func<double, double> function, double lower, double upper, int samples = 200)
    {
        double spacing = (upper - lower) / samples;
        double[] scan = [.. Enumerable.Range(0, samples + 1).Select(i => function(lower + i * spacing))];
        double least = scan.Min();
        foreach (int dip in Enumerable.Range(1, samples - 1).Where(i => scan[i] <= scan[i - 1] && scan[i] <= scan[i + 1]))
        {
            double left = lower + (dip - 1) * spacing, right = left + 2 * spacing;
            while (right - left > 1e-8)
            {
                double third = (right - left) / 3;
                if (function(left + third) < function(right - third)) right -= third;
                else left += third;
            }
            least = Math.Min(least, function(left));
        }
        return least;
    }

    private static int NodeAt(Grid grid, double[] x) => grid.Axes.Select((axis, k) =>
    {
        double at = axis.Locate(x[k]);
        return Math.Abs(at - Math.Round(at)) < 1e-6 ? (int)Math.Round(at) * grid.Strides[k]
            : throw new InvalidOperationException($"A field of {Show.Nodes(grid.Shape)} nodes has none at {x[k]}.");
    }).Sum();
}
