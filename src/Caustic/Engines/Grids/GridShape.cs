using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids;

/// <summary>Turns the one knob for cells into nodes on every axis, to suit the nodes and the field that the user asked for.</summary>
internal sealed class GridShape
{
    private const int LongestAspect = 16;

    private readonly Domain domain;

    /// <summary>The cells of each axis are in these proportions.</summary>
    private readonly int[] shares;

    public GridShape(Job job, IGridScheme scheme)
    {
        domain = job.Model.Domain;
        int[] axes = [.. Enumerable.Range(0, domain.Dimension)];
        double[] lengths = Array.ConvertAll(axes, k => domain.Length(k) / scheme.Scales[k]);
        double[] aspects =
            Array.ConvertAll(lengths, length => Math.Max(1, length / Math.Max(lengths.Min(), lengths.Max() / LongestAspect)));
        int CellsOf(int k, int nodes) => Math.Max(1, nodes - Ends(k));
        RefinementParameter knob = scheme.Cells;
        bool writesField = job.Model.Report.Field;
        int[]? field = writesField && job.FieldNodesOf(0) is not null ? Array.ConvertAll(axes, k => job.FieldNodesOf(k)!.Value) : null;
        if (field is not null) FieldBox = Box(field, "report.field_nodes");

        if (job.NodesOf(0) is not null)
        {
            shares = Array.ConvertAll(axes, k => CellsOf(k, job.NodesOf(k)!.Value));
            Cells = knob with { Start = shares.Max(), Pinned = true, Least = Math.Max(knob.Least, 4) };
            return;
        }
        if (field is not null)
        {
            // The field's nodes are among the solver's, whose cells are still about square.
            double density = axes.Max(k => CellsOf(k, field[k]) / aspects[k]);
            shares = Array.ConvertAll(axes, k => CellsOf(k, field[k]) * Math.Max(1, (int)(density * aspects[k] / CellsOf(k, field[k]))));
            knob = knob with { Multiple = shares.Max() };
        }
        else
        {
            shares = Array.ConvertAll(aspects, aspect => (int)Math.Round(aspect));
            int unit = writesField ? (axes.Length <= 2 ? 32 : 8) : Math.Max(2, knob.Multiple);
            int shown = !writesField ? 0 : axes.Length switch { 1 => 256, 2 => 64, 3 => 24, _ => 8 };
            knob = knob with { Multiple = unit * shares.Max(), Start = Math.Max(knob.Start, shown) };
        }
        Cells = knob with { Start = knob.RoundUp(knob.Start) };
    }

    public RefinementParameter Cells { get; }

    /// <summary>The nodes of the written field, if they are pinned.</summary>
    public Grid? FieldBox { get; }

    public int[] Nodes(int cells) =>
        [.. shares.Select((share, k) => (int)Math.Max(1, Math.Round((double)cells * share / shares.Max())) + Ends(k))];

    public Grid Box(int cells) => Box(Nodes(cells), "method.nodes");

    private Grid Box(int[] nodes, string key)
    {
        double count = nodes.Aggregate(1.0, (product, along) => product * along);
        double bytes = count > Array.MaxLength ? Math.Max(8 * count, 1.01 * Budget.AvailableBytes) : 8 * count;
        Budget.RequireMemory(bytes, key, "Ask for fewer nodes.");
        return new Grid([.. nodes.Select((along, k) => domain.Axis(k, along))]);
    }

    private int Ends(int axis) => domain.Boundaries[axis] == Boundary.Periodic ? 0 : 1;
}
