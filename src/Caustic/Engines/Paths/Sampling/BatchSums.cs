using System.Numerics.Tensors;

namespace Caustic.Engines.Paths.Sampling;

/// <summary>One batch's weighted sums, with weights in units of exp(LogUnit).</summary>
/// <param name="LogUnit">Its largest log weight.</param>
/// <param name="Sums">Of the weights, and then of the weights times each quantity.</param>
/// <param name="SquaredWeights">The sum of the weights' squares.</param>
/// <param name="AlivePaths">The paths that ended at no wall.</param>
internal sealed record BatchSums(double LogUnit, double[] Sums, double SquaredWeights, int AlivePaths)
{
    /// <param name="logWeights">One for each lane.</param>
    /// <param name="quantities">Arrays of rows. A lane without weight may hold anything, and is set to 0.</param>
    public static BatchSums Of(double[] logWeights, params Memory<double>[] quantities)
    {
        // The unit stays finite even if no path has any weight.
        double logUnit = Math.Max(TensorPrimitives.Max<double>(logWeights), double.MinValue);
        double[] weights = Array.ConvertAll(logWeights, log => Math.Exp(log - logUnit));

        var sums = new List<double> { TensorPrimitives.Sum<double>(weights) };
        foreach (Memory<double> quantity in quantities)
        {
            Span<double> rows = quantity.Span;
            ClearWeightlessLanes(weights, rows);
            for (int first = 0; first < rows.Length; first += Rows.Lanes)
                sums.Add(TensorPrimitives.Dot<double>(weights, rows.Slice(first, Rows.Lanes)));
        }

        double squaredWeights = TensorPrimitives.SumOfSquares<double>(weights);
        return new BatchSums(logUnit, [.. sums], squaredWeights, logWeights.Count(double.IsFinite));
    }

    /// <summary>Otherwise 0·∞ would make a sum NaN.</summary>
    private static void ClearWeightlessLanes(double[] weights, Span<double> rows)
    {
        for (int lane = 0; lane < Rows.Lanes; lane++)
        {
            if (weights[lane] != 0) continue;
            for (int i = lane; i < rows.Length; i += Rows.Lanes) rows[i] = 0;
        }
    }
}
