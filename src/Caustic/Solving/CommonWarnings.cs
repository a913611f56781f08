namespace Caustic.Solving;

/// <summary>The warnings that several engines give, in the same words.</summary>
internal static class CommonWarnings
{
    public static Warning Kink { get; } =
        new("kink", "A point lies on a kink of S. The error of its gradient spans both sides.");

    public static Warning SeveralMinima { get; } = new("several_minima",
        "S is as low, within the tolerance, at points far apart. The minimiser given is one of them.");

    /// <summary>For an engine that follows one branch of S there. The point is the first that is on a kink.</summary>
    public static Warning OneSideOfKink(int index) => new("kink",
        $"Point {index + 1} lies on a kink of S, or within its error of one. Its gradient is that of one side, and "
        + "the error spans the other.");
}
