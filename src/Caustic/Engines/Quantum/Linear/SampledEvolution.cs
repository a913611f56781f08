using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Transforms;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Quantum.Linear;

/// <summary>An evolution sampled on its register, once for all threads.</summary>
internal sealed class SampledEvolution : IModeEvolution
{
    /// <summary>
    /// From rounding: without an ancilla, no harmonic grows by more than e to this power, or its
    /// rounding error would swamp the rest.
    /// </summary>
    public const double MaxGrowth = 20;

    private const long MaxCachedValues = 1 << 24;

    /// <summary>
    /// The potential at each step's time, if it varies and there is room; otherwise at the first
    /// alone.
    /// </summary>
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

        bool fitsInCache = (long)Initial.Length * evolution.Steps <= MaxCachedValues;
        int cachedTimes = evolution.Potential.VariesInTime && fitsInCache ? evolution.Steps + 1 : 1;
        potentials = new double[cachedTimes][];
        workers.For(cachedTimes, step => potentials[step] = SamplePotential(step));
    }

    public Evolution Evolution { get; }

    /// <summary>u0 with unit length.</summary>
    public double[] Initial { get; }

    /// <summary>ln Σ u0², from before it was normalised.</summary>
    public double LogSquares { get; }

    /// <summary>
    /// The kinetic term's B, in the order that <see cref="LaneField{T}.Convolve"/> reads.
    /// </summary>
    public double[] Damping { get; }

    /// <summary>The kinetic term's A, in the same order.</summary>
    public double[] Frequency { get; }

    public int Count => Initial.Length;

    public double Bytes<T>() where T : struct, ILanes<T> => SplitStepPropagator<T>.Bytes(Count);

    public IModePropagator<T> Propagator<T>(CancellationToken cancellation) where T : struct, ILanes<T> =>
        new SplitStepPropagator<T>(this, cancellation);

    /// <summary>The potential's B at the nodes, after so many steps; for qubitisation, half a step later.</summary>
    public double[] Potential(int step)
    {
        if (!Evolution.Potential.VariesInTime) return potentials[0];
        return step < potentials.Length ? potentials[step] : SamplePotential(step);
    }

    /// <summary>
    /// The harmonic in each slot of a symbol: every axis bit-reversed, and the first varying
    /// fastest.
    /// </summary>
    private static int[] SpectralOrder(Grid grid)
    {
        int[] slowestFirst = [.. Enumerable.Range(1, grid.Dimension - 1), 0];
        int[] order = [0];
        foreach (int k in slowestFirst)
        {
            int count = grid.Axes[k].Count;
            int[] reversed = [.. Enumerable.Range(0, count).Select(Fft.Of(count).Reversed)];

            int[] outer = order;
            order = new int[outer.Length * count];
            for (int slot = 0; slot < order.Length; slot++)
                order[slot] = outer[slot / count] + reversed[slot % count] * grid.Strides[k];
        }

        return order;
    }

    private double[] SamplePotential(int step)
    {
        DiagonalTerm potential = Evolution.Potential;
        double time = (Evolution.IsQubitised ? Math.Min(step + 0.5, Evolution.Steps) : step) * Evolution.Step;
        return potential.Sample(potential.Damping, Evolution.Axes, time, Workers.Single);
    }
}
