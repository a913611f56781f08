using System.Text;
using System.Text.Unicode;

namespace Caustic.Files;

/// <summary>Reads the user's files, whichever editor or spreadsheet saved them.</summary>
internal static class TextFile
{
    private const int BlockSize = 1 << 16;
    private const char ByteOrderMark = '\uFEFF';
    private const char ZeroWidthSpace = '\u200B';
    private const char DosEndOfFile = '\u001A';

    /// <summary>The text, with "\n" at the end of each line.</summary>
    /// <exception cref="ProblemException">The file is missing, unreadable or past the limit.</exception>
    public static string Read(string path, long maxBytes) => Decode(Open(path, file => ReadAll(file, maxBytes, path)));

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
            string reason = fault switch
            {
                _ when Directory.Exists(path) => "It is a folder. Name a file.",
                FileNotFoundException or DirectoryNotFoundException =>
                    "There is no such file. Check its name and folder.",
                _ => $"It cannot be read: {fault.Message}",
            };
            throw new ProblemException(null, reason, path);
        }
    }

    /// <summary>
    /// UTF-8, UTF-16 or UTF-32, with or without a byte-order mark; anything else is taken as Windows-1252.
    /// </summary>
    public static string Decode(byte[] bytes)
    {
        Encoding encoding = bytes switch
        {
            [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
            [0xFF, 0xFE, ..] or [not 0, 0, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, not 0, ..] => Encoding.BigEndianUnicode,
            [0xEF, 0xBB, 0xBF, ..] => Encoding.UTF8,
            _ => Utf8.IsValid(bytes) ? Encoding.UTF8 : Windows1252(),
        };
        string text = encoding.GetString(bytes).TrimStart(ByteOrderMark).TrimEnd(DosEndOfFile);
        return text.Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n');
    }

    /// <summary>The text with typographic minus signs, odd spaces and full-width characters made plain.</summary>
    public static string Plain(string text) => Ascii.IsValid(text) ? text : string.Concat(text.Select(PlainCharacter));

    /// <summary>The start of a user's text, for a message.</summary>
    public static string Excerpt(string text, int length = 60) => text.Length <= length ? text : text[..length] + "…";

    private static byte[] ReadAll(FileStream stream, long maxBytes, string path)
    {
        void RequireWithinLimit(long bytes)
        {
            if (bytes <= maxBytes) return;
            string reason = $"The file is larger than the limit of {maxBytes >> 20} MiB. "
                + "Large arrays belong in .npy files.";
            throw new ProblemException(null, reason, path);
        }

        // A pipe has no length, so the limit is held while reading too.
        long knownLength = stream.CanSeek ? stream.Length : 0;
        RequireWithinLimit(knownLength);

        var content = new MemoryStream((int)knownLength);
        var block = new byte[BlockSize];
        for (int count = stream.Read(block); count > 0; count = stream.Read(block))
        {
            RequireWithinLimit(content.Length + count);
            content.Write(block, 0, count);
        }
        return content.Length == content.Capacity ? content.GetBuffer() : content.ToArray();
    }

    private static char PlainCharacter(char c) => c switch
    {
        '−' or '–' or '‐' or '‑' => '-',
        >= '！' and <= '～' => (char)(c - '！' + '!'),
        ZeroWidthSpace or ByteOrderMark => ' ',
        _ when !char.IsAscii(c) && char.IsWhiteSpace(c) => ' ',
        _ => c,
    };

    private static Encoding Windows1252() => CodePagesEncodingProvider.Instance.GetEncoding(1252) ?? Encoding.Latin1;
}
