using System.Numerics;
using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.Ancillas;
using Caustic.Engines.Quantum.Linear;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Digital;

/// <summary>Every setting of the digital algorithm for a job, and the emulation that tried them. Any executor can then answer.</summary>
internal sealed record DigitalPlan(ClassicalReference Yardstick, Emulation Emulation, Protocol Protocol)
{
    public Evolution Evolution => Emulation.Evolution;
    public Ancilla Ancilla => Emulation.Ancilla;
    public Estimators Estimators => Emulation.Estimators;
    public PositionRegister Register => Emulation.Register;
    public PostSelectedState Emulated => Emulation.State;

    /// <summary>Without the gradient's probe.</summary>
    public int Qubits => Evolution.Qubits + Ancilla.Qubits;

    public static DigitalPlan Choose(Job job, IRanks? ranks = null)
    {
        RequireDigital(job);
        ClassicalReference yardstick = ClassicalReference.For(job);
        Emulation emulation = ranks is null
            ? new AncillaSearch(job, yardstick, setup => Emulation.Run(job, setup, null)).Run()
            : new SharedSearch(job, yardstick, ranks).Run();
        var protocol = new Protocol(0, job.Options.Probe ?? ProbeBasis.X)
        {
            Shots = job.Options.Shots,
            Seed = job.Seed,
            Rounds = job.Options.AmplificationRounds ?? 0,
            NormEstimator = job.Options.NormEstimator ?? NormEstimator.Sampling,
        };
        double kappa = job.Options.Kappa ?? BestKappa(yardstick, emulation, protocol);
        return new DigitalPlan(yardstick, emulation, protocol with { Kappa = kappa });
    }

    public static void RequireDigital(Job job)
    {
        if (job.Options.Space == SpaceKind.Relaxation)
            throw new ProblemException("method.space", "The relaxation system is an analog model. Use the analog engine, or \"spectral\".");
    }

    /// <summary>The solution from a state that some executor prepared with these settings.</summary>
    public Solution Answer(Job job, IPreparedState state)
    {
        var experiments = new Experiments(state, Register, Estimators, Protocol);
        if ((2.0 * Protocol.Rounds + 1) * Amplification.Angle(experiments.Success) > 0.75 * Math.PI)
        {
            job.Warn("over_rotated", $"{Protocol.Rounds} rounds of amplification turn the state past the accepted one. "
                + $"Success is likeliest after {Amplification.BestRounds(experiments.Success)}.");
        }
        double Tilted(double xi) => Ancilla.Profile.At(Ancilla.WindowStart + xi) * Math.Exp(xi);
        if (!(Math.Abs(Tilted(0.1) / Tilted(4) - 1) < 0.1))
            job.Warn("ancilla_bias", "The ancilla is not exp(−xi) from the window on, which biases the answer. The errors count that.");
        return new QuantumReadOut(job, Yardstick, experiments).Solution(Qubits, Emulation.LogSquares) with
        {
            Settings = Settings(job),
            Diagnostics = new Dictionary<string, object>
            {
                ["window_weight"] = Ancilla.Weight(),
                ["log_scale"] = Evolution.LogScale,
                ["unamplified_success_probability"] = experiments.Success,
                ["best_amplification_rounds"] = Amplification.BestRounds(experiments.Success),
                ["register_nodes"] = Register.Grid.Shape,
            },
        };
    }

    public Dictionary<string, object> Settings(Job job)
    {
        Resolution resolution = Emulation.Setup.Resolution;
        var settings = new Dictionary<string, object>
        {
            ["nodes"] = resolution.Cells.Select((cells, k) =>
                job.NodesOf(k) ?? cells + Resolution.EndNodes(Register.Domain, k)).ToArray(),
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
        if (Estimators.Nu > 0) settings["nu"] = Estimators.Nu;
        if (resolution.Cap < Resolution.Uncapped) settings["kernel_cap"] = resolution.Cap;
        if (Evolution.HasClock) settings["clock_qubits"] = BitOperations.Log2((uint)resolution.ClockNodes);
        return settings;
    }

    /// <summary>With shots, the κ that balances bias against noise; without, the largest whose bias is well within the tolerance.</summary>
    private static double BestKappa(ClassicalReference yardstick, Emulation emulation, Protocol protocol)
    {
        ReferenceState scheme = yardstick.Scheme;
        var slight = new Experiments(emulation.State.Pure(), emulation.Register, emulation.Estimators,
            protocol with { Kappa = scheme.Experiments.Protocol.Kappa, Shots = null, Rounds = 0 });
        (double[] X, int Axis, double Slope)[] slopes = [.. yardstick.Watch.Points
            .Where(x => slight.Estimators.Nu == 0 || scheme.Amplitude(x) > 10 * scheme.Faintest)
            .SelectMany(x => x.Select((_, k) => (x, k, slight.Gradient(x, k).Value ?? 0)))];
        double[] Errors(double kappa)
        {
            Experiments trial = slight.With(protocol with { Kappa = kappa, Expected = true, NormEstimator = NormEstimator.Sampling });
            return Array.ConvertAll(slopes, each => trial.Gradient(each.X, each.Axis) is { Value: { } slope, Error: var noise }
                ? Math.Abs(Math.Abs(slope) - Math.Abs(each.Slope)) + noise
                : 1e6);
        }

        // The shift stays a small part of the box, even where ν is large.
        double largest = Math.Min(protocol.Shots is null ? 0.25 : 1,
            emulation.Register.Axes.Min(axis => axis.Length) / (16 * slight.Estimators.ShiftPerKappa));
        double[] candidates = [.. Enumerable.Range(0, 24).Select(i => largest * Math.Pow(2, -i / 2.0))];
        return protocol.Shots is null
            ? candidates.FirstOrDefault(kappa => Errors(kappa).All(error => error <= yardstick.Watch.GradientTolerance / 5), candidates[^1])
            : candidates.MinBy(kappa => Errors(kappa).Sum(error => Math.Log(error + 1e-12)));
    }
}
