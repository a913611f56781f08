using Caustic.Engines.Quantum.Circuits;
using Caustic.Engines.Quantum.Circuits.Planning;
using Caustic.Engines.Quantum.Circuits.Simulation;
using Caustic.Engines.Quantum.Resources;
using Caustic.Engines.Train.Chains;
using Caustic.Numerics;
using Caustic.Solving;
using static Caustic.Tests.Trains.Chains;

namespace Caustic.Tests.Trains;

public class ChainCircuitTests
{
    [Fact]
    public void The_gates_succeed_as_often_as_the_train_says_and_give_the_norm()
    {
        var pair = new Oscillators(2, 0.3, time: 0.3);
        Job job = Solver.Prepare(pair.Problem, On(Engine.Circuit, 0.02) with { Steps = 8 });
        ChainCircuit planned = ChainCircuit.Of(job, Chain.Of(job.Model));
        Circuit circuit = planned.Plan.Circuit;

        var state = new StateVector(circuit.Qubits, Workers.Single);
        state.Apply(circuit.Preparation);
        int nodes = 1 << circuit.SuccessQubits[0];
        double success = Enumerable.Range(circuit.Accepted.First * nodes, circuit.Accepted.Count * nodes)
            .Sum(index => state.Probability(index));
        Assert.Equal(planned.LogSuccess, Math.Log(success), 5e-3);

        double logZ = Math.Log(success / circuit.Ancilla.Weight()) + circuit.LogSquares + 2 * circuit.Evolution.LogScale
            + circuit.Evolution.Axes.Sum(axis => Math.Log(axis.Spacing));
        Assert.Equal(pair.MinimumFromNorm, -0.3 * logZ, 0.02);
    }

    [Fact]
    public void Loading_is_linear_in_the_dimension_and_the_chances_are_exact()
    {
        CostRow[] Rows(int dimension, string initial) => [.. CostEstimate.Of(Solver.Prepare(
            Of("norm(p)^2/2", initial, dimension, 0.2, "boundary = 'periodic'"),
            On(Engine.Circuit, 0.05) with { Nodes = [16] })).Rows];
        static CostRow Named(CostRow[] rows, string name) => rows.Single(row => row.Name == name);

        const string Rotors = "sum(cos(pi*x/2))/4 - sum(cos(pi*diff(x)/2 - 0.3))/4";
        foreach (int dimension in (int[])[10, 50, 100])
        {
            // An axis takes at most 2n² gates, and fewer while its small angles may be dropped.
            CostRow[] rows = Rows(dimension, Rotors);
            Assert.InRange(Named(rows, "loading.gates").Value / dimension, 16 * 16 / 2, 2 * 16 * 16);
            Assert.Equal(CostKind.Exact, Named(rows, "postselection.probability").Kind);
        }

        CostRow[] ring = Rows(10, Rotors + " + cos(pi*(x1 - x10)/2)/4");
        Assert.Equal(CostKind.Scaling, Named(ring, "postselection.probability").Kind);
    }
}
