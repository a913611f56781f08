using System.Numerics;

namespace Caustic.Engines.Paths;

/// <summary>
/// The nodes of a path in time, by their times to go. The horizon is cut into cells, whose edges include every time at
/// which H switches, and each cell into equally many steps. So the step's error stays a series in h².
/// </summary>
internal sealed class TimeGrid
{
    /// <summary>A step's ends are read this fraction of the horizon inside it, past the error of a switch.</summary>
    private const double InwardNudge = 1e-11;

    private readonly double[] edges;
    private readonly int stepsPerCell;

    private TimeGrid(double[] edges, int stepsPerCell)
    {
        this.edges = edges;
        this.stepsPerCell = stepsPerCell;
    }

    public int Cells => edges.Length - 1;
    public int Steps => Cells * stepsPerCell;
    public double Horizon => edges[0];
    public bool IsUniform => Cells == 1;

    public static TimeGrid Uniform(double horizon, int steps) => new([horizon, 0], steps);

    /// <summary>One step in each of a power of two of cells, with an edge at each of these times.</summary>
    public static TimeGrid Through(double horizon, IEnumerable<double> times)
    {
        List<double> edges = [horizon, .. times.Where(t => t > 0 && t < horizon).Distinct().OrderDescending(), 0];
        int cells = (int)BitOperations.RoundUpToPowerOf2((uint)edges.Count - 1);
        while (edges.Count <= cells)
        {
            int longest = Enumerable.Range(0, edges.Count - 1).MaxBy(cell => edges[cell] - edges[cell + 1]);
            edges.Insert(longest + 1, (edges[longest] + edges[longest + 1]) / 2);
        }
        return new TimeGrid([.. edges], 1);
    }

    /// <summary>The same cells in so many steps; or equal steps, if the cells cannot share them.</summary>
    public TimeGrid InSteps(int steps) => steps % Cells == 0 ? new(edges, steps / Cells) : Uniform(Horizon, steps);

    public double Length(int step) => (edges[step / stepsPerCell] - edges[step / stepsPerCell + 1]) / stepsPerCell;

    /// <summary>A factor on a step's controls that gives ½|q|² the same weight in every step.</summary>
    public double ControlScale(int step) => IsUniform ? 1 : Math.Sqrt(Horizon / Steps / Length(step));

    public double TimeToGo(int node) => node == Steps
        ? 0
        : edges[node / stepsPerCell + 1] + Length(node) * (stepsPerCell - node % stepsPerCell);

    /// <summary>The time to go at a fraction of a step, on that step's own side of a switch.</summary>
    public double Within(int step, double fraction)
    {
        double time = double.Lerp(TimeToGo(step), TimeToGo(step + 1), fraction);
        return IsUniform ? time : time + (2 * fraction - 1) * InwardNudge * Horizon;
    }

    /// <summary>Whether H may differ on the two sides of a node.</summary>
    public bool MaySwitchAt(int node) => node % stepsPerCell == 0;
}
