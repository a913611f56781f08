using Caustic.Documents;
using Caustic.Engines.Classical.Arrivals;
using Caustic.Files;
using Caustic.Solving;

namespace Caustic;

/// <summary>Whether an engine takes a problem.</summary>
public sealed record EngineVerdict
{
    internal EngineVerdict(Engine engine, string? cost, ProblemException? refusal) =>
        (Engine, Cost, Refusal) = (engine, cost, refusal);

    /// <summary>The engine.</summary>
    public Engine Engine { get; }

    /// <summary>Its route and expected cost in one line; null if it refuses.</summary>
    public string? Cost { get; }

    /// <summary>What a solve on it would throw; null if it applies.</summary>
    public ProblemException? Refusal { get; }
}

/// <summary>What <c>caustic check</c> finds out about a problem, without solving it.</summary>
public sealed class ProblemCheck
{
    private ProblemCheck(
        Dictionary<string, object?> facts, Engine chosen, EngineVerdict[] verdicts, Warning[] warnings) =>
        (Facts, Chosen, Verdicts, Warnings) = (facts, chosen, verdicts, warnings);

    /// <summary>What was understood, as plain values by their names in JSON; null where one does not apply.</summary>
    public IReadOnlyDictionary<string, object?> Facts { get; }

    /// <summary>The engine that a solve would use.</summary>
    public Engine Chosen { get; }

    /// <summary>One for each engine.</summary>
    public IReadOnlyList<EngineVerdict> Verdicts { get; }

    /// <summary>Those of reading the problem and its settings.</summary>
    public IReadOnlyList<Warning> Warnings { get; }

    /// <summary>What a solve would be refused with; null if the chosen engine applies.</summary>
    public ProblemException? Refusal => Verdicts.First(verdict => verdict.Engine == Chosen).Refusal;

    /// <summary>Reads and checks a problem, and asks each engine about it.</summary>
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

    /// <summary>What <c>caustic check --json</c> prints.</summary>
    public string ToJson() => Json.Text(Document());

    internal Dictionary<string, object?> Document() => new()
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
            string cost = SourceMap.Locating(job.Model.Problem.Source, () =>
            {
                ArrivalKeys.Check(job);
                return Solver.Describe(job);
            });
            return new EngineVerdict(job.Engine, cost, refusal: null);
        }
        catch (ProblemException refusal)
        {
            return new EngineVerdict(job.Engine, cost: null, refusal);
        }
    }
}
