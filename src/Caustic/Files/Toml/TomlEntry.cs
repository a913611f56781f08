namespace Caustic.Files.Toml;

/// <summary>A value of a problem file with its dotted key, read as whichever type the key needs.</summary>
internal sealed record TomlEntry(string Key, TomlValue Value, FileContext Context)
{
    public bool IsRoot => Key == "";
    public bool IsTable => Value.Entries is not null;
    public bool IsList => Value.Items is not null;

    public string Text => Value.Content as string ?? throw Expected("text in quotes");

    public bool Switch => bool.TryParse(Value.ToString(), out bool on) ? on : throw Expected("true or false");

    public Formula Formula => Value.Content switch
    {
        string or long or double => new Formula(Value.ToString()),
        _ => throw Expected("a formula in quotes"),
    };

    /// <summary>A number or a constant formula.</summary>
    public double Number
    {
        get
        {
            double number = Value.Content switch
            {
                long whole => whole,
                double real => real,
                string formula => Locating(() => Context.Reader.Constant(formula, Key)),
                _ => throw Expected("a number"),
            };
            if (double.IsNaN(number)) throw Refusal("It is not a real number. Give one.");
            return number;
        }
    }

    public int WholeNumber
    {
        get
        {
            double number = Number;
            if (double.IsInteger(number) && Math.Abs(number) <= int.MaxValue) return (int)number;
            throw Expected("a whole number");
        }
    }

    /// <summary>The items of a list; a single value is a list of one.</summary>
    public TomlEntry[] Items => Value.Items?.Select(item => this with { Value = item }).ToArray() ?? [this];

    public double[] Numbers => Array.ConvertAll(Items, item => item.Number);

    public Formula[] Formulas => Array.ConvertAll(Items, item => item.Formula);

    /// <summary>The entries of a table, by their keys as they were typed.</summary>
    public Dictionary<string, TomlEntry> Members
    {
        get
        {
            if (Value.Entries is not { } entries) throw Expected($"a table, as in [{Key}]");
            return entries.ToDictionary(entry => entry.Key, entry => Member(entry.Key, entry.Value));
        }
    }

    /// <summary>A number, nested lists of numbers, or { file = "…" }.</summary>
    public NumericArray Numeric => IsTable ? FileEntry.ReadArray(Table(FileEntry.Keys)) : NestedLists();

    /// <summary>The entry as a table that may have only these keys.</summary>
    public TomlTable Table(params string[] keys) => new(this, keys);

    /// <summary>An entry of this table. Its line is recorded, so that a later refusal can name it.</summary>
    public TomlEntry Member(string name, TomlValue value)
    {
        string key = IsRoot ? name : $"{Key}.{name}";
        if (value.Line is { } line) Context.Lines[key] = line;
        return new TomlEntry(key, value, Context);
    }

    public T Choice<T>() where T : struct, Enum
    {
        string[] names = Enum.GetNames<T>();
        string typed = Text.Trim();
        if (names.Contains(typed, StringComparer.OrdinalIgnoreCase)) return Enum.Parse<T>(typed, ignoreCase: true);
        throw Expected("one of " + string.Join(", ", names).ToLowerInvariant());
    }

    /// <summary>Reads the file that this text names. A fault with no line of its own gets this entry's.</summary>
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

    /// <summary>Runs the work, and blames this entry for a refusal that names no file.</summary>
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

    public ProblemException Refusal(string reason) =>
        new(IsRoot ? null : TextFile.Excerpt(Key), reason, Context.File, Value.Line);

    private ProblemException Expected(string what) => Refusal($"It is {Value.Description}. Give {what}.");

    private NumericArray NestedLists()
    {
        if (!IsList) return Number;

        NumericArray[] rows = Array.ConvertAll(Items, item => item.NestedLists());
        if (rows.Length == 0) throw Refusal("The list is empty. Give at least one number.");

        IReadOnlyList<int> rowShape = rows[0].Shape;
        if (!rows.All(row => row.Shape.SequenceEqual(rowShape)))
            throw Refusal("Its rows differ in length. Give each the same number of entries.");
        return new NumericArray([.. rows.SelectMany(row => row.Items)], [rows.Length, .. rowShape]);
    }
}
