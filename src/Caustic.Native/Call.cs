using Caustic.Files;

namespace Caustic.Native;

/// <summary>
/// One request, on a thread of its own. The caller only ever waits, so it stays free to see a signal, and its own stack
/// may be as small as it likes.
/// </summary>
internal sealed class Call : IProgress<SolveProgress>, IDisposable
{
    /// <summary>Twice that of a process's first thread, on which the tool runs.</summary>
    private const int StackBytes = 16 << 20;

    private readonly CancellationTokenSource stop = new();
    private readonly TaskCompletionSource<Reply> done = new();
    private volatile SolveProgress? progress;

    public Reply Reply => done.Task.IsCompleted
        ? done.Task.Result
        : throw new ProblemException(null, "The call has no reply yet. Wait for it.");

    public Answer Answer => Reply.Answer ?? throw new ProblemException(null, "The call made no solution.");

    public Reply Progress =>
        progress is { } last ? new() { ["stage"] = last.Stage, ["fraction"] = last.Fraction } : Reply.Empty;

    /// <param name="text">The request.</param>
    /// <param name="attachments">Those that it points to.</param>
    /// <param name="answerOf">The solution of another call.</param>
    public static Call Start(string text, Attachment[] attachments, Func<long, Answer> answerOf)
    {
        var call = new Call();
        CancellationToken cancellation = call.stop.Token;
        Reply Work() => JsonFile.Read(text, "(request)",
            root => Commands.Run(new Request(root, attachments, answerOf, call, cancellation)));
        new Thread(() => call.done.SetResult(Guarded(Work)), StackBytes) { IsBackground = true }.Start();
        return call;
    }

    public bool Wait(int milliseconds) => done.Task.Wait(milliseconds);

    public void Report(SolveProgress value) => progress = value;

    /// <summary>The source has no timer to free, and the thread may still be using its token.</summary>
    public void Dispose()
    {
        if (!done.Task.IsCompleted) stop.Cancel();
    }

    private static Reply Guarded(Func<Reply> work)
    {
        try
        {
            // The text is made here, while a fault in it can still be the reply.
            Reply reply = work();
            _ = reply.Text;
            return reply;
        }
        catch (Exception fault)
        {
            return Reply.Of(fault);
        }
    }
}
