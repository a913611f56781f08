using System.Text.Json.Nodes;
using Caustic.Tests.Files;

namespace Caustic.Tests.Cli;

/// <summary>The library alone gives what the tool prints.</summary>
public sealed class DocumentTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void A_check_gives_each_engine_a_cost_or_a_refusal()
    {
        string path = scratch.Write("p.toml", """
            [equation]
            lagrangian = "v^2/2"
            initial_gradient = "2 + sin(2*pi*x)"
            time = 1
            floor = "-10"
            [domain]
            lower = 0
            upper = 1
            boundary = "periodic"
            [method]
            engine = "digital"
            """);

        var check = ProblemCheck.Run(ProblemFile.Load(path));

        Assert.Equal(Enum.GetValues<Engine>(), check.Verdicts.Select(verdict => verdict.Engine));
        Assert.All(check.Verdicts, verdict => Assert.NotEqual(verdict.Cost is null, verdict.Refusal is null));
        Assert.Equal(Engine.Digital, check.Chosen);
        Assert.Contains("floor", check.Refusal.Message);
        Assert.Equal(2, Assert.Single((double[])check.Facts["mean_gradient"]), 1e-12);

        (int exit, string output, _) = Scratch.Run("check", path, "--json");
        Assert.Equal(2, exit);
        Assert.Equal(output, check.ToJson());
    }

    [Fact]
    public void A_manifest_is_made_without_the_tool()
    {
        string path = Scratch.Example("small-circuit");
        var circuit = CircuitReport.Run(ProblemFile.Load(path));
        string manifest = circuit.ToJson();
        Assert.Equal(Scratch.Run("circuit", path, "--json", "--qasm", scratch["c.qasm"]).Out, manifest);
    }

    [Fact]
    public void Counts_are_decoded_without_the_tool()
    {
        var request = new DecodeRequest(
            Circuits.DecodeTests.Fixture("position.json"), Circuits.DecodeTests.Fixture("position-counts.json"));
        JsonNode decoded = JsonNode.Parse(DecodeReport.Run(request).ToJson());
        string output = Scratch.Run("decode", request.ManifestPath, request.CountsPath, "--json").Out;
        JsonNode printed = JsonNode.Parse(output);
        Assert.NotEmpty(decoded["points"].AsArray());
        Assert.Equal(printed["points"].ToJsonString(), decoded["points"].ToJsonString());
    }
}
