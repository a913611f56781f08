using System.Text.Json;
using System.Text.Json.Nodes;
using Caustic.Engines.Quantum.Circuits;
using Caustic.Numerics.Randomness;
using Caustic.Tests.Files;

namespace Caustic.Tests.Circuits;

/// <summary>The ladder through <c>circuit</c> and <c>decode</c>, with our own simulator as the device.</summary>
public class DeviceLadderTests
{
    private static readonly CircuitOptions First = new() { Rung = true };

    [Theory]
    [InlineData("p^2/2", 0.9, 0)]
    [InlineData("p^2/2", 0.8, 0.01)]
    [InlineData("cosh(p)", -0.5, 0)]
    public void A_device_climbs_to_the_solution(string hamiltonian, double x, double viscosity)
    {
        ProblemFile file = Shock(hamiltonian, x, viscosity);
        DecodeReport decoded = Run(CircuitReport.Run(file, First));
        while (decoded.HasNextRung)
        {
            Assert.False(decoded.Solution.Converged);
            decoded = Run(CircuitReport.Run(file, new CircuitOptions { After = decoded.ToJson() }));
        }

        PointResult truth = Solver.Solve(file.Problem, new() { Tolerance = 1e-6 }).Points[0];
        PointResult point = decoded.Solution.Points[0];
        Assert.True(decoded.Solution.Converged);
        Honesty.Meets(point.Value, truth.Value.Value.Value, 4e-3, truth.Value.Error);
        Honesty.Covers(point.Gradient[0], truth.Gradient[0].Value.Value, truth.Gradient[0].Error);
        Assert.Contains(point.Rungs, rung => rung.FrameValue != 0);
        AssertRefused(file, decoded.ToJson(), "has ended");
    }

    [Fact]
    public void Counts_that_cannot_be_right_are_asked_for_again()
    {
        var circuit = CircuitReport.Run(Shock(), First);
        var decoded = DecodeReport.Run(DecodeRequest.OfText(circuit.ToJson(), """{"0x0": 1000}"""));
        Assert.Contains(decoded.Solution.Warnings, warning => warning.Code == "success_mismatch");
        Assert.Equal((1, "position"), (decoded.Rung.Next.Number, decoded.Rung.Next.Experiment));
    }

    [Fact]
    public void A_ladder_goes_on_only_as_it_was_begun()
    {
        var circuit = CircuitReport.Run(Shock(), First);
        string decoded = Run(circuit).ToJson();
        AssertRefused(Shock("p^2/2 + 0.01*p"), decoded, "another problem");
        AssertRefused(Shock(tolerance: 1e-2), decoded, "tolerance = 0.004");
        AssertRefused(Shock(), circuit.ToJson(), "no decoded rung");

        JsonNode edited = JsonNode.Parse(decoded);
        edited["ladder"]["rungs"][0]["nu"] = 0.1;
        AssertRefused(Shock(), edited.ToJsonString(), "not the rungs");
    }

    /// <summary>Both files are of examples/ladder.toml in format 1. They must never be written again.</summary>
    [Fact]
    public void A_stored_rung_still_decodes()
    {
        var (exit, output, _) =
            Scratch.Run("decode", DecodeTests.Fixture("rung.json"), DecodeTests.Fixture("rung-counts.json"), "--json");
        Assert.Equal(0, exit);
        Assert.Equal(-0.701094, (double)JsonNode.Parse(output)["points"][0]["value"]["estimate"], 3e-3);
    }

    private static ProblemFile Shock(
        string hamiltonian = "p^2/2", double x = 0.9, double viscosity = 0, double tolerance = 4e-3) =>
        ProblemFile.Parse(FormattableString.Invariant($"""
            [equation]
            hamiltonian = '{hamiltonian}'
            initial = '-cos(pi*x)'
            viscosity = {viscosity}
            time = 0.5
            [domain]
            lower = [-1]
            upper = [1]
            boundary = 'periodic'
            [report]
            points = [[{x}]]
            [method]
            tolerance = {tolerance}
            threads = 1
            max_seconds = 600
            """));

    /// <summary>Draws the shots that a circuit asks for, and decodes them.</summary>
    private static DecodeReport Run(CircuitReport circuit)
    {
        Counts exact = Samples.Probabilities(circuit.Export);
        var random = new RandomStream(circuit.Rung.Request.Number);
        long[] drawn = Draws.Multinomial(random, circuit.Shots.Value, [.. exact.Fractions.Values]);
        var counts = exact.Fractions.Keys.Zip(drawn)
            .Where(entry => entry.Second > 0)
            .ToDictionary(entry => $"0x{entry.First:x}", entry => entry.Second);
        return DecodeReport.Run(DecodeRequest.OfText(circuit.ToJson(), JsonSerializer.Serialize(counts)));
    }

    private static void AssertRefused(ProblemFile file, string after, string cause)
    {
        var fault = Assert.Throws<ProblemException>(() => CircuitReport.Run(file, new() { After = after }));
        Assert.Contains(cause, fault.Message, StringComparison.Ordinal);
    }
}
