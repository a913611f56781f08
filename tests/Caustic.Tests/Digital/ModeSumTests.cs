using System.Numerics;
using Caustic.Engines.Quantum.Ancillas;
using Caustic.Engines.Quantum.Digital;
using Caustic.Engines.Quantum.Linear;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Numerics;

namespace Caustic.Tests.Digital;

/// <summary>
/// The streamed sum over modes, against the whole state vector evolved in the plainest way.
/// </summary>
public class ModeSumTests
{
    private static readonly Ancilla Ancilla = new(AncillaProfile.Smooth(1e-4, 0.3), 6, 19, 0, PostSelection.Matched);

    [Theory]
    [InlineData(128, new[] { 16 })]
    [InlineData(256, new[] { 8, 4 })]
    [InlineData(512, new[] { 4, 2, 8 })]
    [InlineData(256, new[] { 2, 16 })]
    public void Both_selections_match_the_whole_state(int width, int[] shape)
    {
        Evolution evolution = Small(shape);
        Complex[][] whole = Whole(evolution);
        double[] psi = Ancilla.Amplitudes();
        var (first, count) = Ancilla.Window;
        var sampled = new SampledEvolution(evolution, Workers.Single);
        double[][] Run(PostSelection selection) =>
            new ModeSum(sampled, Ancilla with { Selection = selection }, Workers.Single)
            {
                Width = width,
            }.Branches();

        Assert.All(Run(PostSelection.Window), (branch, j) =>
            Assert.All(branch, (amplitude, node) => Assert.Equal(whole[first + j][node].Real, amplitude, 1e-13)));
        Assert.All(Run(PostSelection.Matched).Single(), (amplitude, node) => Assert.Equal(
            Enumerable.Range(first, count).Sum(j => psi[j] * whole[j][node].Real) / Math.Sqrt(Ancilla.Weight()),
                amplitude, 1e-13));

        // Only the ancilla's highest mode, which has no partner, leaves an imaginary part.
        Assert.InRange(whole.Max(branch => branch.Max(z => Math.Abs(z.Imaginary))), 0, 1e-4);
    }

    [Fact]
    public void Amplification_is_what_the_two_reflections_do()
    {
        Complex[][] whole = Whole(Small([8]));
        Complex[] prepared = [.. whole.SelectMany(branch => branch)], state = [.. prepared];
        bool Accepted(int i) => i / 8 >= Ancilla.Window.First && i / 8 < Ancilla.Window.First + Ancilla.Window.Count;
        double success = prepared.Where((_, i) => Accepted(i)).Sum(z => z.Magnitude * z.Magnitude);
        for (int rounds = 1; rounds <= 6; rounds++)
        {
            state = [.. state.Select((z, i) => Accepted(i) ? -z : z)];
            Complex overlap = prepared.Zip(state, (a, b) => Complex.Conjugate(a) * b).Aggregate(Complex.Add);
            state = [.. state.Select((z, i) => 2 * overlap * prepared[i] - z)];
            double gain = Amplification.Gain(success, rounds);
            Assert.All(Enumerable.Range(0, state.Length).Where(Accepted), i =>
                Assert.Equal(state[i].Magnitude, Math.Sqrt(gain) * prepared[i].Magnitude, 1e-12));
        }
    }

    [Theory]
    [InlineData(PostSelection.Matched, 3)]
    [InlineData(PostSelection.Window, 2)]
    [InlineData(PostSelection.Matched, 40)]
    public void Threads_and_ranks_do_not_change_a_bit(PostSelection selection, int count)
    {
        SolveOptions options = Cases.Options with { Postselect = selection };
        double[] Numbers(Solution solution) =>
            [.. solution.Quantum.State.Amplitudes.Select(z => z.Real), solution.Points[0].Value.Value.Value];
        double[] alone = Numbers(Cases.Solve(Cases.Forced, options));
        Assert.Equal(alone, Numbers(Cases.Solve(Cases.Forced, options with { Threads = 3 })));

        Assert.All(OnRanks(count, Cases.Forced, options), solution => Assert.Equal(alone, Numbers(solution)));
    }

    [Fact]
    public void Every_rank_is_told_the_clock_the_padding_and_the_cap()
    {
        Problem problem = Cases.Line("cosh(p) + 0.1*t*sin(x)", "x^2", 0.3, 0, 0.2) with
        {
            Domain = new Domain([-1], [1]),
        };
        SolveOptions options = Cases.Options with { Nu = 0.1, Steps = 2, Clock = true, ClockQubits = 4 };
        Solution alone = Cases.Solve(problem, options);

        Assert.Contains("kernel_cap", alone.Settings);
        Assert.Contains("clock_qubits", alone.Settings);
        Assert.All(OnRanks(2, problem, options), solution =>
            Assert.Equal(alone.Quantum.State.Amplitudes, solution.Quantum.State.Amplitudes));
    }

    [Fact]
    public void Without_mpich_the_refusal_says_what_to_install() =>
        Assert.Contains("apt-get install mpich",
            Assert.Throws<ProblemException>(() => MpichLibrary.Load(["libabsent.so.12"])).Message);

    /// <summary>Each rank's solution, with threads for ranks.</summary>
    private static Solution[] OnRanks(int count, Problem problem, SolveOptions options)
    {
        using var barrier = new Barrier(count);
        var posted = new long[count][];
        Task<Solution>[] ranks = [.. Enumerable.Range(0, count).Select(rank => Task.Factory.StartNew(
            () => DigitalEngine.Solve(Solver.Prepare(problem, options), new ThreadRank(rank, barrier, posted)),
            CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default))];
        return Array.ConvertAll(ranks, rank => rank.Result);
    }

    private static Evolution Small(int[] shape)
    {
        int d = shape.Length;
        var problem = new Problem
        {
            Hamiltonian = $"norm(p)^2/2 + 0.3*p1*p{d} + 0.4*p1 + 0.2*sin(pi*(x{d} - x1*2 - {(d == 2 ? 0 : 1)}*t))",
            Initial = $"-0.2*cos(pi*x1) + 0.1*sin(pi*x{d})",
            Time = 0.4,
            Domain = new Domain([.. shape.Select(_ => -1.0)], [.. shape.Select(_ => 1.0)], Boundary.Periodic),
        };
        return LinearEquation.Of(Solver.Prepare(problem, Cases.Options), 0.1).Discretise(new Resolution(shape, 3));
    }

    /// <summary>The amplitudes of all qubits, as [ξ][node].</summary>
    private static Complex[][] Whole(Evolution evolution)
    {
        int[] shape = [Ancilla.Count, .. evolution.Grid.Shape];
        double[] initial = evolution.SampleInitial(Workers.Single).Amplitudes;
        Complex[] state = [.. Ancilla.Amplitudes().SelectMany(psi => initial.Select(u => (Complex)(psi * u)))];
        void Transform(int from, int to, int sign)
        {
            for (int k = from; k < to; k++)
                state = [.. FourierTests.Plain(state, shape, k, sign).Select(z => z / Math.Sqrt(shape[k]))];
        }
        Transform(0, 1, -1);
        foreach (var (term, time, duration) in evolution.Factors())
        {
            double[] b = term.Sample(term.Damping, evolution.Axes, time, Workers.Single);
            double[] a = term.Sample(term.Frequency, evolution.Axes, time, Workers.Single);
            if (term.Basis == Basis.Fourier) Transform(1, shape.Length, -1);
            for (int i = 0; i < state.Length; i++)
                state[i] *= Complex.FromPolarCoordinates(1,
                    duration * (Ancilla.Mode(i / b.Length) * b[i % b.Length] - a[i % b.Length]));
            if (term.Basis == Basis.Fourier) Transform(1, shape.Length, 1);
        }
        Transform(0, 1, 1);
        return [.. state.Chunk(initial.Length)];
    }

    private sealed class ThreadRank(int rank, Barrier barrier, long[][] posted) : IRanks
    {
        public int Rank => rank;
        public int Count => posted.Length;

        public void Sum(Span<long> values)
        {
            posted[rank] = values.ToArray();
            barrier.SignalAndWait();
            values.Clear();
            foreach (long[] share in posted) System.Numerics.Tensors.TensorPrimitives.Add(values, share, values);
            barrier.SignalAndWait();
        }
    }
}
