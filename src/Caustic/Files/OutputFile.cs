using System.Text;

namespace Caustic.Files;

/// <summary>
/// A file that is written whole or not at all. Making one checks its path, so make it before the long work.
/// The content goes to a hidden file beside it, which takes its name once it is on the disk.
/// </summary>
internal sealed class OutputFile
{
    private readonly string target;

    /// <param name="path">As the user typed it.</param>
    /// <param name="extensions">The formats that can be written, such as ".npy"; none allows any name.</param>
    /// <exception cref="ProblemException">It cannot be written.</exception>
    public OutputFile(string path, params string[] extensions)
    {
        if (path.Length == 0 || path.Contains('\0'))
            throw new ProblemException(null, "The name of an output file is empty or holds a NUL. Give its path.");
        (Path, Extension) = (path, System.IO.Path.GetExtension(path).ToLowerInvariant());
        if (Directory.Exists(path)) throw Refusal("It is a folder. Name a file in it.");
        if (extensions.Length > 0 && !extensions.Contains(Extension))
            throw Refusal($"The extension picks the format. End the name in {string.Join(" or ", extensions)}.");
        try
        {
            var file = new FileInfo(path);
            target = IsDevice(file.FullName) || file.LinkTarget is null
                ? file.FullName : file.ResolveLinkTarget(returnFinalTarget: true)!.FullName;
            if (IsDevice(target)) return;
            if (Encoding.UTF8.GetByteCount(file.Name) > 255) throw Refusal("Its name is too long for a file. Shorten it.");
            if (File.Exists(target) && new FileInfo(target).IsReadOnly) throw Refusal("It is read-only. Choose another name.");
            File.Create(Draft(), 1, FileOptions.DeleteOnClose).Dispose();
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
    public bool Replaces(string fullPath) =>
        target == fullPath || (File.Exists(fullPath) && File.ResolveLinkTarget(fullPath, returnFinalTarget: true)?.FullName == target);

    public bool Replaces(OutputFile other) => target == other.target && !IsDevice(target);

    public void Write(string text) => WriteText(writer => writer.Write(text));

    /// <summary>UTF-8 with no byte-order mark, and "\n" at the end of each line.</summary>
    public void WriteText(Action<TextWriter> write) => Write(stream =>
    {
        using var writer = new StreamWriter(stream, new UTF8Encoding(false), 1 << 16, leaveOpen: true) { NewLine = "\n" };
        write(writer);
    });

    /// <exception cref="IOException">The disk is full, or the like. Any earlier file of this name is as it was.</exception>
    public void Write(Action<Stream> write)
    {
        string draft = IsDevice(target) ? target : Draft();
        try
        {
            using (var stream = new FileStream(draft, FileMode.OpenOrCreate, FileAccess.Write, FileShare.ReadWrite))
            {
                write(stream);
                stream.Flush(flushToDisk: draft != target);
            }
            if (draft == target) return;
            if (!OperatingSystem.IsWindows() && File.Exists(target)) File.SetUnixFileMode(draft, File.GetUnixFileMode(target));
            File.Move(draft, target, overwrite: true);
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            throw new IOException($"{Path} was not written: {Cause(fault)}", fault);
        }
        finally
        {
            if (draft != target && File.Exists(draft)) File.Delete(draft);
        }
    }

    /// <summary>Such as /dev/stdout, which must be written to and not replaced.</summary>
    private static bool IsDevice(string fullPath) => System.IO.Path.GetDirectoryName(fullPath) is "/dev" or "/dev/fd" or "/proc/self/fd";

    /// <summary>The system's reason, without the hidden file's name.</summary>
    private static string Cause(Exception fault) =>
        fault is UnauthorizedAccessException ? "permission is denied." : fault.Message.Split(" : '")[0].TrimEnd('.') + ".";

    private string Draft() => System.IO.Path.Join(System.IO.Path.GetDirectoryName(target), $".caustic-{Guid.NewGuid():N}.tmp");

    private ProblemException Refusal(string reason) => new(null, reason, Path);
}
