using System.Text.Json;
using System.Text.RegularExpressions;

namespace Caustic.Files;

/// <summary>Finds the outcomes and their weights in the text of a counts file.</summary>
internal static partial class CountsText
{
    /// <summary>The fields that lead to the counts, in a result of Qiskit or Braket or in a user's own wrapper.</summary>
    private static readonly string[] Holders =
    [
        "counts", "measurementcounts", "measurements", "measurementprobabilities", "probabilities", "quasidists", "memory",
        "data", "results",
    ];

    public static CountsListing List(string text, string path)
    {
        text = PythonDictionary().Replace(PythonScalar().Replace(Remark().Replace(text, ""), "$1"), "$1");
        if (text.AsSpan().TrimStart() is not ['{' or '[', ..]) return new CountsListing(new CountsTable(path).Read(text));

        // Python prints single quotes and bare whole numbers as keys.
        if (!text.Contains('"')) text = BareKey().Replace(text.Replace('\'', '"'), "$1\"$2\":");
        return JsonFile.Read(text, path, root => Find(root, new CountsListing([]), path));
    }

    private static CountsListing Find(JsonElement element, CountsListing known, string path)
    {
        if (element.ValueKind == JsonValueKind.Array)
        {
            if (element.GetArrayLength() == 0 || element[0].ValueKind != JsonValueKind.Object)
                return known with { Entries = [.. element.EnumerateArray().Select(shot => new CountsEntry(Shot(shot), 1))] };
            return element.GetArrayLength() == 1 ? Find(element[0], known, path)
                : throw new ProblemException(null,
                $"It holds the results of {element.GetArrayLength()} circuits. Save each on its own.", path);
        }
        if (element.ValueKind != JsonValueKind.Object) return known;
        if (Holders.Select(name => Field(element, name)).FirstOrDefault(field => field is not null) is not { } inner)
            return known with { Entries = [.. element.EnumerateObject().Select(entry => Entry(entry, path))] };

        long? shots = Whole(Field(element, "shots") ?? Field(Field(element, "taskmetadata"), "shots"));
        return Find(inner, known with
        {
            Shots = shots > 0 ? shots : known.Shots,
            Width = (int?)Whole(Field(Field(element, "header"), "memoryslots")) ?? known.Width,
            Columns = Field(element, "measuredqubits") is { } measured ? Columns(measured, path) : known.Columns,
        }, path);
    }

    /// <summary>A field that is not null, whether it is spelled in snake_case or in camelCase.</summary>
    private static JsonElement? Field(JsonElement? parent, string name)
    {
        if (parent is not { ValueKind: JsonValueKind.Object } fields) return null;
        foreach (JsonProperty field in fields.EnumerateObject())
        {
            if (field.Value.ValueKind is not JsonValueKind.Null && field.Name is [> '9', ..]
                && field.Name.Replace("_", "", StringComparison.Ordinal).Equals(name, StringComparison.OrdinalIgnoreCase))
                return field.Value;
        }
        return null;
    }

    private static long? Whole(JsonElement? element) =>
        element is { ValueKind: JsonValueKind.Number } number && number.GetDouble() is >= 0 and < 9e18 and var value
            && double.IsInteger(value)
            ? (long)value : null;

    private static int[] Columns(JsonElement measured, string path)
    {
        long[] qubits = measured.ValueKind == JsonValueKind.Array
            ? [.. measured.EnumerateArray().Select(qubit => Whole(qubit) ?? -1)] : [-1];
        return qubits.Order().Where((qubit, i) => qubit != i).Any()
            ? throw new ProblemException("measuredQubits", "It must name the qubits from 0 up, each once. Measure the whole circuit.", path)
            : Array.ConvertAll(qubits, qubit => (int)qubit);
    }

    private static string Shot(JsonElement shot) => shot.ValueKind switch
    {
        JsonValueKind.String => shot.GetString()!,
        JsonValueKind.Array when shot.EnumerateArray().All(bit => Whole(bit) <= 1) =>
            string.Concat(shot.EnumerateArray().Select(bit => Whole(bit))),
        _ => $"({shot.GetRawText()})",
    };

    private static CountsEntry Entry(JsonProperty entry, string path) => new(entry.Name, entry.Value.ValueKind switch
    {
        JsonValueKind.Number => entry.Value.GetDouble(),
        JsonValueKind.String => CountsTable.Number(entry.Value.GetString()!, entry.Name, path, null),
        _ => CountsTable.Number(entry.Value.GetRawText(), entry.Name, path, null),
    });

    /// <summary>What Python prints around a value, as in Counter({np.str_('01'): np.int64(3)}).</summary>
    [GeneratedRegex(@"np\.[a-z]{3,5}(?:_|\d\d)\(([^()]*)\)")]
    private static partial Regex PythonScalar();

    [GeneratedRegex(@"\A\s*Counter\(((?s:.*))\)\s*\z")]
    private static partial Regex PythonDictionary();

    [GeneratedRegex(@"([{,]\s*)(\d+):")]
    private static partial Regex BareKey();

    /// <summary>A comment, or the fence of a block that was copied from a notebook.</summary>
    [GeneratedRegex(@"^(#|//|```).*", RegexOptions.Multiline)]
    private static partial Regex Remark();
}
