using System.Text.Json;
using Caustic.Solving;

namespace Caustic.Tests.Problems;

public class SettingsTests
{
    [Fact]
    public void The_table_sets_and_gets_each_option_under_its_own_name()
    {
        var properties = typeof(SolveOptions).GetProperties()
            .ToDictionary(property => JsonNamingPolicy.SnakeCaseLower.ConvertName(property.Name));
        Assert.Equal(properties.Keys.Order(), Settings.All.Select(setting => setting.Key).Order());
        foreach (Setting setting in Settings.All)
        {
            Type type = Nullable.GetUnderlyingType(properties[setting.Key].PropertyType) ?? typeof(object);
            string[] texts = type.IsEnum ? Enum.GetNames(type) : type == typeof(bool)
                ? ["True"]
                : type == typeof(double) ? ["0.5"] : ["3"];
            foreach (string text in texts)
            {
                SolveOptions options = setting.With(new SolveOptions(), text);
                Assert.Equal(setting.Key,
                    Assert.Single(properties, property => property.Value.GetValue(options) is not null).Key);
                Assert.Equal(text, setting.Get(options) is int[] list ? $"{list.Single()}" : $"{setting.Get(options)}");
            }
        }
    }

    [Theory]
    [InlineData("64,32")]
    [InlineData("64x32")]
    [InlineData("[2^6, 32]")]
    [InlineData("6.4e1, 32")]
    public void Nodes_are_a_list(string text) =>
        Assert.Equal([64, 32], Settings.Find("nodes").With(new SolveOptions(), text).Nodes);

    [Fact]
    public void Large_whole_numbers_are_exact()
    {
        Assert.Equal(10_000_000_000, Settings.Find("shots").With(new SolveOptions(), "1e10").Shots);
        Assert.Equal(long.MaxValue, Settings.Find("seed").With(new SolveOptions(), $"{long.MaxValue}").Seed);
    }

    [Theory]
    [InlineData("p^2/2", 0, 0.1, null, null)]
    [InlineData("p^2/2 + x*p", 0, 0.1, null, null)]
    [InlineData("p^2", 0.2, 0.1, null, null)]
    [InlineData("p^4", 0, 0.1, 4, null)]
    [InlineData("p^4", 0, 0.1, null, "Pin steps")]
    [InlineData("p^2", 0.1, 0.1, null, "implies nu = 0.05")]
    [InlineData("p^2", 0, double.NaN, null, "above 0")]
    public void Nu_needs_steps_unless_H_is_quadratic_and_must_agree_with_the_viscosity(string h, double viscosity,
        double nu,
        int? steps, string? says)
    {
        Exception refusal = Record.Exception(() =>
            Solver.Prepare(Problem(h) with { Viscosity = [viscosity] }, new() { Nu = nu, Steps = steps }));
        if (says is null) Assert.Null(refusal);
        else Assert.Contains(says, Assert.IsType<ProblemException>(refusal).Message);
    }

    [Fact]
    public void A_setting_that_the_engine_cannot_use_gets_a_warning()
    {
        var options = new SolveOptions { Shots = 10, Tau = 1, Clock = false };
        Assert.Contains("no use for shots, tau",
            Assert.Single(Solver.Prepare(Problem("p^2"), options).Warnings.ToArray()).Message);
        Assert.Empty(Solver.Prepare(Problem("p^2"), options with { Engine = Engine.Analog }).Warnings.ToArray());
    }

    private static Problem Problem(string hamiltonian) =>
        new() { Hamiltonian = hamiltonian, Initial = "x^2", Time = 1, Domain = new([-1], [1]) };
}
