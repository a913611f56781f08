namespace Caustic.Numerics;

/// <summary>The threads that a run may use, and the token and the deadline that stop them.</summary>
internal sealed class Workers(int threads, CancellationToken cancellation = default)
{
    public static Workers Single { get; } = new(1);

    public int Threads => threads;
    public CancellationToken Cancellation => cancellation;
    public Deadline? Deadline { get; init; }

    /// <summary>Loops that are nested must share one, or together they would take more threads.</summary>
    public Crew Crew
    {
        get => field ??= new Crew(threads);
        init;
    }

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
        Action<int> NewBody()
        {
            ThrowIfStopped();
            TScratch scratch = makeScratch();
            return index =>
            {
                ThrowIfStopped();
                body(index, scratch);
            };
        }

        if (count <= 0) return;
        int helpers = Math.Min(threads, count) - 1;
        if (helpers <= 0)
        {
            Action<int> alone = NewBody();
            for (int index = 0; index < count; index++) alone(index);
            return;
        }

        var loop = new SharedLoop(count, helpers, NewBody);
        Crew.Run(loop);
        loop.ThrowIfFailed();
    }

    /// <summary>Does some things side by side. The first runs on this thread, and should be the longest.</summary>
    public void Together(params Action[] actions) => For(actions.Length, i => actions[i]());
}
