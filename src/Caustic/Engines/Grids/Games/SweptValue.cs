using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.Games;

/// <summary>S as a sweep leaves it. Points are read from the nodes: no one path bounds a game's value.</summary>
/// <param name="Slice">Its finite values.</param>
/// <param name="Box">The nodes that are reported.</param>
internal sealed record SweptValue(Slice Slice, Grid Box) : IValueFunction
{
    /// <summary>S is +∞ where this is above 0.</summary>
    public Slice? Barrier { get; init; }

    /// <summary>The least height of the barrier that the nodes can tell from 0 where it is flat.</summary>
    public double BarrierResolution { get; init; }

    /// <summary>Whether a point lies in a set that no path may start from.</summary>
    public Predicate<double[]>? IsForbidden { get; init; }

    /// <summary>How far from the fixed point a steady S may be.</summary>
    public double Unsettled { get; init; }

    public Func<double[], Trajectory?>? Paths { get; init; }

    /// <summary>It gives null where the formulas do not settle the minimum.</summary>
    public Func<Minimum?>? Deepest { get; init; }

    public double[] NodeValues()
    {
        double[] values = Slice.On(Box);
        double[]? barrier = Barrier?.On(Box);
        if (barrier is null && IsForbidden is null) return values;

        // A set that no node lies in may yet be reached.
        bool isSeen = Barrier is null || Barrier.Values.Take(Barrier.Grid.Count).Any(height => height <= 0);
        for (int node = 0; node < values.Length; node++)
        {
            bool isBarred = barrier is null ? IsForbidden!(Box.Point(node)) : barrier[node] > 0;
            if (isBarred) values[node] = isSeen ? double.PositiveInfinity : ValueAt(Box.Point(node));
        }
        return values;
    }

    public double ValueAt(double[] x) => IsInfiniteAt(x) == true ? double.PositiveInfinity : Slice.At(x);

    public double[] GradientAt(double[] x) => Slice.GradientAt(x);

    public Jet At(double[] x, bool hessian)
    {
        Jet jet = Slice.JetAt(x, hessian) with { ResidualError = Unsettled };
        return IsInfiniteAt(x) switch
        {
            true => jet with { Value = double.PositiveInfinity, Rival = null },
            false => jet,
            null => jet with { ReadingErrors = [double.PositiveInfinity] },
        };
    }

    public Minimum? ProvedMinimum() => Deepest?.Invoke();

    public Trajectory? PathFrom(double[] x) => double.IsFinite(ValueAt(x)) ? Paths?.Invoke(x) : null;

    /// <summary>Null where the barrier is above 0 by less than the nodes can tell.</summary>
    private bool? IsInfiniteAt(double[] x)
    {
        if (IsForbidden?.Invoke(x) == true) return true;
        if (Barrier is null) return false;

        double height = Barrier.At(x);
        if (!(height > 0)) return false;
        return height > Math.Max(BarrierResolution, Barrier.RiseOverCell(x) / 2) ? true : null;
    }
}
