using System.Numerics.Tensors;
using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Quantum.ReadOuts;

/// <summary>
/// What an experiment gave: for each accepted outcome, its fraction of all runs. The other runs
/// were rejected.
/// </summary>
/// <param name="Shares">Probabilities, or counts over shots.</param>
/// <param name="Shots">The runs; +∞ for exact probabilities.</param>
internal sealed record Outcomes(double[] Shares, double Shots = double.PositiveInfinity)
{
    /// <summary>The fraction of runs that were accepted.</summary>
    public double Success { get; } = TensorPrimitives.Sum(Shares);

    /// <summary>
    /// Draws the counts of so many runs, at a cost that does not grow with them; with no shots,
    /// these outcomes.
    /// </summary>
    public Outcomes Sample(long? shots, Random random)
    {
        if (shots is not { } runs) return this;

        long[] counts = Draws.Multinomial(random, runs, Shares);
        return new Outcomes(Array.ConvertAll(counts, count => (double)count / runs), runs);
    }
}
