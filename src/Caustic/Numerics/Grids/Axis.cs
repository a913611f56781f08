namespace Caustic.Numerics.Grids;

/// <summary>Evenly spaced nodes. On a periodic axis, node <c>Count</c> is node 0 again.</summary>
internal readonly record struct Axis(double Lower, double Spacing, int Count, bool Periodic)
{
    public int Cells => Periodic ? Count : Count - 1;
    public double Length => Cells * Spacing;
    public double this[int node] => Lower + node * Spacing;

    /// <summary>A periodic axis leaves out its upper end; any other has a node on both.</summary>
    public static Axis Over(double lower, double upper, int count, bool periodic)
    {
        int cells = periodic ? count : count - 1;
        return new Axis(lower, (upper - lower) / Math.Max(1, cells), count, periodic);
    }

    /// <summary>The image of x in the period that starts at <paramref name="lower"/>.</summary>
    public static double Wrap(double x, double lower, double period) =>
        x - period * Math.Floor((x - lower) / period);

    /// <summary>The image of x between two mirrors, at <paramref name="lower"/> and a length above it.</summary>
    public static double Mirror(double x, double lower, double length)
    {
        double period = 2 * length;
        double offset = Wrap(x - lower, 0, period);
        return lower + Math.Min(offset, period - offset);
    }

    /// <summary>The image of x on a periodic axis; on any other, x itself.</summary>
    public double Wrap(double x) => Periodic ? Wrap(x, Lower, Length) : x;

    /// <summary>The node that an index stands for, if the nodes repeat.</summary>
    public int WrapIndex(int index) => (index % Count + Count) % Count;

    /// <summary>Where x lies, counted in nodes.</summary>
    public double Locate(double x) => (x - Lower) / Spacing;

    public Axis Padded(int below, int above) =>
        this with { Lower = this[-below], Count = Count + below + above };

    public double[] Coordinates()
    {
        var coordinates = new double[Count];
        for (int node = 0; node < Count; node++) coordinates[node] = this[node];
        return coordinates;
    }
}
