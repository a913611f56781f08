using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.Games;

/// <summary>S as a sweep leaves it. Points are read from the nodes: no one path bounds a game's value.</summary>
/// <param name="Slice">Its finite values.</param>
/// <param name="Box">The nodes that are reported.</param>
internal sealed record SweptValue(Slice Slice, Grid Box) : IValueFunction
{
    /// <summary>Empirical: S is flat at a point if its slope explains less than this of its rise over a cell.</summary>
    private const double FlatFraction = 0.05;

    /// <summary>S is +∞ where this is above 0.</summary>
    public Slice? Barrier { get; init; }

    /// <summary>The least height of the barrier that the nodes can tell from 0 where it is flat.</summary>
    public double BarrierResolution { get; init; }

    /// <summary>Whether a point lies in a set that no path may start from.</summary>
    public Predicate<double[]>? IsForbidden { get; init; }

    /// <summary>How far from the fixed point a steady S may be.</summary>
    public double Unsettled { get; init; }

    /// <summary>Of t and x: the floor and the ceiling, each as its value and then its gradient.</summary>
    public Tape? Bounds { get; init; }

    /// <summary>It tells S from a bound that it only runs along.</summary>
    public double GradientTolerance { get; init; }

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
        Jet jet = WithBoundsAsRivals(Slice.JetAt(x, hessian), x) with { ResidualError = Unsettled };
        if (Bounds is not null) jet = jet with { ReadingErrors = [ErrorOnFlat(jet, x)] };
        return IsInfiniteAt(x) switch
        {
            true => jet with { Value = double.PositiveInfinity, Rival = null },
            false => jet,
            null => jet with { ReadingErrors = [double.PositiveInfinity] },
        };
    }

    public Minimum? ProvedMinimum() => Deepest?.Invoke();

    public Trajectory? PathFrom(double[] x) => double.IsFinite(ValueAt(x)) ? Paths?.Invoke(x) : null;

    /// <summary>S has a kink where it meets a floor or a ceiling, which the nodes may smear past knowing.</summary>
    private Jet WithBoundsAsRivals(Jet jet, double[] x)
    {
        foreach (double[] bound in Bounds?.Evaluate([Slice.Time, .. x]).Chunk(1 + x.Length) ?? [])
        {
            double gap = Math.Abs(bound[0] - jet.Value);
            bool isNearer = double.IsFinite(bound.Sum()) && !(gap >= jet.Rival?.Gap);
            bool isApart = gap > ErrorFloor.OfValue(jet.Value)
                && Polishing.AreDistinctBranches(jet.Gradient, bound[1..], GradientTolerance);
            if (isNearer && isApart) jet = jet with { Rival = (gap, bound[1..]) };
        }
        return jet;
    }

    /// <summary>
    /// A grid misplaces the edge of a flat bottom by up to a cell, so two can agree exactly on a point just beyond it.
    /// </summary>
    private double ErrorOnFlat(Jet jet, double[] x)
    {
        double rise = Slice.RiseOverCell(x);
        double linearRise = jet.Gradient.Select((slope, k) => Math.Abs(slope) * Box.Axes[k].Spacing).Sum();
        return linearRise < FlatFraction * rise ? rise / 2 : 0;
    }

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
