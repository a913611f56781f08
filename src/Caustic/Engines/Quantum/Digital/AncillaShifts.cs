using System.Numerics.Tensors;
using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.Linear;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Transforms;

namespace Caustic.Engines.Quantum.Digital;

/// <summary>
/// How far an evolution moves the ancilla in ξ. A component on which B has the eigenvalue λ moves
/// left by λt. Only those with weight count: on a fine grid the largest λ is huge and harmless.
/// </summary>
/// <param name="Kinetic">To the left, by the kinetic term.</param>
/// <param name="Potential">To the left, by the potential.</param>
/// <param name="Growth">To the right, by an ill-posed flow.</param>
internal sealed record AncillaShifts(double Kinetic, double Potential, double Growth)
{
    /// <summary>From rounding: the weight that every harmonic has, relative to the largest.</summary>
    private const double RoundingWeight = 1e-15;

    /// <param name="evolution">What moves the ancilla.</param>
    /// <param name="scheme">Its result without an ancilla.</param>
    /// <param name="accuracy">A component has weight if it has this fraction of the largest.</param>
    /// <param name="workers">They sample the terms.</param>
    public static AncillaShifts Of(Evolution evolution, ReferenceState scheme, double accuracy, Workers workers)
    {
        double time = evolution.Time;
        double[] DampingOf(DiagonalTerm term, double at) => term.Sample(term.Damping, evolution.Axes, at, workers);

        double[] initial = evolution.SampleInitial(workers).Amplitudes;
        double[] kineticRates = DampingOf(evolution.Kinetic, 0);
        double[] potentialRates = DampingOf(evolution.Potential, time / 2);
        double kinetic = time * GreatestRate(kineticRates, Spectrum(initial, evolution.Grid), accuracy);
        double potential = time * GreatestRate(potentialRates, initial, accuracy);

        // A harmonic with no weight, even once it has grown, may pass the window's start: it brings nothing with it.
        double growth = Math.Min(scheme.Growth, SampledEvolution.MaxGrowth);
        if (growth > 0 && !evolution.HasClock)
        {
            double[] growthRates = Array.ConvertAll(kineticRates, rate => -rate);
            double[] finalSpectrum = Spectrum(scheme.State.Branches[0], evolution.Grid);
            double minWeight = Math.Max(accuracy, RoundingWeight * Math.Exp(growth));
            growth = Math.Min(growth, time * GreatestRate(growthRates, finalSpectrum, minWeight));
        }

        return new AncillaShifts(kinetic, potential, growth);
    }

    /// <summary>
    /// The greatest rate among the components above a fraction of the largest; at least 0.
    /// </summary>
    private static double GreatestRate(double[] rates, double[] amplitudes, double fraction)
    {
        double threshold = fraction * Math.Abs(TensorPrimitives.MaxMagnitude(amplitudes));
        double greatest = 0;
        for (int i = 0; i < rates.Length; i++)
        {
            if (Math.Abs(amplitudes[i]) > threshold && rates[i] > greatest) greatest = rates[i];
        }

        return greatest;
    }

    /// <summary>The size of each harmonic, in the FFT's usual order.</summary>
    private static double[] Spectrum(double[] values, Grid grid)
    {
        double[] re = [.. values];
        var im = new double[values.Length];
        for (int k = 0; k < grid.Dimension; k++) Fourier.Transform(re, im, grid.Shape, k, inverse: false);

        TensorPrimitives.Hypot(re, im, re);
        return re;
    }
}
