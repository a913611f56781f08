using Caustic.Files;
using Caustic.Files.Toml;

namespace Caustic;

/// <summary>A problem file that has been read. Pass its two parts to the solver.</summary>
public sealed record ProblemFile
{
    private ProblemFile(ProblemContents contents, ProblemReader? reader)
    {
        Problem = contents.Problem;
        Options = contents.Options;
        Inputs = contents.Inputs;
        Reader = reader;
    }

    /// <summary>Everything but [method].</summary>
    public Problem Problem { get; internal init; }

    /// <summary>The [method] table.</summary>
    public SolveOptions Options { get; internal init; }

    /// <summary>The full paths of this file and of those that it names.</summary>
    internal IReadOnlyList<string> Inputs { get; }

    private ProblemReader? Reader { get; }

    /// <summary>A problem that was made or changed in code, for whatever takes a file.</summary>
    public static ProblemFile Of(Problem problem, SolveOptions? options = null) =>
        new(new ProblemContents(problem, options ?? new SolveOptions(), Inputs: []), reader: null);

    /// <summary>Reads a problem file, and the files that it names.</summary>
    /// <exception cref="ProblemException">A file is missing or is not well formed.</exception>
    public static ProblemFile Load(string path) => Read(ProblemReader.OfFile(path));

    /// <summary>
    /// Reads the text of a problem file. The files that it names are looked for in the
    /// folder, by default the current one.
    /// </summary>
    /// <exception cref="ProblemException">The text is not well formed.</exception>
    public static ProblemFile Parse(string text, string? folder = null) =>
        Read(ProblemReader.OfText(text, "(text)", folder ?? ""));

    /// <summary>
    /// The file with another value for one of its [parameters]. Whatever depends on it, such as the
    /// time, follows; in a problem that was made in code, only formulas can depend on it.
    /// </summary>
    /// <exception cref="ProblemException">The file has no such parameter.</exception>
    public ProblemFile WithParameter(string name, double value)
    {
        if (Reader is not null) return Read(Reader.WithParameter(name, new TomlValue(value, Line: null)));

        ProblemException.Require(
            Problem.Parameters.ContainsKey(name), "parameters", $"There is no parameter '{name}' to set.");
        var parameters = new Dictionary<string, NumericArray>(Problem.Parameters) { [name] = value };
        return Of(Problem with { Parameters = parameters }, Options);
    }

    internal static ProblemFile Read(ProblemReader reader) => new(reader.Read(), reader);
}
