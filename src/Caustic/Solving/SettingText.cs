using System.Globalization;
using Caustic.Models.Data;

namespace Caustic.Solving;

/// <summary>A setting's value as it was typed, read as whichever type the setting has.</summary>
internal sealed class SettingText(Setting setting, string text, FormulaReader reader)
{
    /// <summary>Just under 2⁶³.</summary>
    private const double MaxWhole = 9e18;

    public string Text => text;
    public double Number => reader.Constant(text, setting.Path);
    public bool Switch => bool.TryParse(text, out bool isOn) ? isOn : throw setting.Refusal($"'{text}'");

    /// <summary>It may be written as 1e10 or 2^20.</summary>
    public long Whole
    {
        get
        {
            if (long.TryParse(text, CultureInfo.InvariantCulture, out long exact)) return exact;
            double number = Number;
            return double.IsInteger(number) && Math.Abs(number) < MaxWhole ? (long)number : throw setting.Refusal(text);
        }
    }

    public int Count
    {
        get
        {
            long whole = Whole;
            return whole is >= int.MinValue and <= int.MaxValue ? (int)whole : throw setting.Refusal(text);
        }
    }

    /// <summary>"64", "64,32", "64x32" or "[64, 32]".</summary>
    public int[] Counts
    {
        get
        {
            // In a formula an x may be part of a name.
            string list = text.TrimStart('[').TrimEnd(']');
            bool isFormula = list.Any(c => char.IsLetter(c) && c != 'x');
            string[] parts = list.Split(isFormula ? [','] : [',', 'x', '×']);
            return Array.ConvertAll(parts, part => new SettingText(setting, part.Trim(), reader).Count);
        }
    }

    /// <summary>The member of an enum with this name, in any case.</summary>
    public TChoice Choice<TChoice>() where TChoice : struct, Enum
    {
        foreach (TChoice choice in Enum.GetValues<TChoice>())
            if (text.Equals(Settings.Word(choice), StringComparison.OrdinalIgnoreCase)) return choice;
        throw setting.Refusal($"'{text}'");
    }
}
