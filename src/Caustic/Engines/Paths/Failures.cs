namespace Caustic.Engines.Paths;

/// <summary>Why the paths from a point give no number.</summary>
internal static class Failures
{
    public static Estimate Unreachable { get; } = Estimate.Of(double.PositiveInfinity, 0);

    public static Estimate Unbounded { get; } =
        Estimate.None("unbounded", "The action has no lower bound, so S has fallen to −∞ by this time.");

    public static Estimate NoFinitePath { get; } =
        Estimate.None("undefined", "The action is not finite on any path that was tried.");

    public static Estimate NoPathFound { get; } = Estimate.None("no_path_found",
        "No path was found that keeps to the walls, and the formulas do not prove that there is none.");

    public static Estimate OutOfTime { get; } =
        Estimate.None("out_of_time", "The time ran out before this point had an answer. Raise max_seconds.");
}
