using System.Text.Json;
using Caustic.Solving;

namespace Caustic.Files;

/// <summary>A value in a JSON file that the tool wrote. It knows its place, so that a refusal can name it.</summary>
internal sealed class JsonValue(JsonElement element, string? key, string path)
{
    /// <summary>Small enough that a product of three such numbers does not overflow.</summary>
    private const double MaxMagnitude = 1e100;

    public bool IsNull => element.ValueKind == JsonValueKind.Null;

    /// <summary>NaN, which fails every check of a range, if the value is no number.</summary>
    private double NumberOrNaN => element.ValueKind == JsonValueKind.Number ? element.GetDouble() : double.NaN;

    public JsonValue this[string name] => Find(name) ?? throw Child(default, name).Refusal("It is missing.");

    /// <summary>Null if the field is absent or null.</summary>
    public JsonValue? Find(string name)
    {
        if (element.ValueKind != JsonValueKind.Object) return null;
        if (!element.TryGetProperty(name, out JsonElement field)) return null;
        return field.ValueKind == JsonValueKind.Null ? null : Child(field, name);
    }

    public ProblemException Refusal(string cause) =>
        new(key, key is null ? cause : $"{cause} Write the file again with the tool.", path);

    public string Text() => element.ValueKind == JsonValueKind.String ? element.GetString()! : throw Expected("text");

    public double Number(double min = -MaxMagnitude, double max = MaxMagnitude)
    {
        double number = NumberOrNaN;
        if (number >= min && number <= max) return number;
        throw Expected($"a number from {min:G3} to {max:G3}");
    }

    public long Whole(long min, long max)
    {
        double number = NumberOrNaN;
        if (double.IsInteger(number) && number >= min && number <= max) return (long)number;
        throw Expected($"a whole number from {min} to {max}");
    }

    public T Choice<T>() where T : struct, Enum
    {
        T[] choices = Enum.GetValues<T>();
        foreach (T choice in choices)
        {
            if (Settings.Word(choice).Equals(Text(), StringComparison.OrdinalIgnoreCase)) return choice;
        }
        throw Expected($"one of {string.Join(", ", choices.Select(choice => Settings.Word(choice)))}");
    }

    /// <summary>Reads each item of a list.</summary>
    public T[] Each<T>(Func<JsonValue, T> read, int minLength = 0, int maxLength = int.MaxValue)
    {
        int? length = element.ValueKind == JsonValueKind.Array ? element.GetArrayLength() : null;
        if (length >= minLength && length <= maxLength)
            return [.. element.EnumerateArray().Select(item => read(new JsonValue(item, key, path)))];

        if (minLength == maxLength) throw Expected($"a list of {minLength}");
        if (maxLength == int.MaxValue) throw Expected($"a list of {minLength} or more");
        throw Expected($"a list of {minLength} to {maxLength}");
    }

    public T[] Exactly<T>(int length, Func<JsonValue, T> read) => Each(read, length, length);

    public double[] Vector(int length) => Exactly(length, item => item.Number());

    /// <summary>Reads each field of an object.</summary>
    public Dictionary<string, T> Fields<T>(Func<JsonValue, T> read)
    {
        if (element.ValueKind != JsonValueKind.Object) throw Expected("an object");

        var fields = new Dictionary<string, T>();
        foreach (JsonProperty field in element.EnumerateObject())
            fields[field.Name] = read(Child(field.Value, field.Name));
        return fields;
    }

    /// <summary>The value as <see cref="Json"/> takes it.</summary>
    public object Plain() => element.ValueKind switch
    {
        JsonValueKind.Number => element.GetDouble(),
        JsonValueKind.True or JsonValueKind.False => element.GetBoolean(),
        JsonValueKind.Array => Each(item => item.Plain()),
        JsonValueKind.Object => Fields(field => field.Plain()),
        _ => element.ToString(),
    };

    private JsonValue Child(JsonElement child, string name) => new(child, key is null ? name : $"{key}.{name}", path);

    private ProblemException Expected(string what)
    {
        IEnumerable<string> words = element.GetRawText().Split().Where(word => word != "");
        return Refusal($"It holds {TextFile.Excerpt(string.Join(' ', words))}, not {what}.");
    }
}
