using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Randomness;
using Caustic.Solving;

namespace Caustic.Engines.Classical.Proofs;

/// <summary>
/// Holds an engine's points and minimum against the <see cref="HopfLaxFormula"/>, which shares no grid, start or sample
/// with it. An answer that agrees gains bounds. One that does not is replaced, and the warnings are mended to suit.
/// </summary>
internal sealed class Proof
{
    /// <summary>Bounds are narrowed to this fraction of the tolerance.</summary>
    private const double GapFraction = 0.125;

    /// <summary>A miss below this fraction of the tolerance only widens the error.</summary>
    private const double NegligibleMiss = 0.01;

    /// <summary>The effort of all the points, for each second of max_seconds: about a quarter of that time.</summary>
    private const double BoxesPerSecond = 50_000;

    /// <summary>The points get so many times that effort if the engine's own answers cannot stand.</summary>
    private const double MendingFactor = 5;

    /// <summary>
    /// One search's share of that effort is kept between these. Points past the effort get no bounds.
    /// </summary>
    private const int MinBoxes = 2_000, MaxBoxes = 40_000;

    /// <summary>Empirical: a minimum that takes more boxes than this is better looked for from a guess.</summary>
    private const int MaxUnaidedBoxes = 1_000;

    /// <summary>
    /// The effort is counted after each batch of so many points, so that it is the same on any threads.
    /// </summary>
    private const int Batch = 32;

    /// <summary>On a slow machine the points stop at this multiple of max_seconds.</summary>
    private const double Overtime = 1.25;

    /// <summary>So many nodes stand for a field that is in doubt.</summary>
    private const int CheckedNodes = 64;

    private readonly Job job;
    private readonly HopfLaxFormula formula;
    private readonly Effort effort;
    private readonly double allowedBoxes;

    /// <summary>Each part's minimum, where a short search has proved it without the engine's guess.</summary>
    private readonly LeastAction?[] unaidedMinima;

    /// <summary>Those from before the engine ran, such as another snapshot's. They are never withdrawn.</summary>
    private readonly Warning[] earlierWarnings;

    private Proof(Job job, HopfLaxFormula formula, Warning[] earlierWarnings)
    {
        this.earlierWarnings = earlierWarnings;
        this.job = job;
        this.formula = formula;
        int parts = formula.Summands.Length;
        allowedBoxes = BoxesPerSecond * job.Budget.MaxSeconds;
        double share = allowedBoxes / parts / Math.Max(1, job.Model.Points.Length);
        effort = new Effort(GapFraction * job.Tolerance / parts, (int)Math.Clamp(share, MinBoxes, MaxBoxes));
        unaidedMinima = formula.UnaidedMinima(effort with { MaxBoxes = MaxUnaidedBoxes });
    }

    /// <summary>The engine's solution; as it is, if the formula does not apply.</summary>
    public static Solution Checking(Job job, IEngine engine)
    {
        Warning[] earlierWarnings = job.Warnings.ToArray();
        Solution solution = null!;
        Func<Solution, Solution> check = null!;

        // The formula is compiled, and its minimum looked for, while the engine runs.
        job.Workers.Together(() => solution = engine.Solve(job), () => check = CheckFor(job, earlierWarnings));
        return check(solution);
    }

    private static Func<Solution, Solution> CheckFor(Job job, Warning[] earlierWarnings)
    {
        if (HopfLaxFormula.Of(job) is not { } formula) return solution => solution;
        return job.Model.Hamiltonian is SplitHamiltonian { HasPotential: true } split
            ? PotentialCheck.For(job, formula, split.Potential)
            : new Proof(job, formula, earlierWarnings).Check;
    }

    private static double[] Numbers(IEnumerable<Estimate> estimates) =>
        [.. estimates.Select(estimate => estimate.Value ?? 0)];

    private Solution Check(Solution solution)
    {
        Checked<MinimumResult>? minimum =
            solution.Minimum is { } given && job.Model.Domain.HasBox ? Check(given) : null;
        List<Checked<PointResult>> points = Check(solution.Points);
        Solution held = solution with
        {
            Points = [.. points.Select(point => point.Result), .. solution.Points.Skip(points.Count)],
            Minimum = minimum?.Result ?? solution.Minimum,
        };

        bool allChecked = points.Count == solution.Points.Count;
        bool isMinimumProved = solution.Minimum is null || minimum is { IsProved: true };
        if (allChecked && isMinimumProved && points.TrueForAll(point => point.IsProved))
        {
            Withdraw("local_search");
            Withdraw("many_minima");
        }

        List<Outcome> outcomes = [.. points.Select(point => point.Outcome), minimum?.Outcome ?? Outcome.Kept];
        if (outcomes.TrueForAll(outcome => outcome == Outcome.Kept)) return held;

        bool engineWasWrong = outcomes.Contains(Outcome.Contradicted);
        if (engineWasWrong) held = held with { Field = Check(held.Field), Evaluator = Evaluator(solution.Evaluator) };
        MendAmbiguities(points, minimum);
        return held with { Converged = Concludes(held, points, minimum, isTrusted: allChecked || !engineWasWrong) };
    }

    private List<Checked<PointResult>> Check(IReadOnlyList<PointResult> points)
    {
        var results = new List<Checked<PointResult>>();
        long boxes = 0;
        bool HasTime() => job.Budget.Seconds < Overtime * job.Budget.MaxSeconds;
        double allowed = allowedBoxes;
        while (results.Count < points.Count && boxes <= allowed)
        {
            var batch = new Checked<PointResult>?[Math.Min(Batch, points.Count - results.Count)];
            int first = results.Count;
            job.Workers.For(batch.Length, i =>
                batch[i] = first + i == 0 || HasTime() ? Check(points[first + i]) : null);
            results.AddRange(batch.TakeWhile(point => point is not null)!);
            if (results.Count < first + batch.Length) break;
            boxes += batch.Sum(point => point!.Boxes);
            if (Array.Exists(batch, point => point!.IsReplaced)) allowed = MendingFactor * allowedBoxes;
        }
        return results;
    }

    private bool IsTight(Verdict verdict) => verdict.HasBounds && verdict.Bounds.Width <= job.Tolerance;

    private Verdict VerdictAt(IReadOnlyList<double> x, double[] gradient) => new(Array.ConvertAll(
        formula.Summands, summand => formula.At(summand, summand.Own(x), summand.Own(gradient), effort)));

    private Checked<PointResult> Check(PointResult point)
    {
        Verdict verdict = VerdictAt(point.X, Numbers(point.Gradient));
        var (value, outcome) = Judge(point.Value, verdict);
        bool isProved = verdict.Failure is not null || IsTight(verdict);
        if (outcome is Outcome.Kept or Outcome.Widened)
            return new(point with { Value = value }, outcome, isProved, IsAmbiguous: false, verdict.Boxes);

        var polish = new Polish(job, formula);
        PointResult polished = polish.Point([.. point.X], point.Hessian is not null, job.Model.Report.Trajectories);
        return new(polished, outcome, isProved, polish.IsAmbiguous, verdict.Boxes + polish.Boxes);
    }

    private Checked<MinimumResult> Check(MinimumResult minimum)
    {
        double[] location = Numbers(minimum.Location);
        Effort inFull = effort with { MaxBoxes = MaxBoxes };
        var verdict = new Verdict(formula.Minima(location, inFull, unaidedMinima));
        var (value, outcome) = Judge(minimum.Value, verdict);
        if (outcome is Outcome.Kept or Outcome.Widened)
            return new(minimum with { Value = value }, outcome, verdict.HasBounds, IsAmbiguous: false, verdict.Boxes);

        var polish = new Polish(job, formula);
        return new(polish.Minimum(), outcome, verdict.HasBounds, polish.IsAmbiguous, verdict.Boxes + polish.Boxes);
    }

    /// <summary>What becomes of an engine's estimate, and the estimate with its bounds if it stands.</summary>
    private (Estimate Value, Outcome Outcome) Judge(Estimate estimate, Verdict verdict)
    {
        if (verdict.Failure is { } failure)
            return (estimate, estimate.Code == failure.Code ? Outcome.Kept : Outcome.Contradicted);

        if (estimate.Value is not { } value)
        {
            bool deniesPath = estimate.Code == Estimate.Unreachable && double.IsFinite(verdict.Bounds.Upper);
            return (estimate, deniesPath || verdict.HasBounds ? Outcome.Contradicted : Outcome.Kept);
        }

        // How samples go on far beyond their edge says nothing against an answer from the samples themselves.
        if (verdict.MayFallFurther && Array.Exists(formula.Summands, summand => summand.Part.Samples > 0))
            return (estimate, Outcome.Kept);

        double miss = verdict.DistanceFrom(value);
        if (miss > Math.Max(estimate.Error, NegligibleMiss * job.Tolerance)) return (estimate, Outcome.Contradicted);

        // Pinned settings ask for the engine's own answer, however coarse.
        bool isPinned = job.Options.Nodes is not null || job.Options.Steps is not null;
        if (IsTight(verdict) && !isPinned && !estimate.Meets(job.Tolerance)) return (estimate, Outcome.Improved);

        double known = verdict.IsOpen && verdict.HasBounds ? Math.Max(miss, value - verdict.Bounds.Lower) : miss;
        Estimate widened = verdict.Bounding(estimate with { Error = Math.Max(estimate.Error, known) });
        return (widened, estimate.Meets(job.Tolerance) && !widened.Meets(job.Tolerance)
            ? Outcome.Widened
            : Outcome.Kept);
    }

    /// <summary>An engine that missed a basin at a point has missed it at nodes too, so some are proved.</summary>
    private Field? Check(Field? field)
    {
        if (field is null) return null;
        var misses = new double[CheckedNodes];
        job.Workers.For(misses.Length, i =>
        {
            int node = (int)((1 + QuasiRandom.At(i, 0)) / 2 * field.Items.Length);
            double[] x = field.Grid.Point(node);
            bool hasTime = job.Budget.Seconds < Overtime * job.Budget.MaxSeconds;
            misses[i] = hasTime ? VerdictAt(x, new double[x.Length]).DistanceFrom(field.Items[node]) : double.NaN;
        });

        // Empirical: twice the mean of so few nodes covers the mean of all.
        double error = 2 * misses.Where(double.IsFinite).DefaultIfEmpty(double.PositiveInfinity).Average();
        return error > field.Error ? field.WithError(error) : field;
    }

    private Func<double[], PointResult> Evaluator(Func<double[], PointResult> ofEngine) =>
        x => Check(ofEngine(x)).Result;

    private void MendAmbiguities(List<Checked<PointResult>> points, Checked<MinimumResult>? minimum)
    {
        // A kink that the engine saw shows in the error of a gradient that still stands.
        bool MayBeOnKink(Checked<PointResult> point) => !point.IsReplaced && !GradientMeetsTolerance(point.Result);
        bool allChecked = points.Count == job.Model.Points.Length;
        if (allChecked && points.Exists(point => point.IsReplaced) && !points.Exists(MayBeOnKink))
            Withdraw("kink");
        if (points.Exists(point => point.IsAmbiguous))
            job.Warn(CommonWarnings.Kink);

        if (minimum is not { IsReplaced: true }) return;
        Withdraw("several_minima");
        if (minimum.IsAmbiguous) job.Warn(CommonWarnings.SeveralMinima);
    }

    private void Withdraw(string code)
    {
        if (!Array.Exists(earlierWarnings, warning => warning.Code == code)) job.Warnings.Withdraw(code);
    }

    private bool GradientMeetsTolerance(PointResult point) =>
        point.Gradient.All(component => component.Meets(job.GradientTolerance));

    /// <summary>Whether all that is shown now meets its tolerance. If not, a warning says why.</summary>
    private bool Concludes(
        Solution held, List<Checked<PointResult>> points, Checked<MinimumResult>? minimum, bool isTrusted)
    {
        bool sawKink = Array.Exists(job.Warnings.ToArray(), warning => warning.Code == "kink");
        bool Meets(PointResult point, int i)
        {
            bool mayBeOnKink = i < points.Count && points[i].IsReplaced ? points[i].IsAmbiguous : sawKink;
            return point.Value.Meets(job.Tolerance) && (mayBeOnKink || GradientMeetsTolerance(point));
        }
        bool minimumMeets = minimum is null || minimum.Result.Value.Meets(job.Tolerance);
        bool minimiserMeets = minimum is not { IsReplaced: true, IsAmbiguous: false }
            || minimum.Result.Location.All(x => x.Meets(job.LocationTolerance));
        bool fieldMeets = !(held.Field?.Error > job.Tolerance);

        List<Estimate> values = [.. held.Points.Select(point => point.Value)];
        if (minimum is not null) values.Add(minimum.Result.Value);
        if (!values.Exists(value => value.Code == "unbounded")) Withdraw("unbounded");
        if (values.Find(value => value is { Value: null, Code: not Estimate.Unreachable }) is { } failure)
        {
            job.Warn(failure.Code!, failure.Reason!);
            return false;
        }

        // A field's gradient has a tolerance of its own, which only the engine can judge.
        bool allMeet = held.Points.Select(Meets).All(meets => meets) && minimumMeets && minimiserMeets && fieldMeets;
        if (allMeet && isTrusted && (held.Converged || held.Field is null))
        {
            Withdraw("not_converged");
            return true;
        }

        string cause = isTrusted && fieldMeets
            ? "The search for the least action could not narrow its bounds to the tolerance."
            : "The engine missed the best paths in places, and not all of the field or the points could be mended.";
        job.Warn("not_converged", $"{cause} The errors and bounds say what is known.");
        return false;
    }

    private enum Outcome
    {
        Kept,

        /// <summary>It stands, but its error no longer meets the tolerance.</summary>
        Widened,

        /// <summary>It was honest, but the formula gives a better one.</summary>
        Improved,
        Contradicted,
    }

    private sealed record Checked<T>(T Result, Outcome Outcome, bool IsProved, bool IsAmbiguous, long Boxes)
    {
        public bool IsReplaced => Outcome is Outcome.Improved or Outcome.Contradicted;
    }
}
