using Caustic.Formulas.Syntax;
using Caustic.Models.Data;

namespace Caustic.Files;

/// <summary>What the values of one problem file are read against.</summary>
internal sealed class FileContext(string file, string folder)
{
    public string File => file;

    /// <summary>Gives constant formulas the parameters that have been read so far.</summary>
    public FormulaReader Reader { get; set; } = new(1, []);

    /// <summary>The line of each key that has been read.</summary>
    public Dictionary<string, int> Lines { get; } = [];

    /// <summary>The full path of each file that has been read.</summary>
    public List<string> Inputs { get; } = [];

    public string Resolve(string name)
    {
        string path = Path.Combine(folder, name);
        if (!Path.Exists(path)) path = Path.Combine(folder, name.Replace('\\', '/'));
        if (Path.Exists(path)) Inputs.Add(Path.GetFullPath(path));
        return path;
    }
}

/// <summary>A table of a problem file. It refuses keys that it does not know, whatever the case of their letters.</summary>
internal sealed class TomlTable
{
    private readonly Dictionary<string, TomlEntry> entries = [];
    private readonly TomlEntry self;

    /// <param name="self">The table.</param>
    /// <param name="keys">The keys that it may have.</param>
    /// <param name="homeOf">Where else a key may belong.</param>
    public TomlTable(TomlEntry self, string[] keys, Func<string, string?>? homeOf = null)
    {
        this.self = self;
        foreach (var (typed, given) in self.Members)
        {
            string key = typed.ToLowerInvariant().Replace('-', '_');
            if (!keys.Contains(key))
            {
                throw given.Refusal(homeOf?.Invoke(key) is { } home
                    ? $"This key belongs under [{home}]. Move it there."
                    : $"Unknown {(self.Key == "" ? "table" : "key")}; the nearest is '{Spelling.Nearest(key, keys)}'.");
            }
            if (!entries.TryAdd(key, self.Member(key, given.Value))) throw given.Refusal($"'{key}' is given twice. Keep one.");
        }
    }

    public TomlEntry? this[string key] => entries.GetValueOrDefault(key);

    public TomlEntry Required(string key, string example) =>
        this[key] ?? throw self.Refusal($"It lacks {key}. Add a line such as {key} = {example}.");

    /// <summary>The one key of several that is given.</summary>
    public (string Key, TomlEntry Entry) OneOf(params string[] keys) => Array.FindAll(keys, entries.ContainsKey) switch
    {
        [var key] => (key, entries[key]),
        [var first, var second, ..] => throw entries[second].Refusal($"It cannot stand beside {first}. Keep one of the two."),
        _ => throw self.Refusal($"It lacks {string.Join(" or ", keys)}. Add one."),
    };
}
