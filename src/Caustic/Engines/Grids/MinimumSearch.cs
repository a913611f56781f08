using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids;

/// <summary>
/// Finds the minimum of S over the box. It descends every basin that the nodes show and that could hide a lower value
/// between them than any found so far, the most promising first. The thresholds here are empirical.
/// </summary>
/// <param name="function">S.</param>
/// <param name="nodes">Where it has values.</param>
/// <param name="values">In C order.</param>
/// <param name="job">The request.</param>
internal sealed class MinimumSearch(IValueFunction function, Grid nodes, double[] values, Job job)
{
    /// <summary>A scheme's own descent optimises a whole path, and counts as so many of the others.</summary>
    private const int MaxDescents = 2000;
    private const int DescentsPerOwn = 100;

    /// <summary>
    /// So many descents in a row that end level with the best show a ring or a plateau of minima. A scheme's own counts
    /// as several, and a run that checks such a minimum makes only a few.
    /// </summary>
    private const int MaxTies = 30;
    private const int TiesPerOwn = 6;
    private const int CheckedTies = 2;

    /// <summary>
    /// So many basins that look alike from their nodes, and end alike, stand for all that look like them.
    /// </summary>
    private const int MaxTwins = 5;

    /// <summary>Values that differ by less than the tolerance over this are level with each other.</summary>
    private const double LevelDivisor = 100;

    /// <summary>A value within the tolerance over this of the lowest ties with it.</summary>
    private const double TieDivisor = 10;

    /// <summary>
    /// Two minima are distinct if more cells than this, and more than the axis over this, lie between.
    /// </summary>
    private const double DistinctCells = 3;
    private const double DistinctAxisDivisor = 20;

    private readonly bool[] wraps = [.. nodes.Axes.Select((_, k) => job.Model.Wraps(k))];
    private readonly List<Minimum> minima = [];
    private readonly List<(Basin Basin, double Least)> descended = [];

    private Minimum best = new(double.PositiveInfinity, nodes.Point(0));
    private bool isAmbiguous;
    private int descents;
    private int ties;

    private double Level => job.Tolerance / LevelDivisor;

    /// <summary>The least minimum, given the points at which S is known besides the nodes.</summary>
    public Minimum Find(IEnumerable<(double[] X, double Value)> points)
    {
        // The nodes would only be needed to tell whether it is the only one.
        if (function.ProvedMinimum() is { IsAmbiguous: true } proved) return proved;

        Basin[] basins = Basins();
        var (hidden, unsearched) = DescendAll(basins);

        // A point that is lower than the minimum lies in a basin that the nodes do not show.
        foreach (var (x, value) in points.OrderBy(point => point.Value))
        {
            if (value >= best.Value - Level || descents >= 2 * MaxDescents) break;
            DescendFrom(x);
            if (value < best.Value) Keep(new Minimum(value, x));
        }

        // Nodes that are NaN do not show that no path arrives.
        if (double.IsPositiveInfinity(best.Value) && Array.Exists(values, double.IsNaN))
            return best with { Value = double.NaN };
        if (basins is not [var lowest, ..]) return best;
        return best with
        {
            IsAmbiguous = isAmbiguous || HasTiedNode(lowest.Value),
            ResidualError = best.ResidualError + hidden,
            Unsearched = unsearched,
            LowestNode = lowest.Node,
        };
    }

    /// <summary>
    /// For a run that checks another: its minimum in the basin of the other's, and the least that its own nodes lead
    /// to.
    /// </summary>
    public (Minimum Same, Minimum Least) Check(Minimum other)
    {
        if (function.ProvedMinimum() is { } proved) return (proved, proved);
        Minimum same = DescendFrom(other.Location);

        // What lies level with the minimum elsewhere has been looked into already.
        isAmbiguous = true;
        if (other.IsAmbiguous) ties = MaxTies - CheckedTies;
        DescendAll([.. Basins().Where(basin => !IsWithinOneCell(nodes.Point(basin.Node), same.Location))]);
        return (same, best);
    }

    /// <summary>|a − b|, the short way round a periodic axis.</summary>
    public static double DistanceAlong(Axis axis, double a, double b) =>
        Math.Abs(axis.Periodic ? Math.IEEERemainder(a - b, axis.Length) : a - b);

    /// <summary>
    /// How far below the best S may lie in the basins that were passed over as level with it, and in those for which
    /// no descent was left.
    /// </summary>
    private (double Hidden, double Unsearched) DescendAll(Basin[] basins)
    {
        if (basins.Length == 0) return (0, 0);

        // A flat floor has many dips of rounding. Only the flattest is descended.
        double lowestNode = basins.Min(basin => basin.Value);
        bool IsLevel(Basin basin) => basin.Value <= lowestNode + Level;
        Basin flattest = basins.Where(IsLevel).MinBy(basin => basin.Rise);
        bool IsDip(Basin basin) => flattest.Rise < Level && basin != flattest && IsLevel(basin);

        // Nodes have errors of their own. Where they lie above S, so may the nodes of any other basin.
        double nodeExcess = 0;
        double leastPassed = double.PositiveInfinity;
        double leastUnsearched = double.PositiveInfinity;
        foreach (Basin basin in basins)
        {
            double leastPossible = basin.Value - basin.Rise - nodeExcess;
            double worthwhile = isAmbiguous ? best.Value - Level : best.Value + job.Tolerance;
            bool isTooHigh = basin.Value - basin.Rise > lowestNode + job.Tolerance;
            if (leastPossible > worthwhile || (isTooHigh && nodeExcess == 0) || IsDip(basin))
            {
                leastPassed = Math.Min(leastPassed, IsDip(basin) ? basin.Value - flattest.Rise : leastPossible);
                continue;
            }
            if (ties >= MaxTies || IsKnownFromTwins(basin)) continue;
            if (descents >= MaxDescents)
            {
                if (double.IsFinite(basin.Rise)) leastUnsearched = Math.Min(leastUnsearched, basin.Floor);
                continue;
            }

            double[] start = nodes.Point(basin.Node);
            Minimum found = DescendFrom(start);
            descended.Add((basin, found.Value));
            if (IsWithinOneCell(start, found.Location))
                nodeExcess = double.MaxNumber(nodeExcess, basin.Value - basin.Rise - found.Value);
        }

        double least = Math.Min(best.Value, lowestNode);
        return (Math.Max(0, least - leastPassed), Math.Max(0, least - leastUnsearched));
    }

    /// <summary>The local minimum that a descent from a point reaches.</summary>
    public Minimum DescendFrom(double[] start)
    {
        job.Budget.ThrowIfStopped();
        Minimum? schemesOwn = function.DescendFrom(start);
        descents += schemesOwn is null ? 1 : DescentsPerOwn;

        Minimum found = schemesOwn ?? Descent.From(function, nodes, wraps, start, job.Tolerance);
        bool isTie = Math.Abs(found.Value - best.Value) <= job.Tolerance / TieDivisor;
        int countsAs = schemesOwn is null ? 1 : TiesPerOwn;
        ties = isTie ? ties + countsAs : 0;
        Keep(found);
        return found;
    }

    private void Keep(Minimum found)
    {
        bool isMuchLower = found.Value < best.Value - job.Tolerance;
        if (found.Value < best.Value || minima.Count == 0 || double.IsNaN(best.Value)) best = found;
        minima.Add(found);

        bool Ties(Minimum other) => other.Value <= best.Value + job.Tolerance && IsElsewhere(other.Location);
        if (isMuchLower && minima.Count > 1) isAmbiguous = false;
        isAmbiguous = isAmbiguous || minima.Exists(Ties);
    }

    /// <summary>
    /// A straight valley has a basin in every row of nodes, and a periodic pattern one in every period.
    /// </summary>
    private bool IsKnownFromTwins(Basin basin)
    {
        bool IsTwin(Basin other) => Math.Abs(basin.Value - other.Value) + Math.Abs(basin.Rise - other.Rise) <= Level;
        double[] ends = [.. descended.Where(each => IsTwin(each.Basin)).Select(each => each.Least)];
        return ends.Length >= MaxTwins && ends.Max() - ends.Min() <= Level;
    }

    private bool HasTiedNode(double lowestNode)
    {
        if (lowestNode > best.Value + job.Tolerance && !IsBesideLowest(lowestNode)) return false;

        double tieLevel = lowestNode + job.Tolerance / TieDivisor;
        for (int node = 0; node < values.Length; node++)
        {
            if (values[node] <= tieLevel && IsElsewhere(nodes.Point(node))) return true;
        }
        return false;
    }

    private bool IsBesideLowest(double lowestNode) =>
        descended.Exists(each => each.Basin.Value <= lowestNode + Level && !IsElsewhere(nodes.Point(each.Basin.Node)));

    private bool IsElsewhere(double[] x) =>
        AreApart(x, best.Location, axis => Math.Max(DistinctCells * axis.Spacing, axis.Length / DistinctAxisDivisor));

    private bool IsWithinOneCell(double[] a, double[] b) => !AreApart(a, b, axis => axis.Spacing);

    private bool AreApart(double[] a, double[] b, Func<Axis, double> distance) =>
        nodes.Axes.Where((axis, k) => DistanceAlong(axis, a[k], b[k]) > distance(axis)).Any();

    /// <summary>The lowest node's basin, and then the others by how low they may go.</summary>
    private Basin[] Basins()
    {
        List<Basin> basins = Lattice.LocalMinima(nodes, values, wraps).ConvertAll(BasinAt);
        if (basins.Count == 0) return [];

        Basin lowest = basins.MinBy(basin => basin.Value);
        return [lowest, .. basins.Where(basin => basin != lowest).OrderBy(basin => basin.Floor)];
    }

    private Basin BasinAt(int node)
    {
        double rise = 0;
        for (int k = 0; k < nodes.Dimension; k++)
        {
            // Towards a wall S can fall by as much as it rises on the other side.
            var (below, above) = Lattice.Neighbours(nodes, node, k, wraps[k]);
            double higher = Math.Max(values[below], values[above]);
            if (!double.IsFinite(higher)) higher = double.MinNumber(values[below], values[above]);
            rise += double.IsNaN(higher) ? double.PositiveInfinity : higher - values[node];
        }
        return new Basin(node, values[node], rise);
    }

    /// <summary>
    /// A node that is lower than its neighbours. S nearby is taken to fall below it by at most the rise.
    /// </summary>
    /// <param name="Node">Its index.</param>
    /// <param name="Value">S there.</param>
    /// <param name="Rise">To the higher neighbour, summed over the axes.</param>
    private readonly record struct Basin(int Node, double Value, double Rise)
    {
        /// <summary>From theory: a cone's tip lies at most half the rise lower, and a parabola's an eighth.</summary>
        public double Floor => Value - Rise / 2;
    }
}
