using static System.Numerics.Tensors.TensorPrimitives;

namespace Caustic.Engines.Paths.Minima;

/// <summary>S and ∇S at a point, each with its error.</summary>
internal sealed record Probe(double[] X, double Value, double Error, double[] Gradient, double[] GradientErrors);

/// <summary>
/// A projected L-BFGS descent in a trust region, on values and gradients that have errors and take a solve each. It
/// learns curvature only from changes of the gradient that stand above those errors, and stops where they hide
/// the rest.
/// </summary>
/// <param name="box">Where it may go.</param>
/// <param name="tolerance">On the least value.</param>
/// <param name="locationTolerance">On each coordinate of its place.</param>
internal sealed class NoisyDescent(SearchBox box, double tolerance, double locationTolerance)
{
    private const int MaxSteps = 80, Memory = 20, MaxEscapes = 3;

    /// <summary>
    /// As fractions of the box: the first step's limit, the least, and the length of a test of curvature.
    /// </summary>
    private const double FirstRadius = 0.1, MinRadius = 1e-7, TestLength = 0.03;

    /// <summary>It stops when a step would use up less than these shares of the two tolerances.</summary>
    private const double GainShare = 0.02, StepShare = 0.05;

    /// <summary>Empirical: the least curvature that there is may be this much below the least that was seen.</summary>
    private const double CurvatureMargin = 2;

    private readonly List<(double[] Step, double[] Change)> pairs = [];
    private double strictness = 1;

    /// <summary>Later descents go on until their steps are smaller by this factor.</summary>
    public void Tighten(double factor) => strictness *= factor;

    /// <summary>
    /// The lowest point that it reached, and how far S and each coordinate may be from the minimum there.
    /// </summary>
    /// <param name="at">Solves at a point; null if that gives no number, or there is no time.</param>
    /// <param name="start">A point that is solved.</param>
    public Bottom Run(Func<double[], Probe?> at, Probe start)
    {
        Probe here = Descend(at, start);
        for (int escape = 0; ; escape++)
        {
            // A start on a line of symmetry may have led to a saddle.
            var (curvature, lower) = TestCurvature(at, here);
            if (lower is null || escape == MaxEscapes) return BottomAt(here, lower is null ? curvature : double.NaN);
            here = Descend(at, lower);
        }
    }

    /// <summary>What it learns of the curvature serves later descents too.</summary>
    public Probe Descend(Func<double[], Probe?> at, Probe here)
    {
        double radius = FirstRadius;
        for (int step = 0; step < MaxSteps && radius > MinRadius; step++)
        {
            double[] slope = FreeGradient(here), direction = Direction(slope);
            double gain = -Dot<double>(slope, direction) / 2;
            bool isSmall = pairs.Count > 0 && strictness * strictness * gain < GainShare * tolerance
                && strictness * direction.Max(Math.Abs) < StepShare * locationTolerance;
            if (isSmall || Norm<double>(slope) <= Norm<double>(here.GradientErrors) / 2) break;

            double length = direction.Select((each, k) => Math.Abs(each) / box.Lengths[k]).Max();
            double factor = pairs.Count == 0 ? radius / length : Math.Min(1, radius / length);
            Probe? trial = at(box.Clamp([.. here.X.Zip(direction, (x, by) => x + factor * by)]));
            if (trial is not null) Learn(here, trial);

            // Where the errors hide the change in S, the gradients tell it.
            bool isLower = trial is not null && (Math.Abs(trial.Value - here.Value) > trial.Error + here.Error
                ? trial.Value < here.Value
                : trial.X.Select((x, k) => (x - here.X[k]) * (trial.Gradient[k] + here.Gradient[k])).Sum() < 0);
            radius = isLower ? Math.Max(radius, 2 * factor * length) : factor * length / 3;
            if (isLower) here = trial!;
        }
        return here;
    }

    private static double[] Difference(double[] a, double[] b) => [.. a.Zip(b, (x, y) => x - y)];

    private double[] FreeGradient(Probe probe) =>
        [.. probe.Gradient.Select((slope, k) => box.IsHeld(k, probe.X[k], slope) ? 0 : slope)];

    /// <summary>The curvature between two points; 0 unless it stands above their errors.</summary>
    private double Learn(Probe from, Probe to)
    {
        double[] step = Difference(to.X, from.X), change = Difference(to.Gradient, from.Gradient);
        double noise = Math.Sqrt(step.Select((by, k) =>
            by * by * (Math.Pow(from.GradientErrors[k], 2) + Math.Pow(to.GradientErrors[k], 2))).Sum());
        double product = Dot<double>(step, change);
        if (!(product > 2 * noise)) return 0;

        pairs.Add((step, [.. change.Select((each, k) => step[k] == 0 ? 0 : each)]));
        if (pairs.Count > Memory) pairs.RemoveAt(0);
        return product / SumOfSquares<double>(step);
    }

    /// <summary>−H·slope, by the two-loop recursion, along the free axes.</summary>
    private double[] Direction(double[] slope)
    {
        double[] direction = Array.ConvertAll(slope, each => -each), alphas = new double[pairs.Count];
        for (int i = pairs.Count - 1; i >= 0; i--)
        {
            alphas[i] = Dot<double>(pairs[i].Step, direction) / Dot<double>(pairs[i].Step, pairs[i].Change);
            MultiplyAdd<double>(pairs[i].Change, -alphas[i], direction, direction);
        }
        if (pairs is [.., var (step, change)])
            Multiply<double>(direction, Dot<double>(step, change) / SumOfSquares<double>(change), direction);
        for (int i = 0; i < pairs.Count; i++)
        {
            double beta = Dot<double>(pairs[i].Change, direction) / Dot<double>(pairs[i].Step, pairs[i].Change);
            MultiplyAdd<double>(pairs[i].Step, alphas[i] - beta, direction, direction);
        }
        return [.. direction.Select((each, k) => slope[k] == 0 ? 0 : each)];
    }

    /// <summary>
    /// The least curvature along the diagonal, an alternating direction and the steps so far; NaN if a test had no
    /// answer. A test that finds S lower gives its point.
    /// </summary>
    private (double Curvature, Probe? Lower) TestCurvature(Func<double[], Probe?> at, Probe here)
    {
        double least = double.PositiveInfinity;
        foreach (int period in here.X.Length > 1 ? (int[])[1, 2] : [1])
        {
            double Moved(double x, int k)
            {
                if (box.IsHeld(k, x, here.Gradient[k])) return x;
                double by = TestLength * box.Lengths[k] * (k % period == 0 ? 1 : -1);
                return box.IsHeld(k, x + by, -by) ? x - by : x + by;
            }
            double[] x = [.. here.X.Select(Moved)];
            if (x.SequenceEqual(here.X)) continue;
            if (at(x) is not { } test) return (double.NaN, null);
            if (test.Value < here.Value - test.Error - here.Error) return (0, test);
            least = Math.Min(least, Learn(here, test));
        }
        IEnumerable<double> seen =
            pairs.Select(pair => Dot<double>(pair.Step, pair.Change) / SumOfSquares<double>(pair.Step));
        return (seen.Append(least).Min() / CurvatureMargin, null);
    }

    private Bottom BottomAt(Probe here, double curvature)
    {
        double[] slope = FreeGradient(here);
        double[] noise = [.. here.GradientErrors.Select((error, k) =>
            box.IsHeld(k, here.X[k], here.Gradient[k]) && Math.Abs(here.Gradient[k]) > error ? 0 : error)];
        double[] residual = [.. slope.Zip(noise, (each, error) => Math.Abs(each) + error)];

        // S falls by at most g²/2λ in a bowl, and by g times the length along a flat. Half-widths are two deviations.
        double alongFlat = Dot<double>(residual, box.Lengths);
        double inBowl = (SumOfSquares<double>(slope) + SumOfSquares<double>(noise) / 4) / (2 * curvature);
        bool isFlat = curvature == 0;
        double drop = isFlat ? alongFlat : Math.Min(alongFlat, inBowl);
        double[] errors = Array.ConvertAll(box.Lengths, length => isFlat ? length : residual.Max() / curvature);
        return new Bottom(here, here.Error + drop, errors, curvature);
    }

    /// <param name="Probe">The lowest point.</param>
    /// <param name="Error">Of its value as the least; NaN if the descent could not be finished.</param>
    /// <param name="LocationErrors">For each coordinate.</param>
    /// <param name="Curvature">A lower estimate of the least that S has there.</param>
    internal sealed record Bottom(Probe Probe, double Error, double[] LocationErrors, double Curvature)
    {
        /// <summary>Whether S showed no curvature along some direction.</summary>
        public bool IsFlat => Curvature == 0;
    }
}
