using System.Text;
using static System.IO.Path;

namespace Caustic.Files;

/// <summary>
/// A file that is written whole or not at all. Making one checks its path, so make it before the
/// long work. The content goes to a hidden draft beside it, which takes its name once it is on the disk.
/// A pipe or a device is written to as it is.
/// </summary>
internal sealed class OutputFile
{
    /// <summary>The limit of the common file systems.</summary>
    private const int MaxNameBytes = 255;

    private const int BufferSize = 1 << 16;

    /// <summary>As many as Linux follows.</summary>
    private const int MaxLinks = 40;

    /// <summary>Those that a device takes by default, since it has no extension to pick one.</summary>
    private static readonly string[] TextFormats = [".csv", ".svg", ".html"];

    /// <summary>The full path, with any links followed.</summary>
    private readonly string target;

    /// <param name="path">As the user typed it.</param>
    /// <param name="extensions">The formats that can be written, such as ".npy"; none allows any name.</param>
    /// <exception cref="ProblemException">It cannot be written.</exception>
    public OutputFile(string path, params string[] extensions)
    {
        if (path.Length == 0 || path.Contains('\0'))
            throw new ProblemException(null, "The name of an output file is empty or holds a NUL. Give its path.");

        Path = path;
        Extension = GetExtension(path).ToLowerInvariant();
        if (Directory.Exists(path) || EndsInDirectorySeparator(path))
            throw Refusal("It is a folder. Name a file in it.");
        if (extensions.Length > 0 && !extensions.Contains(Extension))
        {
            if (!IsInDeviceFolder(GetFullPath(path)))
                throw Refusal($"The extension picks the format. End the name in {string.Join(" or ", extensions)}.");
            Extension = extensions.FirstOrDefault(TextFormats.Contains, extensions[0]);
        }

        try
        {
            target = FollowLinks(GetFullPath(path));
            RequireWritable();
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            throw Refusal(fault switch
            {
                DirectoryNotFoundException => "Its folder does not exist. Make it first.",
                FileNotFoundException => "Its folder takes no new files. Choose another.",
                _ => $"It cannot be written: {Cause(fault)}",
            });
        }
    }

    public string Path { get; }

    /// <summary>In lower case, with its dot.</summary>
    public string Extension { get; }

    /// <summary>Stops a write, and takes its draft away at once.</summary>
    public CancellationToken Cancellation { get; init; }

    /// <summary>A pipe or a device has no length, and only opening it tells it from an empty file.</summary>
    private bool MayBeDevice => new FileInfo(target) is { Exists: true, Length: 0 };

    /// <summary>Whether writing it would replace the file at this full path.</summary>
    public bool Replaces(string fullPath) => FollowLinks(fullPath) == target && !IsInDeviceFolder(target);

    public bool Replaces(OutputFile other) => target == other.target && !IsInDeviceFolder(target);

    public void Write(string text) => WriteText(writer => writer.Write(text));

    /// <summary>UTF-8 with no byte-order mark, and "\n" at the end of each line.</summary>
    public void WriteText(Action<TextWriter> write) => Write(stream =>
    {
        var utf8 = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
        using var writer = new StreamWriter(stream, utf8, BufferSize, leaveOpen: true) { NewLine = "\n" };
        write(writer);
    });

    /// <exception cref="IOException">The disk is full, or the like. Any earlier file is as it was.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled. The same holds.</exception>
    public void Write(Action<Stream> write)
    {
        try
        {
            Cancellation.ThrowIfCancellationRequested();
            using Stream? device = OpenDevice();
            if (device is null) WriteThroughDraft(write);
            else Fill(device, write);
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            Cancellation.ThrowIfCancellationRequested();
            throw new IOException($"{Path} was not written: {Cause(fault)}", fault);
        }
    }

    private static FileStream Open(string path, FileMode mode) =>
        new(path, mode, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);

    /// <summary>It stops at a name such as /dev/stdout, whose link may lead to no path.</summary>
    private static string FollowLinks(string fullPath)
    {
        for (int links = 0; links < MaxLinks; links++)
        {
            var file = new FileInfo(fullPath);
            if (DescriptorStream.NamedBy(fullPath) is not null || file.LinkTarget is null) return fullPath;
            fullPath = file.ResolveLinkTarget(returnFinalTarget: false)!.FullName;
        }
        throw new IOException("Its links form a loop.");
    }

    private static bool IsInDeviceFolder(string fullPath) =>
        GetDirectoryName(fullPath) == "/dev" || DescriptorStream.NamedBy(fullPath) is not null;

    /// <summary>Whether an empty file is a regular one, which alone can be cut to a length.</summary>
    private static bool IsRegular(FileStream empty)
    {
        try
        {
            if (empty.CanSeek) empty.SetLength(empty.Length);
            return empty.CanSeek;
        }
        catch (IOException)
        {
            return false;
        }
    }

    private static void Remove(string draft)
    {
        if (File.Exists(draft)) File.Delete(draft);
    }

    /// <summary>The system's reason, without the draft's name.</summary>
    private static string Cause(Exception fault)
    {
        if (fault is UnauthorizedAccessException) return "permission is denied.";
        string beforeName = fault.Message.Split(" : '")[0];
        return beforeName.TrimEnd('.') + ".";
    }

    private void RequireWritable()
    {
        if (DescriptorStream.NamedBy(target) is { } descriptor)
        {
            using var stream = new DescriptorStream(descriptor);
            if (!stream.IsOpen) throw Refusal("It is closed. Name a file.");
            return;
        }

        if (Encoding.UTF8.GetByteCount(GetFileName(target)) > MaxNameBytes)
            throw Refusal("Its name is too long for a file. Shorten it.");
        if (File.Exists(target) && new FileInfo(target).IsReadOnly)
            throw Refusal("It is read-only. Choose another name.");

        // Only making a file shows that the folder takes one.
        if (!MayBeDevice) File.Create(NewDraftPath(), bufferSize: 1, FileOptions.DeleteOnClose).Dispose();
    }

    /// <summary>Null if the target is a regular file, or absent. A FIFO opens once it has a reader.</summary>
    private Stream? OpenDevice()
    {
        if (DescriptorStream.NamedBy(target) is { } descriptor) return new DescriptorStream(descriptor);
        if (!MayBeDevice) return null;

        FileStream stream = Open(target, FileMode.Open);
        if (!IsRegular(stream)) return stream;
        stream.Dispose();
        return null;
    }

    private void WriteThroughDraft(Action<Stream> write)
    {
        string draft = NewDraftPath();
        try
        {
            using (FileStream stream = Open(draft, FileMode.CreateNew))
            {
                // The process may be ended before this thread next looks at the token.
                using CancellationTokenRegistration removal = Cancellation.Register(() => Remove(draft));
                if (!OperatingSystem.IsWindows() && File.Exists(target))
                    File.SetUnixFileMode(stream.SafeFileHandle, File.GetUnixFileMode(target));

                Fill(stream, write);
                stream.Flush(flushToDisk: true);
            }
            Cancellation.ThrowIfCancellationRequested();
            File.Move(draft, target, overwrite: true);
        }
        finally
        {
            Remove(draft);
        }
    }

    private void Fill(Stream stream, Action<Stream> write)
    {
        using var buffered = new BufferedStream(new CancellableStream(stream, Cancellation), BufferSize);
        write(buffered);
    }

    private string NewDraftPath() => Join(GetDirectoryName(target), $".caustic-{Guid.NewGuid():N}.tmp");

    private ProblemException Refusal(string reason) => new(null, reason, Path);
}
