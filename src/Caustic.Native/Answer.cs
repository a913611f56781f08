using Caustic.Files;
using Caustic.Models;
using Caustic.Stored;

namespace Caustic.Native;

/// <summary>A solution that a call keeps: as an engine gave it, as a stored one, or as both.</summary>
/// <param name="File">The problem and its options.</param>
/// <param name="Solution">For one that was loaded, a view of its last field.</param>
/// <param name="Stored">Null unless it was solved for a field.</param>
internal sealed record Answer(ProblemFile File, Solution Solution, StoredSolution? Stored = null)
{
    /// <summary>Whether it lacks the earlier times that storing would add.</summary>
    public bool LacksTimes { get; init; }

    public Problem Problem => File.Problem;

    public static Answer Loaded(StoredSolution stored)
    {
        var view = new Solution
        {
            Time = stored.Problem.Time,
            Dimension = stored.Dimension,
            Converged = stored.Converged,
            Warnings = stored.Warnings,
            Field = stored.Fields[^1],
            Nodes = new(stored.Fields[^1]),
            Evaluator = x => stored.At(x),
        };
        return new Answer(ProblemFile.Of(stored.Problem), view, stored);
    }

    /// <summary>Solves for a field that can be interpolated, at the report's times alone.</summary>
    public static Answer WithField(ProblemFile file, Request request)
    {
        var solver = new FieldSolver(file.Problem, file.Options, request.Progress, request.Cancellation);
        StoredSolution stored = SourceMap.Locating(file.Problem.Source, () => StoredSolution.Of(file.Problem, solver));
        return new Answer(file, stored.Solution!, stored) { LacksTimes = solver.AddsTimes };
    }

    public Answer WithTimes(Request request)
    {
        if (!LacksTimes) return this;
        var solver = new FieldSolver(Problem, File.Options, request.Progress, request.Cancellation);
        StoredSolution stored = RequireStored().WithEarlierTimes(solver);
        return new Answer(File, stored.Solution!, stored);
    }

    public StoredSolution RequireStored() =>
        Stored ?? throw new ProblemException("solution", "It has no stored field. Ask for one with \"store\".");

    public string ToJson() => Stored?.ToJson() ?? Solution.ToJson();

    /// <summary>The reply that keeps it. Nothing here is slow to make.</summary>
    public Reply ToReply() => new()
    {
        Answer = this,
        ["engine"] = Stored is { Solution: null } ? null : Solution.Engine,
        ["dimension"] = Solution.Dimension,
        ["time"] = ResultJson.Time(Solution.Time),
        ["converged"] = Solution.Converged,
        ["warnings"] = Solution.Warnings,
        ["sources"] = Solution.Sources.Count,
        ["has_field"] = Solution.Field is not null,
        ["stored"] = Stored is null ? null : new Dictionary<string, object?>
        {
            ["times"] = Stored.Times.Select(ResultJson.Time),
            ["lacks_times"] = LacksTimes,
        },
    };

    /// <exception cref="ProblemException">The equation has no feedback.</exception>
    public Policy ToPolicy() => Stored?.Policy ?? new Policy(Model.Of(Problem));
}
