using System.Numerics.Tensors;
using Caustic.Engines.Train.Cores;

namespace Caustic.Engines.Train.Chains;

/// <summary>One axis of a chain: its part of the box, and its term Mobility·p²/2 + Drift·p of H.</summary>
internal sealed record Site(double Lower, double Upper, bool IsPeriodic, double Mobility, double Drift)
{
    /// <summary>From rounding: a Gaussian is negligible so many deviations out.</summary>
    private const double Reach = 8.5;

    /// <summary>From rounding: a periodic Gaussian with a deviation of so many periods is flat.</summary>
    private const double FlatDeviation = 1.4;

    public double Length => Upper - Lower;

    /// <summary>The deviation of the heat kernel over a step.</summary>
    public double Spread(double nu, double step) => Math.Sqrt(2 * nu * Mobility * step);

    /// <summary>A difference of coordinates, the short way round on a periodic axis.</summary>
    public double Shortest(double offset) => IsPeriodic ? offset - Length * Math.Round(offset / Length) : offset;

    /// <summary>The coordinate's image in the box, or else the nearest point of the box.</summary>
    public double InBox(double x) =>
        IsPeriodic ? x - Length * Math.Floor((x - Lower) / Length) : Math.Clamp(x, Lower, Upper);

    /// <summary>ln of the heat kernel over a step, with a row for each end x and a column for each start y.</summary>
    public DenseMatrix LogKernel(double nu, double step, double[] ends, double[] starts)
    {
        double deviation = Spread(nu, step);
        var logs = new DenseMatrix(ends.Length, starts.Length);
        if (IsFlat(deviation))
        {
            logs.Real.Fill(-Math.Log(Length));
            return logs;
        }

        for (int i = 0; i < ends.Length; i++) TensorPrimitives.Subtract(ends[i] - Drift * step, starts, logs.Row(i));
        double[]? ofImages = IsPeriodic ? WrapAndSumImages(logs.Real, deviation) : null;
        TensorPrimitives.Multiply<double>(logs.Real, logs.Real, logs.Real);
        logs.Scale(-0.5 / (deviation * deviation));
        TensorPrimitives.Subtract(logs.Real, Math.Log(Math.Sqrt(Math.Tau) * deviation), logs.Real);
        if (ofImages is not null) TensorPrimitives.Add<double>(logs.Real, ofImages, logs.Real);
        return logs;
    }

    /// <summary>K′/K and K″/K of that kernel, as its end moves.</summary>
    public (double First, double Second) KernelRatios(double nu, double step, double end, double start)
    {
        double deviation = Spread(nu, step), variance = deviation * deviation;
        if (IsFlat(deviation)) return (0, 0);

        double nearest = Shortest(end - Drift * step - start);
        double total = 0, first = 0, second = 0;
        for (int image = -Images(deviation); image <= Images(deviation); image++)
        {
            double offset = nearest + image * Length;
            double weight = image == 0 ? 1 : Math.Exp((nearest * nearest - offset * offset) / (2 * variance));
            total += weight;
            first -= weight * offset / variance;
            second += weight * (offset * offset / variance - 1) / variance;
        }
        return (first / total, second / total);
    }

    private bool IsFlat(double deviation) => IsPeriodic && deviation > FlatDeviation * Length;

    /// <summary>On each side of the nearest.</summary>
    private int Images(double deviation) => IsPeriodic ? (int)Math.Ceiling(Reach * deviation / Length) : 0;

    /// <summary>
    /// Takes each offset to its nearest image, and gives ln of the weight of all images over that one's.
    /// </summary>
    private double[] WrapAndSumImages(Span<double> offsets, double deviation)
    {
        foreach (ref double offset in offsets) offset = Shortest(offset);
        double[] sums = new double[offsets.Length], terms = new double[offsets.Length];
        double precision = 1 / (deviation * deviation);
        for (int image = -Images(deviation); image <= Images(deviation); image++)
        {
            double shift = image * Length;
            TensorPrimitives.Multiply(offsets, -shift * precision, terms);
            TensorPrimitives.Subtract(terms, shift * shift * precision / 2, terms);
            TensorPrimitives.Max(terms, LogSums.Floor, terms);
            TensorPrimitives.Exp<double>(terms, terms);
            TensorPrimitives.Add<double>(sums, terms, sums);
        }
        TensorPrimitives.Log<double>(sums, sums);
        return sums;
    }
}
