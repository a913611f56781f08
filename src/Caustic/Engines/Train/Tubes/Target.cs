namespace Caustic.Engines.Train.Tubes;

/// <summary>Where the paths of a tube end: at one point, or anywhere in the box.</summary>
/// <param name="Point">By site; null for the box.</param>
internal sealed record Target(double[]? Point)
{
    public static Target Box { get; } = new(Point: null);

    /// <summary>
    /// The sites along which u is too broad for its nodes, each with the place to which the ends are drawn.
    /// </summary>
    public IReadOnlyDictionary<int, double> Anchors { get; init; } = new Dictionary<int, double>();
}
