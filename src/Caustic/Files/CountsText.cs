using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace Caustic.Files;

/// <summary>Finds the outcomes and their weights in the text of a counts file.</summary>
internal static partial class CountsText
{
    /// <summary>The fields that lead to the counts, in a result of Qiskit or Braket or in a user's own wrapper.</summary>
    private static readonly string[] Holders =
    [
        "counts", "measurementcounts", "measurements", "measurementprobabilities", "probabilities", "quasidists", "memory", "data", "results",
    ];

    public static CountsListing List(string text, string path)
    {
        text = PythonDictionary().Replace(PythonScalar().Replace(text, "$1"), "$1");
        if (text.AsSpan().TrimStart() is not ['{' or '[', ..]) return new CountsListing(Table(text, path));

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
                : throw new ProblemException(null, $"It holds the results of {element.GetArrayLength()} circuits. Save each on its own.", path);
        }
        if (element.ValueKind != JsonValueKind.Object) return known;
        if (Holders.Select(name => Field(element, name)).FirstOrDefault(field => field is not null) is not { } inner)
            return known with { Entries = [.. element.EnumerateObject().Select(entry => new CountsEntry(entry.Name, Weight(entry, path)))] };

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
                && field.Name.Replace("_", "", StringComparison.Ordinal).Equals(name, StringComparison.OrdinalIgnoreCase)) return field.Value;
        }
        return null;
    }

    private static long? Whole(JsonElement? element) =>
        element is { ValueKind: JsonValueKind.Number } number && number.GetDouble() is >= 0 and < 9e18 and var value && double.IsInteger(value)
            ? (long)value : null;

    private static int[] Columns(JsonElement measured, string path)
    {
        long[] qubits = measured.ValueKind == JsonValueKind.Array ? [.. measured.EnumerateArray().Select(qubit => Whole(qubit) ?? -1)] : [-1];
        return qubits.Order().Where((qubit, i) => qubit != i).Any()
            ? throw new ProblemException("measuredQubits", "It must name the qubits from 0 up, each once. Measure the whole circuit.", path)
            : Array.ConvertAll(qubits, qubit => (int)qubit);
    }

    private static string Shot(JsonElement shot) => shot.ValueKind switch
    {
        JsonValueKind.String => shot.GetString()!,
        JsonValueKind.Array when shot.EnumerateArray().All(bit => Whole(bit) <= 1) => string.Concat(shot.EnumerateArray().Select(bit => Whole(bit))),
        _ => $"({shot.GetRawText()})",
    };

    private static double Weight(JsonProperty entry, string path) => entry.Value.ValueKind == JsonValueKind.Number ? entry.Value.GetDouble()
        : Number(entry.Value.ValueKind == JsonValueKind.String ? entry.Value.GetString()! : entry.Value.GetRawText(), entry.Name, path, null);

    /// <summary>Rows of an outcome and its weight, or of an outcome alone for each shot. Titles and headers may come before them.</summary>
    private static List<CountsEntry> Table(string text, string path)
    {
        var entries = new List<CountsEntry>();
        int line = 0;
        bool? hasWeights = null;
        foreach (ReadOnlySpan<char> span in text.AsSpan().EnumerateLines())
        {
            line++;
            string row = span.Trim(" \t,;|\"").ToString();
            if (row is [] or ['#', ..]) continue;
            Match match = Row().Match(row);
            string key = match.Groups[1].Value.Trim(), weight = match.Groups[2].Value;

            // Where there are only spaces, the last word is the weight.
            if (match.Success && weight == "" && key.LastIndexOf(' ') is > 0 and var space) (key, weight) = (key[..space], key[(space + 1)..]);

            // A title may be a bare number, such as a year.
            bool isShot = match.Success && weight == "";
            if (!isShot && hasWeights == false && entries is [{ Key: var title }] && title.AsSpan().ContainsAnyInRange('2', '9')) entries.Clear();
            if (match.Success && (entries.Count == 0 || hasWeights != isShot))
            {
                hasWeights = !isShot;
                entries.Add(new CountsEntry(key, isShot ? 1 : Number(weight, key, path, line), line));
            }
            else if (entries.Count > 0 || !row.Any(char.IsLetter))
            {
                throw new ProblemException(null, $"'{TextFile.Excerpt(row)}' is not an outcome and its count. Write rows such as 0101,12.", path, line);
            }
        }
        return entries;
    }

    private static double Number(string text, string key, string path, int? line)
    {
        text = text.Trim();
        if (Thousands().IsMatch(text))
        {
            throw new ProblemException(null, $"'{text}' could be a count in thousands or a decimal fraction. Write it with no separator.",
                path, line);
        }
        return double.TryParse(text.Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out double number) ? number
            : throw new ProblemException(null, $"'{TextFile.Excerpt(key)}' has '{TextFile.Excerpt(text)}' where its count should be. "
                + "Give one number for each outcome.", path, line);
    }

    /// <summary>What Python prints around a value, as in Counter({np.str_('01'): np.int64(3)}).</summary>
    [GeneratedRegex(@"np\.[a-z]{3,5}(?:_|\d\d)\(([^()]*)\)")]
    private static partial Regex PythonScalar();

    [GeneratedRegex(@"\A\s*Counter\(((?s:.*))\)\s*\z")]
    private static partial Regex PythonDictionary();

    [GeneratedRegex(@"([{,]\s*)(\d+):")]
    private static partial Regex BareKey();

    [GeneratedRegex("""^'?(0[xX][0-9a-fA-F]+|0[bB][01]+|\d[\d _]*)["']? *(?:[,;:|\t][ \t"]*(.*))?$""", RegexOptions.NonBacktracking)]
    private static partial Regex Row();

    [GeneratedRegex(@"^[1-9]\d{0,2}[.,]\d{3}$")]
    private static partial Regex Thousands();
}
