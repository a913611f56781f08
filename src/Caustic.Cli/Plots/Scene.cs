using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Models.Controls;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using ScottPlot;

namespace Caustic.Cli.Plots;

/// <summary>What all panels of one picture share: the box, its obstacle and sets, and the names of things.</summary>
internal sealed class Scene(Model model, Solution solution, Workers workers)
{
    /// <summary>Past this many, marks would hide the picture.</summary>
    public const int MaxPoints = 200;

    /// <summary>A title has room for this many of the coordinates that a cross-section holds fixed.</summary>
    private const int MaxHeldCoordinates = 3;

    /// <summary>A point lies in a cross-section if it is within this fraction of the box from it.</summary>
    private const double SectionThickness = 0.01;

    private readonly Dictionary<Expr, GridSampler> samplers = [];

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

    /// <summary>For the least time or cost, the set to avoid is the model's obstacle.</summary>
    public string ObstacleName => model.Control is null ? "obstacle" : "set to avoid";

    /// <summary>The sets that are tinted. The obstacle is not among them, since it has no values to show.</summary>
    public MarkedSet[] Sets => field ??= [.. FindSets()];

    public IEnumerable<MarkedSet> SetsAndObstacle =>
        model.Obstacle is { } obstacle ? Sets.Append(new MarkedSet(ObstacleName, obstacle, Ink.Obstacle)) : Sets;

    /// <summary>Whether S matters by its sign: it tells where a goal can be met, or H only moves its levels.</summary>
    public bool IsOfLevelSets => model.Control is { } task
        ? task.Goal is Goal.Reach or Goal.ReachAtEnd or Goal.Avoid
        : model.Region is null && model.Sources is [] && Formula is { } hamiltonian
            && model.Sampler.IsHomogeneous(hamiltonian, Kind.P, degree: 1);

    /// <summary>A control problem is least in its target, which says nothing.</summary>
    public bool MarksMinimum => model.Control is null or { Goal: Goal.Cost };

    /// <summary>In a control problem t is the clock, which a backward solve runs against.</summary>
    public string TimeName => model.Control is { IsForward: false } ? "time to go" : "t";

    public bool PathsAreOnClock => model.Control is not null;

    private Expr? Formula => model.Equation switch
    {
        HamiltonJacobiEquation { Hamiltonian: { IsLagrangian: false } hamiltonian } => hamiltonian.WholeFormula,
        IsaacsEquation game => game.Hamiltonian,
        _ => null,
    };

    /// <summary>A solution's time, as a title gives it.</summary>
    public string Moment(Solution at) => !double.IsFinite(at.Time) ? "the steady time"
        : TimeName == "t" ? $"t = {at.Time:G4}"
        : $"{TimeName} {at.Time:G4}";

    /// <summary>The time of the solution in which a path is at one of its own times.</summary>
    public double TimeToGo(double onPath) => model.Control is { } task ? task.Clock(onPath) : onPath;

    /// <summary>The points that are marked.</summary>
    public static IEnumerable<PointResult> PointsOf(Solution at) => at.Points.Take(MaxPoints);

    public static IEnumerable<Trajectory> PathsOf(Solution at) =>
        PointsOf(at).Select(point => point.Trajectory).OfType<Trajectory>();

    public string AxisName(int axis) => Display.AxisName(model.Problem, axis);

    /// <summary>The end of a mark's label, on a panel that shows so many of the axes.</summary>
    public string Projected(int axes) => Domain.Dimension > axes ? ", projected" : "";

    /// <summary>The end of a title, such as ", z = 0.5"; empty if it would be too long.</summary>
    public string HeldCoordinates(CrossSection section)
    {
        int[] held = [.. Enumerable.Range(0, Domain.Dimension).Except(section.Along)];
        if (held.Length > MaxHeldCoordinates) return "";

        // Rounding hides the noise about 0, and adding 0 turns −0 into 0.
        double Coordinate(int axis) => Math.Round(section.Grid.Axes[axis].Lower, 9) + 0.0;
        return string.Concat(held.Select(axis => $", {AxisName(axis)} = {Coordinate(axis):G3}"));
    }

    public bool LiesIn(CrossSection section, IReadOnlyList<double> x)
    {
        bool IsNear(int axis) =>
            Math.Abs(Wrap(x[axis], axis) - section.Grid.Axes[axis].Lower) <= SectionThickness * Domain.Length(axis);
        return Enumerable.Range(0, Domain.Dimension).Except(section.Along).All(IsNear);
    }

    /// <summary>A set's level at some nodes. Nothing moves at the steady time.</summary>
    public double[] Levels(MarkedSet set, Grid grid, double time)
    {
        if (!samplers.TryGetValue(set.Level, out GridSampler? sampler))
            samplers[set.Level] = sampler = new GridSampler(set.Level, grid.Dimension);
        return sampler.Sample(grid, double.IsFinite(time) ? time : 0, workers);
    }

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

    private IEnumerable<MarkedSet> FindSets()
    {
        if (model.Control?.Target is { } target) yield return new MarkedSet("target", target, Ink.Target);
        else if (model.Region is { } region) yield return new MarkedSet("initial region", region, Ink.Target);
        if (model is { Control.Avoid: { } avoid, Obstacle: null })
            yield return new MarkedSet("set to avoid", avoid, Ink.Avoid);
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
