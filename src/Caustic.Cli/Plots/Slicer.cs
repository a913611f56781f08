using System.Diagnostics;
using Caustic.Numerics.Grids;

namespace Caustic.Cli.Plots;

/// <summary>
/// Takes the values for a picture from finished solutions, so that asking for one never changes a solve. It asks them at as many
/// places as a few seconds allow, and uses the solver's own nodes where those are finer.
/// </summary>
/// <param name="scene">The problem.</param>
/// <param name="times">The solutions, with the final one last.</param>
/// <param name="planes">The one or two axes of each slice.</param>
/// <param name="through">A point on every slice.</param>
internal sealed class Slicer(Scene scene, Solution[] times, int[][] planes, double[] through)
{
    /// <summary>The time to aim for, and the most to spend on the coarsest picture if there is no other.</summary>
    private const double Seconds = 2, MostSeconds = 20;

    /// <summary>The nodes along each axis of a slice, finest first.</summary>
    private int[] Choices => Array.FindAll(planes[0].Length == 1 ? [801, 401, 201, 101, 51, 25, 13] : [257, 193, 129, 97, 65, 49, 33, 17],
        (int nodes) => nodes <= MostNodes);

    /// <summary>With shots every node has noise of its own, and more nodes would only blur the picture.</summary>
    private int MostNodes => times[^1].Settings.ContainsKey("shots") ? 101
        : planes[0].Length == 2 && times.Length * planes.Length > 4 ? 129 : int.MaxValue;

    /// <summary>For each time, each plane; null if only the report's points can be shown.</summary>
    public Slice[][]? Slices()
    {
        int? nodes = AffordableNodes();
        Slice Of(Solution at, int[] plane) => at.Nodes?.Value is { } own && !(nodes > plane.Min(k => own.Grid.Axes[k].Count))
            ? Interpolate(own, plane)
            : Slice.Sample(at, Across(plane, nodes!.Value), scene.Workers);
        return nodes is null && times[^1].Nodes is null
            ? null : Array.ConvertAll(times, at => Array.ConvertAll(planes, plane => Of(at, plane)));
    }

    /// <summary>A curve keeps the solver's nodes, since the slope of an interpolant between them is a staircase.</summary>
    private Slice Interpolate(Field own, int[] plane) => Slice.Interpolate(own, scene.Jumps,
        Across(plane, plane.Length == 1 ? Math.Min(Choices[0], own.Grid.Axes[0].Cells + 1) : Choices[0]), scene.Workers);

    private Grid Across(int[] plane, int nodes) => Slice.Across(scene.Domain, plane, through, nodes);

    private int? AffordableNodes()
    {
        Solution last = times[^1];
        double each = last.Seconds / (times.Length * last.Points.Count);
        double Cost(int nodes) => each * Math.Pow(nodes, planes[0].Length) * times.Length * planes.Length;

        // On the paths engine every point is a solve of its own, so even a trial may be too much.
        if (last.Engine == Engine.Paths && !(Cost(Choices[^1]) <= MostSeconds)) return null;
        for (int nodes = 2; nodes <= 32; nodes *= 2)
        {
            long start = Stopwatch.GetTimestamp();
            int count = Slice.Sample(last, Across(planes[0], nodes), scene.Workers).Values.Length;
            double seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;
            each = seconds / count;

            // The first trial also pays for compiling the code.
            if (seconds > Seconds / (nodes == 2 ? 4 : 20)) break;
        }
        return Array.Find(Choices, nodes => Cost(nodes) <= Seconds) is > 0 and var affordable ? affordable
            : last.Nodes is null && Cost(Choices[^1]) <= MostSeconds ? Choices[^1] : null;
    }
}
