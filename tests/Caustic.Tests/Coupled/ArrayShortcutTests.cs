using Caustic.Engines.Grids.Obstacles;
using Caustic.Models;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Interpolation;
using static Caustic.Tests.Coupled.Known;

namespace Caustic.Tests.Coupled;

/// <summary>The quick ways through large arrays, beside the plain ones.</summary>
public class ArrayShortcutTests
{
    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    public void A_block_is_interpolated_as_its_points_are(int dimension)
    {
        const int Count = 127;
        var random = new Random(1);
        var grid = new Grid([.. Enumerable.Range(0, dimension).Select(k => Axis.Over(0, 1, 3 + 2 * k, false))]);
        double[] values = [.. Enumerable.Range(0, grid.Count).Select(_ => random.NextDouble())];
        values[7] = double.PositiveInfinity;

        // Some points lie on faces, and some beyond the ends.
        double[] coordinates = [.. Enumerable.Range(0, dimension * Count).Select(_ => random.Next(-4, 21) / 16.0)];
        int[] starts = [.. Enumerable.Range(0, dimension).Select(k => k * Count)];
        var results = new double[Count];
        MultilinearBlock.At(grid, values, coordinates, starts, results);

        double Plain(int i) => Multilinear.At(grid, values, [.. starts.Select(start => coordinates[start + i])], false);
        Assert.Equal(Enumerable.Range(0, Count).Select(Plain), results);
    }

    [Theory]
    [InlineData(8)]
    [InlineData(21)]
    [InlineData(41)]
    [InlineData(53)]
    public void A_map_cuts_the_edges_that_bisection_does(int nodes)
    {
        static bool IsWall(int i, int j) => i == j || (i is > 11 and < 17 && j is > 1 and < 8);
        double[] cells = [.. Enumerable.Range(0, 400).Select(cell => IsWall(cell / 20, cell % 20) ? 1.0 : 0)];
        var map = new SampledData(new NumericArray(cells, [20, 20])) { Cells = true };
        Problem problem = From([-0.8, 0], Walk, Points) with
        {
            Domain = Box(obstacle: "0.5 - m"),
            Data = new Dictionary<string, SampledData> { ["m"] = map },
        };
        Obstacle obstacle = Obstacle.BetweenWalls(Model.Of(problem));
        Axis axis = Axis.Over(-1, 1, nodes, periodic: false).Padded(2, 2);
        var grid = new Grid([axis, axis]);
        Assert.NotNull(obstacle.Map);

        byte[] cuts = obstacle.CutEdges(grid, Workers.Single);
        var edges = new Segments(2);
        for (int node = 0; node < grid.Count; node++)
        {
            var (i, j) = Math.DivRem(node, axis.Count);
            edges.Add([axis[i], axis[j]], [axis[i + 1], axis[j]]);
            edges.Add([axis[i], axis[j]], [axis[i], axis[j + 1]]);
        }
        obstacle.Block(edges);
        int Bits(int node) => (edges.Costs[2 * node] > 0 ? 1 : 0) | (edges.Costs[2 * node + 1] > 0 ? 2 : 0);
        Assert.Equal(Enumerable.Range(0, grid.Count).Select(node => (byte)Bits(node)), cuts);
    }
}
