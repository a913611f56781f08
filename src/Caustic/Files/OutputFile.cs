using System.Text;
using static System.IO.Path;

namespace Caustic.Files;

/// <summary>
/// A file that is written whole or not at all. Making one checks its path, so make it before the
/// long work. The content goes to a hidden draft beside it, which takes its name once it is on the disk.
/// </summary>
internal sealed class OutputFile
{
    /// <summary>The limit of the common file systems.</summary>
    private const int MaxNameBytes = 255;

    private const int TextBufferSize = 1 << 16;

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
        if (Directory.Exists(path)) throw Refusal("It is a folder. Name a file in it.");
        if (extensions.Length > 0 && !extensions.Contains(Extension))
            throw Refusal($"The extension picks the format. End the name in {string.Join(" or ", extensions)}.");

        try
        {
            var file = new FileInfo(path);
            bool followsLink = !IsDevice(file.FullName) && file.LinkTarget is not null;
            target = followsLink ? file.ResolveLinkTarget(returnFinalTarget: true)!.FullName : file.FullName;
            if (!IsDevice(target)) RequireWritable(file.Name);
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

    /// <summary>Whether writing it would replace the file at this full path.</summary>
    public bool Replaces(string fullPath)
    {
        if (target == fullPath) return true;
        return File.Exists(fullPath) && File.ResolveLinkTarget(fullPath, returnFinalTarget: true)?.FullName == target;
    }

    public bool Replaces(OutputFile other) => target == other.target && !IsDevice(target);

    public void Write(string text) => WriteText(writer => writer.Write(text));

    /// <summary>UTF-8 with no byte-order mark, and "\n" at the end of each line.</summary>
    public void WriteText(Action<TextWriter> write) => Write(stream =>
    {
        var utf8 = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
        using var writer = new StreamWriter(stream, utf8, TextBufferSize, leaveOpen: true) { NewLine = "\n" };
        write(writer);
    });

    /// <exception cref="IOException">The disk is full, or the like. Any earlier file is as it was.</exception>
    public void Write(Action<Stream> write)
    {
        try
        {
            if (IsDevice(target)) Fill(target, write, flushToDisk: false);
            else WriteThroughDraft(write);
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            throw new IOException($"{Path} was not written: {Cause(fault)}", fault);
        }
    }

    private static void Fill(string path, Action<Stream> write, bool flushToDisk)
    {
        using var stream = new FileStream(path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.ReadWrite);
        write(stream);
        stream.Flush(flushToDisk);
    }

    /// <summary>Such as /dev/stdout, which must be written to and not replaced.</summary>
    private static bool IsDevice(string fullPath) =>
        GetDirectoryName(fullPath) is "/dev" or "/dev/fd" or "/proc/self/fd";

    /// <summary>The system's reason, without the draft's name.</summary>
    private static string Cause(Exception fault)
    {
        if (fault is UnauthorizedAccessException) return "permission is denied.";
        string beforeName = fault.Message.Split(" : '")[0];
        return beforeName.TrimEnd('.') + ".";
    }

    private void RequireWritable(string name)
    {
        if (Encoding.UTF8.GetByteCount(name) > MaxNameBytes)
            throw Refusal("Its name is too long for a file. Shorten it.");
        if (File.Exists(target) && new FileInfo(target).IsReadOnly)
            throw Refusal("It is read-only. Choose another name.");

        // Only making a file shows that the folder takes one.
        File.Create(NewDraftPath(), bufferSize: 1, FileOptions.DeleteOnClose).Dispose();
    }

    private void WriteThroughDraft(Action<Stream> write)
    {
        string draft = NewDraftPath();
        try
        {
            Fill(draft, write, flushToDisk: true);
            if (!OperatingSystem.IsWindows() && File.Exists(target))
                File.SetUnixFileMode(draft, File.GetUnixFileMode(target));
            File.Move(draft, target, overwrite: true);
        }
        finally
        {
            if (File.Exists(draft)) File.Delete(draft);
        }
    }

    private string NewDraftPath() => Join(GetDirectoryName(target), $".caustic-{Guid.NewGuid():N}.tmp");

    private ProblemException Refusal(string reason) => new(null, reason, Path);
}
