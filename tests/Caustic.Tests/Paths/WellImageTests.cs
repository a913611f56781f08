using static Caustic.Tests.Classical.GridTruth;

namespace Caustic.Tests.Paths;

/// <summary>A narrow well repeats across periods and walls, and noisy paths may start from any image nearby.</summary>
public class WellImageTests
{
    [Theory]
    [InlineData(Boundary.Reflecting, -0.109265, 0.504, 0.36)]
    [InlineData(Boundary.Periodic, -0.465082, -0.1, 0.1)]
    [InlineData(Boundary.Reflecting, 0.98, 0.4, 0.36)]
    [InlineData(Boundary.Periodic, -0.5, 0.49, 0.9)]
    public void Every_image_that_has_weight_is_found(Boundary boundary, double well, double x, double time)
    {
        const double Nu = 0.02, Tolerance = 2e-3;
        bool wraps = boundary == Boundary.Periodic;
        double Offset(double y) => wraps
            ? 2 * Math.Sin(Math.PI * (y - well) / 2) / Math.PI
            : Caustic.Numerics.Grids.Axis.Mirror(y, -1, 2) - well;
        double Initial(double y) => 0.1 * Math.Cos(Math.PI * y) - 0.9 * Math.Exp(-Math.Pow(Offset(y) / 0.004, 2));

        string offset = wraps ? $"2*sin(pi*(x - ({well}))/2)/pi" : $"(x - ({well}))";
        var problem = new Problem
        {
            Hamiltonian = "p^2/2",
            Initial = $"0.1*cos(pi*x) - 0.9*exp(-({offset}/0.004)^2)",
            Viscosity = [Nu],
            Time = time,
            Domain = Square(1, boundary),
            Report = new() { Points = [[x]] },
        };
        Solution solution = Solver.Solve(problem, new() { Engine = Engine.Paths, Tolerance = Tolerance });
        Holds(solution.Points[0].Value, ColeHopf(Initial, Nu, time, x), Tolerance);
    }
}
