namespace Caustic.Files.Csv;

/// <summary>The lines of a table's file, and the doubts that have come up in reading them.</summary>
internal sealed record CsvText(string File, string[] Lines, CsvDialect Dialect)
{
    public List<Warning> Doubts { get; } = [];

    public List<string> Cells(int line) => Dialect.Split(Lines[line]);

    /// <summary>Notes that a line could be read in two ways.</summary>
    public void Doubt(int line, string reason, string code = "header") =>
        Doubts.Add(new Warning(code, Refusal(line, reason).Message));

    public ProblemException Refusal(int line, string reason) => new(null, reason, File, line + 1);
}
