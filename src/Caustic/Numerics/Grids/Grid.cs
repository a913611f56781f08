namespace Caustic.Numerics.Grids;

/// <summary>Evenly spaced nodes. On a periodic axis, node <c>Count</c> is node 0 again.</summary>
internal readonly record struct Axis(double Lower, double Spacing, int Count, bool Periodic)
{
    /// <summary>A periodic axis leaves out its upper end; any other has a node on both.</summary>
    public static Axis Over(double lower, double upper, int count, bool periodic) =>
        new(lower, (upper - lower) / Math.Max(1, periodic ? count : count - 1), count, periodic);

    public int Cells => Periodic ? Count : Count - 1;
    public double Length => Cells * Spacing;
    public double this[int node] => Lower + node * Spacing;

    /// <summary>Where x lies, counted in nodes.</summary>
    public double Locate(double x) => (x - Lower) / Spacing;

    public Axis Padded(int below, int above) => this with { Lower = this[-below], Count = Count + below + above };

    public double[] Coordinates()
    {
        var coordinates = new double[Count];
        for (int node = 0; node < Count; node++) coordinates[node] = this[node];
        return coordinates;
    }
}

/// <summary>A product of axes. Values on it are stored in C order: the last axis varies fastest.</summary>
internal sealed class Grid
{
    public Grid(params Axis[] axes)
    {
        Axes = axes;
        Strides = new int[axes.Length];
        Count = 1;
        for (int k = axes.Length - 1; k >= 0; k--)
        {
            Strides[k] = Count;
            Count = checked(Count * axes[k].Count);
        }
    }

    public Axis[] Axes { get; }
    public int[] Strides { get; }
    public int Count { get; }
    public int Dimension => Axes.Length;
    public int[] Shape => Array.ConvertAll(Axes, axis => axis.Count);
    public double CellVolume => Axes.Aggregate(1.0, (volume, axis) => volume * axis.Spacing);

    /// <summary>The position along axis k of the node with a flat index.</summary>
    public int IndexAlong(int node, int k) => node / Strides[k] % Axes[k].Count;

    /// <summary>Coordinate k of every node.</summary>
    public double[] Coordinates(int k)
    {
        var coordinates = new double[Count];
        for (int first = 0, index = 0; first < Count; first += Strides[k], index = index + 1 == Axes[k].Count ? 0 : index + 1)
            coordinates.AsSpan(first, Strides[k]).Fill(Axes[k][index]);
        return coordinates;
    }

    public double[] Point(int node)
    {
        var point = new double[Dimension];
        for (int k = 0; k < point.Length; k++) point[k] = Axes[k][IndexAlong(node, k)];
        return point;
    }
}
