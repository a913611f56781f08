using System.Runtime.CompilerServices;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// <see cref="GaussianStep"/> at one point, as a sum over nodes y with the cost Σ (x_k − y_k)²/2a_k. With δ = x − y,
/// the gradient is the weighted mean of δ/a, and the Hessian is 1/a less the covariance of δ/a over 2ν.
/// </summary>
internal sealed class GaussianSum
{
    /// <summary>Above three dimensions, weights below exp(−24) = 4e-11 are dropped, since they are so many.</summary>
    private const double HighDimensionalCutoff = 24;

    private const double MaxImages = 1e5;

    private readonly Nodes nodes;
    private readonly double[] a;
    private readonly double nu;
    private readonly int dimension;

    /// <summary>A term this far above the lowest has no weight.</summary>
    private readonly double cutoff;

    /// <summary>For each axis: its candidates, cheapest first, and the one that the recursion is at.</summary>
    private readonly Source[][] sources;
    private readonly Source[] chosen;

    /// <summary>
    /// Sums of weights, of weight·δ and of weight·δδᵀ (lower triangle), where the lowest term weighs 1.
    /// </summary>
    private double totalWeight;
    private readonly double[] firstMoments;
    private readonly double[] secondMoments;
    private double lowestTerm = double.PositiveInfinity;

    private GaussianSum(Nodes nodes, double[] a, double nu)
    {
        this.nodes = nodes;
        this.a = a;
        this.nu = nu;
        dimension = nodes.Grid.Dimension;
        cutoff = 2 * nu * (dimension <= 3 ? SoftMinimum.Cutoff : HighDimensionalCutoff);
        sources = new Source[dimension][];
        chosen = new Source[dimension];
        firstMoments = new double[dimension];
        secondMoments = new double[dimension * dimension];
    }

    public static Arrival At(double[] x, Nodes nodes, double[] a, double nu)
    {
        // Completing the square moves the mean gradient into the Gaussian's centre.
        var sum = new GaussianSum(nodes, a, nu);
        double Centre(int k) => x[k] - a[k] * nodes.MeanGradient[k];
        if (x.Length == 1 && GaussianLine.Of(nodes, Centre(0), a[0], nu, sum.cutoff) is { } line)
        {
            (sum.lowestTerm, sum.totalWeight, sum.firstMoments[0], sum.secondMoments[0]) = line;
            return sum.Result(x);
        }

        for (int k = 0; k < x.Length; k++) sum.sources[k] = sum.SourcesAlong(k, Centre(k));
        sum.AddTerms(axis: 0, node: 0, cost: 0);
        return sum.Result(x);
    }

    private Arrival Result(double[] x)
    {
        double[] mean = Array.ConvertAll(firstMoments, moment => moment / totalWeight);
        double value = lowestTerm - 2 * nu * Math.Log(totalWeight);
        var gradient = new double[dimension];
        var foot = new double[dimension];
        for (int k = 0; k < dimension; k++)
        {
            double meanGradient = nodes.MeanGradient[k];
            double meanFlow = meanGradient * (x[k] - a[k] * meanGradient / 2);
            double normalisation = nu * Math.Log(2 * Math.Tau * nu * a[k] / Math.Pow(nodes.Grid.Axes[k].Spacing, 2));
            value += meanFlow + normalisation;
            gradient[k] = mean[k] / a[k] + meanGradient;
            foot[k] = x[k] - mean[k] - a[k] * meanGradient;
        }

        var hessian = new double[dimension * dimension];
        for (int j = 0; j < dimension; j++)
        {
            for (int k = 0; k < dimension; k++)
            {
                double secondMoment = secondMoments[Math.Max(j, k) * dimension + Math.Min(j, k)] / totalWeight;
                double covariance = secondMoment - mean[j] * mean[k];
                hessian[j * dimension + k] = (j == k ? 1 / a[k] : 0) - covariance / (2 * nu * a[j] * a[k]);
            }
        }
        return new Arrival(value, gradient, foot) { Hessian = hessian };
    }

    /// <summary>The nodes of an axis that can matter, cheapest first.</summary>
    private Source[] SourcesAlong(int k, double centre)
    {
        Axis axis = nodes.Grid.Axes[k];
        double position = axis.Locate(centre);
        if (axis.Periodic) position -= axis.Count * Math.Floor(position / axis.Count);

        double tail = Math.Sqrt(2 * a[k] * cutoff);
        double reach = 1 + (Math.Sqrt(2 * a[k] * nodes.Range) + tail) / axis.Spacing;
        var (first, last) = NodesWithin(axis, position, (int)Math.Min(reach, axis.Count));
        bool wrapsRound = axis.Periodic && 2 * reach > axis.Count;
        int images = wrapsRound ? 1 + (int)Math.Min(MaxImages, tail / axis.Length) : 0;

        var found = new Source[last - first + 1];
        for (int node = first; node <= last; node++)
        {
            int offset = (node + axis.Count) % axis.Count * nodes.Grid.Strides[k];
            found[node - first] = WithImages(k, offset, (position - node) * axis.Spacing, images);
        }
        Array.Sort(Array.ConvertAll(found, source => source.Cost), found);
        return found;
    }

    /// <summary>On a periodic axis the indices may lie beyond the ends, but no node comes twice.</summary>
    private static (int First, int Last) NodesWithin(Axis axis, double position, int reach)
    {
        int nearest = (int)Math.Round(axis.Periodic ? position : Math.Clamp(position, 0, axis.Cells));
        if (!axis.Periodic) return (Math.Max(0, nearest - reach), Math.Min(axis.Cells, nearest + reach));
        return (nearest - Math.Min(reach, axis.Count / 2), nearest + Math.Min(reach, (axis.Count - 1) / 2));
    }

    /// <summary>A node at a distance δ, with so many periodic images on each side. Its own weight is 1.</summary>
    private Source WithImages(int k, int offset, double delta, int images)
    {
        double period = nodes.Grid.Axes[k].Length;
        double weights = 1;
        double shifts = 0;
        double squares = 0;
        for (int image = -images; image <= images; image++)
        {
            if (image == 0) continue;

            double shift = image * period;
            double weight = Math.Exp(-shift * (2 * delta + shift) / (4 * nu * a[k]));
            weights += weight;
            shifts += weight * shift;
            squares += weight * shift * shift;
        }

        double cost = delta * delta / (2 * a[k]) - 2 * nu * Math.Log(weights);
        double variance = (squares - shifts * shifts / weights) / weights;
        return new Source(offset, cost, delta + shifts / weights, variance);
    }

    /// <summary>
    /// Runs through the sources of this axis and the later ones, given the node and cost of the earlier.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void AddTerms(int axis, int node, double cost)
    {
        bool isLastAxis = axis == dimension - 1;
        double[] values = nodes.Values;
        double lowestValue = nodes.Lowest;
        foreach (Source source in sources[axis])
        {
            // Sources grow dearer, so once even the lowest value cannot make up for the cost, no later one matters.
            double totalCost = cost + source.Cost;
            if (totalCost + lowestValue > lowestTerm + cutoff) return;

            if (!isLastAxis)
            {
                chosen[axis] = source;
                AddTerms(axis + 1, node + source.Offset, totalCost);
                continue;
            }

            double term = totalCost + values[node + source.Offset];
            if (term < lowestTerm + cutoff)
            {
                chosen[axis] = source;
                AddChosen(term);
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    private void AddChosen(double term)
    {
        if (term < lowestTerm)
        {
            double rescale = Math.Exp((term - lowestTerm) / (2 * nu));
            lowestTerm = term;
            totalWeight *= rescale;
            for (int j = 0; j < dimension; j++) firstMoments[j] *= rescale;
            for (int j = 0; j < secondMoments.Length; j++) secondMoments[j] *= rescale;
        }

        double weight = Math.Exp((lowestTerm - term) / (2 * nu));
        totalWeight += weight;
        for (int j = 0; j < dimension; j++)
        {
            firstMoments[j] += weight * chosen[j].Mean;
            secondMoments[j * dimension + j] += weight * chosen[j].Variance;
            for (int k = 0; k <= j; k++) secondMoments[j * dimension + k] += weight * chosen[j].Mean * chosen[k].Mean;
        }
    }

    /// <summary>What is summed: S less MeanGradient·x on a grid, with the lowest and the range of its values.</summary>
    public sealed record Nodes(Grid Grid, double[] Values, double Lowest, double Range, double[] MeanGradient);

    /// <summary>
    /// A node of one axis with all its periodic images: their soft cost, and the mean and variance of δ.
    /// </summary>
    private readonly record struct Source(int Offset, double Cost, double Mean, double Variance);
}
