using Caustic.Files.Toml;

namespace Caustic.Files;

/// <summary>Reads initial_gradient: a formula or a file for each axis, or one file with every component.</summary>
internal static class GradientEntry
{
    public static InitialData Read(TomlEntry entry, int dimension)
    {
        TomlEntry[] items = entry.Items;
        if (!Array.Exists(items, item => item.IsTable)) return InitialData.FromGradient(entry.Formulas);
        if (!Array.TrueForAll(items, item => item.IsTable))
            throw entry.Refusal("It mixes files and formulas. Name the arrays under [data], and use them in formulas.");

        SampledData[] read = Array.ConvertAll(items, item => FileEntry.ReadSamples(item.Table(FileEntry.SampleKeys)));
        bool isStacked = read.Length == 1 && dimension > 1;
        return InitialData.FromGradientSamples(isStacked ? Components(read[0], dimension, entry) : read);
    }

    /// <summary>They lie along the first axis, as numpy.gradient gives them, or along the last.</summary>
    private static SampledData[] Components(SampledData stacked, int dimension, TomlEntry entry)
    {
        int[] shape = [.. stacked.Samples.Shape.Where(length => length != 1)];
        if (shape.Length != dimension + 1 || (shape[0] == dimension) == (shape[^1] == dimension))
        {
            throw entry.Refusal($"The array's shape is ({string.Join(", ", shape)}). Give it one more axis than the "
                + $"domain, either first or last, for the {dimension} components; or list a file for each.");
        }

        double[] values = stacked.Samples.Items;
        int count = values.Length / dimension;
        bool isFirst = shape[0] == dimension;
        NumericArray Component(int k) => isFirst
            ? new(values[(k * count)..((k + 1) * count)], shape[1..])
            : new([.. Enumerable.Range(0, count).Select(node => values[node * dimension + k])], shape[..^1]);
        return [.. Enumerable.Range(0, dimension).Select(k => stacked with { Samples = Component(k) })];
    }
}
