using Caustic.Models;
using Caustic.Numerics;
using ScottPlot;

namespace Caustic.Cli.Plots;

/// <summary>Chooses the panels that show a solution.</summary>
internal sealed class SolutionPlot
{
    private const int MostTimes = 12, MostPlanes = 3;

    private readonly Problem problem;
    private readonly Solution solution;
    private readonly Scene scene;
    private readonly Solution[] allTimes, times;

    private SolutionPlot(Problem problem, Solution solution, Workers workers)
    {
        (this.problem, this.solution, scene) = (problem, solution, new Scene(Model.Of(problem), solution, workers));
        allTimes = [.. solution.Snapshots.Where(at => at.Time != solution.Time).OrderBy(at => at.Time), solution];
        times = allTimes.Length <= MostTimes ? allTimes
            : [.. Enumerable.Range(0, MostTimes).Select(i => allTimes[(int)Math.Round(i * (allTimes.Length - 1.0) / (MostTimes - 1))])];
    }

    private int Dimension => problem.Domain.Dimension;
    private bool IsMeasured => solution.Quantum is not null;
    private bool HasPaths => solution.Points.Any(point => point.Trajectory is not null);

    /// <summary>Three dimensions show all three planes, and more show the axes in pairs.</summary>
    private int[][] Planes => Dimension switch
    {
        1 => [[0]],
        3 => [[0, 1], [0, 2], [1, 2]],
        _ => [.. Enumerable.Range(0, Math.Min(MostPlanes, (Dimension + 1) / 2)).Select(i => Math.Min(2 * i, Dimension - 2))
            .Select(k => (int[])[k, k + 1])],
    };

    /// <summary>The point on every slice. A quantum engine prefers the minimiser, where it is bright.</summary>
    private (double[] X, string Name) Through =>
        solution.Points is [var first, ..] && !(IsMeasured && Minimiser is not null) ? ([.. first.X.Select(scene.Wrap)], "the first point")
        : Minimiser is { } least ? (least, "the minimiser")
        : ([.. problem.Domain.Lower.Zip(problem.Domain.Upper, (lower, upper) => (lower + upper) / 2)], "the centre");

    private double[]? Minimiser => solution.Minimum?.Location is [_, ..] place && place.All(x => x.Value is not null)
        ? [.. place.Select(x => x.Value!.Value)] : null;

    public static Figure Draw(Problem problem, Solution solution, Workers workers) => new SolutionPlot(problem, solution, workers).Draw();

    public static string Equation(Problem problem) => problem switch
    {
        { Hamiltonian: { } hamiltonian } => $"H = {hamiltonian}",
        { Lagrangian: { } lagrangian } => $"L = {lagrangian}",
        _ => "A linear parabolic equation",
    };

    private Figure Draw()
    {
        Slice[][]? slices = problem.Domain.HasBox ? new Slicer(scene, times, Planes, Through.X).Slices() : null;
        var figure = new Figure(Equation(problem), string.Join("; ", Notes(slices is not null)));
        if (slices is null) DrawPoints(figure);
        else DrawSlices(figure, slices);
        int perTime = figure.Panels.Count() / (slices is null ? 1 : times.Length);
        figure.Columns = perTime > 1 ? (perTime % 3 == 0 ? 3 : 2) : times.Length switch { <= 3 => times.Length, 4 => 2, <= 9 => 3, _ => 4 };
        return figure;
    }

    private IEnumerable<string> Notes(bool hasSlices)
    {
        yield return $"{TextTable.Show(solution.Engine)} engine";
        if (!solution.Converged) yield return "the tolerance was NOT met";
        if (hasSlices && Dimension > 2) yield return $"slices through {Through.Name}";
        if (hasSlices && times.Length < allTimes.Length) yield return $"{times.Length} of {allTimes.Length} times";
        if (solution.Points.Count > Scene.MostPoints) yield return $"the first {Scene.MostPoints} of {solution.Points.Count} points";
    }

    private void DrawPoints(Figure figure)
    {
        var panels = new PointPanels(figure, scene, new PixelSize(380, 280));
        panels.Values(allTimes);
        panels.Gradients(solution);
        if (HasPaths) panels.Paths(solution);
    }

    /// <summary>Every time has the same scales, so that panels can be compared.</summary>
    private void DrawSlices(Figure figure, Slice[][] slices)
    {
        static Scale Common(IEnumerable<Slice> all) => Scale.Of(all.SelectMany(slice => slice.Values));
        Scale values = Common(slices.SelectMany(row => row));
        var curves = new CurvePanels(figure, scene, times.Length == 1 ? new PixelSize(380, 280) : new PixelSize(340, 150));
        var maps = new MapPanels(figure, scene, times.Length * Planes.Length > 1 || IsMeasured ? 300 : 480);
        foreach ((int i, Solution at) in times.Index())
        {
            double? nu = problem.Parabolic is null ? at.Settings.GetValueOrDefault("nu") as double? : null;
            Slice[] densities = IsMeasured ? Array.ConvertAll(slices[i], slice => slice.Density(nu)) : [];
            Scale density = Common(densities) with { Least = 0 };
            if (Dimension == 1)
            {
                curves.Value(at, slices[i][0], values);
                curves.Slope(at, slices[i][0], Common(slices.Select(row => row[0].Slopes)));
                foreach (Slice slice in densities) curves.Density(at, slice, slices[i][0], density);
                if (HasPaths) curves.Paths(at);
                continue;
            }
            foreach (Slice slice in slices[i]) maps.Value(at, slice, values);
            foreach (Slice slice in densities) maps.Density(at, slice, density);
        }
    }
}
