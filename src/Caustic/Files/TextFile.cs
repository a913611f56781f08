using System.Text;
using System.Text.Unicode;

namespace Caustic.Files;

/// <summary>Reads the user's files, whichever editor or spreadsheet saved them.</summary>
internal static class TextFile
{
    /// <summary>The text, with "\n" at the end of each line.</summary>
    public static string Read(string path, long mostBytes) => Decode(ReadBytes(path, mostBytes));

    /// <exception cref="ProblemException">The file is missing, unreadable or past the limit.</exception>
    public static byte[] ReadBytes(string path, long mostBytes) => Open(path, stream =>
    {
        ProblemException TooLarge() =>
            new(null, $"The file is larger than the limit of {mostBytes >> 20} MiB. Large arrays belong in .npy files.", path);
        if (stream.CanSeek && stream.Length > mostBytes) throw TooLarge();

        // A pipe has no length, so the limit is held while reading too.
        var content = new MemoryStream(stream.CanSeek ? (int)stream.Length : 0);
        var block = new byte[1 << 16];
        for (int count; (count = stream.Read(block)) > 0; content.Write(block, 0, count))
            if (content.Length + count > mostBytes) throw TooLarge();
        return content.Length == content.Capacity ? content.GetBuffer() : content.ToArray();
    });

    /// <summary>Reads a file, and turns a failure to do so into a refusal that names it.</summary>
    public static T Open<T>(string path, Func<FileStream, T> read)
    {
        if (path.Length == 0 || path.Contains('\0'))
            throw new ProblemException(null, "The name of a file is empty or holds a NUL. Give its path.");
        try
        {
            using var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0);
            return read(stream);
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            throw new ProblemException(null, Directory.Exists(path) ? "It is a folder. Name a file."
                : fault is FileNotFoundException or DirectoryNotFoundException ? "There is no such file. Check its name and folder."
                : $"It cannot be read: {fault.Message}", path);
        }
    }

    /// <summary>UTF-8, UTF-16 or UTF-32, with or without a byte-order mark; anything else is taken as Windows-1252.</summary>
    public static string Decode(byte[] bytes)
    {
        Encoding encoding = bytes switch
        {
            [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
            [0xFF, 0xFE, ..] or [not 0, 0, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, not 0, ..] => Encoding.BigEndianUnicode,
            _ => Utf8.IsValid(bytes) || bytes is [0xEF, 0xBB, 0xBF, ..] ? Encoding.UTF8 : Windows1252(),
        };
        string text = encoding.GetString(bytes).TrimStart('\uFEFF').TrimEnd('\u001A');
        return text.Contains('\r') ? text.Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n') : text;
    }

    /// <summary>The text with typographic minus signs, odd spaces and full-width characters made plain.</summary>
    public static string Plain(string text) => Ascii.IsValid(text) ? text : string.Concat(text.Select(c => c switch
    {
        '−' or '–' or '‐' or '‑' => '-',
        >= '！' and <= '～' => (char)(c - '！' + '!'),
        '\u200B' or '\uFEFF' => ' ',
        _ => c > 127 && char.IsWhiteSpace(c) ? ' ' : c,
    }));

    /// <summary>The start of a user's text, for a message.</summary>
    public static string Excerpt(string text, int length = 60) => text.Length <= length ? text : text[..length] + "…";

    private static Encoding Windows1252() => CodePagesEncodingProvider.Instance.GetEncoding(1252) ?? Encoding.Latin1;
}
