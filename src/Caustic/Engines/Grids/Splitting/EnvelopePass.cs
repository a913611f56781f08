using System.Numerics;
using System.Runtime.CompilerServices;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Interpolation;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// The limit ν → 0 of a one-dimensional step, in O(n) and to fourth order. Each node travels along its characteristic, with its
/// value and slope; the cubics between neighbours that stay in order are all the local minima; and the result is their lower envelope.
/// Lengths are in nodes.
/// </summary>
internal sealed class EnvelopePass : ILineKernel
{
    private const int Ghosts = 8;

    /// <summary>As a cubic's quadratic coefficient, this keeps it out of the envelope.</summary>
    private const double Skipped = 1e200;

    private readonly double[] values, slope, place, height, quadratic, cubic, firstNode, firstValue, envelope;
    private readonly KineticTerm term;
    private readonly double h, factor, tilt;
    private readonly bool closed;
    private readonly int width;

    /// <summary>On a closed line, places are counted from where the mean slope would carry a node.</summary>
    private readonly double carried;

    /// <summary>The envelope's node i is at index origin + i, for i from lowest up to but not including highest.</summary>
    private readonly int origin;
    private int length, lowest, highest;

    /// <param name="term">Its momentum is factor × the rise of S from node to node.</param>
    /// <param name="factor">Positive.</param>
    /// <param name="tilt">The rise from node to node that the values leave out.</param>
    /// <param name="h">The time step.</param>
    /// <param name="longest">The longest line.</param>
    /// <param name="closed">Whether a line repeats. Otherwise S goes on linearly beyond its ends.</param>
    /// <param name="width">The vector width, in bits.</param>
    public EnvelopePass(KineticTerm term, double factor, double tilt, double h, int longest, bool closed, int width)
    {
        (this.term, this.factor, this.tilt, this.h, this.closed, this.width) = (term, factor, tilt, h, closed, width);
        double[] Buffer() => new double[longest + 2 * Ghosts + 2 * Simd.MaxLanes];
        (values, slope, place, height, quadratic, cubic) = (Buffer(), Buffer(), Buffer(), Buffer(), Buffer(), Buffer());
        (firstNode, firstValue) = (Buffer(), Buffer());

        // One spare entry takes the writes of cells that lie beyond the highest node.
        (origin, envelope) = closed ? (longest + 1, new double[3 * longest + 4]) : (0, new double[longest + 1]);
        if (closed && !(term.IsSquare && tilt == 0)) carried = Math.Round(h * factor * term.AtMomenta([[factor * tilt]]).Velocity[0][0]);
    }

    public Span<double> Input => values.AsSpan(Ghosts);

    public ReadOnlySpan<double> Transform(int length)
    {
        this.length = length;
        FillGhosts();
        Simd.Run(new Kernel(this), width);
        return closed ? Fold() : envelope.AsSpan(0, length);
    }

    private readonly struct Kernel(EnvelopePass owner) : IVectorKernel
    {
        public void Run<T>() where T : struct, ILanes<T>
        {
            EnoDerivatives.Of<T>(owner.values, owner.length + 2 * Ghosts, owner.quadratic, owner.cubic, owner.slope);
            owner.Travel<T>();
            owner.FitCubics<T>();
            if (!owner.term.IsSquare && owner.term.Corners.Length > 0) owner.LayDownCorners();
            owner.FindFirstNodes<T>();
            owner.LayDown();
        }
    }

    /// <summary>The right node of the last cell. A closed line repeats a cell, so that rounding cannot open a gap at the seam.</summary>
    private int End => Ghosts + (closed ? length + 1 : length - 1);

    [MethodImpl(Simd.Hot)]
    private void FillGhosts()
    {
        double[] s = values;
        for (int below = Ghosts - 1, above = Ghosts + length; below >= 0; below--, above++)
        {
            (s[below], s[above]) = closed ? (s[below + length], s[above - length])
                : length >= 3 ? (3 * (s[below + 1] - s[below + 2]) + s[below + 3], 3 * (s[above - 1] - s[above - 2]) + s[above - 3])
                : length == 2 ? (2 * s[below + 1] - s[below + 2], 2 * s[above - 1] - s[above - 2]) : (s[Ghosts], s[Ghosts]);
        }
    }

    /// <summary>Where each node lands and its value there: x + h·H'(q) and S + h·K.</summary>
    [MethodImpl(Simd.Hot)]
    private void Travel<T>() where T : struct, ILanes<T>
    {
        const int First = Ghosts - 1;
        int last = End + 1;
        if (!term.IsSquare)
        {
            ConjugatePoints graph = term.AtMomenta([Array.ConvertAll(slope[First..(last + 1)], rise => factor * (rise + tilt))]);
            graph.Velocity[0].CopyTo(place, First);
            graph.Cost.CopyTo(height, First);
        }
        ReadOnlySpan<double> ramp = [0, 1, 2, 3, 4, 5, 6, 7];
        T node = T.Load(in ramp[0], 0) + T.All(First - Ghosts - carried), least = T.All(double.PositiveInfinity), most = -least;
        T final = T.All(last - Ghosts - carried);
        for (nint j = First; j <= last; j += T.Count, node += T.All(T.Count))
        {
            T q = T.All(factor) * (T.Load(in slope[0], j) + T.All(tilt));
            var (speed, cost) = term.IsSquare ? (q, T.All(0.5) * q * q) : (T.Load(in place[0], j), T.Load(in height[0], j));
            T move = T.All(h * factor) * speed, landing = node + move, real = T.LessOrEqual(node, final);
            T.Store(landing, ref place[0], j);
            T.Store(T.Load(in values[0], j) + T.All(h) * cost - T.All(tilt) * move, ref height[0], j);
            (least, most) = (T.Select(real, T.Min(landing, least), least), T.Select(real, T.Max(landing, most), most));
        }

        // On a closed line, no best path is longer than the line.
        (lowest, highest) = !closed ? (0, length)
            : ((int)Math.Min(0, double.MaxNumber(T.Least(least) - 2, -length - 1)),
                (int)Math.Max(length, double.MinNumber(3 - T.Least(-most), 2 * length + 2)));
        envelope.AsSpan(origin + lowest, highest - lowest).Fill(double.PositiveInfinity);
    }

    [MethodImpl(Simd.Hot)]
    private void FitCubics<T>() where T : struct, ILanes<T>
    {
        ref double p = ref slope[0], x = ref place[0], f = ref height[0];
        for (int j = Ghosts; j < End; j += T.Count)
        {
            T left = T.Load(in p, j), right = T.Load(in p, j + 1), here = T.Load(in f, j);
            T over = T.All(1) / (T.Load(in x, j + 1) - T.Load(in x, j)), mean = (T.Load(in f, j + 1) - here) * over;
            T excess = left + right - mean - mean;

            // A drop in slope far above a neighbouring cell's is a kink, and S is the lesser of its two sides.
            T drop = T.All(0.25) * (left - right) - T.All(1e-13) * EnoDerivatives.Abs(here) - T.All(1e-200);
            T smoothLeft = T.LessOrEqual(EnoDerivatives.Abs(left - T.Load(in p, j - 1)), drop);
            T smoothRight = T.LessOrEqual(EnoDerivatives.Abs(T.Load(in p, j + 2) - right), drop);
            T bend = (mean - left - excess) * over;
            T.Store(T.Select(smoothLeft, T.Select(smoothRight, T.All(Skipped), bend), bend), ref quadratic[0], j);
            T.Store(excess * over * over, ref cubic[0], j);
            for (uint bits = T.Bits(smoothLeft); bits != 0; bits &= bits - 1) Prolong(j + BitOperations.TrailingZeroCount(bits), 1);
            for (uint bits = T.Bits(smoothRight); bits != 0; bits &= bits - 1) Prolong(j + BitOperations.TrailingZeroCount(bits), -1);
        }
    }

    /// <summary>Continues one side of a cell's kink to the next node, which is as far as the shock can be.</summary>
    [MethodImpl(Simd.Hot)]
    private void Prolong(int cell, int side)
    {
        int j = side > 0 ? cell : cell + 1;
        double node = side > 0 ? Math.Floor(place[j]) + 1 : Math.Ceiling(place[j]) - 1;
        double s = node - place[j], behind = place[j] - place[j - side];
        if (cell >= End || !(node >= lowest && node < highest)) return;
        double bend = side * behind > 0.3 ? (slope[j] - slope[j - side]) / behind : 0;
        Lower((int)node, height[j] + s * (slope[j] + s * bend / 2));
    }

    /// <summary>The first node at or after each cell's start, and the cubic there; +∞ if the cell ends before it.</summary>
    [MethodImpl(Simd.Hot)]
    private void FindFirstNodes<T>() where T : struct, ILanes<T>
    {
        T low = T.All(lowest), high = T.All(highest);
        for (nint j = Ghosts; j <= End; j += T.Count)
        {
            T x = T.Load(in place[0], j), node = T.Ceiling(T.Max(T.Min(x, high), low)), s = node - x;
            T value = T.MultiplyAdd(s, T.Load(in cubic[0], j), T.Load(in quadratic[0], j));
            value = T.MultiplyAdd(s, T.MultiplyAdd(s, value, T.Load(in slope[0], j)), T.Load(in height[0], j));
            T isPast = T.LessOrEqual(T.Min(T.Load(in place[0], j + 1), high), node);
            T.Store(T.Select(T.LessOrEqual(node, high), node, high), ref firstNode[0], j);
            T.Store(T.Select(isPast, T.All(double.PositiveInfinity), value), ref firstValue[0], j);
        }
    }

    [MethodImpl(Simd.Hot)]
    private void LayDown()
    {
        double[] target = envelope, x = place, f = height, p = slope, a = quadratic, b = cubic;
        ref double first = ref firstNode[0], lowered = ref target[origin];
        for (int j = Ghosts, end = End; j < end; j++)
        {
            // Nearly every cell holds one node or none, and the first was found in lanes, so this seldom branches.
            double at = Unsafe.Add(ref first, j), stop = Unsafe.Add(ref first, j + 1);
            ref double node = ref Unsafe.Add(ref lowered, double.ConvertToIntegerNative<int>(at));
            node = double.MinNative(firstValue[j], node);
            for (at++; at < stop; at++)
            {
                double s = at - x[j];
                node = ref Unsafe.Add(ref node, 1);
                node = double.MinNative(f[j] + s * (p[j] + s * (a[j] + s * b[j])), node);
            }
        }
        int next = Ceiling(x[End]);
        if (closed) return;
        for (int node = 0; node < Ceiling(x[Ghosts]); node++) Lower(node, f[Ghosts] + (node - x[Ghosts]) * p[Ghosts]);
        for (int node = next; node < length; node++) Lower(node, f[End] + (node - x[End]) * p[End]);
    }

    /// <summary>Where the slope rises through a kink of H, one point of the cell opens into a straight piece.</summary>
    private void LayDownCorners()
    {
        for (int j = Ghosts; j < End; j++)
        {
            var last = (X: place[j], F: height[j], P: slope[j]);
            foreach (Corner corner in term.Corners)
            {
                double p = corner.Momentum / factor - tilt, p0 = slope[j], p1 = slope[j + 1];
                if (!(p0 <= p && p <= p1 && p0 < p1)) continue;
                double s = (p - p0) / (p1 - p0), rise = values[j + 1] - values[j], excess = p0 + p1 - 2 * rise;
                double value = values[j] + s * (p0 + s * (rise - p0 - excess + s * excess)) - h * corner.Energy;
                foreach (double move in (ReadOnlySpan<double>)[h * factor * corner.Slower, h * factor * corner.Faster])
                    Join(last, last = (j - Ghosts - carried + s + move, value + p * move, p));
                quadratic[j] = Skipped;
            }
            if (last.X != place[j] || last.P != slope[j]) Join(last, (place[j + 1], height[j + 1], slope[j + 1]));
        }
    }

    private void Join((double X, double F, double P) from, (double X, double F, double P) to)
    {
        double span = to.X - from.X, mean = (to.F - from.F) / span, excess = from.P + to.P - 2 * mean;
        for (int node = Ceiling(from.X); node < Ceiling(to.X); node++)
        {
            double s = (node - from.X) / span;
            Lower(node, from.F + span * s * (from.P + s * (mean - from.P - excess + s * excess)));
        }
    }

    [MethodImpl(Simd.Inline)]
    private int Ceiling(double x) =>
        Math.Clamp((int)Math.Ceiling(x), lowest, highest);

    [MethodImpl(Simd.Inline)]
    private void Lower(int node, double value)
    {
        if (value < envelope[origin + node]) envelope[origin + node] = value;
    }

    /// <summary>Wraps the envelope round the closed line, and turns it by the distance carried.</summary>
    [MethodImpl(Simd.Hot)]
    private ReadOnlySpan<double> Fold()
    {
        for (int node = lowest; node < 0; node++) Lower(node + length, envelope[origin + node]);
        for (int node = highest - 1; node >= length; node--) Lower(node - length, envelope[origin + node]);
        int turn = (int)(carried - length * Math.Floor(carried / length));
        envelope.AsSpan(origin + length - turn, turn).CopyTo(envelope.AsSpan(origin - turn));
        return envelope.AsSpan(origin - turn, length);
    }
}
