namespace Caustic.Engines.Train.Tubes;

/// <summary>One basin of a marginal: its mean, and ln of its share of the heaviest one's weight.</summary>
internal readonly record struct Basin(double Mean, double LogWeight);

/// <summary>The density of the paths on a slice, and what it says of the nodes that are needed there.</summary>
internal sealed class Marginal
{
    /// <summary>In one pass an open edge moves out by at least so many nodes, and at most so many times all.</summary>
    private const int MinGrowth = 2, MaxGrowthFactor = 2;

    /// <summary>A ripple has no end of basins, and the heaviest few stand for them.</summary>
    private const int MaxBasins = 6;

    private readonly double[] weights;

    public Marginal(Slice slice, double[] logs)
    {
        Slice = slice;
        double peak = logs.Max();
        Logs = Array.ConvertAll(logs, log => log - peak);
        weights = Array.ConvertAll(Logs, Math.Exp);
        Peak = slice.Nodes[Array.IndexOf(logs, peak)];
    }

    public Slice Slice { get; }

    /// <summary>0 at the peak.</summary>
    public double[] Logs { get; }

    /// <summary>The place of the heaviest node.</summary>
    public double Peak { get; }

    /// <summary>
    /// The mean of −(ln density)″ where that is positive: 1/σ² for a Gaussian, however coarse the nodes.
    /// </summary>
    public double Curvature
    {
        get
        {
            if (Slice.IsPoint) return 0;
            double sum = 0, total = 0;
            for (int node = 0; node < Logs.Length; node++)
            {
                sum += weights[node] * Math.Max(0, Concavity(node) ?? 0);
                total += weights[node];
            }
            return sum / total / (Slice.Spacing * Slice.Spacing);
        }
    }

    /// <summary>The nodes within a depth of the peak.</summary>
    public int[] Within(double depth) => [.. Enumerable.Range(0, Logs.Length).Where(node => Logs[node] >= -depth)];

    /// <summary>Whether paths within a depth may go on beyond the slice.</summary>
    public bool IsOpen(double depth) => Within(depth).Any(node => Slice.IsEdge(node, -1) || Slice.IsEdge(node, 1));

    /// <summary>A slice over the paths within a depth, which reaches further where it was open.</summary>
    public Slice Refitted(double depth, double spacing)
    {
        if (Slice.IsPoint) return Slice;

        var intervals = new List<(double From, double To)>();
        foreach (int node in Within(depth))
        {
            double from = Slice.Nodes[node] - Reach(node, -1, depth), to = Slice.Nodes[node] + Reach(node, 1, depth);
            if (intervals.Count == 0 || from > intervals[^1].To + spacing) intervals.Add((from, to));
            else intervals[^1] = (Math.Min(from, intervals[^1].From), Math.Max(to, intervals[^1].To));
        }
        return Slice.Covering(Slice.Site, intervals, spacing, Slice.EndsWithBox);
    }

    /// <summary>
    /// The basins within a depth, the heaviest first. Each node belongs to the peak that it climbs to.
    /// </summary>
    public Basin[] Basins(double depth)
    {
        var sums = new Dictionary<int, (double Weight, double Moment)>();
        foreach (int node in Within(depth))
        {
            int peak = node;
            for (int higher; (higher = Higher(peak)) != peak;) peak = higher;
            var (weight, moment) = sums.GetValueOrDefault(peak);
            double offset = Slice.Site.Shortest(Slice.Nodes[node] - Slice.Nodes[peak]);
            sums[peak] = (weight + weights[node], moment + weights[node] * offset);
        }

        double heaviest = sums.Values.Max(sum => sum.Weight);
        IEnumerable<Basin> basins = sums.Select(basin => new Basin(
            Slice.Nodes[basin.Key] + basin.Value.Moment / basin.Value.Weight, Math.Log(basin.Value.Weight / heaviest)));
        return [.. basins.OrderByDescending(basin => basin.LogWeight).Take(MaxBasins)];
    }

    /// <summary>A tie goes to the later node, so that a symmetric peak between two nodes is one basin.</summary>
    private int Higher(int node)
    {
        int before = Slice.Beside(node, -1), after = Slice.Beside(node, 1);
        int best = after > node && Logs[after] == Logs[node] ? after : node;
        if (after >= 0 && Logs[after] > Logs[best]) best = after;
        return before >= 0 && Logs[before] > Logs[best] ? before : best;
    }

    /// <summary>Minus the second difference; null at an edge.</summary>
    private double? Concavity(int node)
    {
        int before = Slice.Beside(node, -1), after = Slice.Beside(node, 1);
        return before < 0 || after < 0 ? null : 2 * Logs[node] - Logs[before] - Logs[after];
    }

    /// <summary>
    /// One spacing; but at an edge, to where the parabola through the last three nodes passes the depth.
    /// </summary>
    private double Reach(int node, int direction, double depth)
    {
        if (!Slice.IsEdge(node, direction)) return Slice.Spacing;

        double most = MaxGrowthFactor * Math.Max(MinGrowth, Slice.Count);
        int inner = Slice.Beside(node, -direction);
        if (inner < 0 || Concavity(inner) is not { } concavity) return most * Slice.Spacing;

        concavity = Math.Max(0, concavity);
        double fall = Logs[inner] - Logs[node] + concavity / 2;
        double height = depth + Logs[node];
        double nodes = 2 * height / (fall + Math.Sqrt(fall * fall + 2 * concavity * height));
        return (nodes < most ? Math.Min(most, nodes + MinGrowth) : most) * Slice.Spacing;
    }
}
