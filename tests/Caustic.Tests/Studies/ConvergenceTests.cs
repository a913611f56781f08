using System.Text.Json;
using Caustic.Tests.Files;

namespace Caustic.Tests.Studies;

/// <summary>The paper's error lemmas, measured as docs/studies.md does it.</summary>
public class ConvergenceTests
{
    private static JsonElement Converge(string file, string flags)
    {
        string[] args = ["converge", file, "--json", "--max-seconds", "300", .. flags.Split(' ')];
        var (exit, output, error) = Scratch.Run(args);
        Assert.True(exit == 0, error);
        return JsonSerializer.Deserialize<JsonElement>(output);
    }

    private static double Order(JsonElement study, string measure) =>
        study.GetProperty("orders").GetProperty(measure).GetDouble();

    private static JsonElement[] Rows(JsonElement study) => [.. study.GetProperty("rows").EnumerateArray()];

    private static double[] Column(JsonElement study, string table, string measure) =>
        [.. Rows(study).Select(row => row.GetProperty(table).GetProperty(measure).GetDouble())];

    [Fact]
    public void Past_a_shock_S_converges_as_nu_and_its_gradient_as_the_root()
    {
        JsonElement study = Converge(Scratch.Example("shock"), "--vary nu");
        Assert.Equal("grid", study.GetProperty("against").GetString());
        Assert.Equal(1, Order(study, "largest"), 0.05);
        Assert.Equal(0.5, Order(study, "gradient"), 0.1);
    }

    [Fact]
    public void Dark_points_do_not_drop_out_of_a_norm()
    {
        // Without the points beside the shock, the gradient would seem to converge at the second order.
        JsonElement study = Converge(Scratch.Example("ladder"), "--vary nu --values 0.08,0.04,0.02,0.01,0.005");
        Assert.Equal(0.55, Order(study, "gradient"), 0.1);
    }

    [Fact]
    public void The_minimum_from_the_norm_has_a_logarithm_and_an_expectation_has_none()
    {
        JsonElement study = Converge(Scratch.Example("shock"), "--vary nu --engine digital");
        Assert.InRange(Order(study, "minimum_from_norm"), 0.7, 0.85);
        Assert.Equal(1, Order(study, "expectation1"), 0.07);
    }

    [Fact]
    public void The_splitting_is_of_second_order_and_reports_its_error()
    {
        JsonElement study = Converge(Scratch.Example("forced-wave"), "--vary steps");
        Assert.Equal("exact", study.GetProperty("against").GetString());
        Assert.All(["largest", "mean", "gradient", "minimum"], measure => Assert.Equal(2, Order(study, measure), 0.1));
        Assert.All(Column(study, "reported_errors", "mean").Zip(Column(study, "errors", "mean"), (a, b) => a / b),
            ratio => Assert.InRange(ratio, 1 / 3.0, 10));
    }

    [Fact]
    public void At_a_fixed_nu_more_steps_lead_away_from_a_quartic_Hamiltonian() =>
        Assert.InRange(Order(Converge(Scratch.Example("quartic"), "--vary steps --nu 0.002"), "mean"), -1.1, -0.6);

    [Fact]
    public void Centred_differences_are_of_second_order() => Assert.Equal(2,
        Order(Converge(Scratch.Example("forced-wave"),
            "--vary nodes --values 16,32,64 --engine digital --space differences --tolerance 1e-5"), "mean"), 0.1);

    [Fact]
    public void A_parameter_has_a_reference_for_each_value()
    {
        // The viscous solution lies eps·ln(1 + t) above the inviscid one that exact names.
        using var scratch = new Scratch();
        string file = scratch.Write("p.toml", """
            parameters = { eps = 0.1, top = 1 }
            equation = { hamiltonian = "norm(p)^2/2", initial = "x^2/2 + top", time = 1, viscosity = "eps" }
            domain = { dimension = 1 }
            report = { points = [[0.5]], exact = "x^2/4 + top" }
            """);
        JsonElement study = Converge(file, $"--vary eps --values 0.2 1/10 --plot {scratch["p.svg"]}");
        Assert.Equal(0.1 * Math.Log(2), Column(study, "errors", "largest")[1], 1e-9);
        Assert.Equal(1, Order(study, "largest"), 1e-6);
        Assert.Contains("<svg", File.ReadAllText(scratch["p.svg"]), StringComparison.Ordinal);
        Assert.All(Column(Converge(file, "--vary top --values 1,5"), "errors", "mean"), error =>
            Assert.Equal(0.1 * Math.Log(2), error, 1e-9));
    }

    [Fact]
    public void A_value_that_is_refused_keeps_its_row()
    {
        JsonElement[] rows = Rows(Converge(Scratch.Example("shock"), "--vary nodes --values 64,1e9"));
        Assert.Equal([true, false], rows.Select(row => row.GetProperty("converged").GetBoolean()));
        Assert.Contains("memory", rows[1].GetProperty("refused").GetString(), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("--vary nodse", "the nearest is 'nodes'")]
    [InlineData("--vary shots", "no use for shots")]
    [InlineData("--vary steps --values 1.5", "whole number")]
    [InlineData("--vary seed --engine paths", "--values")]
    [InlineData("--vary nu", "viscosity implies")]
    public void A_study_that_makes_no_sense_is_refused(string flags, string says)
    {
        var (exit, output, error) = Scratch.Run(["converge", Scratch.Example("forced-wave"), .. flags.Split(' ')]);
        Assert.Equal((2, ""), (exit, output));
        Assert.Contains(says, error, StringComparison.Ordinal);
    }
}
