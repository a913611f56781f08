using Caustic.Engines.Grids.Eikonal;
using Caustic.Engines.Grids.Obstacles;
using Caustic.Engines.Grids.SemiLagrangian;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Models.Controls;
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
        var course = new CompiledDynamics(Model.Of(Of(Car, "sqrt(x^2 + y^2)", 1, [0, 0, 0]) with
        {
            Domain = CarBox,
            Floor = floor is null
            ? null
            : (Formula)floor
        }));
        var grid = new Grid(CarBox.Axis(0, 11), CarBox.Axis(1, 21), CarBox.Axis(2, 12));
        StepSettings stride = new Motion(course, course.System.Controls, 1).StrideOn([0.4, 0.2, 0.5], 0.4, 1, 0);
        Assert.True(RowSearch.Suits(stride, null));
        var sweep = new BellmanRecursion(stride, 3, grid, grid, null, Workers.Single, width);
        double[] plain =
            [.. Enumerable.Range(0, grid.Count).Select(grid.Point).Chunk(TrajectoryBatch.Lanes).SelectMany(points => sweep.ValuesAt(points, 3))];
        Assert.All(sweep.Values(grid, 3).Zip(plain), pair => Assert.Equal(pair.Second, pair.First, 1e-12));
    }

    [Theory]
    [InlineData("(2 + x)*norm(p) + y*p1 - 1")]
    [InlineData("max((2 + x)*abs(p1), abs(p2 - y)) + x")]
    [InlineData("(2 + x)*sqrt(p1^2 + p1*p2 + 2*p2^2)")]
    [InlineData("-min(x*p1, -p2)")]
    [InlineData("(cos(x)*p1 + sin(x)*p2)^2/2")]
    [InlineData("(2 + y)*sqrt(1 + norm(p)^2) + abs(p1)")]
    public void The_best_control_gives_back_H(string hamiltonian)
    {
        Model model = Model.Of(Of(hamiltonian, "x", 1, Points));
        ControlSystem system = model.ControlSystem;
        Expr At(Expr formula) => formula.Substitute(Kind.X, k => Points[0][k]).Substitute(Kind.P, k => Points[1][k]);
        var tape =
            new Tape([At(Algebra.Dot(system.Velocity, Expr.Vector(Kind.P, 2)) - system.Cost)], Expr.Vector(Kind.V, system.Controls.Length));
        double[] sweeps = [.. system.Controls.Select(_ => 1000.0)];
        double best = new ControlLattice(system.Controls, sweeps, refines: false).Points.Max(control => tape.Evaluate(control)[0]);
        double exact = At(model.Hamiltonian.WholeFormula).Value;
        Assert.InRange(best, exact - 0.06, exact + 1e-12);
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
        Expr formula = Model.Of(problem with { Data = new Dictionary<string, SampledData> { ["mask"] = new(mask) } }).Obstacle;
        var (low, high) = new SegmentEnclosure(0).Of(formula);
        (Tape bounds, Tape value) = (Segments.TapeOf(low, high, 2), new Tape([formula], Expr.Vector(Kind.X, 2)));
        for (int trial = 0; trial < 300; trial++)
        {
            double length = Math.Pow(10, random.Uniform(-2, 0));
            double[] from = [random.Uniform(-1, 1), random.Uniform(-1, 1)], to =
                [.. from.Select(at => at + length * random.Uniform(-1, 1))];
            double[] range = bounds.Evaluate([.. from, .. to]);
            for (int i = 0; i <= 20; i++)
                Assert.InRange(value.Evaluate(Ray.Between(from, to, i / 20.0))[0], range[0] - 1e-12, range[1] + 1e-12);
        }
    }

    [Fact]
    public void The_front_gives_its_nodes_in_order_of_their_last_values()
    {
        var (random, front) = (new RandomStream(2), new NarrowBand(3000));
        double[] values = [.. Enumerable.Repeat(1.0, 3000)];
        foreach (int node in Enumerable.Range(0, 3000).Concat(Enumerable.Range(0, 2000).Select(_ => random.Next(3000))))
            front.Lower(node, values[node] *= random.NextDouble());
        Assert.Equal(Enumerable.Range(0, 3000).OrderBy(node => values[node]), values.Select(_ => front.Pop()).ToArray());
    }
}
