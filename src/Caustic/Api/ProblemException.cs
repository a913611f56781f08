namespace Caustic;

/// <summary>Bad input, or a request that is refused. The message names the place, the cause and the remedy.</summary>
public sealed class ProblemException : Exception
{
    /// <param name="key">The key at fault, such as "equation.initial" or "method.nodes"; null if there is none.</param>
    /// <param name="reason">The cause and the remedy, in whole sentences.</param>
    /// <param name="file">The file at fault, if it is known here; otherwise the solver adds the problem's.</param>
    /// <param name="line">Its line, from 1.</param>
    internal ProblemException(string? key, string reason, string? file = null, int? line = null)
        : base(Located(key, reason, file, line))
    {
        Key = key;
        Reason = reason;
        File = file;
        Line = line;
    }

    /// <summary>The problem file's key at fault, such as "equation.initial".</summary>
    public string? Key { get; }

    /// <summary>The file at fault.</summary>
    public string? File { get; }

    /// <summary>The line at fault, from 1.</summary>
    public int? Line { get; }

    internal string Reason { get; }

    internal static void Require(bool holds, string key, string reason)
    {
        if (!holds) throw new ProblemException(key, reason);
    }

    /// <summary>"file:line: key: reason", with whichever of those are known.</summary>
    private static string Located(string? key, string reason, string? file, int? line)
    {
        string? place = line is null ? file : $"{file}:{line}";
        return string.Join(": ", new[] { place, key, reason }.OfType<string>());
    }
}
