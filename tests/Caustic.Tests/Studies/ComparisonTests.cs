using System.Text.Json;
using Caustic.Tests.Files;

namespace Caustic.Tests.Studies;

public class ComparisonTests
{
    private static string Wave => Scratch.Example("forced-wave");

    private static JsonElement Compare(params string[] args)
    {
        var (exit, output, error) = Scratch.Run(["compare", "--json", "--max-seconds", "300", .. args]);
        Assert.True(exit == 0, error);
        return JsonSerializer.Deserialize<JsonElement>(output);
    }

    private static string[] Each(JsonElement comparison, string list, string key) =>
        [.. comparison.GetProperty(list).EnumerateArray().Select(row => row.GetProperty(key).ToString())];

    [Fact]
    public void All_engines_agree_with_a_known_solution()
    {
        JsonElement comparison = Compare(Wave);
        Assert.Equal(["grid", "paths", "digital", "analog", "circuit", "train"], Each(comparison, "rows", "engine"));
        Assert.All([.. Each(comparison, "rows", "agrees"), .. Each(comparison, "rows", "converged")], answer =>
            Assert.Equal("True", answer));
    }

    [Fact]
    public void A_wrong_exact_solution_is_shown_up()
    {
        using var scratch = new Scratch();
        string text = File.ReadAllText(Wave).Replace("exact = \"", "exact = \"0.01 + ", StringComparison.Ordinal);
        string file = scratch.Write("p.toml", text);
        JsonElement row = Compare(file, "--engines", "grid").GetProperty("rows")[0];
        Assert.False(row.GetProperty("agrees").GetBoolean());
        Assert.Equal(0.01, row.GetProperty("distance").GetDouble(), 1e-4);
    }

    [Fact]
    public void Engines_that_do_not_apply_give_their_reasons()
    {
        string file = Scratch.Example("hjb-100d");
        JsonElement comparison = Compare(file);
        Assert.Equal("paths", comparison.GetProperty("against").GetString());
        Assert.Equal(["grid", "digital", "analog", "circuit", "train"], Each(comparison, "refused", "engine"));
        Assert.Equal(2, Scratch.Run("compare", file, "--engines", "grid").Exit);
    }
}
