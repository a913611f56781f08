using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>A place in the plane, counted in cells from the lowest corner of an array.</summary>
internal readonly record struct Stop(double U, double V);

/// <summary>
/// Least times among stops in a plane of cells, by Dijkstra's algorithm. Any two stops of one cell are linked by a
/// straight line, and a stop on a face belongs to the cells on both sides.
/// </summary>
internal sealed class FaceNetwork
{
    /// <summary>Rounding: a way must gain this fraction, or a straight one would pick up stops as it goes.</summary>
    private const double MinGain = 1e-14;

    /// <summary>Rounding: a point within this fraction of a cell from a face is on it.</summary>
    private const double OnFace = 1e-9;

    private readonly Grid cells;
    private readonly double[] slowness;
    private readonly Stop[] stops;
    private readonly Dictionary<int, List<int>> stopsOfCell = [];
    private readonly double[] times;
    private readonly int[] predecessors;

    /// <param name="cells">Their counts and sizes.</param>
    /// <param name="slowness">One for each cell.</param>
    /// <param name="stops">The sources come first.</param>
    /// <param name="sources">How many there are.</param>
    public FaceNetwork(Grid cells, double[] slowness, Stop[] stops, int sources)
    {
        this.cells = cells;
        this.slowness = slowness;
        this.stops = stops;
        Span<int> touched = stackalloc int[4];
        for (int stop = 0; stop < stops.Length; stop++)
        {
            foreach (int cell in CellsOf(stops[stop], touched))
                (CollectionsMarshal.GetValueRefOrAddDefault(stopsOfCell, cell, out _) ??= []).Add(stop);
        }

        times = new double[stops.Length];
        Array.Fill(times, double.PositiveInfinity, sources, stops.Length - sources);
        predecessors = new int[stops.Length];
        Array.Fill(predecessors, -1);
        Settle(sources);
    }

    public double Distance(Stop a, Stop b)
    {
        double across = (a.U - b.U) * cells.Axes[0].Spacing;
        double along = (a.V - b.V) * cells.Axes[1].Spacing;
        return Math.Sqrt(across * across + along * along);
    }

    /// <summary>The time to a place by way of each stop that shares a cell with it.</summary>
    public List<(double Time, int Via)> Arrivals(Stop place)
    {
        List<(double, int)> arrivals = [];
        foreach (int cell in CellsOf(place, stackalloc int[4]))
        {
            foreach (int stop in stopsOfCell.GetValueOrDefault(cell) ?? [])
                arrivals.Add((times[stop] + slowness[cell] * Distance(place, stops[stop]), stop));
        }
        return arrivals;
    }

    /// <summary>The stops from one back to its source.</summary>
    public IEnumerable<Stop> WayBack(int stop)
    {
        for (; stop >= 0; stop = predecessors[stop]) yield return stops[stop];
    }

    [MethodImpl(Simd.Hot)]
    private void Settle(int sources)
    {
        var front = new PriorityQueue<int, double>(Enumerable.Range(0, sources).Select(source => (source, 0.0)));
        Span<int> touched = stackalloc int[4];
        while (front.TryDequeue(out int stop, out double time))
        {
            if (time > times[stop]) continue;
            foreach (int cell in CellsOf(stops[stop], touched))
            {
                foreach (int next in CollectionsMarshal.AsSpan(stopsOfCell[cell]))
                {
                    if (times[next] <= time) continue;
                    double arrival = time + slowness[cell] * Distance(stops[stop], stops[next]);
                    if (!(arrival * (1 + MinGain) < times[next])) continue;
                    times[next] = arrival;
                    predecessors[next] = stop;
                    front.Enqueue(next, arrival);
                }
            }
        }
    }

    private Span<int> CellsOf(Stop stop, Span<int> room)
    {
        int Index(double position, int k) => Math.Clamp((int)Math.Floor(position), 0, cells.Axes[k].Count - 1);
        int count = 0;
        for (int i = Index(stop.U - OnFace, 0); i <= Index(stop.U + OnFace, 0); i++)
        {
            for (int j = Index(stop.V - OnFace, 1); j <= Index(stop.V + OnFace, 1); j++)
                room[count++] = i * cells.Strides[0] + j;
        }
        return room[..count];
    }
}
