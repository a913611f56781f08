using System.Diagnostics;
using Caustic.Numerics;
using Caustic.Numerics.Grids;

namespace Caustic.Cli.Plots;

/// <summary>
/// Takes the values for a picture from finished solutions, so that asking for one never changes a
/// solve. It asks them at as many places as a few seconds and the time left allow, and uses the solver's own nodes
/// where those are finer.
/// </summary>
/// <param name="scene">The problem.</param>
/// <param name="times">The solutions, with the final one last.</param>
/// <param name="cuts">They all have the same number of axes.</param>
/// <param name="share">Of the time that the whole picture may take.</param>
internal sealed class SectionSampler(Scene scene, Solution[] times, Cut[] cuts, double share)
{
    /// <summary>A picture aims to take this long, or this share of max_seconds if that is more.</summary>
    private const double LeastTargetSeconds = 2, TargetShare = 1.0 / 15;

    /// <summary>The share of max_seconds that a picture gets even if the solve has spent it all.</summary>
    private const double LeastShare = 0.2;

    /// <summary>The most to aim at, and to spend on the coarsest picture if there is no other.</summary>
    private const double MaxSeconds = 20;

    /// <summary>Trials double their nodes until one lasts this share of the target, which times an answer.</summary>
    private const double TrialShare = 0.05;

    /// <summary>The first trial also pays for compiling the code.</summary>
    private const double FirstTrialShare = 0.25;

    private const int FirstTrialNodes = 2, LastTrialNodes = 32;

    /// <summary>With shots every node has noise of its own, and more nodes would only blur the picture.</summary>
    private const int MaxNodesWithShots = 101;

    /// <summary>More than a few maps are each too small to show more nodes than this.</summary>
    private const int FewMaps = 4, MaxNodesOfSmallMap = 129;

    private static readonly int[] CurveResolutions = [801, 401, 201, 101, 51, 25, 13];
    private static readonly int[] MapResolutions = [257, 193, 129, 97, 65, 49, 33, 17];
    private static readonly int[] VolumeResolutions = [65, 49, 33, 25, 17];

    private Solution Final => times[^1];
    private int Axes => cuts[0].Along.Length;
    private bool DrawsCurves => Axes == 1;

    private double? Limit => Final.Settings.GetValueOrDefault("max_seconds") as double?;
    private double TargetSeconds => Math.Clamp(TargetShare * Limit ?? 0, LeastTargetSeconds, MaxSeconds);

    private double SecondsAllowed =>
        Limit is { } limit ? share * Math.Max(limit - Final.Seconds, LeastShare * limit) : double.PositiveInfinity;

    /// <summary>The choices of nodes along each axis, finest first.</summary>
    private int[] Resolutions
    {
        get
        {
            int[] all = DrawsCurves ? CurveResolutions : Axes == 2 ? MapResolutions : VolumeResolutions;
            if (Final.Settings.ContainsKey("shots")) return Array.FindAll(all, nodes => nodes <= MaxNodesWithShots);

            bool hasSmallMaps = !DrawsCurves && times.Length * cuts.Length > FewMaps;
            return hasSmallMaps ? Array.FindAll(all, nodes => nodes <= MaxNodesOfSmallMap) : all;
        }
    }

    /// <summary>For each time, each cut; null if only the report's points can be shown.</summary>
    public CrossSection[][]? Sample()
    {
        // A trial can misjudge the cost, so the clock has the last word.
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(scene.Workers.Cancellation);
        deadline.CancelAfter(TimeSpan.FromSeconds(Math.Min(SecondsAllowed, 2 * MaxSeconds)));
        var workers = new Workers(scene.Workers.Threads, deadline.Token);
        try
        {
            return Sections(AffordableNodes(workers), workers);
        }
        catch (OperationCanceledException) when (!scene.Workers.Cancellation.IsCancellationRequested)
        {
            return Sections(affordableNodes: null, workers);
        }
    }

    private CrossSection[][]? Sections(int? affordableNodes, Workers workers)
    {
        if (affordableNodes is null && Array.Exists(times, at => at.Nodes is null)) return null;

        CrossSection[] SectionsOf(Solution at) =>
            Array.ConvertAll(cuts, cut => SectionOf(at, cut, affordableNodes, workers));
        return Array.ConvertAll(times, SectionsOf);
    }

    private CrossSection SectionOf(Solution at, Cut cut, int? affordableNodes, Workers workers)
    {
        if (at.Nodes?.Value is { } own)
        {
            int ownNodes = cut.Along.Min(k => own.Grid.Axes[k].Count);
            if (affordableNodes is null || affordableNodes <= ownNodes) return Interpolate(own, cut);
        }
        return CrossSection.Sample(at, Across(cut, affordableNodes!.Value), workers);
    }

    private CrossSection Interpolate(Field own, Cut cut)
    {
        // A curve keeps the solver's nodes, since the derivative of an interpolant between them is a staircase.
        int finest = Resolutions[0];
        int nodes = DrawsCurves ? Math.Min(finest, own.Grid.Axes[cut.Along[0]].Cells + 1) : finest;
        return CrossSection.Interpolate(own, scene.PeriodOffsets, Across(cut, nodes), scene.Workers);
    }

    private Grid Across(Cut cut, int nodes) => CrossSection.Across(scene.Window, cut.Along, cut.Through, nodes);

    /// <summary>Null if the solutions are too slow to ask.</summary>
    private int? AffordableNodes(Workers workers)
    {
        // Half is kept for the trials, and for a cost that they misjudge.
        double targetSeconds = Math.Min(share * TargetSeconds, SecondsAllowed / 2);
        double maxSeconds = Math.Min(MaxSeconds, SecondsAllowed / 2);
        int coarsest = Resolutions[^1];
        if (Final.Engine == Engine.Paths)
        {
            // Every point is a solve of its own, so even a trial may be too much.
            double secondsPerSolve = Final.Seconds / (times.Length * Final.Points.Count);
            bool isAffordable = secondsPerSolve * AnswersFor(coarsest) <= maxSeconds;
            if (!isAffordable) return null;
        }

        double secondsPerAnswer = TimeAnAnswer(targetSeconds, workers);
        foreach (int nodes in Resolutions)
        {
            if (secondsPerAnswer * AnswersFor(nodes) <= targetSeconds) return nodes;
        }

        bool hasNoOtherPicture = Final.Nodes is null;
        return hasNoOtherPicture && secondsPerAnswer * AnswersFor(coarsest) <= maxSeconds ? coarsest : null;
    }

    private double AnswersFor(int nodes) => Math.Pow(nodes, Axes) * times.Length * cuts.Length;

    private double TimeAnAnswer(double targetSeconds, Workers workers)
    {
        for (int nodes = FirstTrialNodes; ; nodes *= 2)
        {
            long start = Stopwatch.GetTimestamp();
            CrossSection trial = CrossSection.Sample(Final, Across(cuts[0], nodes), workers);
            double seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;

            double longEnough = targetSeconds * (nodes == FirstTrialNodes ? FirstTrialShare : TrialShare);
            if (seconds > longEnough || nodes == LastTrialNodes) return seconds / trial.Values.Length;
        }
    }
}
