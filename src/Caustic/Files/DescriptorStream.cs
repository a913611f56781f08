using System.Runtime.InteropServices;

namespace Caustic.Files;

/// <summary>
/// Writes to a file descriptor that a Unix process was started with. The runtime's streams will not do: the console's
/// hides a broken pipe, and a FileStream keeps an offset of its own, and so overwrites what else goes to that file.
/// </summary>
internal sealed partial class DescriptorStream(int descriptor) : WriteOnlyStream
{
    public const int StandardOutput = 1, StandardError = 2;

    /// <summary>F_GETFD and FD_CLOEXEC.</summary>
    private const int GetFlags = 1, CloseOnExec = 1;

    /// <summary>EINTR.</summary>
    private const int Interrupted = 4;

    /// <summary>EAGAIN: the pipe is full, and its owner has made it non-blocking.</summary>
    private static int WouldBlock => OperatingSystem.IsLinux() ? 11 : 35;

    /// <summary>
    /// The number of one that was closed goes to the next file that the runtime opens, which is marked to close on
    /// exec.
    /// </summary>
    public bool IsOpen { get; } = Control(descriptor, GetFlags) is >= 0 and int flags && (flags & CloseOnExec) == 0;

    /// <summary>The descriptor that a path such as /dev/stdout or /dev/fd/3 stands for, if any.</summary>
    public static int? NamedBy(string fullPath)
    {
        if (fullPath == "/dev/stdout") return StandardOutput;
        if (fullPath == "/dev/stderr") return StandardError;

        bool isListed = Path.GetDirectoryName(fullPath) is "/dev/fd" or "/proc/self/fd";
        return isListed && ushort.TryParse(Path.GetFileName(fullPath), out ushort number) ? number : null;
    }

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        if (!IsOpen && !buffer.IsEmpty) throw new IOException("It is closed.");
        while (!buffer.IsEmpty)
        {
            nint written = WriteSome(descriptor, buffer, (nuint)buffer.Length);
            int error = Marshal.GetLastPInvokeError();

            if (written >= 0) buffer = buffer[(int)written..];
            else if (error == WouldBlock) Thread.Sleep(1);
            else if (error != Interrupted) throw new IOException($"{Marshal.GetPInvokeErrorMessage(error)}.");
        }
    }

    [LibraryImport("libc", EntryPoint = "write", SetLastError = true)]
    private static partial nint WriteSome(int descriptor, ReadOnlySpan<byte> buffer, nuint count);

    [LibraryImport("libc", EntryPoint = "fcntl")]
    private static partial int Control(int descriptor, int command);
}
