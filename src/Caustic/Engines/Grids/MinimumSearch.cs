using Caustic.Numerics.Grids;
using Caustic.Numerics.Optimization;

namespace Caustic.Engines.Grids;

/// <summary>
/// Finds the minimum of S over the box: BFGS descends every basin that the nodes show and that could be the lowest.
/// The thresholds here are empirical.
/// </summary>
internal static class MinimumSearch
{
    private const int MaxDescents = 6;
    private const int MaxBasins = 1000;

    /// <summary>Values that differ by less than the tolerance over this are level with each other.</summary>
    private const double LevelDivisor = 100;

    /// <summary>A node within the tolerance over this of the lowest node ties with it, without a descent.</summary>
    private const double TieDivisor = 10;

    /// <summary>
    /// Two minima are distinct if more cells than this, and more than the axis over this, lie between.
    /// </summary>
    private const double DistinctCells = 3;
    private const double DistinctAxisDivisor = 20;

    /// <summary>
    /// A descent stops when it expects to gain less than the first, or the second times the tolerance².
    /// </summary>
    private const double MaxPrecision = 1e-15;
    private const double PrecisionPerSquaredTolerance = 1e-4;

    /// <summary>
    /// In tolerances: a descent that long gains less than the first has stalled, and may leave the second.
    /// </summary>
    private const double StallGain = 1e-3;
    private const double StallError = 1e-2;

    /// <summary>
    /// A descent starts this far inside the box, in half sides, since the sine is flat on the edge itself.
    /// </summary>
    private const double EdgeInset = 1e-4;

    /// <summary>Just below asin(1 − <see cref="EdgeInset"/>).</summary>
    private const double EdgeAngle = 1.55;

    /// <summary>
    /// From rounding: a minimiser this many periods short of the upper end is given at the lower end.
    /// </summary>
    private const double SeamSlack = 1e-9;

    public static Minimum Find(
        IValueFunction function, Grid box, double[] values, double[] periodOffsets, double tolerance)
    {
        List<Basin> basins = Basins(box, values, periodOffsets, tolerance);
        if (basins.Count == 0) return new Minimum(double.PositiveInfinity, box.Point(0));

        // A flat floor has many dips of rounding. Only the flattest is descended.
        double lowestNode = basins[0].Value;
        bool IsLevel(Basin basin) => basin.Value <= lowestNode + tolerance / LevelDivisor;
        Basin flattest = basins.Where(IsLevel).MinBy(basin => basin.Rise);
        bool floorIsFlat = flattest.Rise < tolerance / LevelDivisor;
        bool IsDip(Basin basin) => floorIsFlat && basin != flattest && IsLevel(basin);

        var minima = new List<Minimum>();
        foreach (Basin basin in basins.Where(basin => !IsDip(basin)).Take(MaxDescents))
            minima.Add(From(function, box, periodOffsets, box.Point(basin.Node), tolerance));
        Minimum best = minima.MinBy(minimum => minimum.Value)!;

        double hiddenInDips = 0;
        foreach (Basin dip in basins.Where(IsDip))
            hiddenInDips = double.MaxNumber(hiddenInDips, best.Value - dip.Value + flattest.Rise);

        bool IsElsewhere(double[] x) => AreDistinct(box, x, best.Location);
        bool isTied = minima.Exists(other => other.Value <= best.Value + tolerance && IsElsewhere(other.Location));
        double tieLevel = lowestNode + tolerance / TieDivisor;
        for (int node = 0; node < values.Length && !isTied; node++)
            isTied = values[node] <= tieLevel && IsElsewhere(box.Point(node));

        return best with { IsAmbiguous = isTied, ResidualError = best.ResidualError + hiddenInDips };
    }

    /// <summary>The local minimum that a descent from a point reaches.</summary>
    public static Minimum From(
        IValueFunction function, Grid box, double[] periodOffsets, double[] start, double tolerance)
    {
        if (function.DescendFrom(start) is { } schemesOwn) return schemesOwn;

        bool[] wraps = Wraps(box, periodOffsets);
        FreeAxis[] axes = [.. box.Axes.Select((axis, k) => new FreeAxis(axis, wraps[k]))];
        double[] PositionOf(double[] angles) => [.. angles.Select((angle, k) => axes[k].PositionOf(angle))];

        Func<double[], double[], double> branch = function.LocalBranch(start);
        double Objective(double[] angles, double[] gradient)
        {
            double objective = branch(PositionOf(angles), gradient);
            for (int k = 0; k < axes.Length; k++) gradient[k] = axes[k].DerivativeInAngle(gradient[k], angles[k]);
            return objective;
        }

        double[] startAngles = [.. start.Select((x, k) => axes[k].AngleOf(x))];
        double firstStep = 1.0 / box.Axes.Max(axis => axis.Cells);
        double precision = Math.Min(MaxPrecision, PrecisionPerSquaredTolerance * tolerance * tolerance);
        var (value, endAngles, stalled) =
            Bfgs.Minimise(Objective, startAngles, firstStep, precision, StallGain * tolerance);

        // The start itself may be lower: on the box's edge, which the descent begins just inside, or at a lone source.
        bool startsOnEdge = startAngles.Where((angle, k) => !wraps[k] && Math.Abs(angle) > EdgeAngle).Any();
        if (startsOnEdge || !double.IsFinite(value))
        {
            double startValue = function.At(start, hessian: false).Value;
            bool descentIsAsLow = value <= startValue;
            if (!descentIsAsLow) return new Minimum(startValue, start);
        }

        double[] location = [.. PositionOf(endAngles).Select((x, k) => axes[k].Wrapped(x))];
        return new Minimum(value, location) { ResidualError = stalled ? StallError * tolerance : 0 };
    }

    /// <summary>|a − b|, the short way round a periodic axis.</summary>
    public static double DistanceAlong(Axis axis, double a, double b) =>
        Math.Abs(axis.Periodic ? Math.IEEERemainder(a - b, axis.Length) : a - b);

    private static bool AreDistinct(Grid box, double[] a, double[] b)
    {
        for (int k = 0; k < box.Dimension; k++)
        {
            Axis axis = box.Axes[k];
            double resolution = Math.Max(DistinctCells * axis.Spacing, axis.Length / DistinctAxisDivisor);
            if (DistanceAlong(axis, a[k], b[k]) > resolution) return true;
        }
        return false;
    }

    /// <summary>Whether S itself repeats along each axis, which it does not under a mean flow.</summary>
    private static bool[] Wraps(Grid box, double[] periodOffsets) =>
        [.. box.Axes.Select((axis, k) => axis.Periodic && periodOffsets[k] == 0)];

    /// <summary>The basins that could hide the least value between their nodes, lowest first.</summary>
    private static List<Basin> Basins(Grid box, double[] values, double[] periodOffsets, double tolerance)
    {
        bool[] wraps = Wraps(box, periodOffsets);
        int[] lowestFirst = [.. Lattice.LocalMinima(box, values, wraps).OrderBy(node => values[node])];

        var basins = new List<Basin>();
        foreach (int node in lowestFirst.Take(MaxBasins))
        {
            double rise = 0;
            for (int k = 0; k < box.Dimension; k++)
            {
                var (below, above) = Lattice.Neighbours(box, node, k, wraps[k]);
                rise += Math.Max(values[below], values[above]) - values[node];
            }

            bool isTooHigh = values[node] - rise > values[lowestFirst[0]] + tolerance;
            if (!isTooHigh) basins.Add(new Basin(node, values[node], rise));
        }
        return basins;
    }

    /// <summary>
    /// A node that is lower than its neighbours. S nearby is taken to fall below it by at most the rise.
    /// </summary>
    /// <param name="Node">Its index.</param>
    /// <param name="Value">S there.</param>
    /// <param name="Rise">To the higher neighbour, summed over the axes.</param>
    private readonly record struct Basin(int Node, double Value, double Rise);

    /// <summary>
    /// An axis as a function of an unbounded angle. x = middle + half·sin(angle) keeps a bounded axis in the box, and
    /// makes a minimum on its end a smooth one. On an axis that wraps, x = middle + half·angle.
    /// </summary>
    private readonly record struct FreeAxis(Axis Axis, bool Wraps)
    {
        private double Half => Axis.Length / 2;

        public double PositionOf(double angle) => Axis.Lower + Half * (1 + (Wraps ? angle : Math.Sin(angle)));

        public double AngleOf(double x)
        {
            double fromMiddle = (x - Axis.Lower) / Half - 1;
            return Wraps ? fromMiddle : Math.Asin(Math.Clamp(fromMiddle, -1 + EdgeInset, 1 - EdgeInset));
        }

        public double DerivativeInAngle(double derivativeInX, double angle)
        {
            if (!double.IsFinite(derivativeInX)) return 0;
            return derivativeInX * Half * (Wraps ? 1 : Math.Cos(angle));
        }

        public double Wrapped(double x) => Wraps ? Axis.Wrap(x, Axis.Lower - SeamSlack * Axis.Length, Axis.Length) : x;
    }
}
