using System.Numerics.Tensors;
using Caustic.Files;
using Caustic.Models;
using Caustic.Numerics;
using Caustic.Stored;

namespace Caustic;

/// <summary>
/// A field with its problem, which gives S, its error, its gradient and the feedback at any state and time, without
/// solving. Many threads may use one.
/// </summary>
/// <remarks>
/// States are given one after another, each with <see cref="Dimension"/> coordinates, and periodic ones are wrapped. A
/// time is the time to go, as in <see cref="Report.Times"/>; by default it is the problem's. Each batch returns how
/// many of its states lie outside the box, and gives those NaN.
/// </remarks>
public sealed class StoredSolution
{
    /// <summary>Empirical: a thread takes so many states at a time, which outweighs waking it.</summary>
    private const int StatesPerTask = 32 * ValueFunction.Block;

    private readonly Lazy<Policy> policy;
    private readonly Lazy<string> result;
    private readonly Workers workers;

    internal StoredSolution(Problem problem, Model model, Frame[] frames, StoredResult summary, int? threads = null)
    {
        Problem = problem;
        Model = model;
        Summary = summary;
        Function = new ValueFunction(frames, model);
        policy = new(() => new Policy(model));
        result = new(summary.Json);
        workers = new Workers(threads ?? Environment.ProcessorCount);
    }

    private delegate void BlockKernel(StoredSolution solution, Moment moment, ReadOnlySpan<double> x, Span<double> y);

    /// <summary>What was solved. One that was loaded has no report.</summary>
    public Problem Problem { get; }

    /// <summary>The number of axes.</summary>
    public int Dimension => Function.Dimension;

    /// <summary>The times that have a field, in order. Between two, S is linear in time.</summary>
    public IReadOnlyList<double> Times => Array.ConvertAll(Function.Frames, frame => frame.Time);

    /// <summary>The field at each.</summary>
    public IReadOnlyList<Field> Fields => Array.ConvertAll(Function.Frames, frame => frame.Field);

    /// <summary>Whether the solve met its tolerances.</summary>
    public bool Converged => Summary.Converged;

    /// <summary>Those of the solve.</summary>
    public IReadOnlyList<Warning> Warnings => Summary.Warnings;

    /// <summary>A control problem's controls. Those of an equation are the velocity −∂H/∂p: v1, v2, ….</summary>
    public IReadOnlyList<string> ControlNames => Policy.Exists(Model) ? Policy.ControlNames : [];

    /// <summary>A control problem's disturbances.</summary>
    public IReadOnlyList<string> DisturbanceNames => Policy.Exists(Model) ? Policy.DisturbanceNames : [];

    /// <summary>The solve's other answers, such as those at the report's points; null if this was loaded.</summary>
    public Solution? Solution => Summary.Solution;

    internal Model Model { get; }
    internal StoredResult Summary { get; }
    internal ValueFunction Function { get; }
    internal Policy Policy => policy.Value;

    /// <summary>
    /// Solves for a field whose mean error is held to the tolerance, at its nodes and between them. If the report lists
    /// no times, eight earlier ones are added while <see cref="SolveOptions.MaxSeconds"/> lasts.
    /// </summary>
    /// <exception cref="ProblemException">The problem or the options are refused.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public static StoredSolution Solve(
        Problem problem, SolveOptions? options = null, IProgress<SolveProgress>? progress = null,
        CancellationToken cancellation = default) => SourceMap.Locating(problem.Source, () =>
    {
        var solver = new FieldSolver(problem, options ?? new SolveOptions(), progress, cancellation);
        return Of(problem, solver).WithEarlierTimes(solver);
    });

    /// <summary>Reads what <see cref="Save"/> or <c>caustic solve --save</c> wrote.</summary>
    /// <exception cref="ProblemException">The file is missing, damaged or of a later format.</exception>
    public static StoredSolution Load(string path) => TextFile.Open(path, file => SolutionArchive.Read(file, path));

    /// <summary>Writes an npz file, whole or not at all.</summary>
    /// <exception cref="ProblemException">The path is refused, or the problem has delegates.</exception>
    /// <exception cref="IOException">The file could not be written.</exception>
    public void Save(string path) => SolutionArchive.Write(new OutputFile(path, SolutionArchive.Extension), this);

    /// <summary>The document of the solve, as <c>caustic solve --json</c> prints it.</summary>
    public string ToJson() => result.Value;

    /// <summary>S and ∇S at one state, with their errors, and the feedback. Batches are far faster.</summary>
    /// <exception cref="ProblemException">The time is not among or between those that are stored.</exception>
    public PointResult At(ReadOnlySpan<double> x, double? time = null) => x.Length == Dimension
        ? PointReadOut.At(this, Function.MomentOf(time), x.ToArray())
        : throw new ArgumentException($"A state needs {Dimension} coordinates.", nameof(x));

    /// <summary>S at each state: +∞ where no path arrives, and NaN where there is no estimate.</summary>
    public int Values(ReadOnlySpan<double> states, Span<double> values, double? time = null) =>
        Batch(states, values, 1, time, static (self, moment, x, y) => self.Function.Values(moment, x, y));

    /// <summary>The estimated error of S at each; NaN where S is not finite.</summary>
    public int Errors(ReadOnlySpan<double> states, Span<double> errors, double? time = null) =>
        Batch(states, errors, 1, time, static (self, moment, x, y) =>
        {
            int d = self.Dimension;
            for (int i = 0; i < y.Length; i++) y[i] = self.Function.Error(moment, x.Slice(i * d, d));
        });

    /// <summary>The gradient of that S at each, one after another. On a cell's face it is that of one side.</summary>
    public int Gradients(ReadOnlySpan<double> states, Span<double> gradients, double? time = null) =>
        Batch(states, gradients, Dimension, time, static (self, moment, x, y) => self.Function.Gradients(moment, x, y));

    /// <summary>The best controls at each, one state's after another.</summary>
    public int Controls(ReadOnlySpan<double> states, Span<double> controls, double? time = null) =>
        Batch(states, controls, Policy.ControlNames.Length, time, Feedback);

    /// <summary>Steers the system by the feedback, from a state at the clock's time 0. Noise is left out.</summary>
    /// <param name="start">The state.</param>
    /// <param name="duration">By default the problem's time, or until the path arrives.</param>
    /// <param name="cancellation">Stops it.</param>
    /// <exception cref="ProblemException">The state is outside the box, or the duration is refused.</exception>
    public ClosedLoop Simulate(
        ReadOnlySpan<double> start, double? duration = null, CancellationToken cancellation = default) =>
        new Simulator(Model, Function, Policy, Summary.Tolerance).Run(start.ToArray(), duration, cancellation);

    /// <summary>With the report's times alone.</summary>
    internal static StoredSolution Of(Problem problem, FieldSolver solver)
    {
        (Solution solution, Frame[] frames) = solver.Solve();
        return new StoredSolution(problem, solver.Model, frames, StoredResult.Of(solution), solver.Threads);
    }

    internal StoredSolution WithEarlierTimes(FieldSolver solver)
    {
        (Frame[] frames, Warning[] warnings) = solver.WithEarlierTimes(Function.Frames);
        Solution solution = Solution! with { Warnings = [.. Warnings, .. warnings], Seconds = solver.Seconds };
        return new StoredSolution(Problem, Model, frames, StoredResult.Of(solution), solver.Threads);
    }

    /// <summary>The controls and then the disturbances, at each state.</summary>
    internal int Inputs(ReadOnlySpan<double> states, Span<double> inputs, double? time = null) =>
        Batch(states, inputs, Policy.InputCount, time, Feedback);

    private static void Feedback(StoredSolution self, Moment moment, ReadOnlySpan<double> x, Span<double> inputs)
    {
        Span<double> gradients = stackalloc double[x.Length];
        self.Function.Gradients(moment, x, gradients);
        Steering.BreakTies(self.Function, moment, x, gradients);
        self.Policy.Inputs(moment.Time, x, gradients, inputs);
    }

    private unsafe int Batch(
        ReadOnlySpan<double> states, Span<double> results, int width, double? time, BlockKernel kernel)
    {
        int d = Dimension, count = states.Length / d;
        if (count * d != states.Length)
            throw new ArgumentException($"Each state needs {d} coordinates.", nameof(states));
        if ((long)count * width != results.Length || states.Overlaps(results))
            throw new ArgumentException($"Give separate room for {count} × {width} results.", nameof(results));

        Moment moment = Function.MomentOf(time);
        if (count < 2 * StatesPerTask) return InBlocks(states, results, width, moment, kernel);
        fixed (double* from = states, to = results) return InTasks(from, to, count, width, moment, kernel);
    }

    private unsafe int InTasks(double* states, double* results, int count, int width, Moment moment, BlockKernel kernel)
    {
        int d = Dimension, outside = 0;
        workers.For((count - 1) / StatesPerTask + 1, task =>
        {
            int first = task * StatesPerTask, length = Math.Min(StatesPerTask, count - first);
            var x = new ReadOnlySpan<double>(states + first * d, length * d);
            var y = new Span<double>(results + first * width, length * width);
            Interlocked.Add(ref outside, InBlocks(x, y, width, moment, kernel));
        });
        return outside;
    }

    private int InBlocks(
        ReadOnlySpan<double> states, Span<double> results, int width, Moment moment, BlockKernel kernel)
    {
        int d = Dimension, count = states.Length / d, outside = 0;
        for (int first = 0; first < count; first += ValueFunction.Block)
        {
            int length = Math.Min(ValueFunction.Block, count - first);
            ReadOnlySpan<double> x = states.Slice(first * d, length * d);
            Span<double> y = results.Slice(first * width, length * width);
            kernel(this, moment, x, y);
            if (!TensorPrimitives.IsNaNAny<double>(y)) continue;

            for (int i = 0; i < length; i++) outside += Function.Contains(x.Slice(i * d, d)) ? 0 : 1;
        }
        return outside;
    }
}
