using Caustic.Formulas;
using Caustic.Formulas.Intervals;
using Caustic.Models;
using Caustic.Numerics.Intervals;

namespace Caustic.Engines.Grids.Games;

/// <summary>
/// What the formulas prove of S's minimum. S is a running cost plus the price at some point of a path. So unless that
/// cost can be negative, S is never below the least price anywhere. It is never above the ceiling either, which makes
/// the target's deepest point a minimiser. No grid resolves such a tip as well.
/// </summary>
internal sealed class LeastValue
{
    /// <summary>From rounding: the relative gap at which the search for the deepest point ends.</summary>
    private const double Rounding = 1e-15;

    /// <summary>The point is taken if it is within the tolerance over this of the bound.</summary>
    private const double GapDivisor = 100;

    /// <summary>From rounding: a cost that falls below 0 by this fraction of the tolerance does not.</summary>
    private const double MaxNegativeCost = 1e-8;

    /// <summary>Empirical: enough to close in on the tip of a cone in three dimensions.</summary>
    private const int MaxBoxes = 1000;

    private readonly SweepProblem problem;
    private readonly double maxGap;
    private readonly Dictionary<Expr, Minimum?> deepest = [];

    public LeastValue(SweepProblem problem, double tolerance)
    {
        this.problem = problem;
        maxGap = tolerance / GapDivisor;
        Bound = BoundOf(problem, tolerance);
    }

    /// <summary>−∞ if nothing is known.</summary>
    public double Bound { get; }

    /// <summary>The minimum over the box at a time; null unless the ceiling meets the bound there.</summary>
    public Minimum? At(double time)
    {
        if (problem.Ceiling is null || !double.IsFinite(Bound)) return null;

        Expr ceiling = problem.Bounded(problem.Ceiling).Substitute(Kind.T, _ => time);
        lock (deepest)
            return deepest.TryGetValue(ceiling, out Minimum? known) ? known : deepest[ceiling] = Deepest(ceiling);
    }

    private static double BoundOf(SweepProblem problem, double tolerance)
    {
        Model model = problem.Model;
        if (model.Features.HasFlag(Features.MeanFlow)) return double.NegativeInfinity;

        Interval Side(Interval side, int k) => model.Domain.Boundaries[k] == Boundary.Open ? Interval.Whole : side;
        Interval[] everywhere =
            [new(0, model.Time), .. model.Domain.Box.Select(Side), .. problem.Game?.Ranges ?? []];
        Expr[] variables = [Expr.T, .. Expr.Vector(Kind.X, problem.Dimension), .. problem.Game?.Variables ?? []];
        var tape = new IntervalTape([problem.Bounded(problem.Initial), problem.RunningCost], variables);
        var ranges = new Interval[2];
        bool isDefined = tape.Evaluate(everywhere, ranges) && !Array.Exists(ranges, range => range.IsEmpty);

        // Intervals are rounded outwards, so that 1 + cos x reaches just below 0.
        var (price, cost) = (ranges[0].Lower, ranges[1].Lower);
        if (!isDefined || !(cost >= -MaxNegativeCost * tolerance)) return double.NegativeInfinity;

        // A discount draws every price towards 0.
        return problem.Discount > 0 ? Math.Min(0, price) : price;
    }

    private Minimum? Deepest(Expr ceiling)
    {
        bool IsDecided(Interval least) =>
            least.Lower > Bound + maxGap || least.Upper - Bound <= Rounding * (1 + Math.Abs(Bound));

        var function = new Enclosure(ceiling, Expr.Vector(Kind.X, problem.Dimension));
        ProvedMinimum found = BranchAndBound.Minimise(function, problem.Domain.Box, IsDecided, MaxBoxes);
        double gap = found.Bounds.Upper - Bound;
        if (!(gap <= maxGap)) return null;

        bool ignoresAnAxis = ceiling.Indices(Kind.X).Length < problem.Dimension;
        return new Minimum(found.Bounds.Upper, found.Location, ignoresAnAxis) { ResidualError = Math.Max(0, gap) };
    }
}
