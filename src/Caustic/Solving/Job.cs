using System.Runtime.CompilerServices;
using Caustic.Models;
using Caustic.Numerics;

namespace Caustic.Solving;

/// <summary>One request to an engine: the model, the settings with their defaults, and the budget.</summary>
internal sealed record Job(Model Model, SolveOptions Options, Engine Engine, Budget Budget)
{
    public const double DefaultTolerance = 1e-3;
    public const double DefaultConfidence = 0.95;

    private const double DefaultGridTolerance = 1e-4;

    /// <summary>
    /// For what only sweeps can solve, in up to two dimensions and in more. Their errors fall slowly.
    /// </summary>
    private const double DefaultPlanarSweepTolerance = 2e-3, DefaultSweepTolerance = 2e-2;

    private const double DefaultGradientToleranceRatio = 100;
    private const double DefaultMaxSeconds = 30;

    private readonly Crew crew = new(Options.Threads ?? Environment.ProcessorCount);

    public double Tolerance => Options.Tolerance ?? (Engine == Engine.Grid ? DefaultOnGrid : DefaultTolerance);

    /// <summary>By default a gradient is held in units in which the box has size 1.</summary>
    public double GradientTolerance =>
        Options.GradientTolerance ?? DefaultGradientToleranceRatio * Tolerance / BoxScale;

    /// <summary>
    /// For the minimiser's coordinates. It differs from the gradient's in the default, and in scaled units.
    /// </summary>
    public double LocationTolerance
    {
        get => field > 0 ? field : Options.GradientTolerance ?? DefaultGradientToleranceRatio * Tolerance * BoxScale;
        init;
    }

    public double Confidence => Options.Confidence ?? DefaultConfidence;
    public long Seed => Options.Seed ?? 0;
    public Workers Workers => new(Options.Threads ?? Environment.ProcessorCount, Budget.Cancellation)
    {
        Deadline = Budget.Deadline,
        Crew = crew,
    };

    /// <summary>The ν that the user pinned or the viscosity implies; 0 for the viscosity solution.</summary>
    public double Nu => Options.Nu ?? Model.Nu;

    /// <summary>The model's features, with the noise that a pinned ν adds.</summary>
    public Features Features => Model.Features | (Nu > 0 ? Features.Viscosity : Features.None);

    public JobRole Role { get; init; }

    /// <summary>The copies that <c>with</c> makes add to the same list, since they serve the same answer.</summary>
    public WarningList Warnings { get; } = new();

    /// <summary>What an engine keeps from the final time for the snapshots. The copies share this too.</summary>
    public StrongBox<object?> KeptRuns { get; } = new();

    public SolveOptions OptionsWithDefaults => Options with
    {
        Tolerance = Tolerance,
        GradientTolerance = GradientTolerance,
        MaxSeconds = Budget.MaxSeconds,
        Confidence = Confidence,
        Seed = Seed,
        Threads = Workers.Threads,
        Scheme = Options.Scheme ?? SchemeKind.Entropy,
    };

    private double DefaultOnGrid => Model.Equation is not IsaacsEquation && Model.Ceiling is null
        ? DefaultGridTolerance
        : Model.Dimension <= 2 ? DefaultPlanarSweepTolerance : DefaultSweepTolerance;

    private double BoxScale =>
        Model.Domain.HasBox ? Enumerable.Range(0, Model.Dimension).Max(Model.Domain.Scale) : 1;

    /// <summary>A job whose clock starts now.</summary>
    public static Job Start(Model model, SolveOptions options, Engine engine,
        IProgress<SolveProgress>? progress = null, CancellationToken cancellation = default) =>
        new(model, options, engine, Budget.Start(options.MaxSeconds ?? DefaultMaxSeconds, progress, cancellation));

    /// <summary>
    /// Another solve that this one needs. It has its own clock and warnings, and is cancelled with this.
    /// </summary>
    public Job Auxiliary(Model model, SolveOptions options, Engine engine) =>
        new(model, options, engine, Budget.Restart(options.MaxSeconds ?? DefaultMaxSeconds));

    /// <summary>A solve of another model to the same tolerance, against which this one's errors are taken.</summary>
    public Job AsReference(Model model, Engine engine) =>
        Auxiliary(model, new() { Tolerance = Tolerance, Threads = Options.Threads, MaxSeconds = Budget.MaxSeconds },
            engine);

    /// <summary>The pinned nodes of an axis.</summary>
    public int? NodesOf(int axis) => Options.Nodes is { } nodes ? OfAxis(nodes, axis) : null;

    /// <summary>The pinned nodes of an axis of the field.</summary>
    public int? FieldNodesOf(int axis) => Model.Report.FieldNodes is [_, ..] nodes ? OfAxis(nodes, axis) : null;

    public void Warn(string code, string message) => Warnings.Add(code, message);

    public void Warn(Warning warning) => Warn(warning.Code, warning.Message);

    /// <summary>Warns of whatever in the problem may not mean what its author meant.</summary>
    public void WarnOfInput()
    {
        foreach (Warning doubt in Model.Problem.Source?.Warnings ?? []) Warn(doubt);
        if (FreePause.DiffersFromStopping(Model)) Warn("pause", FreePause.Explanation);
    }

    /// <summary>One number stands for every axis.</summary>
    private static int OfAxis(IReadOnlyList<int> nodes, int axis) => nodes[nodes.Count == 1 ? 0 : axis];
}
