using System.Numerics.Tensors;

namespace Caustic.Engines.Train.Cores;

/// <summary>
/// A real train summed against one row of weights on each axis, and against others on one axis at a time.
/// </summary>
/// <param name="LogValue">ln of the sum; NaN unless it is positive.</param>
/// <param name="Ratios">For each further row and each site, the sum with that row on that site, over the first.</param>
/// <param name="Brightness">
/// The least, over the sites, of the cosine between the weights and what the sites before leave of an orthogonalised
/// train. A cut of relative size ε moves the sum by about ε over this.
/// </param>
internal sealed record Reading(double LogValue, double[][] Ratios, double Brightness)
{
    /// <param name="train">It is not changed.</param>
    /// <param name="weights">For each site, as many rows, with a column for each node.</param>
    public static Reading Of(TensorTrain train, DenseMatrix[] weights)
    {
        int sites = train.Sites, kinds = weights[0].Rows;
        var mapped = new DenseMatrix[sites];

        // Row k of a site's products is the prefix times its core under weights k. Row 0 is the next prefix.
        var products = new DenseMatrix[sites];
        DenseMatrix prefix = DenseMatrix.OfRow([1]);
        double logValue = train.LogScale, brightness = 1;
        for (int site = 0; site < sites; site++)
        {
            mapped[site] = train.Mapped(site, weights[site]);
            int rank = mapped[site].Columns;
            products[site] = (prefix * mapped[site].Reshaped(prefix.Columns, kinds * rank)).Reshaped(kinds, rank);
            prefix = DenseMatrix.OfRow(products[site].Row(0));

            double norm = prefix.Norm;
            prefix.Scale(1 / norm);
            logValue += Math.Log(norm);
            brightness = Math.Min(brightness, norm / TensorPrimitives.Norm<double>(weights[site].Row(0)));
        }

        double[][] ratios = [.. Enumerable.Range(1, kinds - 1).Select(_ => new double[sites])];
        double[] suffix = [1];
        for (int site = sites - 1; site >= 0; site--)
        {
            double whole = TensorPrimitives.Dot<double>(products[site].Row(0), suffix);
            for (int kind = 1; kind < kinds; kind++)
                ratios[kind - 1][site] = TensorPrimitives.Dot<double>(products[site].Row(kind), suffix) / whole;

            var longer = new double[train.LeftRank(site)];
            for (int left = 0; left < longer.Length; left++)
                longer[left] = TensorPrimitives.Dot<double>(mapped[site].Row(left * kinds), suffix);
            suffix = LogSums.Times(1 / TensorPrimitives.Norm<double>(longer), longer);
        }
        return new Reading(prefix[0, 0] > 0 ? logValue : double.NaN, ratios, brightness);
    }

    /// <summary>
    /// The same of a Markov chain, by transfer matrices. That is a train whose right index is its node, with no cut.
    /// </summary>
    /// <param name="amplitudes">Each site's <see cref="MarkovChain.Amplitudes"/>.</param>
    /// <param name="logNorm">Its <see cref="MarkovChain.LogNorm"/>.</param>
    /// <param name="weights">For each site, as many rows, with a column for each node.</param>
    public static Reading Of(DenseMatrix[] amplitudes, double logNorm, DenseMatrix[] weights)
    {
        int sites = amplitudes.Length, kinds = weights[0].Rows;
        var arriving = new DenseMatrix[sites];
        DenseMatrix prefix = DenseMatrix.OfRow([1]);
        double logValue = logNorm, brightness = 1;
        for (int site = 0; site < sites; site++)
        {
            arriving[site] = prefix * amplitudes[site];
            prefix = new DenseMatrix(1, arriving[site].Columns);
            TensorPrimitives.Multiply<double>(arriving[site].Real, weights[site].Row(0), prefix.Real);

            double norm = prefix.Norm;
            prefix.Scale(1 / norm);
            logValue += Math.Log(norm);
            brightness = Math.Min(brightness, norm / TensorPrimitives.Norm<double>(weights[site].Row(0)));
        }

        double[][] ratios = [.. Enumerable.Range(1, kinds - 1).Select(_ => new double[sites])];
        double[] suffix = [.. Enumerable.Repeat(1.0, prefix.Columns)];
        for (int site = sites - 1; site >= 0; site--)
        {
            Span<double> around = arriving[site].Real;
            TensorPrimitives.Multiply<double>(around, suffix, around);
            double whole = TensorPrimitives.Dot<double>(weights[site].Row(0), around);
            for (int kind = 1; kind < kinds; kind++)
                ratios[kind - 1][site] = TensorPrimitives.Dot<double>(weights[site].Row(kind), around) / whole;

            TensorPrimitives.Multiply<double>(suffix, weights[site].Row(0), suffix);
            var longer = new double[amplitudes[site].Rows];
            for (int node = 0; node < longer.Length; node++)
                longer[node] = TensorPrimitives.Dot<double>(amplitudes[site].Row(node), suffix);
            suffix = LogSums.Times(1 / TensorPrimitives.Norm<double>(longer), longer);
        }
        return new Reading(logValue + Math.Log(TensorPrimitives.Sum<double>(prefix.Real)), ratios, brightness);
    }
}
