using Caustic.Files.Csv;
using Caustic.Solving;

namespace Caustic.Files.Arrays;

/// <summary>A file of which one array is wanted, and what the keys beside its name say.</summary>
internal sealed record ArrayRequest(string Path)
{
    /// <summary>The array as it is read, and one copy of it.</summary>
    private const int BytesPerValue = 2 * sizeof(double);

    /// <summary>Which array, in a file that may hold several.</summary>
    public string? Name { get; init; }

    public CsvLabels Labels { get; init; }

    /// <summary>Gains a warning for whatever could have been read in another way.</summary>
    public List<Warning> Doubts { get; init; } = [];

    /// <summary>Gains the full path of any further file that is read.</summary>
    public List<string> Inputs { get; init; } = [];

    public int MaxValues { get; init; } = ArrayFile.MaxValues;

    public ProblemException Refusal(string reason, int? line = null) => new(null, reason, Path, line);

    public void Doubt(string code, string message) => Doubts.Add(new Warning(code, $"{Path}: {message}"));

    /// <summary>Room for an array of this shape, unless it is empty or past a limit.</summary>
    public double[] Allocate(IEnumerable<long> shape)
    {
        // A double, since the product of a damaged shape may overflow any integer.
        double count = shape.Aggregate(1.0, (product, length) => product * length);
        if (count > MaxValues)
            throw Refusal($"It holds {count:G3} numbers, and the limit is {MaxValues}. Sample it more coarsely.");
        if (!(count > 0)) throw Refusal("The array is empty. Fill it.");

        Budget.RequireMemory(BytesPerValue * count, Path, "Sample the array more coarsely.");
        return new double[(int)count];
    }
}
