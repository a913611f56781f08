using System.Numerics.Tensors;
using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Quantum.ReadOuts;

/// <summary>
/// What an experiment gave: for each accepted outcome, its fraction of all runs. The other runs
/// were rejected.
/// </summary>
/// <param name="Fractions">Probabilities, or counts over shots.</param>
/// <param name="Shots">The runs; +∞ for exact probabilities.</param>
internal sealed record Outcomes(double[] Fractions, double Shots = double.PositiveInfinity)
{
    /// <summary>The fraction of runs that were accepted.</summary>
    public double Success { get; } = TensorPrimitives.Sum(Fractions);

    /// <summary>
    /// Draws the counts of so many runs, at a cost that does not grow with them; with no shots,
    /// these outcomes.
    /// </summary>
    public Outcomes Sample(long? shots, Random random)
    {
        if (shots is not { } runs) return this;

        long[] counts = Draws.Multinomial(random, runs, Fractions);
        return new Outcomes(Array.ConvertAll(counts, count => (double)count / runs), runs);
    }
}
