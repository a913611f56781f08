using Caustic.Formulas.Syntax;
using Caustic.Models;
using Caustic.Solving;

namespace Caustic.Files;

/// <summary>Turns a parsed problem file, with any parameters and settings that override it, into a problem and its options.</summary>
internal sealed record ProblemReader(string File, string Folder, string Text, TomlValue Document)
{
    /// <summary>The tables with fixed keys, and those keys.</summary>
    public static readonly Dictionary<string, string[]> Keys = new()
    {
        ["equation"] = ["hamiltonian", "lagrangian", "initial", "initial_gradient", "time", "viscosity", "floor"],
        ["parabolic"] = ["reaction", "drift", "diffusion", "initial", "time"],
        ["domain"] = ["lower", "upper", "boundary", "dimension", "obstacle"],
        ["report"] = ["points", "at_minimum", "times", "hessian", "field_nodes", "evaluate", "trajectories", "exact"],
        ["method"] = Array.ConvertAll(Settings.All, setting => setting.Key),
    };

    private Dictionary<string, TomlValue> Parameters { get; init; } = [];
    private Dictionary<string, string> Flags { get; init; } = [];

    public static ProblemReader OfFile(string path) =>
        OfText(TextFile.Read(path, ProblemFile.MostBytes), path, Path.GetDirectoryName(path) ?? "");

    public static ProblemReader OfText(string text, string file, string folder) => new(file, folder, text, TomlValue.Parse(text, file));

    public ProblemReader WithParameter(string name, TomlValue value) => this with { Parameters = new(Parameters) { [name] = value } };

    /// <summary>Overrides a parameter with "a=0.7", "a=pi/2" or "b=[1, 2]".</summary>
    public ProblemReader WithAssignment(string assignment)
    {
        if (assignment.Split('=', 2, StringSplitOptions.TrimEntries) is not [[_, ..] name, [_, ..] value])
            throw new ProblemException("--set", $"It is '{assignment}'. Write NAME=VALUE, as in --set a=0.7.");
        if (value[0] is not ('[' or '{')) return WithParameter(name, new TomlValue(value, null));
        return WithParameter(name, TomlValue.Parse($"value = {value}", "--set").Entries!["value"] with { Line = null });
    }

    public ProblemReader WithFlag(Setting setting, string text) => this with { Flags = new(Flags) { [setting.Key] = text } };

    public ProblemFile Read()
    {
        var context = new FileContext(File, Folder);
        var root = new TomlTable(new TomlEntry("", Document, context), ["parameters", "data", .. Keys.Keys], HomeOf);
        TomlTable Table(string name) =>
            new(root[name] ?? new TomlEntry(name, new TomlValue(new Dictionary<string, TomlValue>(), null), context), Keys[name], HomeOf);
        if ((root["equation"] ?? root["parabolic"]) is null)
            throw new ProblemException(null, "There is no [equation] table. `caustic new` writes an example to start from.", File);

        Dictionary<string, NumericArray> parameters = ReadParameters(root["parameters"], context);
        string kind = root.OneOf("equation", "parabolic").Key;
        TomlTable equation = Table(kind);
        Domain domain = ReadDomain(Table("domain"));
        TomlEntry timeEntry = equation.Required("time", "0.5");
        double time = timeEntry.Value.ToString().Trim().Equals("steady", StringComparison.OrdinalIgnoreCase)
            ? Problem.Steady : timeEntry.Number;
        if (kind == "equation") equation.OneOf("hamiltonian", "lagrangian");
        var problem = new Problem
        {
            Parameters = parameters,
            Data = (root["data"]?.Members ?? []).ToDictionary(pair => pair.Key, pair => ReadData(pair.Value)),
            Hamiltonian = equation["hamiltonian"]?.Formula,
            Lagrangian = equation["lagrangian"]?.Formula,
            Parabolic = kind == "parabolic" ? ReadParabolic(equation) : null,
            Initial = ReadInitial(equation, kind, domain.Dimension),
            Time = time,
            Viscosity = equation["viscosity"]?.Numbers ?? [],
            Floor = equation["floor"]?.Formula,
            Domain = domain,
            Report = ReadReport(Table("report"), domain.Dimension, time),
            Source = new SourceMap(File, Text, context.Lines),
        };
        SolveOptions options = ReadOptions(Table("method"), context);
        return new ProblemFile(problem, options, this) { Inputs = [Path.GetFullPath(File), .. context.Inputs] };
    }

    private static string? HomeOf(string key) => Keys.FirstOrDefault(table => table.Value.Contains(key)).Key;

    /// <summary>A parameter may be a formula of those above it.</summary>
    private Dictionary<string, NumericArray> ReadParameters(TomlEntry? table, FileContext context)
    {
        Dictionary<string, TomlEntry> given = table?.Members ?? [];
        if (Parameters.Keys.FirstOrDefault(name => !given.ContainsKey(name)) is { } unknown)
        {
            throw new ProblemException(null, $"There is no parameter '{unknown}' to set"
                + (given.Count == 0 ? ". Name it under [parameters] first."
                : $"; the nearest is '{Spelling.Nearest(unknown, given.Keys)}'."),
                File);
        }
        var parameters = new Dictionary<string, NumericArray>();
        foreach (var (name, written) in given)
        {
            TomlEntry entry = Parameters.TryGetValue(name, out TomlValue? value) ? written with { Value = value } : written;
            NumericArray array = parameters[name] = entry.Numeric;
            context.Reader = entry.Locating(() => context.Reader.Add(name, array));
        }
        return parameters;
    }

    private static SampledData ReadData(TomlEntry entry)
    {
        if (!entry.IsTable) return new SampledData(entry.Numeric);
        TomlTable table = entry.Table("file", "axes", "lower", "upper");
        return new SampledData(table.Required("file", "\"speed.npy\"").ArrayInFile)
        {
            Axes = Array.ConvertAll(table["axes"]?.Items ?? [], axis => axis.Text),
            Lower = table["lower"]?.Numbers ?? [],
            Upper = table["upper"]?.Numbers ?? [],
        };
    }

    private static Domain ReadDomain(TomlTable table)
    {
        Boundary[] boundaries = Array.ConvertAll(table["boundary"]?.Items ?? [], item => item.Choice<Boundary>());
        Domain domain;
        if (table["dimension"] is { } dimension && (table["lower"] ?? table["upper"]) is null)
        {
            if (!Array.TrueForAll(boundaries, boundary => boundary == Boundary.Open))
                throw table["boundary"]!.Refusal("All of space has no boundary. Give lower and upper in place of dimension.");
            domain = new Domain(dimension.Count);
        }
        else domain = new Domain(table.Required("lower", "[-1, -1]").Numbers, table.Required("upper", "[1, 1]").Numbers, boundaries);

        if (table["dimension"] is { } stated && stated.Count != domain.Dimension)
            throw stated.Refusal($"It is {stated.Count}, but lower has {domain.Dimension} numbers. Leave dimension out.");
        if (domain.Dimension is < 1 or > Model.MaxDimensions)
        {
            throw (table["dimension"] ?? table["lower"])!.Refusal($"There are {domain.Dimension} dimensions. "
                + $"Give from 1 to the limit of {Model.MaxDimensions}.");
        }
        return domain with { Obstacle = table["obstacle"]?.Formula };
    }

    private static ParabolicEquation ReadParabolic(TomlTable table) => new()
    {
        Reaction = table["reaction"]?.Formula,
        Drift = table["drift"]?.Numbers ?? [],
        Diffusion = table.Required("diffusion", "0.1").Numeric,
    };

    private static InitialData ReadInitial(TomlTable equation, string kind, int dimension)
    {
        var (key, entry) = kind == "equation" ? equation.OneOf("initial", "initial_gradient") : equation.OneOf("initial");
        if (key == "initial_gradient") return InitialData.FromGradient(entry.Formulas);
        if (!entry.IsTable) return entry.Formula;
        return entry.Table("file", "sources", "region").OneOf("file", "sources", "region") switch
        {
            ("file", var file) => InitialData.FromSamples(file.ArrayInFile),
            ("sources", var sources) => InitialData.FromSources(ReadPoints(sources, dimension)),
            (_, var region) => InitialData.FromRegion(region.Formula),
        };
    }

    private static Report ReadReport(TomlTable table, int dimension, double time) => new()
    {
        Points = table["points"] is { } points ? ReadPoints(points, dimension) : [],
        AtMinimum = table["at_minimum"]?.Formulas ?? [],
        Times = table["times"] is { } times ? ReadTimes(times, time) : [],
        Hessian = table["hessian"]?.Switch ?? false,
        FieldNodes = Array.ConvertAll(table["field_nodes"]?.Items ?? [], nodes => nodes.Count),
        Evaluate = table["evaluate"]?.Formulas ?? [],
        Trajectories = table["trajectories"]?.Switch ?? false,
        Exact = table["exact"]?.Formula,
    };

    private static double[][] ReadPoints(TomlEntry entry, int dimension)
    {
        if (entry.IsTable && entry.Table("file", "all").OneOf("file", "all") is ("file", var file))
            return file.InFile(path => ArrayFile.ReadPoints(path, dimension));
        TomlEntry[] points = entry.Items;

        // A flat list is one point, or in one dimension a point for each number.
        if (dimension > 1 && points.Length > 0 && Array.TrueForAll(points, point => !point.IsList && !point.IsTable))
            return [entry.Numbers];
        Budget.RequireMemory(64.0 * points.Length * dimension, entry.Key, "Ask at fewer points.");
        double[] Diagonal(TomlEntry point) => [.. Enumerable.Repeat(point.Table("all").Required("all", "0").Number, dimension)];
        return Array.ConvertAll(points, point => point.IsTable ? Diagonal(point) : point.Numbers);
    }

    private static double[] ReadTimes(TomlEntry entry, double time)
    {
        if (!entry.IsTable) return entry.Numbers;
        int count = entry.Table("count").Required("count", "100").Count;
        if (count is < 2 or > Model.MaxSnapshots)
            throw entry.Refusal($"The count is {count}. Give from 2 to the limit of {Model.MaxSnapshots}.");
        if (double.IsInfinity(time)) throw entry.Refusal("The steady time has no end to space them to. List the times.");
        return [.. Enumerable.Range(0, count).Select(i => i == count - 1 ? time : time * i / (count - 1))];
    }

    private SolveOptions ReadOptions(TomlTable table, FileContext context)
    {
        var options = new SolveOptions();
        foreach (Setting setting in Settings.All)
        {
            if (Flags.TryGetValue(setting.Key, out string? text))
            {
                context.Lines.Remove(setting.Path);
                try
                {
                    options = setting.With(options, text, context.Reader);
                }
                catch (ProblemException fault)
                {
                    throw new ProblemException(setting.Flag, fault.Reason);
                }
            }
            else if (table[setting.Key] is { } entry)
                options = entry.Locating(() => setting.With(options, entry.Value.ToString(), context.Reader));
        }
        return options;
    }
}
