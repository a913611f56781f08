using System.Numerics;
using System.Numerics.Tensors;
using Caustic.Engines.Quantum.Ancillas;
using Caustic.Engines.Quantum.Digital;
using Caustic.Engines.Quantum.Trains;
using Caustic.Solving;
using static Caustic.Tests.Trains.Chains;

namespace Caustic.Tests.Trains;

public class TrainEmulatorTests
{
    private const double Tolerance = 5e-3;

    private static readonly Oscillators Pair = new(2, 0.3, time: 0.5);
    private static readonly SolveOptions Options = On(Engine.Digital, Tolerance) with { Emulator = Emulator.Train };

    [Fact]
    public void The_weights_of_the_modes_sum_to_a_decay()
    {
        var ancilla = new Ancilla(AncillaProfile.Smooth(1e-7, 0.25), 7, 32, 0, PostSelection.Matched);
        var modes = new TrainModeSum(null, ancilla, 0, 1e-7, 1).Modes();
        double At(double lambda) => modes.Sum(mode => (mode.Weight * Complex.Exp(new(0, mode.Eta * lambda))).Real);
        Assert.All([0, 0.3, 2, 9], lambda => Assert.Equal(Math.Exp(-lambda), At(lambda), 1e-6));
    }

    [Fact]
    public void All_four_read_outs_come_from_the_state()
    {
        var chain = new Oscillators(3, 0.3, time: 0.5);
        Problem problem = chain.At(0.3);
        problem = problem with { Report = problem.Report with { AtMinimum = ["x1*x2"] } };
        Solution solution = Solver.Solve(problem, Options);
        chain.Check(solution, Tolerance);
        Honesty.Meets(solution.Quantum.MinimumFromNorm, chain.MinimumFromNorm, Tolerance);
        Honesty.Meets(solution.Quantum.Expectations[0], chain.Correlation, Tolerance);
        Assert.InRange(solution.Quantum.Fidelity.Value, 0.999, 1 - 1e-12);
    }

    [Fact]
    public void A_hundred_qubits_agree_with_the_classical_train()
    {
        const string Rotors = "-sum(cos(pi*x/2))/8 - sum(cos(pi*diff(x)/2))/16";
        Problem problem =
            Of("norm(p)^2/8", Rotors, 32, 0.1, "boundary = 'periodic'\n[report]\npoints = [{ all = 0.1 }]");
        Solution emulated = Solver.Solve(problem, Options with { Tolerance = 0.02 });
        Estimate truth = Solver.Solve(problem, On(Engine.Train)).Points[0].Value;
        Assert.True(emulated.Quantum.Qubits >= 100);
        Honesty.Meets(emulated.Points[0].Value, truth.Value.Value, 0.02, truth.Error);
    }

    [Fact]
    public void A_poor_ancilla_shows_in_the_answer_and_in_its_error()
    {
        Solution solution =
            Solver.Solve(Pair.At(0.3), Options with { AncillaQubits = 2, AncillaPeriod = 3, Steps = 4 });
        Assert.False(solution.Converged);
        Assert.True(Math.Abs(solution.Quantum.MinimumFromNorm.Value.Value - Pair.MinimumFromNorm) > 4 * Tolerance);
        Honesty.Covers(solution.Quantum.MinimumFromNorm, Pair.MinimumFromNorm);
    }

    [Fact]
    public void Shots_add_their_noise_and_a_point_off_the_register_is_dark()
    {
        Problem problem = Pair.At(0.2, 9);
        problem = problem with { Report = problem.Report with { AtMinimum = ["x1*x2"] } };
        Solution solution = Solver.Solve(problem, Options with { Shots = 300_000 });
        Honesty.Covers(solution.Points[0].Value, Pair.Value(solution.Points[0].X));
        Honesty.Covers(solution.Minimum.Value, Pair.Minimum);
        Honesty.Covers(solution.Quantum.Expectations[0], Pair.Correlation);
        Assert.InRange(solution.Points[0].Value.Error, Tolerance, 0.2);
        Assert.Equal("dark", solution.Points[1].Value.Code);
        Assert.Contains("shot_noise", solution.Codes());
    }

    [Fact]
    public async Task Ranks_share_the_modes_and_end_with_the_same_bits()
    {
        Job Prepared() => Solver.Prepare(Pair.Problem, Options with { Tolerance = 0.03 });
        using var barrier = new Barrier(2);
        var posted = new long[2][];
        Task<Solution> Started(int rank) => Task.Factory.StartNew(
            () => TrainEmulator.Solve(Prepared(), new Peer(rank, barrier, posted)), TaskCreationOptions.LongRunning);
        Solution[] shared = await Task.WhenAll(Started(0), Started(1));
        Estimate alone = TrainEmulator.Solve(Prepared(), ranks: null).Quantum.MinimumFromNorm;
        Assert.All(shared, solution => Assert.Equal(alone, solution.Quantum.MinimumFromNorm));
    }

    [Fact]
    public void What_it_cannot_do_is_refused_with_the_reason()
    {
        string Refusal(Problem problem, SolveOptions options) =>
            Assert.Throws<ProblemException>(() => Solver.Solve(problem, options)).Message;
        Assert.Contains("cancel", Refusal(new Oscillators(2, 0.05, centre: 2).Problem, Options));
        Assert.Contains("viscosity", Refusal(Pair.Problem with { Viscosity = [] }, Options));
        Assert.Contains("postselect", Refusal(Pair.Problem, Options with { Postselect = PostSelection.Window }));
        Assert.Contains("normalisable", Refusal(Of("norm(p)^2/2", "x1^2", 2, 0.3), Options));
    }

    [Theory]
    [InlineData(2, false)]
    [InlineData(6, true)]
    public void It_is_the_default_where_the_dense_state_does_not_fit(int dimension, bool isChosen) => Assert.Equal(
        isChosen,
        Solver.Describe(Solver.Prepare(new Oscillators(dimension, 0.3).Problem, On(Engine.Digital))).Contains("train"));

    private sealed class Peer(int rank, Barrier barrier, long[][] posted) : IRanks
    {
        public int Rank => rank;
        public int Count => posted.Length;

        public void Sum(Span<long> values)
        {
            posted[rank] = values.ToArray();
            barrier.SignalAndWait();
            TensorPrimitives.Add<long>(posted[0], posted[1], values);
            barrier.SignalAndWait();
        }
    }
}
