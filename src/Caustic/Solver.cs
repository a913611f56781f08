using Caustic.Problems;
using Caustic.Results;

namespace Caustic;

/// <summary>The one entry point.</summary>
public static class Solver
{
    /// <summary>Solves a problem to the options' tolerances, picking every setting that they leave open.</summary>
    /// <exception cref="ProblemException">The problem or the options are refused.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public static Solution Solve(Problem problem, SolveOptions? options = null, IProgress<SolveProgress>? progress = null,
        CancellationToken cancellation = default) => SourceMap.Locating(problem.Source, () =>
    {
        Job job = Prepare(problem, options ?? new SolveOptions(), progress, cancellation);
        return Finish(Run(job), job);
    });

    /// <summary>Reads and checks a request, without solving it.</summary>
    internal static Job Prepare(Problem problem, SolveOptions options, IProgress<SolveProgress>? progress = null,
        CancellationToken cancellation = default)
    {
        Engine engine = Settings.EngineFor(problem, options);
        var job = new Job(Model.Of(problem), options, engine, progress, cancellation);
        Settings.Check(options, job.Model);
        if (Settings.Unused(options, engine) is { } unused) job.Warn("unused_setting", unused);
        return job;
    }

    private static Solution Run(Job job) => job.Engine switch
    {
        Engine.Grid => Classical.GridEngine.Solve(job),
        Engine.Paths => Classical.Paths.PathsEngine.Solve(job),
        Engine.Digital => Quantum.Digital.DigitalEngine.Solve(job),
        Engine.Analog => Quantum.Analog.AnalogEngine.Solve(job),
        _ => Quantum.Circuits.CircuitEngine.Solve(job),
    };

    private static Solution Finish(Solution solution, Job job) => solution with
    {
        Engine = job.Engine,
        Time = job.Model.Time,
        Dimension = job.Model.Dimension,
        Settings = Settings.Used(job.OptionsWithDefaults, job.Engine, solution.Settings),
        Seconds = job.Seconds,
        Warnings = job.Warnings,
        ErrorsAgainstScheme = job.Options.Nu is not null,
    };
}
