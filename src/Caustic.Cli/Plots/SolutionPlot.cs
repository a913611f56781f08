using Caustic.Models;
using Caustic.Numerics;
using ScottPlot;

namespace Caustic.Cli.Plots;

/// <summary>Chooses the panels that show a solution.</summary>
internal sealed class SolutionPlot
{
    private const int MaxTimes = 12;
    private const int MaxPlanes = 3;
    private const float LargeMapSide = 480, SmallMapSide = 300;

    private static readonly PixelSize LargePanel = new(380, 280);
    private static readonly PixelSize SmallPanel = new(340, 150);

    private readonly Problem problem;
    private readonly Solution solution;
    private readonly Scene scene;

    /// <summary>The snapshots in order of time, and the final solution last.</summary>
    private readonly Solution[] allTimes;

    /// <summary>Those that get cross-sections.</summary>
    private readonly Solution[] times;

    private SolutionPlot(Problem problem, Solution solution, Workers workers)
    {
        this.problem = problem;
        this.solution = solution;
        scene = new Scene(Model.Of(problem), solution, workers);
        allTimes = [.. solution.Snapshots.Where(at => at.Time != solution.Time).OrderBy(at => at.Time), solution];
        times = Thinned(allTimes);
    }

    private int Dimension => problem.Domain.Dimension;
    private bool IsMeasured => solution.Quantum is not null;
    private bool HasPaths => solution.Points.Any(point => point.Trajectory is not null);

    public static Figure Draw(Problem problem, Solution solution, Workers workers) =>
        new SolutionPlot(problem, Sketched(solution), workers).Draw();

    public static string Equation(Problem problem) => problem switch
    {
        { Hamiltonian: { } hamiltonian } => $"H = {hamiltonian}",
        { Lagrangian: { } lagrangian } => $"L = {lagrangian}",
        _ => "A linear parabolic equation",
    };

    /// <summary>The solution with its sketches for its evaluators, where it has them.</summary>
    private static Solution Sketched(Solution solution) => solution.Sketch is { } sketch
        ? solution with { Evaluator = sketch.Evaluator, Snapshots = [.. solution.Snapshots.Select(Sketched)] }
        : solution;

    /// <summary>Evenly spread, with the first and the last.</summary>
    private static Solution[] Thinned(Solution[] all)
    {
        if (all.Length <= MaxTimes) return all;
        int IndexOf(int shown) => (int)Math.Round(shown * (all.Length - 1.0) / (MaxTimes - 1));
        return [.. Enumerable.Range(0, MaxTimes).Select(shown => all[IndexOf(shown)])];
    }

    private static ValueRange CommonRange(IEnumerable<CrossSection> sections) =>
        ValueRange.Of(sections.SelectMany(section => section.Values));

    private Figure Draw()
    {
        if (!problem.Domain.HasBox) return DrawPoints();

        Anchor anchor = ChooseAnchor();
        CrossSection[][]? sections = new SectionSampler(scene, times, Planes(), anchor.X).Sample();
        if (sections is null) return DrawPoints();

        Figure figure = NewFigure(anchor);
        if (Dimension == 1) DrawCurves(figure, Array.ConvertAll(sections, planes => planes[0]));
        else DrawMaps(figure, sections);
        if (times.Length == 1 && solution.Points.Any(point => point.Rungs.Count > 0))
        {
            double? pinnedNu = solution.ErrorsAgainstScheme ? NuOf(solution) : null;
            new PointPanels(figure, scene, LargePanel).Rungs(solution, pinnedNu ?? scene.Nu);
        }
        figure.Columns = ColumnsFor(panelsPerTime: figure.Panels.Count() / times.Length);
        return figure;
    }

    /// <summary>Three dimensions show all three planes, and more show the axes in pairs.</summary>
    private int[][] Planes()
    {
        if (Dimension == 1) return [[0]];
        if (Dimension == 3) return [[0, 1], [0, 2], [1, 2]];

        var planes = new int[Math.Min(MaxPlanes, (Dimension + 1) / 2)][];
        for (int i = 0; i < planes.Length; i++)
        {
            // An odd last axis pairs with the one before it.
            int first = Math.Min(2 * i, Dimension - 2);
            planes[i] = [first, first + 1];
        }
        return planes;
    }

    /// <summary>A quantum engine prefers the minimiser, where it is bright.</summary>
    private Anchor ChooseAnchor()
    {
        bool hasPoints = solution.Points.Count > 0;
        IReadOnlyList<Estimate> minimiser = solution.Minimum?.Location ?? [];
        bool hasMinimiser = minimiser.Count > 0 && minimiser.All(x => x.Value is not null);

        if (hasMinimiser && (IsMeasured || !hasPoints))
            return new Anchor([.. minimiser.Select(x => x.Value!.Value)], "the minimiser");
        if (hasPoints) return new Anchor([.. solution.Points[0].X.Select(scene.Wrap)], "the first point");

        Domain box = problem.Domain;
        return new Anchor([.. box.Lower.Zip(box.Upper, (lower, upper) => (lower + upper) / 2)], "the centre");
    }

    /// <summary>A figure with its notes. The anchor is null if there are no cross-sections.</summary>
    private Figure NewFigure(Anchor? anchor)
    {
        List<string> notes = [$"{Display.Show(solution.Engine)} engine"];
        if (!solution.Converged) notes.Add("the tolerance was NOT met");
        if (anchor is not null && Dimension > 2) notes.Add($"slices through {anchor.Name}");
        if (anchor is not null && times.Length < allTimes.Length)
            notes.Add($"{times.Length} of {allTimes.Length} times");

        int points = solution.Points.Count;
        if (points > Scene.MaxPoints) notes.Add($"the first {Scene.MaxPoints} of {points} points");
        return new Figure(Equation(problem), string.Join("; ", notes));
    }

    /// <summary>A time with several panels starts a row. Single panels fill a grid that is nearly square.</summary>
    private int ColumnsFor(int panelsPerTime)
    {
        if (panelsPerTime > 1) return panelsPerTime % 3 == 0 ? 3 : 2;
        return times.Length switch
        {
            <= 3 => times.Length,
            4 => 2,
            <= 9 => 3,
            _ => 4,
        };
    }

    private Figure DrawPoints()
    {
        Figure figure = NewFigure(anchor: null);
        var panels = new PointPanels(figure, scene, LargePanel);
        panels.Values(allTimes);
        panels.Gradients(solution);
        if (HasPaths) panels.Paths(solution);
        figure.Columns = figure.Panels.Count();
        return figure;
    }

    /// <summary>Every time has the same ranges, so that panels can be compared.</summary>
    private void DrawCurves(Figure figure, CrossSection[] curves)
    {
        var panels = new CurvePanels(figure, scene, times.Length == 1 ? LargePanel : SmallPanel);
        ValueRange valueRange = CommonRange(curves);
        ValueRange derivativeRange = CommonRange(curves.Select(curve => curve.Derivative));
        foreach ((Solution at, CrossSection curve) in times.Zip(curves))
        {
            panels.Value(at, curve, valueRange);
            panels.Derivative(at, curve, derivativeRange);
            if (IsMeasured)
            {
                CrossSection density = curve.Density(NuOf(at));
                panels.Density(at, density, curve, CommonRange([density]) with { Min = 0 });
            }
            if (HasPaths) panels.Paths(at);
        }
    }

    /// <summary>Every time and plane has the same range of values.</summary>
    private void DrawMaps(Figure figure, CrossSection[][] sections)
    {
        CrossSection[] all = [.. sections.SelectMany(planes => planes)];
        bool isSingleMap = all.Length == 1 && !IsMeasured;
        var panels = new MapPanels(figure, scene, isSingleMap ? LargeMapSide : SmallMapSide);
        ValueRange valueRange = CommonRange(all);
        foreach ((Solution at, CrossSection[] planes) in times.Zip(sections))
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
}
