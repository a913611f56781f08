using System.Numerics;
using Caustic.Engines.Quantum.Circuits;
using Caustic.Engines.Quantum.Circuits.Gates;
using Caustic.Engines.Quantum.Digital;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Models.Data;
using Caustic.Solving;
using Caustic.Tests.Files;

namespace Caustic.Tests.Circuits;

public class CircuitTests
{
    private static readonly QubitRegister[] Three =
        [.. Enumerable.Range(0, 3)
            .Select(k => new QubitRegister(new Coordinate(3, -1, 0.25), [3 * k, 3 * k + 1, 3 * k + 2]))];

    public static TheoryData<string, SolveOptions> Variants => new()
    {
        { "forced", new() },
        { "forced", new() { Postselect = PostSelection.Matched, AmplificationRounds = 2 } },
        { "forced", new() { AmplificationRounds = 1, Probe = ProbeBasis.Z } },
        { "forced", new() { Space = SpaceKind.Differences, Ancilla = "exponential", Tolerance = 1e-2 } },
        { "driven", new() },
        { "driven", new() { Clock = true, Tolerance = 1e-2 } },
        { "kernel", new() { Nu = 0.05, Steps = 2 } },
        { "open", new() },
        { "walls", new() { Tolerance = 1e-6 } },
        { "coupled", new() { Nu = 0.1, Steps = 2 } },
        { "signed", new() },
    };

    [Theory]
    [MemberData(nameof(Variants), DisableDiscoveryEnumeration = true)]
    public void The_gates_agree_with_the_digital_engine(string name, SolveOptions options)
    {
        Job job = Samples.Job(Samples.Text(name), _ => options with { Engine = Engine.Circuit, MaxSeconds = 1e4 });
        DigitalPlan plan = DigitalPlan.Choose(job, Executor.Gates);
        Solution gates = CircuitEngine.Instance.Solve(job), emulated = plan.Answer(job, plan.EmulatedState);

        // The z probe gives no sign to descend by, so the minimum keeps the bias of Laplace's method.
        Assert.Equal(options.Probe != ProbeBasis.Z, gates.Converged);
        foreach (var (ours, theirs) in gates.Points.Zip(emulated.Points))
        {
            Assert.Equal(theirs.Value.Value.Value, ours.Value.Value.Value, job.Tolerance / 4);
            Assert.All(ours.Gradient.Zip(theirs.Gradient), pair =>
                Assert.Equal(pair.Second.Value.Value, pair.First.Value.Value, job.GradientTolerance / 4));
        }
        Assert.Equal(1, gates.Quantum.SuccessProbability / emulated.Quantum.SuccessProbability, 2e-3);
    }

    [Fact]
    public void With_nothing_cut_the_gates_give_the_emulated_state_to_rounding()
    {
        Job job = Samples.Job(Samples.Text("forced"), options =>
            options with { Nodes = [64], Steps = 3, Tolerance = 1e-11 });
        DigitalPlan plan = DigitalPlan.Choose(job, Executor.Gates);
        double[] ours = SimulatedState.Prepare(new Circuit(plan.Evolution, plan.Ancilla, 0, 0), job, 0).Positions();
        Assert.All(ours.Zip(plan.EmulatedState.Positions()), pair => Assert.Equal(1, pair.First / pair.Second, 1e-9));
    }

    [Theory]
    [InlineData("x^2 + y + sin(z)", "1")]
    [InlineData("-(x - y)^2 - (y - z)^4 + cos(3*x)", "1")]
    [InlineData("x*y + y*z - sin(z*x)", "-2*sin(4*y)")]
    [InlineData("-sqrt(1 + x^2 + y^2 + z^2)", "(x + y + 0.1)*z")]
    public void Loading_term_by_term_gives_u0_and_its_norm(string exponent, string factor)
    {
        var (a, b) = (Read(exponent), Read(factor));
        double[] u =
            new LocalFormula(b * Algebra.Apply(Op.Exp, a), [.. Three.Select(register => register.Coordinate)]).Sample();
        double squares = u.Sum(value => value * value);
        var state = new InitialState(a, b, Three, new Synthesis(), 0);
        Assert.Equal(Math.Log(squares), state.LogSquares, 1e-12);
        Assert.InRange(PlainSimulator.Distance(PlainSimulator.Run(state.Gates, 9),
            [.. u.Select(value => (Complex)(value / Math.Sqrt(squares)))]), 0, 1e-12);
    }

    [Theory]
    [InlineData("x^2 - 3*x*y + z")]
    [InlineData("cos(x)*sin(2*y) + abs(y - z) + 0.3")]
    public void A_phase_couples_a_formula_to_its_partner(string text)
    {
        QubitRegister[] registers = [Three[0].Dual, Three[1], Three[2].Dual];
        var tape = Tape.OfTimeAndPosition([Read(text)], 3);
        var partner = new QubitRegister(new Coordinate(2, 0, 0.7, IsSigned: true), [10, 9]);
        CircuitBlock uniform =
            CircuitBlock.Together(Enumerable.Range(0, 11).Select(qubit => CircuitBlock.Of(Gate.H(qubit))));
        Complex[] found = PlainSimulator.Run(
            CircuitBlock.Sequence([uniform, new Synthesis().Phase(Read(text), registers, partner, 0)]), 11);
        static double Held(QubitRegister register, int index) =>
            register.Coordinate.Origin
                + register.Qubits.Zip(register.Coordinate.Weights, (qubit, weight) => (index >> qubit & 1) * weight)
                .Sum();
        Complex[] expected = [.. found.Select((_, i) =>
            Complex.FromPolarCoordinates(Math.Pow(2, -5.5),
                Held(partner, i) * tape.Evaluate([0, .. registers.Select(register => Held(register, i))])[0]))];
        Assert.InRange(PlainSimulator.Distance(found, expected), 0, 1e-12);
    }

    [Theory]
    [InlineData(6)]
    [InlineData(24)]
    public void A_quadratic_symbol_takes_a_rotation_for_each_pair_of_bits(int bits)
    {
        var register =
            new QubitRegister(new Coordinate(bits, 0, 0.1234, IsSigned: true), [.. Enumerable.Range(0, bits)]);
        GateCounts tally = new Synthesis()
            .Phase(Read("x^2"), [register], new QubitRegister(new Coordinate(1, 1, -2), [bits]), 0).GateCounts;
        Assert.Equal(bits * (bits + 1) / 2 + 1, tally[GateKind.Rz]);
        Assert.InRange(tally[GateKind.Cx], 0, 2.5 * tally[GateKind.Rz]);
    }

    [Fact]
    public void A_chain_of_terms_is_loaded_with_gates_in_proportion_to_its_length()
    {
        static double Gates(int d)
        {
            Expr chain =
                Algebra.Sum(Enumerable.Range(1, d - 1).Select(k => -Algebra.Power(Expr.X(k) - Expr.X(k - 1), 4)));
            QubitRegister[] registers =
                [.. Enumerable.Range(0, d).Select(k => Three[0] with { Qubits = [3 * k, 3 * k + 1, 3 * k + 2] })];
            return new InitialState(chain, 1, registers, new Synthesis(), 0).Gates.GateCounts.Gates;
        }
        Assert.InRange(Gates(100), 9 * Gates(10), 100 * 2 * 64);
    }

    [Theory]
    [InlineData("solve", "--engine circuit --nodes 65536 --ancilla-qubits 20", "qubits")]
    [InlineData("solve", "--engine circuit --steps 1000000", "gates")]
    [InlineData("circuit", "--steps 1000000", "gates")]
    [InlineData("circuit", "--nodes 268435456", "gates")]
    public void A_circuit_past_a_limit_is_refused_and_pointed_to_estimate(string command, string flags, string what)
    {
        using var scratch = new Scratch();
        string[] output = command == "circuit" ? ["--qasm", scratch["a.qasm"]] : [];
        var (exit, _, error) =
            Scratch.Run([command, scratch.Write("a.toml", Samples.Text("forced")), .. output, .. flags.Split(' ')]);
        Assert.Equal((2, "a.toml"), (exit, Assert.Single(scratch.Names)));
        Assert.Matches($"needs .* {what}.*caustic estimate", error);
    }

    private static Expr Read(string text) => new FormulaReader(3, []).Read(text, Kind.X, "formula");
}
