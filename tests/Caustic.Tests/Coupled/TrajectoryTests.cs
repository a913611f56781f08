using static Caustic.Tests.Coupled.Known;

namespace Caustic.Tests.Coupled;

/// <summary>
/// Each path is replayed under the problem's own dynamics and costs, written out here, and must
/// give back S.
/// </summary>
public class TrajectoryTests
{
    /// <summary>The middle of a piece of a path, its velocity and its duration.</summary>
    private sealed record Piece(double[] X, double[] V, double Duration, double[] From, double[] To)
    {
        public IEnumerable<double[]> Samples =>
            Enumerable.Range(0, 2001).Select(i => From.Zip(To, (a, b) => a + (b - a) * i / 2000).ToArray());
    }

    private static Problem WithTrajectories(Problem problem) =>
        problem with { Report = problem.Report with { Trajectories = true } };

    private static void Replays(Problem problem, double tolerance, Func<Piece[], double[], double> cost)
    {
        foreach (PointResult point in Solve(WithTrajectories(problem), tolerance).Points)
        {
            Trajectory path = point.Trajectory;
            Piece[] pieces = [.. Enumerable.Range(1, path.T.Count - 1).Select(n => new Piece(
                [.. path.X[n - 1].Zip(path.X[n], (a, b) => (a + b) / 2)],
                [.. path.X[n - 1].Zip(path.X[n], (a, b) => (b - a) / (path.T[n - 1] - path.T[n]))],
                path.T[n - 1] - path.T[n], [.. path.X[n - 1]], [.. path.X[n]]))];
            Assert.Equal(point.X, path.X[0]);
            if (problem.Time == Problem.Steady) Assert.Equal(0, path.T[^1], 1e-12);
            else Assert.Equal(problem.Time, path.T[0], 1e-12);
            Assert.All(pieces, piece => Assert.True(piece.Duration > 0));
            Assert.Equal(point.Value.Value.Value, cost(pieces, [.. path.X[^1]]), tolerance);
            Assert.Equal(0, Distance(point.Gradient.Select(component => component.Value.Value), path.P[0]), 1e-9);
        }
    }

    [Fact]
    public void A_cart() => Replays(Of(Cart, Bowl, 1, Points), 1e-4, (pieces, end) =>
    {
        Assert.All(pieces, piece => Assert.Equal(piece.X[1], piece.V[0], 1e-9));
        return (end[0] * end[0] + end[1] * end[1] + pieces.Sum(piece =>
            piece.Duration * (piece.V[1] * piece.V[1] + piece.X.Sum(c => c * c)))) / 2;
    });

    [Fact]
    public void The_momentum_along_a_carts_path_is_the_gradient_at_that_time()
    {
        Trajectory path = Solve(WithTrajectories(Of(Cart, Bowl, 1, Points[0])), 1e-4).Points[0].Trajectory;
        int n = path.T.Count / 2;
        double[] s = Riccati(path.T[n]);
        Assert.Equal(s[1] * path.X[n][0] + s[2] * path.X[n][1], path.P[n][1], 1e-3);
    }

    [Fact]
    public void A_car_that_reaches_one_disc_and_avoids_another()
    {
        Problem problem = Of(Car, "sqrt((x - 1)^2 + y^2) - 0.25", 2, [-0.8, 0.35, 0], [0.9, -1, 1.2]);
        Replays(problem with { Domain = CarBox, Floor = "0.4 - sqrt(x^2 + y^2)" }, 1e-2, (pieces, end) =>
        {
            Assert.All(pieces, piece =>
                Assert.Equal(0, Distance(piece.V[..2], [Math.Cos(piece.X[2]), Math.Sin(piece.X[2])]), 1e-3));
            Assert.All(pieces, piece => Assert.InRange(piece.V[2], -1 - 1e-6, 1 + 1e-6));
            double highest = pieces.SelectMany(piece => piece.Samples).Max(x => 0.4 - double.Hypot(x[0], x[1]));
            return Math.Max(highest, double.Hypot(end[0] - 1, end[1]) - 0.25);
        });
    }

    [Fact]
    public void A_front_that_passes_a_thin_wall()
    {
        Problem problem = Of("norm(p)", "sqrt((x + 0.5)^2 + y^2)", 1, [0.3, 0.1]);
        Replays(problem with { Domain = Box(obstacle: "max(abs(x) - 0.001, abs(y) - 0.5)") }, 1e-2, (pieces, end) =>
        {
            static bool IsInWall(double[] x) => Math.Abs(x[0]) < 0.001 && Math.Abs(x[1]) < 0.5;

            Assert.All(pieces, piece => Assert.InRange(double.Hypot(piece.V[0], piece.V[1]), 0, 1 + 1e-9));
            Assert.DoesNotContain(pieces.SelectMany(piece => piece.Samples), IsInWall);
            return double.Hypot(end[0] + 0.5, end[1]);
        });
    }

    [Fact]
    public void A_ray_round_a_disc_in_a_graded_medium()
    {
        Problem problem = From([-0.7, 0], "max(0, (1 + y/2)*norm(p) - 1)", Points);
        Replays(problem with { Domain = Box(obstacle: "norm(x) - 0.3") }, 1e-3, (pieces, end) =>
        {
            static double Slowness(double[] x) => 1 / (1 + x[1] / 2);

            Assert.Equal([-0.7, 0], end);
            Assert.DoesNotContain(pieces.SelectMany(piece => piece.Samples), x => double.Hypot(x[0], x[1]) < 0.3);
            double time = pieces.Sum(piece => Distance(piece.From, piece.To) * piece.Samples.Average(Slowness));
            Assert.Equal(time, pieces.Sum(piece => piece.Duration), 1e-4);
            return time;
        });
    }

    [Fact]
    public void A_path_stays_between_reflecting_walls()
    {
        Problem problem = Of("(1 + t)*p^2/2", "x", 0.5, [-0.9], [0.5]);
        Replays(problem with { Domain = Box(1, Boundary.Reflecting) }, 1e-4, (pieces, end) =>
        {
            // The running cost is v²/(2(1 + t)).
            double cost = end[0];
            double time = 0.5;
            foreach (Piece piece in pieces)
            {
                Assert.InRange(piece.To[0], -1, 1);
                cost += piece.V[0] * piece.V[0] / 2 * Math.Log((1 + time) / (1 + time - piece.Duration));
                time -= piece.Duration;
            }
            return cost;
        });
    }
}
