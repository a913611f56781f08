using System.Collections;
using System.Globalization;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using Caustic.Solving;

namespace Caustic.Files;

/// <summary>
/// Writes plain values as JSON: dictionaries, sequences, strings, numbers, booleans, choices, estimates and warnings.
/// A dictionary's null entries are left out, and a number that is not finite is null.
/// </summary>
internal static class Json
{
    public static string Text(object document)
    {
        var stream = new MemoryStream();
        Write(stream, document);
        return Encoding.UTF8.GetString(stream.GetBuffer(), 0, (int)stream.Length);
    }

    public static void Write(Stream stream, object document)
    {
        var options = new JsonWriterOptions { Indented = true, NewLine = "\n", Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };
        using (var writer = new Utf8JsonWriter(stream, options)) Write(writer, document);
        stream.WriteByte((byte)'\n');
    }

    private static void Write(Utf8JsonWriter writer, object? value)
    {
        if (writer.BytesPending > 1 << 16) writer.Flush();
        switch (value)
        {
            case null: writer.WriteNullValue(); break;
            case string text: writer.WriteStringValue(text); break;
            case bool on: writer.WriteBooleanValue(on); break;
            case double number when double.IsFinite(number): writer.WriteNumberValue(number + 0.0); break;
            case double: writer.WriteNullValue(); break;
            case int whole: writer.WriteNumberValue(whole); break;
            case long whole: writer.WriteNumberValue(whole); break;
            case Enum choice: writer.WriteStringValue(Settings.Word(choice)); break;
            case Estimate estimate: WriteEstimate(writer, estimate); break;
            case Warning warning:
                Write(writer, new Dictionary<string, object> { ["code"] = warning.Code, ["message"] = warning.Message });
                break;
            case IDictionary entries:
                writer.WriteStartObject();
                foreach (DictionaryEntry entry in entries)
                {
                    if (entry.Value is null) continue;
                    writer.WritePropertyName((string)entry.Key);
                    Write(writer, entry.Value);
                }
                writer.WriteEndObject();
                break;
            case IEnumerable items:
                writer.WriteStartArray();
                foreach (object? item in items) Write(writer, item);
                writer.WriteEndArray();
                break;
            default: Write(writer, Convert.ToDouble(value, CultureInfo.InvariantCulture)); break;
        }
    }

    private static void WriteEstimate(Utf8JsonWriter writer, Estimate estimate)
    {
        writer.WriteStartObject();
        writer.WritePropertyName("estimate");
        Write(writer, estimate.Value);
        if (estimate.Value is null)
        {
            writer.WriteString("code", estimate.Code);
            writer.WriteString("reason", estimate.Reason);
        }
        else
        {
            writer.WritePropertyName("error");
            Write(writer, estimate.Error);
        }
        writer.WriteEndObject();
    }
}
