using System.Numerics.Tensors;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Intervals;

namespace Caustic.Engines.Quantum.Ladder;

/// <summary>
/// The offsets z from a frame's foot that have weight at the point: those at which the tilted data, plus the cost of
/// the way to the point, are within a depth of their lowest. They are looked for along the axes and the diagonals.
/// </summary>
/// <param name="Sides">The range of z along each axis.</param>
/// <param name="KineticRadii">How far the kinetic cost of the way alone would allow.</param>
/// <param name="Curvature">The least ω² at which ω²·z·M⁻¹z/2 lies above the tide across the window.</param>
internal sealed record Window(Interval[] Sides, double[] KineticRadii, double Curvature)
{
    /// <summary>
    /// The powers of e, in u, down to which a foot has weight. What is left out changes S by 2ν·e^−12.
    /// </summary>
    private const double Depth = 12;

    /// <summary>
    /// The distances tried are the box's length times 2^(i/6), from the first of these i to the second.
    /// </summary>
    private const int FirstDistance = -100, LastDistance = 12, DistancesPerOctave = 6;

    /// <summary>The greatest ratio of the window's radius to that which the cost of the way alone would give.</summary>
    public double Flatness => Sides.Zip(KineticRadii, (side, radius) => side.Magnitude / radius).Max();

    /// <summary>Whether the cost falls both ways from the foot, which then lies between two basins.</summary>
    public bool HasRidge { get; private init; }

    /// <param name="tilted">
    /// S0 at the foot plus z, less its tangent plane as the frame has it; a formula in x for z.
    /// </param>
    /// <param name="kinetic">H0 in the moving frame.</param>
    /// <param name="tide">The potential in the moving frame.</param>
    /// <param name="model">Its box and time.</param>
    /// <param name="nu">The rung's.</param>
    public static Window Of(Expr tilted, Kinetic kinetic, Tide tide, Model model, double nu)
    {
        int d = model.Dimension;
        var tape = new Tape([tilted], Expr.Vector(Kind.X, d));
        double[] distances = [.. Enumerable.Range(FirstDistance, LastDistance - FirstDistance)
            .Select(i => Math.Pow(2, (double)i / DistancesPerOctave))];
        var sides = new Interval[d];
        var kineticRadii = new double[d];
        double curvature = 0;
        var downhill = new List<double[]>();
        foreach (double[] direction in Directions(model.Domain))
        {
            double[][] offsets = Array.ConvertAll(direction, along => Array.ConvertAll(distances, r => r * along));
            double[] ofWay = CostsOfWay(kinetic, offsets, model.Time);
            double[] data = tape.Evaluate(offsets, distances.Length)[0];
            double[] total = [.. tide.Gains(offsets).Select((gain, i) => data[i] + ofWay[i] - gain)];

            int edge = FirstAbove(total, 2 * nu * Depth);
            if (total.Take(edge).Any(cost => cost < total[0] - nu)) downhill.Add(direction);
            int kineticEdge = FirstAbove(ofWay, 2 * nu * Depth);

            // The cost of the way is z·M⁻¹z/2T. Close to the path, the error of its fit would hide the curvature.
            double[] heights = tide.GreatestHeights(offsets);
            for (int i = Math.Max(0, edge - DistancesPerOctave); i <= edge; i++)
                curvature = double.MaxNumber(curvature, heights[i] / (model.Time * ofWay[i]));
            for (int k = 0; k < d; k++)
            {
                sides[k] = Interval.Hull(sides[k], offsets[k][edge]);
                kineticRadii[k] = Math.Max(kineticRadii[k], Math.Abs(offsets[k][kineticEdge]));
            }
        }

        bool IsReversed(double[] way) => downhill.Exists(other => other.SequenceEqual(way.Select(along => -along)));
        return new Window(sides, kineticRadii, curvature) { HasRidge = downhill.Exists(IsReversed) };
    }

    /// <summary>
    /// The first index at which costs have risen by a height above the lowest before it. NaN is too high.
    /// </summary>
    private static int FirstAbove(double[] costs, double height)
    {
        double lowest = double.PositiveInfinity;
        for (int i = 0; i < costs.Length; i++)
        {
            lowest = double.MinNumber(lowest, costs[i]);
            bool hasWeight = costs[i] <= lowest + height && double.IsFinite(costs[i]);
            if (!hasWeight) return i;
        }
        return costs.Length - 1;
    }

    /// <summary>T·K(−z/T), for offsets as [axis][point].</summary>
    private static double[] CostsOfWay(Kinetic kinetic, double[][] offsets, double time)
    {
        double[][] velocities = Array.ConvertAll(offsets, axis => Array.ConvertAll(axis, z => -z / time));
        if (Frame.InverseMass(kinetic) is not { } inverse)
            return Array.ConvertAll(kinetic.Pair.AtVelocities(velocities).Cost, cost => time * cost);

        double Cost(int i)
        {
            double[] v = Array.ConvertAll(velocities, axis => axis[i]);
            return time * TensorPrimitives.Dot<double>(v, inverse.Times(v)) / 2;
        }
        return [.. Enumerable.Range(0, offsets[0].Length).Select(Cost)];
    }

    /// <summary>Both ways along each axis and each diagonal of two, in units of the box.</summary>
    private static IEnumerable<double[]> Directions(Domain domain)
    {
        int d = domain.Dimension;
        int[] signs = [-1, 1];
        return
            from j in Enumerable.Range(0, d)
            from first in signs
            from k in Enumerable.Range(j, d - j)
            from second in k == j ? [first] : signs
            select Enumerable.Range(0, d)
                .Select(axis => domain.Length(axis) * (axis == j ? first : axis == k ? second : 0))
                .ToArray();
    }
}
