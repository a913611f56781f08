namespace Caustic.Numerics.Grids;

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
        int index = 0;
        for (int first = 0; first < Count; first += Strides[k])
        {
            coordinates.AsSpan(first, Strides[k]).Fill(Axes[k][index]);
            index = index + 1 == Axes[k].Count ? 0 : index + 1;
        }
        return coordinates;
    }

    public double[] Point(int node)
    {
        var point = new double[Dimension];
        for (int k = 0; k < point.Length; k++) point[k] = Axes[k][IndexAlong(node, k)];
        return point;
    }
}
