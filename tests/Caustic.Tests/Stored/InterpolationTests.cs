using Caustic.Numerics.Grids;
using Caustic.Stored;

namespace Caustic.Tests.Stored;

/// <summary>The interpolant of a stored field, on functions that are known at the nodes exactly.</summary>
public class InterpolationTests
{
    private static Frame FrameOf(Func<double[], double> function, params int[] nodes)
    {
        var grid = new Grid(Array.ConvertAll(nodes, count => Axis.Over(-1, 1, count, periodic: false)));
        double[] values = [.. Enumerable.Range(0, grid.Count).Select(node => function(grid.Point(node)))];
        return new Frame(1, new Field(grid, values, error: 0), new double[nodes.Length]);
    }

    private static double[][] States(int dimension, int count = 500)
    {
        var random = new Random(dimension);
        double[] State(int _) => [.. Enumerable.Range(0, dimension).Select(_ => 2 * random.NextDouble() - 1)];
        return [.. Enumerable.Range(0, count).Select(State)];
    }

    private static double Value(Frame frame, params double[] x)
    {
        var value = new double[1];
        frame.Interpolant.Values(x, value);
        return value[0];
    }

    private static double[] Gradient(Frame frame, params double[] x)
    {
        var gradient = new double[x.Length];
        frame.Interpolant.Gradients(x, gradient);
        return gradient;
    }

    private static double Wave(double[] x) => Math.Sin(x.Select((coordinate, k) => (k + 2) * coordinate).Sum());

    [Theory]
    [InlineData(9)]
    [InlineData(7, 9)]
    [InlineData(5, 7, 6)]
    [InlineData(5, 4, 6, 5)]
    [InlineData(4, 3, 4, 2, 5)]
    public void The_kernel_is_the_plain_sum_and_the_gradient_is_its_own(params int[] nodes)
    {
        const double Step = 1e-7;
        Frame frame = FrameOf(Wave, nodes);
        foreach (double[] x in States(nodes.Length, count: 50))
        {
            Assert.Equal(frame.Interpolant.PlainValue(x), Value(frame, x), 1e-13);
            foreach (var (k, slope) in Gradient(frame, x).Index())
            {
                double[] moved = [.. x];
                moved[k] += Step;
                Assert.Equal((Value(frame, moved) - Value(frame, x)) / Step, slope, 1e-4);
            }
        }
    }

    [Fact]
    public void A_batch_on_a_large_field_gives_each_states_own_answers()
    {
        Frame frame = FrameOf(Wave, 15, 14, 13, 12);
        double[][] states = [.. States(4, count: 50), [1, 1, 1, 1], [0, 2, 0, 0], [-1, -1, -1, -1]];
        double[] rows = [.. states.SelectMany(x => x)];
        double[] values = new double[states.Length], gradients = new double[rows.Length];
        frame.Interpolant.Values(rows, values);
        frame.Interpolant.Gradients(rows, gradients);

        Assert.Equal(states.Select(x => Value(frame, x)), values);
        Assert.Equal(states.SelectMany(x => Gradient(frame, x)), gradients);
    }

    [Fact]
    public void It_takes_the_nodes_values_and_is_continuous_across_faces()
    {
        Frame frame = FrameOf(x => Math.Abs(Wave(x)), 9, 9);
        Assert.Equal(Math.Abs(Wave([0.25, 1])), Value(frame, 0.25, 1), 1e-14);
        foreach (double[] x in States(1, count: 50))
            Assert.Equal(Value(frame, 0.25 - 1e-12, x[0]), Value(frame, 0.25 + 1e-12, x[0]), 1e-10);
    }

    [Fact]
    public void It_is_of_third_order()
    {
        double LargestError(Frame frame) => States(2, 4000).Max(x => Math.Abs(Value(frame, x) - Wave(x)));
        double order = Math.Log2(LargestError(FrameOf(Wave, 33, 33)) / LargestError(FrameOf(Wave, 129, 129))) / 2;
        Assert.InRange(order, 2.7, 3.3);
    }

    [Theory]
    [InlineData("smooth")]
    [InlineData("kink")]
    [InlineData("cone")]
    [InlineData("jump")]
    public void The_error_covers_the_truth_and_is_not_far_above_it(string kind)
    {
        double Function(double[] x) => kind switch
        {
            "smooth" => Wave(x),
            "kink" => Math.Min(Wave(x), 0.3 * x[0] - x[1]),
            "cone" => double.Hypot(x[0] - 0.013, x[1] + 0.21),
            _ => x[0] + 0.37 * x[1] > 0.1 ? 1 + x[1] : 0,
        };
        Frame frame = FrameOf(Function, 41, 33);
        double[][] states = States(2, 4000);
        double[] truths = Array.ConvertAll(states, x => Math.Abs(Value(frame, x) - Function(x)));
        double[] errors = Array.ConvertAll(states, x => frame.Error.At(x));

        Assert.True(truths.Zip(errors).Count(pair => pair.First > 3 * pair.Second + 1e-14) <= 4);
        Assert.InRange(errors.Average() / truths.Average(), 1, 20);
    }

    [Fact]
    public void Beside_a_kink_the_gradient_is_that_of_the_near_side()
    {
        // The kink runs along the nodes, where central differences would give no slope at all.
        Frame frame = FrameOf(x => Math.Abs(x[1]) + x[0] * x[0], 21, 21);
        Assert.Equal(1, Gradient(frame, 0.33, 1e-9)[1], 1e-12);
        Assert.Equal(-1, Gradient(frame, 0.33, -1e-9)[1], 1e-12);
    }

    [Fact]
    public void A_periodic_axis_wraps_and_gains_its_offset()
    {
        static double Function(double x) => 1.5 * x + Math.Sin(Math.PI * x);
        var axis = Axis.Over(-1, 1, 128, periodic: true);
        var frame = new Frame(1, new Field(new Grid(axis), Array.ConvertAll(axis.Coordinates(), Function), 0), [3]);
        foreach (double x in (double[])[-7.3, -1 - 1e-17, -1e-300 - 1, 0.999, 1, 12.5])
        {
            Assert.Equal(Function(x), Value(frame, x), 1e-5);
            Assert.Equal(1.5 + Math.PI * Math.Cos(Math.PI * x), Gradient(frame, x)[0], 1e-2);
        }
        Assert.True(double.IsNaN(Value(frame, double.PositiveInfinity)));
    }

    [Fact]
    public void S_rises_towards_nodes_that_have_no_value()
    {
        Frame frame = FrameOf(x => x[1] > 0.05 ? double.PositiveInfinity : x[0], 21, 21);
        Assert.True(Gradient(frame, 0.33, 0.02)[1] > 0);
        Assert.Equal(0.33, Value(frame, 0.33, 0.02), frame.Error.At([0.33, 0.02]));
        Assert.Equal(0.33, Value(frame, 0.33, -0.02), 1e-14);
        Assert.Equal(double.PositiveInfinity, Value(frame, 0.33, 0.5));
    }
}
