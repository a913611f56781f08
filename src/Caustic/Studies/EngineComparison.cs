using Caustic.Solving;
using Caustic.Studies;

namespace Caustic;

/// <summary>
/// One problem on every engine that takes it, each held against <c>exact</c> or else the engine with the least errors.
/// </summary>
public sealed class EngineComparison
{
    /// <summary>Stands in for an infinite error, so that an engine that declines fewer points ranks higher.</summary>
    private const double ErrorOfNoAnswer = 1e100;

    private EngineComparison(string against, Row[] rows, Refusal[] refusals) =>
        (Against, Rows, Refusals) = (against, rows, refusals);

    /// <summary>The reference: "exact", or an engine's name.</summary>
    public string Against { get; }

    /// <summary>The engines that answered.</summary>
    public IReadOnlyList<Row> Rows { get; }

    /// <summary>The others, with their reasons.</summary>
    public IReadOnlyList<Refusal> Refusals { get; }

    /// <summary>One engine's answer, held against the reference.</summary>
    public sealed record Row
    {
        internal Row(Solution solution, double distance, double reported, bool agrees) =>
            (Solution, Distance, Reported, Agrees) = (solution, distance, reported, agrees);

        /// <summary>The answer.</summary>
        public Solution Solution { get; }

        /// <summary>The greatest from the reference: of S at the points, or else of the minimum.</summary>
        public double Distance { get; }

        /// <summary>The largest error that it reported for those.</summary>
        public double Reported { get; }

        /// <summary>Whether every value and gradient is within three times the two errors together.</summary>
        public bool Agrees { get; }
    }

    /// <summary>An engine that does not take the problem.</summary>
    public sealed record Refusal
    {
        internal Refusal(Engine engine, string reason) => (Engine, Reason) = (engine, reason);

        /// <summary>The engine.</summary>
        public Engine Engine { get; }

        /// <summary>Why not.</summary>
        public string Reason { get; }
    }

    /// <summary>Solves on each of the engines in turn, by default on all.</summary>
    /// <exception cref="ProblemException">Every one of them refuses the problem.</exception>
    public static EngineComparison Run(ProblemFile file, IEnumerable<Engine>? engines = null,
        IProgress<SolveProgress>? progress = null, CancellationToken cancellation = default) =>
        SourceMap.Locating(
            file.Problem.Source, () => Compare(file, engines ?? Enum.GetValues<Engine>(), progress, cancellation));

    private static EngineComparison Compare(ProblemFile file, IEnumerable<Engine> engines,
        IProgress<SolveProgress>? progress, CancellationToken cancellation)
    {
        Report asked = file.Problem.Report;
        var compared = new Report { Points = asked.Points, AtMinimum = asked.AtMinimum, Exact = asked.Exact };
        Problem problem = file.Problem with { Report = compared };
        Job job = Solver.Prepare(problem, file.Options, progress, cancellation);

        var solutions = new List<Solution>();
        var refusals = new List<Refusal>();
        ProblemException? mainRefusal = null;
        foreach (Engine engine in engines.Distinct())
        {
            try
            {
                solutions.Add(SolveOn(engine, job));
            }
            catch (ProblemException refusal)
            {
                refusals.Add(new Refusal(engine, refusal.Reason));
                if (mainRefusal is null || engine == job.Engine) mainRefusal = refusal;
            }
        }

        // If all refuse, the problem's own engine says why, or else the first.
        if (solutions.Count == 0) throw mainRefusal ?? new ProblemException("--engines", "Name at least one.");

        ReferenceSolution reference = ReferenceFor(job, solutions);
        Row[] rows = [.. solutions.Select(solution => RowOf(solution, reference))];
        return new EngineComparison(reference.Name, rows, [.. refusals]);
    }

    /// <summary>All engines get the same settings and questions, so none warns of those that it ignores.</summary>
    private static Solution SolveOn(Engine engine, Job job)
    {
        if (engine == Engine.Paths && job.Model.Points.Length == 0)
            throw new ProblemException("report.points", "The paths engine answers at points, and there are none.");

        SolveOptions options = job.Options with { Engine = engine };
        Solution solution = Solver.Solve(job.Model.Problem, options, job.Budget.Progress, job.Budget.Cancellation);
        static bool IsRelevant(Warning warning) => warning.Code is not ("unused_setting" or "not_reported");
        return solution with { Warnings = [.. solution.Warnings.Where(IsRelevant)] };
    }

    private static ReferenceSolution ReferenceFor(Job job, List<Solution> solutions)
    {
        // With ν pinned the engines answer for the scheme, which the equation's exact solution does not describe.
        if (job.Options.Nu is null && ReferenceSolution.Exact(job, job.Model.Points) is { } exact) return exact;

        static double TotalError(Solution solution) =>
            solution.Points.Sum(point => Math.Min(point.Value.Error, ErrorOfNoAnswer));
        Solution best = solutions.MinBy(TotalError)!;
        return new ReferenceSolution(Settings.Word(best.Engine), [.. best.Points], best.Minimum);
    }

    private static Row RowOf(Solution solution, ReferenceSolution reference)
    {
        EstimatePair[] values = EstimatePair.OfValues(solution.Points, reference.Points);
        EstimatePair[] gradients = EstimatePair.OfGradients(solution.Points, reference.Points);
        EstimatePair[] minima = solution.Minimum is { } found && reference.Minimum is { } truth
            ? EstimatePair.Of([found.Value], [truth.Value])
            : [];
        bool agrees = values.Concat(minima).Concat(gradients).All(pair => pair.Agrees);

        EstimatePair[] shown = solution.Points.Count > 0 ? values : minima;
        if (shown.Length == 0) return new Row(solution, double.NaN, double.NaN, agrees);
        return new Row(solution, shown.Max(pair => pair.Distance), shown.Max(pair => pair.ReportedError), agrees);
    }
}
