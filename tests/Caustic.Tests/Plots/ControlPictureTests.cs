using System.Numerics;
using System.Text.RegularExpressions;
using Caustic.Cli.Plots;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Tests.Files;
using ScottPlot;
using ScottPlot.Plottables;
using SkiaSharp;

namespace Caustic.Tests.Plots;

/// <summary>Named axes, sets, zero sets, histories, cuts, surfaces and the time slider.</summary>
public sealed partial class ControlPictureTests : IDisposable
{
    private static readonly string[] Names = ["east", "north", "up", "charge"];

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Many_times_on_a_line_become_a_history()
    {
        string[] texts = Texts(Reach(1, "times = { count = 21 }"));
        Assert.Equal(["S over time", "∂S/∂east over time", "S at time to go 1", "∂S/∂east at time to go 1"],
            Titles(texts));
        Assert.Subset(texts.ToHashSet(), new HashSet<string> { "east", "time to go", "target", "set to avoid" });
    }

    [Fact]
    public void A_plane_gains_its_zero_sets()
    {
        string[] texts = Texts(Reach(2, "times = { count = 6 }"));
        Assert.Equal(["S at time to go 1", "S = 0 over time"], Titles(texts));
        Assert.Subset(texts.ToHashSet(), new HashSet<string> { "east", "north", "target", "set to avoid" });
    }

    [Fact]
    public void Three_free_axes_gain_a_surface() => Assert.Equal(
        [
            "S at time to go 1, up = 0.5", "S at time to go 1, north = 0.5", "S at time to go 1, east = 0.5",
            "S = 0 at time to go 1",
        ],
        Titles(Texts(Reach(3))));

    [Fact]
    public void Each_slice_of_four_dimensions_has_its_panels()
    {
        string[] texts =
            Texts(Reach(4), "--slice", "up=0,charge=1/4", "--slice", "x3=2,x4=2", "--panels", "zero-sets");
        Assert.Equal(["S = 0 at time to go 1, up = 0, charge = 0.25", "S = 0 at time to go 1, up = 2, charge = 2"],
            Array.FindAll(texts, text => text.Contains("up =")));
        Assert.Single(texts, "S does not change sign here");
    }

    [Theory]
    [InlineData("--slice", "nrth=0", "the nearest is 'north'")]
    [InlineData("--slice", "north=9", "Give from -2 to 2")]
    [InlineData("--slice", "north", "Write AXIS=VALUE")]
    [InlineData("--slice", "north=0,east=0", "Leave one free")]
    [InlineData("--slice", "north=0,north=1", "Repeat the flag")]
    [InlineData("--panels", "surface", "three free axes")]
    [InlineData("--panels", "history", "Hold the others with --slice")]
    [InlineData("--panels", "maps", "Give values, zero-sets")]
    public void A_view_that_cannot_be_drawn_is_refused(string flag, string value, string remedy)
    {
        (int exit, _, string error) =
            Scratch.Run("solve", scratch.Write("p.toml", Reach(2)), "--plot", scratch["p.svg"], flag, value);
        Assert.Equal(2, exit);
        Assert.Contains(remedy, error);
        Assert.Equal(["p.toml"], scratch.Names);
    }

    [Fact]
    public void The_slider_has_a_stop_a_rule_and_a_frame_for_each_time()
    {
        string file = scratch.Write("p.toml", Reach(1, "times = [0.25, 0.5]"));
        Scratch.Run("solve", file, "--report", scratch["p.html"]);
        string page = File.ReadAllText(scratch["p.html"]);

        MatchCollection frames = Frames().Matches(page);
        Assert.Equal(["time to go 0.25", "time to go 0.5", "time to go 1"], frames.Select(m => m.Groups[1].Value));
        byte[][] pictures = [.. frames.Select(frame => Convert.FromBase64String(frame.Groups[2].Value))];
        Assert.Single(pictures.Select(picture => SKBitmap.DecodeBounds(picture).Size).Distinct());
        Assert.NotEqual(pictures[0], pictures[1]);

        foreach (var (index, frame) in frames.Index())
        {
            string state = index == frames.Count - 1 ? " checked" : "";
            Assert.Contains($"aria-label=\"{frame.Groups[1].Value}\"{state}>", page);
            Assert.Contains($"label:nth-child({index + 1}) :checked) + .frames figure:nth-child({index + 1})", page);
        }
        Assert.DoesNotContain("<script", page);
    }

    [Fact]
    public void A_slices_zero_sets_are_the_circles_that_it_cuts_from_growing_spheres()
    {
        const double Height = 0.3;
        Problem problem = Spheres(3);
        Figure figure = Draw(problem, View.Of(problem, [$"z={Height}"], "zero-sets"), [0, 0.4, 1]);

        Coordinates[][] lines = [.. figure.Panels.Single().GetPlottables<Scatter>()
            .Select(line => line.Data.GetScatterPoints().Where(place => place.AreReal).ToArray())];
        Assert.Equal(3, lines.Length);
        static double Distance(Coordinates place) => double.Hypot(double.Hypot(place.X, place.Y), Height);
        foreach (var (line, radius) in lines.Zip([0.5, 0.9, 1.5]))
            Assert.All(line, place => Assert.Equal(radius, Distance(place), 0.03));
    }

    [Fact]
    public void A_history_puts_unevenly_spaced_snapshots_at_their_times()
    {
        Problem problem = Spheres(1);
        Figure figure = Draw(problem, View.Usual, [0, 0.05, 0.1, 0.8, 1]);

        Scatter front = figure.Panels.First().GetPlottables<Scatter>().Single(line => line.LegendText == "S = 0");
        Coordinates[] places = [.. front.Data.GetScatterPoints().Where(place => place.AreReal)];
        Assert.NotEmpty(places);
        Assert.All(places, place => Assert.Equal(0.5 + place.Y, Math.Abs(place.X), 1e-6));
    }

    [Fact]
    public void A_spheres_surface_is_a_disc_about_the_projection_of_its_centre()
    {
        const int Pixels = 120;
        const float Radius = 0.2f;
        var centre = new Vector3(0.7f, 0.4f, 0.3f);
        Grid grid = CrossSection.Across(new Domain([0, 0, 0], [1, 1, 1]), [0, 1, 2], [0, 0, 0], 33);
        double Level(double[] x) => Vector3.Distance(new((float)x[0], (float)x[1], (float)x[2]), centre) - Radius;
        var volume = new CrossSection(grid, [.. Enumerable.Range(0, grid.Count).Select(grid.Point).Select(Level)]);

        var camera = new Camera(Vector3.One);
        using SKBitmap picture =
            new RayCaster(camera, [new Solid(volume, Vector4.One)]).Draw(Pixels, Pixels, Workers.Single);
        float radius = Vector2.Distance(camera.Project(centre + Radius * Camera.Right), camera.Project(centre));
        for (int pixel = 0; pixel < Pixels * Pixels; pixel++)
        {
            (int row, int column) = Math.DivRem(pixel, Pixels);
            Vector2 place = camera.Reach * new Vector2((2f * column + 1) / Pixels - 1, 1 - (2f * row + 1) / Pixels);
            float distance = Vector2.Distance(place, camera.Project(centre)) / radius;
            if (Math.Abs(distance - 1) > 0.05) Assert.Equal(distance < 1, picture.GetPixel(column, row).Alpha > 0);
        }
    }

    [GeneratedRegex("<figcaption>(.*?)</figcaption>.*?base64,(.*?)\"")]
    private static partial Regex Frames();

    /// <summary>Outside the first of them, S = |x| − 1/2 − t.</summary>
    private static Problem Spheres(int dimension) => new()
    {
        Hamiltonian = "norm(p)",
        Initial = "norm(x) - 0.5",
        Time = 1,
        Domain = new Domain([.. Enumerable.Repeat(-2.0, dimension)], [.. Enumerable.Repeat(2.0, dimension)]),
    };

    private static Figure Draw(Problem problem, View view, double[] times)
    {
        static Solution At(double time) => new()
        {
            Time = time,
            Converged = true,
            Evaluator = x => new PointResult(x, Estimate.Of(Math.Sqrt(x.Sum(along => along * along)) - 0.5 - time, 0),
                [.. x.Select(_ => Estimate.Of(0, 0))]),
        };
        Solution solution = At(times[^1]) with { Snapshots = [.. times.Select(At)] };
        return SolutionPlot.Draw(problem, solution, Workers.Single, view);
    }

    private static string Reach(int dimension, string report = "")
    {
        string Each(Func<string, string> item) => string.Join(", ", Names[..dimension].Select(item));
        return $$"""
            [control]
            state = [{{Each(name => $"'{name}'")}}]
            dynamics = [{{Each(name => $"'{name}_rate + gust'")}}]
            controls = { {{Each(name => $"{name}_rate = [-0.6, 0.6]")}} }
            disturbances = { gust = [-0.1, 0.1] }
            goal = "reach"
            target = "norm(x) - 0.7"
            avoid = "east + 1.5"
            time = 1
            [domain]
            lower = [{{Each(_ => "-2")}}]
            upper = [{{Each(_ => "2")}}]
            [report]
            points = [{ all = 0.5 }]
            {{report}}
            [method]
            nodes = {{(dimension < 3 ? 33 : 9)}}
            """;
    }

    private static string[] Titles(string[] texts) =>
        Array.FindAll(texts, text => text.Contains(" over time") || text.Contains(" at time"));

    private string[] Texts(string problem, params string[] flags)
    {
        string path = scratch.Write("p.toml", problem);
        (int exit, _, string error) = Scratch.Run(["solve", path, "--plot", scratch["p.svg"], .. flags]);
        Assert.True(exit is 0 or 3, error);
        return DrawingTests.Texts(File.ReadAllText(scratch["p.svg"]));
    }
}
