using Caustic.Engines.Quantum.Resources;
using Caustic.Files;
using Caustic.Solving;

namespace Caustic.Documents;

/// <summary>What <c>estimate</c> counts: the qubits, gates and shots of a problem's circuit.</summary>
internal sealed record CostReport(CostEstimate Estimate, Warning[] Warnings)
{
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
            // The oracle is added after the settings are checked: a solve has no use for it, and would say so.
            SolveOptions options = file.Options with { Engine = Engine.Circuit, Oracle = null };
            Job job = Solver.Prepare(file.Problem, options, progress, cancellation);
            job = job with { Options = job.Options with { Oracle = file.Options.Oracle } };

            var estimate = CostEstimate.Of(job, emulate);
            return new CostReport(estimate, job.Warnings.ToArray());
        });
    }

    /// <summary>What <c>estimate --json</c> prints.</summary>
    public Dictionary<string, object?> Document() => new()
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
}
