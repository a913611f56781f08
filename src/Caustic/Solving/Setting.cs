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
    public string? EngineNames => Engines.Length == Enum.GetValues<Engine>().Length
        ? null
        : string.Join(", ", Array.ConvertAll(Engines, engine => Settings.Word(engine)));

    /// <summary>The key to blame.</summary>
    public string Path => "method." + Key;

    /// <summary>Pins it to a value as it is typed. The reader gives a constant formula its parameters.</summary>
    public SolveOptions With(SolveOptions options, string text, FormulaReader? reader = null)
    {
        SolveOptions pinned = Set(options, new SettingText(this, text.Trim(), reader ?? new FormulaReader(1, [])));
        Check(pinned);
        return pinned;
    }

    public SolveOptions With(SolveOptions options, double value) =>
        With(options, value.ToString(CultureInfo.InvariantCulture));

    public void Check(SolveOptions options)
    {
        object? value = Get(options);
        if (value is Enum choice && !Enum.IsDefined(choice.GetType(), choice)) throw Refusal(choice.ToString());

        IEnumerable<double> numbers = value switch
        {
            IReadOnlyList<int> list => list.Select(count => (double)count),
            double number => [number],
            int number => [number],
            long number => [number],
            _ => [],
        };
        foreach (double number in numbers)
        {
            bool isInRange = number >= Form.Min && number <= Form.Max;
            if (!isInRange) throw Refusal(number.ToString(CultureInfo.InvariantCulture));
        }
    }

    public ProblemException Refusal(string given) => new(Path, $"It is {given}. Give {Form.Words}.");
}
