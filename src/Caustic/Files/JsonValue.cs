using System.Text.Json;
using Caustic.Solving;

namespace Caustic.Files;

/// <summary>A value in a JSON file that the tool wrote. It knows its place, so that a refusal can name it.</summary>
internal sealed class JsonValue(JsonElement element, string? key, string path)
{
    private const double Largest = 1e100;

    public bool IsNull => element.ValueKind == JsonValueKind.Null;

    public JsonValue this[string name] => Find(name) ?? throw Child(default, name).Fault("It is missing.");

    public JsonValue? Find(string name) =>
        element.ValueKind == JsonValueKind.Object && element.TryGetProperty(name, out JsonElement field)
            && field.ValueKind != JsonValueKind.Null
            ? Child(field, name) : null;

    public ProblemException Fault(string cause) => new(key, key is null ? cause : $"{cause} Write the file again with the tool.", path);

    public string Text() => element.ValueKind == JsonValueKind.String ? element.GetString()! : throw Wanted("text");

    public double Number(double least = -Largest, double most = Largest) =>
        element.ValueKind == JsonValueKind.Number && element.GetDouble() is var number && number >= least && number <= most ? number
            : throw Wanted($"a number from {least:G3} to {most:G3}");

    public long Whole(long least, long most) =>
        element.ValueKind == JsonValueKind.Number && element.GetDouble() is var number && double.IsInteger(number)
            && number >= least && number <= most
            ? (long)number : throw Wanted($"a whole number from {least} to {most}");

    public T Choice<T>() where T : struct, Enum =>
        Enum.GetValues<T>().Where(choice => Settings.Word(choice).Equals(Text(), StringComparison.OrdinalIgnoreCase)).ToArray()
            is [var found] ? found
            : throw Wanted($"one of {string.Join(", ", Enum.GetValues<T>().Select(choice => Settings.Word(choice)))}");

    public T[] Each<T>(Func<JsonValue, T> read, int least = 0, int most = int.MaxValue) =>
        element.ValueKind == JsonValueKind.Array && element.GetArrayLength() is var length && length >= least && length <= most
            ? [.. element.EnumerateArray().Select(item => read(new JsonValue(item, key, path)))]
            : throw Wanted(least == most ? $"a list of {least}" : most == int.MaxValue ? $"a list of {least} or more"
            : $"a list of {least} to {most}");

    public Dictionary<string, T> Fields<T>(Func<JsonValue, T> read)
    {
        if (element.ValueKind != JsonValueKind.Object) throw Wanted("an object");
        var fields = new Dictionary<string, T>();
        foreach (JsonProperty field in element.EnumerateObject()) fields[field.Name] = read(Child(field.Value, field.Name));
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

    private ProblemException Wanted(string what) =>
        Fault($"It holds {TextFile.Excerpt(string.Join(' ', element.GetRawText().Split(null).Where(w => w != "")))}, not {what}.");
}
