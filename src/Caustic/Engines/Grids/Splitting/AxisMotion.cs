using Caustic.Models.Hamiltonians;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>How fast paths go along each axis and what that costs, from a ladder of momenta along it.</summary>
internal sealed class AxisMotion(LegendrePair pair)
{
    /// <summary>The ladder's first rung is 0. The others grow by √2 each, from 2^(−12) to 2^20.</summary>
    private const int Rungs = 66;
    private const int LowestExponent = -12;

    /// <summary>For each axis: the ladder upwards, and then downwards.</summary>
    private readonly Lazy<ConjugatePoints[]> ladders =
        new(() => [.. Enumerable.Range(0, pair.Dimension).Select(axis => LadderAlong(pair, axis))]);

    /// <summary>
    /// The speed of a path whose K is so far above the least; the top speed if there is no such path.
    /// </summary>
    public double SpeedAtCost(int axis, double cost) =>
        SpeedWhere(axis, (ladder, rung) => ladder.Cost[rung] - ladder.Cost[0] >= cost);

    public double SpeedAtMomentum(int axis, double size) =>
        SpeedWhere(axis, (ladder, rung) => Math.Abs(ladder.Momentum[axis][rung]) >= size);

    /// <summary>
    /// A lower bound on K over all velocities whose component is this one or further from 0: K(v) ≥ p·v − H0(p).
    /// </summary>
    public double LeastCost(int axis, double velocity)
    {
        ConjugatePoints ladder = ladders.Value[axis];
        int first = velocity < 0 ? Rungs : 0;
        double bound = double.NegativeInfinity;
        for (int rung = first; rung < first + Rungs; rung++)
            bound = double.MaxNumber(bound, ladder.Momentum[axis][rung] * velocity - ladder.Energy(rung));
        return bound;
    }

    /// <summary>The greatest speed in either direction, up to the first rung that passes a test.</summary>
    private double SpeedWhere(int axis, Func<ConjugatePoints, int, bool> isFarEnough)
    {
        ConjugatePoints ladder = ladders.Value[axis];
        double fastest = 0;
        foreach (int first in (ReadOnlySpan<int>)[0, Rungs])
        {
            for (int rung = first; rung < first + Rungs && double.IsFinite(ladder.Cost[rung]); rung++)
            {
                fastest = double.MaxNumber(fastest, Math.Abs(ladder.Velocity[axis][rung]));
                if (isFarEnough(ladder, rung)) break;
            }
        }
        return fastest;
    }

    private static ConjugatePoints LadderAlong(LegendrePair pair, int axis)
    {
        double[][] momenta = [.. Enumerable.Range(0, pair.Dimension).Select(_ => new double[2 * Rungs])];
        for (int rung = 1; rung < Rungs; rung++)
        {
            momenta[axis][rung] = Math.Pow(2, LowestExponent + (rung - 1) / 2.0);
            momenta[axis][Rungs + rung] = -momenta[axis][rung];
        }
        return pair.AtMomenta(momenta);
    }
}
