using System.Collections.Concurrent;
using System.Runtime.InteropServices;

namespace Caustic.Native;

/// <summary>
/// The functions of caustic.h. An exception that left one would end the process, so each turns any into a fault.
/// </summary>
internal static unsafe class Exports
{
    private const int InterfaceVersion = 1;
    private const int Failed = -1;
    private const int ReplyPart = -1, ProgressPart = -2;

    /// <summary>A call is a number and not a pointer, so a stale one is a fault like any other.</summary>
    private static readonly ConcurrentDictionary<long, Call> Calls = new();

    private static long lastCall;

    [ThreadStatic]
    private static Reply? lastFault;

    private enum Quantity { Value, Error, Gradient, Control }

    [UnmanagedCallersOnly(EntryPoint = "caustic_version")]
    public static int Version() => InterfaceVersion;

    [UnmanagedCallersOnly(EntryPoint = "caustic_start")]
    public static long Start(byte* request, int count, void** attachments, long* sizes)
    {
        try
        {
            string text = Marshal.PtrToStringUTF8((nint)request) ?? "";
            var copies = new Attachment[count];
            for (int i = 0; i < count; i++) copies[i] = Attachment.CopyOf(attachments[i], sizes[i]);

            long number = Interlocked.Increment(ref lastCall);
            Calls[number] = Call.Start(text, copies, other => Find(other).Answer);
            return number;
        }
        catch (Exception fault)
        {
            return Fail(fault);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "caustic_wait")]
    public static int Wait(long call, int milliseconds)
    {
        try
        {
            return Find(call).Wait(milliseconds) ? 1 : 0;
        }
        catch (Exception fault)
        {
            return Fail(fault);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "caustic_read")]
    public static long Read(long call, int part, void* buffer, long capacity)
    {
        try
        {
            Reply reply = call == 0 ? lastFault ?? Reply.Empty
                : part == ProgressPart ? Find(call).Progress
                : Find(call).Reply;
            Attachment content = part is ReplyPart or ProgressPart ? reply.Text : reply.Attachments[part];
            if (content.Size <= capacity) content.CopyTo(buffer);
            return content.Size;
        }
        catch (Exception fault)
        {
            return Fail(fault);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "caustic_query")]
    public static long Query(long call, int quantity, double time, double* states, long count, double* results)
    {
        try
        {
            StoredSolution solution = Find(call).Answer.RequireStored();
            int rows = checked((int)count);
            var x = new ReadOnlySpan<double>(states, checked(rows * solution.Dimension));
            Span<double> Room(int width) => new(results, checked(rows * width));
            double? when = double.IsNaN(time) ? null : time;
            return (Quantity)quantity switch
            {
                Quantity.Value => solution.Values(x, Room(1), when),
                Quantity.Error => solution.Errors(x, Room(1), when),
                Quantity.Gradient => solution.Gradients(x, Room(solution.Dimension), when),
                Quantity.Control => solution.Controls(x, Room(solution.ControlNames.Count), when),
                _ => throw new ProblemException(null, $"There is no quantity {quantity}."),
            };
        }
        catch (Exception fault)
        {
            return Fail(fault);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "caustic_release")]
    public static void Release(long call)
    {
        try
        {
            if (Calls.TryRemove(call, out Call? released)) released.Dispose();
        }
        catch (Exception fault)
        {
            Fail(fault);
        }
    }

    private static Call Find(long call) => Calls.TryGetValue(call, out Call? found)
        ? found
        : throw new ProblemException(null, $"There is no call {call}. It may have been released.");

    private static int Fail(Exception fault)
    {
        lastFault = Reply.Of(fault);
        return Failed;
    }
}
