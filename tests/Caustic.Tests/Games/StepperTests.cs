using Caustic.Engines.Grids.Games;
using Caustic.Engines.Grids.Games.LongSteps;
using Caustic.Engines.Grids.Games.ShortSteps;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;
using Caustic.Solving;

namespace Caustic.Tests.Games;

/// <summary>The vector kernels of a sweep beside plain references, and their orders.</summary>
public class StepperTests
{
    public static TheoryData<string, string, int> Systems => new(
        from system in new[]
        {
            ("\"u + d*x\"", "open"),
            ("\"y\", \"-sin(x) + u + d\"", "periodic open"),
            ("\"cos(z) + d\", \"sin(z)\", \"u\"", "open periodic periodic"),
            ("\"-1 + cos(z) + u*y\", \"sin(z) - u*x\", \"d - u\"", "open open periodic"),
            ("\"x4*cos(x3)\", \"x4*sin(x3)\", \"x4*u\", \"d\"", "open open periodic open"),
            ("\"x2 + d\", \"x3\", \"x4\", \"u - x1\"", "open open open open"),
        }
        from width in new[] { 128, 256, 512 }
        select (system.Item1, system.Item2, width));

    private static SweepProblem ProblemOf(string text)
    {
        ProblemFile file = ProblemFile.Parse(text);
        return SweepProblem.Of(Solver.Prepare(file.Problem, file.Options).Model);
    }

    private static Grid GridOf(SweepProblem problem, Func<int, int> nodes) =>
        new([.. Enumerable.Range(0, problem.Dimension).Select(k => problem.Domain.Axis(k, nodes(k)))]);

    private static double[] Sampled(Layout layout, Func<double[], double> function)
    {
        var values = new double[layout.Grid.Count + Simd.MaxLanes];
        for (int node = 0; node < layout.Grid.Count; node++)
        {
            double[] stored = layout.Stored.Point(node);
            values[node] = function([.. stored.Select((_, k) => stored[Array.IndexOf(layout.Order, k)])]);
        }
        return values;
    }

    /// <summary>Axis by axis, from the outermost in, with no sharing between nodes.</summary>
    private static double PlainCubic(Grid grid, double[] values, double[] foot)
    {
        double Along(int k, int first)
        {
            if (k < 0) return values[first];
            Axis axis = grid.Axes[k];
            double position = axis.Locate(foot[k]);
            int cell = (int)Math.Floor(position);
            if (!axis.Periodic) cell = Math.Clamp(cell, 1, axis.Count - 3);
            double At(int i) => Along(k - 1, first + grid.Strides[k] * (axis.Periodic ? axis.WrapIndex(i) : i));
            return LimitedCubic.Between(At(cell - 1), At(cell), At(cell + 1), At(cell + 2), position - cell);
        }
        return Along(grid.Dimension - 1, 0);
    }

    [Theory]
    [MemberData(nameof(Systems))]
    public void A_long_step_is_the_max_min_of_plain_interpolations(string dynamics, string boundaries, int width)
    {
        const double Step = 0.4;
        string[] kinds = boundaries.Split(' ');
        SweepProblem problem = ProblemOf($$"""
            [control]
            dynamics = [{{dynamics}}]
            controls = { u = [-1, 1] }
            disturbances = { d = [-0.3, 0.3] }
            running_cost = "x1^2"
            time = 1
            [domain]
            dimension = {{kinds.Length}}
            lower = ["-pi"]
            upper = ["pi"]
            boundary = [{{string.Join(", ", kinds.Select(kind => $"\"{kind}\""))}}]
            """);
        var moves = new Moves(problem);
        Grid nodes = GridOf(problem, k => problem.Dimension < 4 ? 11 + 2 * k : 5 + k % 2);
        var stepper = new MinimaxStepper(problem, moves, nodes, 8, Step, Workers.Single) { Width = width };

        // Kinks make the limiter act, and then the order of the axes matters.
        double[] before = Sampled(stepper.Layout, x => x.Select((at, k) => Math.Abs(Math.Sin(at + k))).Sum());
        double[] after = [.. before];
        stepper.Step(after, 0, Step);

        Grid grid = stepper.Layout.Stored;
        var (pairs, outerMaximises) = Moves.Choices(problem.Game, 8);
        Assert.True(outerMaximises);
        for (int node = 0; node < grid.Count; node += 7)
        {
            double[] x = grid.Point(node);
            double Worth(double[] inputs)
            {
                double[] move = moves.Tape.Evaluate([Step, Step, .. x, .. inputs]);
                double[] foot = [.. x.Select((from, k) => k < moves.Cascade.FirstRigid ? move[k] : from + move[k])];
                return move[x.Length] + PlainCubic(grid, before, foot);
            }
            Assert.Equal(pairs.Max(replies => replies.Min(Worth)), after[node], 1e-10);
        }
    }

    [Theory]
    [InlineData(128)]
    [InlineData(256)]
    [InlineData(512)]
    public void Short_steps_are_of_the_fifth_order_in_space(int width)
    {
        const double Time = 0.01;
        SweepProblem problem = ProblemOf("""
            [equation]
            hamiltonian = "p1 - 2*p2"
            initial = "0"
            ceiling = "10"
            time = 1
            [domain]
            lower = [-1, -1]
            upper = [1, 1]
            boundary = "periodic"
            """);
        static double Wave(double[] x, double t) => double.SinPi(x[0] - t) + double.CosPi(x[1] + 2 * t + 0.3);
        double Error(int nodes)
        {
            var form = new LaxFriedrichs(problem, problem.Hamiltonian);
            Grid grid = GridOf(problem, _ => nodes);
            var stepper = new WenoStepper(problem, form, grid, 1, Workers.Single) { Width = width };
            double[] values = Sampled(stepper.Layout, x => Wave(x, 0));
            for (int step = 0; step < 20; step++) stepper.Step(values, step * Time / 20, Time / 20);
            return Sampled(stepper.Layout, x => Wave(x, Time)).Zip(values, (a, b) => Math.Abs(a - b)).Max();
        }
        Assert.InRange(Math.Log2(Error(25) / Error(50)), 4.3, 6);
    }

    [Fact]
    public void Many_dimensions_are_forecast_at_six_arrays_or_fewer()
    {
        ProblemFile file = ProblemFile.Load(Path.Combine(Files.Scratch.Root, "benchmarks", "cases", "car-4d.toml"));
        Job job = Solver.Prepare(file.Problem with { Report = new Report { Field = true } }, file.Options);
        var sweeps = new Sweeps(job);
        int[] nodes = [41, 41, 40, 41];
        double array = sizeof(double) * sweeps.Pilot.Margins.Nodes(nodes, MarginPilot.SpareCells);
        Assert.InRange(new GameScheme(sweeps, job).Bytes(nodes, []), 2 * array, 6 * array);
    }
}
