using Caustic.Numerics.Grids;
using Caustic.Numerics.Intervals;
using Caustic.Solving;

namespace Caustic.Engines.Classical.Proofs;

/// <summary>
/// Whole answers from the Hopf-Lax formula alone, for where an engine's cannot stand. Each value is searched for almost
/// to rounding. Derivatives are differences of such values over all the rival basins, so they see every kink.
/// </summary>
internal sealed class Polish(Job job, HopfLaxFormula formula)
{
    /// <summary>From rounding: the gap that is aimed at, where S is of order 1.</summary>
    private const double FineGap = 1e-12;

    /// <summary>The effort for the value itself, and for each value beside it.</summary>
    private const int MaxBoxes = 40_000, MaxBoxesBeside = 4_000;

    /// <summary>Empirical: the least steps of the first and of the second differences.</summary>
    private const double GradientStep = 1e-6, HessianStep = 2e-4;

    /// <summary>The errors of the values may take this fraction of the gradient's tolerance.</summary>
    private const double NoiseFraction = 0.05;

    /// <summary>Minimisers are distinct if more than this fraction of an axis lies between them.</summary>
    private const double DistinctFraction = 0.05;

    private const int MaxRivals = 8;
    private const int TrajectorySteps = 16;

    private readonly Effort fine = new(Math.Min(FineGap, job.Tolerance / 100), MaxBoxes, RivalMargin: job.Tolerance);

    private Effort Coarse => new(job.Tolerance / 4, MaxBoxesBeside);
    private Domain Domain => job.Model.Domain;

    /// <summary>The boxes that it has examined.</summary>
    public long Boxes { get; private set; }

    /// <summary>Whether a point was found to lie on a kink, or the minimum to have rivals.</summary>
    public bool IsAmbiguous { get; private set; }

    public PointResult Point(double[] x, bool withHessian, bool withTrajectory)
    {
        int dimension = x.Length;
        LeastAction[] actions = Array.ConvertAll(formula.Summands,
            summand => formula.At(summand, summand.Own(x), new double[summand.Axes.Length], fine));
        Estimate value = ValueOf(actions);
        Estimate[] gradient = [.. Enumerable.Repeat(value, dimension)];
        Estimate offDiagonal = value.Value is null ? value : new Estimate(0, 0);
        Estimate[][]? hessian = withHessian
            ? [.. x.Select(_ => Enumerable.Repeat(offDiagonal, dimension).ToArray())]
            : null;
        if (value.Value is null) return new PointResult(x, value, gradient) { Hessian = hessian };

        var foot = new double[dimension];
        foreach (var (summand, action) in formula.Summands.Zip(actions))
        {
            int[] axes = summand.Axes;
            for (int j = 0; j < axes.Length; j++)
            {
                foot[axes[j]] = action.Search!.Best!.Start[j];
                gradient[axes[j]] = Derivative(summand, summand.Own(x), action, j);
                for (int k = 0; k <= j && hessian is not null; k++)
                {
                    hessian[axes[j]][axes[k]] = SecondDerivative(summand, summand.Own(x), action, j, k);
                    hessian[axes[k]][axes[j]] = hessian[axes[j]][axes[k]];
                }
            }
        }
        return new PointResult(x, value, gradient)
        {
            Hessian = hessian,
            Trajectory = withTrajectory ? TrajectoryOf(x, foot, gradient) : null,
        };
    }

    public MinimumResult Minimum()
    {
        int dimension = Domain.Dimension;
        LeastAction[] actions = Array.ConvertAll(formula.Summands,
            summand => formula.Minimum(summand, summand.Own(Domain.Lower), fine));
        Estimate value = ValueOf(actions);
        Estimate[] location = [.. Enumerable.Repeat(value, dimension)];
        foreach (var (summand, action) in formula.Summands.Zip(actions).Where(_ => value.Value is not null))
        {
            Estimate[] own = Minimiser(summand, action.Search!);
            for (int k = 0; k < own.Length; k++) location[summand.Axes[k]] = own[k];
        }

        return ErrorPropagation.Minimum(job.Model, value, location);
    }

    /// <summary>The best path's action, with an error that reaches the lower bound.</summary>
    private Estimate ValueOf(LeastAction[] actions)
    {
        var total = new Verdict(actions);
        Boxes += total.Boxes;
        if (total.Failure is { } failure) return failure;
        if (Array.Exists(actions, action => action.MayFallFurther))
        {
            return Estimate.None("far_paths",
                "The action was still falling where the search for the best path ended, so S may be unbounded below.");
        }
        if (!double.IsFinite(total.Bounds.Magnitude)) return Estimate.Of(double.NaN, 0);
        return total.Bounding(new Estimate(total.Bounds.Upper, total.Bounds.Width));
    }

    /// <summary>The part's S at a point nearby, from the basins that are rivals at the point itself.</summary>
    private Interval Beside(Summand summand, double[] x, LeastAction action, double[] step)
    {
        Interval[] target = [.. x.Select((coordinate, k) => (Interval)(coordinate + step[k]))];
        Interval[] basins = action.Search!.Best!.Foot;
        foreach (Interval[] box in action.Search.Basins(fine.RivalMargin)) basins = [.. basins.Zip(box, Interval.Hull)];

        // A foot moves with its point, or faster near a caustic.
        const double Margin = 8;
        double moved = Margin * step.Max(Math.Abs);
        Interval Widened(Interval side) => side + (moved + side.Width / 4) * new Interval(-1, 1);
        ActionSearch search = formula.Search(summand.Part, target, fine with { RivalMargin = 0 });
        search.Run(Array.ConvertAll(basins, Widened), MaxBoxesBeside);
        Boxes += search.Boxes;
        return double.IsFinite(search.Upper) ? new Interval(search.Lower, search.Upper) : Interval.Empty;
    }

    /// <summary>
    /// Central differences at steps h and 2h. On a kink the second difference falls as h, and not as h².
    /// </summary>
    private Estimate Derivative(Summand summand, double[] x, LeastAction action, int axis)
    {
        double h = Math.Max(GradientStep, action.Bounds.Width / (NoiseFraction * job.GradientTolerance));
        Interval At(int steps) => Beside(summand, x, action, [.. x.Select((_, k) => k == axis ? steps * h : 0)]);
        Interval[] s = [At(-2), At(-1), action.Bounds, At(1), At(2)];
        double noise = s.Max(value => value.Width) / h;

        double near = (s[3].Upper - s[1].Upper) / (2 * h);
        double far = (s[4].Upper - s[0].Upper) / (4 * h);
        double nearBend = (s[3].Upper - 2 * s[2].Upper + s[1].Upper) / h;
        double farBend = (s[4].Upper - 2 * s[2].Upper + s[0].Upper) / (2 * h);
        double jump = Math.Abs(2 * nearBend - farBend);

        // Noise alone can make a jump of five times its size.
        IsAmbiguous |= jump > 5 * noise + job.GradientTolerance / 2;
        return Estimate.Of(double.IsFinite(far + near) ? near : double.NaN, Math.Abs(near - far) + jump + noise);
    }

    private Estimate SecondDerivative(Summand summand, double[] x, LeastAction action, int j, int k)
    {
        Interval Difference(double h)
        {
            Interval At(int alongJ, int alongK)
            {
                var step = new double[x.Length];
                step[j] += alongJ * h;
                step[k] += alongK * h;
                return j == k && alongJ != alongK ? action.Bounds : Beside(summand, x, action, step);
            }
            return (At(1, 1) - At(1, -1) - At(-1, 1) + At(-1, -1)) * (1 / (4 * h * h));
        }

        double h = Math.Max(HessianStep, Math.Pow(action.Bounds.Width, 1.0 / 3));
        Interval near = Difference(h / 2);
        Interval far = Difference(h);
        return Estimate.Of(near.Middle, near.Width + Math.Abs(near.Middle - far.Middle));
    }

    private Trajectory TrajectoryOf(double[] x, double[] foot, Estimate[] gradient)
    {
        double[] shares = [.. Enumerable.Range(0, TrajectorySteps + 1).Select(i => 1 - (double)i / TrajectorySteps)];
        return Trajectory.Folded(Domain,
            Array.ConvertAll(shares, share => share * job.Model.Time),
            Array.ConvertAll(shares, share => x.Select((end, k) => double.Lerp(foot[k], end, share)).ToArray()),
            Array.ConvertAll(shares, _ => Array.ConvertAll(gradient, component => component.Number())));
    }

    /// <summary>Where the best path ends. Its error spans the boxes round its foot that may hold a lower one.</summary>
    private Estimate[] Minimiser(Summand summand, ActionSearch search)
    {
        double[] foot = search.Best!.Start;
        var errors = new double[foot.Length];
        foreach (Interval[] box in search.Basins(fine.Gap))
        {
            double[] offsets =
                [.. box.Select((side, k) => Distance(summand, k, side.Middle, foot[k]) + side.Width / 2)];
            if (AreDistinct(summand, offsets)) continue;
            for (int k = 0; k < errors.Length; k++) errors[k] = Math.Max(errors[k], offsets[k]);
        }

        IsAmbiguous |= HasRivalBasin(summand, search) || IsLevelAround(summand, search);
        double floor = Math.Sqrt(fine.Gap);
        return [.. search.Best.End.Select((x, k) => new Estimate(InBox(x, summand.Axes[k]), errors[k] + floor))];
    }

    /// <summary>Searches the lowest boxes that reach away from the best foot, each by itself.</summary>
    private bool HasRivalBasin(Summand summand, ActionSearch search)
    {
        double[] foot = search.Best!.Start;
        bool ReachesAway(Interval[] box) => AreDistinct(summand,
            box.Select((side, k) => Distance(summand, k, side.Middle, foot[k]) + side.Width / 2));
        foreach (Interval[] box in search.Basins(fine.RivalMargin).Where(ReachesAway).Take(MaxRivals))
        {
            ActionSearch rival = formula.Search(summand.Part, search.Target, Coarse);
            rival.Run(box, Coarse.MaxBoxes);
            if (rival.Upper > search.Upper + job.Tolerance) continue;
            if (AreDistinct(summand, rival.Best!.End.Select((x, k) => Distance(summand, k, x, search.Best.End[k]))))
                return true;
        }
        return false;
    }

    /// <summary>Whether S is as low a little way off, as it is where bounded speeds spread one foot's value.</summary>
    private bool IsLevelAround(Summand summand, ActionSearch search)
    {
        foreach (var (k, axis) in summand.Axes.Index())
        {
            foreach (int direction in (int[])[-1, 1])
            {
                double[] x = [.. search.Best!.End.Select((end, j) => InBox(end, summand.Axes[j]))];
                x[k] += direction * DistinctFraction * Domain.Length(axis);
                if (Domain.BoundaryOf(axis) != Boundary.Periodic && !Domain.Box[axis].Contains(x[k])) continue;
                double value = formula.At(summand, x, new double[x.Length], Coarse).Bounds.Upper;
                if (value <= search.Upper + job.Tolerance) return true;
            }
        }
        return false;
    }

    private double Distance(Summand summand, int k, double a, double b)
    {
        int axis = summand.Axes[k];
        bool wraps = Domain.BoundaryOf(axis) == Boundary.Periodic;
        return Math.Abs(wraps ? Math.IEEERemainder(a - b, Domain.Length(axis)) : a - b);
    }

    private bool AreDistinct(Summand summand, IEnumerable<double> distances) =>
        distances.Where((distance, k) => distance > DistinctFraction * Domain.Length(summand.Axes[k])).Any();

    private double InBox(double x, int axis) => Domain.BoundaryOf(axis) switch
    {
        Boundary.Periodic when job.Model.PeriodOffsets[axis] == 0 =>
            Axis.Wrap(x, Domain.Lower[axis], Domain.Length(axis)),
        Boundary.Reflecting => Domain.Fold(axis, x).Coordinate,
        _ => Math.Clamp(x, Domain.Lower[axis], Domain.Upper[axis]),
    };
}
