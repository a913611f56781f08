using System.Diagnostics;
using Caustic.Numerics;

namespace Caustic.Solving;

/// <summary>
/// The time and memory that a solve may spend, the token that stops it, and where it reports progress.
/// </summary>
/// <remarks>
/// A solution answers further points with objects that were made during its solve. So those never see the caller's
/// token or progress, only a link to them, which <see cref="Release"/> cuts when the solve ends.
/// </remarks>
internal sealed class Budget
{
    /// <summary>The rest is left to the runtime, to garbage that is not yet collected, and to other programs.</summary>
    private const double UsableMemoryFraction = 0.6;

    /// <summary>So much may go to compiling code alone, so work that an answer needs is never given less.</summary>
    public const double MinSeconds = 2;

    private readonly CallerLink caller;
    private readonly long started;

    private Budget(CallerLink caller, long started, double maxSeconds)
    {
        this.caller = caller;
        this.started = started;
        MaxSeconds = maxSeconds;
    }

    /// <summary>The memory that one run may plan to use.</summary>
    public static double AvailableBytes { get; private set; } = UsableMemoryFraction * MemoryLimit.Bytes();

    public double MaxSeconds { get; }
    public double Seconds => Stopwatch.GetElapsedTime(started).TotalSeconds;
    public double SecondsLeft => MaxSeconds - Seconds;

    /// <summary>
    /// Whether the time is up. It never is once the solve has ended, so later queries get their full effort.
    /// </summary>
    public bool IsSpent => !caller.IsCut && SecondsLeft <= 0;

    public CancellationToken Cancellation => caller.Cancellation;
    public IProgress<SolveProgress>? Progress => caller.Progress;

    /// <summary>Null unless the engine's work can be abandoned.</summary>
    public Deadline? Deadline { get; private init; }

    /// <summary>Starts the clock.</summary>
    public static Budget Start(
        double maxSeconds, IProgress<SolveProgress>? progress = null, CancellationToken cancellation = default) =>
        new(new CallerLink(progress, cancellation), Stopwatch.GetTimestamp(), maxSeconds);

    /// <summary>Leaves this process its part of the memory, where so many on one machine plan alike.</summary>
    public static void ShareMemory(int processes) =>
        AvailableBytes = UsableMemoryFraction * MemoryLimit.Bytes() / processes;

    /// <summary>Refuses a run that would not fit, before anything is allocated.</summary>
    public static void RequireMemory(double bytes, string key, string remedy)
    {
        if (bytes > AvailableBytes)
        {
            throw new ProblemException(key,
                $"This needs {bytes / 1e9:G3} GB of memory, and {AvailableBytes / 1e9:G3} GB can be used. {remedy}");
        }
    }

    /// <summary>A budget for a piece of the work, with a clock of its own that starts now.</summary>
    public Budget Restart(double maxSeconds) =>
        new(caller, Stopwatch.GetTimestamp(), maxSeconds) { Deadline = Deadline };

    /// <summary>The same clock, with another limit.</summary>
    public Budget Until(double maxSeconds) => new(caller, started, maxSeconds) { Deadline = Deadline };

    /// <summary>The same budget, for an engine whose work <see cref="Within"/> may abandon.</summary>
    public Budget WithDeadline() => new(caller, started, MaxSeconds) { Deadline = new Deadline() };

    /// <summary>
    /// The work's result; null if it was abandoned, at this multiple of the time allowed or at the least seconds.
    /// </summary>
    public TResult? Within<TResult>(double factor, Func<TResult> work, double minSeconds = 0) where TResult : class =>
        Deadline is null ? work() : Deadline.Within(Math.Max(minSeconds, factor * MaxSeconds) - Seconds, work);

    /// <summary>Stops here if the solve was cancelled, or the work in hand is abandoned.</summary>
    public void ThrowIfStopped()
    {
        Cancellation.ThrowIfCancellationRequested();
        Deadline?.ThrowIfPassed();
    }

    /// <summary>Reports progress, and stops here if it should.</summary>
    public void Report(string stage, double fraction)
    {
        ThrowIfStopped();
        Progress?.Report(new SolveProgress(stage, fraction));
    }

    /// <summary>Ends the solve. From here on nothing that it made can be cancelled, or reports progress.</summary>
    public void Release() => caller.Cut();

    /// <summary>A token of the solve's own, which follows the caller's until it is cut.</summary>
    private sealed class CallerLink
    {
        private CancellationTokenRegistration registration;

        public CallerLink(IProgress<SolveProgress>? progress, CancellationToken cancellation)
        {
            Progress = progress;
            if (!cancellation.CanBeCanceled) return;

            // It has no timer and no wait handle, so there is nothing to dispose of.
            var source = new CancellationTokenSource();
            Cancellation = source.Token;
            registration = cancellation.Register(source.Cancel);
        }

        public IProgress<SolveProgress>? Progress { get; private set; }
        public CancellationToken Cancellation { get; }

        public bool IsCut { get; private set; }

        public void Cut()
        {
            IsCut = true;
            registration.Dispose();
            registration = default;
            Progress = null;
        }
    }
}
