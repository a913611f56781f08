namespace Caustic.Studies.Calibration;

/// <summary>Travel times through the cells of [−1, 1]², by shortest paths in graphs that no engine uses.</summary>
internal static class CellReferences
{
    /// <summary>Rounding: a point within this fraction of a cell from a face is on it.</summary>
    private const double OnFace = 1e-9;

    /// <summary>
    /// Exact distances among blocked cells: a shortest path is straight between their convex corners. It is +∞ where
    /// no path arrives.
    /// </summary>
    public static Func<double[], double> AmongWalls(bool[,] isBlocked, double[] source)
    {
        int columns = isBlocked.GetLength(0), rows = isBlocked.GetLength(1);
        bool Blocks(int i, int j) => i < 0 || j < 0 || i >= columns || j >= rows || isBlocked[i, j];
        bool[] Round(int i, int j) => [Blocks(i - 1, j - 1), Blocks(i, j - 1), Blocks(i - 1, j), Blocks(i, j)];

        // Between two lines of the lattice a segment is in one cell, or on the face between two.
        bool IsClear(double[] from, double[] to)
        {
            double[] a = InCells(from, columns, rows), b = InCells(to, columns, rows);
            double[] cuts = [.. Crossings(a[0], b[0]).Concat(Crossings(a[1], b[1])).Append(0).Append(1).Order()];
            bool IsSolid(double fraction)
            {
                double x = a[0] + fraction * (b[0] - a[0]), y = a[1] + fraction * (b[1] - a[1]);
                bool[] near = [.. from i in Touching(x) from j in Touching(y) select Blocks(i, j)];
                return near is [true, false, false, true] or [false, true, true, false] || !near.Contains(false);
            }
            return !cuts.Concat(cuts.Zip(cuts[1..], (before, after) => (before + after) / 2)).Any(IsSolid);
        }

        double[][] stops =
        [
            source,
            .. from i in Enumerable.Range(0, columns + 1)
               from j in Enumerable.Range(0, rows + 1)
               where Round(i, j).Count(blocked => blocked) == 1
               select new[] { 2.0 * i / columns - 1, 2.0 * j / rows - 1 },
        ];
        double Straight(double[] a, double[] b) => IsClear(a, b) ? Distance(a, b) : double.PositiveInfinity;

        double[] costs = Dijkstra(stops.Length, [(0, 0)], (stop, offer) =>
        {
            for (int next = 0; next < stops.Length; next++) offer(next, Straight(stops[stop], stops[next]));
        });
        return x => stops.Zip(costs, (stop, cost) => double.IsFinite(cost) ? cost + Straight(stop, x) : cost).Min();
    }

    /// <summary>
    /// Times through cells of constant slowness, by the shortest-path method: a ray is straight within a cell, between
    /// stops that are spaced evenly along its faces. They are too long by a part in the square of the stops.
    /// </summary>
    public static Func<double[], double> ThroughCells(double[,] slowness, double[] source, int stopsPerFace)
    {
        int columns = slowness.GetLength(0), rows = slowness.GetLength(1);
        var numbers = new Dictionary<(int, int), int>();
        List<double[]> stops = [];
        List<List<(int I, int J)>> cellsOf = [];
        var rims = new List<int>[columns, rows];
        for (int i = 0; i < columns; i++)
        {
            for (int j = 0; j < rows; j++)
            {
                rims[i, j] = [];
                foreach (var (right, up) in Rim(stopsPerFace))
                {
                    var (u, v) = (i * stopsPerFace + right, j * stopsPerFace + up);
                    if (numbers.TryAdd((u, v), stops.Count))
                    {
                        stops.Add([2.0 * u / (columns * stopsPerFace) - 1, 2.0 * v / (rows * stopsPerFace) - 1]);
                        cellsOf.Add([]);
                    }
                    rims[i, j].Add(numbers[(u, v)]);
                    cellsOf[numbers[(u, v)]].Add((i, j));
                }
            }
        }

        (int I, int J) CellOf(double[] x) => InCells(x, columns, rows) is var position
            ? (Math.Clamp((int)position[0], 0, columns - 1), Math.Clamp((int)position[1], 0, rows - 1))
            : default;
        IEnumerable<(int Stop, double Cost)> ToRim(double[] x) => CellOf(x) is var (i, j)
            ? rims[i, j].Select(stop => (stop, slowness[i, j] * Distance(x, stops[stop])))
            : [];

        double[] costs = Dijkstra(stops.Count, ToRim(source), (stop, offer) =>
        {
            foreach (var (i, j) in cellsOf[stop])
            {
                foreach (int next in rims[i, j]) offer(next, slowness[i, j] * Distance(stops[stop], stops[next]));
            }
        });
        return x =>
        {
            var (i, j) = CellOf(x);
            double direct = (i, j) == CellOf(source) ? slowness[i, j] * Distance(x, source) : double.PositiveInfinity;
            return Math.Min(direct, ToRim(x).Min(last => costs[last.Stop] + last.Cost));
        };
    }

    private static IEnumerable<(int, int)> Rim(int side) => Enumerable.Range(0, side)
        .SelectMany<int, (int, int)>(n => [(n, 0), (side, n), (side - n, side), (0, side - n)]);

    private static double[] Dijkstra(
        int count, IEnumerable<(int Stop, double Cost)> starts, Action<int, Action<int, double>> offerLinks)
    {
        double[] costs = [.. Enumerable.Repeat(double.PositiveInfinity, count)];
        var queue = new PriorityQueue<int, double>();
        double settled = 0;
        void Offer(int stop, double link)
        {
            if (!(settled + link < costs[stop])) return;
            costs[stop] = settled + link;
            queue.Enqueue(stop, costs[stop]);
        }

        foreach (var (stop, cost) in starts) Offer(stop, cost);
        while (queue.TryDequeue(out int stop, out settled))
        {
            if (settled == costs[stop]) offerLinks(stop, Offer);
        }
        return costs;
    }

    private static double[] InCells(double[] x, int columns, int rows) =>
        [(x[0] + 1) / 2 * columns, (x[1] + 1) / 2 * rows];

    private static IEnumerable<int> Touching(double position) =>
        new[] { (int)Math.Floor(position - OnFace), (int)Math.Floor(position + OnFace) }.Distinct();

    /// <summary>The fractions of the way from a to b at which it passes a whole number.</summary>
    private static IEnumerable<double> Crossings(double a, double b)
    {
        for (double line = Math.Ceiling(Math.Min(a, b) + OnFace); line < Math.Max(a, b) - OnFace; line++)
            yield return (line - a) / (b - a);
    }

    private static double Distance(double[] a, double[] b) =>
        Math.Sqrt((a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]));
}
