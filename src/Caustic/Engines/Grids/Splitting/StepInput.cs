using Caustic.Numerics;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// S just before a kinetic step: the values at nodes, or S0's formula if there are none yet, less
/// PotentialWeight·V(Time, ·). V stays a formula, so that it is exact at any foot.
/// </summary>
internal sealed record StepInput(CompiledData Data, Grid Grid, double[]? Nodes, double Time, double PotentialWeight)
{
    private const int MaxSampledNodes = 512;

    /// <summary>Empirical: samples miss the steepest place by a little.</summary>
    private const double SpreadSafety = 1.15;

    /// <summary>
    /// No spread is less than this fraction of the largest, so that a search has room along every axis.
    /// </summary>
    private const double MinRelativeSpread = 1e-3;

    /// <summary>Whether this is the first step's input, which reads S0 from its formula.</summary>
    public bool IsFormula => Nodes is null;

    /// <summary>All of it at the nodes, less MeanGradient·x. Unless kept, <see cref="Nodes"/> is overwritten.</summary>
    public double[] NodeValues(bool keepInput, Workers workers)
    {
        double[] values = Nodes ?? Data.SampleInitial(Grid, workers);
        if (keepInput && !IsFormula) values = [.. values];
        Data.SubtractPotential(values, Grid, Time, PotentialWeight, workers);
        return values;
    }

    /// <summary>About how far each component of the gradient strays from the mean gradient.</summary>
    public double[] GradientSpread(DataScales scales)
    {
        var spread = new double[Grid.Dimension];
        for (int k = 0; k < spread.Length; k++)
        {
            double steepest = Nodes is null ? scales.InitialGradient[k] : SteepestDifference(Nodes, k);
            spread[k] = SpreadSafety * (steepest + PotentialWeight * scales.Force[k]);
        }

        double largest = spread.Max();
        double minSpread = MinRelativeSpread * (largest > 0 ? largest : 1);
        return Array.ConvertAll(spread, along => Math.Max(along, minSpread));
    }

    /// <summary>The largest finite difference quotient along an axis, over a sample of the nodes.</summary>
    private double SteepestDifference(double[] values, int k)
    {
        double steepest = 0;
        for (int i = 0; i < Math.Min(MaxSampledNodes, values.Length); i++)
        {
            int node = values.Length <= MaxSampledNodes ? i : GridRun.ScatteredNode(i, values.Length);
            if (Grid.IndexAlong(node, k) == 0) continue;

            double difference = Math.Abs(values[node] - values[node - Grid.Strides[k]]);
            if (double.IsFinite(difference)) steepest = double.MaxNative(steepest, difference);
        }
        return steepest / Grid.Axes[k].Spacing;
    }
}
