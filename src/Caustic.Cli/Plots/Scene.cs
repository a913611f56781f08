using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using ScottPlot;

namespace Caustic.Cli.Plots;

/// <summary>What all panels of one picture share: the box, its obstacle, and the names of things.</summary>
internal sealed class Scene(Model model, Solution solution, Workers workers)
{
    /// <summary>Past this many, marks would hide the picture.</summary>
    public const int MaxPoints = 200;

    public Domain Domain => model.Domain;

    /// <summary>The part of the box that is shown.</summary>
    public Domain Window => solution.Sketch?.Window ?? Domain;

    public double[] PeriodOffsets => model.PeriodOffsets;
    public double Nu => model.Nu;
    public Workers Workers => workers;
    public string Symbol => model.Equation.Unknown;

    /// <summary>What the key calls a place that has no number.</summary>
    public string BlankLabel => solution switch
    {
        { Quantum: not null } or { Sketch: not null } => "too dark to see",
        { Converged: true } => "no path arrives",
        _ => "no value",
    };

    public string BlankPointLabel => solution.Quantum is null ? "point with no value" : "dark point";

    public static string When(Solution at) => double.IsFinite(at.Time) ? $"t = {at.Time:G4}" : "the steady time";

    /// <summary>The points that are marked.</summary>
    public static IEnumerable<PointResult> PointsOf(Solution at) => at.Points.Take(MaxPoints);

    public static IEnumerable<Trajectory> PathsOf(Solution at) =>
        PointsOf(at).Select(point => point.Trajectory).OfType<Trajectory>();

    public string AxisName(int axis) => Display.AxisName(axis, model.Dimension);

    public ValueRange Extent(int axis) => new(Window.Lower[axis], Window.Upper[axis]);

    /// <summary>A coordinate, brought into the box on a periodic axis. One on the upper face stays there.</summary>
    public double Wrap(double x, int axis)
    {
        if (!IsPeriodic(axis)) return x;
        if (x >= Domain.Lower[axis] && x <= Domain.Upper[axis]) return x;

        double period = Domain.Length(axis);
        return x - period * Math.Floor((x - Domain.Lower[axis]) / period);
    }

    /// <summary>A path as a line on a panel, which breaks where it leaves by one periodic face for the other.</summary>
    /// <param name="path">The path, which may run beyond the box.</param>
    /// <param name="place">Where a time and a position in the box lie on the panel.</param>
    public List<Coordinates> Trace(Trajectory path, Func<double, double[], Coordinates> place)
    {
        var line = new List<Coordinates>();
        double[]? previous = null;
        foreach ((double time, IReadOnlyList<double> position) in path.T.Zip(path.X))
        {
            double[] x = [.. position.Select(Wrap)];
            if (previous is not null && WrapsAround(previous, x)) line.Add(Coordinates.NaN);
            line.Add(place(time, x));
            previous = x;
        }
        return line;
    }

    /// <summary>
    /// Which nodes lie in the obstacle; null if there is none. A wall thinner than a cell still marks its nodes.
    /// </summary>
    public bool[]? Obstacle(Grid grid)
    {
        if (model.Obstacle is not { } obstacle) return null;

        double[] values = new GridSampler(obstacle, grid.Dimension).Sample(grid, 0, workers);
        bool[] inside = Array.ConvertAll(values, value => value < 0);
        for (int axis = 0; axis < grid.Dimension; axis++)
        {
            int stride = grid.Strides[axis];
            for (int node = 0; node < grid.Count; node++)
            {
                int index = grid.IndexAlong(node, axis);
                bool isInterior = index > 0 && index < grid.Axes[axis].Count - 1;
                if (isInterior) inside[node] |= DipsToZero(values[node - stride], values[node], values[node + stride]);
            }
        }
        return inside;
    }

    /// <summary>At the bottom of a V, the steeper side shows whether the tip reaches 0 between the nodes.</summary>
    private static bool DipsToZero(double before, double here, double after)
    {
        double gentlerRise = Math.Min(before - here, after - here);
        double steeperRise = Math.Max(before - here, after - here);
        return gentlerRise >= 0 && here < steeperRise / 2;
    }

    private bool IsPeriodic(int axis) => Domain.BoundaryOf(axis) == Boundary.Periodic;

    private bool WrapsAround(double[] from, double[] to) => Enumerable.Range(0, to.Length)
        .Any(axis => IsPeriodic(axis) && Math.Abs(to[axis] - from[axis]) > Domain.Length(axis) / 2);
}
