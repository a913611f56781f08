using System.Numerics.Tensors;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Quantum.Linear;

/// <summary>The greatest value of a formula in t and x, as far as samples show it.</summary>
internal static class SampledMaximum
{
    /// <summary>The greatest value on these nodes at these times; NaN if any sample is NaN.</summary>
    public static double Of(Expr formula, Grid nodes, IEnumerable<double> times, Workers workers)
    {
        var sampler = new GridSampler(formula, nodes.Dimension);
        double greatest = double.NegativeInfinity;
        foreach (double time in times)
        {
            double[] values = sampler.Sample(nodes, time, workers);
            greatest = Math.Max(greatest, TensorPrimitives.Max(values));
        }

        return greatest;
    }
}
