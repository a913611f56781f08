using System.Numerics;
using System.Text.Json;
using Caustic.Engines.Quantum.Circuits;
using Caustic.Engines.Quantum.Circuits.Walks;
using Caustic.Engines.Quantum.Digital;
using Caustic.Engines.Quantum.Linear;
using Caustic.Solving;
using Caustic.Tests.Circuits;
using Caustic.Tests.Files;
using static Caustic.Tests.Digital.Cases;

namespace Caustic.Tests.Digital;

public class QubitisationTests
{
    private static readonly SolveOptions Qubitised = Options with { Simulation = SimulationKind.Qubitisation };

    [Theory]
    [InlineData(0.3, 1e-3)]
    [InlineData(40, 1e-6)]
    [InlineData(300, 1e-10)]
    public void The_phases_give_the_exponential_on_the_walks_eigenvalues(double phase, double precision)
    {
        var polynomial = WalkPolynomial.Of(phase, precision);
        SignalRotation[] rotations = SignalProcessing.Rotations(polynomial);
        Assert.Equal(WalkPolynomial.QueriesFor(polynomial.Degree), rotations.Length - 1);
        Assert.InRange(polynomial.Degree, phase, phase + 3 * Math.Cbrt(phase + 1) * Math.Sqrt(-Math.Log(precision)));

        foreach (double angle in new[] { 0, 0.7, 1.6, 3 })
        {
            // A query is diag(z, 1) on the signal qubit, over √z.
            Complex root = Complex.FromPolarCoordinates(1, angle / 2), zero = 1, one = 0;
            foreach (var (index, (polar, azimuth)) in rotations.Index())
            {
                if (index > 0) (zero, one) = (zero * root, one / root);
                Complex sin = Complex.FromPolarCoordinates(Math.Sin(polar / 2), azimuth);
                double cos = Math.Cos(polar / 2);
                (zero, one) = (cos * zero - sin * one, Complex.Conjugate(sin) * zero + cos * one);
            }

            // The first rotation leaves out a global phase.
            Complex expected = Complex.FromPolarCoordinates(1, phase * Math.Cos(angle) - rotations[0].Azimuth);
            Assert.InRange((zero - expected).Magnitude, 0, 3.1 * precision);
        }
    }

    [Fact]
    public void One_step_meets_a_tight_tolerance_with_a_potential()
    {
        Solution truth = Solve(Forced, Options with { Engine = Engine.Grid, Tolerance = 1e-9 });
        Solution solution = Solve(Forced, Qubitised with { Tolerance = 1e-7 });
        Assert.Equal(1, solution.Settings["steps"]);
        foreach (var (point, reference) in solution.Points.Zip(truth.Points))
            Holds(point.Value, reference.Value.Value.Value, 1e-7);

        // No polynomial of a degree below αt turns as fast as the exponential.
        double least = 2 * (double)solution.Diagnostics["alpha"] * Forced.Time;
        Assert.InRange(solution.Quantum.Queries.Value, least, 1.3 * least);
        Assert.Null(Solve(Forced).Quantum.Queries);
    }

    [Fact]
    public void Sparse_rows_are_of_second_order_and_amplification_repeats_their_queries()
    {
        SolveOptions options = Qubitised with { Space = SpaceKind.Differences, Tolerance = 1e-5 };
        double Error(double nodes) =>
            Miss(Solve(Free, options with { Nodes = [(int)nodes] }).Points[0].Value, FreeTruth(-0.3));
        Assert.Equal(-2, Order([32, 64, 128], Error), 0.15);

        Solution once = Solve(Free, options with { Nodes = [16] });
        Solution amplified = Solve(Free, options with { Nodes = [16], AmplificationRounds = 2 });
        Assert.Equal("sparse rows", once.Diagnostics["block_encoding"]);
        Assert.Equal(5 * once.Quantum.Queries, amplified.Quantum.Queries);
    }

    [Theory]
    [InlineData("forced", SpaceKind.Spectral, 1)]
    [InlineData("forced", SpaceKind.Differences, 1)]
    [InlineData("driven", SpaceKind.Spectral, 2)]
    [InlineData("coupled", SpaceKind.Spectral, 1)]
    [InlineData("coupled", SpaceKind.Differences, 1)]
    [InlineData("signed", SpaceKind.Differences, 1)]
    public void The_gates_apply_the_emulated_polynomial(string name, SpaceKind space, int steps)
    {
        Job job = Samples.Job(Samples.Text(name), options => options with
        {
            Simulation = SimulationKind.Qubitisation,
            Space = space,
            Nodes = [4],
            Steps = steps,
            Tolerance = 1e-3,
            Tilt = Tilt.None,
        });
        DigitalPlan plan = DigitalPlan.Choose(job, Executor.Gates);
        var circuit = new Circuit(plan.Evolution, plan.Ancilla, 0, 0, walk: plan.Emulation.Qubitisation);
        double[] ours = SimulatedState.Prepare(circuit, job, 0).Positions();

        // The signal qubit is not reset between steps, so what one step leaves on it returns in the next.
        double allowed = 1e-9 + 4 * (steps - 1) * plan.Emulation.Qubitisation.Precision;
        Assert.All(ours.Zip(plan.EmulatedState.Positions()), pair => Assert.Equal(pair.Second, pair.First, allowed));
    }

    [Fact]
    public void Queries_go_as_the_time_and_as_alpha()
    {
        Assert.InRange(Exponent(Converge("--vary time --values 0.05,0.1,0.2,0.4")), 0.8, 1.1);

        JsonElement study = Converge("--vary nodes --values 16,32,64 --space differences");
        Assert.InRange(study.GetProperty("query_exponent_in_alpha").GetDouble(), 0.85, 1.05);
        foreach (JsonElement row in study.GetProperty("rows").EnumerateArray())
        {
            double Figure(string key) => row.GetProperty("queries").GetProperty(key).GetDouble();
            Assert.InRange(Figure("counted") / Figure("lemma8"), 0.5, 2);
        }
    }

    [Fact]
    public void Precision_is_nearly_free_with_the_smooth_ancilla_alone()
    {
        Assert.InRange(Exponent(Converge("--vary tolerance --values 1e-2,1e-4,1e-6")), -0.1, 0);
        Assert.InRange(Exponent(Converge("--vary tolerance --values 1e-2,1e-3,1e-4 --ancilla exponential")), -1, -0.3);
    }

    [Fact]
    public void The_estimate_forecasts_the_written_walk_and_names_the_cheaper()
    {
        static Dictionary<string, JsonElement> Rows(params string[] flags) =>
            Run("estimate", flags).GetProperty("rows").EnumerateArray()
                .ToDictionary(row => row.GetProperty("name").GetString());
        static double Value(JsonElement row) => row.GetProperty("value").GetDouble();

        Dictionary<string, JsonElement> forecast = Rows(), written = Rows("--simulation", "qubitisation", "--emulate");
        Assert.Equal("exact", written["qubitisation.gates"].GetProperty("kind").GetString());
        Assert.All(["qubitisation.queries", "qubitisation.gates"],
            name => Assert.InRange(Value(forecast[name]) / Value(written[name]), 0.7, 1.4));
        Assert.True(Value(written["splitting.gates"]) < Value(written["qubitisation.gates"]));
        Assert.Contains("Splitting is cheaper", Run("estimate").ToString());
    }

    private static double Exponent(JsonElement study) =>
        study.GetProperty("query_exponents").GetProperty("counted").GetDouble();

    private static JsonElement Converge(string flags) =>
        Run("converge", $"--engine digital --simulation qubitisation {flags}".Split(' '));

    private static JsonElement Run(string command, params string[] flags)
    {
        var (exit, output, error) =
            Scratch.Run([command, Scratch.Example("small-circuit"), "--json", "--max-seconds", "1000", .. flags]);
        Assert.True(exit == 0, error);
        return JsonSerializer.Deserialize<JsonElement>(output);
    }
}
