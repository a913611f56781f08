using Caustic.Engines.Quantum.Resources;
using Caustic.Files;
using Caustic.Solving;

namespace Caustic;

/// <summary>What <c>caustic estimate</c> counts: the qubits, gates and shots of a problem's circuit.</summary>
public sealed class CostReport
{
    private CostReport(CostEstimate estimate, Warning[] warnings) => (Estimate, Warnings) = (estimate, warnings);

    /// <summary>The bill.</summary>
    public IReadOnlyList<CostRow> Rows => Estimate.Rows;

    /// <summary>Which route is cheaper, quantum or classical, in a sentence.</summary>
    public string Verdict => Estimate.Verdict;

    /// <summary>Those of the circuit that was costed, as <see cref="Solution.Settings"/> has them.</summary>
    public IReadOnlyDictionary<string, object> Settings => Estimate.Settings;

    /// <summary>What the user should know about these counts.</summary>
    public IReadOnlyList<Warning> Warnings { get; }

    internal CostEstimate Estimate { get; }

    /// <summary>Counts without running the circuit.</summary>
    /// <param name="file">The problem. It goes to the circuit engine, whichever engine it names.</param>
    /// <param name="emulate">Whether to choose the settings as <c>circuit</c> does, however long that takes.</param>
    /// <param name="progress">Hears of the search for the settings.</param>
    /// <param name="cancellation">Stops that search.</param>
    public static CostReport Run(
        ProblemFile file,
        bool emulate = false,
        IProgress<SolveProgress>? progress = null,
        CancellationToken cancellation = default)
    {
        return SourceMap.Locating(file.Problem.Source, () =>
        {
            Job job = JobOf(file, progress, cancellation);
            var estimate = CostEstimate.Of(job, emulate);
            return new CostReport(estimate, job.Warnings.ToArray());
        });
    }

    /// <summary>What <c>caustic estimate --json</c> prints.</summary>
    public string ToJson() => Json.Text(Document());

    /// <summary>The counts that Microsoft's resource estimator takes, as JSON.</summary>
    /// <exception cref="ProblemException">They pass 64 bits.</exception>
    public string ToLogicalCounts() => Json.Text(Estimate.LogicalCounts);

    /// <summary>What <c>caustic estimate --plot</c> draws.</summary>
    internal static CostCurves Curves(
        ProblemFile file, IProgress<SolveProgress>? progress = null, CancellationToken cancellation = default) =>
        SourceMap.Locating(file.Problem.Source, () => CostCurves.Of(JobOf(file, progress, cancellation)));

    internal Dictionary<string, object?> Document() => new()
    {
        ["format"] = ResultJson.Format,
        ["settings"] = Estimate.Settings,
        ["warnings"] = Warnings,
        ["rows"] = Estimate.Rows.Select(row => new Dictionary<string, object>
        {
            ["name"] = row.Name,
            ["value"] = row.Value,
            ["kind"] = row.Kind,
            ["log10"] = row.Log10,
            ["note"] = row.Note,
        }),
        ["verdict"] = Estimate.Verdict,
    };

    private static Job JobOf(ProblemFile file, IProgress<SolveProgress>? progress, CancellationToken cancellation)
    {
        // The oracle is added after the settings are checked: a solve has no use for it, and would say so.
        SolveOptions options = file.Options with { Engine = Engine.Circuit, Oracle = null };
        Job job = Solver.Prepare(file.Problem, options, progress, cancellation);
        return job with { Options = job.Options with { Oracle = file.Options.Oracle } };
    }
}
