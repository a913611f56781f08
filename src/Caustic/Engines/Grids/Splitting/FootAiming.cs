using System.Numerics.Tensors;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// Finds the z whose paths start at a landmark, by the Gauss-Newton method on x − h·v(z) = landmark. A path that cannot
/// go so fast comes as near as it can. The counts here are empirical.
/// </summary>
internal static class FootAiming
{
    private const int Iterations = 40;

    /// <summary>Each linear least-squares problem is solved by so many sweeps of coordinate descent.</summary>
    private const int Sweeps = 6;

    /// <summary>A step that misses by more is shortened by this factor.</summary>
    private const double Retreat = 0.25;

    /// <summary>A foot has arrived once it is this near, relative to the box.</summary>
    private const double RelativeMiss = 1e-9;

    /// <summary>Towards a bound on speed z runs off to infinity, where K is lost to rounding. It stops here.</summary>
    private const double MaxCoordinate = 1e4;

    /// <summary>Where v does not change with z, a start this fraction of the window away may do better.</summary>
    private const double NudgeFraction = 0.05;

    /// <summary>
    /// On a periodic axis the landmark has many images. The one nearest the given path's foot may be on the far side,
    /// so the one nearest the foot of the window's middle is aimed at too.
    /// </summary>
    /// <param name="search">The step.</param>
    /// <param name="points">Where the paths end, flat.</param>
    /// <param name="coordinates">The z of a path to each, flat. Its foot is kept in each free coordinate.</param>
    /// <param name="landmark">NaN in a free coordinate.</param>
    /// <returns>One or two sets of z, each flat.</returns>
    public static List<double[]> Aims(HopfLaxSearch search, double[] points, double[] coordinates, double[] landmark)
    {
        int rank = search.Parametrisation.Rank;
        int count = points.Length / landmark.Length;
        double[][] z = [.. Enumerable.Range(0, rank).Select(_ => new double[count])];
        for (int i = 0; i < coordinates.Length; i++) z[i % rank][i / rank] = coordinates[i];

        double[] middle = search.Parametrisation.Values.Evaluate(search.Window.Middle);
        double[][] nearOwn = WantedVelocities(search, points, z, landmark, usual: null);
        double[][] nearMiddle = WantedVelocities(search, points, z, landmark, middle);
        bool differ = nearOwn.Zip(nearMiddle).Any(axis => !axis.First.SequenceEqual(axis.Second));
        return differ ? [Aim(search, nearOwn), Aim(search, nearMiddle)] : [Aim(search, nearOwn)];
    }

    /// <summary>The z, flat, that come nearest to some velocities, which are as [axis][point].</summary>
    private static double[] Aim(HopfLaxSearch search, double[][] wanted)
    {
        VelocityParametrisation parametrisation = search.Parametrisation;
        int dimension = search.Input.Grid.Dimension;
        int rank = parametrisation.Rank;
        int count = wanted[0].Length;

        double[][] trials = [.. Enumerable.Range(0, rank).Select(_ => new double[count])];
        for (int a = 0; a < rank; a++)
            Array.Fill(trials[a], search.Window.Middle[a] + NudgeFraction * search.Window.HalfWidth[a]);

        var best = new double[count * rank];
        var steps = new double[count * rank];
        double[] leastMisses = [.. Enumerable.Repeat(double.PositiveInfinity, count)];
        double goodEnough = RelativeMiss * search.Input.Grid.Axes.Max(axis => axis.Length) / search.H;
        var miss = new double[dimension];
        for (int iteration = 0; iteration < Iterations && leastMisses.Max() > goodEnough; iteration++)
        {
            double[][] outputs = parametrisation.Derivatives.Evaluate(trials, count);
            for (int i = 0; i < count; i++)
            {
                Span<double> step = steps.AsSpan(i * rank, rank);
                for (int k = 0; k < dimension; k++) miss[k] = wanted[k][i] - outputs[k][i];
                double size = TensorPrimitives.Norm<double>(miss);
                if (size < leastMisses[i])
                {
                    leastMisses[i] = size;
                    for (int a = 0; a < rank; a++) best[i * rank + a] = trials[a][i];
                    SolveLinearised(parametrisation, outputs, i, miss, step);
                }
                else
                {
                    TensorPrimitives.Multiply(step, Retreat, step);
                }
                for (int a = 0; a < rank; a++)
                    trials[a][i] = Math.Clamp(best[i * rank + a] + step[a], -MaxCoordinate, MaxCoordinate);
            }
        }

        return best;
    }

    /// <summary>
    /// As [axis][point]. On a periodic axis the image is the nearest to a usual velocity's foot, or else to that of z.
    /// </summary>
    private static double[][] WantedVelocities(
        HopfLaxSearch search, double[] points, double[][] z, double[] landmark, double[]? usual)
    {
        int dimension = landmark.Length;
        int count = points.Length / dimension;
        double[][] velocities = search.Parametrisation.Values.Evaluate(z, count);
        for (int k = 0; k < dimension; k++)
        {
            if (double.IsNaN(landmark[k])) continue;

            var axis = search.Input.Grid.Axes[k];
            for (int i = 0; i < count; i++)
            {
                double move = points[i * dimension + k] - landmark[k];
                double usualMove = search.H * (usual?[k] ?? velocities[k][i]);
                if (axis.Periodic) move -= axis.Length * Math.Round((move - usualMove) / axis.Length);
                velocities[k][i] = move / search.H;
            }
        }
        return velocities;
    }

    /// <summary>The step in z that best makes up a miss in v. The miss is used up.</summary>
    private static void SolveLinearised(
        VelocityParametrisation parametrisation, double[][] outputs, int point, double[] miss, Span<double> step)
    {
        Span<double> column = stackalloc double[miss.Length];
        step.Clear();
        for (int sweep = 0; sweep < Sweeps; sweep++)
        {
            for (int a = 0; a < step.Length; a++)
            {
                for (int k = 0; k < column.Length; k++)
                    column[k] = outputs[parametrisation.VelocityDerivativeOutput(a, k)][point];

                double projection = TensorPrimitives.Dot<double>(column, miss);
                double change = projection / TensorPrimitives.SumOfSquares<double>(column);
                if (!double.IsFinite(change)) continue;

                step[a] += change;
                TensorPrimitives.MultiplyAdd(column, -change, miss, miss);
            }
        }
    }
}
