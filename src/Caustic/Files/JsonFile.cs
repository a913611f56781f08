using System.Text.Json;

namespace Caustic.Files;

/// <summary>Reads JSON that a person may have edited: comments and trailing commas are fine.</summary>
internal static class JsonFile
{
    private static readonly JsonDocumentOptions Options = new()
    {
        AllowTrailingCommas = true,
        CommentHandling = JsonCommentHandling.Skip,
    };

    /// <exception cref="ProblemException">The text is not JSON.</exception>
    public static T Read<T>(string text, string path, Func<JsonElement, T> read)
    {
        try
        {
            using var document = JsonDocument.Parse(text, Options);
            return read(document.RootElement);
        }
        catch (JsonException fault)
        {
            string reason = $"This is not JSON, from column {fault.BytePositionInLine + 1} on. "
                + "Check that the file is whole and holds one document.";
            throw new ProblemException(null, reason, path, (int?)fault.LineNumber + 1);
        }
        catch (Exception fault) when (IsBrokenUnicode(fault))
        {
            throw new ProblemException(null, "It holds half of a Unicode character. Save it again as UTF-8.", path);
        }
    }

    /// <summary>The parser has no exception of its own for a lone surrogate.</summary>
    private static bool IsBrokenUnicode(Exception fault) =>
        fault is ArgumentException or InvalidOperationException
        && fault.Message.Contains("UTF-", StringComparison.Ordinal);
}
