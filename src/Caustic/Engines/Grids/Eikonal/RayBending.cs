using System.Numerics.Tensors;
using Caustic.Engines.Grids.Obstacles;
using static Caustic.Engines.Grids.Eikonal.Ray;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>
/// Ray bending: by Fermat's principle, a polyline is moved until the exact integral of the slowness along
/// it is least. Each move offers every vertex a step to either side, and Viterbi's recursion picks the
/// best combination. Each level then doubles the vertices, until that gains little.
/// </summary>
internal sealed class RayBending
{
    private const int MaxLevels = 9;
    private const int MaxRounds = 40;
    private const int MaxCornerCuts = 20;
    private const int CandidatesPerVertex = 3;

    /// <summary>
    /// The most pieces of segments to examine. A ray that has not settled by then keeps its last gain as its error.
    /// </summary>
    private const long MaxWork = 4_000_000;

    /// <summary>The first polyline has at least about this many segments, if the chain is long enough.</summary>
    private const int InitialSegments = 6;

    // Empirical: the tolerance over each of these is the gain at which a loop stops. An inner loop is
    // held tighter, so that what it leaves is not taken for the outer one's gain.
    private const double LevelSafety = 4;
    private const double PassSafety = 20;
    private const double RoundSafety = 1000;
    private const double RoundSafetyOnSurfaces = 100;

    /// <summary>Empirical: so many levels in a row must gain little, since one may do so by chance.</summary>
    private const int ConvergedLevelsToStop = 2;

    /// <summary>
    /// Theory: a polyline's excess cost is of second order, so after a doubling that gained g, the rest
    /// gain g/4 + g/16 + … = g/3.
    /// </summary>
    private const double RemainingGainDivisor = 3;

    /// <summary>Empirical: the finest move is the length that costs the tolerance, over this.</summary>
    private const double FinestMoveDivisor = 200;

    // Empirical: how moves shrink within a pass, and how the first move shrinks from level to level.
    private const double MoveShrinkFactor = 3;
    private const double LevelShrinkFactor = 1.5;

    // Rounding: the relative changes of cost that count as none, in dropping a vertex, in cutting a
    // corner and in a move. A move that gained only rounding would let vertices drift along a straight ray.
    private const double DropRounding = 1e-13;
    private const double CutRounding = 1e-12;
    private const double MoveRounding = 1e-14;

    private readonly SlownessField medium;
    private readonly Origins origins;
    private readonly VertexMoves moves;
    private readonly Segments segments;
    private readonly double tolerance;
    private readonly CancellationToken cancellation;
    private List<double[]> vertices = [];
    private double cost;

    private RayBending(SlownessField medium, Origins origins, double tolerance, CancellationToken cancellation)
    {
        this.medium = medium;
        this.origins = origins;
        this.tolerance = tolerance;
        this.cancellation = cancellation;
        moves = new VertexMoves(medium);
        segments = new Segments(medium.Model.Dimension);
    }

    /// <param name="medium">The problem.</param>
    /// <param name="origins">Where rays end.</param>
    /// <param name="chain">Points joined by clear segments, about a cell apart.</param>
    /// <param name="firstMove">How far a vertex is moved at first.</param>
    /// <param name="tolerance">The error allowed in the cost.</param>
    /// <param name="cancellation">Stops it.</param>
    public static Ray Bend(SlownessField medium, Origins origins, List<double[]> chain, double firstMove,
        double tolerance, CancellationToken cancellation) =>
        new RayBending(medium, origins, tolerance, cancellation).Run(chain, firstMove);

    private Ray Run(List<double[]> chain, double firstMove)
    {
        vertices = Thinned(chain);
        cost = TotalCost(vertices);
        if (vertices.Count < 2 || !double.IsFinite(cost)) return new Ray(vertices, cost, 0);

        double finestMove = Math.Min(firstMove, tolerance / medium.At(vertices[0]).Slowness) / FinestMoveDivisor;
        double residualError = 0;
        int convergedLevels = 0;
        for (int level = 0; level < MaxLevels && segments.Work < MaxWork / 2; level++)
        {
            double before = cost;
            if (level == 0) DropVertices(minGain: 0);
            else CutCorners(finestMove);
            Relax(firstMove, finestMove, dropsVertices: level == 0);
            DropVertices(minGain: 0);

            double gain = Math.Abs(before - cost);
            convergedLevels = level > 0 && gain <= tolerance / LevelSafety ? convergedLevels + 1 : 0;
            if (convergedLevels == ConvergedLevelsToStop)
                return new Ray(vertices, cost, Math.Max(gain, residualError / RemainingGainDivisor));

            residualError = gain;
            firstMove /= LevelShrinkFactor;
        }
        return new Ray(vertices, cost, residualError);
    }

    private double TotalCost(List<double[]> polyline) =>
        medium.CostsAlong(polyline, segments).Sum() + origins.TerminalCost(polyline[^1]);

    /// <summary>Goes along the chain from each vertex to the farthest point that is in sight and in reach.</summary>
    private List<double[]> Thinned(List<double[]> chain)
    {
        int reach = Math.Max(2, chain.Count / InitialSegments);
        List<double[]> kept = [chain[0]];
        int at = 0;
        while (at + 1 < chain.Count)
        {
            segments.Clear();
            foreach (double[] ahead in chain.Skip(at + 1).Take(reach)) segments.Add(chain[at], ahead);
            medium.Integrate(segments);

            int farthestClear = Array.FindLastIndex(segments.Costs, segments.Count - 1, double.IsFinite);
            at += 1 + Math.Max(0, farthestClear);
            kept.Add(chain[at]);
        }
        return kept;
    }

    /// <summary>
    /// Makes ever smaller moves. A vertex that slides over a curved wall lifts off it, and only smaller
    /// moves settle it again, so where there are kinks the sizes are passed through repeatedly.
    /// </summary>
    private void Relax(double firstMove, double finestMove, bool dropsVertices)
    {
        for (int pass = 0; pass < MaxRounds && segments.Work < MaxWork; pass++)
        {
            double before = cost;
            for (double distance = firstMove; distance > finestMove; distance /= MoveShrinkFactor)
            {
                cancellation.ThrowIfCancellationRequested();
                MoveWhileGaining(distance);
                if (dropsVertices) DropVertices(minGain: tolerance / RoundSafety);
            }

            bool hasGained = before - cost > tolerance / PassSafety;
            if (!medium.CanKinkRays || !hasGained) return;
        }
    }

    private void MoveWhileGaining(double distance)
    {
        double minGain = tolerance / (medium.HasSurfaces ? RoundSafetyOnSurfaces : RoundSafety);
        for (int round = 0; round < MaxRounds && segments.Work < MaxWork; round++)
        {
            double before = cost;
            for (int direction = 0; direction < moves.DirectionCount; direction++) Move(direction, distance);
            bool hasGained = before - cost > minGain;
            if (!hasGained) return;
        }
    }

    private void Move(int direction, double distance)
    {
        int last = vertices.Count - 1;
        var candidates = new double[vertices.Count][][];
        for (int i = 0; i <= last; i++)
        {
            bool isFixed = i == 0 || (i == last && origins.AreFixed);
            candidates[i] = isFixed ? [vertices[i]] : moves.Candidates(vertices, i, direction, distance);
        }
        if (!origins.AreFixed) candidates[last] = Array.ConvertAll(candidates[last], origins.ProjectOntoRegion);

        segments.Clear();
        for (int i = 1; i <= last; i++)
        {
            foreach (double[] to in candidates[i])
            {
                foreach (double[] from in candidates[i - 1]) segments.Add(from, to);
            }
        }
        medium.Integrate(segments);
        ChooseCheapest(candidates);
    }

    /// <summary>Viterbi's recursion, over the segments between successive candidates, which have their costs.</summary>
    private void ChooseCheapest(double[][][] candidates)
    {
        // For each candidate: the least cost from the first vertex to it, and the candidate before it on that way.
        var least = new double[CandidatesPerVertex * candidates.Length];
        var predecessors = new int[least.Length];
        static int Slot(int vertex, int candidate) => CandidatesPerVertex * vertex + candidate;

        int last = candidates.Length - 1;
        int segment = 0;
        for (int i = 1; i <= last; i++)
        {
            for (int to = 0; to < candidates[i].Length; to++)
            {
                int slot = Slot(i, to);
                least[slot] = double.PositiveInfinity;
                for (int from = 0; from < candidates[i - 1].Length; from++, segment++)
                {
                    double total = least[Slot(i - 1, from)] + segments.Costs[segment];
                    if (total * (1 + MoveRounding) < least[slot])
                    {
                        least[slot] = total;
                        predecessors[slot] = from;
                    }
                }
            }
        }

        double[] totals = [.. candidates[last].Select((end, n) => least[Slot(last, n)] + origins.TerminalCost(end))];
        int chosen = TensorPrimitives.IndexOfMin<double>(totals);
        bool isCheaper = totals[chosen] < cost;
        if (!isCheaper) return;

        cost = totals[chosen];
        for (int i = last; i > 0; i--)
        {
            vertices[i] = candidates[i][chosen];
            chosen = predecessors[Slot(i, chosen)];
        }
    }

    /// <summary>
    /// Drops the vertices whose loss gains at least so much. They lock their neighbours, or lie on a
    /// straight stretch.
    /// </summary>
    private void DropVertices(double minGain)
    {
        int count;
        do
        {
            count = vertices.Count;
            double[] costs = medium.CostsAlong(vertices, segments);
            segments.Clear();
            for (int i = 1; i + 1 < count; i++) segments.Add(vertices[i - 1], vertices[i + 1]);
            medium.Integrate(segments);

            for (int i = count - 2; i >= 1; i--)
            {
                double gain = costs[i - 1] + costs[i] - segments.Costs[i - 1];
                if (gain >= minGain - DropRounding * costs[i])
                {
                    cost -= gain;
                    vertices.RemoveAt(i);

                    // The shortcut past the vertex before this one ended here, so that one stays for now.
                    i--;
                }
            }
        }
        while (vertices.Count != count);
    }

    /// <summary>
    /// Replaces each inner vertex by two on its segments, as far out as pays. Where the widest cut does
    /// not pay, a segment gets a midpoint.
    /// </summary>
    private void CutCorners(double finestMove)
    {
        List<double[]> refined = [vertices[0]];
        if (vertices.Count == 2) refined.Add(Between(vertices[0], vertices[1], 0.5));
        for (int i = 1; i + 1 < vertices.Count; i++)
        {
            double[] previous = vertices[i - 1];
            double[] vertex = vertices[i];
            double[] next = vertices[i + 1];
            CornerCut? cut = WidestCut(previous, vertex, next, finestMove);
            bool addsMidpoints = cut is not { IsFull: true };

            if (addsMidpoints && Distance(vertex, previous) > 4 * finestMove)
                refined.Add(Between(previous, vertex, 0.5));
            refined.AddRange(cut is null ? [vertex] : [cut.Before, cut.After]);
            if (addsMidpoints && i + 2 == vertices.Count) refined.Add(Between(vertex, next, 0.5));
        }
        refined.Add(vertices[^1]);

        // Part of a clear segment can still be judged blocked, if it grazes a wall.
        double refinedCost = TotalCost(refined);
        if (!double.IsFinite(refinedCost)) return;
        vertices = refined;
        cost = refinedCost;
    }

    /// <summary>The first cut that costs no more than the corner: at a quarter of each segment, an eighth …</summary>
    private CornerCut? WidestCut(double[] previous, double[] vertex, double[] next, double finestMove)
    {
        double shorter = Math.Min(Distance(vertex, previous), Distance(vertex, next));
        List<CornerCut> cuts = [];
        segments.Clear();
        for (double fraction = 0.25; fraction * shorter > finestMove && cuts.Count < MaxCornerCuts; fraction /= 2)
        {
            double[] before = Between(vertex, previous, fraction);
            double[] after = Between(vertex, next, fraction);
            cuts.Add(new CornerCut(before, after, IsFull: cuts.Count == 0));
            segments.Add(before, after);
            segments.Add(before, vertex);
            segments.Add(vertex, after);
        }
        medium.Integrate(segments);

        for (int n = 0; n < cuts.Count; n++)
        {
            double across = segments.Costs[3 * n];
            double around = segments.Costs[3 * n + 1] + segments.Costs[3 * n + 2];
            if (across <= (1 + CutRounding) * around) return cuts[n];
        }
        return null;
    }

    /// <summary>Two points that replace a vertex. A full cut takes a quarter of each of its segments.</summary>
    private sealed record CornerCut(double[] Before, double[] After, bool IsFull);
}
