using Caustic.Files.Toml;
using Caustic.Models;

namespace Caustic.Files;

/// <summary>Reads the <c>[control]</c> table of a problem file.</summary>
internal static class ControlTable
{
    public static readonly string[] Keys =
    [
        "state", "dynamics", "controls", "disturbances", "goal", "target", "avoid", "time", "running_cost",
        "final_cost", "discount", "noise", "direction",
    ];

    private enum Direction { Backward, Forward }

    public static OptimalControl Read(TomlTable table) => new()
    {
        State = Array.ConvertAll(table["state"]?.Items ?? [], name => name.Text.Trim()),
        Dynamics = table.Required("dynamics", example: "[\"y\", \"u\"]").Formulas,
        Controls = ReadInputs(table["controls"]),
        Disturbances = ReadInputs(table["disturbances"]),
        Goal = table["goal"] is { } goal ? ReadGoal(goal) : Goal.Cost,
        Target = table["target"]?.Formula,
        Avoid = table["avoid"]?.Formula,
        RunningCost = table["running_cost"]?.Formula,
        FinalCost = table["final_cost"]?.Formula,
        Noise = table["noise"]?.Numbers ?? [],
        Forward = table["direction"]?.Choice<Direction>() == Direction.Forward,
    };

    /// <summary>How many axes the state has; null unless it is named, or its rates are listed.</summary>
    public static int? Axes(TomlTable table) =>
        (table["state"] ?? table["dynamics"]) is { IsList: true, Items.Length: >= 1 and <= Model.MaxDimensions } list
            ? list.Items.Length
            : null;

    private static Goal ReadGoal(TomlEntry entry) =>
        entry.Text.Trim().ToLowerInvariant().Replace('-', '_').Replace(' ', '_') switch
        {
            "cost" => Goal.Cost,
            "reach" => Goal.Reach,
            "reach_at_end" => Goal.ReachAtEnd,
            "avoid" => Goal.Avoid,
            "time" => Goal.Time,
            _ => throw entry.Refusal(
                $"It is {entry.Value.Description}. Give one of cost, reach, reach_at_end, avoid, time."),
        };

    private static Dictionary<string, InputSet> ReadInputs(TomlEntry? table) =>
        table?.Members.ToDictionary(member => member.Key, member => ReadSet(member.Value)) ?? [];

    private static InputSet ReadSet(TomlEntry entry)
    {
        if (entry.IsTable)
        {
            TomlTable ball = entry.Table("ball", "size");
            double radius = ball.Required("ball", example: "1").Number;
            return InputSet.Ball(radius, ball.Required("size", example: "2").WholeNumber);
        }
        if (entry.IsList && entry.Numbers is [var lower, var upper]) return InputSet.Interval(lower, upper);
        throw entry.Refusal("Give an interval, as in [-1, 1], or a ball, as in { ball = 1, size = 2 }.");
    }
}
