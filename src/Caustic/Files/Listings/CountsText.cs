using System.Text.Json;
using System.Text.RegularExpressions;

namespace Caustic.Files.Listings;

/// <summary>Finds the outcomes and their weights in the text of a counts file.</summary>
internal static partial class CountsText
{
    /// <summary>The register into which our circuits measure, and the one in which IonQ repeats every qubit.</summary>
    private static readonly string[] RegisterNames = ["c", "output_all"];

    /// <summary>
    /// The fields that lead to the counts, in a result of Qiskit, IBM, Braket or IonQ, or in a user's own wrapper.
    /// </summary>
    private static readonly string[] WrapperFields =
    [
        "counts", "measurementcounts", "measurements", "measurementprobabilities", "probabilities",
        "quasidists", "memory", "histogram", "samples", "data", "results", "pubresults", "value",
    ];

    public static CountsListing List(string text, string path)
    {
        string withRemarks = PythonScalar().Replace(text, "$1");
        text = PythonCounter().Replace(Remark().Replace(withRemarks, ""), "$1");

        bool isJson = text.AsSpan().TrimStart() is ['{' or '[', ..];
        if (!isJson) return new CountsListing(CountsTable.Read(Remark().Replace(withRemarks, HeaderIn), path));

        // Python prints single quotes, and bare whole numbers or tuples as keys.
        if (!text.Contains('"')) text = BareKey().Replace(text.Replace('\'', '"'), "$1\"$2\":");
        return JsonFile.Read(text, path, root => Find(root, new CountsListing([]), path));
    }

    /// <summary>NumPy writes a header as a comment. Any other remark is dropped.</summary>
    private static string HeaderIn(Match remark)
    {
        string words = remark.Value.TrimStart('#');
        return CountsTable.IsHeader(words) ? words : "";
    }

    /// <summary>Descends through wrappers to the counts, and adds what each says to what is known.</summary>
    private static CountsListing Find(JsonElement element, CountsListing known, string path) => element.ValueKind switch
    {
        JsonValueKind.Array => FindInList(element, known, path),
        JsonValueKind.Object => FindInObject(element, known, path),
        _ => known,
    };

    /// <summary>A list holds either shots, or a result for each circuit.</summary>
    private static CountsListing FindInList(JsonElement list, CountsListing known, string path)
    {
        int length = list.GetArrayLength();
        bool holdsShots = length == 0 || list[0].ValueKind != JsonValueKind.Object;
        if (holdsShots) return known with { Entries = [.. list.EnumerateArray().Select(ShotEntry)] };

        if (Field(list[0], "registers") is not null) return ShotsInRegisters(list, known, path);
        if (length == 1) return Find(list[0], known, path);
        throw new ProblemException(null, $"It holds the results of {length} circuits. Save each on its own.", path);
    }

    /// <summary>
    /// IonQ's shots. One in which an ion leaked has no valid outcome, and IonQ's histograms leave it out.
    /// </summary>
    private static CountsListing ShotsInRegisters(JsonElement shots, CountsListing known, string path)
    {
        static bool HasLeaked(JsonElement shot) =>
            Field(shot, "leakagebits") is { ValueKind: JsonValueKind.Array } bits
            && bits.EnumerateArray().Any(bit => Bit(bit) != '0');

        IEnumerable<CountsEntry> entries = shots.EnumerateArray()
            .Where(shot => !HasLeaked(shot))
            .Select(shot => ShotEntry(Register(Field(shot, "registers") ?? shot, path)));
        return known with { Entries = [.. entries], Order = BitOrder.Braket };
    }

    /// <summary>Of a result's classical registers, the one that holds the circuit's measurements.</summary>
    private static JsonElement Register(JsonElement registers, string path)
    {
        JsonProperty[] all = registers.ValueKind == JsonValueKind.Object ? [.. registers.EnumerateObject()] : [];
        if (all is [var only]) return only.Value;
        foreach (string name in RegisterNames)
        {
            if (all.Length > 0 && registers.TryGetProperty(name, out JsonElement register)) return register;
        }

        string names = TextFile.Excerpt(string.Join(", ", all.Select(register => register.Name)));
        throw new ProblemException(null, $"It has the registers [{names}], and none is the circuit's own, c. "
            + "Run the circuit with the measurements that it was written with.", path);
    }

    private static CountsListing FindInObject(JsonElement element, CountsListing known, string path)
    {
        // IonQ's second version writes its bit strings with qubit 0 first.
        if (Field(element, "registers") is { } registers)
            return Find(Register(registers, path), known with { Order = BitOrder.Braket }, path);
        if (Field(element, "shots") is { ValueKind: JsonValueKind.Array } shots) return Find(shots, known, path);

        // IBM's sampler gives each register's shots as hexadecimal samples, or packed as Qiskit's BitArray.
        if (Field(element, "fields") is { } fields) return Find(Register(fields, path), known, path);
        if (element.EnumerateObject().Take(1).Any(first => Field(first.Value, "samples") is not null))
            return Find(Register(element, path), known, path);
        if (Field(Field(element, "array"), "value") is { ValueKind: JsonValueKind.String } packed)
            return WithMetadata(known, element, path) with { Entries = PackedShots.Read(packed.GetString()!, path) };

        foreach (string name in WrapperFields)
        {
            if (Field(element, name) is { } inner) return Find(inner, WithMetadata(known, element, path), path);
        }
        return known with { Entries = [.. element.EnumerateObject().Select(entry => WeightedEntry(entry, path))] };
    }

    private static CountsListing WithMetadata(CountsListing known, JsonElement wrapper, string path)
    {
        long? shots = Whole(Field(wrapper, "shots") ?? Field(Field(wrapper, "taskmetadata"), "shots"));
        long? width = Whole(Field(wrapper, "numbits") ?? Field(Field(wrapper, "header"), "memoryslots"));
        JsonElement? measured = Field(wrapper, "measuredqubits");
        return known with
        {
            Shots = shots > 0 ? shots : known.Shots,
            Width = (int?)width ?? known.Width,
            MeasuredQubits = measured is { } list ? MeasuredQubits(list, path) : known.MeasuredQubits,
        };
    }

    /// <summary>A field that is not null, whether it is spelled in snake_case or in camelCase.</summary>
    private static JsonElement? Field(JsonElement? parent, string name)
    {
        if (parent is not { ValueKind: JsonValueKind.Object } fields) return null;
        foreach (JsonProperty field in fields.EnumerateObject())
        {
            // This passes quickly over outcomes, which start with a digit and may be many.
            bool isWord = field.Name is [> '9', ..];
            if (!isWord || field.Value.ValueKind == JsonValueKind.Null) continue;

            string joined = field.Name.Replace("_", "", StringComparison.Ordinal);
            if (joined.Equals(name, StringComparison.OrdinalIgnoreCase)) return field.Value;
        }
        return null;
    }

    /// <summary>Null unless it is a whole number that is not negative.</summary>
    private static long? Whole(JsonElement? element)
    {
        if (element is not { ValueKind: JsonValueKind.Number } number) return null;
        double value = number.GetDouble();
        return value is >= 0 and < CountsListing.MaxShots && double.IsInteger(value) ? (long)value : null;
    }

    private static int[] MeasuredQubits(JsonElement list, string path)
    {
        if (list.ValueKind == JsonValueKind.Array)
        {
            long[] qubits = [.. list.EnumerateArray().Select(qubit => Whole(qubit) ?? -1)];
            bool isPermutation = qubits.Order().Index().All(sorted => sorted.Item == sorted.Index);
            if (isPermutation) return Array.ConvertAll(qubits, qubit => (int)qubit);
        }
        throw new ProblemException(
            "measuredQubits", "It must name the qubits from 0 up, each once. Measure the whole circuit.", path);
    }

    /// <summary>A shot is a bit string or a list of bits. Anything else gets a key that will be refused.</summary>
    private static CountsEntry ShotEntry(JsonElement shot)
    {
        string key = shot.ValueKind switch
        {
            JsonValueKind.String => shot.GetString()!,
            JsonValueKind.Array when shot.EnumerateArray().All(bit => Bit(bit) is not null) =>
                string.Concat(shot.EnumerateArray().Select(Bit)),
            _ => $"<{shot.GetRawText()}>",
        };
        return new CountsEntry(key, Weight: 1);
    }

    /// <summary>Null unless it is 0 or 1. Braket's local simulator writes them as strings.</summary>
    private static char? Bit(JsonElement element)
    {
        if (element.ValueKind == JsonValueKind.String)
            return element.GetString() is [var bit and ('0' or '1')] ? bit : null;
        return Whole(element) switch { 0 => '0', 1 => '1', _ => null };
    }

    private static CountsEntry WeightedEntry(JsonProperty entry, string path)
    {
        JsonElement value = entry.Value;
        if (value.ValueKind == JsonValueKind.Number) return new CountsEntry(entry.Name, value.GetDouble());

        string text = value.ValueKind == JsonValueKind.String ? value.GetString()! : value.GetRawText();
        return new CountsEntry(entry.Name, CountsTable.ParseWeight(text, entry.Name, path, line: null));
    }

    /// <summary>What Python prints around a value, as in Counter({np.str_('01'): np.int64(3)}).</summary>
    [GeneratedRegex(@"np\.[a-z]{3,5}(?:_|\d\d?)\(([^()]*)\)")]
    private static partial Regex PythonScalar();

    [GeneratedRegex(@"\A\s*Counter\(((?s:.*))\)\s*\z")]
    private static partial Regex PythonCounter();

    [GeneratedRegex(@"([{,]\s*)(\d+|\([\d,\s]*\)):")]
    private static partial Regex BareKey();

    /// <summary>A comment, or the fence of a block that was copied from a notebook.</summary>
    [GeneratedRegex(@"^(#|//|```).*", RegexOptions.Multiline)]
    private static partial Regex Remark();
}
