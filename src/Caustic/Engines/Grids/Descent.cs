using Caustic.Numerics.Grids;
using Caustic.Numerics.Optimization;

namespace Caustic.Engines.Grids;

/// <summary>
/// The local minimum of S in the box that BFGS reaches from a point. The thresholds here are empirical.
/// </summary>
internal static class Descent
{
    /// <summary>
    /// A descent stops when it expects to gain less than the first, or the second times the tolerance².
    /// </summary>
    private const double MaxPrecision = 1e-15;
    private const double PrecisionPerSquaredTolerance = 1e-4;

    /// <summary>
    /// In tolerances: a descent that long gains less than the first has stalled, and may leave the second.
    /// </summary>
    private const double StallGain = 1e-3;
    private const double StallError = 1e-2;

    /// <summary>
    /// A descent starts this far inside the box, in half sides, since the sine is flat on the edge itself.
    /// </summary>
    private const double EdgeInset = 1e-4;

    /// <summary>Just below asin(1 − <see cref="EdgeInset"/>).</summary>
    private const double EdgeAngle = 1.55;

    /// <summary>
    /// From rounding: a minimiser this many periods short of the upper end is given at the lower end.
    /// </summary>
    private const double SeamSlack = 1e-9;

    public static Minimum From(IValueFunction function, Grid box, bool[] wraps, double[] start, double tolerance)
    {
        FreeAxis[] axes = [.. box.Axes.Select((axis, k) => new FreeAxis(axis, wraps[k]))];
        double[] PositionOf(double[] angles) => [.. angles.Select((angle, k) => axes[k].PositionOf(angle))];

        Func<double[], double[], double> branch = function.LocalBranch(start);
        double Objective(double[] angles, double[] gradient)
        {
            double objective = branch(PositionOf(angles), gradient);
            for (int k = 0; k < axes.Length; k++) gradient[k] = axes[k].DerivativeInAngle(gradient[k], angles[k]);
            return objective;
        }

        double[] startAngles = [.. start.Select((x, k) => axes[k].AngleOf(x))];
        double firstStep = 1.0 / box.Axes.Max(axis => axis.Cells);
        double precision = Math.Min(MaxPrecision, PrecisionPerSquaredTolerance * tolerance * tolerance);
        var (value, endAngles, stalled) =
            Bfgs.Minimise(Objective, startAngles, firstStep, precision, StallGain * tolerance);

        // The start itself may be lower: on the box's edge, which the descent begins just inside, or at a lone source.
        bool startsOnEdge = startAngles.Where((angle, k) => !wraps[k] && Math.Abs(angle) > EdgeAngle).Any();
        if (startsOnEdge || !double.IsFinite(value))
        {
            double startValue = function.At(start, hessian: false).Value;
            bool descentIsAsLow = value <= startValue;
            if (!descentIsAsLow) return new Minimum(startValue, start);
        }

        double[] location = [.. PositionOf(endAngles).Select((x, k) => axes[k].Wrapped(x))];
        return new Minimum(value, location) { ResidualError = stalled ? StallError * tolerance : 0 };
    }

    /// <summary>
    /// An axis as a function of an unbounded angle. x = middle + half·sin(angle) keeps a bounded axis in the box, and
    /// makes a minimum on its end a smooth one. On an axis that wraps, x = middle + half·angle.
    /// </summary>
    private readonly record struct FreeAxis(Axis Axis, bool Wraps)
    {
        private double Half => Axis.Length / 2;

        public double PositionOf(double angle) => Axis.Lower + Half * (1 + (Wraps ? angle : Math.Sin(angle)));

        public double AngleOf(double x)
        {
            double fromMiddle = (x - Axis.Lower) / Half - 1;
            return Wraps ? fromMiddle : Math.Asin(Math.Clamp(fromMiddle, -1 + EdgeInset, 1 - EdgeInset));
        }

        public double DerivativeInAngle(double derivativeInX, double angle)
        {
            if (!double.IsFinite(derivativeInX)) return 0;
            return derivativeInX * Half * (Wraps ? 1 : Math.Cos(angle));
        }

        public double Wrapped(double x) => Wraps ? Axis.Wrap(x, Axis.Lower - SeamSlack * Axis.Length, Axis.Length) : x;
    }
}
