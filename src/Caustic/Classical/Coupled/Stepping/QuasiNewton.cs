using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Numerics;

namespace Caustic.Classical.Coupled.Stepping;

/// <summary>BFGS, with each gradient by differences and each line search done as one block of trials. It copes with kinks.</summary>
internal static class QuasiNewton
{
    private const double Difference = 1e-8;
    private const int Lengths = 48, Patience = 8;

    /// <summary>Lowers z until a run of iterations gains less than the precision, and returns the value.</summary>
    [MethodImpl(Simd.Hot)]
    public static double Minimise(IObjective objective, double[] z, double precision, CancellationToken cancellation)
    {
        int n = z.Length;
        double[] direction = new double[n], gradient = new double[n], next = new double[n], step = new double[n];
        double[] inverse = new double[n * n], lengths = new double[Lengths], values = new double[Lengths];
        List<double> history = [Gradient(objective, z, gradient)];
        double size = TensorPrimitives.Norm<double>(gradient);
        for (int i = 0; i < n; i++) inverse[i * n + i] = 0.3 / size;
        for (int iteration = 0; iteration < 100 + 6 * n && size > 0 && double.IsFinite(history[^1]); iteration++)
        {
            cancellation.ThrowIfCancellationRequested();
            for (int i = 0; i < n; i++) direction[i] = -TensorPrimitives.Dot<double>(inverse.AsSpan(i * n, n), gradient);
            double longest = Math.Min(16, 1 / Math.Abs(TensorPrimitives.MaxMagnitude<double>(direction)));
            for (int i = 0; i < Lengths; i++) lengths[i] = longest * Math.Pow(2, i < 24 ? -i / 2.0 : 12 - i);
            for (int i = 0; i < n; i++) Line(z[i], direction[i], lengths, objective.Trials[i]);
            objective.Evaluate(Lengths).CopyTo(values);
            int best = TensorPrimitives.IndexOfMin<double>(values);
            double length = values[best] < history[^1] ? lengths[best] : 0, slope = TensorPrimitives.Dot<double>(gradient, direction);

            // A step that ends short of a kink shows no curvature, so the matrix learns from a point beyond it.
            double probed = length;
            for (int beyond = best; ; probed = lengths[beyond = Math.Max(0, beyond - 1)])
            {
                TensorPrimitives.MultiplyAdd(direction, probed, z, step);
                Gradient(objective, step, next);
                if (TensorPrimitives.Dot<double>(next, direction) > 0.9 * slope || beyond == 0 || beyond < best - 1) break;
            }
            TensorPrimitives.Multiply(direction, probed, step);
            Update(inverse, step, [.. next.Zip(gradient, (after, before) => after - before)]);
            TensorPrimitives.MultiplyAdd(direction, length, z, z);
            if (probed == length) next.CopyTo(gradient, 0);
            else Gradient(objective, z, gradient);
            history.Add(Math.Min(history[^1], values[best]));
            if (history.Count > Patience && history[^(Patience + 1)] - history[^1] <= precision) break;
        }
        return history[^1];
    }

    private static void Line(double from, double direction, ReadOnlySpan<double> lengths, Span<double> trials)
    {
        TensorPrimitives.Multiply(lengths, direction, trials);
        TensorPrimitives.Add(trials[..lengths.Length], from, trials);
    }

    /// <summary>The value at z, and its forward differences; 0 for those that meet a wall.</summary>
    [MethodImpl(Simd.Hot)]
    private static double Gradient(IObjective objective, double[] z, double[] gradient)
    {
        double value = 0;
        for (int first = 0; first == 0 || first < z.Length; first += Walker.Lanes - 1)
        {
            int count = Math.Min(Walker.Lanes - 1, z.Length - first);
            for (int i = 0; i < z.Length; i++) objective.Trials[i].AsSpan(0, count + 1).Fill(z[i]);
            for (int i = 0; i < count; i++) objective.Trials[first + i][i] += Difference;
            ReadOnlySpan<double> values = objective.Evaluate(count + 1);
            value = values[count];
            for (int i = 0; i < count; i++) gradient[first + i] = double.IsFinite(values[i] - value) ? (values[i] - value) / Difference : 0;
        }
        return value;
    }

    /// <summary>H ← (I − s yᵀ/s·y) H (I − y sᵀ/s·y) + s sᵀ/s·y.</summary>
    [MethodImpl(Simd.Hot)]
    private static void Update(double[] inverse, double[] s, double[] y)
    {
        int n = s.Length;
        double curvature = TensorPrimitives.Dot<double>(s, y);
        if (!(curvature > 1e-8 * TensorPrimitives.Norm<double>(s) * TensorPrimitives.Norm<double>(y))) return;
        var image = new double[n];
        for (int i = 0; i < n; i++) image[i] = TensorPrimitives.Dot<double>(inverse.AsSpan(i * n, n), y) / curvature;
        double weight = (1 + TensorPrimitives.Dot<double>(y, image)) / curvature;
        for (int i = 0; i < n; i++)
        {
            Span<double> row = inverse.AsSpan(i * n, n);
            TensorPrimitives.MultiplyAdd(s, weight * s[i] - image[i], row, row);
            TensorPrimitives.MultiplyAdd(image, -s[i], row, row);
        }
    }
}
