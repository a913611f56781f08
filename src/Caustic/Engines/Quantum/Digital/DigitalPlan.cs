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

        Experiments emulated = emulation.Experiments(reference.Scheme.Experiments.Protocol);
        return new DigitalPlan(reference, emulation, DigitalReadOut.ProtocolFor(job, reference, emulated));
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
        var readOut = new DigitalReadOut(job, Reference, experiments, Ancilla)
        {
            LogScale = Evolution.LogScale,
            Queries = Emulation.Qubitisation?.Queries,
        };
        return readOut.Solution(Qubits, Emulation.LogSquares) with { Settings = Settings(job) };
    }

    public Dictionary<string, object> Settings(Job job)
    {
        Resolution resolution = Emulation.Setup.Resolution;
        Dictionary<string, object> settings = DigitalReadOut.Settings(job, resolution, Ancilla, Protocol);
        if (Estimators.ValueMap.IsColeHopf) settings["nu"] = Estimators.Nu;
        if (resolution.IsCapped) settings["kernel_cap"] = resolution.Cap;
        if (Evolution.HasClock) settings["clock_qubits"] = BitOperations.Log2((uint)resolution.ClockNodes);
        return settings;
    }
}
