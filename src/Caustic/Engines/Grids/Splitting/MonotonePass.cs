using System.Runtime.CompilerServices;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// The Hopf-Lax formula along one line, in a form that keeps the comparison principle: the exact step of a curve that
/// passes through the nodes, with a chord in each cell that sags only as far as the nodes on both sides bear out.
/// </summary>
/// <remarks>
/// An <see cref="EnvelopePass"/> may dip a little beside a kink, however short the step, and a minimum keeps every dip.
/// Given one, this is the floor under its result; the curve then sags more, so that nothing changes where S is smooth.
/// Without one, this is the step itself, of second order, for S that jumps between two nodes. An envelope would see
/// flat ground on both sides of the jump and leave it standing. H0 must then be quadratic.
/// Lengths are in nodes, and the parameters are those of an envelope.
/// </remarks>
internal sealed class MonotonePass(
    EnvelopePass? pass, KineticTerm term, double factor, double meanRise, double h, int longest, bool closed)
    : ILineKernel
{
    /// <summary>A cell's sag reads so many nodes beyond its ends.</summary>
    private const int Reach = 2;

    /// <summary>
    /// From theory, the curvature in a cell exceeds the least at the four nodes round it by at most two third
    /// differences. These are the margins on both, which are empirical.
    /// </summary>
    private const double CurvatureMargin = 0.25;
    private const double ThirdDifferenceMargin = 4;

    /// <summary>
    /// A fan that winds round a closed line more often than this comes from a wall, and sets no floor.
    /// </summary>
    private const int MaxWindings = 64;

    /// <summary>Node i is at index Reach + i.</summary>
    private readonly double[] values = new double[longest + 2 * Reach + 1];

    /// <summary>For each cell, at its left end and then at its right.</summary>
    private readonly double[] slopes = new double[2 * longest];
    private readonly double[] floor = new double[longest];
    private int length;
    private bool isComplete;

    public Span<double> Input => values.AsSpan(Reach);

    [MethodImpl(Simd.Hot)]
    public ReadOnlySpan<double> Transform(int length)
    {
        if (pass is not null) Input[..length].CopyTo(pass.Input);
        if (length == 1) return Input[..1];

        this.length = length;
        isComplete = true;
        int cells = closed ? length : length - 1;
        FillGhosts();
        FindSlopes(cells);
        floor.AsSpan(0, length).Fill(double.PositiveInfinity);
        var (first, last) = LowerByPieces(cells);

        if (pass is null) return floor.AsSpan(0, length);

        ReadOnlySpan<double> result = pass.Transform(length);
        if (!isComplete) return result;

        // What lies beyond the landed ends of an open line has come from outside it.
        for (int node = 0; node < length; node++)
        {
            bool hasFloor = floor[node] < double.PositiveInfinity && (closed || (node >= first && node <= last));
            floor[node] = hasFloor ? double.MaxNative(floor[node], result[node]) : result[node];
        }
        return floor.AsSpan(0, length);
    }

    /// <summary>
    /// An open line goes on as a parabola under an envelope, as that does, and is otherwise straight.
    /// </summary>
    private void FillGhosts()
    {
        bool curves = pass is not null && length > 2;
        double Beyond(int j, int inward) => curves
            ? 3 * (values[j + inward] - values[j + 2 * inward]) + values[j + 3 * inward]
            : 2 * values[j + inward] - values[j + 2 * inward];

        for (int j = Reach + length; j <= 2 * Reach + length; j++)
            values[j] = closed ? values[j - length] : Beyond(j, inward: -1);
        for (int j = Reach - 1; j >= 0; j--) values[j] = closed ? values[j + length] : Beyond(j, inward: 1);
    }

    [MethodImpl(Simd.Hot)]
    private void FindSlopes(int cells)
    {
        double[] f = values;

        // The second differences at the nodes before the cell, at its two ends, and after it.
        double before = f[0] - 2 * f[1] + f[2];
        double left = f[1] - 2 * f[2] + f[3];
        double right = f[2] - 2 * f[3] + f[4];
        for (int cell = 0; cell < cells; cell++)
        {
            int j = Reach + cell;
            double after = f[j + 1] - 2 * f[j + 2] + f[j + 3];
            double second = double.MinNative(double.MinNative(before, left), double.MinNative(right, after));

            // Third differences count only if they agree in sign, which those of a zigzag or a dip do not.
            double leastThird = double.MinNative(double.MinNative(left - before, right - left), after - right);
            double greatestThird = double.MaxNative(double.MaxNative(left - before, right - left), after - right);
            double third = double.MaxNative(double.MaxNative(leastThird, -greatestThird), 0);
            double margin = pass is null ? 0 : CurvatureMargin * Math.Abs(second) + ThirdDifferenceMargin * third;
            double curvature = second + margin;

            double halfChange = double.MaxNative(curvature, 0) / 2;
            slopes[2 * cell] = f[j + 1] - f[j] - halfChange;
            slopes[2 * cell + 1] = f[j + 1] - f[j] + halfChange;
            before = left;
            left = right;
            right = after;
        }
    }

    /// <summary>
    /// Carries the ends of the cells along their characteristics. Between two in turn lies a cell or a node's fan.
    /// </summary>
    /// <returns>Where the first and the last have landed.</returns>
    [MethodImpl(Simd.Hot)]
    private (double First, double Last) LowerByPieces(int cells)
    {
        int ends = 2 * cells;
        bool isSquare = term.IsSquare;
        ConjugatePoints? paths = isSquare ? null : PathsOf(ends);

        double first = 0, fromX = 0, fromValue = 0, fromSlope = 0;
        for (int i = 0; i < (closed ? ends + 1 : ends); i++)
        {
            int end = i == ends ? 0 : i;
            int node = (i + 1) / 2;
            double slope = slopes[end];
            double momentum = factor * (slope + meanRise);
            double displacement = h * factor * (isSquare ? momentum : paths!.Velocity[0][end]);
            double cost = isSquare ? momentum * momentum / 2 : paths!.Cost[end];
            double x = node + displacement;
            double value = values[Reach + node] + h * cost - meanRise * displacement;

            if (i == 0) first = x;
            else if (Math.Ceiling(fromX) <= x) LowerByCubic(node, fromX, fromValue, fromSlope, x, value, slope);
            fromX = x;
            fromValue = value;
            fromSlope = slope;
        }
        if (pass is null && !closed) LowerByEndNodes();
        return (first, fromX);
    }

    /// <summary>No path comes in from beyond an open line, where a jump at its end would go on as a cliff.</summary>
    private void LowerByEndNodes()
    {
        double mobility = h * factor * factor;
        foreach (int end in (ReadOnlySpan<int>)[0, length - 1])
        {
            for (int node = 0; node < length; node++)
            {
                double move = node - end;
                double value = values[Reach + end] + move * (move / mobility / 2 - meanRise);
                floor[node] = double.MinNative(floor[node], value);
            }
        }
    }

    private ConjugatePoints PathsOf(int ends) =>
        term.AtMomenta([Array.ConvertAll(slopes[..ends], slope => factor * (slope + meanRise))]);

    [MethodImpl(Simd.Inline)]
    private void LowerByCubic(
        int origin, double fromX, double fromValue, double fromSlope, double toX, double toValue, double toSlope)
    {
        double span = toX - fromX;
        double secant = span > 0 ? (toValue - fromValue) / span : 0;

        if (closed && span > MaxWindings * length && pass is not null) isComplete = false;
        if (!isComplete) return;

        double start = closed ? Math.Ceiling(fromX) : double.MaxNative(Math.Ceiling(fromX), 0);
        double stop = closed ? toX : double.MinNative(toX, length - 1);
        if (closed && pass is null)
        {
            // No best path is longer than the line, but for the move that the mean slope gives to all.
            double middle = origin + h * factor * factor * meanRise;
            start = double.MaxNative(start, Math.Ceiling(middle - length - 1));
            stop = double.MinNative(stop, middle + length + 1);
        }

        for (double x = start; x <= stop; x++)
        {
            double s = span > 0 ? (x - fromX) / span : 0;
            double value = fromValue + span * s * LineEnvelope.HermiteSecant(s, fromSlope, toSlope, secant);
            int node = x >= 0 && x < length ? (int)x : (int)(x - length * Math.Floor(x / length));
            if (value < floor[node]) floor[node] = value;
        }
    }
}
