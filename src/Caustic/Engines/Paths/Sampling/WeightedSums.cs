namespace Caustic.Engines.Paths.Sampling;

/// <summary>
/// Self-normalised weighted means over batches. Lanes are stratified and so not independent, and errors come from the
/// scatter of whole batches. If batch b has the weight W[b] and the weighted sum Y[b], the mean is m = ΣY / ΣW, and by
/// the delta method its standard error is √(Σ(Y − mW)²·B/(B − 1)) / ΣW over B batches.
/// </summary>
internal sealed class WeightedSums
{
    // ΣY, ΣY² and ΣYW over the batches, in the order of BatchSums.Sums: entry 0 has Y = W.
    private double[] sums = [];
    private double[] squares = [];
    private double[] products = [];

    /// <summary>Over single paths.</summary>
    private double squaredWeights;

    /// <summary>Weights are held in units of the exponential of this, the largest log weight so far.</summary>
    private double logUnit = double.MinValue;

    public int Batches { get; private set; }
    public long AlivePaths { get; private set; }
    public long Samples => (long)Batches * Rows.Lanes;

    /// <summary>Kish's effective sample size, (Σ weights)² / Σ weights².</summary>
    public double EffectiveSamples => squaredWeights > 0 ? TotalWeight * TotalWeight / squaredWeights : 0;

    /// <summary>
    /// The effective fraction of the paths that have any weight. Annealing can raise it, and cannot revive the others.
    /// </summary>
    public double Efficiency => EffectiveSamples / Math.Max(1, AlivePaths);

    public double LogMeanWeight => logUnit + Math.Log(TotalWeight / Batches / Rows.Lanes);

    /// <summary>The standard error of <see cref="LogMeanWeight"/>.</summary>
    public double LogMeanWeightError => StandardError(squares[0] - TotalWeight * TotalWeight / Batches);

    private double TotalWeight => sums[0];

    public double Mean(int quantity) => sums[1 + quantity] / TotalWeight;

    /// <summary>The standard error of <see cref="Mean"/>.</summary>
    public double MeanError(int quantity)
    {
        double mean = Mean(quantity);
        double scatter = squares[1 + quantity] - 2 * mean * products[1 + quantity] + Math.Pow(mean, 2) * squares[0];
        return StandardError(scatter);
    }

    public void Add(BatchSums batch)
    {
        if (Batches == 0)
        {
            sums = new double[batch.Sums.Length];
            squares = new double[batch.Sums.Length];
            products = new double[batch.Sums.Length];
        }

        double newLogUnit = Math.Max(logUnit, batch.LogUnit);
        double oldScale = Math.Exp(logUnit - newLogUnit);
        double batchScale = Math.Exp(batch.LogUnit - newLogUnit);
        for (int i = 0; i < sums.Length; i++)
        {
            double batchSum = batchScale * batch.Sums[i];
            sums[i] = oldScale * sums[i] + batchSum;
            squares[i] = oldScale * oldScale * squares[i] + batchSum * batchSum;
            products[i] = oldScale * oldScale * products[i] + batchSum * batchScale * batch.Sums[0];
        }
        squaredWeights = oldScale * oldScale * squaredWeights + batchScale * batchScale * batch.SquaredWeights;

        logUnit = newLogUnit;
        AlivePaths += batch.AlivePaths;
        Batches++;
    }

    /// <summary>Rounding can take a sum of squared deviations below 0.</summary>
    private double StandardError(double scatter) =>
        Math.Sqrt(Math.Max(scatter, 0) * Batches / (Batches - 1)) / TotalWeight;
}
