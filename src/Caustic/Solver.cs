using Caustic.Engines.Grids;
using Caustic.Engines.Paths;
using Caustic.Engines.Quantum.Analog;
using Caustic.Engines.Quantum.Circuits;
using Caustic.Engines.Quantum.Digital;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Solving;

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
        Solution solution;
        try
        {
            solution = Answer(job);
            if (job.Model.Report.Times.Count > 0) solution = WithSnapshots(solution, job);
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            // The engines know only the budget's token, and the caller only its own.
            throw new OperationCanceledException(cancellation);
        }
        finally
        {
            job.Budget.Release();
        }

        // A cancellation that came before the release would break the solution's later answers.
        cancellation.ThrowIfCancellationRequested();
        return Finish(solution, job);
    });

    /// <summary>Reads and checks a request, without solving it.</summary>
    internal static Job Prepare(Problem problem, SolveOptions options, IProgress<SolveProgress>? progress = null,
        CancellationToken cancellation = default)
    {
        Engine engine = Settings.EngineFor(problem, options);
        var job = Job.Start(Model.Of(problem), options, engine, progress, cancellation);
        Settings.Check(options, job.Model);
        if (Settings.Unused(options, engine) is { } unused) job.Warn("unused_setting", unused);
        if (options.Scheme != SchemeKind.Parabolic) return job;
        job = job with { Model = ParabolicScheme.Of(job.Model) };
        if (job.Model.Original is not null)
        {
            job.Warn("parabolic_scheme", "H is not quadratic, so the parabolic scheme solves another equation: that of the quadratic which "
                + "touches H at p = 0. " + (options.Nu is null ? "The errors include its distance from the solution." : "With nu pinned, "
                + "the errors are against the scheme's own answer, and leave that distance out."));
        }
        return job;
    }

    /// <summary>The engine's route and expected cost, in one line. It refuses what solving would refuse.</summary>
    internal static string Describe(Job job) => EngineFor(job).Describe(job);

    /// <summary>The job's engine, once it is known to support every feature of the job.</summary>
    internal static IEngine EngineFor(Job job)
    {
        IEngine engine = job.Engine switch
        {
            Engine.Grid => GridEngine.Instance,
            Engine.Paths => PathsEngine.Instance,
            Engine.Digital => DigitalEngine.Instance,
            Engine.Analog => AnalogEngine.Instance,
            Engine.Circuit => CircuitEngine.Instance,
            _ => throw new ArgumentOutOfRangeException(nameof(job), job.Engine, "No such engine."),
        };
        engine.CapabilitiesFor(job).Require(job.Model, job.Features);
        return engine;
    }

    /// <summary>Runs the engine, and does what is the same for all of them.</summary>
    private static Solution Answer(Job job)
    {
        Model model = job.Model;
        Solution solution = Run(job);
        if (model.Original is { } original && job.Options.Nu is null)
        {
            SolveOptions options = new() { Tolerance = job.Tolerance, Threads = job.Options.Threads, MaxSeconds = job.Budget.MaxSeconds };
            Engine engine = model.Domain.HasBox && model.Dimension <= GridEngine.MaxDimensions ? Engine.Grid : Engine.Paths;
            if (solution.Field is { } field) original = original.WithField(field.Grid.Shape);
            solution = solution.HeldAgainst(Run(job.Auxiliary(original, options, engine)), job);
        }
        if (model.Evaluate.Length == 0) return solution;
        var formulas = Tape.OfTimeAndPosition(model.Evaluate, model.Dimension, Kind.P);
        Estimate[] Inputs(PointResult point) => [new(model.Time, 0), .. point.X.Select(x => new Estimate(x, 0)), .. point.Gradient];
        PointResult Evaluated(PointResult point) => point with { Evaluate = ErrorPropagation.Through(formulas, Inputs(point)) };
        return solution with { Points = [.. solution.Points.Select(Evaluated)] };
    }

    /// <summary>Each snapshot is a solve of its own, so it meets the tolerances by itself. Pinned steps keep their length.</summary>
    private static Solution WithSnapshots(Solution final, Job job)
    {
        IReadOnlyList<double> times = job.Model.Report.Times;
        Model model = final.Field is { } field ? job.Model.WithField(field.Grid.Shape) : job.Model;
        var snapshots = new List<Solution>();
        foreach (double time in times)
        {
            job.Budget.Report("snapshots", (double)snapshots.Count / times.Count);
            double share = Math.Min(1, 2.0 / (times.Count - snapshots.Count));
            Job earlier = job with
            {
                Model = model.Until(time),
                Options = job.Options with
                {
                    Steps = job.Options.Steps is { } steps && !model.IsSteady && model.Time > 0
                        ? (int)Math.Max(1, Math.Ceiling(steps * time / model.Time - 1e-9)) : job.Options.Steps,
                },
                Budget = job.Budget.Until(Math.Min(job.Budget.MaxSeconds, job.Budget.Seconds + share * job.Budget.SecondsLeft)),
            };
            snapshots.Add(Finish(time >= model.Time ? final : Answer(earlier), earlier));
        }
        return final with { Snapshots = snapshots, Converged = final.Converged && snapshots.TrueForAll(snapshot => snapshot.Converged) };
    }

    private static Solution Run(Job job) => EngineFor(job).Solve(job);

    private static Solution Finish(Solution solution, Job job) => solution with
    {
        Engine = job.Engine,
        Time = job.Model.Time,
        Dimension = job.Model.Dimension,
        Settings = Settings.Used(job.OptionsWithDefaults, job.Engine, solution.Settings),
        Seconds = job.Budget.Seconds,
        Warnings = job.Warnings.ToArray(),
        ErrorsAgainstScheme = job.Options.Nu is not null,
    };
}
