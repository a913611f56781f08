using System.Text.Json;
using Caustic.Engines.Quantum.Circuits;
using Caustic.Engines.Quantum.Circuits.Gates;
using Caustic.Engines.Quantum.Circuits.Planning;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Engines.Quantum.Resources;
using Caustic.Solving;
using Caustic.Tests.Files;

namespace Caustic.Tests.Circuits;

public class EstimateTests
{
    [Theory]
    [InlineData("forced", "--amplification-rounds 2")]
    [InlineData("driven", "--postselect matched")]
    [InlineData("kernel", "--tolerance 1e-4")]
    [InlineData("coupled", "--oracle sparse")]
    [InlineData("coupled", "--nodes 256 --ancilla-qubits 14")]
    public void The_exact_rows_are_the_counts_of_the_written_file(string name, string flags)
    {
        using var scratch = new Scratch();
        string[] problem =
            [scratch.Write("a.toml", Samples.Text(name)), "--json", "--max-seconds", "1e4", .. flags.Split(' ')];
        var exact = JsonDocument.Parse(Scratch.Run(["estimate", .. problem]).Out).RootElement.GetProperty("rows")
            .EnumerateArray()
            .Where(row => row.GetProperty("kind").GetString() == "exact")
            .ToDictionary(row => row.GetProperty("name").GetString(), row => row.GetProperty("value").GetDouble());
        JsonElement manifest =
            JsonDocument.Parse(Scratch.Run(["circuit", .. problem, "--qasm", scratch["a.qasm"]]).Out).RootElement;
        var written = File.ReadLines(scratch["a.qasm"]).Skip(4).Where(line => !line.Contains("measure"))
            .CountBy(line => line.Split(' ', '(')[0]).ToDictionary();

        Assert.Equal(manifest.GetProperty("qubits").GetDouble(), exact["qubits"]);
        Assert.Equal(written.Values.Sum(), exact["gates"]);
        Assert.All(written, gate => Assert.Equal((gate.Value, gate.Value),
            (exact[$"gates.{gate.Key}"], manifest.GetProperty("gates").GetProperty(gate.Key).GetInt32())));
        JsonElement gradient =
            JsonDocument.Parse(Scratch.Run(["circuit", .. problem, "--qasm", scratch["a.qasm"], "--experiment",
            "gradient1"]).Out).RootElement;
        Assert.Equal(gradient.GetProperty("gates").EnumerateObject().Sum(gate => gate.Value.GetDouble()),
            exact["gradient.gates"] + exact["gradient.qubits"]);
    }

    [Theory]
    [InlineData(1, 0.9, "0.2*sin(pi*x1)", 0)]
    [InlineData(1, 0.5, "0.2*sin(pi*x1)", 0.02)]
    [InlineData(50, 0, "0", 0)]
    [InlineData(50, 0.02, "0", 0)]
    public void A_looser_tolerance_costs_no_more(int dimension, double x, string potential, double viscosity)
    {
        // The ladder's rungs are slow to cost in many dimensions, and depend on the tolerance in the same way.
        Problem problem = PeriodicWells(dimension, x, potential) with { Viscosity = [viscosity] };
        RouteCosts[] costs = [.. Enumerable.Range(0, 12).Select(k =>
        {
            double tolerance = 0.3 * Math.Pow(1.5, -k);
            var options = new SolveOptions { Tolerance = tolerance, Tilt = dimension > 1 ? Tilt.None : Tilt.Auto };
            return CostCurves.Forecasted(tolerance, Solver.Prepare(problem, options with { Engine = Engine.Circuit }));
        })];
        Assert.All(costs.Zip(costs.Skip(1)), pair =>
        {
            Assert.True(pair.First.Plain <= pair.Second.Plain, $"{pair}");
            Assert.True(dimension > 1 || pair.First.Ladder <= pair.Second.Ladder, $"{pair}");
        });
    }

    [Fact]
    public void The_ladders_forecast_is_near_what_it_runs_and_far_below_one_nu()
    {
        Problem problem = PeriodicWells(dimension: 1, x: 0.6, potential: "0");
        var options = new SolveOptions { Engine = Engine.Circuit, Tolerance = 2e-3, MaxSeconds = 600, Threads = 1 };
        var rows = CostEstimate.Of(Solver.Prepare(problem, options)).Rows.ToDictionary(row => row.Name);
        IReadOnlyList<Rung> rungs = Solver.Solve(problem, options).Points[0].Rungs;

        Assert.InRange(rows["ladder.rungs"].Value, rungs.Count - 1, rungs.Count + 2);
        Assert.InRange(rows["ladder.qubits"].Value, rungs[^1].Qubits - 1, rungs.Max(rung => rung.Qubits) + 4);
        Assert.Equal(Math.Log10(rungs.Min(rung => rung.Probability)), rows["ladder.probability"].Log10, 1.5);
        Assert.True(rows["ladder_over_plain"].Log10 < -50);
    }

    [Fact]
    public void The_curves_rise_with_the_dimension_and_start_from_the_problems_own_cost()
    {
        var options = new SolveOptions { Engine = Engine.Circuit, Tolerance = 1e-2, Threads = 1 };
        var curves = CostCurves.Of(Solver.Prepare(PeriodicWells(dimension: 1, x: 0.6, potential: "0"), options));
        RouteCosts own = curves.ByTolerance.Single(cost => cost.At == 1e-2);
        Assert.Equal(own.Plain, curves.ByDimension[0].Plain, 0.01 * own.Plain);
        Assert.Equal(own.Ladder, curves.ByDimension[0].Ladder, 0.1);
        Assert.All(curves.ByDimension.Zip(curves.ByDimension.Skip(1)), pair =>
            Assert.True(pair.First.Ladder < pair.Second.Ladder && pair.Second.Ladder < pair.Second.Plain));
    }

    private static Problem PeriodicWells(int dimension, double x, string potential) => new()
    {
        Hamiltonian = $"norm(p)^2/2 + {potential}",
        Initial = "sum(1 - cos(pi*x))/2",
        Time = 0.5,
        Domain = new Domain(
            [.. Enumerable.Repeat(-1.0, dimension)], [.. Enumerable.Repeat(1.0, dimension)], Boundary.Periodic),
        Report = new Report { Points = [[.. Enumerable.Repeat(x, dimension)]] },
    };

    [Theory]
    [InlineData(1e-3)]
    [InlineData(1e-5)]
    public void A_peak_narrower_than_the_pilots_cells_survives_as_Laplaces_method_says(double tolerance)
    {
        // S″ falls from π²/2 by the factor 1 + π²/4 along each axis, and ‖u‖² by the root of that.
        string ends = string.Join(", ", Enumerable.Repeat("1", 50));
        string text = $"""
            [equation]
            hamiltonian = 'norm(p)^2/2'
            initial = 'sum(1 - cos(pi*x))/2'
            time = 0.5
            [domain]
            lower = [{ends.Replace("1", "-1")}]
            upper = [{ends}]
            boundary = 'periodic'
            """;
        var forecast = Forecast.Of(Samples.Job(text, options => options with { Tolerance = tolerance }));
        Assert.Equal(-25 * Math.Log(1 + Math.PI * Math.PI / 4), forecast.LogSuccess - forecast.LogWeight, 0.3);
    }

    [Theory]
    [InlineData("forced")]
    [InlineData("driven")]
    [InlineData("kernel")]
    [InlineData("open")]
    [InlineData("walls")]
    [InlineData("coupled")]
    public void The_forecasts_settings_meet_the_tolerance_with_few_qubits_to_spare(string name)
    {
        Job job = Samples.Job(Samples.Text(name));
        var forecast = Forecast.Of(job);
        CircuitPlan emulated = CircuitPlan.ByEmulation(job);
        Circuit circuit = forecast.Circuit();
        Assert.InRange(forecast.Qubits - emulated.Circuit.Qubits, -1, 3);

        var state = SimulatedState.Prepare(circuit, job, 0);
        double logUnit = Estimators.LogUnitOf(circuit.LogSquares, circuit.Evolution.LogScale, circuit.Ancilla.Weight());
        double[] probabilities = [.. job.Model.Points.Select(x => state.At(PostSelectedState.Point(x))[0])];
        Solution truth =
            Solver.Solve(job.Model.Problem, job.Options with { Engine = Engine.Digital, Tolerance = 1e-5 });
        Assert.All(truth.Points.Zip(probabilities), pair =>
            Assert.Equal(pair.First.Value.Value.Value, -job.Nu * (logUnit + Math.Log(pair.Second)), job.Tolerance));
        Assert.Equal(Math.Log(state.Positions().Sum()), forecast.LogSuccess, 0.7);
        Assert.Equal(Math.Log(probabilities.Min()), forecast.LogDimmest, 1.5);
    }

    [Theory]
    [InlineData(0.05)]
    [InlineData(1e-5)]
    public void Post_selection_and_darkness_follow_the_harmonic_oscillator_in_100_dimensions(double nu)
    {
        // S = a(t)|x|²/2 + c(t) with a' = 1 − a² and c' = dνa: from a = 1 the shape stays, so u only fades, as
        // exp(−dt/2).
        var forecast = Forecast.Of(Samples.Job(Wells(100, nu, "norm(x)^2/2")));
        Assert.Equal(1, (forecast.LogSuccess - forecast.LogWeight) / (-100 * 0.5), 0.2);
        Assert.Equal(1, forecast.LogAmplitudes[0] / (-100 * 0.25 / (4 * nu) - 100 * 0.25), 0.1);
    }

    [Fact]
    public void A_separable_problem_is_counted_exactly_and_grows_linearly_with_dimension()
    {
        static CostRow Evolution(int d) => CostEstimate.Of(Samples.Job(Wells(d, 0.05, "norm(x)^2"),
            options => options with { Nodes = [65], Steps = 8, AncillaQubits = 12 }))
                .Rows.Single(row => row.Name == "evolution.gates");
        Assert.Equal(CostKind.Exact, Evolution(200).Kind);
        Assert.Equal(10, Evolution(200).Value / Evolution(20).Value, 1.0);
    }

    [Fact]
    public void A_loading_past_the_range_of_a_double_is_infinite_and_not_NaN() =>
        Assert.Equal(double.PositiveInfinity, AmplitudeLoader.Bound(8, 2000).Gates);

    [Fact]
    public void Data_that_couple_all_axes_show_in_the_loading_row()
    {
        CostEstimate cost = CostEstimate.Of(Samples.Job(Wells(40, 0.05, "norm(x)^2 + sqrt(1 + norm(x)^2)")));
        CostRow loading = cost.Rows.Single(row => row.Name == "loading.gates");
        Assert.Equal(CostKind.Bound, loading.Kind);

        // A general state of n qubits takes a rotation and a CNOT for each of its 2ⁿ amplitudes.
        double qubits = cost.Qubits - (int)cost.Settings["ancilla_qubits"];
        Assert.InRange(loading.Log10 / Math.Log10(2), qubits, qubits + 2);
    }

    [Theory]
    [InlineData(1e-2)]
    [InlineData(1e-13)]
    public void Every_row_has_a_logarithm_at_any_tolerance(double tolerance)
    {
        var estimate =
            CostEstimate.Of(Samples.Job(Wells(50, 0, "norm(x)^2"), options => options with { Tolerance = tolerance }));
        Assert.All(estimate.Rows, row => Assert.True(double.IsFinite(row.Log10), row.Name));
        Assert.Equal(estimate.Rows.Count, estimate.Rows.DistinctBy(row => row.Name).Count());
        Assert.StartsWith("The classical route wins", estimate.Verdict, StringComparison.Ordinal);
    }

    [Fact]
    public void The_lemmas_are_the_papers_formulas()
    {
        var lemmas = new PaperLemmas(Dimension: 4, Time: 2, Tolerance: 0.01, GradientTolerance: 0.1,
            Confidence: 1 - Math.Exp(-3))
        {
            LogNorm = Math.Log(0.5),
            Kappa = 0.1,
            VariesInTime = false,
            Potential = 1,
            Drift = 1,
            DiffusionPerNu = 1,
            FunctionSize = 2,
        };
        var rows = lemmas.Rows().ToDictionary(row => row.Name["paper.".Length..], row => row.Value);
        (string, double)[] byHand =
        [
            ("nu", 6.25e-6), ("h", 4.569e-8), ("dx", 0.05), ("alpha", 1600), ("gradient.alpha", 25600),
            ("block.queries", 29487),
                ("block.loadings", 2),
            ("sparse.queries", 2.56e7), ("sparse.general_queries", 2566.4), ("shots.gradient", 4.8e5),
            ("shots.expectation", 800),
        ];
        Assert.All(byHand, row => Assert.Equal(1, rows[row.Item1] / row.Item2, 1e-3));
    }

    private static string Wells(int dimension, double viscosity, string initial) => $$"""
        [equation]
        hamiltonian = "norm(p)^2/2 - norm(x)^2/2"
        initial = "{{initial}}"
        time = 0.5
        viscosity = {{viscosity}}
        [domain]
        dimension = {{dimension}}
        [report]
        points = [{ all = 0.5 }]
        """;
}
