using System.Runtime.CompilerServices;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Eikonal.Marching;

/// <summary>An anisotropic medium on a grid: each node's norm, for steps counted in cells, and its stencil.</summary>
internal sealed class StencilField
{
    /// <summary>
    /// A block of nodes this wide shares the stencil of its centre. What that lacks of being acute at the others is of
    /// first order in the cell, and enters S as its square.
    /// </summary>
    private const int BlockWidth = 3;

    /// <summary>So many of the latest stencils are tried before another is made.</summary>
    private const int RecentStencils = 12;

    /// <summary>Empirical: a stencil is used again while the ratios of its costs stay within this factor.</summary>
    private const double MaxDistortion = 1.4;

    private const int NodesPerTask = 32 * Evaluator.Block;

    /// <summary>One for each node, or one for all.</summary>
    private readonly RandersNorm[] norms;
    private readonly int[] kinds;
    private readonly Dictionary<string, int> kindByKey = [];

    /// <summary>The latest first, each with the norm that it was made for.</summary>
    private readonly List<(int Kind, RandersNorm Norm)> recent = [];
    private readonly Grid grid;

    public StencilField(SlownessField medium, Grid grid, Workers workers)
    {
        this.grid = grid;
        Numbering = new NodeNumbering(grid);
        Sides = Triple.Of(Array.ConvertAll(grid.Axes, axis => axis.Spacing), missing: 1);
        norms = medium.IsUniform ? [medium.NormAt(grid.Point(0)).InCells(Sides)] : Sample(medium.Norms, workers);
        kinds = new int[grid.Count];
        if (medium.IsUniform) KindFor(norms[0]);
        else ChooseByBlocks(workers);
        if (Stencils is []) KindFor(RandersNorm.Of([1, 1, 1, 0, 0, 0, 0, 0, 0]));
        Reach = Stencils.Max(stencil => stencil.Reach);
    }

    public NodeNumbering Numbering { get; }

    /// <summary>The sides of a cell.</summary>
    public Triple Sides { get; }

    /// <summary>One of each kind.</summary>
    public List<AcuteStencil> Stencils { get; } = [];

    /// <summary>The index of each node's stencil.</summary>
    public int[] Kinds => kinds;

    /// <summary>The greatest component of any step.</summary>
    public int Reach { get; }

    /// <summary>That of the worst stencil that grew too large to be made acute; 0 if there is none.</summary>
    public double Obtuseness { get; private set; }

    [MethodImpl(Simd.Inline)]
    public ref readonly RandersNorm NormAt(int node) => ref norms[norms.Length == 1 ? 0 : node];

    [MethodImpl(Simd.Inline)]
    public int KindAt(int node) => Stencils.Count == 1 ? 0 : kinds[node];

    private RandersNorm[] Sample(Tape tape, Workers workers)
    {
        RandersNorm[] sampled = GC.AllocateUninitializedArray<RandersNorm>(grid.Count);
        workers.For((grid.Count - 1) / NodesPerTask + 1, task =>
        {
            using Evaluator evaluator = tape.Rent();
            int end = Math.Min(grid.Count, (task + 1) * NodesPerTask);
            for (int first = task * NodesPerTask; first < end; first += Evaluator.Block)
            {
                int count = Math.Min(Evaluator.Block, end - first);
                SampleBlock(evaluator, tape.Outputs, first, sampled.AsSpan(first, count));
            }
        });
        return sampled;
    }

    [MethodImpl(Simd.Hot)]
    private void SampleBlock(Evaluator evaluator, int[] outputs, int first, Span<RandersNorm> block)
    {
        for (int i = 0; i < block.Length; i++)
        {
            var (x, y, z) = Numbering.IndexOf(first + i);
            evaluator.Input(0)[i] = grid.Axes[0][x];
            if (grid.Dimension > 1) evaluator.Input(1)[i] = grid.Axes[1][y];
            if (grid.Dimension > 2) evaluator.Input(2)[i] = grid.Axes[2][z];
        }
        evaluator.Run(block.Length);

        Span<double> entries = stackalloc double[outputs.Length];
        for (int i = 0; i < block.Length; i++)
        {
            for (int j = 0; j < entries.Length; j++) entries[j] = evaluator.Slot(outputs[j])[i];
            block[i] = RandersNorm.Of(entries).InCells(Sides);
        }
    }

    [MethodImpl(Simd.Hot)]
    private void ChooseByBlocks(Workers workers)
    {
        Span<int> block = stackalloc int[BlockWidth * BlockWidth * BlockWidth];
        NodeIndex counts = Numbering.Counts;
        for (int x = 0; x < counts.X; x += BlockWidth)
        {
            workers.ThrowIfStopped();
            for (int y = 0; y < counts.Y; y += BlockWidth)
            {
                for (int z = 0; z < counts.Z; z += BlockWidth) Choose(block[..Gather(new(x, y, z), block)]);
            }
        }
    }

    /// <summary>Lists the nodes of a block that a front can pass, and counts them.</summary>
    [MethodImpl(Simd.Hot)]
    private int Gather(NodeIndex corner, Span<int> block)
    {
        NodeIndex counts = Numbering.Counts;
        int count = 0;
        for (int x = corner.X; x < Math.Min(corner.X + BlockWidth, counts.X); x++)
        {
            for (int y = corner.Y; y < Math.Min(corner.Y + BlockWidth, counts.Y); y++)
            {
                for (int z = corner.Z; z < Math.Min(corner.Z + BlockWidth, counts.Z); z++)
                {
                    block[count] = Numbering.NodeAt(new(x, y, z));
                    if (norms[block[count]].IsFinite) count++;
                }
            }
        }
        return count;
    }

    [MethodImpl(Simd.Hot)]
    private void Choose(ReadOnlySpan<int> block)
    {
        if (block.IsEmpty) return;
        int kind = KindFor(norms[block[block.Length / 2]]);
        foreach (int node in block) kinds[node] = kind;
    }

    [MethodImpl(Simd.Hot)]
    private int KindFor(RandersNorm norm)
    {
        double slack = 1.0 / March.BucketsPerStep(grid);
        for (int i = 0; i < recent.Count; i++)
        {
            var (kind, madeFor) = recent[i];
            AcuteStencil known = Stencils[kind];
            bool suits = norm == madeFor || (Distortion(known, norm, madeFor) < MaxDistortion
                && known.Obtuseness(norm) <= Math.Max(slack, Obtuseness));
            if (!suits) continue;

            (recent[0], recent[i]) = (recent[i], recent[0]);
            return kind;
        }

        var stencil = AcuteStencil.For(norm, grid.Dimension);
        if (stencil.Obtuseness(norm) > slack) Obtuseness = Math.Max(Obtuseness, stencil.Obtuseness(norm));
        if (kindByKey.TryAdd(stencil.Key, Stencils.Count)) Stencils.Add(stencil);
        recent.Insert(0, (kindByKey[stencil.Key], norm));
        if (recent.Count > RecentStencils) recent.RemoveAt(RecentStencils);
        return recent[0].Kind;
    }

    /// <summary>No stencil is smaller than the orthants, so they are never too large for a norm.</summary>
    [MethodImpl(Simd.Hot)]
    private double Distortion(AcuteStencil stencil, in RandersNorm norm, in RandersNorm madeFor)
    {
        if (stencil.Steps.Length == 2 * grid.Dimension) return 1;

        double least = double.PositiveInfinity, greatest = 0;
        foreach (Triple step in stencil.Steps)
        {
            double ratio = norm.Cost(step) / madeFor.Cost(step);
            (least, greatest) = (Math.Min(least, ratio), Math.Max(greatest, ratio));
        }
        return greatest / least;
    }
}
