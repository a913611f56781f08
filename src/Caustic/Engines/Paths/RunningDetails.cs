using System.Collections.Concurrent;
using System.Numerics;
using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Intervals;
using Caustic.Numerics.Intervals;

namespace Caustic.Engines.Paths;

/// <summary>
/// The finest detail in x of a part's H, such as a thin barrier, which the nodes of a path could step over.
/// </summary>
/// <remarks>The constants are empirical. What they leave unresolved shows when the path is replayed.</remarks>
internal sealed class RunningDetails(Expr formula, int dimension, double horizon)
{
    // Interval searches are affordable for so many terms, of so many axes each.
    private const int MaxTerms = 12;
    private const int MaxAxes = 3;

    /// <summary>Paths are taken to stay within this distance of their start, in each unit of time.</summary>
    private const double Reach = 4;

    private const double NegligibleHeight = 1e-6;

    /// <summary>A polynomial has no detail that the steps' own error would not show.</summary>
    private readonly Expr[] terms = Array.FindAll(formula.Terms, term => double.IsInfinity(term.Degree(Kind.X)));

    private readonly ConcurrentDictionary<uint, double> finestByRadius = [];

    public bool MayExist => terms.Length > 0;

    /// <summary>The least width of a detail that paths from a point may meet; +∞ if none was seen.</summary>
    public double FinestNear(double[] start)
    {
        if (!MayExist) return double.PositiveInfinity;
        double radius = start.Max(Math.Abs) + Reach * Math.Max(1, horizon);
        return finestByRadius.GetOrAdd(BitOperations.RoundUpToPowerOf2((uint)Math.Min(radius, 1e9)), FinestWithin);
    }

    private double FinestWithin(uint radius)
    {
        // A momentum or a velocity only scales the detail.
        Expr[] readTerms = [.. terms.Where(term => term.Indices(Kind.X).Length <= MaxAxes).Take(MaxTerms)];
        Expr readable = Algebra.Sum(readTerms)
            .Substitute(Kind.P, _ => FirstSteps.ProbeMomentum)
            .Substitute(Kind.V, _ => FirstSteps.ProbeVelocity);
        Expr[] variables = [Expr.T, .. Expr.Vector(Kind.X, dimension)];
        Interval[] box = [new(0, horizon), .. Enumerable.Repeat(new Interval(-(double)radius, radius), dimension)];
        IEnumerable<Detail> details = FormulaScales.Of(readable, variables, box, NegligibleHeight).Details;
        IEnumerable<double> widths = details.Where(detail => detail.Axis > 0).Select(detail => detail.Width);

        // In the other terms, the depth of a condition stands for its width.
        IEnumerable<double> depths = Expr.Nodes(terms.Except(readTerms))
            .Where(node => node.Op == Op.Where && node.Args[0].Has(Kind.X))
            .Select(node => Mollifier.DepthOf(node.Args[0].Factors));
        return widths.Concat(depths).Append(double.PositiveInfinity).Min();
    }
}
