using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Engines.Grids.SemiLagrangian;
using Caustic.Numerics.Randomness;
using Caustic.Numerics.Vectors;

namespace Caustic.Numerics.Optimization;

/// <summary>
/// BFGS, with each gradient by differences and each line search done as one block of trials. It converges onto kinks too, as
/// Lewis and Overton observed, provided that each step ends beyond the kink that it meets.
/// </summary>
internal sealed class BatchedBfgs
{
    private const double Difference = 1e-8, Kick = 1e-5;
    private const int Lengths = 32;

    private readonly IObjective objective;
    private readonly double[] z, direction, inverse, lengths = new double[Lengths];

    private BatchedBfgs(IObjective objective, double[] start) =>
        (this.objective, z, direction, inverse) =
            (objective, [.. start], new double[start.Length], new double[start.Length * start.Length]);

    /// <summary>Lowers the unknowns until a run of iterations gains less than the precision, and returns the value.</summary>
    public static double Minimise(IObjective objective, double[] unknowns, double precision, CancellationToken cancellation) =>
        new BatchedBfgs(objective, unknowns).Run(unknowns, precision, cancellation);

    private double Run(double[] best, double precision, CancellationToken cancellation)
    {
        int n = z.Length, patience = 4;
        var random = new RandomStream(0);
        var (value, gradient) = Differentiate(0);
        List<double> history = [value];
        double size = TensorPrimitives.Norm<double>(gradient);
        for (int i = 0; i < n; i++) inverse[i * n + i] = 0.3 / size;
        for (int iteration = 0; iteration < 150 + 6 * n && size > 0 && double.IsFinite(value); iteration++)
        {
            cancellation.ThrowIfCancellationRequested();
            for (int i = 0; i < n; i++) direction[i] = -TensorPrimitives.Dot<double>(inverse.AsSpan(i * n, n), gradient);
            double longest = Math.Min(16, 1 / Math.Abs(TensorPrimitives.MaxMagnitude<double>(direction)));
            if (!(longest > 0)) break;
            for (int i = 0; i < Lengths; i++) lengths[i] = longest * Math.Pow(2, i < 16 ? -i / 2.0 : 8 - i);
            ReadOnlySpan<double> values = Line();
            int lowest = TensorPrimitives.IndexOfMin(values);
            double gain = value - values[lowest], length = lengths[lowest];
            if (!(gain > 0))
            {
                // Differences taken right on a kink mix its sides, so step off it.
                for (int i = 0; i < n; i++) z[i] = best[i] + Kick * random.Uniform(-1, 1);
                (value, gradient) = Differentiate(0);
            }
            else
            {
                var (reached, next) = Differentiate(length);
                if (lowest > 0 && TensorPrimitives.Dot<double>(next, direction) < 0.7 * TensorPrimitives.Dot<double>(gradient, direction))
                {
                    (length, patience) = (Beyond(length, lengths[lowest - 1], value - gain / 2), 20);
                    (reached, next) = Differentiate(length);
                }
                TensorPrimitives.Multiply(direction, length, direction);
                TensorPrimitives.Add(z, direction, z);
                TensorPrimitives.Subtract(next, gradient, gradient);
                Update(direction, gradient);
                (value, gradient) = (reached, next);
            }
            if (value < history[^1]) z.CopyTo(best, 0);
            history.Add(Math.Min(history[^1], value));
            if (history.Count > patience && history[^(patience + 1)] - history[^1] <= precision) break;
        }
        return history[^1];
    }

    /// <summary>The longest step between two lengths whose value is still below a level.</summary>
    private double Beyond(double shorter, double longer, double level)
    {
        for (int i = 0; i < Lengths; i++) lengths[i] = shorter + (longer - shorter) * i / Lengths;
        ReadOnlySpan<double> values = Line();
        int last = Lengths - 1;
        while (last > 0 && !(values[last] <= level)) last--;
        return lengths[last];
    }

    [MethodImpl(Simd.Hot)]
    private ReadOnlySpan<double> Line()
    {
        for (int i = 0; i < z.Length; i++)
        {
            Span<double> trials = objective.Trials[i].AsSpan(0, Lengths);
            TensorPrimitives.Multiply(lengths, direction[i], trials);
            TensorPrimitives.Add(trials, z[i], trials);
        }
        return objective.Evaluate(Lengths);
    }

    /// <summary>The value some way along the direction, and its forward differences; 0 for those that meet a wall.</summary>
    [MethodImpl(Simd.Hot)]
    private (double Value, double[] Gradient) Differentiate(double length)
    {
        (double value, double[] gradient) = (0, new double[z.Length]);
        for (int first = 0; first < z.Length; first += TrajectoryBatch.Lanes - 1)
        {
            int count = Math.Min(TrajectoryBatch.Lanes - 1, z.Length - first);
            for (int i = 0; i < z.Length; i++) objective.Trials[i].AsSpan(0, count + 1).Fill(z[i] + length * direction[i]);
            for (int i = 0; i < count; i++) objective.Trials[first + i][i] += Difference;
            ReadOnlySpan<double> values = objective.Evaluate(count + 1);
            value = values[count];
            for (int i = 0; i < count; i++) gradient[first + i] = double.IsFinite(values[i] - value) ? (values[i] - value) / Difference : 0;
        }
        return (value, gradient);
    }

    /// <summary>H ← (I − s yᵀ/s·y) H (I − y sᵀ/s·y) + s sᵀ/s·y.</summary>
    [MethodImpl(Simd.Hot)]
    private void Update(double[] s, double[] y)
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
