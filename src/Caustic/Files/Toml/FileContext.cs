using Caustic.Models.Data;

namespace Caustic.Files.Toml;

/// <summary>What the values of one problem file are read against.</summary>
internal sealed class FileContext(string file, string folder)
{
    public string File => file;

    /// <summary>Arrays that stand for the files of these names.</summary>
    public Dictionary<string, NumericArray> Arrays { get; init; } = [];

    public bool ReadsFiles { get; init; } = true;

    /// <summary>Gives constant formulas the parameters that have been read so far.</summary>
    public FormulaReader Reader { get; set; } = new(1, []);

    /// <summary>The line of each key that has been read.</summary>
    public Dictionary<string, int> Lines { get; } = [];

    /// <summary>The full path of each file that has been read.</summary>
    public List<string> Inputs { get; } = [];

    /// <summary>What those files leave in doubt.</summary>
    public List<Warning> Doubts { get; } = [];

    /// <summary>The path of a file that the problem names, which it adds to the inputs.</summary>
    public string Resolve(string name)
    {
        if (!ReadsFiles) throw new ProblemException(null, $"It lacks '{name}', so it is damaged. Save it again.", file);
        string path = Path.Combine(folder, name);

        // The problem may have been written on Windows.
        if (!Path.Exists(path)) path = Path.Combine(folder, name.Replace('\\', '/'));
        if (Path.Exists(path)) Inputs.Add(Path.GetFullPath(path));
        return path;
    }
}
