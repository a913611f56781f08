namespace Caustic.Engines.Grids.Eikonal;

/// <summary>A derivative from five evenly spaced samples, with an error that holds beside a kink too.</summary>
/// <param name="Value">The derivative at the middle sample; NaN if too few samples are known.</param>
/// <param name="Error">The change from twice the step, and half of any jump.</param>
/// <param name="Bend">How much the derivative changes over a step.</param>
/// <param name="Jump">The part of that which does not shrink with the step.</param>
internal readonly record struct Slope(double Value, double Error, double Bend, double Jump)
{
    /// <summary>The samples lie at so many steps from the point.</summary>
    public static readonly int[] Offsets = [-2, -1, 0, 1, 2];

    /// <summary>Samples that are not finite are not known, which makes the difference one-sided.</summary>
    public static Slope Of(double[] samples, double step)
    {
        double[] slopes = [.. samples.Zip(samples[1..], (before, after) => (after - before) / step)];
        if (!double.IsFinite(slopes[0] + slopes[1])) return OneSided(near: slopes[2], far: slopes[3]);
        if (!double.IsFinite(slopes[2] + slopes[3])) return OneSided(near: slopes[1], far: slopes[0]);

        double central = (slopes[1] + slopes[2]) / 2;
        double wideCentral = slopes.Average();
        double bend = slopes[2] - slopes[1];
        double wideBend = (slopes[2] + slopes[3] - slopes[0] - slopes[1]) / 2;
        double jump = 2 * bend - wideBend;
        return new Slope(central, Math.Abs(central - wideCentral) + Math.Abs(jump) / 2, Math.Abs(bend), jump);
    }

    /// <summary>The point at some steps from x along an axis.</summary>
    public static double[] Shifted(double[] x, int axis, double distance)
    {
        double[] shifted = [.. x];
        shifted[axis] += distance;
        return shifted;
    }

    private static Slope OneSided(double near, double far)
    {
        double bend = Math.Abs(near - far);
        return new Slope(double.IsFinite(bend) ? near + (near - far) / 2 : double.NaN, bend / 2, bend, Jump: 0);
    }
}
