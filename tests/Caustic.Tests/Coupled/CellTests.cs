using Caustic.Models;
using Caustic.Models.Data;
using Caustic.Studies.Calibration;

namespace Caustic.Tests.Coupled;

/// <summary>Maps and other arrays of cells, on [−1, 1]².</summary>
public class CellTests
{
    private static readonly double[] Source = [-0.8, -0.55];

    [Theory]
    [InlineData("1", "0.5 - m")]
    [InlineData("1", "min(where(m > 0.5, -1, 1), 5 - x)")]
    [InlineData("1", "0.5 - m + x/100")]
    [InlineData("(1 - m)", null)]
    public void A_diagonal_wall_is_shut_but_for_its_door(string speed, string? obstacle)
    {
        bool[,] walls = Cells(8, 8, (i, j) => i + j == 7 && i != 1);
        Problem problem = Travel(speed, walls, [[0.6, 0.3], [0.9, -0.7]]) with { Domain = Box(obstacle) };
        TravelTimeChecks.SolvesHonestly(problem, 5e-3, CellReferences.AmongWalls(walls, Source), truthError: 1e-6);
    }

    [Fact]
    public void A_door_of_one_cell_is_open_on_a_large_map()
    {
        const int Side = 300, Wall = 170, Door = 261;
        double Face(int index) => 2.0 * index / Side - 1;
        double[] entry = [Face(Wall), Face(Door)], exit = [Face(Wall + 1), Face(Door)];
        Problem problem = Travel("1", Cells(Side, Side, (i, j) => i == Wall && j != Door), [[0.7, -0.2]]);
        TravelTimeChecks.SolvesHonestly(problem with { Domain = Box("0.5 - m") }, 5e-3,
            x => Known.Distance(Source, entry) + Known.Distance(entry, exit) + Known.Distance(exit, x));
    }

    [Fact]
    public void A_room_behind_a_diagonal_wall_is_proved_shut()
    {
        bool[,] walls = Cells(150, 150, (i, j) => i + j == 200);
        Problem problem = Travel("1", walls, [[0.8, 0.8], [0, 0]]) with { Domain = Box("0.5 - m") };
        TravelTimeChecks.SolvesHonestly(
            problem, 5e-3, x => x[0] > 0.5 ? double.PositiveInfinity : Known.Distance(Source, x));
    }

    [Fact]
    public void Cells_that_share_an_edge_in_space_leave_no_gap()
    {
        // Two free columns of a 2×2×2 array meet along its middle line.
        var cells = new SampledData(new NumericArray([0, 0, 1, 1, 1, 1, 0, 0], [2, 2, 2])) { Cells = true };
        Model model = Model.Of(new Problem
        {
            Hamiltonian = "norm(p)",
            Initial = "0",
            Time = 1,
            Data = new Dictionary<string, SampledData> { ["m"] = cells },
            Domain = new Domain([-1, -1, -1], [1, 1, 1]) { Obstacle = "0.5 - m" },
        });
        int Side(params double[] x) => Math.Sign(model.Obstacle.Function.Evaluate(x));
        Assert.Equal([-1, -1, -1], [Side(0, 0, 0), Side(0, 0, 0.7), Side(0.5, -0.5, 0)]);
        Assert.Equal([0, 1], [Side(0, 0.5, 0), Side(0.1, 0.1, 1)]);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(6)]
    public void Two_layers_give_direct_and_head_waves(int columns)
    {
        // The source is in the lower layer, of speed 1. Above y = 0 the speed is 3.
        const double Fast = 3;
        double Truth(double[] x)
        {
            double offset = Math.Abs(x[0] - Source[0]), depths = -Source[1] - x[1];
            double cosine = Math.Sqrt(1 - 1 / (Fast * Fast));
            double head = offset > depths / (Fast * cosine) ? offset / Fast + depths * cosine : double.PositiveInfinity;
            return Math.Min(Known.Distance(Source, x), head);
        }

        double[][] points = [[0.9, -0.1], [-0.5, -0.9], [0.3, -0.34], [0.55, -0.02]];
        Problem problem = Travel("(1 + 2*m)", Cells(columns, 4, (_, j) => j >= 2), points);
        TravelTimeChecks.SolvesHonestly(problem, 1e-4, Truth);
    }

    [Fact]
    public void A_ray_finds_the_best_of_many_sequences_of_cells()
    {
        var random = new Random(3);
        double[,] slowness = Cells(10, 9, (_, _) => 0.5 + random.NextDouble() / 2);
        double[][] points = [.. Enumerable.Range(0, 12).Select(_ => new[] { Coordinate(), Coordinate() })];
        Problem problem = Travel("1/m", slowness, points);

        // The reference is the time of a real path, so no answer may be above it by more than its error.
        // Beside a face it is too long by up to half the space between its stops.
        Func<double[], double> reference = CellReferences.ThroughCells(slowness, Source, stopsPerFace: 64);
        foreach (PointResult point in Known.Solve(problem, 1e-3).Points)
        {
            double longer = reference([.. point.X]);
            Assert.InRange(point.Value.Value.Value, longer - 2e-3, longer + point.Value.Error);
        }

        double Coordinate() => 2 * random.NextDouble() - 1;
    }

    [Fact]
    public void A_region_of_cells_is_reached_at_its_faces()
    {
        bool[,] square = Cells(8, 8, (i, j) => i is 3 or 4 && j is 3 or 4);
        Problem problem = Travel("1", square, [[0.7, 0.1], [-0.6, 0.9]]);
        TravelTimeChecks.SolvesHonestly(problem with { Initial = InitialData.FromRegion("0.5 - m") }, 1e-3,
            x => double.Hypot(Math.Max(Math.Abs(x[0]) - 0.25, 0), Math.Max(Math.Abs(x[1]) - 0.25, 0)));
    }

    [Theory]
    [InlineData(Engine.Grid)]
    [InlineData(Engine.Paths)]
    public void Initial_data_of_cells_jump_at_the_faces(Engine engine)
    {
        // S0 is 0 on [0, 0.5) and 1 elsewhere, so S = min(1, distance²/2t).
        var steps = new SampledData(new NumericArray([1, 1, 0, 1], [1, 4, 1])) { Cells = true };
        var problem = new Problem
        {
            Hamiltonian = "p^2/2",
            Initial = InitialData.FromSampledData(steps),
            Time = 0.25,
            Domain = new Domain([-1], [1]),
            Report = new Report { Points = [[-0.3], [0.9], [-0.9]] },
        };
        Solution solution = Solver.Solve(problem, new SolveOptions { Engine = engine, Threads = 1, MaxSeconds = 600 });
        foreach (var (point, truth) in solution.Points.Zip([0.18, 0.32, 1])) Honesty.Covers(point.Value, truth);
    }

    [Fact]
    public void A_named_axis_of_length_one_is_constant()
    {
        var data = new SampledData(new NumericArray([1, 3], [1, 2])) { Axes = ["t", "x"] };
        var problem = new Problem { Time = 1, Domain = new Domain([-1], [1]) };
        Assert.Equal(2.5, SampledFunction.OfData("c", data, problem).Function.Evaluate([0.5]));
    }

    private static Domain Box(string obstacle) =>
        new([-1, -1], [1, 1], Boundary.Reflecting) { Obstacle = obstacle is null ? null : new Formula(obstacle) };

    private static T[,] Cells<T>(int columns, int rows, Func<int, int, T> value)
    {
        var cells = new T[columns, rows];
        for (int n = 0; n < cells.Length; n++) cells[n / rows, n % rows] = value(n / rows, n % rows);
        return cells;
    }

    private static Problem Travel(string speed, Array cells, double[][] points)
    {
        double[] values = [.. cells.Cast<IConvertible>().Select(cell => cell.ToDouble(null))];
        var array = new NumericArray(values, [cells.GetLength(0), cells.GetLength(1)]);
        return new Problem
        {
            Hamiltonian = $"max(0, {speed}*norm(p) - 1)",
            Initial = InitialData.FromSources(Source),
            Time = Problem.Steady,
            Data = new Dictionary<string, SampledData> { ["m"] = new(array) { Cells = true } },
            Domain = Box(obstacle: null),
            Report = new Report { Points = points },
        };
    }
}
