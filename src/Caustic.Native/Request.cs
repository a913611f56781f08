using System.Text.Json;
using Caustic.Cli;
using Caustic.Files;
using Caustic.Numerics;

namespace Caustic.Native;

/// <summary>A request's entries, each read as the type that its key needs. One that is null is absent.</summary>
internal sealed class Request(
    JsonElement root, Attachment[] attachments, Func<long, Answer> answerOf, IProgress<SolveProgress> progress,
    CancellationToken cancellation)
{
    public IProgress<SolveProgress> Progress => progress;
    public CancellationToken Cancellation => cancellation;

    /// <summary>The solution of the call that the request names.</summary>
    public Answer Answer => answerOf(Whole("solution") ?? throw Missing("solution"));

    public JsonElement? this[string key] =>
        root.ValueKind == JsonValueKind.Object && root.TryGetProperty(key, out JsonElement value)
        && value.ValueKind != JsonValueKind.Null ? value : null;

    public static bool IsArray(JsonElement value) =>
        value.ValueKind == JsonValueKind.Object && value.TryGetProperty("$array", out _);

    public static ProblemException Missing(string key) => new(key, "It is missing. Give it.");

    public Workers Workers(int? threads = null) => new(threads ?? Environment.ProcessorCount, cancellation);

    public string? Text(string key) => Read(key, "text", value => value.GetString());

    public string RequiredText(string key) => Text(key) ?? throw Missing(key);

    public string[]? Texts(string key) =>
        Read<string[]>(key, "a list of texts", value => [.. value.EnumerateArray().Select(item => item.ToString())]);

    public bool? Switch(string key) => Read<bool?>(key, "true or false", value => value.GetBoolean());

    public long? Whole(string key) => Read<long?>(key, "a whole number", value => value.GetInt64());

    public int? Count(string key) => Read<int?>(key, "a whole number", value => value.GetInt32());

    /// <summary>JSON has no infinity, so it is the text "inf".</summary>
    public double? Number(string key) => Read<double?>(key, "a number",
        value => value.ToString() == "inf" ? double.PositiveInfinity : value.GetDouble());

    public NumericArray? Array(string key) => Read(key, "an array", ArrayOf);

    public byte[]? Bytes(string key) =>
        Read(key, "bytes", value => attachments[value.GetProperty("$bytes").GetInt32()].ToBytes());

    /// <summary>The rows of an array that has one for each state.</summary>
    public double[][] States(string key, int dimension)
    {
        NumericArray array = Array(key) ?? throw Missing(key);
        ProblemException.Require(array.Shape is [.., var last] && last == dimension, key,
            $"Its shape is ({string.Join(", ", array.Shape)}). Give each state {dimension} coordinates.");
        return [.. array.Items.Chunk(dimension)];
    }

    /// <summary>A file to write, which may not be one of the inputs; null if the request names none.</summary>
    public OutputFile? Output(string key, IReadOnlyList<string> inputs, params string[] extensions) =>
        new Outputs(inputs, cancellation).Add(Text(key), extensions);

    /// <summary>{"$array": the index of an attachment, "shape": […]}</summary>
    public NumericArray ArrayOf(JsonElement value) => Checked("array", "an attachment of doubles that fill its shape",
        () => new NumericArray(
            attachments[value.GetProperty("$array").GetInt32()].Numbers ?? throw new FormatException(),
            [.. value.GetProperty("shape").EnumerateArray().Select(length => length.GetInt32())]));

    private static T Checked<T>(string key, string expected, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception fault) when (fault is InvalidOperationException or FormatException or KeyNotFoundException
            or IndexOutOfRangeException or ArgumentException)
        {
            throw new ProblemException(key, $"Give {expected}.");
        }
    }

    private T? Read<T>(string key, string expected, Func<JsonElement, T> read) =>
        this[key] is { } value ? Checked(key, expected, () => read(value)) : default;
}
