namespace Caustic.Solving;

/// <summary>The warnings that several engines give, in the same words.</summary>
internal static class CommonWarnings
{
    public static Warning Kink { get; } =
        new("kink", "A point lies on a kink of S. The error of its gradient spans both sides.");

    /// <summary>For an engine that follows one branch of S there.</summary>
    public static Warning OneSideOfKink { get; } =
        new("kink", "A point lies on a kink of S. Its gradient is that of one side, and the error spans the other.");

    public static Warning SeveralMinima { get; } = new("several_minima",
        "S is as low, within the tolerance, at points far apart. The minimiser given is one of them.");
}
