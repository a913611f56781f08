using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;

namespace Caustic.Numerics;

/// <summary>The threads that a run may use, and the token and the deadline that stop them.</summary>
internal sealed class Workers(int threads, CancellationToken cancellation = default)
{
    public static Workers Single { get; } = new(1);

    public int Threads => threads;
    public CancellationToken Cancellation => cancellation;
    public Deadline? Deadline { get; init; }

    /// <summary>Stops a long loop on one thread, if the run is cancelled or its deadline has passed.</summary>
    public void ThrowIfStopped()
    {
        cancellation.ThrowIfCancellationRequested();
        Deadline?.ThrowIfPassed();
    }

    /// <summary>Calls <paramref name="body"/> once for each index, in any order.</summary>
    public void For(int count, Action<int> body) => For(count, () => 0, (index, _) => body(index));

    /// <summary>
    /// The same, with scratch space that is made once for each thread. A body's exception arrives unwrapped.
    /// </summary>
    public void For<TScratch>(int count, Func<TScratch> makeScratch, Action<int, TScratch> body)
    {
        int next = -1, finished = 0;
        ExceptionDispatchInfo? failure = null;
        var done = new ManualResetEventSlim(count == 0, spinCount: 200);

        void Work()
        {
            StrongBox<TScratch>? scratch = null;
            for (int index; (index = Interlocked.Increment(ref next)) < count;)
            {
                try
                {
                    ThrowIfStopped();
                    if (Volatile.Read(ref failure) is null) body(index, (scratch ??= new(makeScratch())).Value!);
                }
                catch (Exception exception)
                {
                    Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(exception), null);
                }
                if (Interlocked.Increment(ref finished) == count) done.Set();
            }
        }

        // The caller works too, and waits for indices rather than threads, so a thread that wakes late costs nothing.
        for (int helper = 1; helper < Math.Min(threads, count); helper++)
            ThreadPool.UnsafeQueueUserWorkItem(work => work(), Work, preferLocal: false);
        Work();
        done.Wait(CancellationToken.None);
        failure?.Throw();
    }
}
