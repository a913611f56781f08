using Caustic.Engines.Grids.Obstacles;
using Caustic.Numerics;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.Eikonal.Marching;

/// <summary>
/// A long step could leap a wall or a slow layer that neither of its ends sees. So near a cut edge or a jump of the
/// medium, each step's cost is integrated along it.
/// </summary>
internal static class StepCosts
{
    private const int NodesPerTask = 256;

    /// <summary>For each node that is near one, the cost of each step of its stencil; null for any other.</summary>
    public static double[]?[]? NearEdges(SlownessField medium, GridGraph graph, StencilField field, Workers workers)
    {
        Grid grid = graph.Grid;
        bool[] isNear = Abrupt(medium, graph, field);
        if (!isNear.Contains(true)) return null;

        var costs = new double[]?[grid.Count];
        for (int k = 0; k < grid.Dimension; k++) Spread(isNear, grid, k, field.Reach);
        int[] near = [.. Enumerable.Range(0, grid.Count).Where(node => isNear[node] && field.NormAt(node).IsFinite)];
        int[][] tasks = [.. near.Chunk(NodesPerTask)];
        workers.For(tasks.Length, () => new Segments(grid.Dimension), (task, segments) =>
        {
            Triple[] StepsInto(int node) => field.Stencils[field.KindAt(node)].Steps;
            segments.Clear();
            foreach (int node in tasks[task])
            {
                double[] x = grid.Point(node);
                var (end, h) = (Triple.Of(x), field.Sides);
                foreach (Triple step in StepsInto(node))
                    segments.Add(x, [end.X - step.X * h.X, end.Y - step.Y * h.Y, end.Z - step.Z * h.Z]);
            }
            medium.Integrate(segments);

            int next = 0;
            foreach (int node in tasks[task]) costs[node] = segments.Costs[next..(next += StepsInto(node).Length)];
        });
        return costs;
    }

    private static bool[] Abrupt(SlownessField medium, GridGraph graph, StencilField field)
    {
        Grid grid = graph.Grid;
        var isAbrupt = new bool[grid.Count];
        for (int node = 0; node < grid.Count; node++) isAbrupt[node] = !field.NormAt(node).IsFinite;
        if (!medium.HasInterfaces && !medium.HasSharpArray && !medium.ThinFeatures.HasSurfaces) return isAbrupt;

        for (int node = 0; node < grid.Count; node++)
        {
            isAbrupt[node] |= graph.HasCutEdge(node);
            for (int k = 0; k < grid.Dimension && !isAbrupt[node]; k++)
            {
                var (below, above) = (graph.Neighbour(node, k, side: 0), graph.Neighbour(node, k, side: 1));
                if (below < 0 || above < 0) continue;
                isAbrupt[node] = Jumps(field.NormAt(below), field.NormAt(node), field.NormAt(above));
            }
        }
        return isAbrupt;
    }

    private static bool Jumps(in RandersNorm below, in RandersNorm here, in RandersNorm above)
    {
        static double Bend(double first, double second, double third) => Math.Abs(first - 2 * second + third);

        var (a, b, c) = (below.Tensor, here.Tensor, above.Tensor);
        double ofTensor = Bend(a.Xx, b.Xx, c.Xx) + Bend(a.Yy, b.Yy, c.Yy) + Bend(a.Zz, b.Zz, c.Zz)
            + Bend(a.Xy, b.Xy, c.Xy) + Bend(a.Xz, b.Xz, c.Xz) + Bend(a.Yz, b.Yz, c.Yz);
        Triple ofDrift = below.Drift - 2 * here.Drift + above.Drift;
        return ofTensor > 2 * March.JumpFraction * b.Trace
            || ofDrift.Dot(ofDrift) > March.JumpFraction * March.JumpFraction * b.Trace;
    }

    /// <summary>Marks every node within so many of a marked one along axis k.</summary>
    private static void Spread(bool[] isMarked, Grid grid, int k, int reach)
    {
        bool[] before = [.. isMarked];
        Axis axis = grid.Axes[k];
        for (int node = Array.IndexOf(before, true); node >= 0; node = Array.IndexOf(before, true, node + 1))
        {
            int index = grid.IndexAlong(node, k);
            for (int other = index - reach; other <= index + reach; other++)
            {
                if (axis.Periodic || (uint)other < axis.Count)
                    isMarked[node + (axis.WrapIndex(other) - index) * grid.Strides[k]] = true;
            }
        }
    }
}
