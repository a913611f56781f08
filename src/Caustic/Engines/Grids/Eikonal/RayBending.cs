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
    /// Theory: a ray of length L that sets out at a wrong angle θ costs about slowness·L·θ²/2 more. So the gradient
    /// meets its tolerance g if the cost is held to this many times g²·L/slowness, of which rounds leave a hundredth.
    /// </summary>
    private const double GradientCostFactor = 4;

    /// <summary>Rounding: no cost is held to less than this fraction of itself.</summary>
    private const double MinRelativeTolerance = 1e-12;

    /// <summary>The first polyline has at least about this many segments, if the chain is long enough.</summary>
    private const int InitialSegments = 6;

    /// <summary>
    /// Empirical: it may cost this fraction more than the chain, which keeps it in the chain's channel.
    /// </summary>
    private const double ShortcutSlack = 1e-3;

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

    /// <summary>Empirical: how Newton's step shrinks until it pays, and the least fraction that is tried.</summary>
    private const double NewtonShrinkFactor = 4, MinNewtonFraction = 1.0 / 16;

    // Rounding: the relative changes of cost that count as none, in dropping a vertex, in cutting a
    // corner and in a move. A move that gained only rounding would let vertices drift along a straight ray.
    private const double DropRounding = 1e-13;
    private const double CutRounding = 1e-12;
    private const double MoveRounding = 1e-14;

    private readonly SlownessField medium;
    private readonly Origins origins;
    private readonly VertexMoves moves;
    private readonly Segments segments;
    private readonly RayGradient rayGradient;
    private readonly RayEffort effort;
    private double tolerance;
    private List<double[]> vertices = [];
    private double cost;

    private RayBending(SlownessField medium, Origins origins, RayGradient rayGradient, RayEffort effort)
    {
        this.medium = medium;
        this.origins = origins;
        this.rayGradient = rayGradient;
        this.effort = effort;
        moves = new VertexMoves(medium);
        segments = new Segments(medium.Model.Dimension);
    }

    private bool CanGoOn => segments.Work < effort.MaxWork && effort.Budget.SecondsLeft > 0;

    /// <summary>A round of moves that gains less is the last of its size.</summary>
    private double MinRoundGain => tolerance / (medium.HasSurfaces ? RoundSafetyOnSurfaces : RoundSafety);

    /// <param name="medium">The problem.</param>
    /// <param name="origins">Where rays end.</param>
    /// <param name="rayGradient">Reads the gradient, which must settle too.</param>
    /// <param name="chain">Points joined by clear segments, about a cell apart.</param>
    /// <param name="firstMove">How far a vertex is moved at first.</param>
    /// <param name="effort">A ray that has not settled within this keeps its last gain as its error.</param>
    public static Ray Bend(SlownessField medium, Origins origins, RayGradient rayGradient, List<double[]> chain,
        double firstMove, RayEffort effort) =>
        new RayBending(medium, origins, rayGradient, effort).Run(chain, firstMove);

    private Ray Run(List<double[]> chain, double firstMove)
    {
        vertices = Thinned(chain);
        cost = TotalCost(vertices);
        var start = new Ray(vertices, cost, 0);
        double length = start.Length;
        if (length == 0 || !double.IsFinite(cost)) return start;

        double slowness = medium.Stiffness(vertices[0], vertices[1]);
        double forGradient = GradientCostFactor * Math.Pow(effort.GradientTolerance, 2) * length / slowness;
        tolerance = Math.Min(effort.Tolerance, Math.Max(forGradient, MinRelativeTolerance * Math.Abs(cost)));
        double finestMove = Math.Min(firstMove, tolerance / slowness) / FinestMoveDivisor;

        // Until a level has been finished, nothing is known of either error.
        double[] gradient = rayGradient.AtVertex(vertices, 0);
        double lastGain = slowness * length;
        double lastTurn = slowness;
        double residualError = lastGain;
        double gradientError = lastTurn;
        int convergedLevels = 0;
        for (int level = 0; level < MaxLevels && convergedLevels < ConvergedLevelsToStop && CanGoOn; level++)
        {
            double before = cost;
            if (level == 0) DropVertices(minGain: 0);
            else CutCorners(finestMove);
            if (level > 0) SplitAtInterfaces(finestMove);
            if (level > 0 && !medium.IsUniform && vertices.Count <= InitialSegments) Bow(firstMove, finestMove);
            Relax(firstMove, finestMove, dropsVertices: level == 0);
            DropVertices(minGain: 0);

            double[] gradientBefore = gradient;
            gradient = rayGradient.AtVertex(vertices, 0);
            double gain = Math.Abs(before - cost);
            double turn = Distance(gradient, gradientBefore);
            bool isSettled = gain <= tolerance / LevelSafety && turn <= effort.GradientTolerance / LevelSafety;
            convergedLevels = level > 0 && isSettled ? convergedLevels + 1 : 0;

            // A level that was cut short shows too little, so the one before it counts in full.
            double divisor = CanGoOn ? RemainingGainDivisor : 1;
            residualError = Math.Max(gain, lastGain / divisor);

            // Rounds that have nearly stalled leave the more, the more vertices must move together.
            double stalledGain = Math.Max(MinRoundGain, tolerance / RoundSafety * vertices.Count / InitialSegments);
            double leftByRounds = Math.Sqrt(2 * slowness * Math.Min(residualError, stalledGain) / length);
            gradientError = Math.Max(turn, lastTurn / divisor) + leftByRounds;
            (lastGain, lastTurn) = (gain, turn);
            firstMove /= LevelShrinkFactor;
        }

        // The last moves place a free end, or a vertex on a corner, only to within their size.
        bool isExact = vertices.Count == 2 && origins.AreFixed;
        double leftByMoves = isExact ? 0 : slowness * MoveShrinkFactor * finestMove / length;
        return new Ray(vertices, cost, residualError) { GradientError = gradientError + leftByMoves };
    }

    private double TotalCost(List<double[]> polyline) =>
        medium.CostsAlong(polyline, segments).Sum() + origins.TerminalCost(polyline[^1]);

    /// <summary>
    /// Goes along the chain from each vertex to the farthest point in reach to which the straight way costs no more.
    /// </summary>
    private List<double[]> Thinned(List<double[]> chain)
    {
        int reach = Math.Max(2, chain.Count / InitialSegments);
        double[] linkCosts = medium.CostsAlong(chain, segments);
        List<double[]> kept = [chain[0]];
        int at = 0;
        while (at + 1 < chain.Count)
        {
            segments.Clear();
            foreach (double[] ahead in chain.Skip(at + 1).Take(reach)) segments.Add(chain[at], ahead);
            medium.Integrate(segments);

            int farthest = 0;
            double alongChain = 0;
            for (int n = 0; n < segments.Count; n++)
            {
                alongChain += linkCosts[at + n];
                double straight = segments.Costs[n];
                if (double.IsFinite(straight) && straight <= (1 + ShortcutSlack) * alongChain) farthest = n;
            }
            at += 1 + farthest;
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
        for (int pass = 0; pass < MaxRounds && CanGoOn; pass++)
        {
            double before = cost;
            for (double distance = firstMove; distance > finestMove && CanGoOn; distance /= MoveShrinkFactor)
            {
                effort.Budget.Cancellation.ThrowIfCancellationRequested();
                MoveWhileGaining(distance);
                if (dropsVertices) DropVertices(minGain: tolerance / RoundSafety);
            }

            bool hasGained = before - cost > tolerance / PassSafety;
            if (!medium.CanKinkRays || !hasGained) return;
        }
    }

    /// <summary>
    /// Moves across alone. On a straight stretch only the quadrature's error tells one place from another, and a new
    /// vertex could slide down that to its neighbour before any move across was small enough to gain.
    /// </summary>
    private void Bow(double firstMove, double finestMove)
    {
        int[] across = [.. Enumerable.Range(0, moves.DirectionCount).Where(moves.IsAcross)];
        for (double distance = firstMove; distance > finestMove && CanGoOn; distance /= MoveShrinkFactor)
        {
            foreach (int direction in across) Move(direction, distance);
        }
    }

    private void MoveWhileGaining(double distance)
    {
        for (int round = 0; round < MaxRounds && CanGoOn; round++)
        {
            double before = cost;
            for (int direction = 0; direction < moves.DirectionCount; direction++) Move(direction, distance);
            bool hasGained = before - cost > MinRoundGain;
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
        if (origins.Region is not null)
            candidates[last] =
                Array.ConvertAll(candidates[last], end => origins.ProjectOntoRegion(end, vertices[last]));

        segments.Clear();
        for (int i = 1; i <= last; i++)
        {
            foreach (double[] to in candidates[i])
            {
                foreach (double[] from in candidates[i - 1]) segments.Add(from, to);
            }
        }
        medium.Integrate(segments);
        bool isSmooth = !medium.CanKinkRays && !medium.IsUniform && moves.IsAcross(direction) && last > 2;
        double[]? steps = isSmooth ? RayNewtonStep.Of(candidates, segments.Costs) : null;
        ChooseCheapest(candidates);
        if (steps is not null) TryNewtonStep(candidates, steps);
    }

    /// <summary>Takes the longest of a few fractions of the step that beats the move's own choice.</summary>
    private void TryNewtonStep(double[][][] candidates, double[] steps)
    {
        for (double fraction = 1; fraction >= MinNewtonFraction; fraction /= NewtonShrinkFactor)
        {
            double[] Stepped(double[][] own, int i) =>
                steps[i] == 0 ? own[0] : medium.Clamped(Between(own[0], own[1], fraction * steps[i]));
            List<double[]> stepped = [.. candidates.Select(Stepped)];
            double steppedCost = TotalCost(stepped);
            if (!(steppedCost + MoveRounding * Math.Abs(steppedCost) < cost)) continue;

            (vertices, cost) = (stepped, steppedCost);
            return;
        }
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

    /// <summary>A ray has a kink on an interface, however near that is to the end of a segment.</summary>
    private void SplitAtInterfaces(double finestMove)
    {
        for (int i = vertices.Count - 1; i > 0; i--)
        {
            foreach (double[] crossing in Enumerable.Reverse(medium.PastInterfaces(vertices[i - 1], vertices[i])))
            {
                double nearerEnd = Math.Min(Distance(crossing, vertices[i - 1]), Distance(crossing, vertices[i]));
                if (nearerEnd > MoveShrinkFactor * MoveShrinkFactor * finestMove) vertices.Insert(i, crossing);
            }
        }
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
