using Caustic.Numerics.Randomness;

namespace Caustic.Stored;

/// <summary>The gradient to steer by.</summary>
internal static class Steering
{
    /// <summary>From rounding: a slope that changes S by this fraction over a cell is no slope.</summary>
    private const double TieSlack = 1e-13;

    /// <summary>
    /// The fraction of a cell by which a state on a tie is moved: well above rounding, and far below errors.
    /// </summary>
    private const double Nudge = 1e-8;

    /// <summary>
    /// A kink that runs through the very middle of a cell, as in a head-on approach, has no slope across it there. The
    /// feedback would keep to the kink, which is the one choice that is bad. So the state moves a little to one side.
    /// </summary>
    public static void BreakTies(
        ValueFunction function, Moment moment, ReadOnlySpan<double> states, Span<double> gradients)
    {
        int d = function.Dimension;
        double noise = TieSlack * function.Frames[moment.Frame].Magnitude;
        Span<double> moved = stackalloc double[d];
        for (int first = 0; first < states.Length; first += d)
        {
            bool isTied = false;
            for (int k = 0; k < d; k++)
                isTied |= Math.Abs(gradients[first + k]) * function.Grid.Axes[k].Spacing <= noise;
            if (!isTied) continue;

            // Unequal moves leave any diagonal too.
            for (int k = 0; k < d; k++)
                moved[k] = states[first + k] + Nudge * (2 + QuasiRandom.At(0, k)) * function.Grid.Axes[k].Spacing;
            if (function.Contains(moved)) function.GradientsOfFrames(moment, moved, gradients.Slice(first, d));
        }
    }
}
