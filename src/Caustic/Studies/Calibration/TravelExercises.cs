using static System.FormattableString;
using static Caustic.Studies.Calibration.FileText;
using static Caustic.Studies.Calibration.LineReferences;
using static Caustic.Studies.Calibration.RandomIngredients;

namespace Caustic.Studies.Calibration;

/// <summary>Travel times in the plane, whose truths come from geometry and Fermat's principle.</summary>
internal static class TravelExercises
{
    /// <summary>From rounding: acos and acosh lose digits near 1.</summary>
    private const double Accuracy = 1e-11;

    /// <summary>From rounding: on an edge, a tangent and an arc of about √rounding do not quite cancel.</summary>
    private const double EdgeAccuracy = 1e-8;

    /// <summary>From rounding: a point this little inside an obstacle lies on its edge.</summary>
    private const double EdgeSlack = 1e-14;

    /// <summary>The speed grows linearly with depth, so that rays are arcs of circles.</summary>
    public static Exercise Gradient(RandomIngredients random)
    {
        double gradient = random.Uniform(0.1, 0.4);
        double speed = random.LogUniform(0.1, 10);
        double[] source = random.Points(2, -0.5, 0.5)[0];

        string formula = Invariant($"{speed}*max(1 + {gradient}*x2, 0.2)");
        Exercise exercise = From(source, formula, random.Points(2), x => AlongArc(source, x, gradient) / speed);
        return exercise with { Size = 1 / speed };
    }

    /// <summary>The same speed as an array, with up to hundreds of receivers.</summary>
    public static Exercise Survey(RandomIngredients random)
    {
        // Arcs between points of this square stay inside the box.
        const double Inner = 0.6;
        double gradient = random.Uniform(0.1, 0.4);
        double[] source = random.Points(2, -Inner, Inner)[0];
        int rows = random.Integer(5, 40);
        int columns = random.Integer(5, 40);
        double[][] receivers = Repeat((int)random.LogUniform(20, 400), () => random.Points(2, -Inner, Inner)[0]);

        double Truth(double[] x) => x.Max(Math.Abs) <= Inner ? AlongArc(source, x, gradient) : double.NaN;

        NumericArray speeds = Table(rows, columns, (_, j) => 1 + gradient * Node(j, columns));
        return WithArray(From(source, "c", receivers, Truth), "c", speeds);
    }

    /// <summary>A rough array of speeds, for which no truth is known.</summary>
    public static Exercise RoughModel(RandomIngredients random)
    {
        int rows = random.Integer(8, 24);
        int columns = random.Integer(8, 24);
        double roughness = random.Uniform(0.03, 0.2);
        double Speed(int i, int j) => Math.Round(1 + 0.2 * Node(j, columns) + random.Uniform(-roughness, roughness), 3);

        Exercise exercise = From(random.Points(2)[0], "c", random.Points(2), truth: null);
        return WithArray(exercise, "c", Table(rows, columns, Speed));
    }

    /// <summary>Distances round a disc at the origin from a source on its left: a line, or tangents and arc.</summary>
    public static Exercise Disc(RandomIngredients random, bool onSurface)
    {
        double radius = random.Uniform(0.15, 0.4);
        double sourceRadius = random.Uniform(0.6, 0.9);
        double[] OnRight() => [random.Uniform(radius + 0.1, 0.9), random.Uniform(-0.9, 0.9)];
        double[] OnEdge(double angle) => [radius * Math.Cos(angle), radius * Math.Sin(angle)];
        double[][] points = Repeat(PointsPerExercise, () => onSurface ? OnEdge(random.Uniform(-3, 3)) : OnRight());

        double TangentLength(double fromRadius) => Math.Sqrt(fromRadius * fromRadius - radius * radius);
        double Truth(double[] x)
        {
            if (double.Hypot(x[0], x[1]) < radius - EdgeSlack) return double.NaN;
            double pointRadius = Math.Max(radius, double.Hypot(x[0], x[1]));
            double angleFromSource = Math.Abs(Math.Atan2(x[1], -x[0]));
            double arc = angleFromSource - Math.Acos(radius / sourceRadius) - Math.Acos(radius / pointRadius);
            if (arc <= 0) return double.Hypot(x[0] + sourceRadius, x[1]);
            return TangentLength(sourceRadius) + TangentLength(pointRadius) + radius * arc;
        }

        Exercise exercise = From([-sourceRadius, 0], "1", points, Truth);
        if (onSurface) exercise = exercise with { Accuracy = EdgeAccuracy };
        return exercise.With(problem => problem with { Obstacle = Invariant($"norm(x) - {radius}") });
    }

    /// <summary>A source and receivers on a hill, under which every chord lies.</summary>
    public static Exercise Hill(RandomIngredients random)
    {
        double height = random.Uniform(0.1, 0.8);
        double Ground(double x) => height * Math.Cos(Math.PI * x / 2);
        double[] OnGround(double x) => [x, Ground(x)];
        double[] source = OnGround(random.Uniform(-0.9, 0.9));
        double[][] points = Repeat(PointsPerExercise, () => OnGround(random.Uniform(-0.9, 0.9)));

        double Truth(double[] x) => x[1] <= Ground(x[0]) + EdgeSlack ? Distance(source, x) : double.NaN;

        Exercise exercise = From(source, "1", points, Truth).WithBoundary(Boundary.Reflecting);
        return exercise.With(problem => problem with { Obstacle = Invariant($"{height}*cos(pi*x1/2) - x2") });
    }

    /// <summary>A thin wall with a narrow door, by a formula. Some are shut, so that no path passes.</summary>
    public static Exercise Door(RandomIngredients random)
    {
        double wall = random.Uniform(-0.3, 0.3);
        double halfThickness = random.LogUniform(0.003, 0.1);
        double door = random.Uniform(-0.6, 0.6);
        double halfWidth = random.LogUniform(0.004, 0.15);
        bool isShut = random.Chance(0.3);

        string slab = Invariant($"abs(x1 - {wall}) - {halfThickness}");
        string obstacle = isShut ? slab : Invariant($"max({slab}, {halfWidth} - abs(x2 - {door}))");
        (double, double)? opening = isShut ? null : (door - halfWidth, door + halfWidth);
        return ThroughWall(random, wall - halfThickness, wall + halfThickness, opening)
            .With(problem => problem with { Obstacle = obstacle });
    }

    /// <summary>The same by a mask, whose wall fills the cells on both sides of a row of ones.</summary>
    public static Exercise MaskedDoor(RandomIngredients random)
    {
        int nodes = random.OneOf(11, 17, 21, 30);
        int row = nodes / 2 + random.Integer(-1, 1);
        int first = random.Integer(2, nodes - 5);
        int last = first + random.Integer(-1, 2);

        NumericArray mask = Table(nodes, nodes, (i, j) => i == row && (j < first || j > last) ? 1 : 0);
        (double, double)? opening = last < first ? null : (Node(first, nodes), Node(last, nodes));
        Exercise exercise = ThroughWall(random, Node(row - 1, nodes), Node(row + 1, nodes), opening);
        return WithArray(exercise, "mask", mask).With(problem => problem with { Obstacle = "-mask" });
    }

    /// <summary>Distances from a region: one node of an array, a tiny disc, or half of an array of ±1.</summary>
    public static Exercise Region(RandomIngredients random)
    {
        int nodes = random.OneOf(11, 17, 21, 30);
        int row = random.Integer(1, nodes - 3);
        int column = random.Integer(1, nodes - 2);
        double[] centre = [Node(row, nodes), Node(column, nodes)];
        double radius = random.LogUniform(0.001, 0.05);
        double halfway = (Node(row, nodes) + Node(row + 1, nodes)) / 2;
        double[][] points = random.Points(2);

        Exercise Of(string region, Func<double[], double> signedDistance)
        {
            var problem = new ProblemText(Eikonal("1"), Problem.Steady, points) { Region = region };
            return new Exercise(problem, x => Math.Max(0, signedDistance(x))) { Accuracy = Accuracy };
        }
        NumericArray oneZero = Table(nodes, nodes, (i, j) => i == row && j == column ? 0 : 1);
        NumericArray halves = Table(nodes, nodes, (i, _) => i <= row ? -1 : 1);
        return random.OneOf(
            WithArray(Of("phi", x => Distance(centre, x)), "phi", oneZero),
            WithArray(Of("phi", x => x[0] - halfway), "phi", halves),
            Of(Invariant($"norm(x - {List(centre)}) - {radius}"), x => Distance(centre, x) - radius));
    }

    /// <summary>A fast layer, thin or thick, below the source. It refracts rays, and carries a head wave.</summary>
    public static Exercise Layers(RandomIngredients random)
    {
        double top = random.Uniform(-0.2, 0.4);
        double bottom = Math.Round(top - random.OneOf(random.LogUniform(0.004, 0.1), 3), 4);
        double speed = random.Uniform(1.3, 4);
        double[] source = [random.Uniform(-0.9, 0.9), Math.Round(top + random.Uniform(0.05, 0.5), 3)];

        double Truth(double[] x)
        {
            double exitLevel = Math.Clamp(x[1], bottom, top);
            double Through(double entry, double exit) => double.Hypot(entry - source[0], top - source[1])
                + double.Hypot(exit - entry, exitLevel - top) / speed + double.Hypot(x[0] - exit, x[1] - exitLevel);
            return Math.Min(Distance(source, x), LeastOverPairs(Through, -1, 1));
        }

        string formula = Invariant($"where({bottom} <= x2 <= {top}, {speed}, 1)");
        return From(source, formula, random.Points(2), Truth).WithBoundary(Boundary.Reflecting);
    }

    /// <summary>
    /// A front of speed 1 in a wind w arrives at the least T with |x − wT| = T. In a wind above that speed it never
    /// leaves a cone.
    /// </summary>
    public static Exercise Wind(RandomIngredients random)
    {
        double strength = random.OneOf(random.Uniform(0.1, 0.7), random.Uniform(0.7, 0.92), random.Uniform(0.1, 0.9),
            random.Uniform(1.1, 1.6));
        double direction = random.OneOf(0, random.Uniform(0, 6));
        double[] wind = [Math.Round(strength * Math.Cos(direction), 3), Math.Round(strength * Math.Sin(direction), 3)];
        double[] source = Repeat(2, () => random.Place() / 2);

        double Truth(double[] x)
        {
            double squaredDistance = Math.Pow(Distance(source, x), 2);
            double downwind = wind[0] * (x[0] - source[0]) + wind[1] * (x[1] - source[1]);
            double discriminant = downwind * downwind + (1 - wind[0] * wind[0] - wind[1] * wind[1]) * squaredDistance;
            double rate = downwind + Math.Sqrt(discriminant);
            return rate > 0 ? squaredDistance / rate : double.PositiveInfinity;
        }

        string hamiltonian = $"max(0, norm(p) + {Combination(wind, "p")} - 1)";
        bool isSlowUpwind = strength is > 0.7 and < 1;
        Exercise exercise = From(source, "1", random.Points(2), Truth) with { Size = isSlowUpwind ? 3 : 1 };
        return exercise.With(problem => problem with { Hamiltonian = hamiltonian });
    }

    /// <summary>From the left of a wall between two values of x1, with an opening between two values of x2.</summary>
    private static Exercise ThroughWall(
        RandomIngredients random, double left, double right, (double Lower, double Upper)? opening)
    {
        double[] Between(double lower, double upper) => [random.Uniform(lower, upper), random.Uniform(-0.9, 0.9)];
        double[] source = Between(-0.95, left - 0.05);
        double[][] points = [Between(-0.95, left - 0.01), Between(right + 0.01, 0.95), Between(right + 0.01, 0.95)];

        double Truth(double[] x)
        {
            if (x[0] < left - EdgeSlack) return Distance(source, x);
            if (x[0] <= right + EdgeSlack) return double.NaN;
            if (opening is not var (lower, upper)) return double.PositiveInfinity;

            double Through(double entry, double exit) => double.Hypot(left - source[0], entry - source[1])
                + double.Hypot(right - left, exit - entry) + double.Hypot(x[0] - right, x[1] - exit);
            return LeastOverPairs(Through, lower, upper);
        }
        return From(source, "1", points, Truth).WithBoundary(Boundary.Reflecting);
    }

    /// <summary>The least of a convex function of two arguments, both in one interval.</summary>
    private static double LeastOverPairs(Func<double, double, double> function, double lower, double upper) =>
        ConvexMinimum(first => ConvexMinimum(second => function(first, second), lower, upper), lower, upper);

    /// <summary>The travel time at the speed 1 + gradient·x2.</summary>
    private static double AlongArc(double[] source, double[] x, double gradient)
    {
        double speeds = (1 + gradient * x[1]) * (1 + gradient * source[1]);
        return 2 * Math.Asinh(gradient * Distance(source, x) / (2 * Math.Sqrt(speeds))) / gradient;
    }

    private static double Distance(double[] from, double[] to) => double.Hypot(to[0] - from[0], to[1] - from[1]);

    private static string Eikonal(string speed) => $"max(0, {speed}*norm(p) - 1)";

    private static Exercise From(double[] source, string speed, double[][] points, Func<double[], double>? truth) =>
        new(new ProblemText(Eikonal(speed), Problem.Steady, points) { Sources = [source] }, truth)
        {
            Accuracy = Accuracy,
        };

    private static double Node(int index, int nodes) => 2.0 * index / (nodes - 1) - 1;

    private static NumericArray Table(int rows, int columns, Func<int, int, double> sample) =>
        new([.. Enumerable.Range(0, rows * columns).Select(i => sample(i / columns, i % columns))], [rows, columns]);

    /// <summary>An array ends with the box, so paths are kept inside.</summary>
    private static Exercise WithArray(Exercise exercise, string name, NumericArray array) => exercise
        .WithBoundary(Boundary.Reflecting)
        .With(problem => problem with { Arrays = new Dictionary<string, NumericArray> { [name] = array } });
}
