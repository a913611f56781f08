using static Caustic.Studies.Calibration.RandomIngredients;

namespace Caustic.Studies.Calibration;

/// <summary>Travel times on maps, and through arrays of cells.</summary>
internal static class CellExercises
{
    /// <summary>From rounding, in a sum of lengths.</summary>
    private const double MapAccuracy = 1e-9;

    private const int StopsPerFace = 64;

    /// <summary>Theory: about a tenth of the time over the stops squared, with room for long cells.</summary>
    private const double MediumAccuracy = 4e-4;

    /// <summary>Nearer to a face than this fraction of a cell, the stops are too coarse for a ray's end.</summary>
    private const double FaceClearance = 0.05;

    /// <summary>Scattered cells, diagonal walls and walls with doors of one cell. Some points are closed off.</summary>
    public static Exercise Map(RandomIngredients random)
    {
        int columns = random.Integer(5, 20), rows = random.Integer(5, 20);
        double density = random.Uniform(0, 0.25);
        var isBlocked = new bool[columns, rows];
        for (int n = 0; n < density * columns * rows; n++) isBlocked[Any(columns), Any(rows)] = true;
        for (int walls = random.Integer(0, 3); walls > 0; walls--)
        {
            var (right, up) = random.OneOf((1, 0), (0, 1), (1, 1), (1, -1));
            int i = Any(columns), j = Any(rows), door = random.Integer(-3, 3);
            for (int step = -columns - rows; step < columns + rows; step++)
            {
                var (x, y) = (i + step * right, j + step * up);
                if (x >= 0 && x < columns && y >= 0 && y < rows) isBlocked[x, y] = step != door;
            }
        }

        double[] FreePoint()
        {
            double[] x = random.Points(2)[0];
            isBlocked[(int)((x[0] + 1) / 2 * columns), (int)((x[1] + 1) / 2 * rows)] = false;
            return x;
        }

        double[] source = FreePoint();
        double[][] points = Repeat(PointsPerExercise, FreePoint);
        var truth = new Lazy<Func<double[], double>>(() => CellReferences.AmongWalls(isBlocked, source));

        // The walls are an obstacle, or cells in which the speed is 0.
        bool isObstacle = random.Chance(0.75);
        NumericArray map = Table(isBlocked, blocked => blocked ? 1 : 0);
        ProblemText problem = From(source, isObstacle ? "1" : "(1 - c)", points, map);
        return new Exercise(problem with { Obstacle = isObstacle ? "0.5 - c" : null }, x => truth.Value(x))
        {
            Accuracy = MapAccuracy,
        };

        int Any(int count) => random.Integer(0, count - 1);
    }

    /// <summary>Layers, a block in a background, or a speed of its own in every cell.</summary>
    public static Exercise Medium(RandomIngredients random)
    {
        int columns = random.Integer(2, 12), rows = random.Integer(2, 12);
        double contrast = random.LogUniform(1.1, 3);
        double Speed() => Math.Round(random.LogUniform(1, contrast), 3);
        double[] layers = Repeat(rows, Speed);
        int left = random.Integer(0, columns - 1), bottom = random.Integer(0, rows - 1);
        double body = random.OneOf(contrast, 1 / contrast);
        Func<int, int, double> speed = random.OneOf<Func<int, int, double>>(
            (_, j) => layers[j],
            (i, j) => i >= left && i < left + 3 && j >= bottom && j < bottom + 3 ? body : 1,
            (_, _) => Speed());

        var slowness = new double[columns, rows];
        for (int i = 0; i < columns; i++)
        {
            for (int j = 0; j < rows; j++) slowness[i, j] = 1 / speed(i, j);
        }

        bool IsClear(double x, int cells) => Math.Abs(Math.IEEERemainder((x + 1) / 2 * cells, 1)) > FaceClearance;
        bool IsJudged(double[] x) => IsClear(x[0], columns) && IsClear(x[1], rows);
        double[] ClearPoint() => Array.Find(random.Points(2), IsJudged) ?? ClearPoint();

        double[] source = ClearPoint();
        var truth = new Lazy<Func<double[], double>>(() => CellReferences.ThroughCells(slowness, source, StopsPerFace));
        ProblemText problem = From(source, "c", Repeat(PointsPerExercise, ClearPoint), Table(slowness, s => 1 / s));

        // A wall that no ray meets leaves the points to the march.
        if (random.Chance(0.3)) problem = problem with { Obstacle = "3 - x1" };
        return new Exercise(problem, x => IsJudged(x) ? truth.Value(x) : double.NaN)
        {
            Accuracy = MediumAccuracy,
            HasGradient = false,
        };
    }

    private static ProblemText From(double[] source, string speed, double[][] points, NumericArray cells) =>
        new ProblemText($"max(0, {speed}*norm(p) - 1)", Problem.Steady, points)
        {
            Sources = [source],
            Arrays = new Dictionary<string, NumericArray> { ["c"] = cells },
            ArraysHaveCells = true,
        }.WithBoundary(Boundary.Reflecting);

    private static NumericArray Table<T>(T[,] cells, Func<T, double> value) =>
        new([.. cells.Cast<T>().Select(value)], [cells.GetLength(0), cells.GetLength(1)]);
}
