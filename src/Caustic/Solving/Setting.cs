using System.Globalization;
using Caustic.Models.Data;

namespace Caustic.Solving;

/// <summary>One key of [method], which is also a flag.</summary>
/// <param name="Key">As in a problem file, such as "ancilla_qubits".</param>
/// <param name="Form">What its values look like.</param>
/// <param name="Engines">The engines that have a use for it.</param>
/// <param name="Default">In words; null if the solver picks it.</param>
/// <param name="Help">One sentence.</param>
/// <param name="Get">Its value in some options; null if it is not pinned.</param>
/// <param name="Set">Those options with it pinned.</param>
internal sealed record Setting(string Key, SettingForm Form, Engine[] Engines, string? Default, string Help,
    Func<SolveOptions, object?> Get, Func<SolveOptions, SettingText, SolveOptions> Set)
{
    public string Flag => "--" + Key.Replace('_', '-');

    /// <summary>Null if it is for all of them.</summary>
    public string? EngineNames => Engines.Length > (int)Engine.Circuit
        ? null : string.Join(", ", Array.ConvertAll(Engines, engine => Settings.Word(engine)));

    /// <summary>The key to blame.</summary>
    public string Path => "method." + Key;

    /// <summary>Pins it to a value as it is typed. The reader gives a constant formula its parameters.</summary>
    public SolveOptions With(SolveOptions options, string text, FormulaReader? reader = null)
    {
        SolveOptions pinned = Set(options, new SettingText(this, text.Trim(), reader ?? new FormulaReader(1, [])));
        Check(pinned);
        return pinned;
    }

    public SolveOptions With(SolveOptions options, double value) => With(options, value.ToString(CultureInfo.InvariantCulture));

    public void Check(SolveOptions options)
    {
        switch (Get(options))
        {
            case Enum choice when !Enum.IsDefined(choice.GetType(), choice): throw Refusal(choice.ToString());
            case IReadOnlyList<int> list:
                foreach (int number in list) CheckRange(number);
                break;
            case double number: CheckRange(number); break;
            case int number: CheckRange(number); break;
            case long number: CheckRange(number); break;
        }
    }

    public ProblemException Refusal(string given) => new(Path, $"It is {given}. Give {Form.Words}.");

    private void CheckRange(double number)
    {
        if (!(number >= Form.Least && number <= Form.Most)) throw Refusal(number.ToString(CultureInfo.InvariantCulture));
    }
}

/// <summary>A kind of value: its placeholder in the help, its description, and its range if it is numeric.</summary>
internal sealed record SettingForm(string Placeholder, string Words, double Least = double.NaN, double Most = double.NaN)
{
    public static readonly SettingForm Positive = new("number", "a finite number above 0", double.Epsilon, double.MaxValue),
        Real = new("number", "a finite number", double.MinValue, double.MaxValue),
        Switch = new("", "true or false");

    public bool IsNumeric => !double.IsNaN(Least);

    public static SettingForm Whole(long least, long most) => new("n", $"a whole number from {least} to {most}", least, most);

    /// <summary>The names of an enum's members, in their order and separated by '|'.</summary>
    public static SettingForm OneOf(string choices) => new(choices, "one of " + choices.Replace("|", ", ", StringComparison.Ordinal));
}

/// <summary>A setting's value as it was typed, read as whichever type the setting has.</summary>
internal sealed class SettingText(Setting setting, string text, FormulaReader reader)
{
    public string Text => text;
    public double Number => reader.Constant(text, setting.Path);
    public int Count => Whole is >= int.MinValue and <= int.MaxValue and var count ? (int)count : throw setting.Refusal(text);
    public bool Switch => bool.TryParse(text, out bool on) ? on : throw setting.Refusal($"'{text}'");

    /// <summary>It may be written as 1e10 or 2^20.</summary>
    public long Whole => long.TryParse(text, CultureInfo.InvariantCulture, out long exact) ? exact
        : Number is var number && double.IsInteger(number) && Math.Abs(number) < 9e18 ? (long)number : throw setting.Refusal(text);

    /// <summary>The position of the value among the form's choices.</summary>
    public int Choice =>
        Array.IndexOf(setting.Form.Placeholder.Split('|'), text.ToLowerInvariant()) is >= 0 and var index
            ? index : throw setting.Refusal($"'{text}'");

    /// <summary>"64", "64,32", "64x32" or "[64, 32]".</summary>
    public int[] Counts
    {
        get
        {
            string list = text.TrimStart('[').TrimEnd(']');
            string[] parts = list.Split(list.Any(c => char.IsLetter(c) && c != 'x') ? [','] : [',', 'x', '×']);
            return Array.ConvertAll(parts, part => new SettingText(setting, part.Trim(), reader).Count);
        }
    }
}
