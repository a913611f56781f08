using System.Numerics;

namespace Caustic.Benchmarks.Fields;

/// <summary>
/// How near the origin a car with unit speed and unit turning radius can come in a given time. The nearest point lies
/// on a full turn followed by a line or by the opposite turn, so only the length of the first turn needs a search.
/// </summary>
internal static class DubinsCar
{
    private const int Scan = 100;

    /// <param name="state">x, y and the heading.</param>
    /// <param name="time">The time allowed.</param>
    public static double Nearest(double[] state, double time)
    {
        // In the car's frame it heads along the real axis. A first turn to the right is a turn to the left, mirrored.
        Complex goal = -new Complex(state[0], state[1]) * Complex.FromPolarCoordinates(1, -state[2]);
        return (from side in new[] { goal, Complex.Conjugate(goal) }
                from then in new Func<Complex, double, double>[] { Line, RightTurn }
                select Least(turn => then(AfterLeftTurn(side, turn), time - turn), time)).Min();
    }

    private static Complex AfterLeftTurn(Complex goal, double turn) =>
        Complex.ImaginaryOne + (goal - Complex.ImaginaryOne) * Complex.FromPolarCoordinates(1, -turn);

    private static double Line(Complex goal, double length) => (goal - Math.Clamp(goal.Real, 0, length)).Magnitude;

    private static double RightTurn(Complex goal, double length)
    {
        double bearing = (Math.Atan2(goal.Real, goal.Imaginary + 1) + Math.Tau) % Math.Tau;
        return Math.Min(goal.Magnitude, AfterLeftTurn(Complex.Conjugate(goal), Math.Min(bearing, length)).Magnitude);
    }

    /// <summary>A scan of [0, end], and then finer scans about its best point.</summary>
    private static double Least(Func<double, double> function, double end)
    {
        double best = 0;
        for (double step = end / Scan, count = Scan; step > 1e-9; step /= 5, count = 5)
        {
            (double centre, double size, int reach) = (best, step, (int)count);
            best = Enumerable.Range(-reach, 2 * reach + 1).Select(i => centre + i * size)
                .Where(at => at >= 0 && at <= end).MinBy(function);
        }
        return function(best);
    }
}
