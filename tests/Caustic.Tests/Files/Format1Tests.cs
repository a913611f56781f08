using System.Text.Json;
using System.Text.Json.Nodes;
using Caustic.Files;

namespace Caustic.Tests.Files;

/// <summary>What users wrote and stored under format 1 keeps working.</summary>
public class Format1Tests
{
    private static readonly string Folder = Path.Combine(Scratch.Root, "tests", "Caustic.Tests", "Files", "Format1");

    [Fact]
    public void Every_stored_problem_opens() => Assert.All(Directory.GetFiles(Folder, "*.toml"), path =>
    {
        ProblemFile file = ProblemFile.Load(path);
        Assert.NotNull(Solver.Prepare(file.Problem, file.Options).Model.Initial);
    });

    [Fact]
    public void The_stored_problems_and_the_manual_have_every_key()
    {
        string stored = string.Concat(Directory.GetFiles(Folder, "*.toml").Select(File.ReadAllText));
        string manual = File.ReadAllText(Path.Combine(Scratch.Root, "docs", "problem-file.md"));
        Assert.All(ProblemReader.Keys.SelectMany(table => table.Value), key => Assert.Contains($"\n{key} = ", stored));
        Assert.All(ProblemReader.Keys.Where(table => table.Key != "method").SelectMany(table => table.Value),
            key => Assert.Contains($"`{key}`", manual));
    }

    [Theory]
    [InlineData("equation")]
    [InlineData("quantum")]
    public void A_result_has_every_field_of_the_stored_one_and_agrees_with_it(string name)
    {
        JsonNode stored = JsonNode.Parse(File.ReadAllText(Path.Combine(Folder, $"{name}.json")));
        Compare(stored, JsonNode.Parse(Scratch.Run("solve", Path.Combine(Folder, $"{name}.toml"), "--json").Out));
    }

    private static void Compare(JsonNode stored, JsonNode found)
    {
        Assert.True(stored.GetValueKind() == found?.GetValueKind(), stored.GetPath());
        if (stored is JsonArray items)
            for (int i = 0; i < items.Count; i++) Compare(items[i], found[i]);
        else if (stored is JsonObject && stored["estimate"] is { } estimate)
        {
            double errors = (double)stored["error"] + (double)found["error"];
            Assert.Equal((double)estimate, (double)found["estimate"], 3 * errors);
        }
        else if (stored is JsonObject entries)
            foreach (var (key, value) in entries) Compare(value, found[key]);
        else if (stored.GetValueKind() == JsonValueKind.String) Assert.Equal((string)stored, (string)found);
    }
}
