using Caustic.Formulas;
using Caustic.Formulas.Intervals;
using Caustic.Numerics.Intervals;

namespace Caustic.Engines.Paths.LeastAction;

/// <summary>
/// Proves that no path ends where S0 is finite, from bounded speeds. No path moves along a direction u faster than the
/// limit of H(λu)/λ. Boxes of ends are halved until each is out of that reach, or lies where S0 is +∞.
/// </summary>
internal sealed class Reachability(Expr hamiltonian, Expr initial, int dimension)
{
    private const int MaxBoxes = 20_000;

    /// <summary>
    /// λ. H(λu)/λ is then within <see cref="SpeedSlack"/> of its limit, or else far too large to help.
    /// </summary>
    private const double LargeMomentum = 1e12;
    private const double SpeedSlack = 1e-6;

    /// <summary>A bound on the speeds gives a smaller region, and that a smaller bound.</summary>
    private const int Contractions = 3;

    private readonly IntervalTape kinetic = new(
        [Algebra.Sum(hamiltonian.Terms.Where(term => term.Has(Kind.P)))],
        [Expr.T, .. Expr.Vector(Kind.X, dimension), .. Expr.Vector(Kind.P, dimension)]);

    private readonly IntervalTape terminalCost = new([initial], Expr.Vector(Kind.X, dimension));

    public bool ProvesUnreachable(double[] start, double time, Func<bool> isOutOfTime)
    {
        Interval[] region = [.. Enumerable.Repeat(Interval.Whole, dimension)];
        double Reach(double[] direction)
        {
            Interval[] momentum = Array.ConvertAll(direction, component => (Interval)(LargeMomentum * component));
            double speed = kinetic.Evaluate([new Interval(0, time), .. region, .. momentum]).Upper / LargeMomentum;
            return time * (speed + SpeedSlack * (1 + Math.Abs(speed)));
        }
        double ReachAlong(int axis, int sign) =>
            Math.Max(0, Reach([.. Enumerable.Range(0, dimension).Select(k => k == axis ? sign : 0.0)]));

        // A path moves against the velocity ∂H/∂p.
        for (int round = 0; round < Contractions && !isOutOfTime(); round++)
            region = [.. start.Select((x, axis) => new Interval(x - ReachAlong(axis, 1), x + ReachAlong(axis, -1)))];
        if (!Array.TrueForAll(region, side => double.IsFinite(side.Width))) return false;

        bool IsOutOfReach(Interval[] box)
        {
            double[] direction = [.. start.Zip(box, (x, side) => x - side.Middle)];
            Interval distance = 0;
            for (int axis = 0; axis < dimension; axis++) distance += direction[axis] * (start[axis] - box[axis]);
            return distance.Lower > Reach(direction);
        }

        var boxes = new Stack<Interval[]>([[.. region]]);
        for (int examined = 0; boxes.TryPop(out Interval[]? box); examined++)
        {
            if (examined == MaxBoxes || isOutOfTime()) return false;
            if (double.IsPositiveInfinity(terminalCost.Evaluate(box).Lower) || IsOutOfReach(box)) continue;

            int widest = Enumerable.Range(0, dimension).MaxBy(axis => box[axis].Width);
            Interval side = box[widest];
            Interval[] upperHalf = [.. box];
            box[widest] = side with { Upper = side.Middle };
            upperHalf[widest] = side with { Lower = side.Middle };
            boxes.Push(box);
            boxes.Push(upperHalf);
        }
        return true;
    }
}
