using System.Numerics.Tensors;
using Caustic.Engines.Grids.Obstacles;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>
/// A polyline from a point to an origin, which is bent until its exact cost is least. Each round offers every vertex a move to
/// either side, and Viterbi's recursion picks the best combination. No segment of it ever enters an obstacle.
/// </summary>
internal sealed class Ray
{
    private const int MostLevels = 9, MostRounds = 40;

    /// <summary>The most pieces of segments to examine. A ray that has not settled by then keeps its last gain as its doubt.</summary>
    private const long MostWork = 4_000_000;

    private readonly SlownessField medium;
    private readonly Origins origins;
    private readonly Segments segments;
    private readonly int dimension;

    /// <summary>The final cost, if the end is a source and so cannot move.</summary>
    private readonly double? fixedEnd;

    /// <param name="medium">The problem.</param>
    /// <param name="origins">Where rays end.</param>
    /// <param name="chain">Points joined by clear segments, about a cell apart.</param>
    public Ray(SlownessField medium, Origins origins, List<double[]> chain)
    {
        (this.medium, this.origins, dimension, segments) = (medium, origins, chain[0].Length, new Segments(chain[0].Length));
        fixedEnd = medium.Model.Sources.Length > 0 ? 0 : null;
        Vertices = [chain[0]];
        for (int at = 0, longest = Math.Max(2, chain.Count / 6); at + 1 < chain.Count; Vertices.Add(chain[at]))
        {
            segments.Clear();
            foreach (double[] next in chain.Skip(at + 1).Take(longest)) segments.Add(chain[at], next);
            medium.Price(segments);
            at += 1 + Math.Max(0, Array.FindLastIndex(segments.Costs, segments.Count - 1, double.IsFinite));
        }
        Cost = Costs().Sum() + (fixedEnd ?? origins.Cost(chain[^1]));
    }

    public List<double[]> Vertices { get; private set; }
    public double Cost { get; private set; }

    /// <summary>What the last doubling of the vertices gained, which is more than the rest would.</summary>
    public double Doubt { get; private set; }

    /// <summary>The cost of each segment.</summary>
    public double[] Costs()
    {
        segments.Clear();
        for (int i = 1; i < Vertices.Count; i++) segments.Add(Vertices[i - 1], Vertices[i]);
        medium.Price(segments);
        return segments.Costs[..segments.Count];
    }

    /// <summary>Bends the ray, starting with moves of a given size, and doubles its vertices until that gains little.</summary>
    public void Bend(double reach, double tolerance, CancellationToken cancellation)
    {
        if (Vertices.Count < 2 || !double.IsFinite(Cost)) return;
        double finest = Math.Min(reach, tolerance / medium.At(Vertices[0]).Slowness) / 200;
        for (int level = 0, calm = 0; calm < 2 && level < MostLevels && segments.Work < MostWork / 2; level++, reach /= 1.5)
        {
            double before = Cost;
            if (level > 0) CutCorners(finest);
            else Straighten(0);

            // A vertex that slides over a curved wall lifts off it, and only smaller moves settle it again, so the sizes repeat.
            double pass = double.PositiveInfinity;
            for (int passes = 0; pass - Cost > tolerance / 20 && passes < MostRounds && segments.Work < MostWork; passes++)
            {
                pass = Cost;
                for (double size = reach; size > finest; size /= 3)
                {
                    cancellation.ThrowIfCancellationRequested();
                    Settle(size, tolerance / (medium.HasSurfaces ? 100 : 1000));
                    if (level == 0) Straighten(tolerance / 1000);
                }
                if (medium.Obstacle is null && !medium.HasSurfaces) break;
            }
            Straighten(0);
            calm = level > 0 && Math.Abs(before - Cost) <= tolerance / 4 ? calm + 1 : 0;
            Doubt = Math.Max(Math.Abs(before - Cost), calm == 2 ? Doubt / 3 : 0);
        }
    }

    private void Settle(double size, double leastGain)
    {
        for (int round = 0; round < MostRounds && segments.Work < MostWork; round++)
        {
            double before = Cost;
            for (int direction = 0; direction < (medium.HasSurfaces ? 2 * dimension : dimension + 1); direction++) Relax(direction, size);
            if (!(before - Cost > leastGain)) return;
        }
    }

    /// <summary>Drops the vertices whose loss gains at least so much. They lock their neighbours, or lie on a straight stretch.</summary>
    private void Straighten(double leastGain)
    {
        for (int count = 0; count != Vertices.Count;)
        {
            count = Vertices.Count;
            double[] costs = Costs();
            segments.Clear();
            for (int i = 2; i < count; i++) segments.Add(Vertices[i - 2], Vertices[i]);
            medium.Price(segments);
            for (int i = count - 2; i >= 1; i--)
            {
                double gain = costs[i - 1] + costs[i] - segments.Costs[i - 1];
                if (!(gain >= leastGain - 1e-13 * costs[i])) continue;
                Cost -= gain;
                Vertices.RemoveAt(i--);
            }
        }
    }

    /// <summary>
    /// Replaces each inner vertex by two on its segments, as far out as pays; where nothing does, a segment gets a midpoint.
    /// </summary>
    private void CutCorners(double finest)
    {
        List<double[]> cut = [Vertices[0]];
        for (int i = 1; i + 1 < Vertices.Count; i++)
        {
            double[] vertex = Vertices[i];
            List<(double[] Before, double[] After)> pairs = [];
            segments.Clear();
            double shorter = Math.Min(Distance(vertex, Vertices[i - 1]), Distance(vertex, Vertices[i + 1]));
            for (double share = 0.25; share * shorter > finest && pairs.Count < 20; share /= 2)
            {
                pairs.Add((Between(vertex, Vertices[i - 1], share), Between(vertex, Vertices[i + 1], share)));
                segments.Add(pairs[^1].Before, pairs[^1].After);
                segments.Add(pairs[^1].Before, vertex);
                segments.Add(vertex, pairs[^1].After);
            }
            medium.Price(segments);
            double[] costs = segments.Costs;
            int best = Enumerable.Range(0, pairs.Count).FirstOrDefault(n =>
                costs[3 * n] <= (1 + 1e-12) * (costs[3 * n + 1] + costs[3 * n + 2]), -1);
            if (best != 0 && Distance(vertex, Vertices[i - 1]) > 4 * finest) cut.Add(Between(Vertices[i - 1], vertex, 0.5));
            cut.AddRange(best < 0 ? [vertex] : [pairs[best].Before, pairs[best].After]);
            if (best != 0 && i + 2 == Vertices.Count) cut.Add(Between(vertex, Vertices[^1], 0.5));
        }
        List<double[]> whole = Vertices;
        Vertices = whole.Count == 2 ? [whole[0], Between(whole[0], whole[1], 0.5), whole[1]] : [.. cut, whole[^1]];

        // Part of a clear segment can still be judged blocked, if it grazes a wall.
        double cost = Costs().Sum() + (fixedEnd ?? origins.Cost(whole[^1]));
        if (double.IsFinite(cost)) Cost = cost;
        else Vertices = whole;
    }

    private void Relax(int direction, double size)
    {
        int count = Vertices.Count;
        var offers = new double[count][][];
        for (int i = 0; i < count; i++)
        {
            double[] vertex = Vertices[i];
            double[]? move = i == 0 || (i == count - 1 && fixedEnd is not null) ? null : Direction(i, direction);
            offers[i] = move is null ? [vertex] : [vertex, Moved(vertex, move, size), Moved(vertex, move, -size)];
        }
        if (fixedEnd is null) offers[^1] = Array.ConvertAll(offers[^1], origins.Snap);
        segments.Clear();
        for (int i = 1; i < count; i++)
            foreach (double[] to in offers[i])
                foreach (double[] from in offers[i - 1]) segments.Add(from, to);
        medium.Price(segments);

        double[] least = new double[3 * count];
        int[] previous = new int[3 * count];
        for (int i = 1, segment = 0; i < count; i++)
        {
            for (int to = 0; to < offers[i].Length; to++)
            {
                least[3 * i + to] = double.PositiveInfinity;
                for (int from = 0; from < offers[i - 1].Length; from++)
                {
                    // A move that gains nothing but rounding would let vertices drift along a straight ray.
                    double cost = least[3 * (i - 1) + from] + segments.Costs[segment++];
                    if (cost * (1 + 1e-14) < least[3 * i + to]) (least[3 * i + to], previous[3 * i + to]) = (cost, from);
                }
            }
        }
        double[] totals = [.. offers[^1].Select((end, n) => least[3 * (count - 1) + n] + (fixedEnd ?? origins.Cost(end)))];
        int chosen = TensorPrimitives.IndexOfMin<double>(totals);
        if (!(totals[chosen] < Cost)) return;
        Cost = totals[chosen];
        for (int i = count - 1; i > 0; chosen = previous[3 * i + chosen], i--) Vertices[i] = offers[i][chosen];
    }

    /// <summary>
    /// Along the segment before a vertex (0) or after it (1), which lets it slide into a corner while a segment grazes that; across
    /// the ray (up to d); or along the nearest interface or wall, where any other move would meet a kink.
    /// </summary>
    private double[] Direction(int i, int direction)
    {
        double[] incoming = Unit(Vertices[i], Vertices[i - 1]);
        double[] outgoing = i + 1 < Vertices.Count ? Unit(Vertices[i + 1], Vertices[i]) : incoming;
        if (direction < 2) return direction == 0 ? incoming : outgoing;
        double[] tangent = new double[dimension], origin = new double[dimension];
        TensorPrimitives.Add(incoming, outgoing, tangent);

        // Gram and Schmidt's frame from these, and then from the axes.
        double[][] given = direction <= dimension
            ? [tangent, Unit(outgoing, incoming)]
            : [Unit(medium.Normal(Vertices[i]), origin), tangent];
        List<double[]> frame = [];
        for (int n = 0; frame.Count < (direction <= dimension ? direction : direction - dimension + 1); n++)
        {
            double[] next = n < 2 ? given[n] : new double[dimension];
            if (n >= 2) next[n - 2] = 1;
            foreach (double[] earlier in frame)
                TensorPrimitives.MultiplyAdd(earlier, -TensorPrimitives.Dot<double>(earlier, next), next, next);
            if (TensorPrimitives.Norm<double>(next) > 1e-6) frame.Add(Unit(next, origin));
        }
        return frame[^1];
    }

    /// <summary>The direction of a − b; the first axis if they are the same.</summary>
    private static double[] Unit(double[] a, double[] b)
    {
        (double[] unit, double length) = (new double[a.Length], Distance(a, b));
        for (int k = 0; k < a.Length; k++) unit[k] = length > 0 ? (a[k] - b[k]) / length : k == 0 ? 1 : 0;
        return unit;
    }

    private double[] Moved(double[] vertex, double[] move, double size)
    {
        var moved = new double[dimension];
        Domain domain = medium.Model.Domain;
        for (int k = 0; k < dimension; k++)
        {
            moved[k] = vertex[k] + size * move[k];
            if (domain.Boundaries[k] == Boundary.Reflecting) moved[k] = Math.Clamp(moved[k], domain.Lower[k], domain.Upper[k]);
        }
        return moved;
    }

    public static double Distance(double[] a, double[] b) => TensorPrimitives.Distance<double>(a, b);

    public static double[] Between(double[] a, double[] b, double share) => [.. a.Select((at, k) => at + share * (b[k] - at))];
}
