using Caustic.Formulas.Analysis;
using Caustic.Formulas.Differentiation;
using Caustic.Numerics.Intervals;

namespace Caustic.Formulas.Intervals;

/// <summary>Where a formula passes from one branch to another, along a variable on which that alone depends.</summary>
internal static class Switches
{
    /// <summary>A root is isolated to this fraction of the range, a few thousand roundings.</summary>
    private const double Precision = 1e-12;

    /// <summary>Enough for some thousands of roots.</summary>
    private const int MaxBoxes = 400_000;

    /// <summary>From rounding: values this small have underflowed, as in the tail of exp(−x²), and are 0.</summary>
    private const double Underflow = 1e-290;

    /// <summary>Halving tells no more once the bounds on a piece are within so many of a point's own.</summary>
    private const double RoundingWidths = 4;

    /// <summary>Wider bounds at a point come from a jump or a pole there, and not from rounding.</summary>
    private const double MaxRounding = 1e-13;

    /// <summary>
    /// The jumps and kinks strictly inside a finite range, in order, such as the times at which a <c>where</c>
    /// switches. Those whose place depends on another variable are left out.
    /// </summary>
    public static double[] Along(Expr formula, Expr variable, Interval range)
    {
        bool IsOfVariableAlone(Expr function) =>
            function.Nodes().Where(node => node.Op == Op.Variable).SequenceEqual([variable]);
        IEnumerable<double> roots = formula.SwitchingFunctions()
            .Distinct()
            .Where(function => IsOfVariableAlone(function) && IntervalTape.CanBound(function))
            .SelectMany(function => Roots(function, variable, range));

        double resolution = 4 * Precision * range.Width;
        var distinct = new List<double>();
        foreach (double root in roots.Order())
        {
            double previous = distinct.Count > 0 ? distinct[^1] : range.Lower;
            if (root - previous > resolution && range.Upper - root > resolution) distinct.Add(root);
        }
        return [.. distinct];
    }

    /// <summary>
    /// By bisection of every piece on which the function may be 0. Touching pieces are one root, and so is a stretch on
    /// which it is 0 but for rounding.
    /// </summary>
    private static List<double> Roots(Expr function, Expr variable, Interval range)
    {
        if (function.Degree(variable.Uses) == 1)
            return [-function.Substitute(variable.Uses, _ => 0).Value / function.Derivative(variable).Value];

        var enclosure = new Enclosure(function, [variable]);
        var clusters = new List<Interval>();
        var pieces = new Stack<Interval>([range]);
        for (int examined = 0; examined < MaxBoxes && pieces.TryPop(out Interval piece); examined++)
        {
            Interval values = enclosure.Enclose(piece);
            if (!values.Contains(0) || values.IsPoint) continue;

            double rounding = RoundingWidths * enclosure.At([piece.Middle]).Width;
            bool isRounding = values.Magnitude < Underflow || (values.Width <= rounding && rounding < MaxRounding);
            if (piece.Width > Precision * range.Width && !isRounding)
            {
                pieces.Push(piece with { Lower = piece.Middle });
                pieces.Push(piece with { Upper = piece.Middle });
            }
            else if (clusters is [.., var last] && last.Upper == piece.Lower)
            {
                clusters[^1] = last with { Upper = piece.Upper };
            }
            else
            {
                clusters.Add(piece);
            }
        }
        return clusters.ConvertAll(cluster => cluster.Middle);
    }
}
