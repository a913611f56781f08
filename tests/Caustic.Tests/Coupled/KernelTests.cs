using Caustic.Engines.Grids.Eikonal;
using Caustic.Engines.Grids.Obstacles;
using Caustic.Engines.Grids.SemiLagrangian;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Randomness;
using static Caustic.Tests.Coupled.Known;

namespace Caustic.Tests.Coupled;

public class KernelTests
{
    [Theory]
    [InlineData(128, null)]
    [InlineData(256, null)]
    [InlineData(512, null)]
    [InlineData(256, "0.4 - sqrt((x - 1)^2 + y^2)")]
    public void A_step_by_rows_equals_the_step_point_by_point(int width, string? floor)
    {
        Problem problem = Of(Car, "sqrt(x^2 + y^2)", 1, [0, 0, 0]) with { Domain = CarBox };
        if (floor is not null) problem = problem with { Floor = floor };
        var dynamics = new CompiledDynamics(Model.Of(problem));
        var grid = new Grid(CarBox.Axis(0, 11), CarBox.Axis(1, 21), CarBox.Axis(2, 12));
        StepSettings settings = Motion.Measure(dynamics, dynamics.System.Controls, 1).SettingsFor([0.4, 0.2, 0.5], 0.4);
        Assert.True(RowSearch.Suits(settings, null));

        var recursion = BellmanRecursion.Solve(settings, 3, grid, grid, Workers.Single, width);
        var blocks = Enumerable.Range(0, grid.Count).Select(grid.Point).Chunk(TrajectoryBatch.Lanes);
        double[] byPoints = [.. blocks.SelectMany(points => recursion.ValuesAt(points, 3))];
        Assert.All(recursion.FinalValues(grid).Zip(byPoints), pair => Assert.Equal(pair.Second, pair.First, 1e-12));
    }

    [Theory]
    [InlineData("norm(x) - 0.3")]
    [InlineData("min(max(abs(x + y) - 0.01, abs(y) - 0.5), (x - 0.3)^2 + x*y - 0.1)")]
    [InlineData("sin(5*x)*cos(3*y) + exp(x*y)/(2 + x) - tanh(y^3)")]
    [InlineData("where(x < y^2, 1/(x - 0.2), abs(y)^1.5)")]
    [InlineData("mask")]
    [InlineData("mask*x - 0.2")]
    public void An_enclosure_holds_every_value_on_a_segment(string obstacle)
    {
        var random = new RandomStream(1);
        var mask = new NumericArray([.. Enumerable.Range(0, 63).Select(_ => random.Uniform(-1, 1))], [7, 9]);
        Problem problem = From([0, 0], Walk, Points) with { Domain = Box(obstacle: obstacle) };
        problem = problem with { Data = new Dictionary<string, SampledData> { ["mask"] = new(mask) } };
        Expr formula = Model.Of(problem).Obstacle;
        var (low, high) = new SegmentEnclosure(0).Of(formula);
        (Tape bounds, Tape value) = (Segments.TapeOf(low, high, 2), new Tape([formula], Expr.Vector(Kind.X, 2)));
        for (int trial = 0; trial < 300; trial++)
        {
            double length = Math.Pow(10, random.Uniform(-2, 0));
            double[] from = [random.Uniform(-1, 1), random.Uniform(-1, 1)];
            double[] to = [.. from.Select(at => at + length * random.Uniform(-1, 1))];
            double[] range = bounds.Evaluate([.. from, .. to]);
            for (int i = 0; i <= 20; i++)
                Assert.InRange(value.Evaluate(Ray.Between(from, to, i / 20.0))[0], range[0] - 1e-12, range[1] + 1e-12);
        }
    }
}
