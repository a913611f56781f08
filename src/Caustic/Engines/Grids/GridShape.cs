using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids;

/// <summary>
/// Turns the one parameter for cells into nodes on every axis, to suit the nodes and the field that the user asked for.
/// </summary>
internal sealed class GridShape
{
    /// <summary>No axis gets more than this many times the cells of another, however thin the box.</summary>
    private const int MaxAspect = 16;

    /// <summary>Pinned cells that halving would take below this are checked against a finer grid.</summary>
    private const int MinCheckCells = 4;

    /// <summary>A grid with more than this fraction of another's cells is too like it to show its error.</summary>
    private const double MaxStaggeredFraction = 0.75;

    /// <summary>Empirical: a run on four times so many cells is still short.</summary>
    private const double MaxCommonCells = 250_000;

    private readonly Domain domain;

    /// <summary>The cells of the axes are in these proportions.</summary>
    private readonly int[] proportions;

    public GridShape(Job job, IGridScheme scheme)
    {
        domain = job.Model.Domain;
        bool writesField = job.Model.Report.Field;
        int[]? pinnedNodes = PerAxis(job.NodesOf);
        int[]? fieldNodes = writesField ? PerAxis(job.FieldNodesOf) : null;
        if (fieldNodes is not null) FieldBox = Box(fieldNodes, "report.field_nodes");

        RefinementParameter cells = scheme.Cells;
        if (pinnedNodes is not null)
        {
            proportions = CellsOf(pinnedNodes);
            int minCells = Math.Max(cells.MinValue, MinCheckCells);
            Cells = cells with { Start = proportions.Max(), Pinned = true, MinValue = minCells };
            return;
        }

        double[] aspects = Aspects(scheme.AxisUnits);
        if (writesField && CommonCells(scheme.NaturalCells, fieldNodes) is { } common)
        {
            // The check, with half the cells, is a multiple too.
            proportions = common;
            cells = cells with { Multiple = 2 * common.Max(), Start = Math.Max(cells.Start, MinFieldCells) };
        }
        else if (fieldNodes is not null)
        {
            proportions = Subdivided(CellsOf(fieldNodes), aspects);
            cells = cells with { Multiple = proportions.Max() };
        }
        else
        {
            proportions = Array.ConvertAll(aspects, aspect => (int)Math.Round(aspect));
            int multiple = writesField ? FieldMultiple : Math.Max(2, cells.Multiple);
            int start = writesField ? Math.Max(cells.Start, MinFieldCells) : cells.Start;
            cells = cells with { Multiple = multiple * proportions.Max(), Start = start };
        }
        Cells = cells with { Start = cells.RoundUp(Math.Max(cells.Start, scheme.ResumedCells)) };
    }

    public RefinementParameter Cells { get; }

    /// <summary>The nodes of the written field, if they are pinned.</summary>
    public Grid? FieldBox { get; }

    /// <summary>A written field has a round number of cells.</summary>
    private int FieldMultiple => domain.Dimension <= 2 ? 32 : 8;

    /// <summary>A written field has enough cells to be looked at, even if fewer would meet the tolerance.</summary>
    private int MinFieldCells => domain.Dimension switch { 1 => 256, 2 => 64, 3 => 24, _ => 8 };

    /// <summary>The nodes of each axis, when the best resolved one has so many cells.</summary>
    public int[] Nodes(int cells)
    {
        int largest = proportions.Max();
        var nodes = new int[proportions.Length];
        for (int k = 0; k < nodes.Length; k++)
        {
            double axisCells = Math.Round((double)cells * proportions[k] / largest);
            nodes[k] = (int)Math.Max(1, axisCells) + EndNodes(k);
        }
        return nodes;
    }

    public Grid Box(int cells) => Box(Nodes(cells), "method.nodes");

    /// <summary>
    /// The fewest cells, from some number up, whose grid shares the fewest nodes with a finer one. Where there are
    /// cells enough, the axes keep their exact proportions, and so the lines of the lattice keep their directions.
    /// </summary>
    public int Staggered(int finer, int atLeast)
    {
        int unit = proportions.Max() / proportions.Aggregate(GreatestCommonDivisor);
        if (finer % unit != 0 || finer / unit < MinCheckCells) unit = 1;

        for (int units = (atLeast + unit - 1) / unit; units * unit <= MaxStaggeredFraction * finer; units++)
        {
            if (GreatestCommonDivisor(units, finer / unit) == 1) return units * unit;
        }
        return atLeast;
    }

    private static int GreatestCommonDivisor(int a, int b) => b == 0 ? a : GreatestCommonDivisor(b, a % b);

    /// <summary>
    /// The multiple of each axis's cells that makes them about square, so that the given nodes remain.
    /// </summary>
    private static int[] Subdivided(int[] cells, double[] aspects)
    {
        double density = cells.Select((count, k) => count / aspects[k]).Max();
        return [.. cells.Select((count, k) => count * Math.Max(1, (int)(density * aspects[k] / count)))];
    }

    /// <summary>The least multiple of a scheme's natural cells that has a field's nodes; null if too many.</summary>
    private int[]? CommonCells(int[]? natural, int[]? fieldNodes)
    {
        if (natural is null || fieldNodes is null) return natural;

        double[] common = [.. natural.Zip(CellsOf(fieldNodes), (a, b) => (double)a / GreatestCommonDivisor(a, b) * b)];
        bool isAffordable = common.Aggregate((a, b) => a * b) <= MaxCommonCells;
        return isAffordable ? Array.ConvertAll(common, count => (int)count) : null;
    }

    /// <summary>Each axis's length over the shortest's, in the scheme's units.</summary>
    private double[] Aspects(double[] scales)
    {
        double[] lengths = [.. scales.Select((scale, k) => domain.Length(k) / scale)];
        double unit = Math.Max(lengths.Min(), lengths.Max() / MaxAspect);
        return Array.ConvertAll(lengths, length => Math.Max(1, length / unit));
    }

    private Grid Box(int[] nodes, string key)
    {
        double count = nodes.Aggregate(1.0, (product, along) => product * along);
        double bytes = sizeof(double) * count;

        // What no array can hold is refused however much memory there is.
        if (count > Array.MaxLength) bytes = Math.Max(bytes, 1.01 * Budget.AvailableBytes);
        Budget.RequireMemory(bytes, key, "Ask for fewer nodes.");
        return new Grid([.. nodes.Select((along, k) => domain.Axis(k, along))]);
    }

    /// <summary>A setting that is given for every axis or for none.</summary>
    private int[]? PerAxis(Func<int, int?> ofAxis) =>
        ofAxis(0) is null ? null : [.. Enumerable.Range(0, domain.Dimension).Select(k => ofAxis(k)!.Value)];

    private int[] CellsOf(int[] nodes) => [.. nodes.Select((count, k) => Math.Max(1, count - EndNodes(k)))];

    /// <summary>Nodes less cells: a periodic axis leaves out its upper end.</summary>
    private int EndNodes(int axis) => domain.Boundaries[axis] == Boundary.Periodic ? 0 : 1;
}
