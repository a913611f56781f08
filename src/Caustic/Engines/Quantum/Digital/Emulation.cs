using Caustic.Engines.Quantum.Ancillas;
using Caustic.Engines.Quantum.Linear;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Digital;

/// <summary>One run of the algorithm up to post-selection.</summary>
internal sealed record Emulation
{
    /// <summary>
    /// From rounding: with less weight than this in the window, the amplitudes there are all error.
    /// </summary>
    private const double MinWindowWeight = 1e-30;

    public required Setup Setup { get; init; }
    public required Evolution Evolution { get; init; }
    public required Ancilla Ancilla { get; init; }
    public required PositionRegister Register { get; init; }

    /// <summary>ln Σ u0² over the nodes.</summary>
    public required double LogSquares { get; init; }

    public required Estimators Estimators { get; init; }
    public required PostSelectedState State { get; init; }

    /// <summary>Null for a splitting.</summary>
    public Qubitisation? Qubitisation { get; init; }

    /// <exception cref="ProblemException">The window holds none of ψ.</exception>
    public static double WindowWeight(Ancilla ancilla)
    {
        // A ψ that is 0 at every node has the weight NaN, which fails this too.
        double weight = ancilla.Weight();
        ProblemException.Require(weight > MinWindowWeight, "method.window_start",
            $"The ancilla has no weight in a window that starts at {ancilla.WindowStart:G4}. Start it nearer 0.");
        return weight;
    }

    public static Emulation Run(Job job, Setup setup, IRanks? ranks)
    {
        LinearEquation equation = LinearEquation.Of(job, setup.Nu);
        Evolution evolution = equation.Discretise(setup.Resolution);
        var sampled = new SampledEvolution(evolution, job.Workers);

        Ancilla ancilla = setup.Ancilla(job);
        double weight = WindowWeight(ancilla);
        Qubitisation? walk = evolution.IsQubitised ? new(sampled, setup.HighestMode, setup.Accuracy) : null;

        string nodes = string.Join('×', evolution.Grid.Shape);
        string stage = $"{nodes} nodes, {setup.Qubits} ancilla qubits, {evolution.Steps} steps";
        job.Budget.Report(stage, 0);
        var sum = new ModeSum(walk is null ? sampled : walk, ancilla, job.Workers)
        {
            Ranks = ranks,
            Progress = done => job.Budget.Report(stage, done),
        };

        double logUnit = Estimators.LogUnitOf(sampled.LogSquares, evolution.LogScale, weight);
        return new Emulation
        {
            Setup = setup,
            Evolution = evolution,
            Ancilla = ancilla,
            Register = equation.Register(setup.Resolution),
            LogSquares = sampled.LogSquares,
            Estimators = new Estimators(equation.ValueMap, logUnit, job.Confidence),
            State = PostSelectedState.Of(evolution, sum.Branches()),
            Qubitisation = walk,
        };
    }

    public Experiments Experiments(Protocol protocol) => new(State, Register, Estimators, protocol);
}
