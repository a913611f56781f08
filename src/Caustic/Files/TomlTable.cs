using Caustic.Formulas;
using Caustic.Problems;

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

/// <summary>A value of a problem file with its dotted key, read as whichever type the key needs.</summary>
internal sealed record TomlEntry(string Key, TomlValue Value, FileContext Context)
{
    public bool IsTable => Value.Entries is not null;
    public bool IsList => Value.Items is not null;

    public string Text => Value.Content as string ?? throw Wrong("text in quotes");
    public bool Switch => bool.TryParse(Value.ToString(), out bool on) ? on : throw Wrong("true or false");
    public Formula Formula => Value.Content is string or long or double
        ? new Formula(Value.ToString()) : throw Wrong("a formula in quotes");
    public int Count => Number is var number && double.IsInteger(number) && Math.Abs(number) <= int.MaxValue
        ? (int)number : throw Wrong("a whole number");

    /// <summary>A number or a constant formula.</summary>
    public double Number => Value.Content switch
    {
        long whole => whole,
        double number => number,
        string formula => Locating(() => Context.Reader.Constant(formula, Key)),
        _ => throw Wrong("a number"),
    } is var read && !double.IsNaN(read) ? read : throw Refusal("It is not a real number. Give one.");

    /// <summary>The items of a list; a single value is a list of one.</summary>
    public TomlEntry[] Items => Value.Items is { } items ? [.. items.Select(item => this with { Value = item })] : [this];
    public double[] Numbers => Array.ConvertAll(Items, item => item.Number);
    public Formula[] Formulas => Array.ConvertAll(Items, item => item.Formula);

    public Dictionary<string, TomlEntry> Members =>
        (Value.Entries ?? throw Wrong($"a table, as in [{Key}]")).ToDictionary(pair => pair.Key, pair => Member(pair.Key, pair.Value));

    /// <summary>A number, nested lists of numbers, or { file = "…" }.</summary>
    public NumericArray Numeric => IsTable ? Table("file").Required("file", "\"values.npy\"").ArrayInFile : Nested();

    public NumericArray ArrayInFile => InFile(path => ArrayFile.Read(path));

    public TomlTable Table(params string[] keys) => new(this, keys);

    public TomlEntry Member(string name, TomlValue value)
    {
        string key = Key == "" ? name : $"{Key}.{name}";
        if (value.Line is { } line) Context.Lines[key] = line;
        return new(key, value, Context);
    }

    public T Choice<T>() where T : struct, Enum
    {
        string[] names = Enum.GetNames<T>();
        string typed = Text.Trim();
        return Array.Exists(names, name => name.Equals(typed, StringComparison.OrdinalIgnoreCase))
            ? Enum.Parse<T>(typed, ignoreCase: true)
            : throw Wrong("one of " + string.Join(", ", names).ToLowerInvariant());
    }

    /// <summary>Reads the file that this text names. A fault that has no line of its own gets the line that names the file.</summary>
    public T InFile<T>(Func<string, T> read)
    {
        string path = Context.Resolve(Text);
        try
        {
            return read(path);
        }
        catch (ProblemException fault) when (fault.Line is null)
        {
            throw Refusal(fault.Message);
        }
    }

    public T Locating<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (ProblemException fault) when (fault.File is null)
        {
            throw Refusal(fault.Reason);
        }
    }

    public ProblemException Refusal(string reason) => new(Key == "" ? null : TextFile.Excerpt(Key), reason, Context.File, Value.Line);

    private ProblemException Wrong(string wanted) => Refusal($"It is {Value.Description}. Give {wanted}.");

    private NumericArray Nested()
    {
        if (!IsList) return Number;
        NumericArray[] rows = Array.ConvertAll(Items, item => item.Nested());
        if (rows.Length == 0) throw Refusal("The list is empty. Give at least one number.");
        return Array.TrueForAll(rows, row => row.Shape.SequenceEqual(rows[0].Shape))
            ? new([.. rows.SelectMany(row => row.Items)], [rows.Length, .. rows[0].Shape])
            : throw Refusal("Its rows differ in length. Give each the same number of entries.");
    }
}
