using System.Runtime.CompilerServices;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// Carries the best paths of a coarse grid to a finer one over the same box, along one axis after another. Within a
/// basin z and S are smooth, and get the ENO cubic. A node between two basins gets the nearer path, and NaN for S.
/// </summary>
internal sealed class PathInterpolation
{
    public const int StencilNodes = 4;

    /// <summary>Empirical: a stencil to one side is taken if the central one is so many times as rough.</summary>
    private const double CentralBias = 4;

    /// <summary>The nodes that a thread takes at a time, about.</summary>
    private const int NodesPerTask = 8192;

    /// <summary>The nodes beyond each end of a line that the stencils of its cells read.</summary>
    private const int Ghosts = 3;

    /// <summary>The cubics that hold a cell start 2, 1 or 0 nodes before it.</summary>
    private const int Stencils = 3;
    private const int BetweenBasins = -1;

    private readonly Axis from;
    private readonly double[] basinWidths;

    /// <summary>For each fine node: its coarse cell, the place in that, and Lagrange's weights by stencil.</summary>
    private readonly int[] cells;
    private readonly double[] fractions;
    private readonly double[] weights;

    private PathInterpolation(Axis from, Axis to, double[] basinWidths)
    {
        this.from = from;
        this.basinWidths = basinWidths;
        cells = new int[to.Count];
        fractions = new double[to.Count];
        weights = new double[to.Count * Stencils * StencilNodes];
        for (int i = 0; i < to.Count; i++)
        {
            double place = from.Locate(to[i]);
            cells[i] = Math.Clamp((int)place, 0, from.Cells - 1);
            fractions[i] = place - cells[i];
            for (int stencil = 0; stencil < Stencils; stencil++)
            {
                double s = fractions[i] + 2 - stencil;
                Span<double> own = weights.AsSpan((i * Stencils + stencil) * StencilNodes);
                own[0] = -(s - 1) * (s - 2) * (s - 3) / 6;
                own[1] = s * (s - 2) * (s - 3) / 2;
                own[2] = -s * (s - 1) * (s - 3) / 2;
                own[3] = s * (s - 1) * (s - 2) / 6;
            }
        }
    }

    private int Rank => basinWidths.Length;

    /// <summary>The entries of a node in a line: whole vectors that hold its z and S.</summary>
    private int Width => (Rank / Lanes256.Count + 1) * Lanes256.Count;

    /// <summary>The values and the coordinates, as [node][coordinate], on the fine grid.</summary>
    /// <param name="coarse">It has at least four nodes along each axis.</param>
    /// <param name="paths">Its values, which repeat along a periodic axis, and its coordinates.</param>
    /// <param name="fine">The grid that is wanted.</param>
    /// <param name="basinWidths">Coarse neighbours whose z differ by more are in different basins.</param>
    /// <param name="workers">The threads.</param>
    public static Paths Refine(Grid coarse, Paths paths, Grid fine, double[] basinWidths, Workers workers)
    {
        // The last pass has the most nodes, and so is the one along rows.
        for (int k = 0; k < fine.Dimension; k++)
        {
            var next = new Grid([.. fine.Axes[..(k + 1)], .. coarse.Axes[(k + 1)..]]);
            var pass = new PathInterpolation(coarse.Axes[k], fine.Axes[k], basinWidths);
            paths = pass.Along(paths, next.Count / fine.Axes[k].Count, next.Strides[k], workers);
        }
        return paths;
    }

    private Paths Along(Paths source, int lines, int stride, Workers workers)
    {
        int count = lines * cells.Length;
        var target = new Paths(
            GC.AllocateUninitializedArray<double>(count), GC.AllocateUninitializedArray<double>(count * Rank));
        int linesPerTask = 1 + NodesPerTask / cells.Length;
        workers.For((lines - 1) / linesPerTask + 1, task =>
        {
            var line = new double[(from.Count + 2 * Ghosts) * Width];
            var stencils = new int[from.Cells];
            for (int i = task * linesPerTask; i < Math.Min(lines, (task + 1) * linesPerTask); i++)
            {
                var (outer, inner) = Math.DivRem(i, stride);
                Read(source, outer * stride * from.Count + inner, stride, line);
                ChooseStencils(line, stencils);
                Write(line, stencils, target, outer * stride * cells.Length + inner, stride);
            }
        });
        return target;
    }

    /// <summary>A line holds z and then S for each node. Beyond an open end it holds NaN.</summary>
    [MethodImpl(Simd.Hot)]
    private void Read(Paths source, int first, int stride, double[] line)
    {
        int rank = Rank;
        for (int i = -Ghosts, entry = 0; i < from.Count + Ghosts; i++, entry += Width)
        {
            bool isInside = (uint)i < (uint)from.Count;
            if (!isInside && !from.Periodic)
            {
                line.AsSpan(entry, rank + 1).Fill(double.NaN);
                continue;
            }

            int node = first + (isInside ? i : from.WrapIndex(i)) * stride;
            for (int a = 0; a < rank; a++) line[entry + a] = source.Coordinates[node * rank + a];
            line[entry + rank] = source.Values[node];
        }
    }

    /// <summary>
    /// For each cell, the stencil over which z has the least third differences; <see cref="BetweenBasins"/> if it has
    /// none.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void ChooseStencils(double[] line, int[] stencils)
    {
        int rank = Rank, width = Width;
        double left = RoughnessFrom(line, Ghosts - 2, rank, width);
        double middle = RoughnessFrom(line, Ghosts - 1, rank, width);
        for (int cell = 0; cell < stencils.Length; cell++)
        {
            double right = RoughnessFrom(line, Ghosts + cell, rank, width);
            bool isBetweenBasins = false;
            for (int a = 0, j = (Ghosts + cell) * width; a < rank; a++, j++)
                isBetweenBasins |= Math.Abs(line[j + width] - line[j]) > basinWidths[a];

            bool isCentral = middle <= CentralBias * double.MinNative(left, right);
            stencils[cell] = isBetweenBasins ? BetweenBasins : isCentral ? 1 : left <= right ? 0 : 2;
            (left, middle) = (middle, right);
        }
    }

    /// <summary>The third differences of z over the stencil that starts at a node; +∞ past an open end.</summary>
    [MethodImpl(Simd.Inline)]
    private static double RoughnessFrom(double[] line, int node, int rank, int width)
    {
        double sum = 0;
        for (int j = node * width; j < node * width + rank; j++)
            sum += Math.Abs(line[j + 3 * width] - line[j] - 3 * (line[j + 2 * width] - line[j + width]));
        return double.IsNaN(sum) ? double.PositiveInfinity : sum;
    }

    /// <summary>A node's z and S are interpolated together, in the lanes of a vector or two.</summary>
    [MethodImpl(Simd.Hot)]
    private void Write(double[] line, int[] stencils, Paths target, int first, int stride)
    {
        int rank = Rank, width = Width;
        double[] values = target.Values, coordinates = target.Coordinates;
        Span<double> path = stackalloc double[width];
        for (int i = 0, node = first; i < cells.Length; i++, node += stride)
        {
            int cell = Ghosts + cells[i];
            int stencil = stencils[cells[i]];
            if (stencil == BetweenBasins)
            {
                line.AsSpan((fractions[i] < 0.5 ? cell : cell + 1) * width, rank).CopyTo(path);
                path[rank] = double.NaN;
            }
            else
            {
                ReadOnlySpan<double> w = weights.AsSpan((i * Stencils + stencil) * StencilNodes, StencilNodes);
                ref double start = ref line[(cell - 2 + stencil) * width];
                for (int j = 0; j < width; j += Lanes256.Count)
                {
                    Lanes256 cubic = Lanes256.All(w[0]) * Lanes256.Load(in start, j);
                    cubic += Lanes256.All(w[1]) * Lanes256.Load(in start, j + width);
                    cubic += Lanes256.All(w[2]) * Lanes256.Load(in start, j + 2 * width);
                    cubic += Lanes256.All(w[3]) * Lanes256.Load(in start, j + 3 * width);
                    Lanes256.Store(cubic, ref path[0], j);
                }
            }

            for (int a = 0; a < rank; a++) coordinates[node * rank + a] = path[a];
            values[node] = path[rank];
        }
    }

    /// <summary>S at each node, and the z of its best path as [node][coordinate], flat.</summary>
    public readonly record struct Paths(double[] Values, double[] Coordinates);
}
