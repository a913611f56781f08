using Caustic.Formulas;
using Caustic.Formulas.Intervals;
using Caustic.Numerics.Intervals;
using Caustic.Solving;

namespace Caustic.Engines.Classical.Proofs;

/// <summary>
/// With a potential V, the best path without it is still a real path, and no path gains more than t·max V:
/// <code>(S without V) − t·max V ≤ S ≤ (S without V) − ∫ V dt along that path.</code>
/// These bounds are too loose to report, but an answer that has missed a deep well lies outside them.
/// </summary>
internal sealed class PotentialCheck
{
    /// <summary>Only a gross miss can show, so the searches are short. S is of order 1 here.</summary>
    private static readonly Effort Brief = new(Gap: 0.03, MaxBoxes: 300);

    /// <summary>
    /// A well that one point misses is missed by its neighbours too, so no more than these are checked.
    /// </summary>
    private const int MaxSearches = 64;

    /// <summary>V is bounded on so many pieces of a path.</summary>
    private const int Pieces = 16;

    private readonly Job job;
    private readonly HopfLaxFormula formula;
    private readonly IntervalTape potential;
    private readonly Interval everywhere;
    private readonly LeastAction?[] unaided;

    /// <summary>The furthest that an answer lies outside its bounds.</summary>
    private double greatestMiss;

    private PotentialCheck(Job job, HopfLaxFormula formula, Expr potential)
    {
        this.job = job;
        this.formula = formula;
        unaided = formula.UnaidedMinima(Brief);
        int dimension = job.Model.Dimension;
        this.potential = new IntervalTape([potential], [Expr.T, .. Expr.Vector(Kind.X, dimension)]);
        everywhere = this.potential.Evaluate([new(0, job.Model.Time), .. Enumerable.Repeat(Interval.Whole, dimension)]);
    }

    /// <summary>The check of a solution. Pinned steps ask for the answer of those steps, and get none.</summary>
    public static Func<Solution, Solution> For(Job job, HopfLaxFormula formula, Expr potential) =>
        job.Options.Steps is null && IntervalTape.CanBound(potential)
            ? new PotentialCheck(job, formula, potential).Check
            : solution => solution;

    /// <summary>The solution, with its errors widened if any answer breaks the bounds.</summary>
    private Solution Check(Solution solution)
    {
        PointResult[] points = [.. solution.Points];
        int stride = 1 + points.Length * formula.Summands.Length / MaxSearches;
        for (int i = 0; i < points.Length; i += stride)
        {
            IReadOnlyList<double> x = points[i].X;
            LeastAction At(Summand part) => formula.At(part, part.Own(x), new double[part.Axes.Length], Brief);
            points[i] = points[i] with { Value = Held(points[i].Value, () => Array.ConvertAll(formula.Summands, At)) };
        }

        MinimumResult? minimum = solution.Minimum;
        if (minimum is not null && job.Model.Domain.HasBox)
        {
            double[] location = [.. minimum.Location.Select(x => x.Value ?? 0)];
            minimum = minimum with { Value = Held(minimum.Value, () => formula.Minima(location, Brief, unaided)) };
        }

        bool holds = minimum?.Value == solution.Minimum?.Value
            && points.Zip(solution.Points).All(pair => pair.First.Value == pair.Second.Value);
        if (holds) return solution;
        job.Warn("not_converged", "An answer lies outside the bounds that straight paths give, so the best path was "
            + "missed: the data may have a narrow or a distant well. Other answers may be as wrong, so their errors "
            + "are widened by as much.");

        double miss = greatestMiss;
        Estimate Widened(Estimate value) =>
            value.Value is null || value.Error >= miss ? value : value with { Error = miss };
        return solution with
        {
            Points = Array.ConvertAll(points, point => point with { Value = Widened(point.Value) }),
            Minimum = minimum is null ? null : minimum with { Value = Widened(minimum.Value) },
            Field = solution.Field?.Error < miss ? solution.Field.WithError(miss) : solution.Field,
            Converged = false,
        };
    }

    private Estimate Held(Estimate estimate, Func<LeastAction[]> search)
    {
        if (estimate.Value is not { } value) return estimate;
        LeastAction[] actions = search();
        var verdict = new Verdict(actions);
        if (verdict.MayFallFurther || Array.Exists(actions, action => action.Search?.Best is null)) return estimate;

        double upper = (verdict.Bounds.Upper - AlongBestPath(actions)).Upper;
        double lower = verdict.IsGlobal
            ? (verdict.Bounds - job.Model.Time * everywhere).Lower
            : double.NegativeInfinity;
        double slack = Math.Max(estimate.Error, job.Tolerance);
        bool isOutside = value > upper + slack || value < lower - slack;
        if (!isOutside) return estimate;

        greatestMiss = Math.Max(greatestMiss, Math.Max(value - upper, lower - value));
        return Estimate.Of(value, Math.Max(value - lower, upper - value));
    }

    /// <summary>Bounds on ∫ V dt.</summary>
    private Interval AlongBestPath(LeastAction[] actions)
    {
        double time = job.Model.Time;
        var box = new Interval[1 + job.Model.Dimension];
        Interval integral = 0;
        for (int piece = 0; piece < Pieces; piece++)
        {
            var share = new Interval((double)piece / Pieces, (piece + 1.0) / Pieces);
            box[0] = time * share;
            foreach (var (summand, action) in formula.Summands.Zip(actions))
            {
                StraightPath path = action.Search!.Best!;
                for (int k = 0; k < summand.Axes.Length; k++)
                    box[1 + summand.Axes[k]] = path.Foot[k] + share * (path.End[k] - path.Foot[k]);
            }
            integral += time / Pieces * potential.Evaluate(box);
        }
        return integral;
    }
}
