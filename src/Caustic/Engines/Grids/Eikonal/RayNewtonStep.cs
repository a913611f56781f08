namespace Caustic.Engines.Grids.Eikonal;

/// <summary>
/// Newton's step for a polyline whose inner vertices each move along one direction. Near a focus or a pole a whole ray
/// must swing as one, which moves of a single size do only slowly. A segment's cost depends on its two ends alone, so
/// the Hessian is tridiagonal, and the costs that a move has tried give it by differences.
/// </summary>
internal static class RayNewtonStep
{
    /// <summary>A vertex's candidates: as it is, moved forward, and moved back.</summary>
    private const int Kept = 0, Forward = 1, Back = 2;

    /// <summary>For each vertex, a multiple of its forward move; null unless the cost is convex there.</summary>
    /// <param name="candidates">For each vertex. Each inner one has all three.</param>
    /// <param name="costs">Segment by segment, then by the candidate at its end, then by that at its start.</param>
    public static double[]? Of(double[][][] candidates, double[] costs)
    {
        int last = candidates.Length - 1;
        var starts = new int[last + 2];
        for (int i = 1; i <= last; i++) starts[i + 1] = starts[i] + candidates[i - 1].Length * candidates[i].Length;
        double Cost(int i, int from, int to) => costs[starts[i] + to * candidates[i - 1].Length + from];
        double Beside(int i, int candidate) => Cost(i, Kept, candidate) + Cost(i + 1, candidate, Kept);
        double Coupling(int i) =>
            (Cost(i, Forward, Forward) - Cost(i, Forward, Back) - Cost(i, Back, Forward) + Cost(i, Back, Back)) / 4;

        // Thomas's algorithm: elimination forwards, and then substitution backwards.
        var pivots = new double[last + 1];
        var steps = new double[last + 1];
        for (int i = 1; i < last; i++)
        {
            pivots[i] = Beside(i, Forward) - 2 * Beside(i, Kept) + Beside(i, Back);
            steps[i] = (Beside(i, Back) - Beside(i, Forward)) / 2;
            if (i > 1)
            {
                double factor = Coupling(i) / pivots[i - 1];
                pivots[i] -= factor * Coupling(i);
                steps[i] -= factor * steps[i - 1];
            }
            if (!(pivots[i] > 0) || !double.IsFinite(pivots[i] + steps[i])) return null;
        }
        for (int i = last - 1; i >= 1; i--)
            steps[i] = (steps[i] - (i + 1 < last ? Coupling(i + 1) * steps[i + 1] : 0)) / pivots[i];
        return steps;
    }
}
