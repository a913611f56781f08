using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.Linear;
using Caustic.Models;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Digital;

/// <summary>The paper's digital algorithm, emulated: Schrödingerisation on qubits, post-selection and four read-outs.</summary>
internal sealed class DigitalEngine : IEngine
{
    public static DigitalEngine Instance { get; } = new();

    public Capabilities CapabilitiesFor(Job job) => LinearEquation.Capabilities;

    public Solution Solve(Job job) =>
        job.Options.Mpi == true ? MpiWorld.Join().Together(ranks => Solve(job, ranks)) : Solve(job, null);

    public static Solution Solve(Job job, IRanks? ranks)
    {
        DigitalPlan plan = DigitalPlan.Choose(job, ranks);
        return plan.Answer(job, plan.Emulated);
    }

    /// <summary>The route and the least cost, without solving; or the refusal that solving would give.</summary>
    public string Describe(Job job)
    {
        DigitalPlan.RequireDigital(job);
        var (equation, start) = VanishingViscosity.Outset(job);
        var setup = new Setup(equation.Nu, start, 1e-6, job.Options.AncillaQubits ?? 8, job.Options.AncillaPeriod ?? 40, 0);
        double bytes = setup.Bytes(job, equation);
        setup.RequireMemory(job, equation);
        Evolution evolution = equation.Discretise(start);
        double operations = 5 * Math.Pow(2, evolution.Qubits + setup.Qubits) * evolution.Qubits * start.Steps;
        return $"from {string.Join('×', evolution.Grid.Shape)} nodes, {setup.Qubits} ancilla qubits and {start.Steps} steps: "
            + $"at least {operations:0e0} operations and {Math.Ceiling(bytes / 1e6)} MB";
    }
}
