using System.Diagnostics;
using Caustic.Models;
using Caustic.Numerics;

namespace Caustic.Solving;

/// <summary>One request to an engine: the model, the settings with their defaults, and the ways to report back.</summary>
internal sealed record Job(Model Model, SolveOptions Options, Engine Engine, IProgress<SolveProgress>? Progress = null,
    CancellationToken Cancellation = default)
{
    private readonly List<Warning> warnings = [];

    /// <summary>When the clock for <see cref="MaxSeconds"/> started.</summary>
    public long Started { get; init; } = Stopwatch.GetTimestamp();

    public double Tolerance => Options.Tolerance ?? (Engine == Engine.Grid ? 1e-4 : 1e-3);
    public double GradientTolerance => Options.GradientTolerance ?? 100 * Tolerance;
    public double MaxSeconds => Options.MaxSeconds ?? 30;
    public double Confidence => Options.Confidence ?? 0.95;
    public long Seed => Options.Seed ?? 0;
    public Workers Workers => new(Options.Threads ?? Environment.ProcessorCount, Cancellation);

    public SolveOptions OptionsWithDefaults => Options with
    {
        Tolerance = Tolerance,
        GradientTolerance = GradientTolerance,
        MaxSeconds = MaxSeconds,
        Confidence = Confidence,
        Seed = Seed,
        Threads = Workers.Threads,
        Scheme = Options.Scheme ?? SchemeKind.Entropy,
    };

    /// <summary>The ν that the user pinned or the viscosity implies; 0 if the engine is to approach the limit.</summary>
    public double Nu => Options.Nu ?? Model.Nu;

    public double Seconds => Stopwatch.GetElapsedTime(Started).TotalSeconds;
    public double SecondsLeft => MaxSeconds - Seconds;

    /// <summary>The memory that one run may plan to use.</summary>
    public static double AvailableBytes { get; } = 0.6 * GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    /// <summary>Shared by the copies that <c>with</c> makes.</summary>
    public IReadOnlyList<Warning> Warnings => warnings;

    /// <summary>The pinned nodes of an axis.</summary>
    public int? NodesOf(int axis) => Options.Nodes is { } nodes ? nodes[nodes.Count == 1 ? 0 : axis] : null;

    /// <summary>The pinned nodes of an axis of the field.</summary>
    public int? FieldNodesOf(int axis) => Model.Report.FieldNodes is [_, ..] nodes ? nodes[nodes.Count == 1 ? 0 : axis] : null;

    /// <summary>Keeps the first warning of each code.</summary>
    public void Warn(string code, string message)
    {
        lock (warnings)
            if (!warnings.Exists(warning => warning.Code == code)) warnings.Add(new Warning(code, message));
    }

    /// <summary>Reports progress, and stops here if the job was cancelled.</summary>
    public void Report(string stage, double fraction)
    {
        Cancellation.ThrowIfCancellationRequested();
        Progress?.Report(new SolveProgress(stage, fraction));
    }

    /// <summary>Refuses a run that would not fit, before anything is allocated.</summary>
    public static void RequireMemory(double bytes, string key, string remedy)
    {
        if (bytes > AvailableBytes)
            throw new ProblemException(key,
                $"This needs {bytes / 1e9:G3} GB of memory, and {AvailableBytes / 1e9:G3} GB can be used. {remedy}");
    }
}
