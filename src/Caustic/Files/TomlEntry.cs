namespace Caustic.Files;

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
