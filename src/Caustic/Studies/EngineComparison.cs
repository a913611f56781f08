using Caustic.Solving;

namespace Caustic.Studies;

/// <summary>One problem on every engine that takes it, each held against <c>exact</c> or else the engine with the least errors.</summary>
/// <param name="Against">The reference's name.</param>
/// <param name="Rows">The engines that answered.</param>
/// <param name="Refusals">The others, with their reasons.</param>
internal sealed record EngineComparison(string Against, EngineComparison.Row[] Rows, (Engine Engine, string Reason)[] Refusals)
{
    /// <param name="Solution">The engine's answer.</param>
    /// <param name="Distance">The largest distance from the reference, over S at the points, or the minimum if there are none.</param>
    /// <param name="Reported">The largest error that it reported for those.</param>
    /// <param name="Agrees">Whether every value and gradient is within three times the two errors together.</param>
    internal sealed record Row(Solution Solution, double Distance, double Reported, bool Agrees);

    public static EngineComparison Run(ProblemFile file, IEnumerable<Engine> engines, IProgress<SolveProgress>? progress = null,
        CancellationToken cancellation = default) => SourceMap.Locating(file.Problem.Source, () =>
    {
        Report report = file.Problem.Report;
        report = new Report { Points = report.Points, AtMinimum = report.AtMinimum, Exact = report.Exact };
        Problem problem = file.Problem with { Report = report };
        Job job = Solver.Prepare(problem, file.Options, progress, cancellation);
        var (solutions, refusals) = (new List<Solution>(), new List<(Engine Engine, ProblemException Fault)>());
        foreach (Engine engine in engines.Distinct())
        {
            try
            {
                if (engine == Engine.Paths && report.Points.Count == 0)
                    throw new ProblemException("report.points", "The paths engine answers at points, and there are none.");
                Solution solution = Solver.Solve(problem, file.Options with { Engine = engine }, progress, cancellation);
                Warning[] warnings = [.. solution.Warnings.Where(warning => warning.Code is not ("unused_setting" or "not_reported"))];
                solutions.Add(solution with { Warnings = warnings });
            }
            catch (ProblemException fault)
            {
                refusals.Add((engine, fault));
            }
        }
        if (solutions.Count == 0) throw refusals.MinBy(refusal => refusal.Engine != job.Engine).Fault;

        // With ν pinned the engines answer for the scheme, which a formula for the equation's solution does not describe.
        Solution best = solutions.MinBy(solution => solution.Points.Sum(point => Math.Min(point.Value.Error, 1e100)))!;
        Reference reference = (file.Options.Nu is null ? Reference.Exact(job, job.Model.Points) : null)
            ?? new Reference(Settings.Word(best.Engine), [.. best.Points], best.Minimum);
        return new EngineComparison(reference.Name, [.. solutions.Select(solution => Judged(solution, reference))],
            [.. refusals.Select(refusal => (refusal.Engine, refusal.Fault.Reason))]);
    });

    private static Row Judged(Solution solution, Reference reference)
    {
        static (double Gap, double Error, double Both)[] Gaps(IEnumerable<Estimate> ours, IEnumerable<Estimate> theirs) =>
        [
            .. ours.Zip(theirs).Where(pair => pair.First.Value + pair.Second.Value is not null).Select(pair =>
                (Math.Abs(pair.First.Value!.Value - pair.Second.Value!.Value), pair.First.Error, pair.First.Error + pair.Second.Error)),
        ];
        var values = Gaps(solution.Points.Select(point => point.Value), reference.Points.Select(point => point.Value));
        var least = solution.Minimum is { } ours && reference.Minimum is { } theirs ? Gaps([ours.Value], [theirs.Value]) : [];
        var slopes = Gaps(solution.Points.SelectMany(point => point.Gradient), reference.Points.SelectMany(point => point.Gradient));
        var shown = (solution.Points.Count > 0 ? values : least).DefaultIfEmpty((Gap: double.NaN, Error: double.NaN, Both: 0));
        bool agrees = values.Concat(least).Concat(slopes).All(item => item.Gap <= 3 * item.Both);
        return new Row(solution, shown.Max(item => item.Gap), shown.Max(item => item.Error), agrees);
    }
}
