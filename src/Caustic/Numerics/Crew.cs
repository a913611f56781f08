using System.Diagnostics;

namespace Caustic.Numerics;

/// <summary>
/// The pool threads that help with the loops of one piece of work, however those are nested. Waking a thread takes as
/// long as a pass over a small grid, so a helper lingers for a moment after each loop, and joins the next at once.
/// </summary>
/// <param name="threads">The most that work at once, with the caller's own.</param>
internal sealed class Crew(int threads)
{
    /// <summary>Empirical: most gaps between the loops of a solve are shorter than this.</summary>
    private static readonly TimeSpan Linger = TimeSpan.FromMicroseconds(300);

    private readonly Lock gate = new();

    /// <summary>The loops that have not ended, outermost first. It is replaced whole, so it needs no lock.</summary>
    private volatile SharedLoop[] open = [];
    private int helpers;

    /// <summary>Works on a loop with any helpers that come, and returns when it has ended.</summary>
    public void Run(SharedLoop loop)
    {
        int newHelpers;
        lock (gate)
        {
            open = [.. open, loop];
            newHelpers = Math.Max(0, Math.Min(threads - 1, open.Sum(each => each.MaxHelpers)) - helpers);
            helpers += newHelpers;
        }
        for (int i = 0; i < newHelpers; i++)
            ThreadPool.UnsafeQueueUserWorkItem(crew => crew.Help(), this, preferLocal: false);

        // The caller waits for indices rather than threads, so a thread that wakes late costs nothing.
        loop.Lead();
        while (!loop.HasEnded)
        {
            if (!WorkOnNext(within: loop)) loop.WaitBriefly();
        }
        lock (gate) open = Array.FindAll(open, each => each != loop);
    }

    private void Help()
    {
        while (true)
        {
            if (WorkOnNext(within: null)) continue;

            // A loop that opens after this counts on one helper less, and calls another.
            lock (gate)
            {
                if (Array.Exists(open, loop => loop.WantsHelp)) continue;
                helpers--;
                return;
            }
        }
    }

    /// <summary>Works on the next loop that wants help. False if none does for a while.</summary>
    /// <param name="within">
    /// The loop that this thread waits for. It joins only those inside that one: any other might need a lock that it
    /// holds.
    /// </param>
    private bool WorkOnNext(SharedLoop? within)
    {
        long started = Stopwatch.GetTimestamp();
        var spinner = default(SpinWait);
        while (within?.HasEnded != true && Stopwatch.GetElapsedTime(started) < Linger)
        {
            foreach (SharedLoop loop in open)
            {
                bool mayJoin = loop.WantsHelp && (within is null || loop.IsInside(within));
                if (mayJoin && loop.TryHelp()) return true;
            }
            spinner.SpinOnce(sleep1Threshold: -1);
        }
        return false;
    }
}
