using Caustic.Numerics.Grids;

namespace Caustic.Files.Fields;

/// <summary>The field at one time.</summary>
internal sealed record FieldFrame(double Time, Field Field);

/// <summary>A solution's fields, all on one grid.</summary>
/// <param name="Frames">The snapshots in their order, and then the final time unless it is among them.</param>
/// <param name="HasTimeAxis">Whether snapshots were asked for.</param>
internal sealed record FieldHistory(FieldFrame[] Frames, bool HasTimeAxis)
{
    public Grid Grid => Frames[^1].Field.Grid;

    public static FieldHistory Of(Solution solution)
    {
        List<Solution> times = [.. solution.Snapshots];
        if (!times.Exists(snapshot => snapshot.Time == solution.Time)) times.Add(solution);

        var history = new FieldHistory([.. times.Select(FrameOf)], HasTimeAxis: solution.Snapshots.Count > 0);
        if (history.Frames.All(frame => frame.Field.Grid.Shape.SequenceEqual(history.Grid.Shape))) return history;
        throw new ProblemException("report.field_nodes", "The snapshots came out on different grids. Pin field_nodes.");
    }

    private static FieldFrame FrameOf(Solution solution)
    {
        if (solution.Field is { } field) return new FieldFrame(solution.Time, field);
        throw new InvalidOperationException("There is no field. Set Report.Field before solving.");
    }
}
