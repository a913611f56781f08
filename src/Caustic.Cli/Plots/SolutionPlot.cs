using Caustic.Models;
using Caustic.Numerics;
using ScottPlot;

namespace Caustic.Cli.Plots;

/// <summary>Chooses the panels that show a solution.</summary>
internal sealed class SolutionPlot
{
    /// <summary>The most times that get panels of their own, and that get a row of a history.</summary>
    private const int MaxTimes = 12, MaxHistoryTimes = 201;

    /// <summary>Of more times than this, a history or the zero sets tell more than a panel for each.</summary>
    private const int FewTimes = 4;

    private const float LargeMapSide = 480, SmallMapSide = 300;

    private static readonly PixelSize LargePanel = new(380, 280);
    private static readonly PixelSize SmallPanel = new(340, 150);

    private readonly Problem problem;
    private readonly Solution solution;
    private readonly Scene scene;
    private readonly View view;

    /// <summary>The snapshots in order of time, and the final solution last.</summary>
    private readonly Solution[] allTimes;

    /// <summary>Null unless the ladder's rungs are drawn.</summary>
    private readonly KnownSolution? known;

    private SolutionPlot(Problem problem, Solution solution, Workers workers, View view)
    {
        this.problem = problem;
        this.solution = solution;
        this.view = view;
        Model model = Model.Of(problem);
        scene = new Scene(model, solution, workers);
        allTimes = [.. solution.Snapshots.Where(at => at.Time != solution.Time).OrderBy(at => at.Time), solution];
        known = ShowsRungs ? KnownSolution.Of(model, solution, workers) : null;
    }

    private int FreeAxes => problem.Domain.Dimension - view.Slices[0].Count;
    private bool IsMeasured => solution.Quantum is not null;
    private bool ShowsRungs => allTimes.Length == 1 && solution.Points.Any(point => point.Rungs.Count > 0);
    private bool HasPaths => solution.Points.Any(point => point.Trajectory is not null);

    public static Figure Draw(Problem problem, Solution solution, Workers workers, View? view = null) =>
        new SolutionPlot(problem, Sketched(solution), workers, view ?? View.Usual).Draw();

    public static string Equation(Problem problem) => problem switch
    {
        { Control: { } control } => $"{GoalOf(control)}, with the dynamics ({string.Join(", ", control.Dynamics)})",
        { Hamiltonian: { } hamiltonian } => $"H = {hamiltonian}",
        { Lagrangian: { } lagrangian } => $"L = {lagrangian}",
        _ => "A linear parabolic equation",
    };

    private static string GoalOf(OptimalControl control) => control.Goal switch
    {
        Goal.Reach or Goal.ReachAtEnd when control.Forward => "What can be reached",
        Goal.Reach => "Reach",
        Goal.ReachAtEnd => "Reach at the end",
        Goal.Avoid => "Avoid",
        Goal.Time => "Least time",
        _ => "Least cost",
    };

    /// <summary>The solution with its sketches for its evaluators, where it has them.</summary>
    private static Solution Sketched(Solution solution) => solution.Sketch is { } sketch
        ? solution with { Evaluator = sketch.Evaluator, Snapshots = [.. solution.Snapshots.Select(Sketched)] }
        : solution;

    /// <summary>Evenly spread, with the first and the last.</summary>
    private static T[] Thinned<T>(T[] all, int most)
    {
        if (all.Length <= most) return all;
        int IndexOf(int shown) => (int)Math.Round(shown * (all.Length - 1.0) / (most - 1));
        return [.. Enumerable.Range(0, most).Select(shown => all[IndexOf(shown)])];
    }

    private static ValueRange CommonRange(IEnumerable<CrossSection> sections) =>
        ValueRange.Of(sections.SelectMany(section => section.Values));

    /// <summary>A time with several panels starts a row. Otherwise they fill a grid that is nearly square.</summary>
    private static int ColumnsFor(int panels, int perRow)
    {
        if (perRow > 1) return perRow % 3 == 0 ? 3 : 2;
        return panels switch
        {
            <= 3 => panels,
            4 => 2,
            <= 9 => 3,
            _ => 4,
        };
    }

    private Figure Draw()
    {
        if (!problem.Domain.HasBox) return DrawPoints();

        Anchor anchor = ChooseAnchor();
        Cut[] slices = Array.ConvertAll(view.Slices, slice => Cut.Of(slice, anchor.X, scene.Wrap));
        PanelKinds kinds = view.Panels == PanelKinds.Usual ? UsualPanels() : view.Panels;
        bool hasSurface = kinds.HasFlag(PanelKinds.Surface);
        bool hasSections = kinds != PanelKinds.Surface;

        double share = hasSurface && hasSections ? 0.5 : 1;
        Solution[] times = Thinned(allTimes, FreeAxes == 1 ? MaxHistoryTimes : TimeSlider.MaxFrames);
        Instant[] instants = hasSections ? Sample(times, slices.SelectMany(slice => slice.Sections()), share) : [];
        Instant[] volumes = hasSurface ? Sample([solution], slices.Select(slice => slice.Volume()), share) : [];
        if (instants is [] && volumes is []) return DrawPoints();

        bool isSummarised = (kinds & (PanelKinds.History | PanelKinds.ZeroSets)) != 0;
        Instant[] shown = !kinds.HasFlag(PanelKinds.Values) ? []
            : isSummarised && instants.Length > FewTimes ? instants[^1..]
            : Thinned(instants, MaxTimes);
        Figure figure = NewFigure(anchor, timesDrawn: isSummarised ? instants.Length : shown.Length);
        DrawPanels(figure, kinds, instants, shown, volumes);
        figure.Frames = FramesOf(Thinned(instants, TimeSlider.MaxFrames));
        return figure;
    }

    private PanelKinds UsualPanels()
    {
        if (FreeAxes == 1) return PanelKinds.Values | (allTimes.Length > FewTimes ? PanelKinds.History : 0);
        if (!scene.IsOfLevelSets) return PanelKinds.Values;
        return PanelKinds.Values
            | (allTimes.Length > 1 ? PanelKinds.ZeroSets : 0)
            | (FreeAxes == 3 ? PanelKinds.Surface : 0);
    }

    /// <summary>None if the solutions are too slow to ask.</summary>
    private Instant[] Sample(Solution[] times, IEnumerable<Cut> cuts, double share) =>
        new SectionSampler(scene, times, [.. cuts], share).Sample() is { } sections
            ? [.. times.Zip(sections, (at, each) => new Instant(at, each))]
            : [];

    private void DrawPanels(Figure figure, PanelKinds kinds, Instant[] instants, Instant[] shown, Instant[] volumes)
    {
        int cuts = instants.FirstOrDefault()?.Sections.Length ?? 0;
        int zeroSets = kinds.HasFlag(PanelKinds.ZeroSets) ? cuts : 0;
        int surfaces = volumes.Sum(volume => volume.Sections.Length);
        float side = SideFor(maps: shown.Length * cuts * (IsMeasured ? 2 : 1) + zeroSets + surfaces);

        bool hasHistory = kinds.HasFlag(PanelKinds.History);
        Instant[] history = Array.FindAll(instants, instant => hasHistory && double.IsFinite(instant.At.Time));
        for (int cut = 0; cut < cuts && history.Length > 1; cut++)
        {
            var panels = new HistoryPanels(figure, scene, LargePanel, Times(history), Sections(history, cut));
            panels.Value();
            panels.Derivative();
        }

        int before = figure.Panels.Count();
        if (FreeAxes == 1) DrawCurves(figure, shown, rangeOf: shown, withPaths: HasPaths && history is []);
        else DrawMaps(figure, shown, rangeOf: shown, side);
        int perTime = shown.Length == 0 ? 0 : (figure.Panels.Count() - before) / shown.Length;

        for (int cut = 0; cut < zeroSets; cut++)
            new MapPanels(figure, scene, side).ZeroSets(Times(instants), Sections(instants, cut));
        foreach (CrossSection volume in volumes.SelectMany(instant => instant.Sections))
            SurfacePanel.Add(figure, scene, solution, volume, side);
        if (ShowsRungs && shown is not [])
        {
            double? pinnedNu = solution.ErrorsAgainstScheme ? NuOf(solution) : null;
            new PointPanels(figure, scene, LargePanel).Rungs(solution, pinnedNu ?? scene.Nu, known);
        }

        int perRow = history is not [] ? 2 : shown.Length > 1 || zeroSets > 0 ? perTime : 0;
        figure.Columns = ColumnsFor(figure.Panels.Count(), perRow);

        static Solution[] Times(Instant[] all) => Array.ConvertAll(all, instant => instant.At);
        static CrossSection[] Sections(Instant[] all, int cut) => Array.ConvertAll(all, each => each.Sections[cut]);
    }

    private static float SideFor(int maps) => maps == 1 ? LargeMapSide : SmallMapSide;

    /// <summary>They all have the same ranges, so that nothing but the solution moves.</summary>
    private Frame[] FramesOf(Instant[] instants)
    {
        Figure Drawn(Instant instant)
        {
            var figure = new Figure(Equation(problem));
            int maps = instant.Sections.Length * (IsMeasured ? 2 : 1);
            if (FreeAxes == 1) DrawCurves(figure, [instant], rangeOf: instants, withPaths: false);
            else DrawMaps(figure, [instant], rangeOf: instants, SideFor(maps));
            figure.Columns = ColumnsFor(figure.Panels.Count(), perRow: 0);
            return figure;
        }
        return Array.ConvertAll(instants, instant => new Frame(scene.Moment(instant.At), () => Drawn(instant)));
    }

    /// <summary>A quantum engine or a train prefers the minimiser, where it is bright.</summary>
    private Anchor ChooseAnchor()
    {
        bool hasPoints = solution.Points.Count > 0;
        IReadOnlyList<Estimate> minimiser = solution.Minimum?.Location ?? [];
        bool hasMinimiser = minimiser.Count > 0 && minimiser.All(x => x.Value is not null);

        if (hasMinimiser && (IsMeasured || solution.Engine == Engine.Train || !hasPoints))
            return new Anchor([.. minimiser.Select(x => x.Value!.Value)], "the minimiser");
        if (hasPoints) return new Anchor([.. solution.Points[0].X.Select(scene.Wrap)], "the first point");

        Domain box = problem.Domain;
        return new Anchor([.. box.Lower.Zip(box.Upper, (lower, upper) => (lower + upper) / 2)], "the centre");
    }

    /// <summary>A figure with its notes. The anchor is null if there are no cross-sections.</summary>
    private Figure NewFigure(Anchor? anchor, int timesDrawn)
    {
        List<string> notes = [$"{Display.Show(solution.Engine)} engine"];
        if (!solution.Converged) notes.Add("the tolerance was NOT met");
        if (anchor is not null && FreeAxes > (timesDrawn > 0 ? 2 : 3)) notes.Add($"slices through {anchor.Name}");
        if (timesDrawn > 0 && timesDrawn < allTimes.Length) notes.Add($"{timesDrawn} of {allTimes.Length} times");

        int points = solution.Points.Count;
        if (points > Scene.MaxPoints) notes.Add($"the first {Scene.MaxPoints} of {points} points");
        return new Figure(Equation(problem), string.Join("; ", notes));
    }

    private Figure DrawPoints()
    {
        Figure figure = NewFigure(anchor: null, allTimes.Length);
        var panels = new PointPanels(figure, scene, LargePanel);
        panels.Values(allTimes);
        panels.Gradients(solution);
        if (HasPaths) panels.Paths(solution);
        figure.Columns = figure.Panels.Count();
        return figure;
    }

    /// <summary>Every time has the same ranges, so that panels can be compared.</summary>
    private void DrawCurves(Figure figure, Instant[] shown, Instant[] rangeOf, bool withPaths)
    {
        CrossSection[] all = [.. rangeOf.SelectMany(instant => instant.Sections)];
        ValueRange valueRange = CommonRange(all);
        ValueRange derivativeRange = CommonRange(all.Select(curve => curve.Derivative));
        PixelSize size = shown.Sum(instant => instant.Sections.Length) == 1 ? LargePanel : SmallPanel;
        foreach ((Solution at, CrossSection[] curves) in shown)
        {
            foreach (CrossSection curve in curves)
            {
                var panels = new CurvePanels(figure, scene, size, curve.Along[0]);
                panels.Value(at, curve, valueRange, known);
                panels.Derivative(at, curve, derivativeRange);
                if (IsMeasured)
                {
                    CrossSection density = curve.Density(NuOf(at));
                    panels.Density(at, density, curve, CommonRange([density]) with { Min = 0 });
                }
                if (withPaths) panels.Paths(at);
            }
        }
    }

    /// <summary>Every time and plane has the same range of values.</summary>
    private void DrawMaps(Figure figure, Instant[] shown, Instant[] rangeOf, float side)
    {
        var panels = new MapPanels(figure, scene, side);
        ValueRange valueRange = CommonRange(rangeOf.SelectMany(instant => instant.Sections));
        foreach ((Solution at, CrossSection[] planes) in shown)
        {
            foreach (CrossSection plane in planes) panels.Value(at, plane, valueRange);
            if (!IsMeasured) continue;

            CrossSection[] densities = Array.ConvertAll(planes, plane => plane.Density(NuOf(at)));
            ValueRange densityRange = CommonRange(densities) with { Min = 0 };
            foreach (CrossSection density in densities) panels.Density(at, density, densityRange);
        }
    }

    /// <summary>The ν of the read-out; null for a parabolic equation.</summary>
    private double? NuOf(Solution at) =>
        problem.Parabolic is null ? at.Settings.GetValueOrDefault("nu") as double? : null;

    /// <summary>The point on every cross-section, and what the figure's note calls it.</summary>
    private sealed record Anchor(double[] X, string Name);

    /// <summary>The solution at one time, and its values on each cut.</summary>
    private sealed record Instant(Solution At, CrossSection[] Sections);
}
