using System.Text.Json.Nodes;
using Caustic.Tests.Files;
using SkiaSharp;

namespace Caustic.Tests.Plots;

/// <summary>--plot and --report, through the command.</summary>
public sealed class PictureCommandTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void One_dimension_has_the_curve_its_slope_and_the_paths_at_each_time() =>
        Assert.Equal(["S at t = 0.1", "∂S/∂x at t = 0.1", "optimal paths from t = 0.1",
            "S at t = 0.3", "∂S/∂x at t = 0.3",
            "optimal paths from t = 0.3"],
            Titles(Waves(1, "times = [0.1]\ntrajectories = true")));

    [Fact]
    public void Many_snapshots_are_thinned_and_keep_both_ends()
    {
        string[] texts = Texts(Waves(1, "times = { count = 31 }"), "--tolerance", "0.01", "--panels", "values");
        Assert.Contains("grid engine; 12 of 31 times", texts);
        Assert.Equal(12, texts.Count(text => text.StartsWith("S at", StringComparison.Ordinal)));
        Assert.Contains("S at t = 0", texts);
        Assert.Contains("S at t = 0.3", texts);
    }

    [Fact]
    public void Three_dimensions_have_three_slices_through_the_first_point() =>
        Assert.Equal(["S at t = 0.3, z = 0.1", "S at t = 0.3, y = 0.1", "S at t = 0.3, x = 0.1"],
            Titles(Waves(3), "--tolerance", "0.01"));

    [Fact]
    public void A_quantum_run_shows_its_density_and_what_is_dark()
    {
        string problem = Waves(1, viscosity: 0.005).Replace("{ all = 0.1 }", "[0], [1]");
        string[] texts = Texts(problem, "--engine", "digital", "--shots", "100000", "--tilt", "none");
        Assert.Subset(texts.ToHashSet(),
            new HashSet<string> { "measured density at t = 0.3", "too dark to see", "dark point", "point" });
    }

    [Fact]
    public void The_nodes_of_a_picture_are_blank_where_no_path_arrives()
    {
        // The front leaves [15, 25] at unit speed, and a wall stops it at 30.
        var problem = new Problem
        {
            Hamiltonian = "abs(p)",
            Initial = InitialData.FromRegion("abs(x - 20) - 5"),
            Time = 10,
            Domain = new Domain([0], [100]) { Obstacle = "abs(x - 30) - 0.001" },
        };
        Field nodes = Solver.Solve(problem, new SolveOptions { Nodes = [101], Steps = 4 }).Nodes!.Value;
        Assert.All((int[])[6, 20, 29], x => Assert.Equal(0, nodes.Values[x], 1e-6));
        Assert.All((int[])[3, 31, 90], x => Assert.Equal(double.PositiveInfinity, nodes.Values[x]));
    }

    [Fact]
    public void With_no_box_the_points_are_drawn() =>
        Assert.Equal(["S at t = 0.3", "∇S at t = 0.3"],
            Titles(Waves(1).Replace("lower = [-1]\nupper = [1]\nboundary = \"periodic\"", "dimension = 8")));

    [Theory]
    [InlineData("grid")]
    [InlineData("digital")]
    public void Drawing_changes_no_answer(string engine)
    {
        string file = scratch.Write("p.toml", Waves(1, viscosity: 0.05));
        string Answer(params string[] flags)
        {
            (int exit, string output, _) = Scratch.Run(["solve", file, "--json", "--engine", engine, .. flags]);
            JsonObject json = JsonNode.Parse(output).AsObject();
            json.Remove("seconds");
            return $"{exit} {json}";
        }
        Assert.Equal(Answer(), Answer("--plot", scratch["p.PNG"], "--report", scratch["p.html"]));
        Assert.InRange(SKBitmap.DecodeBounds(scratch["p.PNG"]).Width, 1000, 4000);
    }

    [Fact]
    public void The_page_holds_the_problem_as_text_and_the_parameters_as_used()
    {
        string file = scratch.Write("p.toml", "# </pre><script>\n[parameters]\na = 1\n" + Waves(1));
        Assert.Equal(0, Scratch.Run("solve", file, "--set", "a=0.75", "--report", scratch["p.html"]).Exit);
        string page = File.ReadAllText(scratch["p.html"]);
        Assert.Contains("# &lt;/pre&gt;&lt;script&gt;", page);
        Assert.Contains("<td>a</td><td>0.75</td>", page);
        Assert.DoesNotContain("<script", page);
    }

    [Theory]
    [InlineData("--plot", "p.jpg", ".png or .svg")]
    [InlineData("--report", "p.pdf", ".html")]
    [InlineData("--plot", "missing/p.png", "folder does not exist")]
    public void A_bad_name_is_refused_and_nothing_is_written(string flag, string name, string remedy)
    {
        string path = scratch.Write("p.toml", Waves(1));
        (int exit, _, string error) = Scratch.Run("solve", path, "--field", scratch["p.npy"], flag,
            scratch[name]);
        Assert.Equal(2, exit);
        Assert.Contains(remedy, error);
        Assert.Equal(["p.toml"], scratch.Names);
    }

    private static string Waves(int dimension, string report = "", double viscosity = 0) => $$"""
        [equation]
        hamiltonian = "norm(p)^2/2"
        initial = "-sum(cos(pi*x))/2"
        time = 0.3
        viscosity = {{viscosity}}
        [domain]
        lower = [{{string.Join(", ", Enumerable.Repeat(-1, dimension))}}]
        upper = [{{string.Join(", ", Enumerable.Repeat(1, dimension))}}]
        boundary = "periodic"
        [report]
        points = [{ all = 0.1 }]
        {{report}}
        """;

    private string[] Texts(string problem, params string[] flags)
    {
        string path = scratch.Write("p.toml", problem);
        (int exit, _, string error) = Scratch.Run(["solve", path, "--plot", scratch["p.svg"], .. flags]);
        Assert.True(exit is 0 or 3, error);
        return DrawingTests.Texts(File.ReadAllText(scratch["p.svg"]));
    }

    private string[] Titles(string problem, params string[] flags) =>
        Array.FindAll(Texts(problem, flags), text => text.Contains(" t = "));
}
