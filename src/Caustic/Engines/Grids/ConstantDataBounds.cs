using Caustic.Formulas;
using Caustic.Formulas.Intervals;
using Caustic.Models;
using Caustic.Numerics.Intervals;
using Caustic.Solving;

namespace Caustic.Engines.Grids;

/// <summary>
/// The comparison principle against constant data: min S0 − t·max H(x, 0) ≤ S ≤ max S0 − t·min H(x, 0), with or without
/// viscosity. The ranges are taken by interval arithmetic, over the whole line along an open axis.
/// </summary>
internal static class ConstantDataBounds
{
    private const Features Excluded = Features.SteadyTime | Features.Floor | Features.Obstacle
        | Features.Sources | Features.Region | Features.MeanFlow
        | Features.Game | Features.ControlAsGiven | Features.Ceiling | Features.Discount;

    /// <summary>The whole line if nothing is known.</summary>
    public static Interval Of(Job job) => Of(job, needsContinuity: true);

    /// <summary>Whether S cannot be −∞. That holds for data with jumps and gaps too.</summary>
    public static bool IsBoundedBelow(Job job) => double.IsFinite(Of(job, needsContinuity: false).Lower);

    private static Interval Of(Job job, bool needsContinuity)
    {
        Model model = job.Model;
        bool applies = (model.Features & Excluded) == 0 && !model.Hamiltonian.IsLagrangian;
        if (!applies) return Interval.Whole;

        Domain domain = model.Domain;
        Interval Side(int k) =>
            domain.BoundaryOf(k) == Boundary.Open ? Interval.Whole : new Interval(domain.Lower[k], domain.Upper[k]);

        int dimension = model.Dimension;
        Interval[] box =
            [new(0, model.Time), .. Enumerable.Range(0, dimension).Select(Side), .. new Interval[dimension]];
        Expr[] variables = [Expr.T, .. Expr.Vector(Kind.X, dimension), .. Expr.Vector(Kind.P, dimension)];

        // Where a formula is undefined no path may go, and then S has no upper bound.
        Interval RangeOf(Expr formula)
        {
            Span<Interval> range = stackalloc Interval[1];
            bool isDefined = new IntervalTape([formula], variables).Evaluate(box, range);
            return (isDefined || !needsContinuity) && !range[0].IsEmpty ? range[0] : Interval.Whole;
        }
        return RangeOf(model.Initial) - model.Time * RangeOf(model.Hamiltonian.WholeFormula);
    }
}
