using Caustic.Files.Toml;
using Caustic.Formulas.Syntax;
using Caustic.Solving;

namespace Caustic.Files;

/// <summary>What a problem file holds, and the full paths of it and of the files that it names.</summary>
internal sealed record ProblemContents(Problem Problem, SolveOptions Options, string[] Inputs);

/// <summary>
/// Turns a parsed problem file, with any parameters and settings that override it, into a problem
/// and its options.
/// </summary>
internal sealed record ProblemReader(string File, string Folder, string Text, TomlValue Document)
{
    public const long MaxBytes = 16 << 20;

    /// <summary>The tables with fixed keys, and those keys.</summary>
    public static readonly Dictionary<string, string[]> Keys = new()
    {
        ["equation"] =
        [
            "hamiltonian", "lagrangian", "initial", "initial_gradient", "time", "viscosity", "floor", "ceiling",
            "discount",
        ],
        ["control"] = ControlTable.Keys,
        ["parabolic"] = ["reaction", "drift", "diffusion", "source", "boundary_value", "initial", "time"],
        ["domain"] = ["lower", "upper", "boundary", "dimension", "obstacle"],
        ["report"] =
        [
            "points", "at_minimum", "times", "hessian", "field_nodes", "evaluate", "trajectories", "exact", "origin",
            "sensitivity",
        ],
        ["method"] = Array.ConvertAll(Settings.All, setting => setting.Key),
    };

    /// <summary>Arrays that stand for the files of these names.</summary>
    public Dictionary<string, NumericArray> Arrays { get; init; } = [];

    /// <summary>Whether the problem may name files besides those.</summary>
    public bool ReadsFiles { get; init; } = true;

    private Dictionary<string, TomlValue> ParameterOverrides { get; init; } = [];

    /// <summary>The text of each flag that was given, by its setting's key.</summary>
    private Dictionary<string, string> Flags { get; init; } = [];

    public static ProblemReader OfFile(string path) =>
        OfText(TextFile.Read(path, MaxBytes), path, Path.GetDirectoryName(path) ?? "");

    public static ProblemReader OfText(string text, string file, string folder) =>
        new(file, folder, text, TomlValue.Parse(text, file));

    public ProblemReader WithParameter(string name, TomlValue value) =>
        this with { ParameterOverrides = new(ParameterOverrides) { [name] = value } };

    /// <summary>Overrides a parameter with "a=0.7", "a=pi/2" or "b=[1, 2]".</summary>
    public ProblemReader WithAssignment(string assignment)
    {
        string[] sides = assignment.Split('=', 2, StringSplitOptions.TrimEntries);
        if (sides is not [{ Length: > 0 } name, { Length: > 0 } text])
            throw new ProblemException("--set", $"It is '{assignment}'. Write NAME=VALUE, as in --set a=0.7.");

        bool isListOrTable = text[0] is '[' or '{';
        object content = isListOrTable ? TomlValue.Parse($"value = {text}", "--set").Entries!["value"].Content : text;
        return WithParameter(name, new TomlValue(content, Line: null));
    }

    public ProblemReader WithFlag(Setting setting, string text) =>
        this with { Flags = new(Flags) { [setting.Key] = text } };

    public ProblemContents Read()
    {
        var context = new FileContext(File, Folder) { Arrays = Arrays, ReadsFiles = ReadsFiles };
        var root = new TomlTable(new TomlEntry("", Document, context), ["parameters", "data", .. Keys.Keys], HomeOf);
        if (root["equation"] is null && root["control"] is null && root["parabolic"] is null)
        {
            throw new ProblemException(
                null, "There is no [equation] table, nor [control]. `caustic new` writes an example.", File);
        }

        // A table that is absent reads as an empty one.
        TomlTable Table(string name) =>
            new(root[name] ?? new TomlEntry(name, TomlValue.EmptyTable(), context), Keys[name], HomeOf);

        string kind = root.OneOf("equation", "control", "parabolic");
        var (isControl, isParabolic) = (kind == "control", kind == "parabolic");
        context.Reader = new(1, []) { IsOfControl = isControl };

        // The parameters come first, since any number in the file may be a formula of them.
        Dictionary<string, NumericArray> parameters = ReadParameters(root["parameters"], context);
        TomlTable equation = Table(kind);
        Dictionary<string, SampledData> data = ProblemTables.ReadData(root["data"]);
        SampledData[] maps = ProblemTables.MapsIn(root["data"], data);
        Domain domain = isControl && root["domain"] is null && maps is [] && ControlTable.Axes(equation) is { } axes
            ? new Domain(axes)
            : ProblemTables.ReadDomain(Table("domain"), maps);
        double time = ProblemTables.ReadTime(equation);
        if (kind == "equation") equation.OneOf("hamiltonian", "lagrangian");

        var problem = new Problem
        {
            Parameters = parameters,
            Data = data,
            Hamiltonian = equation["hamiltonian"]?.Formula,
            Lagrangian = equation["lagrangian"]?.Formula,
            Parabolic = isParabolic ? ParabolicTable.Read(equation) : null,
            Control = isControl ? ControlTable.Read(equation) : null,
            Initial = isControl
                ? InitialData.Missing
                : ProblemTables.ReadInitial(equation, isParabolic, domain.Dimension),
            Time = time,
            Viscosity = equation["viscosity"]?.Numbers ?? [],
            Floor = equation["floor"]?.Formula,
            Ceiling = equation["ceiling"]?.Formula,
            Discount = equation["discount"]?.Number ?? 0,
            Domain = domain,
            Report = ProblemTables.ReadReport(Table("report"), domain.Dimension, time),
        };
        var source = new SourceMap(File, Text, context.Lines, context.Doubts)
        {
            AsRead = problem,
            WithParameter = (name, value) => WithParameter(name, Written(value.Items, [.. value.Shape])).Read().Problem,
        };
        problem = problem with { Source = source };
        SolveOptions options = ReadOptions(Table("method"), context);
        return new ProblemContents(problem, options, Inputs: [Path.GetFullPath(File), .. context.Inputs]);
    }

    /// <summary>An array as the nested lists that would give it.</summary>
    private static TomlValue Written(double[] items, int[] shape) => shape is []
        ? new(items[0], Line: null)
        : new(items.Chunk(items.Length / shape[0]).Select(row => Written(row, shape[1..])).ToList(), Line: null);

    /// <summary>The first table that has such a key.</summary>
    private static string? HomeOf(string key) => Keys.Keys.FirstOrDefault(table => Keys[table].Contains(key));

    /// <summary>A parameter may be a formula of those above it.</summary>
    private Dictionary<string, NumericArray> ReadParameters(TomlEntry? table, FileContext context)
    {
        Dictionary<string, TomlEntry> declared = table?.Members ?? [];
        foreach (string name in ParameterOverrides.Keys)
        {
            if (declared.ContainsKey(name)) continue;
            string remedy = declared.Count == 0
                ? ". Name it under [parameters] first."
                : $"; the nearest is '{Spelling.Nearest(name, declared.Keys)}'.";
            throw new ProblemException(null, $"There is no parameter '{name}' to set{remedy}", File);
        }

        var parameters = new Dictionary<string, NumericArray>();
        foreach ((string name, TomlEntry written) in declared)
        {
            TomlEntry entry = written with { Value = ParameterOverrides.GetValueOrDefault(name) ?? written.Value };
            NumericArray array = entry.Numeric;
            parameters[name] = array;
            context.Reader = entry.Locating(() => context.Reader.Add(name, array));
        }
        return parameters;
    }

    /// <summary>A flag wins over the file.</summary>
    private SolveOptions ReadOptions(TomlTable table, FileContext context)
    {
        var options = new SolveOptions();
        foreach (Setting setting in Settings.All)
        {
            if (Flags.TryGetValue(setting.Key, out string? text))
                options = ApplyFlag(options, setting, text, context);
            else if (table[setting.Key] is { } entry)
                options = entry.Locating(() => setting.With(options, entry.Value.ToString(), context.Reader));
        }
        return options;
    }

    private static SolveOptions ApplyFlag(SolveOptions options, Setting setting, string text, FileContext context)
    {
        // A later refusal must not blame the line that the flag overrides.
        context.Lines.Remove(setting.Path);
        try
        {
            return setting.With(options, text, context.Reader);
        }
        catch (ProblemException fault)
        {
            throw new ProblemException(setting.Flag, fault.Reason);
        }
    }
}
