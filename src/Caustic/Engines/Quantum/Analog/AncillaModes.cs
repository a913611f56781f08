using System.Numerics;
using Caustic.Engines.Quantum.Ancillas;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Quadrature;
using Caustic.Numerics.Transforms;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>
/// The ancilla in the eigenbasis of η̂. An accepted outcome leaves the branch Re Σ weight·U_η u0.
/// Since u and ψ are real, mode −η is the conjugate of mode η, and only η ≥ 0 is kept.
/// </summary>
/// <param name="State">What it stands for.</param>
/// <param name="Etas">In rising order.</param>
/// <param name="Weights">Indexed by the accepted outcome, and then by the mode.</param>
/// <param name="WindowWeight">q: success has the probability q·‖u(t)‖²/‖u(0)‖², with u before its log scale.</param>
/// <param name="Qubits">Those that would hold the modes.</param>
/// <param name="Period">Of ξ; null for Fock states.</param>
internal sealed record AncillaModes(
    AncillaState State, double[] Etas, Complex[][] Weights, double WindowWeight, int Qubits, double? Period)
{
    /// <summary>
    /// Empirical: a truncated state ripples, so its rule over the window has a node for each Fock state, and
    /// this many more for each unit of their reach.
    /// </summary>
    private const int ExtraOutcomesPerReach = 3;

    /// <summary>On a period so long that nothing wraps around, plane waves are the qumode on the whole line.</summary>
    public static AncillaModes OfPlaneWaves(AncillaState state, int qubits, double period)
    {
        Axis axis = new Ancilla(state.Profile, qubits, period, state.Detector.Start, PostSelection.Window).Axis;
        Complex[] spectrum = WithoutNegligibleTail(OneSidedSpectrum(state.Profile, axis), state.Negligible);
        double[] etas = [.. Enumerable.Range(0, spectrum.Length).Select(mode => 2 * Math.PI * mode / period)];

        // Outcome ξ leaves w(ξ)/ψ(ξ), times the root of its probability in the first state.
        Complex[] WeightsAt(double xi, double probability)
        {
            double scale = Math.Sqrt(probability) / state.Profile.At(xi);
            Complex Wave(double eta) => Complex.FromPolarCoordinates(scale, eta * (xi - axis.Lower));
            return [.. spectrum.Zip(etas, (coefficient, eta) => coefficient * Wave(eta))];
        }

        var (outcomes, probabilities) = state.Outcomes;
        Complex[][] weights = [.. outcomes.Zip(probabilities, WeightsAt)];
        double windowWeight = probabilities.Sum();
        if (state.Detector.IsMatched)
        {
            double[] projector = Array.ConvertAll(probabilities, probability => Math.Sqrt(probability / windowWeight));
            weights = [Superpose(weights, projector)];
        }
        return new AncillaModes(state, etas, weights, windowWeight, qubits, period);
    }

    /// <summary>ψ is cut off and normalised again, and q is what the detector accepts of that state.</summary>
    public static AncillaModes OfFockStates(AncillaState state, int cutoff)
    {
        var mode = new FockMode(cutoff, spacing: 1);
        bool reachesWindow = WithinReach(state.Accepted, mode).Weights.Sum() > 0;
        if (!reachesWindow)
        {
            throw new ProblemException("method.fock_cutoff", $"{cutoff} Fock states do not reach the outcomes "
                + $"that are accepted, from xi = {state.Detector.Start:G4}. Keep more.");
        }

        double[] psi = FockMode.Amplitudes(state.Line, state.Profile.At, cutoff);
        Complex StartOf(int eigenvector)
        {
            // A mode also stands for its conjugate, except for the η = 0 that an odd cutoff has.
            int copies = 2 * eigenvector + 1 == cutoff ? 1 : 2;
            return mode.MomentumOverlap(eigenvector, psi) * copies;
        }

        int[] kept = [.. Enumerable.Range(cutoff / 2, cutoff - cutoff / 2)];
        Complex[] starts = Array.ConvertAll(kept, StartOf);
        Complex[] WeightsOnto(double[] outcome) =>
            [.. kept.Zip(starts, (j, start) => start * Complex.Conjugate(mode.MomentumOverlap(j, outcome)))];

        Complex[][] weights = Array.ConvertAll(AcceptedFockStates(state, mode), WeightsOnto);
        double windowWeight = weights.Sum(outcome => Math.Pow(outcome.Sum(weight => weight.Real), 2));
        double[] etas = Array.ConvertAll(kept, j => mode.Positions[j]);
        return new AncillaModes(state, etas, weights, windowWeight, (int)Math.Ceiling(Math.Log2(cutoff)), Period: null);
    }

    /// <summary>The Fourier coefficients of ψ for η ≥ 0, doubled where a mode also stands for its conjugate.</summary>
    private static Complex[] OneSidedSpectrum(AncillaProfile profile, Axis axis)
    {
        double[] real = Array.ConvertAll(axis.Coordinates(), xi => profile.At(xi));
        var imaginary = new double[axis.Count];
        Fourier.Transform(real, imaginary, [axis.Count], 0, inverse: false);

        int nyquist = axis.Count / 2;
        var spectrum = new Complex[nyquist + 1];
        for (int mode = 0; mode <= nyquist; mode++)
        {
            int copies = mode == 0 || mode == nyquist ? 1 : 2;
            spectrum[mode] = new Complex(real[mode], imaginary[mode]) * copies / axis.Count;
        }
        return spectrum;
    }

    /// <summary>A mode costs in proportion to its η, so the highest go while their sum is negligible.</summary>
    private static Complex[] WithoutNegligibleTail(Complex[] spectrum, double negligible)
    {
        int count = spectrum.Length;
        double dropped = 0;
        while (count > 1 && dropped + spectrum[count - 1].Magnitude < negligible)
        {
            dropped += spectrum[count - 1].Magnitude;
            count--;
        }
        return spectrum[..count];
    }

    /// <summary>The Fock amplitudes of each state that the detector projects on.</summary>
    private static double[][] AcceptedFockStates(AncillaState state, FockMode mode)
    {
        GaussRule window = state.Detector.Acceptance;
        if (state.Detector.IsMatched)
        {
            double norm = Math.Sqrt(window.Times(xi => Math.Pow(state.Profile.At(xi), 2)).Weights.Sum());
            return [FockMode.Overlaps(window, xi => state.Profile.At(xi) / norm, mode.Count)];
        }

        double[] PositionState(double xi, double weight) =>
            Array.ConvertAll(FockMode.Hermite(xi, mode.Count), value => value * Math.Sqrt(weight));

        GaussRule outcomes = WithinReach(window, mode).Reduced(mode.Count + (int)(ExtraOutcomesPerReach * mode.Reach));
        return [.. outcomes.Nodes.Zip(outcomes.Weights, PositionState)];
    }

    private static GaussRule WithinReach(GaussRule rule, FockMode mode) => rule.Times(xi => xi < mode.Reach ? 1 : 0);

    /// <summary>The weights of one outcome that is a superposition of several.</summary>
    private static Complex[] Superpose(Complex[][] weights, double[] amplitudes)
    {
        Complex[] sum = Array.ConvertAll(weights[0], weight => amplitudes[0] * weight);
        for (int outcome = 1; outcome < weights.Length; outcome++)
        {
            for (int mode = 0; mode < sum.Length; mode++) sum[mode] += amplitudes[outcome] * weights[outcome][mode];
        }
        return sum;
    }
}
