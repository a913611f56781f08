using Caustic.Engines.Grids.Splitting;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Tests.Classical;
using CsCheck;
using static System.Math;

namespace Caustic.Tests.Numerics;

public class LineKernelTests
{
    public static MatrixTheoryData<int, bool> Widths => new([128, 256, 512], [false, true]);

    private static double[] Run(ILineKernel kernel, double[] values)
    {
        values.CopyTo(kernel.Input);
        return kernel.Transform(values.Length).ToArray();
    }

    [Theory]
    [MemberData(nameof(Widths))]
    public void The_soft_minimum_equals_the_plain_sum(int width, bool closed) =>
        Gen.Select(Gen.Double[-1, 1].Array[1, 70], Gen.Double[-1, 2], Gen.Double[-9, 9], Gen.Double[-3, 0])
            .Sample((values, a, centre, power) =>
        {
            const int Reach = 130;
            var (temperature, inertia, n) = (Pow(10, power), Pow(10, a), values.Length);
            double[] fast =
                Run(new SoftMinimum(new Parabola(inertia, centre, 0.7, Reach), temperature, n, closed, width), values);
            for (int i = 0; i < n; i++)
            {
                double[] terms = [.. (closed ? Enumerable.Range(i - Reach, 2 * Reach) : Enumerable.Range(0, n))
                    .Select(j => values[(j % n + n) % n] + Pow(i - j - centre, 2) / (2 * inertia) + 0.7)];
                double least = terms.Min();
                Assert.Equal(least - temperature * Log(terms.Sum(term => Exp((least - term) / temperature))), fast[i],
                    1e-13 * (10 + least));
            }
        }, seed: "0000soft0001", iter: 60, threads: 1);

    [Theory]
    [MemberData(nameof(Widths))]
    public void The_envelope_equals_the_plain_minimum_through_shocks(int width, bool closed)
    {
        const int N = 200;
        static double Height(double j) => Min(Cos(Tau * j / N), 0.3 + 0.5 * Sin(2 * Tau * j / N));
        double[] values = [.. Enumerable.Range(0, N).Select(j => Height(j))];
        double[] fast = Run(new EnvelopePass(KineticTerm.Square([1]), 30, 0, 1, N, closed, width), values);
        foreach (int i in closed ? Enumerable.Range(0, N) : Enumerable.Range(40, N - 80))
            Assert.Equal(GridTruth.Least(y => Height(y) + (i - y) * (i - y) / 1800, i - 80, i + 80), fast[i], 1e-6);
        Assert.Equal(Run(new EnvelopePass(KineticTerm.Square([1]), 30, 0, 1, N, closed, 128), values), fast,
            (a, b) => Abs(a - b) < 1e-14);
    }

    [Theory]
    [InlineData(true, true, 1, -2)]
    [InlineData(true, false, 3, 1)]
    [InlineData(false, false, -1, 1)]
    [InlineData(false, true, 0, -1)]
    [InlineData(false, true, 1, 0)]
    public void Lines_visit_every_node_once_and_in_order(bool firstWraps, bool secondWraps, int across, int along)
    {
        var grid = new Grid(new Axis(0, 1, 6, firstWraps), new Axis(0, 1, 9, secondWraps));
        double[] nodes = [.. Enumerable.Range(0, grid.Count).Select(node => (double)node)];
        var recorder = new Recorder();
        new Lines(grid, [across, along]).Transform(nodes, Workers.Single, () => recorder);
        Assert.Equal(nodes, recorder.Seen.SelectMany(line => line).Order());
        Assert.All(recorder.Seen.SelectMany(line => line.Zip(line.Skip(1))),
            pair => Assert.Equal(((int)pair.First / 9 + across + 6) % 6 * 9 + ((int)pair.First % 9 + along + 9) % 9,
                pair.Second));
    }

    private sealed class Recorder : ILineKernel
    {
        private readonly double[] buffer = new double[100];

        public List<double[]> Seen { get; } = [];
        public Span<double> Input => buffer;

        public ReadOnlySpan<double> Transform(int length)
        {
            Seen.Add(buffer[..length]);
            return Seen[^1];
        }
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void Lines_that_go_in_tiles_are_each_transformed_once(int axis)
    {
        var grid = new Grid([.. ((int[])[19, 31, 53]).Select(count => Axis.Over(0, 1, count, periodic: false))]);
        double[] nodes = [.. Enumerable.Range(0, grid.Count)];
        int last = grid.Axes[axis].Cells;
        new Lines(grid, [1 - axis, axis, 0]).Transform(nodes, new Workers(2), () => new Reversal(last + 1));

        double Mirrored(int node) => node + (last - 2 * grid.IndexAlong(node, axis)) * grid.Strides[axis];
        Assert.Equal(Enumerable.Range(0, grid.Count).Select(Mirrored), nodes);
    }

    private sealed class Reversal(int longest) : ILineKernel
    {
        private readonly double[] line = new double[longest];

        public Span<double> Input => line;

        public ReadOnlySpan<double> Transform(int length)
        {
            Array.Reverse(line, 0, length);
            return line.AsSpan(0, length);
        }
    }
}
