using System.CommandLine;
using Caustic.Files;
using Caustic.Formulas.Syntax;

namespace Caustic.Cli.Commands;

/// <summary>Writes one of the examples, which are embedded in the tool, with any data files that it names.</summary>
internal static class NewCommand
{
    private const string Folder = "examples/", Starter = "starter";

    public static Command Create(Terminal terminal)
    {
        var name = new Argument<string>("NAME")
        {
            Description = "The file to write: NAME.toml. Without it, the examples are listed.",
            Arity = ArgumentArity.ZeroOrOne,
        };
        var example = new Option<string>("--example")
        {
            Description = $"The example to copy. Default: the one called NAME, or else {Starter}.",
            HelpName = "name",
        };
        var command = new Command("new", "Write a commented example to start from.") { name, example };
        command.SetAction(parsed =>
        {
            if ((parsed.GetValue(name) ?? parsed.GetValue(example)) is { } typed) Write(terminal, typed, parsed.GetValue(example));
            else List(terminal);
        });
        return command;
    }

    private static string[] Resources => [.. typeof(NewCommand).Assembly.GetManifestResourceNames()
        .Where(resource => resource.StartsWith(Folder, StringComparison.Ordinal)).Select(resource => resource[Folder.Length..]).Order()];

    private static string[] Examples => [.. Resources.Where(file => Path.GetExtension(file) == ".toml").Select(file => file[..^5])];

    private static byte[] Content(string file)
    {
        using Stream stream = typeof(NewCommand).Assembly.GetManifestResourceStream(Folder + file)!;
        var bytes = new byte[stream.Length];
        stream.ReadExactly(bytes);
        return bytes;
    }

    private static void List(Terminal terminal)
    {
        var table = new TextTable("Write one with `caustic new NAME`.", "name", "problem");
        foreach (string example in Examples)
            table.Add(example, TextFile.Decode(Content($"{example}.toml")).Split('\n')[0].TrimStart('#', ' '));
        terminal.Print(table);
    }

    private static void Write(Terminal terminal, string typed, string? chosen)
    {
        string path = typed.EndsWith(".toml", StringComparison.OrdinalIgnoreCase) ? typed : $"{typed}.toml";
        string example = (chosen ?? Path.GetFileNameWithoutExtension(path)).ToLowerInvariant();
        if (!Examples.Contains(example))
        {
            example = chosen is null ? Starter
                : throw new ProblemException("--example", $"There is no '{chosen}'; the nearest is '{Spelling.Nearest(chosen, Examples)}'. "
                + "`caustic new` lists them.");
        }

        byte[] problem = Content($"{example}.toml");
        string text = TextFile.Decode(problem);
        List<(OutputFile File, byte[] Bytes)> files = [(new OutputFile(path), problem)];
        foreach (string data in Resources.Where(file => text.Contains($"file = \"{file}\"", StringComparison.Ordinal)))
        {
            string beside = Path.Join(Path.GetDirectoryName(path), data);
            if (!File.Exists(beside) || !File.ReadAllBytes(beside).SequenceEqual(Content(data)))
                files.Add((new OutputFile(beside), Content(data)));
        }
        if (files.Find(file => File.Exists(file.File.Path)).File is { } taken)
            throw new ProblemException(null, "It exists already, and was left as it is. Choose another name or folder.", taken.Path);
        foreach (var (file, bytes) in files) file.Write(stream => stream.Write(bytes));
        terminal.Print($"Wrote {string.Join(" and ", files.Select(file => file.File.Path))}, from the example '{example}'.");
        terminal.Print($"Next: caustic solve {path}");
    }
}
