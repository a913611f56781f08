using System.Numerics;
using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.Ancillas;
using Caustic.Engines.Quantum.Linear;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Digital;

/// <summary>
/// Every setting of the digital algorithm for a job, and the emulation that tried them. Any
/// executor can then answer.
/// </summary>
internal sealed record DigitalPlan(ClassicalReference Reference, Emulation Emulation, Protocol Protocol)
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

    public Evolution Evolution => Emulation.Evolution;
    public Ancilla Ancilla => Emulation.Ancilla;
    public Estimators Estimators => Emulation.Estimators;
    public PositionRegister Register => Emulation.Register;
    public PostSelectedState EmulatedState => Emulation.State;

    /// <summary>Without the gradient's probe.</summary>
    public int Qubits => Evolution.Qubits + Ancilla.Qubits;

    /// <summary>
    /// Chooses ν and the resolution by classical runs, the ancilla by emulating, and then κ.
    /// </summary>
    public static DigitalPlan Choose(Job job, Executor executor, IRanks? ranks = null)
    {
        RequireDigital(job);
        var reference = ClassicalReference.For(job, executor.Limits);
        Emulation emulation = ranks is null
            ? new AncillaSearch(job, reference, executor, setup => Emulation.Run(job, setup, ranks: null)).Run()
            : new SharedSearch(job, reference, executor, ranks).Run();

        SolveOptions options = job.Options;
        var protocol = new Protocol(Kappa: 0, options.Probe ?? ProbeBasis.X)
        {
            Shots = options.Shots,
            Seed = job.Seed,
            Rounds = options.AmplificationRounds ?? 0,
            NormEstimator = options.NormEstimator ?? NormEstimator.Sampling,
        };
        double kappa = options.Kappa ?? ProbeStrength.Choose(reference, emulation, protocol);
        return new DigitalPlan(reference, emulation, protocol with { Kappa = kappa });
    }

    public static void RequireDigital(Job job)
    {
        if (job.Options.Space != SpaceKind.Relaxation) return;

        throw new ProblemException("method.space",
            "The relaxation system is an analog model. Use the analog engine, or \"spectral\".");
    }

    /// <summary>The solution from a state that some executor prepared with these settings.</summary>
    public Solution Answer(Job job, IPreparedState state)
    {
        var experiments = new Experiments(state, Register, Estimators, Protocol);
        long bestRounds = Amplification.BestRounds(experiments.Success);

        double amplifiedAngle = Amplification.Queries(Protocol.Rounds) * Amplification.Angle(experiments.Success);
        if (amplifiedAngle > MaxAmplifiedAngle)
        {
            job.Warn("over_rotated", $"{Protocol.Rounds} rounds of amplification turn the state past the accepted one. "
                + $"Success is likeliest after {bestRounds}.");
        }

        if (!IsExponentialInWindow())
        {
            job.Warn("ancilla_bias",
                "The ancilla is not exp(−xi) from the window on, which biases the answer. The errors count that.");
        }

        Solution solution = new QuantumReadOut(job, Reference, experiments).Solution(Qubits, Emulation.LogSquares);
        return solution with
        {
            Settings = Settings(job),
            Diagnostics = new Dictionary<string, object>
            {
                ["window_weight"] = Ancilla.Weight(),
                ["log_scale"] = Evolution.LogScale,
                ["unamplified_success_probability"] = experiments.Success,
                ["best_amplification_rounds"] = bestRounds,
                ["register_nodes"] = Register.Grid.Shape,
            },
        };
    }

    public Dictionary<string, object> Settings(Job job)
    {
        Resolution resolution = Emulation.Setup.Resolution;
        int NodesAlong(int cells, int k) => job.NodesOf(k) ?? cells + Resolution.EndNodes(Register.Domain, k);

        var settings = new Dictionary<string, object>
        {
            ["nodes"] = resolution.Cells.Select(NodesAlong).ToArray(),
            ["steps"] = resolution.Steps,
            ["space"] = Solving.Settings.Word(job.Options.Space ?? SpaceKind.Spectral),
            ["ancilla"] = Ancilla.Profile.Name,
            ["ancilla_qubits"] = Ancilla.Qubits,
            ["ancilla_period"] = Ancilla.Period,
            ["postselect"] = Solving.Settings.Word(Ancilla.Selection),
            ["window_start"] = Ancilla.WindowStart,
            ["kappa"] = Protocol.Kappa,
            ["probe"] = Solving.Settings.Word(Protocol.Probe),
            ["clock"] = Evolution.HasClock,
            ["amplification_rounds"] = Protocol.Rounds,
            ["norm_estimator"] = Solving.Settings.Word(Protocol.NormEstimator),
        };
        if (Estimators.ValueMap.IsColeHopf) settings["nu"] = Estimators.Nu;
        if (resolution.IsCapped) settings["kernel_cap"] = resolution.Cap;
        if (Evolution.HasClock) settings["clock_qubits"] = BitOperations.Log2((uint)resolution.ClockNodes);
        return settings;
    }

    private bool IsExponentialInWindow()
    {
        double OverExponential(double xi) => Ancilla.Profile.At(Ancilla.WindowStart + xi) * Math.Exp(xi);
        return Math.Abs(OverExponential(NearInWindow) / OverExponential(FarInWindow) - 1) < MaxProfileMismatch;
    }
}
