using Caustic.Models;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids;

/// <summary>Where a point lies in relation to a model's box, given that S repeats along some axes.</summary>
internal static class BoxGeometry
{
    /// <summary>Rounding: a point this fraction of an axis outside a face still lies on it.</summary>
    private const double FaceTolerance = 1e-12;

    /// <summary>Whether S itself repeats along an axis, which it does not under a mean flow.</summary>
    public static bool Wraps(this Model model, int k) =>
        model.Domain.Boundaries[k] == Boundary.Periodic && model.PeriodOffsets[k] == 0;

    /// <summary>
    /// Whether a point lies in the box on every axis that does not wrap, at least the fraction
    /// <paramref name="inset"/> of the axis from its ends.
    /// </summary>
    public static bool IsInBox(this Model model, double[] x, double inset = -FaceTolerance)
    {
        Domain box = model.Domain;
        for (int k = 0; k < x.Length; k++)
        {
            if (model.Wraps(k)) continue;
            double depth = Math.Min(x[k] - box.Lower[k], box.Upper[k] - x[k]);
            if (depth < inset * box.Length(k)) return false;
        }
        return true;
    }

    /// <summary>The image in the box of a point, on the axes that wrap.</summary>
    public static double[] Wrapped(this Model model, double[] x)
    {
        double[] image = [.. x];
        for (int k = 0; k < x.Length; k++)
        {
            if (model.Wraps(k)) image[k] = Axis.Wrap(x[k], model.Domain.Lower[k], model.Domain.Length(k));
        }
        return image;
    }
}
