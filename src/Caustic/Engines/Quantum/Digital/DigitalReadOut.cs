using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.Ancillas;
using Caustic.Engines.Quantum.Linear;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Digital;

/// <summary>The digital algorithm from post-selection on, however its state was evolved.</summary>
internal sealed class DigitalReadOut(Job job, ClassicalReference reference, Experiments experiments, Ancilla ancilla)
{
    /// <summary>
    /// Success is certain at the angle π/2, and by this one has fallen to a half again.
    /// </summary>
    private const double MaxAmplifiedAngle = 0.75 * Math.PI;

    /// <summary>Empirical: ψ·e^ξ is compared at these two places past the window's start.</summary>
    private const double NearInWindow = 0.1, FarInWindow = 4;

    /// <summary>
    /// Empirical: where those two differ by this fraction, the ancilla's bias gets a warning.
    /// </summary>
    private const double MaxProfileMismatch = 0.1;

    /// <summary>The evolution's.</summary>
    public required double LogScale { get; init; }

    /// <summary>Null unless the evolution was by qubitisation.</summary>
    public QueryCount? Queries { get; init; }

    /// <summary>How the job's experiments are run. κ is chosen on the emulated state.</summary>
    public static Protocol ProtocolFor(Job job, ClassicalReference reference, Experiments emulated)
    {
        SolveOptions options = job.Options;
        var protocol = new Protocol(Kappa: 0, options.Probe ?? ProbeBasis.X)
        {
            Shots = options.Shots,
            Seed = job.Seed,
            Rounds = options.AmplificationRounds ?? 0,
            NormEstimator = options.NormEstimator ?? NormEstimator.Sampling,
            ValueEstimator = options.ValueEstimator ?? ValueEstimator.Sampling,
        };
        return protocol with { Kappa = options.Kappa ?? ProbeStrength.Choose(reference, emulated, protocol) };
    }

    /// <summary>The settings that every evolution has.</summary>
    public static Dictionary<string, object> Settings(
        Job job, Resolution resolution, Ancilla ancilla, Protocol protocol)
    {
        int NodesAlong(int cells, int k) => job.NodesOf(k) ?? cells + Resolution.EndNodes(job.Model.Domain, k);
        return new Dictionary<string, object>
        {
            ["nodes"] = resolution.Cells.Select(NodesAlong).ToArray(),
            ["steps"] = resolution.Steps,
            ["space"] = Solving.Settings.Word(job.Options.Space ?? SpaceKind.Spectral),
            ["ancilla"] = ancilla.Profile.Name,
            ["ancilla_qubits"] = ancilla.Qubits,
            ["ancilla_period"] = ancilla.Period,
            ["postselect"] = Solving.Settings.Word(ancilla.Selection),
            ["window_start"] = ancilla.WindowStart,
            ["kappa"] = protocol.Kappa,
            ["probe"] = Solving.Settings.Word(protocol.Probe),
            ["clock"] = resolution.ClockNodes > 0,
            ["amplification_rounds"] = protocol.Rounds,
            ["norm_estimator"] = Solving.Settings.Word(protocol.NormEstimator),
        };
    }

    /// <param name="qubits">Of all registers.</param>
    /// <param name="logSquares">ln Σ u0² over the experiments' nodes.</param>
    public Solution Solution(int qubits, double logSquares)
    {
        int rounds = experiments.Protocol.Rounds;
        long bestRounds = Amplification.BestRounds(experiments.Success);

        double amplifiedAngle = Amplification.Queries(rounds) * Amplification.Angle(experiments.Success);
        if (amplifiedAngle > MaxAmplifiedAngle)
        {
            job.Warn("over_rotated", $"{rounds} rounds of amplification turn the state past the accepted one. "
                + $"Success is likeliest after {bestRounds}.");
        }

        if (!IsExponentialInWindow())
        {
            job.Warn("ancilla_bias",
                "The ancilla is not exp(−xi) from the window on, which biases the answer. The errors count that.");
        }

        Solution solution = new QuantumReadOut(job, reference, experiments).Solution(qubits, logSquares);
        return solution with
        {
            Quantum = solution.Quantum! with { Queries = Queries?.Total * Amplification.Queries(rounds) },
            Diagnostics = new Dictionary<string, object>(Queries?.Diagnostics ?? [])
            {
                ["window_weight"] = ancilla.Weight(),
                ["log_scale"] = LogScale,
                ["unamplified_success_probability"] = experiments.Success,
                ["best_amplification_rounds"] = bestRounds,
                ["register_nodes"] = experiments.Register.Grid.Shape,
            },
        };
    }

    private bool IsExponentialInWindow()
    {
        double OverExponential(double xi) => ancilla.Profile.At(ancilla.WindowStart + xi) * Math.Exp(xi);
        return Math.Abs(OverExponential(NearInWindow) / OverExponential(FarInWindow) - 1) < MaxProfileMismatch;
    }
}
