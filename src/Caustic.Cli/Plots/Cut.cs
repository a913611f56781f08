namespace Caustic.Cli.Plots;

/// <summary>A line, a plane or a volume of the box.</summary>
/// <param name="Along">The axes along which it extends.</param>
/// <param name="Through">A point on it.</param>
internal sealed record Cut(int[] Along, double[] Through)
{
    private const int MaxPlanes = 3;

    /// <summary>What a slice leaves free, through the anchor along any axis that is neither held nor shown.</summary>
    public static Cut Of(Dictionary<int, double> slice, double[] anchor, Func<double, int, double> wrap) => new(
        [.. Enumerable.Range(0, anchor.Length).Where(axis => !slice.ContainsKey(axis))],
        [.. anchor.Select((x, axis) => wrap(slice.GetValueOrDefault(axis, x), axis))]);

    /// <summary>Three axes show all three planes, and more show the axes in pairs.</summary>
    public IEnumerable<Cut> Sections()
    {
        if (Along.Length <= 2) return [this];
        if (Along.Length == 3) return [Plane(0, 1), Plane(0, 2), Plane(1, 2)];

        // An odd last axis pairs with the one before it.
        return Enumerable.Range(0, Math.Min(MaxPlanes, (Along.Length + 1) / 2))
            .Select(pair => Math.Min(2 * pair, Along.Length - 2))
            .Select(first => Plane(first, first + 1));
    }

    public Cut Volume() => this with { Along = Along[..3] };

    private Cut Plane(int first, int second) => this with { Along = [Along[first], Along[second]] };
}
