namespace Caustic;

/// <summary>
/// A problem's file, its text, and the line of each table and key, such as "equation" and "equation.initial"; and
/// whatever in the files that it names could have been read in another way.
/// </summary>
internal sealed record SourceMap(
    string File, string Text, IReadOnlyDictionary<string, int> Lines, IReadOnlyList<Warning> Doubts)
{
    /// <summary>The problem as the file gave it, without this map.</summary>
    public Problem? AsRead { get; init; }

    /// <summary>Reads the file again, with another value of a parameter.</summary>
    public Func<string, NumericArray, Problem>? WithParameter { get; init; }

    /// <summary>The doubts as one warning of each code.</summary>
    public IEnumerable<Warning> Warnings => Doubts.Distinct().GroupBy(doubt => doubt.Code, doubt => doubt.Message)
        .Select(messages => new Warning(messages.Key, string.Join(' ', messages)));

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

            // A table that was read the wrong way has the wrong shape, which may be the cause.
            IEnumerable<string> notes = source.Warnings.Select(warning => $" Also: {warning.Message}");
            throw new ProblemException(fault.Key, fault.Reason + string.Concat(notes), source.File, line);
        }
    }
}
