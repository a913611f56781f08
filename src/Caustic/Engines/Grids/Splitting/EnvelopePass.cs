using System.Numerics;
using System.Runtime.CompilerServices;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Interpolation;
using Caustic.Numerics.Vectors;
using static Caustic.Engines.Grids.Splitting.LineEnvelope;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// The Hopf-Lax formula along one line, min over y of S(y) + hK((x − y)/h), as a lower envelope: in O(n) and to fourth
/// order. Each node travels along its characteristic, with its value and its ENO slope. The Hermite cubics between
/// neighbours that stay in order are all the local minima, and the result is the least of them at each node.
/// </summary>
/// <remarks>
/// Lengths are in nodes. The line's node i is at index Ghosts + i of the arrays, and cell j follows index j.
/// </remarks>
internal sealed class EnvelopePass : ILineKernel
{
    /// <summary>The values beyond each end that the stencils read.</summary>
    private const int Ghosts = 8;

    /// <summary>As a cubic's quadratic coefficient, this keeps it out of the envelope.</summary>
    private const double Excluded = 1e200;

    /// <summary>
    /// Empirical: beside a kink, the slope changes by at most this fraction of its drop across the kink.
    /// </summary>
    private const double SmoothFraction = 0.25;

    /// <summary>From rounding: a drop in slope below this, relative to the value or absolutely, is no kink.</summary>
    private const double RelativeNoise = 1e-13;
    private const double AbsoluteNoise = 1e-200;

    /// <summary>Empirical: neighbours that land closer than this give no trustworthy second derivative.</summary>
    private const double MinCurvatureBase = 0.3;

    /// <summary>Empirical: a cell that lands on more nodes than this is cut into pieces, up to so many.</summary>
    private const double MaxLandedWidth = 3;
    private const int MaxFanPieces = 256;

    private readonly KineticTerm term;
    private readonly double factor;
    private readonly double meanRise;
    private readonly double h;
    private readonly bool closed;
    private readonly int width;

    /// <summary>For each node: S before the step and its slope, and where the node lands and S there.</summary>
    private readonly double[] values, slopes, landings, landedValues;

    /// <summary>
    /// For each cell: its cubic's higher coefficients, and the first node that it covers and its value there.
    /// </summary>
    private readonly double[] quadratics, cubics, firstNodes, firstValues;

    /// <summary>On a closed line, landings are counted from where the mean slope would carry a node.</summary>
    private readonly double meanShift;

    private readonly LineEnvelope envelope;
    private int length;

    /// <param name="term">Its momentum is factor × the rise of S from node to node.</param>
    /// <param name="factor">Positive.</param>
    /// <param name="meanRise">The rise from node to node that the values leave out.</param>
    /// <param name="h">The time step.</param>
    /// <param name="longest">The longest line.</param>
    /// <param name="closed">Whether a line repeats. Otherwise S goes on linearly beyond its ends.</param>
    /// <param name="width">The vector width, in bits.</param>
    public EnvelopePass(KineticTerm term, double factor, double meanRise, double h, int longest, bool closed, int width)
    {
        this.term = term;
        this.factor = factor;
        this.meanRise = meanRise;
        this.h = h;
        this.closed = closed;
        this.width = width;

        int capacity = longest + 2 * Ghosts + 2 * Simd.MaxLanes;
        values = new double[capacity];
        slopes = new double[capacity];
        landings = new double[capacity];
        landedValues = new double[capacity];
        quadratics = new double[capacity];
        cubics = new double[capacity];
        firstNodes = new double[capacity];
        firstValues = new double[capacity];
        envelope = new LineEnvelope(longest, closed);

        bool staysPut = term.IsSquare && meanRise == 0;
        if (closed && !staysPut)
            meanShift = Math.Round(h * factor * term.AtMomenta([[factor * meanRise]]).Velocity[0][0]);
    }

    public Span<double> Input => values.AsSpan(Ghosts);

    /// <summary>
    /// Whether paths must start on an open line, and not on its continuation. A line across a corner of the grid is too
    /// short to show its slope, and what comes in from beyond an end grows as the square of that slope in every pass.
    /// </summary>
    public bool IsConfined { get; init; }

    /// <summary>Called if a slope is steeper than the Lagrangian ever is. The result is then of no use.</summary>
    public Action? OnEndlessSpeed { get; init; }

    /// <summary>
    /// The right node of the last cell. A closed line repeats a cell, so rounding cannot open a gap at the seam.
    /// </summary>
    private int LastIndex => Ghosts + (closed ? length + 1 : length - 1);

    public ReadOnlySpan<double> Transform(int length)
    {
        this.length = length;
        FillGhosts();
        Simd.Run(new Kernel(this), width);
        return envelope.Line(turn: meanShift);
    }

    private readonly struct Kernel(EnvelopePass pass) : IVectorKernel
    {
        public void Run<T>() where T : struct, ILanes<T>
        {
            // The cubics' arrays are free until they are fitted, and serve as scratch space.
            EnoDerivatives.Of<T>(pass.values, pass.length + 2 * Ghosts, pass.quadratics, pass.cubics, pass.slopes);
            pass.FollowCharacteristics<T>();
            pass.FitCubics<T>();
            if (!pass.term.IsSquare && pass.term.Corners.Length > 0) pass.LowerByCorners();
            if (!pass.term.IsSquare) pass.LowerByFans();
            pass.FindFirstNodes<T>();
            pass.LowerByCubics();
            if (pass.closed) return;

            if (pass.IsConfined && pass.term.IsSquare) pass.LowerByPathsFromEnds();
            else pass.LowerByEndTangents();
        }
    }

    /// <summary>Repeats a closed line, and continues an open one by the parabola through its last nodes.</summary>
    [MethodImpl(Simd.Hot)]
    private void FillGhosts()
    {
        for (int ghost = 0; ghost < Ghosts; ghost++)
        {
            int below = Ghosts - 1 - ghost;
            int above = Ghosts + length + ghost;
            values[below] = closed ? values[below + length] : Extrapolated(below, inward: 1);
            values[above] = closed ? values[above - length] : Extrapolated(above, inward: -1);
        }
    }

    [MethodImpl(Simd.Inline)]
    private double Extrapolated(int j, int inward) => length switch
    {
        >= 3 => 3 * (values[j + inward] - values[j + 2 * inward]) + values[j + 3 * inward],
        2 => 2 * values[j + inward] - values[j + 2 * inward],
        _ => values[Ghosts],
    };

    /// <summary>
    /// Finds where each node lands and its value there, x + h·H'(q) and S + h·K, and clears the envelope.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void FollowCharacteristics<T>() where T : struct, ILanes<T>
    {
        const int First = Ghosts - 1;
        int last = LastIndex + 1;
        bool isSquare = term.IsSquare;
        if (!isSquare)
        {
            // The results' arrays hold the velocities and costs until the loop replaces them.
            double[] momenta = Array.ConvertAll(slopes[First..(last + 1)], slope => factor * (slope + meanRise));
            ConjugatePoints paths = term.AtMomenta([momenta]);
            paths.Velocity[0].CopyTo(landings, First);
            paths.Cost.CopyTo(landedValues, First);
            if (paths.Cost.Contains(double.NegativeInfinity)) OnEndlessSpeed?.Invoke();
        }

        ReadOnlySpan<double> laneOffsets = [0, 1, 2, 3, 4, 5, 6, 7];
        T node = T.Load(in laneOffsets[0], 0) + T.All(First - Ghosts - meanShift);
        T lastNode = T.All(last - Ghosts - meanShift);
        T leftmost = T.All(double.PositiveInfinity);
        T rightmost = -leftmost;
        for (nint j = First; j <= last; j += T.Count)
        {
            T momentum = T.All(factor) * (T.Load(in slopes[0], j) + T.All(meanRise));
            T velocity = isSquare ? momentum : T.Load(in landings[0], j);
            T cost = isSquare ? T.All(0.5) * momentum * momentum : T.Load(in landedValues[0], j);
            T displacement = T.All(h * factor) * velocity;
            T landing = node + displacement;
            T.Store(landing, ref landings[0], j);
            T.Store(T.Load(in values[0], j) + T.All(h) * cost - T.All(meanRise) * displacement, ref landedValues[0], j);

            T isOnLine = T.LessOrEqual(node, lastNode);
            leftmost = T.Select(isOnLine, T.Min(landing, leftmost), leftmost);
            rightmost = T.Select(isOnLine, T.Max(landing, rightmost), rightmost);
            node += T.All(T.Count);
        }
        envelope.Clear(length, T.Least(leftmost), -T.Least(-rightmost));
    }

    /// <summary>
    /// Fits each cell's Hermite cubic. A drop in slope far above a neighbouring cell's is a kink, where S is the lesser
    /// of its two sides: each smooth side is then continued, and if both are smooth the cubic is left out.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void FitCubics<T>() where T : struct, ILanes<T>
    {
        ref double p = ref slopes[0];
        ref double x = ref landings[0];
        ref double f = ref landedValues[0];
        for (int j = Ghosts; j < LastIndex; j += T.Count)
        {
            T leftSlope = T.Load(in p, j);
            T rightSlope = T.Load(in p, j + 1);
            T leftValue = T.Load(in f, j);
            T perWidth = T.All(1) / (T.Load(in x, j + 1) - T.Load(in x, j));
            T secant = (T.Load(in f, j + 1) - leftValue) * perWidth;
            T excess = leftSlope + rightSlope - secant - secant;
            T quadratic = (secant - leftSlope - excess) * perWidth;

            T noise = T.All(RelativeNoise) * EnoDerivatives.Abs(leftValue);
            T smoothChange = T.All(SmoothFraction) * (leftSlope - rightSlope) - noise - T.All(AbsoluteNoise);
            T smoothOnLeft = T.LessOrEqual(EnoDerivatives.Abs(leftSlope - T.Load(in p, j - 1)), smoothChange);
            T smoothOnRight = T.LessOrEqual(EnoDerivatives.Abs(T.Load(in p, j + 2) - rightSlope), smoothChange);

            quadratic = T.Select(smoothOnLeft, T.Select(smoothOnRight, T.All(Excluded), quadratic), quadratic);
            T.Store(quadratic, ref quadratics[0], j);
            T.Store(excess * perWidth * perWidth, ref cubics[0], j);

            for (uint lanes = T.Bits(smoothOnLeft); lanes != 0; lanes &= lanes - 1)
                LowerBySideOfKink(j + BitOperations.TrailingZeroCount(lanes), direction: 1);
            for (uint lanes = T.Bits(smoothOnRight); lanes != 0; lanes &= lanes - 1)
                LowerBySideOfKink(j + BitOperations.TrailingZeroCount(lanes), direction: -1);
        }
    }

    /// <summary>
    /// Continues one side of a cell's kink by a parabola to the next node, as far as the shock can be.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void LowerBySideOfKink(int cell, int direction)
    {
        int j = direction > 0 ? cell : cell + 1;
        double node = direction > 0 ? Math.Floor(landings[j]) + 1 : Math.Ceiling(landings[j]) - 1;
        bool isInEnvelope = node >= envelope.Begin && node < envelope.End;
        if (cell >= LastIndex || !isInEnvelope) return;

        double fromPrevious = landings[j] - landings[j - direction];
        bool showsCurvature = direction * fromPrevious > MinCurvatureBase;
        double curvature = showsCurvature ? (slopes[j] - slopes[j - direction]) / fromPrevious : 0;
        double s = node - landings[j];
        envelope.Lower((int)node, landedValues[j] + s * (slopes[j] + s * curvature / 2));
    }

    /// <summary>
    /// The first node at or after each cell's start, and the cubic there; +∞ if the cell ends before it.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void FindFirstNodes<T>() where T : struct, ILanes<T>
    {
        T low = T.All(envelope.Begin);
        T high = T.All(envelope.End);
        for (nint j = Ghosts; j <= LastIndex; j += T.Count)
        {
            T start = T.Load(in landings[0], j);
            T node = T.Ceiling(T.Max(T.Min(start, high), low));
            T s = node - start;
            T value = T.MultiplyAdd(s, T.Load(in cubics[0], j), T.Load(in quadratics[0], j));
            value = T.MultiplyAdd(s, value, T.Load(in slopes[0], j));
            value = T.MultiplyAdd(s, value, T.Load(in landedValues[0], j));

            // A NaN goes to the spare entry, since the node is used as an unchecked index.
            T.Store(T.Select(T.LessOrEqual(node, high), node, high), ref firstNodes[0], j);
            T isPastCell = T.LessOrEqual(T.Min(T.Load(in landings[0], j + 1), high), node);
            T.Store(T.Select(isPastCell, T.All(double.PositiveInfinity), value), ref firstValues[0], j);
        }
    }

    [MethodImpl(Simd.Hot)]
    private void LowerByCubics()
    {
        // The cubic of cell j is f + s(p + s(a + s·b)), where s is the distance from x.
        double[] x = landings, f = landedValues, p = slopes, a = quadratics, b = cubics;
        ref double cellStarts = ref firstNodes[0];
        ref double envelopeOrigin = ref envelope.Origin;
        int lastIndex = LastIndex;
        for (int j = Ghosts; j < lastIndex; j++)
        {
            // Nearly every cell holds one node or none, and the first was found in lanes, so this seldom branches.
            double node = Unsafe.Add(ref cellStarts, j);
            double nextCellStart = Unsafe.Add(ref cellStarts, j + 1);
            ref double lowest = ref Unsafe.Add(ref envelopeOrigin, double.ConvertToIntegerNative<int>(node));
            lowest = double.MinNative(firstValues[j], lowest);
            for (node++; node < nextCellStart; node++)
            {
                double s = node - x[j];
                lowest = ref Unsafe.Add(ref lowest, 1);
                lowest = double.MinNative(f[j] + s * (p[j] + s * (a[j] + s * b[j])), lowest);
            }
        }
    }

    /// <summary>Covers the nodes of an open line that lie beyond where its ends have landed.</summary>
    [MethodImpl(Simd.Hot)]
    private void LowerByEndTangents()
    {
        Knot left = LandedKnot(Ghosts);
        Knot right = LandedKnot(LastIndex);
        for (int node = 0; node < envelope.NodeFrom(left.X); node++)
            envelope.Lower(node, left.Value + (node - left.X) * left.Slope);
        for (int node = envelope.NodeFrom(right.X); node < length; node++)
            envelope.Lower(node, right.Value + (node - right.X) * right.Slope);
    }

    /// <summary>Covers the same nodes by paths from the end nodes themselves, for a square term.</summary>
    private void LowerByPathsFromEnds()
    {
        void LowerFrom(int foot, int node)
        {
            double displacement = node - foot;
            double cost = displacement * displacement / (2 * h * factor * factor);
            envelope.Lower(node, values[Ghosts + foot] + cost - meanRise * displacement);
        }

        for (int node = 0; node < envelope.NodeFrom(landings[Ghosts]); node++) LowerFrom(0, node);
        for (int node = envelope.NodeFrom(landings[LastIndex]); node < length; node++) LowerFrom(length - 1, node);
    }

    /// <summary>
    /// Where the slope rises through a corner of H, one point of the cell opens into a straight piece. The cell's cubic
    /// gives way to those between the ends of such pieces.
    /// </summary>
    private void LowerByCorners()
    {
        for (int j = Ghosts; j < LastIndex; j++)
        {
            double leftSlope = slopes[j];
            double rightSlope = slopes[j + 1];
            Knot previous = LandedKnot(j);
            foreach (Corner corner in term.Corners)
            {
                double slope = corner.Momentum / factor - meanRise;
                bool risesThrough = leftSlope <= slope && slope <= rightSlope && leftSlope < rightSlope;
                if (!risesThrough) continue;

                // The point of the cell that has the corner's slope, and the Hermite cubic's value there.
                double s = (slope - leftSlope) / (rightSlope - leftSlope);
                double secant = values[j + 1] - values[j];
                double foot = j - Ghosts - meanShift + s;
                double value = values[j] + s * HermiteSecant(s, leftSlope, rightSlope, secant) - h * corner.Energy;
                foreach (double velocity in (ReadOnlySpan<double>)[corner.Slower, corner.Faster])
                {
                    double displacement = h * factor * velocity;
                    var next = new Knot(foot + displacement, value + slope * displacement, slope);
                    envelope.LowerByCubic(previous, next);
                    previous = next;
                }
                quadratics[j] = Excluded;
            }

            bool hasMovedOn = previous.X != landings[j] || previous.Slope != leftSlope;
            if (hasMovedOn) envelope.LowerByCubic(previous, LandedKnot(j + 1));
        }
    }

    /// <summary>
    /// A cell that spreads over many nodes takes the shape of K, which no cubic has unless H0 is quadratic. So it gives
    /// way to the cubics between further characteristics from within it.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void LowerByFans()
    {
        for (int j = Ghosts; j < LastIndex; j++)
        {
            double width = landings[j + 1] - landings[j];
            bool isInView = landings[j + 1] > envelope.Begin && landings[j] < envelope.End;
            if (width > MaxLandedWidth && isInView && slopes[j] < slopes[j + 1] && quadratics[j] != Excluded)
                LowerByFan(j, pieces: (int)Math.Min(MaxFanPieces, Math.Ceiling(width / MaxLandedWidth)));
        }
    }

    private void LowerByFan(int j, int pieces)
    {
        double leftSlope = slopes[j];
        double rightSlope = slopes[j + 1];
        double secant = values[j + 1] - values[j];
        double excess = leftSlope + rightSlope - 2 * secant;
        double SlopeAt(double s) =>
            Math.Clamp(double.Lerp(leftSlope, rightSlope, s) - 3 * excess * s * (1 - s), leftSlope, rightSlope);

        double[] places = [.. Enumerable.Range(1, pieces - 1).Select(i => (double)i / pieces)];
        ConjugatePoints paths = term.AtMomenta([Array.ConvertAll(places, s => factor * (SlopeAt(s) + meanRise))]);
        Knot previous = LandedKnot(j);
        foreach (var (i, s) in places.Index())
        {
            double displacement = h * factor * paths.Velocity[0][i];
            double atFoot = values[j] + s * HermiteSecant(s, leftSlope, rightSlope, secant);
            double value = atFoot + h * paths.Cost[i] - meanRise * displacement;
            var next = new Knot(j - Ghosts - meanShift + s + displacement, value, SlopeAt(s));
            envelope.LowerByCubic(previous, next);
            previous = next;
        }
        envelope.LowerByCubic(previous, LandedKnot(j + 1));
        quadratics[j] = Excluded;
    }

    [MethodImpl(Simd.Inline)]
    private Knot LandedKnot(int j) => new(landings[j], landedValues[j], slopes[j]);
}
