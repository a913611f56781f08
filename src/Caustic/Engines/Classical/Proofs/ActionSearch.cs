using Caustic.Numerics.Intervals;
using Caustic.Solving;

namespace Caustic.Engines.Classical.Proofs;

/// <summary>
/// The least of S0(y) + W(y) over a box of feet y, by branch and bound. On a box with centre c, a tangent plane of W
/// with momentum p gives the mean-value form
/// <code>S0(y) + W(y) ≥ S0(c) + height + (∇S0(box) − p)·(y − c),</code>
/// whose excess falls as the square of the box's size, even where the box lies across the rim of the allowed speeds.
/// </summary>
internal sealed class ActionSearch(HopfLaxPart part, Interval[] target, double gap, Budget budget)
{
    /// <summary>
    /// From rounding: a side below this fraction of its distance from 0, or of the region, is not halved.
    /// </summary>
    private const double NarrowestSide = 1e-14;

    /// <summary>Empirical: a tangent is found to this fraction of what the box's own size leaves unknown.</summary>
    private const double TangentPrecision = 0.05;

    /// <summary>
    /// Empirical: a model whose minimum lies more than so many radii from the centre is too soft, and is stiffened up
    /// to so many times.
    /// </summary>
    private const double MaxOvershoot = 1.25;
    private const int MaxStiffenings = 3;

    /// <summary>
    /// So many boxes with no lower bound are halved. After that they lie along a pole, and are set aside.
    /// </summary>
    private const int MaxUnboundedSplits = 1_000;

    /// <summary>Once the time is up, a search ends after so many boxes, with the bounds that it has.</summary>
    private const int BoxesWhenLate = 200;

    private readonly int dimension = target.Length;
    private readonly PriorityQueue<Node, (double Lower, int Order)> open = new();
    private readonly Interval[] ranges = new Interval[1 + target.Length];
    private Interval[] region = [];

    /// <summary>The least bound of the boxes that are too narrow to halve.</summary>
    private double unresolved = double.PositiveInfinity;

    /// <summary>
    /// The boxes that were set aside with no lower bound, as at the origin for sin(x)/x or log|x|. If there are any,
    /// <see cref="Lower"/> is that of the others.
    /// </summary>
    public List<Interval[]> Poles { get; } = [];

    /// <summary>
    /// Boxes are kept if they may be within this of the best, so that <see cref="Basins"/> has the rivals.
    /// </summary>
    public double RivalMargin { get; init; }

    public Interval[] Target => target;
    public StraightPath? Best { get; private set; }
    public int Boxes { get; private set; }
    public long Samples => part.Samples;

    /// <summary>The action of the best path.</summary>
    public double Upper { get; private set; } = double.PositiveInfinity;

    public double Lower
    {
        get
        {
            double lower = open.TryPeek(out _, out var next) ? Math.Min(Upper, next.Lower) : Upper;
            return Poles.Count > 0 ? lower : Math.Min(lower, unresolved);
        }
    }

    /// <summary>The widest side of the box with the lowest bound, as a fraction of the region's.</summary>
    public double Coarseness => open.TryPeek(out Node? node, out var next) && next.Lower < Upper - gap
        ? node.Box.Select((side, k) => side.IsPoint ? 0 : side.Width / region[k].Width).Max()
        : 0;

    /// <summary>The boxes in which the action may be within a margin of the best, lowest first.</summary>
    public IEnumerable<Interval[]> Basins(double margin) => open.UnorderedItems
        .Where(item => item.Priority.Lower <= Upper + margin)
        .OrderBy(item => item.Priority)
        .Select(item => item.Element.Box);

    public void Try(StraightPath? path)
    {
        if (path is not null) Try(path, part.Initial.Evaluate(path.Foot));
    }

    /// <summary>
    /// Starts afresh on a region, with the best path so far, until the gap is met or the boxes are spent.
    /// </summary>
    public void Run(Interval[] feet, int maxBoxes)
    {
        region = feet;
        open.Clear();
        Poles.Clear();
        int unboundedSplits = 0;
        unresolved = double.PositiveInfinity;
        int lastBox = Boxes + maxBoxes;
        int lastBoxIfLate = Boxes + BoxesWhenLate;
        Examine([.. feet], double.NegativeInfinity, nearby: null);
        while (Boxes < lastBox && open.TryPeek(out Node? node, out var next) && next.Lower < Upper - gap)
        {
            budget.Cancellation.ThrowIfCancellationRequested();
            if (Boxes >= lastBoxIfLate && budget.IsSpent) break;

            open.Dequeue();
            bool isUnbounded = double.IsNegativeInfinity(next.Lower);
            if (node.SplitAxis < 0 || (isUnbounded && ++unboundedSplits > MaxUnboundedSplits))
            {
                if (isUnbounded) Poles.Add(node.Box);
                unresolved = Math.Min(unresolved, next.Lower);
                continue;
            }

            Interval side = node.Box[node.SplitAxis];
            Interval[] upperHalf = [.. node.Box];
            node.Box[node.SplitAxis] = side with { Upper = side.Middle };
            upperHalf[node.SplitAxis] = side with { Lower = side.Middle };
            Examine(node.Box, next.Lower, node.Tangent);
            Examine(upperHalf, next.Lower, node.Tangent);
        }
    }

    private static double SumBelow(double a, double b) => ((Interval)a + b).Lower;

    private bool IsOut(double lower) => lower > Upper + RivalMargin || double.IsPositiveInfinity(lower);

    private void Try(StraightPath path, Interval data)
    {
        double action = (data + path.Cost).Upper;
        if (action < Upper && double.IsFinite(action)) (Best, Upper) = (path, action);
    }

    private void Examine(Interval[] box, double lower, Tangent? nearby)
    {
        Boxes++;
        bool hasGradient = part.InitialWithGradient.Evaluate(box, ranges);
        Interval data = ranges[0];
        if (data.IsEmpty || double.IsPositiveInfinity(data.Lower)) return;
        double leastCost = part.Cost.Least(target, box);
        if (double.IsPositiveInfinity(leastCost)) return;
        lower = Math.Max(lower, SumBelow(data.Lower, leastCost));
        if (IsOut(lower)) return;

        var centre = new double[dimension];
        for (int k = 0; k < dimension; k++)
        {
            centre[k] = box[k].Middle;
            hasGradient &= double.IsFinite(ranges[1 + k].Magnitude);
        }

        Tangent? tangent = null;
        if (part.Cost.RestingPath(target, box, centre) is { } resting)
        {
            if (hasGradient && HasNoMinimiser(box)) return;
            Interval atCentre = part.Initial.Evaluate(resting.Foot);
            Try(resting, atCentre);
            if (hasGradient) lower = Math.Max(lower, MeanValueBound(atCentre + leastCost, box, centre, momentum: null));
        }
        else
        {
            tangent = BoundWithTravel(box, centre, hasGradient, nearby, ref lower);
        }

        // Among equal bounds, such as −∞, the oldest box goes first, so that no pole can take all the effort.
        if (!IsOut(lower)) open.Enqueue(new Node(box, AxisToSplit(box, hasGradient, tangent), tangent), (lower, Boxes));
    }

    /// <summary>Where travel costs the same from every foot, a smooth S0 can be least only where it is level.</summary>
    private bool HasNoMinimiser(Interval[] box)
    {
        for (int k = 0; k < dimension && part.IsSmooth; k++)
        {
            // A box that touches the region's edge is safe to drop only if S0 rises towards that edge.
            if (ranges[1 + k].Lower > 0 && box[k].Lower > region[k].Lower) return true;
            if (ranges[1 + k].Upper < 0 && box[k].Upper < region[k].Upper) return true;
        }
        return false;
    }

    private double MeanValueBound(Interval atCentre, Interval[] box, double[] centre, Interval[]? momentum)
    {
        Interval bound = atCentre;
        for (int k = 0; k < dimension; k++)
            bound += (momentum is null ? ranges[1 + k] : ranges[1 + k] - momentum[k]) * (box[k] - centre[k]);
        return bound.IsEmpty ? double.NegativeInfinity : bound.Lower;
    }

    /// <summary>
    /// Raises the bound by a tangent whose point of contact is in the box, or as near to it as paths come.
    /// </summary>
    private Tangent? BoundWithTravel(Interval[] box, double[] centre, bool hasGradient, Tangent? nearby,
        ref double lower)
    {
        Interval atCentre = hasGradient ? part.Initial.Evaluate([.. centre.Select(y => (Interval)y)]) : Interval.Whole;
        DataModel model = ModelOn(box, centre, hasGradient, nearby);
        Tangent? tangent = nearby;
        for (int stiffenings = 0; ; stiffenings++)
        {
            tangent = part.Cost.TangentFor(target, model, tangent);
            if (tangent is null) return null;

            Interval natural = ranges[0] + tangent.Height;
            for (int k = 0; k < dimension; k++) natural -= tangent.Momentum[k] * (box[k] - centre[k]);
            lower = double.MaxNumber(lower, natural.Lower);
            if (hasGradient)
                lower = Math.Max(lower, MeanValueBound(atCentre + tangent.Height, box, centre, tangent.Momentum));
            if (IsOut(lower) || stiffenings == MaxStiffenings || !Stiffen(model, box, tangent.Path)) break;
        }
        if (IsOut(lower)) return tangent;

        Try(tangent.Path);

        // Beside a wall of S0 the model's path may start behind it, so the centre is tried too.
        if (Best != tangent.Path && (!hasGradient || !part.IsSmooth)) TryFrom(centre, model, tangent);
        if (Best is null && IsBeyondSpeed(box, tangent.Momentum)) lower = double.PositiveInfinity;
        return tangent;
    }

    private void TryFrom(double[] foot, DataModel model, Tangent tangent)
    {
        const double Stiffer = 64;
        double[] stiffness = Array.ConvertAll(model.Stiffness, soft => Stiffer * soft);
        Try(part.Cost.TangentFor(target, model with { Centre = foot, Stiffness = stiffness }, tangent)?.Path);
    }

    /// <summary>
    /// A parabola in place of S0 and of the box's walls. The stiffness is such that a momentum of the size to be
    /// expected moves its minimum about as far as the box's edge.
    /// </summary>
    private DataModel ModelOn(Interval[] box, double[] centre, bool hasGradient, Tangent? nearby)
    {
        double excess = 0;
        for (int k = 0; k < dimension; k++) excess += ranges[1 + k].Width * box[k].Width / 4;
        bool followsGradient = hasGradient && excess <= ranges[0].Width + gap;

        var slope = new double[dimension];
        var stiffness = new double[dimension];
        double unknown = 0;
        for (int k = 0; k < dimension; k++)
        {
            if (double.IsInfinity(target[k].Upper)) continue;
            double radius = RadiusOf(box[k]);
            slope[k] = followsGradient ? ranges[1 + k].Middle : 0;
            double spread = followsGradient ? ranges[1 + k].Width / 2 : 0;
            double mismatch = nearby is null ? 1 : Math.Abs(nearby.Momentum[k].Middle - slope[k]);
            stiffness[k] = (spread + mismatch / 2 + gap) / radius;
            unknown += stiffness[k] * radius * radius;
        }
        return new DataModel(centre, slope, stiffness, TangentPrecision * (unknown + gap));
    }

    /// <summary>It is never 0, even where no path can move along an axis.</summary>
    private static double RadiusOf(Interval side) => Math.Max(side.Width / 2, NarrowestSide * (1 + side.Magnitude));

    private bool Stiffen(DataModel model, Interval[] box, StraightPath path)
    {
        bool wasSoft = false;
        for (int k = 0; k < dimension; k++)
        {
            double overshoot = Math.Abs(path.Foot[k].Middle - model.Centre[k]) / RadiusOf(box[k]);
            if (overshoot <= MaxOvershoot) continue;
            model.Stiffness[k] *= 4 * overshoot;
            wasSoft = true;
        }
        return wasSoft;
    }

    /// <summary>
    /// Whether every foot in the box is further from the target, along a momentum, than any path goes.
    /// </summary>
    private bool IsBeyondSpeed(Interval[] box, Interval[] momentum)
    {
        double size = momentum.Max(component => component.Magnitude);
        if (size == 0) return false;
        double[] direction = Array.ConvertAll(momentum, component => component.Middle / size);
        Interval distance = 0;
        for (int k = 0; k < dimension; k++) distance += direction[k] * (target[k] - box[k]);
        return distance.Lower > part.Cost.Furthest(direction);
    }

    /// <summary>
    /// The axis that leaves most unknown; −1 if none can be halved. A jump counts as a gradient of 1.
    /// </summary>
    private int AxisToSplit(Interval[] box, bool hasGradient, Tangent? tangent)
    {
        // Without a tangent that holds, the cost's own change along each axis is not known.
        bool knowsCost = part.Cost is HamiltonianCost || tangent?.Height > double.NegativeInfinity;
        (int Axis, (double Change, double Width) Score) chosen = (-1, (-1, 0));
        for (int k = 0; k < dimension; k++)
        {
            double width = box[k].Width;
            if (width <= NarrowestSide * Math.Max(box[k].Magnitude, Math.Min(1, region[k].Width))) continue;
            double rate = (ranges[1 + k] - (tangent?.Momentum[k] ?? 0)).Magnitude;
            if (!double.IsFinite(rate) || !knowsCost) rate = 1;
            else if (!hasGradient && part.MayJumpAlong[k]) rate += 1;
            if ((rate * width, width).CompareTo(chosen.Score) > 0) chosen = (k, (rate * width, width));
        }
        return chosen.Axis;
    }

    private sealed record Node(Interval[] Box, int SplitAxis, Tangent? Tangent);
}
