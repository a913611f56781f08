namespace Caustic;

/// <summary>
/// A problem's file, its text, and the line of each table and key, such as "equation" and "equation.initial".
/// </summary>
internal sealed record SourceMap(string File, string Text, IReadOnlyDictionary<string, int> Lines)
{
    /// <summary>Runs the work, and adds the file and line to a refusal that has only its key.</summary>
    public static T Locating<T>(SourceMap? source, Func<T> work)
    {
        try
        {
            return work();
        }
        catch (ProblemException fault) when (source is not null && fault.File is null)
        {
            int? line = fault.Key is { } key && source.Lines.TryGetValue(key, out int found) ? found : null;
            throw new ProblemException(fault.Key, fault.Reason, source.File, line);
        }
    }
}
