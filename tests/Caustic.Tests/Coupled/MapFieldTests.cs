using static Caustic.Tests.Coupled.Known;

namespace Caustic.Tests.Coupled;

/// <summary>Fields on maps, against the shortest paths of the graph of the corners that see each other.</summary>
public class MapFieldTests
{
    private const int Width = 40, Height = 24;
    private const double Far = double.PositiveInfinity;

    /// <summary>Corners and nodes are moved off the faces by about this much, so that each lies in a cell.</summary>
    private const double Nudge = 1e-8;

    private static readonly (double X, double Y) Source = (36.3, 2.6);

    [Fact]
    public void A_node_on_the_corner_of_a_door_is_reached()
    {
        double[] cells = new double[6 * 20];
        for (int column = 0; column < 20; column++) cells[4 * 20 + column] = column == 9 ? 0 : 1;
        var map = new SampledData(new NumericArray(cells, [6, 20])) { Cells = true };
        Problem problem = From([0.8, 0.2], "max(0, (1 - m)*norm(p) - 1)", [[0, 0]]) with
        {
            Time = Problem.Steady,
            Domain = new Domain([-1, -1], [1, 1], Boundary.Reflecting),
            Data = new Dictionary<string, SampledData> { ["m"] = map },
            Report = new Report { Field = true, FieldNodes = [7] },
        };
        Field field = Solver.Solve(problem, new() { Tolerance = 0.005, MaxSeconds = 600 }).Field!;

        // The way runs from the source to the door's near corner at (2/3, 0), and along its side to (1/3, 0).
        Assert.Equal(double.Hypot(0.8 - 2 / 3.0, 0.2) + 1 / 3.0, field.Items[4 * 7 + 3], 0.02);
    }

    [Theory]
    [InlineData(1, 12, 8)]
    [InlineData(2, 12, 8)]
    [InlineData(3, 60, 2)]
    [InlineData(4, 150, 1)]
    public void Nodes_on_a_maps_corners_give_a_small_and_honest_error(int seed, int blocks, int maxSide)
    {
        bool[,] walls = Walls(new Random(seed), blocks, maxSide);
        double[] cells = [.. walls.Cast<bool>().Select(isWall => isWall ? 1.0 : 0)];
        var map = new SampledData(new NumericArray(cells, [Width, Height])) { Cells = true };
        Problem problem = From([Source.X, Source.Y], Walk, [[1, 1]]) with
        {
            Time = Problem.Steady,
            Domain = new Domain([0, 0], [Width, Height], Boundary.Reflecting) { Obstacle = "0.5 - m" },
            Data = new Dictionary<string, SampledData> { ["m"] = map },
            Report = new Report { Field = true },
        };
        Solution solution = Solver.Solve(problem, new() { Tolerance = 0.02, MaxSeconds = 600 });
        Field field = solution.Field!;

        List<((double X, double Y) Corner, double Time)> corners = ReachedCorners(walls);
        List<double> errors = [];
        for (int node = 0; node < field.Items.Length; node += 13)
        {
            double[] x = field.Grid.Point(node);
            double exact = corners.Min(from => from.Time + Sight(walls, from.Corner, (x[0] + Nudge, x[1] + Nudge)));
            bool isOnCorner = double.IsInteger(Math.Round(x[0], 6)) && double.IsInteger(Math.Round(x[1], 6));
            if (double.IsFinite(exact) && !isOnCorner) errors.Add(Math.Abs(field.Items[node] - exact));
        }

        Assert.True(solution.Converged);
        Assert.Equal(0, (field.Grid.Shape[0] - 1) % Width);
        Assert.InRange(field.Grid.Shape[0], 0, 8 * Width + 1);
        Assert.InRange(errors.Average(), 0, Math.Min(field.Error, 2e-3));
    }

    private static bool[,] Walls(Random random, int blocks, int maxSide)
    {
        var walls = new bool[Width, Height];
        for (int block = 0; block < blocks; block++)
        {
            int left = random.Next(Width), right = Math.Min(Width, left + 1 + random.Next(maxSide));
            int bottom = random.Next(Height), top = Math.Min(Height, bottom + 1 + random.Next(maxSide));
            for (int i = left; i < right; i++)
            {
                for (int j = bottom; j < top; j++) walls[i, j] = double.Hypot(i - Source.X, j - Source.Y) > 3;
            }
        }
        return walls;
    }

    /// <summary>Dijkstra's algorithm.</summary>
    private static List<((double X, double Y) Corner, double Time)> ReachedCorners(bool[,] walls)
    {
        Dictionary<(double X, double Y), double> open = new() { [Source] = 0 };
        for (int i = 1; i < Width; i++)
        {
            for (int j = 1; j < Height; j++)
            {
                (int I, int J)[] around = [(i - 1, j - 1), (i - 1, j), (i, j - 1), (i, j)];
                if (Array.FindAll(around, cell => walls[cell.I, cell.J]) is [var (wallI, wallJ)])
                    open[(i + 9 * Nudge * (i - wallI - 0.5), j + 7 * Nudge * (j - wallJ - 0.5))] = Far;
            }
        }

        List<((double X, double Y), double)> reached = [];
        while (open.Count > 0 && open.MinBy(pair => pair.Value) is (var next, < Far and var time))
        {
            open.Remove(next);
            reached.Add((next, time));
            foreach (var other in open.Keys) open[other] = Math.Min(open[other], time + Sight(walls, next, other));
        }
        return reached;
    }

    /// <summary>The length of a segment; +∞ if it crosses a wall.</summary>
    private static double Sight(bool[,] walls, (double X, double Y) from, (double X, double Y) to)
    {
        static double Exit(int cell, double from, double to) =>
            cell == (int)to ? Far : ((to > from ? cell + 1 : cell) - from) / (to - from);

        for (int i = (int)from.X, j = (int)from.Y; !walls[Math.Min(i, Width - 1), Math.Min(j, Height - 1)];)
        {
            if (i == (int)to.X && j == (int)to.Y) return double.Hypot(to.X - from.X, to.Y - from.Y);
            if (Exit(i, from.X, to.X) < Exit(j, from.Y, to.Y)) i += Math.Sign(to.X - from.X);
            else j += Math.Sign(to.Y - from.Y);
        }
        return Far;
    }
}
