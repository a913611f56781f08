using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Transforms;

namespace Caustic.Engines.Quantum.Linear;

/// <summary>An evolution sampled on its register, once for all threads.</summary>
internal sealed class SampledEvolution
{
    /// <summary>Without an ancilla, no harmonic grows by more than e to this power, or rounding would swamp the rest.</summary>
    public const double MostGrowth = 20;

    private const long MostCachedValues = 1 << 24;

    /// <summary>The potential at each step's time, if it varies and there is room; otherwise at the first time alone.</summary>
    private readonly double[][] potentials;

    public SampledEvolution(Evolution evolution, Workers workers)
    {
        Evolution = evolution;
        (Initial, LogSquares) = evolution.SampleInitial(workers);
        DiagonalTerm kinetic = evolution.Kinetic;
        int[] order = SpectralOrder(evolution.Grid);
        double[] InOrder(double[] values) => Array.ConvertAll(order, harmonic => values[harmonic]);
        Damping = InOrder(kinetic.Sample(kinetic.Damping, evolution.Axes, 0, workers));
        Frequency = InOrder(kinetic.Sample(kinetic.Frequency, evolution.Axes, 0, workers));
        bool cached = evolution.Potential.VariesInTime && (long)Initial.Length * evolution.Steps <= MostCachedValues;
        potentials = new double[cached ? evolution.Steps + 1 : 1][];
        workers.For(potentials.Length, step => potentials[step] = SamplePotential(step));
    }

    public Evolution Evolution { get; }

    /// <summary>u0 with unit length, and ln Σ u0² from before it was normalised.</summary>
    public double[] Initial { get; }
    public double LogSquares { get; }

    /// <summary>The kinetic term, in the order that <see cref="LaneField{T}.Convolve"/> reads.</summary>
    public double[] Damping { get; }
    public double[] Frequency { get; }

    public double[] Potential(int step) =>
        !Evolution.Potential.VariesInTime ? potentials[0] : step < potentials.Length ? potentials[step] : SamplePotential(step);

    /// <summary>The harmonic in each slot of a symbol: every axis bit-reversed, and the first varying fastest.</summary>
    private static int[] SpectralOrder(Grid grid)
    {
        int[] order = [0];
        foreach (int k in Enumerable.Range(1, grid.Dimension).Select(k => k % grid.Dimension))
        {
            int[] along = [.. Enumerable.Range(0, grid.Axes[k].Count).Select(Fft.Of(grid.Axes[k].Count).Reversed)], outer = order;
            order = new int[outer.Length * along.Length];
            for (int slot = 0; slot < order.Length; slot++)
                order[slot] = outer[slot / along.Length] + along[slot % along.Length] * grid.Strides[k];
        }
        return order;
    }

    private double[] SamplePotential(int step) =>
        Evolution.Potential.Sample(Evolution.Potential.Damping, Evolution.Axes, step * Evolution.Step, Workers.Single);
}
