using Caustic.Formulas.Syntax;
using Caustic.Models.Data;

namespace Caustic.Cli.Plots;

/// <summary>The kinds of panel that a picture of a box may have.</summary>
[Flags]
internal enum PanelKinds
{
    /// <summary>Whichever suit the problem.</summary>
    Usual = 0,
    Values = 1,
    ZeroSets = 2,
    Surface = 4,
    History = 8,
}

/// <summary>What --slice and --panels ask of a picture.</summary>
/// <param name="Slices">Each holds some axes at their coordinates. There is always one, which may hold none.</param>
/// <param name="Panels">The kinds to draw.</param>
internal sealed record View(Dictionary<int, double>[] Slices, PanelKinds Panels)
{
    private const string SliceFlag = "--slice", PanelsFlag = "--panels";
    private const int MaxSlices = 12;

    /// <summary>Rounding: a coordinate may be beyond the box by this fraction of it.</summary>
    private const double EdgeSlack = 1e-9;

    private static readonly Dictionary<string, PanelKinds> Words = new()
    {
        ["values"] = PanelKinds.Values,
        ["zero-sets"] = PanelKinds.ZeroSets,
        ["surface"] = PanelKinds.Surface,
        ["history"] = PanelKinds.History,
    };

    public static View Usual { get; } = new([[]], PanelKinds.Usual);

    /// <summary>Checks the flags against the problem, so that no solve is wasted on them.</summary>
    public static View Of(Problem problem, IReadOnlyList<string> slices, string? panels)
    {
        if (slices.Count == 0 && panels is null) return Usual;
        ProblemException.Require(problem.Domain.HasBox, slices.Count > 0 ? SliceFlag : PanelsFlag,
            "Without a box only the points are drawn. Give lower and upper under [domain].");
        ProblemException.Require(slices.Count <= MaxSlices, SliceFlag, $"Give at most {MaxSlices}.");

        Dictionary<int, double>[] held = slices.Count == 0 ? [[]] : [.. slices.Select(text => SliceOf(problem, text))];
        ProblemException.Require(Array.TrueForAll(held, slice => slice.Count == held[0].Count), SliceFlag,
            "The slices hold different numbers of axes. Draw them in separate pictures.");

        var view = new View(held, panels is null ? PanelKinds.Usual : KindsOf(panels));
        view.RequirePossible(problem);
        return view;
    }

    private static PanelKinds KindsOf(string text)
    {
        PanelKinds KindOf(string word) => Words.TryGetValue(word.ToLowerInvariant(), out PanelKinds kind)
            ? kind
            : throw new ProblemException(PanelsFlag, $"There is no '{word}'. Give {string.Join(", ", Words.Keys)}.");
        return text.Split(',', StringSplitOptions.TrimEntries).Select(KindOf).Aggregate((kinds, kind) => kinds | kind);
    }

    /// <summary>Reads "heading=pi/2" or "x3=0,x4=1".</summary>
    private static Dictionary<int, double> SliceOf(Problem problem, string text)
    {
        Domain box = problem.Domain;
        string[] names = [.. Enumerable.Range(0, box.Dimension).Select(axis => Display.AxisName(problem, axis))];
        var reader = new FormulaReader(1, []) { IsOfControl = problem.Control is not null };
        foreach (var (name, value) in problem.Parameters) reader.Add(name, value);

        var slice = new Dictionary<int, double>();
        foreach (string assignment in text.Split(','))
        {
            if (assignment.Split('=', StringSplitOptions.TrimEntries) is not [{ Length: > 0 } name, var formula])
            {
                throw new ProblemException(SliceFlag,
                    $"It is '{text}'. Write AXIS=VALUE, as in {names[^1]}=0.5, with a comma before each further axis.");
            }

            int axis = AxisOf(name, names);
            double x = reader.Constant(formula, SliceFlag);
            double beyond = Math.Max(box.Lower[axis] - x, x - box.Upper[axis]);
            bool isPeriodic = box.BoundaryOf(axis) == Boundary.Periodic;
            ProblemException.Require(double.IsFinite(x) && (isPeriodic || beyond <= EdgeSlack * box.Length(axis)),
                SliceFlag, $"{name} = {x} is outside the box. Give from {box.Lower[axis]} to {box.Upper[axis]}.");
            ProblemException.Require(slice.TryAdd(axis, x), SliceFlag, $"{name} is given twice. Repeat the flag.");
        }
        ProblemException.Require(slice.Count < box.Dimension, SliceFlag, "It holds every axis. Leave one free.");
        return slice;
    }

    private static int AxisOf(string name, string[] names)
    {
        if (Array.IndexOf(names, name) is >= 0 and var axis) return axis;
        bool isNumbered = int.TryParse(name.AsSpan(1), out int number) && name[0] == 'x';
        if (isNumbered && number >= 1 && number <= names.Length) return number - 1;
        throw new ProblemException(
            SliceFlag, $"There is no axis '{name}'; the nearest is '{Spelling.Nearest(name, names)}'.");
    }

    private void RequirePossible(Problem problem)
    {
        int free = problem.Domain.Dimension - Slices[0].Count;
        bool hasTimes = problem.Report.Times.Append(problem.Time).Where(double.IsFinite).Distinct().Count() > 1;
        void Require(PanelKinds kind, bool isPossible, string reason) =>
            ProblemException.Require(!Panels.HasFlag(kind) || isPossible, PanelsFlag, reason);

        Require(PanelKinds.ZeroSets, free > 1, "Zero sets need two free axes. In one, history shows them.");
        Require(PanelKinds.Surface, free > 2, "A surface needs three free axes.");
        Require(PanelKinds.History, free == 1, "A history needs one free axis. Hold the others with --slice.");
        Require(PanelKinds.History, hasTimes, "A history needs snapshots. Add times = { count = 50 } to [report].");
    }
}
