using System.Xml.Linq;
using Caustic.Cli.Plots;
using Caustic.Models;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using SkiaSharp;

namespace Caustic.Tests.Plots;

/// <summary>The parts of a picture, on solutions that are known in closed form.</summary>
public class DrawingTests
{
    private static readonly Problem Square = new()
    {
        Hamiltonian = "norm(p)^2/2",
        Initial = "x",
        Time = 1,
        Domain = new Domain([-1, -1], [1, 1]),
    };

    internal static string[] Texts(string svg) =>
        [.. XElement.Parse(svg).Descendants().Where(element => element.Name.LocalName == "text")
            .Select(text => text.Value)];

    [Fact]
    public void A_contour_of_the_distance_is_a_whole_circle()
    {
        var axis = Axis.Over(-1, 1, 65, periodic: false);
        var grid = new Grid(axis, axis);
        double[] distance =
            [.. Enumerable.Range(0, grid.Count).Select(grid.Point).Select(x => double.Hypot(x[0] - 0.2, x[1]))];
        var segments = Contours.Of(axis, axis, distance, 0.61).ToArray();
        Assert.All(segments, segment => Assert.Equal(0.61, double.Hypot(segment.X1 - 0.2, segment.Y1), 1e-3));
        Assert.Equal(Math.Tau * 0.61, segments.Sum(segment => segment.Length), 5e-3);
    }

    [Theory]
    [InlineData(0.5)]
    [InlineData(-0.5)]
    public void A_saddle_cuts_off_the_corners_beyond_the_level(double level)
    {
        var axis = Axis.Over(-1, 1, 2, periodic: false);
        var segments = Contours.Of(axis, axis, [1, -1, -1, 1], level).ToArray();
        Assert.Equal(2, segments.Length);
        Assert.All(segments, segment => Assert.True(segment.Center.X * segment.Center.Y / level > 1));
        Assert.Empty(Contours.Of(axis, axis, [1, -1, -1, double.PositiveInfinity], level));
    }

    [Fact]
    public void A_map_has_x_to_the_right_and_y_upwards()
    {
        Figure figure = Draw(Square, x => x[0] + 2 * x[1]);
        using SKBitmap picture = SKBitmap.Decode(figure.Png());
        int Brightness(double across, double down) =>
            picture.GetPixel((int)(across * picture.Width), (int)(down * picture.Height)).Green;
        int[] rising = [Brightness(0.2, 0.76), Brightness(0.75, 0.76), Brightness(0.2, 0.21), Brightness(0.75, 0.21)];
        Assert.Equal(rising.Order(), rising);
        Assert.Contains("S = 0", Texts(figure.Svg()));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1e-300)]
    [InlineData(-1e200)]
    [InlineData(double.PositiveInfinity)]
    [InlineData(double.NaN)]
    public void A_flat_or_empty_solution_still_draws(double value)
    {
        foreach (Domain domain in (Domain[])[new([0], [1e-9]), new([0, 1e6], [1, 1e6 + 1e-3])])
        {
            string[] texts = Texts(Draw(Square with { Domain = domain }, _ => value).Svg());
            Assert.Contains("S at t = 1", texts);
            Assert.Equal(!double.IsFinite(value), texts.Contains("no path arrives"));
        }
    }

    [Fact]
    public void A_wall_thinner_than_a_pixel_is_drawn()
    {
        const string Wall = "max(abs(x - 0.1234) - 1e-6, abs(y) - 0.5)";
        Problem problem = Square with { Domain = Square.Domain with { Obstacle = Wall } };
        Grid grid = CrossSection.Across(problem.Domain, [0, 1], [0, 0], 101);
        bool[] wall = new Scene(Model.Of(problem), new Solution(), Workers.Single).Obstacle(grid)!;
        double[][] marked = [.. Enumerable.Range(0, grid.Count).Where(node => wall[node]).Select(grid.Point)];
        Assert.InRange(marked.Length, 49, 51);
        Assert.All(marked, x => Assert.Equal(0.12, x[0], 1e-9));
    }

    [Fact]
    public void Nodes_are_interpolated_across_a_periodic_face_and_up_to_a_gap()
    {
        // S = 3x + y rises by 6 over a period, and is unreachable from y = 1 on.
        var nodes = new Grid(Axis.Over(-1, 1, 4, periodic: true), Axis.Over(-1, 1, 3, periodic: false));
        double[] values = [.. Enumerable.Range(0, nodes.Count).Select(nodes.Point)
            .Select(x => x[1] < 1 ? 3 * x[0] + x[1] : double.PositiveInfinity)];
        Grid grid = CrossSection.Across(Square.Domain, [0, 1], [0, 0], 9);
        double[] expected = [.. Enumerable.Range(0, grid.Count).Select(grid.Point)
            .Select(x => x[1] < 1 ? 3 * x[0] + Math.Min(0, x[1]) : double.NaN)];
        var field = new Field(nodes, values, 0);
        Assert.Equal(expected, CrossSection.Interpolate(field, [6, 0], grid, Workers.Single).Values);
    }

    [Fact]
    public void The_density_of_a_parabola_is_the_normal_one()
    {
        Grid grid = CrossSection.Across(Square.Domain, [1], [0.3, 0], 101);
        double[] values = [.. grid.Axes[1].Coordinates().Select(y => Math.Abs(y) > 0.9 ? double.NaN : 700 + y * y / 2)];
        double[] density = new CrossSection(grid, values).Density(nu: 0.01).Values;
        Assert.Equal(1 / Math.Sqrt(Math.Tau * 0.01), density[50], 1e-9);
        Assert.Equal(0, density[0]);
    }

    [Fact]
    public void Text_stays_text_and_values_that_have_no_logarithm_are_left_out()
    {
        const string Label = "</text><script>&amp; ]]> ⟨x²⟩";
        Figure figure = LogLogPlot.Draw(Label, "a\u0001\nb\ud800", "nodes", "error",
            [new(Label, [8, 16, 32], [1e-2, 0, 1e-6]), new("nothing", [8, 16], [double.NaN, -1])]);
        string svg = figure.Svg();
        Assert.Equal(2, Texts(svg).Count(text => text == Label));
        Assert.Contains("a\uFFFD b\uFFFD", Texts(svg));
        Assert.Contains("1e−6", Texts(svg));
        Assert.DoesNotContain("nothing", Texts(svg));
        Assert.DoesNotContain("<script", svg);
    }

    [Fact]
    public void Every_face_that_a_plot_can_ask_for_is_a_shipped_one()
    {
        Assert.True(Lettering.Regular.ContainsGlyphs("∂S/∂x ∇ν⟨⟩±−…²"));
        Assert.Same(Lettering.Bold, ScottPlot.Fonts.GetTypeface("Arial", bold: true, italic: false));
        Assert.Same(Lettering.Regular, ScottPlot.Fonts.GetTypeface(ScottPlot.Fonts.Default, bold: false, italic: true));
    }

    private static Figure Draw(Problem problem, Func<double[], double> value) => SolutionPlot.Draw(problem, new Solution
    {
        Time = 1,
        Converged = true,
        Evaluator = x => new PointResult(x, Estimate.Of(value(x), 0), [.. x.Select(_ => Estimate.Of(0, 0))]),
    }, Workers.Single);
}
