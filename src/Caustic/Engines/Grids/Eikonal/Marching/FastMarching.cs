using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Eikonal.Marching;

/// <summary>
/// The fast marching method (Sethian, 1996) for |∇S| = slowness, to second order: the lowest node of the front is
/// settled, and gives each neighbour one more term of its equation Σ weight·max(0, S − β)² = slowness². A term is the
/// square of the upwind difference along an axis.
/// </summary>
/// <remarks>
/// The cone of the nearest source is differenced exactly (additive factoring), since its tip would otherwise spread an
/// error of first order. No difference spans a cut edge. The links of a <see cref="Roadmap"/> are followed as in
/// Dijkstra's algorithm.
/// </remarks>
internal sealed partial class FastMarching<TDimension> where TDimension : struct, IDimension
{
    private const double Unknown = double.PositiveInfinity;

    /// <summary>The β of an axis that has no term yet. It is below any value, and its square is finite.</summary>
    private const double NoBeta = -1e150;

    /// <summary>The state of a vertex that the front has not met.</summary>
    private const int Unseen = 0;

    private readonly SlownessField medium;
    private readonly Roadmap roadmap;
    private readonly MarchSeeds seeds;
    private readonly Workers workers;
    private readonly CornerFans? fans;
    private readonly int dimension;
    private readonly Node[] nodes;
    private readonly uint lastVertex;
    private readonly Spacing[] spacings;

    /// <summary>What an edge adds to a node's index, by <see cref="GridGraph.Edges"/>' two bits for it.</summary>
    private readonly int[] steps;

    /// <summary>The slowness at the tip of each label's cone; 0 for no label.</summary>
    private readonly double[] coneSlopes;

    /// <summary>By axis, for the node that is being settled.</summary>
    private readonly ConeSteps[] coneSteps;
    private readonly double stepsPerBucket;
    private readonly double longestSide;
    private readonly double regionValue;
    private readonly BucketQueue front;

    /// <summary>The best link into each vertex: where it comes from, and the value that it gave.</summary>
    private readonly Dictionary<int, (int From, double Value)> arrivals = [];

    /// <summary>By slot of the front, and then by axis.</summary>
    private Trial[] trials = [];
    private Term[] terms = [];

    /// <summary>The neighbours that the node being settled has given values.</summary>
    private readonly (int Slot, double Value)[] lowered;
    private int loweredCount;

    public FastMarching(
        SlownessField medium, Roadmap roadmap, MarchSeeds seeds, Workers workers, CornerFans? fans = null)
    {
        this.fans = fans;
        this.medium = medium;
        this.roadmap = roadmap;
        this.seeds = seeds;
        this.workers = workers;
        Grid grid = roadmap.Graph.Grid;
        dimension = grid.Dimension;
        spacings = Array.ConvertAll(grid.Axes, axis => new Spacing(axis.Spacing, 1 / (axis.Spacing * axis.Spacing)));
        steps = roadmap.Graph.Steps;
        coneSlopes = [0, .. seeds.Cones.Select(cone => cone.Slowness)];
        coneSteps = new ConeSteps[dimension];
        lowered = new (int, double)[2 * dimension];
        stepsPerBucket = 1.0 / March.BucketsPerStep(grid);
        regionValue = seeds.RegionValue;

        nodes = GC.AllocateUninitializedArray<Node>(roadmap.VertexCount);
        lastVertex = (uint)nodes.Length - 1;
        new GridSampler(medium.Slowness, dimension).Visit(grid, 0, workers, Fill);
        for (int vertex = grid.Count; vertex < nodes.Length; vertex++)
            nodes[vertex] = new Node { Value = seeds.Values[vertex], Edges = GridGraph.NoEdges };
        foreach (int node in fans?.Nodes ?? []) nodes[node].Edges |= GridGraph.OnCorner;

        var (shortest, longest) = (spacings.Min(spacing => spacing.Length), spacings.Max(spacing => spacing.Length));
        longestSide = longest;
        front = March.Front(grid, seeds, node => (shortest * nodes[node].Slowness, longest * nodes[node].Slowness));
    }

    private int Dimension
    {
        [MethodImpl(Simd.Inline)]
        get => TDimension.Of(dimension);
    }

    public TravelTimes Run()
    {
        foreach (int node in seeds.Interior) nodes[node].State = ~0;
        foreach (var (vertex, label) in seeds.Labels) Start(vertex, seeds.Values[vertex], label);
        while (SettleMany()) workers.ThrowIfStopped();
        return new TravelTimes(medium, roadmap, CopyValues(), seeds.Seeds, arrivals);
    }

    [MethodImpl(Simd.Inline)]
    private static ref T At<T>(T[] array, int index) =>
        ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(array), (uint)index);

    [MethodImpl(Simd.Hot)]
    private void Fill(int first, ReadOnlySpan<double> slownesses)
    {
        ReadOnlySpan<double> values = seeds.Values.AsSpan(first, slownesses.Length);
        ReadOnlySpan<uint> edges = roadmap.Graph.Edges.Slice(first, slownesses.Length);
        Span<Node> block = nodes.AsSpan(first, slownesses.Length);
        for (int i = 0; i < block.Length; i++)
            block[i] = new Node { Value = values[i], Slowness = slownesses[i], Edges = edges[i] };
    }

    [MethodImpl(Simd.Hot)]
    private double[] CopyValues()
    {
        double[] values = seeds.Values;
        for (int vertex = 0; vertex < values.Length; vertex++) values[vertex] = nodes[vertex].Value;
        return values;
    }

    /// <summary>Gives a vertex a value that comes by no edge, and puts it on the front.</summary>
    private void Start(int vertex, double value, int label)
    {
        int slot = SlotOf(ref nodes[vertex], vertex);
        nodes[vertex].Value = value;
        if (trials[slot].Label != label) trials[slot].Fan = 0;
        trials[slot].Label = label;
        double[] offset = label > 0 ? seeds.OffsetFromTip(vertex, label) : new double[dimension];
        for (int k = 0; k < dimension; k++) terms[slot * dimension + k].Offset = offset[k];
        front.Lower(slot, value);
    }

    [MethodImpl(Simd.Inline)]
    private int SlotOf(ref Node node, int vertex)
    {
        if (node.State != Unseen) return node.State - 1;

        int slot = front.NewSlot();
        if (slot >= trials.Length) Grow();
        node.State = slot + 1;
        At(trials, slot) = new Trial { Vertex = vertex, LowestNeighbour = Unknown };
        for (int k = 0; k < Dimension; k++) At(terms, slot * Dimension + k) = new Term { Beta = NoBeta };
        return slot;
    }

    private void Grow()
    {
        Array.Resize(ref trials, front.Capacity);
        Array.Resize(ref terms, front.Capacity * dimension);
    }

    /// <summary>False once the front is empty.</summary>
    [MethodImpl(Simd.Hot)]
    private bool SettleMany()
    {
        bool hasLinks = !roadmap.IsEmpty;
        for (int done = 0, fetched = 0; done < March.NodesPerCancellationCheck; done++)
        {
            int slot = front.Pop();
            if (slot < 0) return false;
            if (--fetched < 0 && front.Capacity > Lookahead.MinSlots) fetched = FetchAhead();

            Trial trial = At(trials, slot);
            ref Node node = ref At(nodes, trial.Vertex);
            node.State = ~trial.Label;
            if (hasLinks && (node.Edges & GridGraph.HasLinks) != 0) FollowLinks(trial.Vertex, trial.Label);
            if (TDimension.HasCorners) FixString(ref node, slot);

            bool isNearRow = !TDimension.HasCorners && DifferenceCone(slot, trial.Label);
            for (int k = 0; k < Dimension; k++)
            {
                int below = GridGraph.Neighbour(steps, trial.Vertex, node.Edges, 2 * k);
                int above = GridGraph.Neighbour(steps, trial.Vertex, node.Edges, 2 * k + 1);
                if (At(nodes, below).State >= 0) Reach(below, above, ref node, slot, k, side: 0, isNearRow);
                if (At(nodes, above).State >= 0) Reach(above, below, ref node, slot, k, side: 1, isNearRow);
            }

            // The queue's stores wait for the values, so they come after the updates, which can then overlap.
            for (int i = 0; i < loweredCount; i++) front.Lower(At(lowered, i).Slot, At(lowered, i).Value);
            loweredCount = 0;
            front.Release(slot);
        }
        return true;
    }

    /// <summary>Each loop reads what the one before it asked for. It returns how many nodes it has prepared.</summary>
    [MethodImpl(Simd.Hot)]
    private int FetchAhead()
    {
        Span<int> next = front.Peek(stackalloc int[Lookahead.Nodes]);
        foreach (int slot in next) FetchSlot(slot);
        foreach (int slot in next)
        {
            Lookahead.Fetch(in At(nodes, At(trials, slot).Vertex));
            for (int edge = 0; edge < 2 * Dimension; edge++) Lookahead.FetchEnd(in Beside(slot, edge));
        }
        foreach (int slot in next)
        {
            for (int edge = 0; edge < 2 * Dimension; edge++) FetchSlot(Math.Max(Beside(slot, edge).State, 1) - 1);
        }
        return next.Length;
    }

    /// <summary>A vertex's neighbour, unless it lies at an end of the grid; then any node.</summary>
    [MethodImpl(Simd.Inline)]
    private ref Node Beside(int slot, int edge) =>
        ref At(nodes, (int)Math.Min((uint)(At(trials, slot).Vertex + steps[4 * edge]), lastVertex));

    [MethodImpl(Simd.Inline)]
    private void FetchSlot(int slot)
    {
        Lookahead.Fetch(in At(trials, slot));
        Lookahead.Fetch(in At(terms, slot * Dimension));
        Lookahead.FetchEnd(in At(terms, (slot + 1) * Dimension - 1));
        front.Fetch(slot);
    }

    /// <summary>The next node in line will be wanted a whole step later, which is time enough to fetch it.</summary>
    [MethodImpl(Simd.Inline)]
    private void FetchBeyond(int vertex, int from) =>
        Lookahead.FetchEnd(in At(nodes, (int)Math.Min((uint)(2 * vertex - from), lastVertex)));

    private void FollowLinks(int vertex, int label)
    {
        foreach (Link link in roadmap.LinksOf(vertex) ?? [])
        {
            double value = nodes[vertex].Value + link.Cost;
            if (nodes[link.To].State < 0 || value >= nodes[link.To].Value) continue;
            arrivals[link.To] = (vertex, value);
            Start(link.To, value, label);
        }
    }

    /// <summary>
    /// The cone is left out of a difference, and comes back with its exact derivative. That is prepared for all of a
    /// settled node's neighbours at once, so that their square roots do not wait for each other.
    /// </summary>
    /// <returns>Whether the cone's tip may lie between a row of the node's and the next.</returns>
    [MethodImpl(Simd.Inline)]
    private bool DifferenceCone(int slot, int label)
    {
        ref Term own = ref At(terms, slot * Dimension);
        double squaredRadius = 0;
        for (int k = 0; k < Dimension; k++)
            squaredRadius += Unsafe.Add(ref own, k).Offset * Unsafe.Add(ref own, k).Offset;

        double slope = At(coneSlopes, label), radius = Math.Sqrt(squaredRadius);
        double blur = (radius + longestSide) * stepsPerBucket;
        bool isNearRow = false;
        for (int k = 0; k < Dimension; k++)
        {
            double h = At(spacings, k).Length, offset = Unsafe.Add(ref own, k).Offset;
            Vector128<double> along = Vector128.Create(-1.0, 1.0) * offset, step = Vector128.Create(h);
            Vector128<double> squares = Vector128.Create(squaredRadius) + h * (step + along + along);
            Vector128<double> radii = Vector128.Sqrt(Vector128.Abs(squares));
            Vector128<double> radiiBehind = Vector128.Shuffle(radii, Vector128.Create(1L, 0L));
            Vector128<double> rates = Vector128.Create(slope) / Vector128.MaxNative(radii, Vector128.Create(1e-300));
            Vector128<double> rises = rates * ((along + step) * h);

            ref ConeSteps cone = ref At(coneSteps, k);
            cone.Radii = radii;
            cone.Rates = rates;
            cone.FirstOrder = slope * (radii - Vector128.Create(radius)) - rises;
            cone.SecondOrder =
                slope * (radii + (radiiBehind - Vector128.Create(4 * radius)) * (1.0 / 3)) - rises * (2.0 / 3);
            isNearRow |= Math.Abs(offset) <= 0.5 * h + blur;
        }
        return isNearRow;
    }

    [MethodImpl(Simd.Inline)]
    private static double Lane(ref Vector128<double> pair, int side) =>
        Unsafe.Add(ref Unsafe.As<Vector128<double>, double>(ref pair), (uint)side);

    [MethodImpl(Simd.Inline)]
    private void Reach(int vertex, int behind, ref Node first, int firstSlot, int k, int side, bool isNearRow)
    {
        if (TDimension.HasCorners) UpdateOnMap(vertex, behind, ref first, firstSlot, k, 2 * side - 1);
        else Update(vertex, behind, ref first, firstSlot, k, side, isNearRow);
    }

    /// <summary>Gives a node its term along axis k, from a neighbour that has just been settled.</summary>
    /// <param name="vertex">The node.</param>
    /// <param name="behind">The neighbour's neighbour on its far side; the neighbour itself if there is none.</param>
    /// <param name="first">The neighbour.</param>
    /// <param name="firstSlot">Its slot, which has its offset from its cone's tip.</param>
    /// <param name="k">The axis.</param>
    /// <param name="side">1 if the node is above the neighbour, and otherwise 0.</param>
    /// <param name="isNearRow">What <see cref="DifferenceCone"/> found for the neighbour.</param>
    [MethodImpl(Simd.Inline)]
    private void Update(int vertex, int behind, ref Node first, int firstSlot, int k, int side, bool isNearRow)
    {
        ref Node node = ref At(nodes, vertex);
        int slot = SlotOf(ref node, vertex);
        FetchBeyond(vertex, At(trials, firstSlot).Vertex);

        // Where two fronts meet, the first to arrive has given the lower neighbour.
        ref Term term = ref At(terms, slot * Dimension + k);
        if (term.Weight != 0) return;

        // Between two fronts, across a jump, or where a front leaves a region, a difference of second order does harm.
        ref Node second = ref At(nodes, behind);
        double bend = node.Slowness - 2 * first.Slowness + second.Slowness;
        bool isSmooth = second.State == first.State && !Unsafe.AreSame(ref second, ref first)
            && Math.Abs(bend) < March.JumpFraction * first.Slowness && second.Value > regionValue;

        var (h, weight) = At(spacings, k);
        ref ConeSteps cone = ref At(coneSteps, k);
        if (isSmooth)
        {
            // (3S − 4S₁ + S₂)/2h = (S − (4S₁ − S₂)/3) / (2h/3).
            term.Beta = (4 * first.Value - second.Value) * (1.0 / 3) + Lane(ref cone.SecondOrder, side);
            term.Weight = weight * (9.0 / 4);
        }
        else
        {
            term.Beta = first.Value + Lane(ref cone.FirstOrder, side);
            term.Weight = weight;
        }

        double rightSide = node.Slowness * node.Slowness;
        if (isNearRow) rightSide = LessUnseenSlope(rightSide, slot, firstSlot, k, side);
        Lower(ref node, slot, ref first, firstSlot, k, (2 * side - 1) * h, rightSide);
    }

    /// <summary>If the tip lies between this row and the next, the cone has a slope that no neighbour shows.</summary>
    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    private double LessUnseenSlope(double rightSide, int slot, int firstSlot, int k, int side)
    {
        double radius = Lane(ref coneSteps[k].Radii, side), rate = Lane(ref coneSteps[k].Rates, side);
        for (int j = 0; j < Dimension; j++)
        {
            double across = terms[firstSlot * Dimension + j].Offset;
            bool isBetweenRows = Math.Abs(across) <= 0.5 * spacings[j].Length + radius * stepsPerBucket;
            if (isBetweenRows && terms[slot * Dimension + j].Weight == 0)
                rightSide -= double.MinNative(rightSide / 2, rate * across * rate * across);
        }
        return rightSide;
    }

    /// <summary>Solves a node's equation. If that lowers it, it takes the cone of the neighbour, a step away.</summary>
    [MethodImpl(Simd.Inline)]
    private bool Lower(ref Node node, int slot, ref Node first, int firstSlot, int k, double step, double rightSide)
    {
        ref Term own = ref At(terms, slot * Dimension);
        ref Term theirs = ref At(terms, firstSlot * Dimension);

        // Every node stays above a neighbour, so a descent always ends on a seed.
        ref Trial trial = ref At(trials, slot);
        trial.LowestNeighbour = double.MinNative(trial.LowestNeighbour, first.Value);
        double value = Solve(ref own, first.Value, rightSide);
        if (value <= trial.LowestNeighbour) value = Math.BitIncrement(trial.LowestNeighbour);
        bool isLower = value < node.Value;
        if (isLower)
        {
            node.Value = value;
            trial.Label = ~first.State;
            for (int j = 0; j < Dimension; j++) Unsafe.Add(ref own, j).Offset = Unsafe.Add(ref theirs, j).Offset;
            Unsafe.Add(ref own, k).Offset += step;
        }
        if (node.Value < Unknown) At(lowered, loweredCount++) = (slot, node.Value);
        return isLower;
    }

    /// <summary>Solves Σ weight·max(0, S − β)² = rightSide, as a u² − 2b u + c = 0 in u = S − near.</summary>
    [MethodImpl(Simd.Inline)]
    private double Solve(ref Term own, double near, double rightSide)
    {
        double a = 0, b = 0, c = -rightSide, highest = NoBeta;
        for (int k = 0; k < Dimension; k++)
        {
            ref Term term = ref Unsafe.Add(ref own, k);
            double gap = term.Beta - near;
            a += term.Weight;
            b += term.Weight * gap;
            c += term.Weight * gap * gap;
            highest = double.MaxNative(highest, gap);
        }

        double u = (b + Math.Sqrt(b * b - a * c)) * (1 / a);
        return u >= highest ? near + u : SolveWithoutHighest(ref own, near, rightSide);
    }

    /// <summary>The terms count in the order of rising β, while S is above the next one's.</summary>
    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    private double SolveWithoutHighest(ref Term own, double near, double rightSide)
    {
        double a = 0, b = 0, c = -rightSide, u = Unknown;
        for (int counted = 0; ;)
        {
            int next = -1;
            for (int k = 0; k < Dimension; k++)
            {
                bool isLeft = (counted >> k & 1) == 0 && Unsafe.Add(ref own, k).Weight != 0;
                if (isLeft && (next < 0 || Unsafe.Add(ref own, k).Beta < Unsafe.Add(ref own, next).Beta)) next = k;
            }
            if (next < 0 || !(Unsafe.Add(ref own, next).Beta - near < u)) return near + u;

            counted |= 1 << next;
            ref Term term = ref Unsafe.Add(ref own, next);
            double gap = term.Beta - near;
            a += term.Weight;
            b += term.Weight * gap;
            c += term.Weight * gap * gap;
            u = (b + Math.Sqrt(Math.Max(0, b * b - a * c))) / a;
        }
    }

    /// <summary>All that an update reads of a node, together, so that it takes one line of the cache.</summary>
    private struct Node
    {
        /// <summary>The least value found so far. It starts as S0.</summary>
        public double Value;
        public double Slowness;

        /// <summary>Its slot plus 1 while it is on the front, and the complement of its label once settled.</summary>
        public int State;
        public uint Edges;

        /// <summary>On a map, a settled node needs its slowness no more, and keeps its factor there.</summary>
        public double StringLength
        {
            readonly get => Slowness;
            set => Slowness = value;
        }
    }

    /// <summary>A vertex on the front. Its label is that of the cone that reaches it, from 1; 0 for none.</summary>
    private struct Trial
    {
        public int Vertex;
        public int Label;

        /// <summary>Which of the <see cref="CornerFans"/> it lies in; 0 in plain sight of the tip.</summary>
        public int Fan;
        public double LowestNeighbour;
    }

    /// <summary>One axis of such a vertex: its term, if the weight is not 0, and its offset from the tip.</summary>
    private struct Term
    {
        public double Beta;
        public double Weight;
        public double Offset;
    }

    /// <summary>A cone at the neighbours below and above along one axis.</summary>
    private struct ConeSteps
    {
        /// <summary>The distances from the tip, and the cone's slope over them.</summary>
        public Vector128<double> Radii, Rates;

        /// <summary>What β gains by the factoring, for a difference of either order.</summary>
        public Vector128<double> FirstOrder, SecondOrder;
    }

    private readonly record struct Spacing(double Length, double InverseSquare);
}
