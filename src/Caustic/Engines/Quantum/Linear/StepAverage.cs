using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Intervals;
using Caustic.Numerics.Intervals;

namespace Caustic.Engines.Quantum.Linear;

/// <summary>
/// The splitting takes the reaction at the ends of its steps, each for the half steps on either side. Where the
/// reaction jumps in time that is of first order, and two numbers of steps can share the same error. So an end that has
/// a jump within its half steps takes the mean of the pieces.
/// </summary>
internal static class StepAverage
{
    /// <summary>Each adds a branch to the formula. Errors of more jumps than this average out by themselves.</summary>
    private const int MaxJumps = 256;

    /// <param name="reaction">A function of (t, x).</param>
    /// <param name="time">Of the whole run.</param>
    /// <param name="steps">Of equal length.</param>
    /// <param name="offset">The reaction is taken this fraction of a step after each end: ½ for the middles.</param>
    public static Expr Of(Expr reaction, double time, int steps, double offset = 0) =>
        reaction.MayJump(Kind.T) && time > 0
            ? Algebra.Sum(reaction.Terms.Select(term => OfTerm(term, time, time / steps, offset)))
            : reaction;

    private static Expr OfTerm(Expr term, double time, double step, double offset)
    {
        if (!term.MayJump(Kind.T)) return term;
        double[] jumps = Switches.Along(term, Expr.T, new Interval(0, time));
        if (jumps.Length > MaxJumps) return term;

        Expr averaged = term;
        foreach (var nearEnd in jumps.GroupBy(jump => (Math.Round(jump / step - offset) + offset) * step))
        {
            double end = nearEnd.Key;
            double[] edges = [Math.Max(0, end - step / 2), .. nearEnd, Math.Min(time, end + step / 2)];
            Expr Piece(double from, double to) => (to - from) * term.Substitute(Kind.T, _ => (from + to) / 2);
            Expr mean = Algebra.Sum(edges.Zip(edges[1..], Piece)) / (edges[^1] - edges[0]);
            Expr isThatEnd = Algebra.Apply(Op.Less, Algebra.Apply(Op.Abs, Expr.T - end), step / 4);
            averaged = Algebra.Where(isThatEnd, mean, averaged);
        }
        return averaged;
    }
}
