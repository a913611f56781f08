using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.Linear;
using Caustic.Models;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Digital;

/// <summary>
/// The digital quantum algorithm of Jin and Liu (arXiv:2512.07919), emulated: Schrödingerisation of
/// du/dt = −(B + iA)u on qubits, post-selection on the ancilla, and four read-outs.
/// </summary>
internal sealed class DigitalEngine : IEngine
{
    /// <summary>Empirical: a typical ancilla, for a cost that is given before any is chosen.</summary>
    private const double TypicalAccuracy = 1e-6, TypicalPeriod = 40;

    private const int TypicalQubits = 8;

    /// <summary>An FFT of N points takes 5N log₂N operations.</summary>
    private const double OperationsPerButterfly = 5;

    public static DigitalEngine Instance { get; } = new();

    public static Solution Solve(Job job, IRanks? ranks)
    {
        DigitalPlan plan = DigitalPlan.Choose(job, Executor.Emulator, ranks);
        return plan.Answer(job, plan.EmulatedState);
    }

    /// <summary>
    /// The route and the least cost of emulating for an executor, without solving; or the refusal
    /// that solving would give.
    /// </summary>
    public static string Describe(Job job, Executor executor)
    {
        DigitalPlan.RequireDigital(job);
        var (equation, resolution) = VanishingViscosity.StartOf(job);

        SolveOptions options = job.Options;
        int qubits = options.AncillaQubits ?? TypicalQubits;
        double period = options.AncillaPeriod ?? TypicalPeriod;
        PostSelection selection = executor.SelectionFor(options);
        var setup = new Setup(equation.Nu, resolution, TypicalAccuracy, qubits, period, WindowStart: 0, selection);
        setup.RequireMemory(job, equation);

        Evolution evolution = equation.Discretise(resolution);
        double amplitudes = Math.Pow(2, evolution.Qubits + qubits);
        double operations = OperationsPerButterfly * amplitudes * evolution.Qubits * resolution.Steps;
        double megabytes = Math.Ceiling(setup.Bytes(job, equation) / 1e6);
        string nodes = string.Join('×', evolution.Grid.Shape);
        return $"from {nodes} nodes, {qubits} ancilla qubits and {resolution.Steps} steps: "
            + $"at least {operations:0e0} operations and {megabytes} MB";
    }

    public Capabilities CapabilitiesFor(Job job) => LinearEquation.Capabilities;

    public string Describe(Job job) => Describe(job, Executor.Emulator);

    public Solution Solve(Job job) =>
        job.Options.Mpi == true ? MpiWorld.Join().Solve(job, Solve) : Solve(job, ranks: null);
}
