using Caustic.Files;
using Caustic.Solving;

namespace Caustic.Documents;

/// <summary>An engine's route and expected cost in one line, or else its refusal.</summary>
internal sealed record EngineVerdict(Engine Engine, string? Cost, ProblemException? Refusal);

/// <summary>What <c>check</c> finds out about a problem, without solving it.</summary>
/// <param name="Facts">What was understood; see <see cref="ProblemFacts"/>.</param>
/// <param name="Chosen">The engine that a solve would use.</param>
/// <param name="Verdicts">One for each engine.</param>
/// <param name="Warnings">Those of reading the problem and its settings.</param>
internal sealed record ProblemCheck(
    Dictionary<string, object?> Facts, Engine Chosen, EngineVerdict[] Verdicts, Warning[] Warnings)
{
    /// <summary>What a solve would be refused with; null if the chosen engine applies.</summary>
    public ProblemException? Refusal => Verdicts.First(verdict => verdict.Engine == Chosen).Refusal;

    /// <exception cref="ProblemException">The problem or its settings are refused, whatever the engine.</exception>
    public static ProblemCheck Run(ProblemFile file, CancellationToken cancellation = default)
    {
        SourceMap? source = file.Problem.Source;
        Job job = SourceMap.Locating(source, () => Solver.Prepare(file.Problem, file.Options, null, cancellation));

        // Taken now, since engines that will not run may add warnings of their own.
        Warning[] warnings = job.Warnings.ToArray();
        Dictionary<string, object?> facts = ProblemFacts.Of(job.Model);
        EngineVerdict[] verdicts = [.. Enum.GetValues<Engine>().Select(engine => Judge(job with { Engine = engine }))];
        return new ProblemCheck(facts, job.Engine, verdicts, warnings);
    }

    /// <summary>What <c>check --json</c> prints.</summary>
    public Dictionary<string, object?> Document() => new()
    {
        ["format"] = ResultJson.Format,
        ["problem"] = Facts,
        ["engine"] = Chosen,
        ["engines"] = Verdicts.Select(verdict => new Dictionary<string, object?>
        {
            ["engine"] = verdict.Engine,
            ["applies"] = verdict.Refusal is null,
            ["cost"] = verdict.Cost,
            ["reason"] = verdict.Refusal?.Reason,
        }),
        ["warnings"] = Warnings,
    };

    private static EngineVerdict Judge(Job job)
    {
        try
        {
            string cost = SourceMap.Locating(job.Model.Problem.Source, () => Solver.Describe(job));
            return new EngineVerdict(job.Engine, cost, Refusal: null);
        }
        catch (ProblemException refusal)
        {
            return new EngineVerdict(job.Engine, Cost: null, refusal);
        }
    }
}
