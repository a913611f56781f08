using Caustic.Numerics;
using Caustic.Numerics.Grids;

namespace Caustic.Files.Fields;

/// <summary>The field at one time.</summary>
internal sealed record FieldFrame(double Time, Field Field)
{
    /// <summary>The index of the one source that it comes from, in a table of them.</summary>
    public int? Source { get; init; }
}

/// <summary>A solution's fields, all on one grid.</summary>
/// <param name="Frames">The snapshots in their order, and then the final time unless it is among them.</param>
/// <param name="HasTimeAxis">Whether snapshots were asked for.</param>
internal sealed record FieldHistory(FieldFrame[] Frames, bool HasTimeAxis)
{
    /// <summary>A larger frame shares its own nodes among the threads.</summary>
    private const int MaxNodesSideBySide = 4096;

    /// <summary>Those that the solve was allowed.</summary>
    private int Threads { get; init; } = 1;

    public Grid Grid => Frames[^1].Field.Grid;

    /// <summary>How many sources have frames of their own, one source after another; 0 if none has.</summary>
    public int Sources => Frames[^1].Source + 1 ?? 0;

    /// <summary>The axes that come before the nodes: the sources, and then time, where there are such.</summary>
    public int[] LeadingShape => (Sources, HasTimeAxis) switch
    {
        (0, false) => [],
        (0, true) => [Frames.Length],
        (_, false) => [Sources],
        _ => [Sources, Frames.Length / Sources],
    };

    public static FieldHistory Of(Solution solution)
    {
        List<Solution> times = [.. solution.Snapshots];
        if (!times.Exists(snapshot => snapshot.Time == solution.Time)) times.Add(solution);

        IEnumerable<FieldFrame> frames = solution.Sources.Count == 0
            ? times.Select(FrameOf)
            : solution.Sources.SelectMany((_, k) => times.Select(at => FrameOf(at.Sources[k]) with { Source = k }));
        var history = new FieldHistory([.. frames], HasTimeAxis: solution.Snapshots.Count > 0)
        {
            Threads = solution.Settings.GetValueOrDefault("threads") as int? ?? 1,
        };
        if (history.Frames.All(frame => frame.Field.Grid.Shape.SequenceEqual(history.Grid.Shape))) return history;
        throw new ProblemException("report.field_nodes", "The snapshots came out on different grids. Pin field_nodes.");
    }

    /// <summary>Makes what each frame makes only when it is read, for small frames side by side.</summary>
    public void MakeGradientsAndErrors() => new Workers(Grid.Count <= MaxNodesSideBySide ? Threads : 1)
        .For(Frames.Length, i => _ = (Frames[i].Field.GradientError, Frames[i].Field.NodeErrorItems));

    private static FieldFrame FrameOf(Solution solution)
    {
        if (solution.Field is { } field) return new FieldFrame(solution.Time, field);
        throw new InvalidOperationException("There is no field. Set Report.Field before solving.");
    }
}
