using System.Numerics.Tensors;

namespace Caustic.Engines.Paths.Sampling;

/// <summary>One batch's weighted sums, in units of exp(Shift).</summary>
/// <param name="Shift">Its largest log weight.</param>
/// <param name="Sums">Of the weights, and then of the weights times each quantity.</param>
/// <param name="Squares">Of the weights' squares.</param>
/// <param name="Alive">The paths that ended at no wall.</param>
internal sealed record BatchSums(double Shift, double[] Sums, double Squares, int Alive)
{
    /// <param name="logWeights">One for each lane.</param>
    /// <param name="quantities">Arrays of rows; a lane without weight may hold anything.</param>
    public static BatchSums Of(double[] logWeights, params Memory<double>[] quantities)
    {
        double shift = Math.Max(TensorPrimitives.Max<double>(logWeights), double.MinValue);
        double[] weights = Array.ConvertAll(logWeights, log => Math.Exp(log - shift));
        var sums = new List<double> { TensorPrimitives.Sum<double>(weights) };
        foreach (Memory<double> quantity in quantities)
        {
            Span<double> rows = quantity.Span;
            for (int lane = 0; lane < Rows.Lanes; lane++)
                for (int i = lane; weights[lane] == 0 && i < rows.Length; i += Rows.Lanes) rows[i] = 0;
            for (int row = 0; row < rows.Length / Rows.Lanes; row++)
                sums.Add(TensorPrimitives.Dot<double>(weights, rows.Slice(row * Rows.Lanes, Rows.Lanes)));
        }
        return new(shift, [.. sums], TensorPrimitives.SumOfSquares<double>(weights), logWeights.Count(double.IsFinite));
    }
}

/// <summary>Weighted means over batches. Lanes are stratified, so errors come from the scatter of whole batches.</summary>
internal sealed class WeightedSums
{
    private double[] sums = [], squares = [], products = [];
    private double shift = double.MinValue, weightSquares;

    public int Batches { get; private set; }
    public long Alive { get; private set; }
    public double EffectiveSamples => weightSquares > 0 ? sums[0] * sums[0] / weightSquares : 0;

    /// <summary>The effective share of the paths that have any weight. Annealing can raise it, and cannot revive the others.</summary>
    public double Efficiency => EffectiveSamples / Math.Max(1, Alive);

    public double LogMeanWeight => shift + Math.Log(sums[0] / Batches / Rows.Lanes);

    /// <summary>The standard error of <see cref="LogMeanWeight"/>.</summary>
    public double LogError => Error(squares[0] - sums[0] * sums[0] / Batches);

    public double Mean(int quantity) => sums[1 + quantity] / sums[0];

    public double MeanError(int quantity) =>
        Error(squares[1 + quantity] - 2 * Mean(quantity) * products[1 + quantity] + Math.Pow(Mean(quantity), 2) * squares[0]);

    public void Add(BatchSums batch)
    {
        if (Batches++ == 0)
            (sums, squares, products) = (new double[batch.Sums.Length], new double[batch.Sums.Length], new double[batch.Sums.Length]);
        double top = Math.Max(shift, batch.Shift), old = Math.Exp(shift - top), fresh = Math.Exp(batch.Shift - top);
        for (int i = 0; i < sums.Length; i++)
        {
            double sum = fresh * batch.Sums[i];
            sums[i] = old * sums[i] + sum;
            squares[i] = old * old * squares[i] + sum * sum;
            products[i] = old * old * products[i] + sum * fresh * batch.Sums[0];
        }
        (shift, weightSquares, Alive) = (top, old * old * weightSquares + fresh * fresh * batch.Squares, Alive + batch.Alive);
    }

    private double Error(double scatter) => Math.Sqrt(Math.Max(scatter, 0) * Batches / (Batches - 1)) / sums[0];
}
