using System.CommandLine;
using Caustic.Files;
using Caustic.Formulas.Syntax;

namespace Caustic.Cli.Commands;

/// <summary>Writes one of the examples, which are embedded in the tool, with any data files that it names.</summary>
internal sealed class NewCommand : Command
{
    private const string Folder = "examples";
    private const string Starter = "starter";
    private const string Extension = ".toml";

    private readonly Terminal terminal;

    private readonly Argument<string> name = new("NAME")
    {
        Description = "The file to write: NAME.toml. Without it, the examples are listed.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly Option<string> exampleFlag =
        Flag.Of<string>("--example", "name", $"The example to copy. Default: the one called NAME, or else {Starter}.");

    public NewCommand(Terminal terminal)
        : base("new", "Write a commented example to start from.")
    {
        this.terminal = terminal;
        Add(name);
        Add(exampleFlag);
        SetAction(Run);
    }

    private static IEnumerable<string> Examples => EmbeddedFiles.In(Folder)
        .Where(file => Path.GetExtension(file) == Extension)
        .Select(file => file[..^Extension.Length]);

    private void Run(ParseResult parsed)
    {
        string? chosen = parsed.GetValue(exampleFlag);
        string? typed = parsed.GetValue(name) ?? chosen;
        if (typed is null)
        {
            List();
            return;
        }

        string path = typed.EndsWith(Extension, StringComparison.OrdinalIgnoreCase) ? typed : typed + Extension;
        if (Path.GetFileName(path) == Extension)
            throw new ProblemException(null, $"'{typed}' names no file. Give a name, as in `caustic new waves`.");
        Write(ExampleFor(path, chosen), path);
    }

    /// <summary>Each example with its first line, which is a comment that describes it.</summary>
    private void List()
    {
        var table = new TextTable("Write one with `caustic new NAME`.", "name", "problem");
        foreach (string example in Examples)
        {
            string firstLine = TextFile.Decode(EmbeddedFiles.Read(Folder, example + Extension)).Split('\n')[0];
            table.Add(example, firstLine.TrimStart('#', ' '));
        }
        terminal.Print(table);
    }

    private static string ExampleFor(string path, string? chosen)
    {
        string example = (chosen ?? Path.GetFileNameWithoutExtension(path)).ToLowerInvariant();
        if (Examples.Contains(example)) return example;
        if (chosen is null) return Starter;

        string? nearest = Spelling.Nearest(chosen, Examples);
        throw new ProblemException(
            "--example", $"There is no '{chosen}'; the nearest is '{nearest}'. `caustic new` lists them.");
    }

    /// <summary>Writes nothing if any of the files would replace another.</summary>
    private void Write(string example, string path)
    {
        byte[] problem = EmbeddedFiles.Read(Folder, example + Extension);
        Copy[] copies = [new(new OutputFile(path), problem), .. DataFiles(TextFile.Decode(problem), path)];

        string[] paths = Array.ConvertAll(copies, copy => copy.Target.Path);
        if (Array.Find(paths, File.Exists) is { } taken)
        {
            throw new ProblemException(
                null, "It exists already, and was left as it is. Choose another name or folder.", taken);
        }

        foreach (Copy copy in copies) copy.Target.Write(stream => stream.Write(copy.Content));
        terminal.Print($"Wrote {string.Join(" and ", paths)}, from the example '{example}'.");
        terminal.Print($"Next: caustic solve {path}");
    }

    /// <summary>Those that a problem names, unless the same content stands beside it already.</summary>
    private static IEnumerable<Copy> DataFiles(string problemText, string problemPath)
    {
        bool Names(string file) => problemText.Contains($"file = \"{file}\"", StringComparison.Ordinal);
        foreach (string file in EmbeddedFiles.In(Folder))
        {
            // A map's picture has the name of its description.
            bool isPictureOfMap = Path.GetExtension(file) == ".pgm" && Names(Path.ChangeExtension(file, ".yaml"));
            if (!Names(file) && !isPictureOfMap) continue;

            string path = Path.Join(Path.GetDirectoryName(problemPath), file);
            byte[] content = EmbeddedFiles.Read(Folder, file);
            bool isThere = File.Exists(path) && File.ReadAllBytes(path).SequenceEqual(content);
            if (!isThere) yield return new Copy(new OutputFile(path), content);
        }
    }

    private sealed record Copy(OutputFile Target, byte[] Content);
}
