using System.Numerics;
using System.Runtime.CompilerServices;
using Caustic.Engines.Grids.Eikonal.Marching;
using Caustic.Engines.Grids.Obstacles;
using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Models.Data;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Interpolation;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>
/// Finds the doors and fast channels of arrays that a grid's nodes can miss. An interpolant has its extremes on the
/// array's own lines, so the medium is read on a lattice that has those lines and is as fine as the grid.
/// </summary>
internal static class ArrayPassages
{
    /// <summary>Empirical: samples vary by less than this factor from noise, and by more across a channel.</summary>
    private const double ChannelContrast = 1.5;

    /// <summary>A lattice may have so many times the grid's nodes, or the least limit, before it is given up.</summary>
    private const double MaxNodeRatio = 16, MinNodeLimit = 4e6;

    /// <summary>Points along the passages, and a little beyond their mouths.</summary>
    public static IEnumerable<double[]> Find(SlownessField medium, Grid grid, Workers workers)
    {
        WallMap? map = CornerFans.MapOf(medium);
        if (map?.IsResolvedBy(grid) == true) yield break;

        Expr wall = medium.Obstacle?.Formula ?? 0;
        List<Expr> arrays = Expr.Nodes([wall, medium.HasSharpArray ? medium.Slowness : 0])
            .FindAll(node => node.Function is SampledFunction);
        if (arrays.Count == 0) yield break;

        Expr cost = Algebra.Where(Algebra.Apply(Op.Less, wall, 0), double.PositiveInfinity, medium.Slowness);
        foreach (Expr array in arrays)
        {
            if (LatticeOf(array, grid) is not { } lattice) continue;
            double[] costs = map?.Costs(lattice) ?? new GridSampler(cost, grid.Dimension).Sample(lattice, 0, workers);
            foreach (int node in PassageNodes(lattice, costs, grid)) yield return lattice.Point(node);
        }
    }

    private static Grid? LatticeOf(Expr array, Grid grid)
    {
        Axis[] axes = [.. grid.Axes];
        Axis[] sampled = ((SampledFunction)array.Function!).Grid.Axes;
        foreach (var (i, given) in array.Args.Index())
        {
            // The samples of cells lie at their centres.
            Expr argument = CellArray.Is(array) ? CellArray.Position(array, i) - 0.5 : given;
            if (argument.Indices(Kind.X) is not [var k]) return null;

            // The argument is a multiple of x, perhaps folded into a period.
            Axis axis = grid.Axes[k];
            double centre = axis.Lower + axis.Length / 2;
            double[] line = new Tape([argument, argument.Derivative(Expr.X(k))], [Expr.X(k)]).Evaluate(centre);
            double sampleSpacing = sampled[i].Spacing / Math.Abs(line[1]);
            double firstSample = centre + (sampled[i].Lower - line[0]) / line[1];

            double spacing = sampleSpacing / Math.Ceiling(sampleSpacing / axis.Spacing - Multilinear.FaceTolerance);
            double slack = Multilinear.FaceTolerance;
            double lower = firstSample + spacing * Math.Ceiling((axis.Lower - firstSample) / spacing - slack);
            double count = Math.Floor((axis.Lower + axis.Length - lower) / spacing + slack) + 1;
            if (count is not (>= 2 and < int.MaxValue)) return null;
            axes[k] = new Axis(lower, spacing, (int)count, Periodic: false);
        }

        double nodes = axes.Aggregate(1.0, (product, axis) => product * axis.Count);
        return nodes <= Math.Max(MaxNodeRatio * grid.Count, MinNodeLimit) ? new Grid(axes) : null;
    }

    private static SortedSet<int> PassageNodes(Grid lattice, double[] costs, Grid grid)
    {
        SortedSet<int> nodes = [];
        double reach = ThinFeatures.SideCells * grid.Axes.Max(axis => axis.Spacing);
        int[] steps = Array.ConvertAll(lattice.Axes, axis => (int)Math.Ceiling(reach / axis.Spacing));
        for (int k = 0; k < steps.Length; k++)
        {
            int stride = lattice.Strides[k];
            int count = lattice.Axes[k].Count;
            for (int node = -1; (node = NextDip(costs, node + 1, stride, steps[k])) >= 0;)
            {
                double limit = ChannelContrast * costs[node];

                // The quick test above may have run over the end of a line.
                int index = lattice.IndexAlong(node, k);
                bool isNarrow = Rises(costs, node, stride, Math.Min(steps[k], count - 1 - index), limit)
                    && Rises(costs, node, -stride, Math.Min(steps[k], index), limit);
                if (isNarrow) AddWithMouths(nodes, lattice, costs, node, steps);
            }
        }
        return nodes;
    }

    /// <summary>The first node from a start on whose cost rises to both sides within some steps; −1 if none.</summary>
    [MethodImpl(Simd.Hot)]
    private static int NextDip(double[] costs, int start, int stride, int steps)
    {
        long reach = (long)steps * stride;
        for (int node = start; node < costs.Length; node++)
        {
            // Whole vectors of nodes are passed over while none of them is a dip.
            while (node >= reach && node + reach + Vector<double>.Count < costs.Length)
            {
                Vector<double> limit = ChannelContrast * new Vector<double>(costs, node);
                Vector<long> ahead = default, behind = default;
                for (int offset = stride; offset <= reach; offset += stride)
                {
                    ahead |= Vector.GreaterThan(new Vector<double>(costs, node + offset), limit);
                    behind |= Vector.GreaterThan(new Vector<double>(costs, node - offset), limit);
                }
                if ((ahead & behind) != Vector<long>.Zero) break;
                node += Vector<double>.Count;
            }

            double own = ChannelContrast * costs[node];
            if (Rises(costs, node, stride, steps, own) && Rises(costs, node, -stride, steps, own)) return node;
        }
        return -1;
    }

    /// <summary>Whether the cost passes a limit within some steps from a node.</summary>
    private static bool Rises(double[] costs, int node, int stride, int steps, double limit)
    {
        for (int step = 1; step <= steps; step++)
        {
            node += stride;
            if ((uint)node >= costs.Length) return false;
            if (costs[node] > limit) return true;
        }
        return false;
    }

    /// <summary>Adds a node, and those in sight of it along the axes, which lead out of the passage.</summary>
    private static void AddWithMouths(SortedSet<int> nodes, Grid lattice, double[] costs, int node, int[] steps)
    {
        nodes.Add(node);
        for (int k = 0; k < steps.Length; k++)
        {
            int index = lattice.IndexAlong(node, k);
            foreach (int direction in (ReadOnlySpan<int>)[-1, 1])
            {
                for (int step = 1; step <= steps[k] && (uint)(index + direction * step) < lattice.Axes[k].Count; step++)
                {
                    int next = node + direction * step * lattice.Strides[k];
                    if (!double.IsFinite(costs[next])) break;
                    nodes.Add(next);
                }
            }
        }
    }
}
