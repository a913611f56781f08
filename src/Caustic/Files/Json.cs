using System.Collections;
using System.Globalization;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using Caustic.Solving;

namespace Caustic.Files;

/// <summary>
/// Writes plain values as JSON: dictionaries, sequences, strings, numbers, booleans, choices,
/// estimates and warnings. A dictionary's null entries are left out, and a number that is not
/// finite is null.
/// </summary>
internal static class Json
{
    private const int MaxPendingBytes = 1 << 16;

    private static readonly JsonWriterOptions Options = new()
    {
        Indented = true,
        NewLine = "\n",
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static string Text(object document)
    {
        var stream = new MemoryStream();
        using (var writer = new Utf8JsonWriter(stream, Options)) Write(writer, document);
        stream.WriteByte((byte)'\n');
        return Encoding.UTF8.GetString(stream.GetBuffer(), 0, (int)stream.Length);
    }

    private static void Write(Utf8JsonWriter writer, object? value)
    {
        if (writer.BytesPending > MaxPendingBytes) writer.Flush();
        switch (value)
        {
            case null: writer.WriteNullValue(); break;
            case string text: writer.WriteStringValue(text); break;
            case bool on: writer.WriteBooleanValue(on); break;
            case int whole: writer.WriteNumberValue(whole); break;
            case long whole: writer.WriteNumberValue(whole); break;
            case Enum choice: writer.WriteStringValue(Settings.Word(choice)); break;
            case Estimate estimate: WriteEstimate(writer, estimate); break;
            case Warning warning: WriteWarning(writer, warning); break;
            case IDictionary entries: WriteObject(writer, entries); break;
            case IEnumerable items: WriteList(writer, items); break;
            default: WriteNumber(writer, Convert.ToDouble(value, CultureInfo.InvariantCulture)); break;
        }
    }

    private static void WriteNumber(Utf8JsonWriter writer, double number)
    {
        // Adding 0 turns −0 into 0.
        if (double.IsFinite(number)) writer.WriteNumberValue(number + 0.0);
        else writer.WriteNullValue();
    }

    private static void WriteObject(Utf8JsonWriter writer, IDictionary entries)
    {
        writer.WriteStartObject();
        foreach (DictionaryEntry entry in entries)
        {
            if (entry.Value is not null) WriteProperty(writer, (string)entry.Key, entry.Value);
        }
        writer.WriteEndObject();
    }

    private static void WriteList(Utf8JsonWriter writer, IEnumerable items)
    {
        writer.WriteStartArray();
        foreach (object? item in items) Write(writer, item);
        writer.WriteEndArray();
    }

    private static void WriteEstimate(Utf8JsonWriter writer, Estimate estimate)
    {
        writer.WriteStartObject();
        WriteProperty(writer, "estimate", estimate.Value);
        if (estimate.Value is null)
        {
            WriteProperty(writer, "code", estimate.Code);
            WriteProperty(writer, "reason", estimate.Reason);
        }
        else
        {
            WriteProperty(writer, "error", estimate.Error);
            if (estimate.Bounds is var (low, high)) WriteProperty(writer, "bounds", new[] { low, high });
        }
        writer.WriteEndObject();
    }

    private static void WriteWarning(Utf8JsonWriter writer, Warning warning)
    {
        writer.WriteStartObject();
        WriteProperty(writer, "code", warning.Code);
        WriteProperty(writer, "message", warning.Message);
        writer.WriteEndObject();
    }

    private static void WriteProperty(Utf8JsonWriter writer, string name, object? value)
    {
        writer.WritePropertyName(name);
        Write(writer, value);
    }
}
