using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// Finds the corners of a convex function by sampling the graph of its subdifferential in z = v + p, where a corner
/// takes up a whole interval. The samples and thresholds are empirical.
/// </summary>
internal static class CornerSearch
{
    /// <summary>The test for corners samples so many decades of |z|, from 10^(−2.5) up.</summary>
    private const int TestSamples = 128;
    private const double TestDecades = 4;
    private const double FirstDecade = -2.5;

    /// <summary>
    /// Two derivatives agree if they differ by at most this fraction of their size, or of a small size.
    /// </summary>
    private const double RelativeMismatch = 1e-4;
    private const double SmallDerivative = 0.1;

    /// <summary>The scan has z = sinh(i/25)/50 for |i| ≤ 255: spaced by 8e-4 near 0, and reaching ±270.</summary>
    private const int ScanHalfCount = 255;
    private const double ScanSamplesPerEFold = 25;
    private const double ScanDivisor = 50;

    /// <summary>The momentum stays put where dp/dz is below this.</summary>
    private const double FlatSlope = 1e-9;

    /// <summary>The two sides of a corner are read this far from it, relatively.</summary>
    private const double SideOffset = 1e-11;

    /// <summary>Whether the graph has a point that the given formula's own derivative does not lead to.</summary>
    public static bool HasCorners(LegendrePair pair)
    {
        ConjugatePoints graph = pair.AtBlends(TestPoints(pair.Dimension), 1);
        double[][] onGraph = pair.IsLagrangian ? graph.Momentum : graph.Velocity;
        double[][] fromFormula = pair.IsLagrangian
            ? pair.AtVelocities(graph.Velocity).Momentum
            : pair.AtMomenta(graph.Momentum).Velocity;

        for (int axis = 0; axis < onGraph.Length; axis++)
        {
            foreach (var (wanted, found) in onGraph[axis].Zip(fromFormula[axis]))
            {
                bool agrees = Math.Abs(wanted - found) <= RelativeMismatch * (SmallDerivative + Math.Abs(wanted));
                if (!agrees) return true;
            }
        }
        return false;
    }

    /// <summary>The corners of a one-dimensional H, in order.</summary>
    public static Corner[] Find(LegendrePair pair)
    {
        var z = new double[2 * ScanHalfCount + 1];
        for (int i = 0; i < z.Length; i++) z[i] = Math.Sinh((i - ScanHalfCount) / ScanSamplesPerEFold) / ScanDivisor;
        double[] p = pair.AtBlends([z], 1).Momentum[0];

        var corners = new List<Corner>();
        bool wasFlat = false;
        for (int i = 1; i < z.Length; i++)
        {
            bool isFlat = Math.Abs(p[i] - p[i - 1]) < FlatSlope * (z[i] - z[i - 1]);
            if (isFlat && !wasFlat) corners.Add(CornerAt(pair, p[i]));
            wasFlat = isFlat;
        }
        return [.. corners];
    }

    private static Corner CornerAt(LegendrePair pair, double momentum)
    {
        double offset = SideOffset * (1 + Math.Abs(momentum));
        ConjugatePoints points = pair.AtMomenta([[momentum - offset, momentum + offset, momentum]]);
        return new Corner(momentum, Slower: points.Velocity[0][0], Faster: points.Velocity[0][1], points.Energy(2));
    }

    /// <summary>As [axis][point], growing geometrically, in scattered directions.</summary>
    private static double[][] TestPoints(int dimension)
    {
        var z = new double[dimension][];
        for (int axis = 0; axis < dimension; axis++)
        {
            z[axis] = new double[TestSamples];
            for (int i = 0; i < TestSamples; i++)
            {
                double size = Math.Pow(10, TestDecades * i / TestSamples + FirstDecade);
                double sign = i % 2 == 0 ? 1 : -1;
                z[axis][i] = size * (dimension == 1 ? sign : QuasiRandom.At(i, axis));
            }
        }
        return z;
    }
}
