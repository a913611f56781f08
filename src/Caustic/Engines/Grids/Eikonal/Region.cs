using System.Numerics.Tensors;
using Caustic.Engines.Grids.Obstacles;
using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Formulas.Intervals;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Intervals;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>
/// The set in which rays end, where a formula is not positive. It may be as thin as a line or a point, so a point
/// that rounding alone keeps out is in it.
/// </summary>
internal sealed class Region
{
    /// <summary>Newton's method only halves the distance to a double root, such as that of x².</summary>
    private const int MaxNewtonSteps = 80;
    private const int EdgeNewtonSteps = 4;
    private const int Bisections = 40;

    /// <summary>Rounding: a point within this fraction of the box from the region is in it.</summary>
    private const double Thickness = 1e-12;

    /// <summary>The search of one cell, which can find a part a millionth of its size.</summary>
    private const int MaxBoxesPerCell = 160;

    /// <summary>It bounds the effort where the formula's bounds are too loose to rule anything out.</summary>
    private const int MaxSearchedCells = 100_000;

    private readonly Tape withGradient;
    private readonly IntervalTape bounds;
    private readonly Formulas.Intervals.Enclosure enclosure;
    private readonly double thickness;

    public Region(Expr formula, Domain domain)
    {
        Level = Shapes.LevelSet(Shapes.Unmirrored(formula, domain));
        Expr[] x = Expr.Vector(Kind.X, domain.Dimension);
        withGradient = new Tape([Level, .. Level.Gradient(Kind.X, x.Length)], x);
        bounds = new IntervalTape([Level], x);
        enclosure = new Formulas.Intervals.Enclosure(Level, x);
        thickness = Thickness * Enumerable.Range(0, x.Length).Max(domain.Length);
    }

    public Expr Level { get; }

    public bool Contains(double[] x) => IsInside(withGradient.Evaluate(x));

    public bool MayMeet(Interval[] box) => bounds.Evaluate(box).Lower <= 0;

    /// <summary>
    /// A point of the region near x, by Newton's method; where the formula is too flat for that, by bisection towards a
    /// point that is known to be in it. It is null if neither works.
    /// </summary>
    public double[]? Project(double[] x, double[]? inside = null)
    {
        double[] moved = [.. x];
        for (int step = 0; step < MaxNewtonSteps; step++)
        {
            double[] outputs = withGradient.Evaluate(moved);
            if (IsInside(outputs)) return moved;

            ReadOnlySpan<double> gradient = outputs.AsSpan(1);
            double factor = outputs[0] / TensorPrimitives.SumOfSquares(gradient);
            if (!double.IsFinite(factor)) break;
            for (int k = 0; k < moved.Length; k++) moved[k] -= factor * gradient[k];
        }
        return inside is null ? null : Crossing(x, inside);
    }

    /// <summary>The formula's gradient, which points out of the region.</summary>
    public double[] Normal(double[] x) => withGradient.Evaluate(x)[1..];

    /// <summary>A point of the edge near x, from either side; null if Newton's method goes further than this.</summary>
    public double[]? OntoEdge(double[] x, double maxDistance)
    {
        double[] moved = [.. x];
        for (int step = 0; step < EdgeNewtonSteps; step++)
        {
            double[] outputs = withGradient.Evaluate(moved);
            if (outputs[0] >= 0) break;
            double factor = outputs[0] / TensorPrimitives.SumOfSquares<double>(outputs.AsSpan(1));
            TensorPrimitives.MultiplyAdd(outputs.AsSpan(1), -factor, moved, moved);
        }
        return Project(moved) is { } end && Ray.Distance(end, x) <= maxDistance ? end : null;
    }

    /// <summary>Where the segment from a point outside to one inside enters.</summary>
    public double[] Crossing(double[] outside, double[] inside)
    {
        for (int step = 0; step < Bisections; step++)
        {
            double[] middle = Ray.Between(outside, inside, 0.5);
            if (Contains(middle)) inside = middle;
            else outside = middle;
        }
        return inside;
    }

    /// <summary>A point of the region in each cell that holds some of it, and yet has no corner in it.</summary>
    /// <param name="graph">The nodes.</param>
    /// <param name="levels">The formula's values there.</param>
    public List<double[]> BetweenNodes(GridGraph graph, double[] levels)
    {
        List<double[]> found = [];
        if (!IntervalTape.CanBound(Level)) return found;

        Axis[] axes = graph.Grid.Axes;
        var blocks = new Stack<(int[] First, int[] End)>();
        blocks.Push((new int[axes.Length], Array.ConvertAll(axes, axis => axis.Cells)));
        int searched = 0;
        while (searched < MaxSearchedCells && blocks.TryPop(out var block))
        {
            var (first, end) = block;
            Interval[] box = [.. axes.Select((axis, k) => new Interval(axis[first[k]], axis[end[k]]))];
            Interval range = bounds.Evaluate(box);
            if (range.IsEmpty || range.Lower > 0 || range.Upper <= 0) continue;

            int widest = Enumerable.Range(0, axes.Length).MaxBy(k => end[k] - first[k]);
            if (end[widest] - first[widest] > 1)
            {
                int middle = (first[widest] + end[widest]) / 2;
                blocks.Push((first, [.. end[..widest], middle, .. end[(widest + 1)..]]));
                blocks.Push(([.. first[..widest], middle, .. first[(widest + 1)..]], end));
                continue;
            }

            double[] centre = Array.ConvertAll(box, side => side.Middle);
            if (graph.Around(centre, GridGraph.CellCorners).Exists(corner => levels[corner.Node] <= 0)) continue;
            searched++;
            if (PointIn(box) is { } point) found.Add(point);
        }
        return found;
    }

    private double[]? PointIn(Interval[] cell)
    {
        static bool IsDecided(Interval least) => least.Lower > 0 || least.Upper <= 0;
        ProvedMinimum lowest = BranchAndBound.Minimise(enclosure, cell, IsDecided, MaxBoxesPerCell);
        return lowest.Bounds.Lower > 0 && !Contains(lowest.Location) ? null : Project(lowest.Location);
    }

    private bool IsInside(double[] levelAndGradient)
    {
        double slope = TensorPrimitives.Norm<double>(levelAndGradient.AsSpan(1));
        return levelAndGradient[0] <= (double.IsFinite(slope) ? thickness * slope : 0);
    }
}
