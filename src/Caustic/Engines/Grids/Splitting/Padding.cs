using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// How a splitting's grid goes beyond the box. A reflecting axis is doubled into a periodic one. An open axis is
/// continued by a multiple of the distance from which paths come, and refinement raises that multiple.
/// </summary>
internal sealed class Padding
{
    /// <summary>Cells beyond the padding, for the stencils. From five dimensions up those are narrower.</summary>
    private const int SpareCells = 4;
    private const int SpareCellsInHighDimensions = 1;

    /// <summary>It keeps a count of nodes within an int. A grid this large is refused for its memory.</summary>
    private const double MaxCells = 5e8;

    /// <summary>Empirical: the overhang is measured on a coarse fan of paths, and may be a little short.</summary>
    private const double OverhangSafety = 1.2;

    /// <summary>
    /// Empirical, in lengths of the axis: the least that is added to the overhang, and the most for a force.
    /// </summary>
    private const double MinExtraFraction = 1.0 / 16;
    private const double MaxForcedFraction = 1.0 / 4;

    private readonly Domain domain;

    /// <summary>
    /// For each axis: the unit of the parameter, and how far points that are read from nodes lie outside.
    /// </summary>
    private readonly Overhang[] units;
    private readonly Overhang[] pointOverhangs;

    private Padding(Domain domain, RefinementParameter? parameter, Overhang[] units, Overhang[] pointOverhangs)
    {
        this.domain = domain;
        this.units = units;
        this.pointOverhangs = pointOverhangs;
        Parameter = parameter;
    }

    /// <summary>The multiple, which is the last value of a setting; null if no axis is continued.</summary>
    public RefinementParameter? Parameter { get; }

    /// <summary>Leaves open axes as they are.</summary>
    public static Padding None(Domain domain) => new(domain, null, [], []);

    /// <summary>The padding for the paths that end in the box. It also holds the given points.</summary>
    public static Padding For(Job job, StepContext context, double[][] points)
    {
        Domain domain = job.Model.Domain;
        if (!domain.Boundaries.Contains(Boundary.Open)) return None(domain);

        var units = new Overhang[domain.Dimension];
        var pointOverhangs = new Overhang[domain.Dimension];
        for (int k = 0; k < domain.Dimension; k++)
        {
            units[k] = Unit(job, context, k);
            Overhang widest = context.Series.Widened(units[k], k);
            if (context.Schedule.HasBlocks) units[k] = widest;
            foreach (double[] point in points) pointOverhangs[k] = pointOverhangs[k].Including(point[k], domain, k);
        }

        var parameter = new RefinementParameter("padding", 2, double.PositiveInfinity) { Multiple = 0 };
        return new Padding(domain, parameter, units, pointOverhangs);
    }

    public Grid Around(Grid box, int[] setting) => new([.. box.Axes.Select((axis, k) => Padded(axis, k, setting))]);

    /// <summary>The nodes of the padded grid, without the risk of overflow.</summary>
    public double NodeCount(int[] boxNodes, int[] setting)
    {
        double count = 1;
        for (int k = 0; k < boxNodes.Length; k++) count *= Padded(domain.Axis(k, boxNodes[k]), k, setting).Count;
        return count;
    }

    /// <summary>As far as straight paths go, and as the force and diffusion take them further.</summary>
    private static Overhang Unit(Job job, StepContext context, int k)
    {
        DataScales scales = context.Scales;
        double length = job.Model.Domain.Length(k);
        double time = context.Time;
        double forced = Math.Min(MaxForcedFraction * length, scales.Mobility * scales.Force[k] * time * time / 4);

        // The kernel's variance is 2νt·M_kk. It is followed further out the larger ν is against the tolerance.
        double mobility = context.Kinetic.Terms.Sum(term => term.Directions.Sum(e => e[k] * e[k]));
        double variance = 2 * job.Nu * time * mobility;
        double diffused = Math.Sqrt(variance * Math.Log(1 + 10 * job.Nu / job.Tolerance));

        double extra = Math.Max(MinExtraFraction * length, forced + diffused);
        Overhang straight = scales.Overhang[k];
        return new Overhang(OverhangSafety * straight.Below + extra, OverhangSafety * straight.Above + extra);
    }

    private Axis Padded(Axis axis, int k, int[] setting)
    {
        if (domain.Boundaries[k] == Boundary.Reflecting) return axis with { Count = 2 * axis.Cells, Periodic = true };
        if (axis.Periodic || Parameter is null) return axis;

        int multiple = setting[^1];
        double below = Math.Max(multiple * units[k].Below, pointOverhangs[k].Below);
        double above = Math.Max(multiple * units[k].Above, pointOverhangs[k].Above);
        int spare = domain.Dimension < 5 ? SpareCells : SpareCellsInHighDimensions;
        int CellsOver(double distance) => spare + (int)Math.Min(MaxCells, distance / axis.Spacing);
        return axis.Padded(CellsOver(below), CellsOver(above));
    }
}
