using System.Numerics.Tensors;
using Caustic.Engines.Grids.Obstacles;
using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.LinearAlgebra;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>
/// Finds the passages, fast channels and slow layers that are thinner than a grid's cells. In a formula such a thing
/// lies along a surface g = 0, where g is a core or a switching function, or where several of those meet. So each cell
/// that such surfaces cross has its centre projected onto them, and the medium there is compared with that to either
/// side.
/// </summary>
internal sealed class ThinFeatures
{
    /// <summary>Empirical: a layer differs from both its sides by this fraction, or the nodes resolve it.</summary>
    public const double MinContrast = 0.02;

    /// <summary>The sides are so many cells away. A passage wider than that has a chain of nodes in it.</summary>
    public const double SideCells = 1.5;

    private const int MaxSurfacesPerCell = 8;
    private const int MaxNewtonSteps = 20;

    /// <summary>Rounding: a point is set this fraction of a cell off a jump, and is placed ten times as well.</summary>
    private const double Clearance = 1e-8;

    /// <summary>Rounding: a unit normal with less than this outside the others' span is parallel to them.</summary>
    private const double MinIndependentPart = 1e-6;

    private readonly SlownessField medium;
    private readonly Surface[] surfaces;

    public ThinFeatures(SlownessField medium)
    {
        this.medium = medium;
        int dimension = medium.Model.Dimension;
        Expr[] formulas = [medium.FiniteSlowness, medium.Obstacle?.Formula ?? 0];
        HashSet<Expr> jumps = [.. Expr.Nodes(formulas)
            .Where(node => node.Op is Op.Less or Op.LessOrEqual)
            .Select(node => node.Args[0] - node.Args[1])];

        Surface Compile(Expr level) => new(
            new GridSampler(level, dimension),
            new Tape([level, .. level.Gradient(Kind.X, dimension)], Expr.Vector(Kind.X, dimension)),
            jumps.Contains(level));

        var levels = formulas.SelectMany(formula => Shapes.Cores(formula).Concat(formula.SwitchingFunctions()));
        surfaces = [.. levels.Where(level => level.Has(Kind.X)).Distinct().Select(Compile)];
    }

    public bool HasSurfaces => surfaces.Length > 0;

    /// <returns>
    /// Points along the passages and channels, a little beyond their mouths too; and the centres of the cells that a
    /// slow layer crosses.
    /// </returns>
    public (List<double[]> Waypoints, List<double[]> SlowCells) Find(GridGraph graph, Workers workers)
    {
        if (!HasSurfaces) return ([], []);

        KeyValuePair<int, List<Surface>>[] cells = [.. CrossedCells(graph.Grid, workers)];
        var found = new List<Candidate>[cells.Length];
        workers.For(cells.Length, () => new Segments(graph.Grid.Dimension), (i, segments) =>
            found[i] = CandidatesIn(graph.Grid, cells[i].Key, cells[i].Value, segments));
        Candidate[] candidates = [.. found.SelectMany(inCell => inCell)];

        HashSet<int> nearPassage = [];
        foreach (double[] centre in candidates.Where(item => item.IsPassage).Select(item => item.Centre).Distinct())
            nearPassage.UnionWith(graph.Around(centre, GridGraph.TwoCellsAround).Select(image => image.Node));

        var waypoints = candidates.Where(item => nearPassage.Contains(item.Cell)).Select(item => item.Position);
        var slowCells = candidates.Where(item => item.IsSlowLayer).Select(item => item.Centre).Distinct();
        return ([.. waypoints], [.. slowCells]);
    }

    /// <summary>The surfaces that cross each cell, which goes by its lowest corner.</summary>
    private SortedDictionary<int, List<Surface>> CrossedCells(Grid grid, Workers workers)
    {
        SortedDictionary<int, List<Surface>> cells = [];
        var signs = new byte[grid.Count];
        foreach (Surface surface in surfaces)
        {
            // Bit 0 says that some corner is not positive, and bit 1 that some corner is not negative.
            surface.Sampler.Visit(grid, 0, workers, (first, levels) =>
            {
                for (int i = 0; i < levels.Length; i++)
                    signs[first + i] = (byte)((levels[i] <= 0 ? 1 : 0) | (levels[i] >= 0 ? 2 : 0));
            });
            for (int k = 0; k < grid.Dimension; k++) JoinWithNext(signs, grid.Axes[k], grid.Strides[k]);

            for (int cell = Array.IndexOf(signs, (byte)3); cell >= 0; cell = Array.IndexOf(signs, (byte)3, cell + 1))
            {
                if (!cells.TryGetValue(cell, out List<Surface>? crossing)) cells[cell] = crossing = [];
                if (crossing.Count < MaxSurfacesPerCell) crossing.Add(surface);
            }
        }
        return cells;
    }

    /// <summary>
    /// Gives each node the bits of the next one along an axis too. The last has no cell, and gets none.
    /// </summary>
    private static void JoinWithNext(byte[] bits, Axis axis, int stride)
    {
        var wrapped = new byte[stride];
        int slabSize = stride * axis.Count;
        for (int start = 0; start < bits.Length; start += slabSize)
        {
            Span<byte> slab = bits.AsSpan(start, slabSize);
            slab[..stride].CopyTo(wrapped);
            for (int i = 0; i < slabSize - stride; i++) slab[i] |= slab[i + stride];

            Span<byte> last = slab[^stride..];
            if (axis.Periodic) TensorPrimitives.BitwiseOr<byte>(last, wrapped, last);
            else last.Clear();
        }
    }

    private List<Candidate> CandidatesIn(Grid grid, int cell, List<Surface> crossing, Segments segments)
    {
        double cellSize = grid.Axes.Max(axis => axis.Spacing);
        double[] centre = [.. grid.Point(cell).Select((corner, k) => corner + grid.Axes[k].Spacing / 2)];
        List<Candidate> candidates = [];
        for (uint subset = 1; subset < 1u << crossing.Count; subset++)
        {
            if (uint.PopCount(subset) > grid.Dimension) continue;
            Surface[] meeting = [.. crossing.Where((_, i) => (subset >> i & 1) == 1)];

            // Each jump is tried from both its sides, which the bits of this number choose.
            for (int sides = 0; sides < 1 << meeting.Count(surface => surface.Jumps); sides++)
            {
                if (Project(centre, meeting, sides, cellSize) is not var (position, normals)) continue;
                if (!medium.IsBetweenWalls(position) || medium.Blocks(position)) continue;

                var (isPassage, isSlowLayer) = CompareWithSides(position, normals, SideCells * cellSize, segments);
                candidates.Add(new Candidate(cell, centre, position, isPassage, isSlowLayer));
            }
        }
        return candidates;
    }

    /// <summary>The Gauss-Newton method; null unless the surfaces meet at an angle near the start.</summary>
    private static (double[] Position, double[][] Normals)? Project(
        double[] start, Surface[] meeting, int sides, double cellSize)
    {
        double[] x = [.. start];
        var normals = new double[meeting.Length][];
        for (int step = 0; step < MaxNewtonSteps; step++)
        {
            List<double[]> frame = [];
            double greatestMiss = 0;
            int jumps = 0;
            foreach (var (i, surface) in meeting.Index())
            {
                double[] outputs = surface.WithGradient.Evaluate(x);
                double slope = TensorPrimitives.Norm<double>(outputs.AsSpan(1));
                normals[i] = Array.ConvertAll(outputs[1..], component => component / slope);
                double offset = surface.Jumps ? (2 * (sides >> jumps++ & 1) - 1) * Clearance * cellSize : 0;
                double miss = outputs[0] / slope - offset;

                // The move stays on the surfaces that came before.
                double[] move = [.. normals[i]];
                double independentPart = GramSchmidt.Orthogonalise(move, frame);
                if (!double.IsFinite(miss) || independentPart < MinIndependentPart) return null;
                TensorPrimitives.Divide(move, TensorPrimitives.Norm<double>(move), move);
                TensorPrimitives.MultiplyAdd(move, -miss / independentPart, x, x);
                frame.Add(move);
                greatestMiss = Math.Max(greatestMiss, Math.Abs(miss));
            }
            if (Ray.Distance(x, start) > x.Length * cellSize) return null;
            if (greatestMiss < Clearance * cellSize / 10) return (x, normals);
        }
        return null;
    }

    private (bool IsPassage, bool IsSlowLayer) CompareWithSides(
        double[] x, double[][] normals, double distance, Segments segments)
    {
        double here = medium.At(x).Slowness;
        bool isPassage = false;
        bool isSlowLayer = false;
        foreach (double[] normal in normals)
        {
            double[] Side(double sign) => [.. x.Select((coordinate, k) => coordinate + sign * distance * normal[k])];
            double[][] sides = [Side(-1), Side(1)];
            segments.Clear();
            foreach (double[] side in sides) segments.Add(x, side);
            medium.Obstacle?.Block(segments);

            // A side that is beyond a reflecting wall says nothing, and one behind an obstacle is infinitely slow.
            double[] beside = [.. sides
                .Select((side, i) => medium.IsBetweenWalls(side) ? medium.At(side).Slowness + segments.Costs[i] : -1)
                .Where(slowness => slowness >= 0)];
            if (beside.Length == 0) continue;
            isPassage |= here < (1 - MinContrast) * beside.Min();
            isSlowLayer |= here > (1 + MinContrast) * beside.Max();
        }
        return (isPassage, isSlowLayer);
    }

    /// <summary>The zero set of a function, and whether the medium may jump across it.</summary>
    private sealed record Surface(GridSampler Sampler, Tape WithGradient, bool Jumps);

    private sealed record Candidate(int Cell, double[] Centre, double[] Position, bool IsPassage, bool IsSlowLayer);
}
