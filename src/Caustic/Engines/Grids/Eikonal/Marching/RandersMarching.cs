using System.Runtime.CompilerServices;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Eikonal.Marching;

/// <summary>
/// Fast marching in an anisotropic medium, with or without wind, to second order. Each node has an
/// <see cref="AcuteStencil"/>. A node that is settled gives a <see cref="RandersTrial"/> to each node whose stencil has
/// a step from it. Cones are factored out as in the isotropic march.
/// </summary>
internal sealed class RandersMarching
{
    private const double Unknown = double.PositiveInfinity;

    /// <summary>
    /// Empirical: nodes within this fraction of the grid from a source go straight to it. Nearer than a few long
    /// steps, a stencil's neighbours lie on the source's far side.
    /// </summary>
    private const double SeedFraction = 1.0 / 24;

    /// <summary>The seeds of all sources are at most this share of the nodes, or else this many.</summary>
    private const double MaxSeedShare = 1.0 / 16, FewSeeds = 2000;

    /// <summary>Empirical: a step whose cost differs by this fraction from its end's norm is only a link.</summary>
    private const double MaxMisfit = 0.1;

    /// <summary>Rounding: what stays of a cone's square where a step leads back to its tip, as at a pole.</summary>
    private const double Cancellation = 1e-16;

    private readonly SlownessField medium;
    private readonly Roadmap roadmap;
    private readonly Workers workers;
    private readonly bool isFromTargets, isUniform;
    private readonly StencilField nodes;
    private readonly NodeNumbering numbering;
    private readonly AcuteStencil[] stencils;
    private readonly MarchSeeds seeds;
    private readonly BucketQueue front;
    private readonly double[] values;

    /// <summary>By stencil, what each of its steps adds to the number of a node that is deep in the grid.</summary>
    private readonly int[][] offsets;

    /// <summary>Null if no node is near a wall or a jump.</summary>
    private readonly double[]?[]? exactCosts;
    private readonly UpwindCone[] upwind;

    /// <summary>By label, from 1: the tensor at that cone's tip. Its drift is linear, and needs no factoring.</summary>
    private readonly Tensor3[] cones;

    /// <summary>0 until the front meets a vertex, then its slot plus 1, and at last its label's complement.</summary>
    private readonly int[] states;
    private readonly List<RandersTrial> trials = [];

    /// <summary>For each node, a linked list of the steps from it to nodes with another stencil; 0 ends it.</summary>
    private readonly int[] firstForeign;
    private readonly List<(int Node, int Step, int Next)> foreign = [default];
    private readonly Dictionary<int, (int From, double Value)> arrivals = [];

    public RandersMarching(SlownessField medium, Origins origins, Roadmap roadmap, Workers workers)
    {
        this.medium = medium;
        this.roadmap = roadmap;
        this.workers = workers;
        isFromTargets = origins.AreTargets;
        isUniform = medium.IsUniform;
        nodes = new StencilField(medium, Grid, workers);
        numbering = nodes.Numbering;
        stencils = [.. nodes.Stencils];
        offsets = Array.ConvertAll(stencils, stencil => Array.ConvertAll(stencil.Shifts, numbering.OffsetOf));
        exactCosts = StepCosts.NearEdges(medium, roadmap.Graph, nodes, workers);

        int regionReach = Math.Min(nodes.Reach, Grid.Axes.Max(axis => axis.Cells) / 8) + March.SeedCells;
        seeds = new MarchSeeds(medium, origins, roadmap, (SourceReach(origins), regionReach), workers);
        values = seeds.Values;
        cones = [default, .. seeds.Cones.Select(cone => medium.NormAt(cone.Position).InCells(nodes.Sides).Tensor)];
        states = new int[roadmap.VertexCount];
        upwind = new UpwindCone[Grid.Count];
        firstForeign = new int[stencils.Length > 1 ? Grid.Count : 0];
        ListForeignSteps();

        front = March.Front(Grid, seeds, node =>
        {
            double[] costs = Array.ConvertAll(stencils[nodes.KindAt(node)].Steps, nodes.NormAt(node).Cost);
            return (costs.Min(), costs.Max());
        });
    }

    private Grid Grid => roadmap.Graph.Grid;

    [MethodImpl(Simd.Hot)]
    public TravelTimes Run()
    {
        foreach (int node in seeds.Interior) states[node] = ~0;
        foreach (var (vertex, label) in seeds.Labels) Start(vertex, values[vertex], label);
        for (int done = 1, fetched = 0; front.Pop() is >= 0 and var slot; done++)
        {
            if (--fetched < 0 && front.Capacity > Lookahead.MinSlots) fetched = FetchAhead();
            if (done % March.NodesPerCancellationCheck == 0) workers.ThrowIfStopped();
            Settle(trials[slot]);
            front.Release(slot);
        }
        return new TravelTimes(medium, roadmap, values, seeds.Seeds, arrivals)
        {
            Cones = new UpwindCones(stencils, nodes.Kinds, numbering, upwind),
            RelativeDefect = nodes.Obtuseness * nodes.Obtuseness / 2,
        };
    }

    private int SourceReach(Origins origins)
    {
        double wanted = Math.Max(2 * nodes.Reach, SeedFraction * Grid.Axes.Max(axis => axis.Cells));
        double each = Math.Max(FewSeeds, MaxSeedShare * Grid.Count) / Math.Max(1, origins.Sources.Length);
        return (int)Math.Max(March.SeedCells, Math.Min(wanted, Math.Pow(each, 1.0 / Grid.Dimension) / 2));
    }

    [MethodImpl(Simd.Hot)]
    private void ListForeignSteps()
    {
        for (int node = 0; node < firstForeign.Length; node++)
        {
            int kind = nodes.KindAt(node);
            NodeIndex index = numbering.IndexOf(node);
            NodeIndex[] shifts = stencils[kind].Shifts;
            for (int i = 0; i < shifts.Length; i++)
            {
                int start = numbering.NodeAt(index - shifts[i]);
                if (start < 0 || nodes.KindAt(start) == kind) continue;
                foreign.Add((node, i, firstForeign[start]));
                firstForeign[start] = foreign.Count - 1;
            }
        }
    }

    /// <summary>Gives a vertex a value that comes by no cone of its stencil, and puts it on the front.</summary>
    private void Start(int vertex, double value, int label)
    {
        int slot = SlotOf(vertex);
        values[vertex] = value;
        if (vertex < upwind.Length) upwind[vertex] = default;
        trials[slot].Label = label;
        if (label > 0)
        {
            double[] offset = seeds.OffsetFromTip(vertex, label);
            trials[slot].Offset = Triple.Of([.. offset.Select((along, k) => along / Grid.Axes[k].Spacing)]);
        }
        front.Lower(slot, value);
    }

    [MethodImpl(Simd.Inline)]
    private int SlotOf(int vertex)
    {
        if (states[vertex] > 0) return states[vertex] - 1;

        int slot = front.NewSlot();
        if (slot == trials.Count) trials.Add(new RandersTrial());
        trials[slot].Reset(vertex, vertex < upwind.Length ? stencils[nodes.KindAt(vertex)].Steps.Length : 0);
        states[vertex] = slot + 1;
        return slot;
    }

    [MethodImpl(Simd.Hot)]
    private void Settle(RandersTrial settled)
    {
        int node = settled.Vertex;
        states[node] = ~settled.Label;
        if (!roadmap.IsEmpty)
        {
            foreach (Link link in roadmap.LinksOf(node) ?? []) Follow(link, node);
        }
        if (node >= upwind.Length) return;

        int kind = nodes.KindAt(node);
        AcuteStencil stencil = stencils[kind];
        NodeIndex index = numbering.IndexOf(node);
        bool isHemmedIn = exactCosts?[node] is not null;
        bool isDeep = numbering.IsDeep(index, stencil.Reach);
        int[] steps = offsets[kind];
        for (int i = 0; i < steps.Length; i++)
        {
            int end = isDeep ? node + steps[i] : numbering.NodeAt(index + stencil.Shifts[i]);
            isHemmedIn |= end < 0;
            if (end < 0 || states[end] < 0 || nodes.KindAt(end) != kind) continue;
            Update(end, stencil, i, settled, isDeep ? node - steps[i] : numbering.NodeAt(index - stencil.Shifts[i]));
        }
        for (int entry = stencils.Length > 1 ? firstForeign[node] : 0; entry != 0; entry = foreign[entry].Next)
        {
            var (end, i, _) = foreign[entry];
            AcuteStencil own = stencils[nodes.KindAt(end)];
            if (states[end] >= 0) Update(end, own, i, settled, numbering.NodeAt(index - own.Shifts[i]));
        }
        if (isHemmedIn || !isFromTargets) FollowEdges(node, isHemmedIn);
    }

    /// <summary>Each loop reads what the one before it asked for. It returns how many nodes it has prepared.</summary>
    [MethodImpl(Simd.Hot)]
    private int FetchAhead()
    {
        Span<int> next = front.Peek(stackalloc int[Lookahead.Nodes / 2]);
        Span<int> vertices = stackalloc int[Lookahead.Nodes];
        int lastNode = upwind.Length - 1;
        int Near(int node, int offset) => (int)Math.Min((uint)(node + offset), (uint)lastNode);

        for (int n = 0; n < next.Length; n++) vertices[n] = Near(trials[next[n]].Vertex, 0);
        foreach (int node in vertices[..next.Length])
        {
            foreach (int offset in offsets[nodes.KindAt(node)])
            {
                Lookahead.Fetch(in states[Near(node, offset)]);
                Lookahead.Fetch(in values[Near(node, offset)]);
            }
        }
        foreach (int node in vertices[..next.Length])
        {
            foreach (int offset in offsets[nodes.KindAt(node)])
            {
                int end = Near(node, offset);
                if (states[end] < 0) continue;

                Lookahead.Fetch(in nodes.NormAt(end));
                Lookahead.Fetch(in nodes.NormAt(Near(end, 1)));
                Lookahead.Fetch(in upwind[end]);
                if (states[end] == 0) continue;

                front.Fetch(states[end] - 1);
                trials[states[end] - 1].Fetch();
            }
        }
        return next.Length;
    }

    private void Follow(Link link, int from)
    {
        double value = values[from] + link.Cost;
        if (states[link.To] < 0 || !(value < values[link.To])) return;
        arrivals[link.To] = (from, value);
        Start(link.To, value, label: ~states[from]);
    }

    /// <summary>
    /// Where long steps are blocked or leave the grid, the edges along the axes keep every node in reach. A node that
    /// keeps its S0 joins the front along them too, in its turn.
    /// </summary>
    private void FollowEdges(int node, bool areLinks)
    {
        for (int edge = 0; edge < 2 * Grid.Dimension; edge++)
        {
            int end = roadmap.Graph.Neighbour(node, edge >> 1, edge & 1);
            if (end < 0 || states[end] < 0) continue;
            if (states[end] == 0 && values[end] < Unknown) front.Lower(SlotOf(end), values[end]);
            if (!areLinks) continue;

            double sign = 2 * (edge & 1) - 1;
            var step = new Triple(edge >> 1 == 0 ? sign : 0, edge >> 1 == 1 ? sign : 0, edge >> 1 == 2 ? sign : 0);
            Follow(new Link(end, (nodes.NormAt(node).Cost(step) + nodes.NormAt(end).Cost(step)) / 2), node);
        }
    }

    /// <summary>
    /// Gives a node the difference along step i of its stencil, which starts on a node just settled. The second is a
    /// step further back; −1 if there is none.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void Update(int node, AcuteStencil stencil, int i, RandersTrial first, int second)
    {
        ref readonly RandersNorm norm = ref nodes.NormAt(node);
        ref readonly Triple step = ref stencil.Steps[i];
        int start = first.Vertex;
        if (!norm.IsFinite) return;
        if (exactCosts?[node] is { } costs && !(Math.Abs(costs[i] / norm.Cost(step) - 1) <= MaxMisfit))
        {
            Follow(new Link(node, costs[i]), start);
            return;
        }

        // Between two fronts, near a jump, or where a front leaves a region, a difference of second order does harm.
        bool isSmooth = second >= 0 && states[second] == states[start] && values[second] > seeds.RegionValue
            && exactCosts?[node] is null && exactCosts?[start] is null;

        // (3S − 4S₁ + S₂)/2 = (3/2)(S − (4S₁ − S₂)/3).
        double span = isSmooth ? 2.0 / 3 : 1;
        double beta = isSmooth ? (4 * values[start] - values[second]) * (1.0 / 3) : values[start];
        double unseen = 0;
        if (first.Label > 0) beta += ConeCorrection(cones[first.Label], first.Offset, step, isSmooth, out unseen);
        beta += span * norm.Drift.Dot(step);

        // Only where rays are straight does the cone tell which way they run.
        if (!isUniform || exactCosts?[node] is not null) unseen = 0;

        int slot = SlotOf(node);
        RandersTrial trial = trials[slot];
        if (trial.Add(stencil, norm.Tensor, i, isSmooth ? 1.5 : 1, beta, unseen, ref values[node], ref upwind[node]))
        {
            trial.Label = first.Label;
            trial.Offset = first.Offset + step;
        }
        if (values[node] < Unknown) front.Lower(slot, values[node]);
    }

    /// <summary>
    /// What β gains when the cone's own difference is replaced by its derivative. If the step's line passes within a
    /// row of the tip, the cone has a slope across it that no earlier neighbour shows, and rises so much less along it.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    private static double ConeCorrection(
        in Tensor3 cone, Triple offset, Triple step, bool isSecondOrder, out double unseen)
    {
        Triple lowered = cone.Times(offset);
        double square = lowered.Dot(offset);
        double product = lowered.Dot(step);
        double stepSquare = step.Dot(cone.Times(step));
        double atEnd = Math.Sqrt(Math.Abs(square + 2 * product + stepSquare) + Cancellation * square);
        double derivative = (product + stepSquare) / double.MaxNative(atEnd, 1e-300);
        Triple rows = offset.Cross(step);
        unseen = rows.Dot(rows) < 1 && product > 0 ? Math.Sqrt(stepSquare) - derivative : 0;
        if (!isSecondOrder) return atEnd - Math.Sqrt(square) - derivative;

        double atSecond = Math.Sqrt(Math.Abs(square - 2 * product + stepSquare));
        return atEnd - (4 * Math.Sqrt(square) - atSecond + 2 * derivative) * (1.0 / 3);
    }
}

/// <summary>The cone of its stencil that each node of an anisotropic march has its value from.</summary>
internal sealed class UpwindCones(AcuteStencil[] stencils, int[] kinds, NodeNumbering numbering, UpwindCone[] cones)
{
    public List<UpwindStep> Of(int node)
    {
        var (i, j, k, weightI, weightJ, weightK) = cones[node];
        List<UpwindStep> steps = [];
        foreach (var (step, weight) in (ReadOnlySpan<(int, double)>)[(i, weightI), (j, weightJ), (k, weightK)])
        {
            if (!(weight > 0)) continue;
            NodeIndex shift = stencils[kinds[node]].Shifts[step];
            int start = numbering.NodeAt(numbering.IndexOf(node) - shift);
            steps.Add(new UpwindStep(start, [-shift.X, -shift.Y, -shift.Z], weight));
        }
        return steps;
    }
}
