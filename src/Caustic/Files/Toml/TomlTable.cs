using Caustic.Formulas.Syntax;

namespace Caustic.Files.Toml;

/// <summary>A table of a problem file. It refuses keys that it does not know, in any case of letters.</summary>
internal sealed class TomlTable
{
    private readonly Dictionary<string, TomlEntry> entries = [];
    private readonly TomlEntry self;

    /// <param name="self">The table.</param>
    /// <param name="keys">The keys that it may have.</param>
    /// <param name="homeOf">The other table in which a key belongs, if there is one.</param>
    public TomlTable(TomlEntry self, string[] keys, Func<string, string?>? homeOf = null)
    {
        this.self = self;
        foreach ((string typed, TomlEntry given) in self.Members)
        {
            string key = typed.ToLowerInvariant().Replace('-', '_');
            if (!keys.Contains(key)) throw given.Refusal(WhyUnknown(key, keys, homeOf?.Invoke(key)));
            if (entries.ContainsKey(key)) throw given.Refusal($"'{key}' is given twice. Keep one.");
            entries.Add(key, self.Member(key, given.Value));
        }
    }

    public TomlEntry? this[string key] => entries.GetValueOrDefault(key);

    public TomlEntry Required(string key, string example) =>
        this[key] ?? throw self.Refusal($"It lacks {key}. Add a line such as {key} = {example}.");

    /// <summary>The one key of several that is given. None, or more than one, is refused.</summary>
    public string OneOf(params string[] keys)
    {
        string[] given = Array.FindAll(keys, entries.ContainsKey);
        if (given.Length == 0) throw self.Refusal($"It lacks {string.Join(" or ", keys)}. Add one.");
        if (given.Length > 1)
            throw entries[given[1]].Refusal($"It cannot stand beside {given[0]}. Keep one of the two.");
        return given[0];
    }

    private string WhyUnknown(string key, string[] keys, string? home)
    {
        if (home is not null) return $"This key belongs under [{home}]. Move it there.";
        string noun = self.IsRoot ? "table" : "key";
        return $"Unknown {noun}; the nearest is '{Spelling.Nearest(key, keys)}'.";
    }
}
