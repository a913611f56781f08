using System.Diagnostics;
using Caustic.Numerics.Grids;

namespace Caustic.Cli.Plots;

/// <summary>
/// Takes the values for a picture from finished solutions, so that asking for one never changes a
/// solve. It asks them at as many places as a few seconds allow, and uses the solver's own nodes
/// where those are finer.
/// </summary>
/// <param name="scene">The problem.</param>
/// <param name="times">The solutions, with the final one last.</param>
/// <param name="planes">The one or two axes of each cross-section.</param>
/// <param name="through">A point on every cross-section.</param>
internal sealed class SectionSampler(Scene scene, Solution[] times, int[][] planes, double[] through)
{
    private const double TargetSeconds = 2;

    /// <summary>The most to spend on the coarsest picture, if there is no other.</summary>
    private const double MaxSeconds = 20;

    /// <summary>Trials double their nodes until one lasts this long, and so times an answer well enough.</summary>
    private const double TrialSeconds = TargetSeconds / 20;

    /// <summary>The first trial also pays for compiling the code.</summary>
    private const double FirstTrialSeconds = TargetSeconds / 4;

    private const int FirstTrialNodes = 2, LastTrialNodes = 32;

    /// <summary>With shots every node has noise of its own, and more nodes would only blur the picture.</summary>
    private const int MaxNodesWithShots = 101;

    /// <summary>More than a few maps are each too small to show more nodes than this.</summary>
    private const int FewMaps = 4, MaxNodesOfSmallMap = 129;

    private static readonly int[] CurveResolutions = [801, 401, 201, 101, 51, 25, 13];
    private static readonly int[] MapResolutions = [257, 193, 129, 97, 65, 49, 33, 17];

    private Solution Final => times[^1];
    private bool DrawsCurves => planes[0].Length == 1;

    /// <summary>The choices of nodes along each axis, finest first.</summary>
    private int[] Resolutions
    {
        get
        {
            int[] all = DrawsCurves ? CurveResolutions : MapResolutions;
            if (Final.Settings.ContainsKey("shots")) return Array.FindAll(all, nodes => nodes <= MaxNodesWithShots);

            bool hasSmallMaps = !DrawsCurves && times.Length * planes.Length > FewMaps;
            return hasSmallMaps ? Array.FindAll(all, nodes => nodes <= MaxNodesOfSmallMap) : all;
        }
    }

    /// <summary>For each time, each plane; null if only the report's points can be shown.</summary>
    public CrossSection[][]? Sample()
    {
        int? nodes = AffordableNodes();
        if (nodes is null && Final.Nodes is null) return null;
        return Array.ConvertAll(times, at => Array.ConvertAll(planes, plane => SectionOf(at, plane, nodes)));
    }

    private CrossSection SectionOf(Solution at, int[] plane, int? affordableNodes)
    {
        if (at.Nodes?.Value is { } own)
        {
            int ownNodes = plane.Min(k => own.Grid.Axes[k].Count);
            if (affordableNodes is null || affordableNodes <= ownNodes) return Interpolate(own, plane);
        }
        return CrossSection.Sample(at, Across(plane, affordableNodes!.Value), scene.Workers);
    }

    private CrossSection Interpolate(Field own, int[] plane)
    {
        // A curve keeps the solver's nodes, since the derivative of an interpolant between them is a staircase.
        int finest = Resolutions[0];
        int nodes = DrawsCurves ? Math.Min(finest, own.Grid.Axes[0].Cells + 1) : finest;
        return CrossSection.Interpolate(own, scene.PeriodOffsets, Across(plane, nodes), scene.Workers);
    }

    private Grid Across(int[] plane, int nodes) => CrossSection.Across(scene.Domain, plane, through, nodes);

    /// <summary>Null if the solutions are too slow to ask.</summary>
    private int? AffordableNodes()
    {
        int coarsest = Resolutions[^1];
        if (Final.Engine == Engine.Paths)
        {
            // Every point is a solve of its own, so even a trial may be too much.
            double secondsPerSolve = Final.Seconds / (times.Length * Final.Points.Count);
            bool isAffordable = secondsPerSolve * AnswersFor(coarsest) <= MaxSeconds;
            if (!isAffordable) return null;
        }

        double secondsPerAnswer = TimeAnAnswer();
        foreach (int nodes in Resolutions)
        {
            if (secondsPerAnswer * AnswersFor(nodes) <= TargetSeconds) return nodes;
        }

        bool hasNoOtherPicture = Final.Nodes is null;
        return hasNoOtherPicture && secondsPerAnswer * AnswersFor(coarsest) <= MaxSeconds ? coarsest : null;
    }

    private double AnswersFor(int nodes) => Math.Pow(nodes, planes[0].Length) * times.Length * planes.Length;

    private double TimeAnAnswer()
    {
        for (int nodes = FirstTrialNodes; ; nodes *= 2)
        {
            long start = Stopwatch.GetTimestamp();
            CrossSection trial = CrossSection.Sample(Final, Across(planes[0], nodes), scene.Workers);
            double seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;

            double longEnough = nodes == FirstTrialNodes ? FirstTrialSeconds : TrialSeconds;
            if (seconds > longEnough || nodes == LastTrialNodes) return seconds / trial.Values.Length;
        }
    }
}
