using Caustic.Files.Toml;
using Caustic.Models;
using Caustic.Solving;

namespace Caustic.Files;

/// <summary>Reads the parts of a <see cref="Problem"/> from the tables of its file.</summary>
internal static class ProblemTables
{
    /// <summary>Empirical: a generous allowance for a coordinate and the copies that a solve makes of it.</summary>
    private const double BytesPerCoordinate = 64;

    private static readonly string[] DataKeys = [.. FileEntry.SampleKeys, "axes", "lower", "upper"];

    public static double ReadTime(TomlTable equation)
    {
        TomlEntry entry = equation.Required("time", example: "0.5");
        bool isSteady = entry.Value.ToString().Trim().Equals("steady", StringComparison.OrdinalIgnoreCase);
        return isSteady ? Problem.Steady : entry.Number;
    }

    public static Dictionary<string, SampledData> ReadData(TomlEntry? table) =>
        table?.Members.ToDictionary(member => member.Key, member => ReadSamples(member.Value)) ?? [];

    /// <summary>The data that come from a map, and lie over the axes of the domain.</summary>
    public static SampledData[] MapsIn(TomlEntry? table, Dictionary<string, SampledData> data) =>
    [
        .. from member in table?.Members ?? []
           where member.Value.IsTable && ArrayFile.IsMap(member.Value.Table(DataKeys)["file"]?.Text ?? "")
           where data[member.Key] is { Axes: [], Lower.Count: 2, Upper.Count: 2 }
           select data[member.Key],
    ];

    public static Domain ReadDomain(TomlTable table, SampledData[] maps)
    {
        Domain domain = ReadExtent(table, maps);
        TomlEntry? dimension = table["dimension"];
        if (dimension is not null && dimension.WholeNumber != domain.Dimension)
        {
            throw dimension.Refusal(
                $"It is {dimension.WholeNumber}, but lower has {domain.Dimension} numbers. Leave dimension out.");
        }
        if (domain.Dimension is < 1 or > Model.MaxDimensions)
        {
            TomlEntry atFault = dimension ?? table["lower"]!;
            throw atFault.Refusal(
                $"There are {domain.Dimension} dimensions. Give from 1 to the limit of {Model.MaxDimensions}.");
        }
        return domain with { Obstacle = table["obstacle"]?.Formula };
    }

    public static InitialData ReadInitial(TomlTable equation, bool isParabolic, int dimension)
    {
        string key = isParabolic ? equation.OneOf("initial") : equation.OneOf("initial", "initial_gradient");
        TomlEntry entry = equation[key]!;
        if (key == "initial_gradient") return GradientEntry.Read(entry, dimension);
        if (!entry.IsTable) return entry.Formula;

        TomlTable forms = entry.Table([.. FileEntry.SampleKeys, "sources", "region", "each", "signed"]);
        string form = forms.OneOf("file", "sources", "region");
        if (form != "file") FileEntry.RequireNone(forms);

        bool IsOn(string option, string owner)
        {
            if (forms[option] is not { } written) return false;
            return form == owner ? written.Switch : throw written.Refusal($"It needs '{owner}'. Leave it out.");
        }

        TomlEntry given = forms[form]!;
        var (isEach, isSigned) = (IsOn("each", "sources"), IsOn("signed", "region"));
        return form switch
        {
            "file" => InitialData.FromSampledData(FileEntry.ReadSamples(forms)),
            "sources" when isEach => InitialData.FromEachSource(ReadPoints(given, dimension)),
            "sources" => InitialData.FromSources(ReadPoints(given, dimension)),
            _ => isSigned ? InitialData.FromSignedRegion(given.Formula) : InitialData.FromRegion(given.Formula),
        };
    }

    public static Report ReadReport(TomlTable table, int dimension, double finalTime) => new()
    {
        Points = table["points"] is { } points ? ReadPoints(points, dimension) : [],
        AtMinimum = table["at_minimum"]?.Formulas ?? [],
        Times = table["times"] is { } times ? ReadTimes(times, finalTime) : [],
        Hessian = table["hessian"]?.Switch ?? false,
        FieldNodes = Array.ConvertAll(table["field_nodes"]?.Items ?? [], nodes => nodes.WholeNumber),
        Evaluate = table["evaluate"]?.Formulas ?? [],
        Trajectories = table["trajectories"]?.Switch ?? false,
        Origin = table["origin"]?.Switch ?? false,
        Sensitivity = Array.ConvertAll(table["sensitivity"]?.Items ?? [], name => name.Text),
        Exact = table["exact"]?.Formula,
    };

    private static SampledData ReadSamples(TomlEntry entry)
    {
        if (!entry.IsTable) return new SampledData(entry.Numeric);

        TomlTable table = entry.Table(DataKeys);
        SampledData read = FileEntry.ReadSamples(table);
        return read with
        {
            Axes = Array.ConvertAll(table["axes"]?.Items ?? [], axis => axis.Text),
            Lower = table["lower"]?.Numbers ?? read.Lower,
            Upper = table["upper"]?.Numbers ?? read.Upper,
        };
    }

    /// <summary>A box, that of the maps, or all of space if only the dimension is given.</summary>
    private static Domain ReadExtent(TomlTable table, SampledData[] maps)
    {
        Boundary[] boundaries = Array.ConvertAll(table["boundary"]?.Items ?? [], item => item.Choice<Boundary>());
        bool hasCorner = table["lower"] is not null || table["upper"] is not null;
        if (!hasCorner && maps is [var map, ..])
        {
            bool HasSameBox(SampledData other) =>
                other.Lower.SequenceEqual(map.Lower) && other.Upper.SequenceEqual(map.Upper);
            if (Array.TrueForAll(maps, HasSameBox)) return new Domain(map.Lower, map.Upper, boundaries);
        }
        else if (!hasCorner && table["dimension"] is { } dimension)
        {
            if (boundaries.All(boundary => boundary == Boundary.Open)) return new Domain(dimension.WholeNumber);
            throw table["boundary"]!.Refusal(
                "All of space has no boundary. Give lower and upper in place of dimension.");
        }

        // Beside the dimension, one number stands for every axis.
        double[] Corner(TomlEntry corner) => corner.Numbers is [var only]
            && table["dimension"]?.WholeNumber is int axes and > 1 and <= Model.MaxDimensions
                ? [.. Enumerable.Repeat(only, axes)]
                : corner.Numbers;
        double[] lower = Corner(table.Required("lower", example: "[-1, -1]"));
        double[] upper = Corner(table.Required("upper", example: "[1, 1]"));
        return new Domain(lower, upper, boundaries);
    }

    private static double[][] ReadPoints(TomlEntry entry, int dimension)
    {
        if (entry.IsTable)
        {
            TomlTable forms = entry.Table([.. FileEntry.Keys, "all"]);
            bool isInFile = forms.OneOf("file", "all") == "file";
            if (isInFile) return FileEntry.ReadPoints(forms, dimension);
        }

        // A flat list is one point, or in one dimension a point for each number.
        TomlEntry[] items = entry.Items;
        bool isFlat = items.Length > 0 && items.All(item => !item.IsList && !item.IsTable);
        if (isFlat && dimension > 1) return [entry.Numbers];

        Budget.RequireMemory(BytesPerCoordinate * items.Length * dimension, entry.Key, "Ask at fewer points.");
        return Array.ConvertAll(items, item => ReadPoint(item, dimension));
    }

    /// <summary>A list of coordinates, or { all = c } for the point (c, …, c).</summary>
    private static double[] ReadPoint(TomlEntry point, int dimension)
    {
        if (!point.IsTable) return point.Numbers;
        double coordinate = point.Table("all").Required("all", example: "0").Number;
        return [.. Enumerable.Repeat(coordinate, dimension)];
    }

    /// <summary>A list of times, or { count = n } for n equally spaced ones from 0 to the end.</summary>
    private static double[] ReadTimes(TomlEntry entry, double finalTime)
    {
        if (!entry.IsTable) return entry.Numbers;

        int count = entry.Table("count").Required("count", example: "100").WholeNumber;
        if (count is < 2 or > Model.MaxSnapshots)
            throw entry.Refusal($"The count is {count}. Give from 2 to the limit of {Model.MaxSnapshots}.");
        if (double.IsInfinity(finalTime))
            throw entry.Refusal("The steady time has no end to space them to. List the times.");

        // The last one is the final time exactly, whatever the rounding.
        int intervals = count - 1;
        return [.. Enumerable.Range(0, intervals).Select(i => finalTime * i / intervals), finalTime];
    }
}
