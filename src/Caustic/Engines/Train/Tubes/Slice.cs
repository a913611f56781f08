using Caustic.Engines.Train.Chains;
using Caustic.Engines.Train.Cores;

namespace Caustic.Engines.Train.Tubes;

/// <summary>
/// One site's nodes at one time: a subset of an even lattice, so that the gap between two basins costs nothing.
/// </summary>
internal sealed class Slice
{
    public const int MaxNodes = 3000;

    private readonly long[] indices;
    private readonly double origin;

    /// <summary>The cells in the box, if the lattice repeats with it or ends with it; otherwise 0.</summary>
    private readonly long cells;

    private Slice(Site site, double origin, double spacing, long cells, long[] indices)
    {
        Site = site;
        Spacing = spacing;
        this.origin = origin;
        this.cells = cells;
        this.indices = indices;
        Nodes = Array.ConvertAll(indices, index => origin + index * spacing);
    }

    public Site Site { get; }
    public double Spacing { get; }
    public double[] Nodes { get; }
    public int Count => indices.Length;

    /// <summary>A single node, with no room beside it.</summary>
    public bool IsPoint => Spacing == 0;

    public bool EndsWithBox => cells > 0 && !Site.IsPeriodic;

    public static Slice OfPoint(Site site, double x) => new(site, x, spacing: 0, cells: 0, [0]);

    /// <summary>The nodes that cover some intervals, at this spacing or a little less.</summary>
    /// <exception cref="TrainLimitException">There are too many.</exception>
    public static Slice Covering(
        Site site, IEnumerable<(double From, double To)> intervals, double spacing, bool endsWithBox)
    {
        // From rounding: a spacing that divides the box already is kept.
        const double Slack = 1e-6;
        long cells = site.IsPeriodic || endsWithBox ? (long)Math.Ceiling(site.Length / spacing - Slack) : 0;
        double origin = cells > 0 ? site.Lower : (site.Lower + site.Upper) / 2;
        if (cells > 0) spacing = site.Length / cells;

        var indices = new List<long>();
        foreach (var (from, to) in intervals)
        {
            double first = Math.Floor((from - origin) / spacing + Slack);
            double last = Math.Ceiling((to - origin) / spacing - Slack);
            if (site.IsPeriodic) last = Math.Min(last, first + cells - 1);
            else if (endsWithBox) (first, last) = (Math.Max(0, first), Math.Min(cells, last));
            if (!(indices.Count + last - first < MaxNodes)) throw TooWide();

            for (long index = (long)first; index <= last; index++)
                indices.Add(site.IsPeriodic ? (index % cells + cells) % cells : index);
        }
        return new Slice(site, origin, spacing, cells, [.. indices.Distinct().Order()]);
    }

    /// <summary>The node one spacing up or down from another; −1 if it is not kept.</summary>
    public int Beside(int node, int direction)
    {
        int next = node + direction;
        long index = indices[node] + direction;
        if (Site.IsPeriodic && !IsPoint) (next, index) = ((next + Count) % Count, (index + cells) % cells);
        return next >= 0 && next < Count && indices[next] == index ? next : -1;
    }

    /// <summary>Whether the lattice goes on beyond a node, and the slice does not.</summary>
    public bool IsEdge(int node, int direction) =>
        !IsPoint && Beside(node, direction) < 0 && !(EndsWithBox && indices[node] == (direction < 0 ? 0 : cells));

    public Slice Keeping(int[] nodes) => new(Site, origin, Spacing, cells, Array.ConvertAll(nodes, i => indices[i]));

    private static TrainLimitException TooWide() => new("too_wide",
        $"The paths that matter need more than {MaxNodes} nodes along an axis. S may fall without bound, be flat or "
        + "kinked at a small viscosity, or have very fine detail. Try the paths engine.");
}
