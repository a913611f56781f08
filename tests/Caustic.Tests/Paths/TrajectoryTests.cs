using static Caustic.Tests.Paths.Known;

namespace Caustic.Tests.Paths;

public class TrajectoryTests
{
    private delegate double Lagrangian(double t, double[] x, double[] v);

    private static double Square(double[] a) => a.Sum(c => c * c);

    private static readonly Dictionary<string, Lagrangian> Costs = new()
    {
        [Free] = (_, _, v) => Square(v) / 2,
        [$"{Free} + sum(cos(x)) + t*x1"] = (t, x, v) => Square(v) / 2 - x.Sum(Math.Cos) - t * x[0],
        ["sqrt(1 + norm(p)^2) - norm(x)^2/2"] = (_, x, v) => Square(x) / 2 - Math.Sqrt(1 - Square(v)),
        [$"{Free} + p1*sin(x2)"] = (_, x, v) => (Square(v[1..]) + Math.Pow(v[0] - Math.Sin(x[1]), 2)) / 2,
        ["norm(p)"] = (_, _, v) => Square(v) <= 1 + 1e-9 ? 0 : double.PositiveInfinity,
    };

    public static TheoryData<string> Hamiltonians => [.. Costs.Keys];

    [Theory]
    [MemberData(nameof(Hamiltonians))]
    public void Replaying_each_path_recovers_S_as_its_cost(string hamiltonian)
    {
        Problem problem = At(new double[5], hamiltonian, "log(1 + norm(x - 1)^2)") with
        {
            Report = new() { Points = [Point(5, 0.5), Point(5, -2), Point(5, 3)], Trajectories = true },
        };
        foreach (PointResult point in Solver.Solve(problem, Options).Points)
        {
            Trajectory path = point.Trajectory;
            double cost = Math.Log(1 + path.X[^1].Sum(c => (c - 1) * (c - 1)));
            for (int n = 1; n < path.T.Count; n++)
            {
                double h = path.T[n - 1] - path.T[n];
                double[] middle = [.. path.X[n - 1].Zip(path.X[n], (a, b) => (a + b) / 2)];
                double[] velocity = [.. path.X[n - 1].Zip(path.X[n], (a, b) => (a - b) / h)];
                cost += h * Costs[hamiltonian](path.T[n] + h / 2, middle, velocity);
            }
            Assert.Equal(point.Value.Value.Value, cost, 2e-4);
            Assert.Equal((1, 0), (path.T[0], path.T[^1]));
            Assert.Equal(point.X, path.X[0]);
            for (int k = 0; k < 5; k++) Assert.Equal(point.Gradient[k].Value.Value, path.P[0][k], 1e-3);
        }
    }

    [Fact]
    public void With_noise_it_is_the_mean_path()
    {
        // S = x²/2 + νt is stationary in shape, so the control is −x and the mean decays as e^(−s).
        Problem problem = At([1], "p^2/2 - x^2/2", "x^2/2", 0.01);
        Report report = problem.Report with { Trajectories = true };
        Trajectory path = Solves(problem with { Report = report }, 0.51).Trajectory;
        for (int n = 0; n < path.T.Count; n++)
        {
            Assert.Equal(Math.Exp(path.T[n] - 1), path.X[n][0], 0.01);
            Assert.Equal(Math.Exp(path.T[n] - 1), path.P[n][0], 0.01);
        }
    }

    [Fact]
    public void A_path_stays_between_reflecting_walls()
    {
        Problem problem = At([0.3], Free, "x") with
        {
            Domain = new Domain([0], [1], Boundary.Reflecting),
            Report = new() { Points = [[0.3]], Trajectories = true },
        };
        Assert.All(Solves(problem, 0.045).Trajectory.X, x => Assert.InRange(x[0], 0, 0.3));
    }
}
