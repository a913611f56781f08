using System.Runtime.CompilerServices;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// The Gaussian step at one point, as a sum over nodes y with the cost Σ (x_k − y_k)²/2a_k. With δ = x − y, the gradient is the
/// weighted mean of δ/a, and the Hessian is 1/a less the covariance of δ/a over 2ν.
/// </summary>
internal sealed class GaussianSum(Grid grid, double[] heights, (double Least, double Spread) extremes, double[] tilt, double[] a, double nu)
{
    private readonly int d = grid.Dimension;
    private readonly double cutoff = 2 * nu * (grid.Dimension <= 3 ? SoftMinimum.Cutoff : 24);
    private readonly double[] first = new double[grid.Dimension], second = new double[grid.Dimension * grid.Dimension];
    private readonly Source[] chosen = new Source[grid.Dimension];
    private Source[][] sources = [];
    private double least = double.PositiveInfinity, total;

    /// <summary>A node of one axis, with all its periodic images: their soft cost, and the mean and variance of their δ − a·tilt.</summary>
    private readonly record struct Source(int Offset, double Cost, double Mean, double Variance);

    public Arrival At(double[] x)
    {
        sources = [.. x.Select((c, k) => Sources(k, c - a[k] * tilt[k]))];
        Add(0, 0, 0);
        double[] mean = Array.ConvertAll(first, sum => sum / total);
        double value = least - 2 * nu * Math.Log(total);
        for (int k = 0; k < d; k++)
            value += tilt[k] * (x[k] - a[k] * tilt[k] / 2) + nu * Math.Log(2 * Math.Tau * nu * a[k] / Math.Pow(grid.Axes[k].Spacing, 2));
        double Curvature(int j, int k) =>
            (j == k ? 1 / a[k] : 0) - (second[Math.Max(j, k) * d + Math.Min(j, k)] / total - mean[j] * mean[k]) / (2 * nu * a[j] * a[k]);
        return new Arrival(value, [.. mean.Select((delta, k) => delta / a[k] + tilt[k])],
            [.. x.Select((c, k) => c - mean[k] - a[k] * tilt[k])])
        {
            Hessian = [.. Enumerable.Range(0, d * d).Select(entry => Curvature(entry / d, entry % d))],
        };
    }

    /// <summary>The nodes of an axis that can matter, cheapest first.</summary>
    private Source[] Sources(int k, double centre)
    {
        Axis axis = grid.Axes[k];
        double at = axis.Locate(centre), tail = Math.Sqrt(2 * a[k] * cutoff);
        double reach = 1 + (Math.Sqrt(2 * a[k] * extremes.Spread) + tail) / axis.Spacing;
        if (axis.Periodic) at -= axis.Count * Math.Floor(at / axis.Count);
        int nearest = (int)Math.Round(axis.Periodic ? at : Math.Clamp(at, 0, axis.Cells)), half = (int)Math.Min(reach, axis.Count);
        var (low, high) = axis.Periodic
            ? (nearest - Math.Min(half, axis.Count / 2), nearest + Math.Min(half, (axis.Count - 1) / 2))
            : (Math.Max(0, nearest - half), Math.Min(axis.Cells, nearest + half));
        int images = axis.Periodic && 2 * reach > axis.Count ? 1 + (int)Math.Min(1e5, tail / axis.Length) : 0;
        var found = new Source[high - low + 1];
        for (int node = low; node <= high; node++)
        {
            double delta = (at - node) * axis.Spacing, weight = 1, mean = 0, square = 0;
            for (int image = -images; image <= images; image++)
            {
                double further = image * axis.Length, share = image == 0 ? 0 : Math.Exp(-further * (2 * delta + further) / (4 * nu * a[k]));
                (weight, mean, square) = (weight + share, mean + share * further, square + share * further * further);
            }
            found[node - low] = new Source((node + axis.Count) % axis.Count * grid.Strides[k],
                delta * delta / (2 * a[k]) - 2 * nu * Math.Log(weight), delta + mean / weight, (square - mean * mean / weight) / weight);
        }
        Array.Sort(Array.ConvertAll(found, source => source.Cost), found);
        return found;
    }

    [MethodImpl(Simd.Hot)]
    private void Add(int k, int offset, double cost)
    {
        foreach (Source source in sources[k])
        {
            double sum = cost + source.Cost;
            if (sum + extremes.Least > least + cutoff) return;
            double term = k == d - 1 ? sum + heights[offset + source.Offset] : double.NegativeInfinity;
            if (!(term < least + cutoff)) continue;
            chosen[k] = source;
            if (k < d - 1) Add(k + 1, offset + source.Offset, sum);
            else Count(term);
        }
    }

    [MethodImpl(Simd.Hot)]
    private void Count(double term)
    {
        if (term < least)
        {
            double scale = Math.Exp((term - least) / (2 * nu));
            (least, total) = (term, total * scale);
            for (int j = 0; j < d; j++) first[j] *= scale;
            for (int j = 0; j < second.Length; j++) second[j] *= scale;
        }
        double weight = Math.Exp((least - term) / (2 * nu));
        total += weight;
        for (int j = 0; j < d; j++)
        {
            first[j] += weight * chosen[j].Mean;
            second[j * d + j] += weight * chosen[j].Variance;
            for (int k = 0; k <= j; k++) second[j * d + k] += weight * chosen[j].Mean * chosen[k].Mean;
        }
    }
}
