using Caustic.Engines.Grids.Obstacles;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>
/// S and its gradient at a point, read from the nodes round it. Two grids can agree by chance at one point, so the
/// reading has errors of its own, from the differences of those nodes.
/// </summary>
internal sealed class GridReading(SlownessField medium, TravelTimes times, double gradientTolerance)
{
    /// <summary>
    /// Empirical: along the edge of a shadow the march is off by about this fraction of the cost of a cell, which
    /// shrinks too irregularly for two grids to show. The edge is smeared over about √(cell·box), which gives the
    /// gradient's error.
    /// </summary>
    private const double ShadowError = 0.08;

    /// <summary>The reading; null within two cells of an obstacle, where differences say little.</summary>
    public Jet? At(double[] x)
    {
        double value = times.Interpolated(x);
        Slope[] slopes = [.. x.Select((_, k) => SlopeAlong(x, k))];
        if (!double.IsFinite(value + slopes.Sum(slope => slope.Value))) return null;

        double interpolationError = 0;
        foreach (var (k, axis) in times.Grid.Axes.Index())
        {
            // Theory: a chord misses a kink by θ(1 − θ)·h times its jump, and a parabola by half of that.
            double fraction = axis.Locate(x[k]) - Math.Floor(axis.Locate(x[k]));
            interpolationError += fraction * (1 - fraction) * axis.Spacing * (
                slopes[k].Bend + Math.Abs(slopes[k].Jump));
        }

        bool castsShadows = medium.HasInterfaces || !times.Roadmap.IsEmpty;
        double shadowError = castsShadows ? ShadowError * medium.At(x).Slowness * times.CellSize : 0;
        double shadowSlope = 2 * shadowError / Math.Sqrt(times.CellSize * times.Grid.Axes.Min(axis => axis.Length));

        // The march's errors run along the rays, so what one component's differences show may be in any other.
        double gradientError = slopes.Max(slope => slope.Error) + shadowSlope;
        double[] gradient = Array.ConvertAll(slopes, slope => slope.Value);
        return new Jet(value, gradient, [])
        {
            ReadingErrors = [interpolationError + shadowError, .. slopes.Select(_ => gradientError)],
            Rival = RivalOf(slopes),
        };
    }

    /// <summary>A rough reading where <see cref="At"/> has none: by way of the best node in sight, if any is.</summary>
    public Jet? Coarsely(double[] x)
    {
        double value = times.ValueAt(x);
        if (!double.IsFinite(value)) return null;

        // The gradient's length is the slowness, whatever its direction.
        double slowness = medium.At(x).Slowness;
        return new Jet(value, new double[x.Length], [])
        {
            ReadingErrors = [slowness * times.CellSize, .. x.Select(_ => slowness)],
        };
    }

    /// <summary>
    /// Where the slope falls by a jump that outweighs its smooth change and the noise, two fronts meet within a cell or
    /// so.
    /// </summary>
    private (double Gap, double[] Gradient)? RivalOf(Slope[] slopes)
    {
        Slope sharpest = slopes.MinBy(slope => slope.Jump);
        if (-sharpest.Jump <= Math.Max(sharpest.Bend, gradientTolerance) / 2) return null;
        return (-sharpest.Jump * times.CellSize, Array.ConvertAll(slopes, slope => slope.Value + slope.Jump / 2));
    }

    private Slope SlopeAlong(double[] x, int k)
    {
        Axis axis = times.Grid.Axes[k];
        double[][] points = Array.ConvertAll(Slope.Offsets, offset => Slope.Shifted(x, k, offset * axis.Spacing));
        double[] samples = Array.ConvertAll(points, times.Interpolated);
        if (medium.Obstacle is { } obstacle)
        {
            var segments = new Segments(x.Length);
            foreach (double[] point in points) segments.Add(x, point);
            obstacle.Block(segments);
            bool IsHidden(int i) =>
                segments.Costs[i] > 0 || (medium.IsBetweenWalls(points[i]) && samples[i] is double.PositiveInfinity);
            if (Enumerable.Range(0, points.Length).Any(IsHidden)) Array.Fill(samples, double.NaN);
        }
        return Slope.Of(samples, axis.Spacing);
    }
}
