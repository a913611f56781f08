using System.Numerics.Tensors;

namespace Caustic.Numerics;

/// <summary>ln Σ exp, for terms of any size.</summary>
internal static class LogSumExp
{
    /// <summary>From rounding: a term this far below the greatest adds nothing.</summary>
    private const double NegligibleDepth = 40;

    /// <summary>Terms that lie more than a depth below the greatest are left out.</summary>
    public static double Of(double[] logs, double depth = NegligibleDepth)
    {
        double top = TensorPrimitives.Max(logs);
        if (!double.IsFinite(top)) return top;

        double sum = 0;
        foreach (double log in logs)
        {
            if (log > top - depth) sum += Math.Exp(log - top);
        }
        return top + Math.Log(sum);
    }
}
