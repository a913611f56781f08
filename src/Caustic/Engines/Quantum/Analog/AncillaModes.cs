using System.Numerics;
using Caustic.Engines.Quantum.Ancillas;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Quadrature;
using Caustic.Numerics.Transforms;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>
/// The ancilla in the eigenbasis of η̂. An accepted outcome leaves the branch Re Σ weight·U_η u0. Since u and ψ are real,
/// mode −η is the conjugate of mode η, and only η ≥ 0 is kept.
/// </summary>
/// <param name="State">What it stands for.</param>
/// <param name="Etas">In rising order.</param>
/// <param name="Weights">For each accepted outcome, one for each mode.</param>
/// <param name="Weight">q: success has the probability q·‖u(t)‖²/‖u(0)‖², with u before its log scale.</param>
/// <param name="Qubits">Those that would hold the modes.</param>
/// <param name="Period">Of ξ; null for Fock states.</param>
internal sealed record AncillaModes(AncillaState State, double[] Etas, Complex[][] Weights, double Weight, int Qubits, double? Period)
{
    public double Negligible => State.Negligible;

    /// <summary>On a period so long that nothing comes round, plane waves are the qumode on the whole line.</summary>
    public static AncillaModes OfPlaneWaves(AncillaState state, int qubits, double period)
    {
        Axis axis = new Ancilla(state.Profile, qubits, period, state.Detector.Start, PostSelection.Window).Axis;
        double[] re = Array.ConvertAll(axis.Coordinates(), xi => state.Profile.At(xi)), im = new double[axis.Count];
        Fourier.Transform(re, im, [axis.Count], 0, inverse: false);
        Complex[] spectrum = [.. Enumerable.Range(0, axis.Count / 2 + 1)
            .Select(j => new Complex(re[j], im[j]) * (j % (axis.Count / 2) == 0 ? 1 : 2) / axis.Count)];

        // A mode costs in proportion to its η, so the highest are left out while together they are negligible.
        int count = spectrum.Length;
        for (double dropped = 0; count > 1 && (dropped += spectrum[count - 1].Magnitude) < state.Negligible;) count--;
        double[] etas = [.. Enumerable.Range(0, count).Select(j => 2 * Math.PI * j / period)];

        var (outcomes, shares) = state.Outcomes;
        Complex[] At(double xi, double scale) =>
            [.. etas.Select((eta, j) => spectrum[j] * Complex.FromPolarCoordinates(scale, eta * (xi - axis.Lower)))];
        Complex[][] weights = [.. outcomes.Zip(shares, (xi, share) => At(xi, Math.Sqrt(share) / state.Profile.At(xi)))];
        double weight = shares.Sum();
        if (state.Detector.Matched) weights = [Blend(weights, Array.ConvertAll(shares, share => Math.Sqrt(share / weight)))];
        return new(state, etas, weights, weight, qubits, period);
    }

    /// <summary>ψ is cut off and normalised again, and q is what the detector accepts of that state.</summary>
    public static AncillaModes OfFockStates(AncillaState state, int cutoff)
    {
        var mode = new FockMode(cutoff, 1);
        if (!(state.Accepted.Times(xi => xi < mode.Reach ? 1 : 0).Weights.Sum() > 0))
        {
            throw new ProblemException("method.fock_cutoff",
                $"{cutoff} Fock states do not reach the outcomes that are accepted, from xi = {state.Detector.Start:G4}. Keep more.");
        }
        double[] psi = FockMode.Amplitudes(state.Line, state.Profile.At, cutoff);
        int[] kept = [.. Enumerable.Range(cutoff / 2, cutoff - cutoff / 2)];
        Complex[] starts = Array.ConvertAll(kept, j => mode.MomentumOverlap(j, psi) * (2 * j + 1 == cutoff ? 1 : 2));
        Complex[] Onto(double[] fock) => [.. kept.Select((j, i) => starts[i] * Complex.Conjugate(mode.MomentumOverlap(j, fock)))];

        GaussRule window = state.Detector.Acceptance;
        Complex[][] weights;
        if (state.Detector.Matched)
        {
            double length = Math.Sqrt(window.Times(xi => Math.Pow(state.Profile.At(xi), 2)).Weights.Sum());
            weights = [Onto(FockMode.Overlaps(window, xi => state.Profile.At(xi) / length, cutoff))];
        }
        else
        {
            // A truncated state ripples, so the rule needs about as many nodes as there are states.
            var (outcomes, shares) = window.Times(xi => xi < mode.Reach ? 1 : 0).Reduced(cutoff + (int)(3 * mode.Reach));
            weights = [.. outcomes.Select((xi, m) =>
                Onto(Array.ConvertAll(FockMode.Hermite(xi, cutoff), value => value * Math.Sqrt(shares[m]))))];
        }
        double weight = weights.Sum(outcome => Math.Pow(outcome.Sum(each => each.Real), 2));
        return new(state, Array.ConvertAll(kept, j => mode.Positions[j]), weights, weight, (int)Math.Ceiling(Math.Log2(cutoff)), null);
    }

    private static Complex[] Blend(Complex[][] weights, double[] shares) =>
        [.. weights[0].Select((_, j) => weights.Zip(shares, (outcome, share) => share * outcome[j]).Aggregate(Complex.Add))];
}
