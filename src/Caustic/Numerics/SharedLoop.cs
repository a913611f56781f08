using System.Runtime.ExceptionServices;

namespace Caustic.Numerics;

/// <summary>A loop whose indices are dealt to the threads of a <see cref="Crew"/> as they ask for them.</summary>
/// <param name="count">The number of indices.</param>
/// <param name="maxHelpers">The threads that may join the one that made it.</param>
/// <param name="newBody">Makes a thread's own body, when it has drawn its first index.</param>
internal sealed class SharedLoop(int count, int maxHelpers, Func<Action<int>> newBody)
{
    /// <summary>The loop whose body this thread is in.</summary>
    [ThreadStatic]
    private static SharedLoop? current;

    private readonly SharedLoop? outer = current;
    private readonly object ending = new();
    private int drawn = 1;
    private int finished;
    private int joined;
    private ExceptionDispatchInfo? failure;

    public int MaxHelpers => maxHelpers;
    public bool HasEnded => Volatile.Read(ref finished) == count;
    public bool WantsHelp => Volatile.Read(ref drawn) < count && Volatile.Read(ref joined) < maxHelpers;

    public bool IsInside(SharedLoop other) => outer == other || outer?.IsInside(other) == true;

    /// <summary>The work of the thread that made the loop, which always has the first index.</summary>
    public void Lead() => WorkFrom(0);

    /// <summary>The work of another thread; false if the loop has helpers enough.</summary>
    public bool TryHelp()
    {
        if (Interlocked.Increment(ref joined) > maxHelpers) return false;
        WorkFrom(Draw());
        return true;
    }

    /// <summary>Sleeps until the loop ends, or for a few milliseconds, in which an inner one may open.</summary>
    public void WaitBriefly()
    {
        lock (ending)
        {
            if (!HasEnded) Monitor.Wait(ending, millisecondsTimeout: 3);
        }
    }

    public void ThrowIfFailed() => failure?.Throw();

    private int Draw() => Interlocked.Increment(ref drawn) - 1;

    /// <summary>Draws indices until none is left. After a failure they are only counted.</summary>
    private void WorkFrom(int first)
    {
        SharedLoop? before = current;
        current = this;
        Action<int>? body = null;
        for (int index = first; index < count; index = Draw())
        {
            try
            {
                if (Volatile.Read(ref failure) is null) (body ??= newBody())(index);
            }
            catch (Exception exception)
            {
                Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(exception), null);
            }
            if (Interlocked.Increment(ref finished) == count) Wake();
        }
        current = before;
    }

    private void Wake()
    {
        lock (ending) Monitor.Pulse(ending);
    }
}
