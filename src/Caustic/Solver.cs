using Caustic.Engines.Classical;
using Caustic.Engines.Classical.Arrivals;
using Caustic.Engines.Grids;
using Caustic.Engines.Quantum.Digital;
using Caustic.Engines.Quantum.Galerkin;
using Caustic.Engines.Quantum.Ladder;
using Caustic.Engines.Quantum.Trains;
using Caustic.Engines.Train;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Solving;

namespace Caustic;

/// <summary>The one entry point.</summary>
public static class Solver
{
    /// <summary>
    /// A snapshot may take this many times its equal part of the time that is left, since most need less.
    /// </summary>
    private const double SnapshotTimeFactor = 2;

    /// <summary>From rounding: a number of steps this little above a whole one is that one.</summary>
    private const double StepSlack = 1e-9;

    /// <summary>Solves a problem to the options' tolerances, picking every setting that they leave open.</summary>
    /// <exception cref="ProblemException">The problem or the options are refused.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public static Solution Solve(
        Problem problem, SolveOptions? options = null, IProgress<SolveProgress>? progress = null,
        CancellationToken cancellation = default) =>
        SolveUntil(problem, options ?? new SolveOptions(), time: null, progress, cancellation);

    /// <summary>The same, stopped at an earlier time if one is given, as a snapshot is.</summary>
    internal static Solution SolveUntil(
        Problem problem, SolveOptions options, double? time, IProgress<SolveProgress>? progress,
        CancellationToken cancellation) => SourceMap.Locating(problem.Source, () =>
    {
        Job job = Prepare(problem, options, progress, cancellation);
        if (time is { } earlier) job = Until(job, earlier, fractionOfTimeLeft: 1);
        Solution solution;
        try
        {
            var variations = Variations.Of(problem);
            if (time is { } end) variations = variations.Then(model => model.Until(end));
            solution = Answer(job, variations);
            if (job.Model.Report.Times.Count > 0) solution = WithSnapshots(solution, job, variations);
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
        ArrivalKeys.Check(job);
        job.WarnOfInput();
        if (Settings.Unused(options, engine) is { } unused) job.Warn("unused_setting", unused);
        return options.Scheme == SchemeKind.Parabolic ? WithParabolicScheme(job) : job;
    }

    /// <summary>The engine's route and expected cost, in one line. It refuses what solving would refuse.</summary>
    internal static string Describe(Job job) => EngineFor(job).Describe(job);

    /// <summary>The job's engine, once it is known to support every feature of the job.</summary>
    private static IEngine EngineFor(Job job)
    {
        IEngine engine = job.Engine switch
        {
            Engine.Grid => ClassicalEngine.Grid,
            Engine.Paths => ClassicalEngine.Paths,
            Engine.Digital when GalerkinEngine.AppliesTo(job) => GalerkinEngine.Instance,
            Engine.Digital when TrainEmulator.IsChosenFor(job, LadderEngine.Digital) => TrainEmulator.Instance,
            Engine.Digital => LadderEngine.Digital,
            Engine.Analog => LadderEngine.Analog,
            Engine.Circuit => LadderEngine.Circuit,
            Engine.Train => TrainEngine.Instance,
            _ => throw new ArgumentOutOfRangeException(nameof(job), job.Engine, "No such engine."),
        };
        engine.CapabilitiesFor(job).Require(job.Model, job.Features);
        return engine;
    }

    private static Job WithParabolicScheme(Job job)
    {
        Model model = ParabolicScheme.Of(job.Model);
        if (model.Original is null) return job;

        string ofErrors = job.Options.Nu is null
            ? "The errors include its distance from the solution."
            : "With nu pinned, the errors are against the scheme's own answer, and leave that distance out.";
        job.Warn("parabolic_scheme", "H is not quadratic, so the parabolic scheme solves another equation: "
            + $"that of the quadratic which touches H at p = 0. {ofErrors}");
        return job with { Model = model };
    }

    private static Solution Answer(Job job, Variations variations)
    {
        if (!job.Model.Problem.Initial.IsEach) return AnswerOnce(job, variations);

        var table = new EachSource(job, variations, AnswerOnce);
        if (job.Options.Mpi != true || job.Engine != Engine.Grid) return table.Solve();
        return MpiWorld.Join().Together(ranks => new SourceRanks(table, job.Model.Domain, ranks).Solve());
    }

    /// <summary>Runs the engine, and does what is the same for all of them.</summary>
    private static Solution AnswerOnce(Job job, Variations variations)
    {
        static Solution WithPaths(Job job, Variations variations) =>
            PathReadOut.Solve(job, variations, each => EngineFor(each).Solve(each));

        Solution solution = job.Model.Problem.Initial.IsSigned
            ? SignedTimes.Solve(job, variations, WithPaths)
            : WithPaths(job, variations);
        if (job.Model.Original is { } original && job.Options.Nu is null)
            solution = HeldAgainstOriginal(solution, original, job);
        solution = FeedbackReadOut.Add(solution, job.Model);
        return job.Model.Evaluate.Length == 0 ? solution : WithEvaluated(solution, job.Model);
    }

    /// <summary>
    /// The parabolic scheme solves another equation, so its errors must reach the solution of the user's.
    /// </summary>
    private static Solution HeldAgainstOriginal(Solution solution, Model original, Job job)
    {
        bool fitsGrid = original.Domain.HasBox && original.Dimension <= GridEngine.MaxDimensions;
        if (solution.Field is { } field) original = original.WithField(field.Grid.Shape);
        Job reference = job.AsReference(original, fitsGrid ? Engine.Grid : Engine.Paths);
        return solution.HeldAgainst(EngineFor(reference).Solve(reference), job);
    }

    /// <summary>Adds the report's functions of t, x and ∇S to each point.</summary>
    private static Solution WithEvaluated(Solution solution, Model model)
    {
        var formulas = Tape.OfTimeAndPosition(model.Evaluate, model.Dimension, Kind.P);
        PointResult Evaluated(PointResult point)
        {
            Estimate[] inputs = [new(model.Time, 0), .. point.X.Select(x => new Estimate(x, 0)), .. point.Gradient];
            return point with { Evaluate = ErrorPropagation.Through(formulas, inputs) };
        }
        return solution with { Points = [.. solution.Points.Select(Evaluated)] };
    }

    /// <summary>
    /// Each snapshot is refined by itself, so it meets the tolerances. They are taken in the order of time, so that an
    /// engine can carry its runs from one to the next.
    /// </summary>
    private static Solution WithSnapshots(Solution final, Job job, Variations variations)
    {
        IReadOnlyList<double> times = job.Model.Report.Times;
        if (final.Field is { } field) job = job with { Model = job.Model.WithField(field.Grid.Shape) };

        var snapshots = new Solution[times.Count];
        foreach (var (done, (index, time)) in times.Index().OrderBy(each => each.Item).Index())
        {
            job.Budget.Report("snapshots", (double)done / times.Count);
            double fractionOfTimeLeft = Math.Min(1, SnapshotTimeFactor / (times.Count - done));
            Job earlier = Until(job, time, fractionOfTimeLeft);
            Variations varied = variations.Then(model => model.Until(time));
            snapshots[index] = Finish(time >= job.Model.Time ? final : Answer(earlier, varied), earlier);
        }
        bool converged = final.Converged && Array.TrueForAll(snapshots, snapshot => snapshot.Converged);
        return final with { Snapshots = snapshots, Converged = converged };
    }

    /// <summary>The job, stopped at an earlier time. Pinned steps keep their length.</summary>
    private static Job Until(Job job, double time, double fractionOfTimeLeft)
    {
        int? steps = job.Options.Steps;
        if (steps is { } pinned && !job.Model.IsSteady && job.Model.Time > 0)
            steps = (int)Math.Max(1, Math.Ceiling(pinned * time / job.Model.Time - StepSlack));

        Budget budget = job.Budget;
        double maxSeconds = Math.Min(budget.MaxSeconds, budget.Seconds + fractionOfTimeLeft * budget.SecondsLeft);
        return job with
        {
            Model = job.Model.Until(time),
            Options = job.Options with { Steps = steps },
            Budget = budget.Until(maxSeconds),
        };
    }

    private static Solution Finish(Solution solution, Job job) => solution with
    {
        Engine = job.Engine,
        Time = job.Model.Time,
        Dimension = job.Model.Dimension,
        Settings = Settings.Used(job.OptionsWithDefaults, job.Engine, solution.Settings),
        Sources = [.. solution.Sources.Select(source => Finish(source, job) with { Warnings = source.Warnings })],
        Seconds = job.Budget.Seconds,
        Warnings = job.Warnings.ToArray(),
        ErrorsAgainstScheme = job.Options.Nu is not null,
    };
}
