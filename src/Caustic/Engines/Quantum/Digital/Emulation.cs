using Caustic.Engines.Quantum.Ancillas;
using Caustic.Engines.Quantum.Linear;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Digital;

/// <summary>One run of the algorithm up to post-selection.</summary>
internal sealed record Emulation(Setup Setup, Evolution Evolution, Ancilla Ancilla, PositionRegister Register, double LogSquares,
    Estimators Estimators, PostSelectedState State)
{
    public static Emulation Run(Job job, Setup setup, IRanks? ranks)
    {
        LinearEquation equation = LinearEquation.Of(job, setup.Nu);
        var sampled = new SampledEvolution(equation.Discretise(setup.Resolution), job.Workers);
        Ancilla ancilla = setup.Ancilla(job);
        double weight = ancilla.Weight();
        if (!(weight > 1e-30))
            throw new ProblemException("method.window_start",
                $"The ancilla has no weight in a window that starts at {setup.WindowStart:G4}. Start it nearer 0.");

        Evolution evolution = sampled.Evolution;
        string stage = $"{string.Join('×', evolution.Grid.Shape)} nodes, {setup.Qubits} ancilla qubits, {evolution.Steps} steps";
        job.Budget.Report(stage, 0);
        var sum = new ModeSum(sampled, ancilla, job.Workers) { Ranks = ranks, Progress = done => job.Budget.Report(stage, done) };
        var estimators = new Estimators(setup.Nu, Estimators.Unit(sampled.LogSquares, evolution.LogScale, weight), job.Confidence);
        return new Emulation(setup, evolution, ancilla, equation.Register(setup.Resolution), sampled.LogSquares, estimators, sum.Run());
    }

    public Experiments Experiments(Protocol protocol) => new(State, Register, Estimators, protocol);
}
