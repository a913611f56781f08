using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Numerics.Optimization;

/// <summary>
/// One local minimisation by BFGS with a weak Wolfe line search, which also converges, linearly, to a minimum on a kink.
/// The caller evaluates <see cref="Trial"/> and tells the result, so that many descents can share each block of evaluations.
/// </summary>
internal sealed class Bfgs(int rank)
{
    private const int MostRestarts = 4;

    private readonly double[] point = new double[rank], slope = new double[rank], direction = new double[rank];
    private readonly double[] hint = new double[rank], change = new double[rank], image = new double[rank];
    private readonly double[] inverse = new double[rank * rank];
    private double value, promise, precision, fall, length, tooShort, tooLong;
    private int evaluations, trials, restarts, idle;
    private bool followsHint, isPatient, hasCurvature, onPlateau;

    /// <summary>Where the next evaluation is wanted.</summary>
    public double[] Trial { get; } = new double[rank];
    public double[] Best { get; } = new double[rank];
    public double Least { get; private set; }

    /// <summary>Whether it ended with the hint still promising much, as it does on a kink.</summary>
    public bool IsOnKink => promise > 1e-4 * Math.Sqrt(precision) + 1e4 * precision;

    /// <summary>Minimises a function that fills in its gradient. A step of <paramref name="scale"/> is tried first.</summary>
    /// <returns>The least value, its place, and whether many trials gained less than <paramref name="stall"/>.</returns>
    public static (double Value, double[] Point, bool Stalled) Minimise(
        Func<double[], double[], double> function, double[] start, double scale, double precision, double stall = 0)
    {
        var descent = new Bfgs(start.Length);
        descent.Start(start, precision);
        double[] gradient = new double[start.Length], step = new double[start.Length];
        double found, mark = double.PositiveInfinity;
        int vain = 0;
        do
        {
            (mark, vain) = stall == 0 || descent.Least < mark - stall ? (descent.Least, 0) : (mark, vain + 1);
            if (vain > 12 + 4 * start.Length) return (descent.Least, descent.Best, true);
            found = function(descent.Trial, gradient);
            double size = Math.Sqrt(Dot(gradient, gradient));
            for (int k = 0; k < step.Length; k++) step[k] = size > 0 ? -scale * gradient[k] / size : 0;
        }
        while (descent.Tell(found, gradient, step, 0));
        return (descent.Least, descent.Best, false);
    }

    /// <summary>The descent stops once it expects to gain less than <paramref name="goal"/>.</summary>
    public void Start(ReadOnlySpan<double> start, double goal)
    {
        start.CopyTo(Trial);
        start.CopyTo(Best);
        (precision, evaluations, restarts, Least) = (goal, 0, 0, double.PositiveInfinity);
    }

    /// <param name="found">The function at the trial point; NaN counts as +∞.</param>
    /// <param name="gradient">Its gradient.</param>
    /// <param name="step">A step worth trying from there. It starts the descent, and leads it off a plateau.</param>
    /// <param name="gain">What that step might gain.</param>
    /// <returns>Whether another evaluation is wanted.</returns>
    [MethodImpl(Simd.Hot)]
    public bool Tell(double found, ReadOnlySpan<double> gradient, ReadOnlySpan<double> step, double gain)
    {
        // Rounding can keep a descent on a kink busy for ever.
        idle = found < Least - 4e-16 * Math.Abs(Least) || evaluations == 0 ? 0 : idle + 1;
        if (idle < 20 + 8 * rank + (onPlateau ? 20 : 0) && Advance(found, gradient, step, gain)) return true;

        // A trial on the way may have been lower than where the descent came to rest.
        if (!(Least < value - 10 * Math.Max(precision, 1e-15 * Math.Abs(value))) || restarts++ > 2 * MostRestarts) return false;
        Best.CopyTo(Trial, 0);
        evaluations = 0;
        return true;
    }

    [MethodImpl(Simd.Hot)]
    private bool Advance(double found, ReadOnlySpan<double> gradient, ReadOnlySpan<double> step, double gain)
    {
        if (evaluations++ == 0)
        {
            if (!(found < double.PositiveInfinity)) return false;
            Accept(found, gradient, step, gain);
            return FollowHint(patiently: true);
        }
        double noise = 1e-15 * Math.Abs(value);
        if (evaluations > 150 * rank + 50 || found < -1e100) return Keep(found);

        // On a plateau the value says nothing, so the search goes on for as long as the hint points the same way.
        double margin = 10 * Math.Max(noise, precision);
        bool isLow = found <= value + (onPlateau ? margin : 1e-4 * length * fall + noise);
        bool isFarEnough =
            (followsHint && gain < promise / 4) || (onPlateau ? found < value - margin : Dot(gradient, direction) >= 0.9 * fall);
        if (isLow && isFarEnough)
        {
            Learn(gradient);
            Accept(found, gradient, step, gain);
            return hasCurvature ? FollowCurvature() || Restart() : promise > precision && FollowHint(patiently: true);
        }
        if (onPlateau ? found <= value + margin + 1e-4 * promise && Dot(step, direction) > 0 : isLow) tooShort = length;
        else tooLong = length;
        if (found < Least - margin) Keep(found);

        // The least of the parabola through the start and a failed trial, while nothing shorter is known to be safe.
        double share = tooShort == 0 && !onPlateau ? Math.Clamp(-fall * length / (2 * (found - value - fall * length)), 0.1, 0.5) : 0.5;
        if (onPlateau && tooShort > 20) return false;
        length = double.IsFinite(tooLong) ? tooShort + (share > 0 ? share : 0.5) * (tooLong - tooShort) : 3 * length;
        bool exhausted = trials >= (followsHint && !isPatient && !onPlateau && tooShort == 0 ? 2 : 60)
            || (tooLong - tooShort) * (onPlateau ? promise : -fall) < Math.Max(precision, noise);
        return exhausted ? !followsHint && Restart() : Propose();
    }

    [MethodImpl(Simd.Inline)]
    private static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        double sum = 0;
        for (int k = 0; k < b.Length; k++) sum += a[k] * b[k];
        return sum;
    }

    [MethodImpl(Simd.Inline)]
    private bool Keep(double found)
    {
        if (!(found <= Least + 1e-15 * Math.Abs(found))) return false;
        Least = found;
        for (int k = 0; k < Best.Length; k++) Best[k] = Trial[k];
        return false;
    }

    [MethodImpl(Simd.Hot)]
    private void Accept(double found, ReadOnlySpan<double> gradient, ReadOnlySpan<double> step, double gain)
    {
        (value, promise) = (found, gain);
        for (int k = 0; k < point.Length; k++) (point[k], slope[k], hint[k]) = (Trial[k], gradient[k], step[k]);
        Keep(found);
    }

    /// <summary>The BFGS update of the inverse Hessian, for the step s = length·direction and the change y of the gradient.</summary>
    [MethodImpl(Simd.Hot)]
    private void Learn(ReadOnlySpan<double> gradient)
    {
        int n = point.Length;
        for (int k = 0; k < n; k++) change[k] = gradient[k] - slope[k];
        double sy = length * Dot(direction, change);
        if (!(sy > 0)) return;
        if (!hasCurvature)
        {
            // A kink would make sy/y² tiny, and the descent would then never explore along it.
            double scale = Math.Max(sy / Dot(change, change), 0.2 * Dot(direction, direction) / Math.Max(promise, -fall));
            for (int j = 0; j < n; j++)
                for (int k = 0; k < n; k++) inverse[j * n + k] = j == k ? scale : 0;
            hasCurvature = true;
        }
        for (int j = 0; j < n; j++) image[j] = Dot(inverse.AsSpan(j * n, n), change);
        double over = length / sy, stretch = (sy + Dot(change, image)) * over * over;
        for (int j = 0; j < n; j++)
            for (int k = 0; k < n; k++)
                inverse[j * n + k] += stretch * direction[j] * direction[k] - over * (image[j] * direction[k] + direction[j] * image[k]);
    }

    [MethodImpl(Simd.Hot)]
    private bool FollowCurvature()
    {
        int n = point.Length;
        for (int j = 0; j < n; j++) direction[j] = -Dot(inverse.AsSpan(j * n, n), slope);
        followsHint = false;
        return Search() && fall < -precision;
    }

    /// <summary>At a minimum on a kink the hint never vanishes, so it gets only a glance.</summary>
    private bool Restart() => promise > 100 * precision && restarts++ < MostRestarts && FollowHint(patiently: false);

    private bool FollowHint(bool patiently)
    {
        for (int k = 0; k < hint.Length; k++) direction[k] = hint[k];
        (followsHint, isPatient, hasCurvature) = (true, patiently, false);
        return Dot(hint, hint) > 0 && Search();
    }

    [MethodImpl(Simd.Inline)]
    private bool Search()
    {
        fall = Dot(slope, direction);
        onPlateau = followsHint && Math.Abs(fall) < 3e-3 * promise;
        (fall, length, tooShort, tooLong, trials) = (onPlateau ? 0 : Math.Min(0, fall), 1, 0, double.PositiveInfinity, 0);
        return Propose();
    }

    [MethodImpl(Simd.Inline)]
    private bool Propose()
    {
        trials++;
        for (int k = 0; k < point.Length; k++) Trial[k] = point[k] + length * direction[k];
        return true;
    }
}
