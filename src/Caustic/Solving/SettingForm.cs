namespace Caustic.Solving;

/// <summary>A kind of value: its placeholder in the help, its description, and its range if it is numeric.</summary>
internal sealed record SettingForm(string Placeholder, string Words, double Min = double.NaN, double Max = double.NaN)
{
    public static readonly SettingForm Positive =
        new("number", "a finite number above 0", double.Epsilon, double.MaxValue);
    public static readonly SettingForm PositiveOrInfinite = Positive with { Max = double.PositiveInfinity };
    public static readonly SettingForm Real = new("number", "a finite number", double.MinValue, double.MaxValue);
    public static readonly SettingForm Switch = new("", "true or false");
    public static readonly SettingForm Decibels = new("dB", "a number of decibels from -100 to 100", -100, 100);

    public static readonly SettingForm Probability =
        new("number", "a probability between 0 and 1, such as 0.95", double.Epsilon, Math.BitDecrement(1));

    public bool IsNumeric => !double.IsNaN(Min);

    public static SettingForm Whole(long min, long max) => new("n", $"a whole number from {min} to {max}", min, max);

    /// <summary>The names of an enum's members.</summary>
    public static SettingForm OneOf<TChoice>() where TChoice : struct, Enum
    {
        string[] words = Array.ConvertAll(Enum.GetValues<TChoice>(), choice => Settings.Word(choice));
        return new(string.Join('|', words), "one of " + string.Join(", ", words));
    }
}
