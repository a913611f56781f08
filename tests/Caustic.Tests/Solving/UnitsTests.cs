using System.Globalization;

namespace Caustic.Tests.Solving;

/// <summary>A problem in other units is the same problem.</summary>
public class UnitsTests
{
    [Fact]
    public void A_quotient_that_is_never_zero_does_not_make_an_overflow_a_fault()
    {
        const string Hamiltonian = "cosh(P)/(1 + X^2)";
        Estimate plain = Solve(Hamiltonian, "X^2/4", hasBox: true, 1, 1, 1).Points[0].Value;
        Estimate tiny = Solve(Hamiltonian, "X^2/4", hasBox: true, 1e-9, 1e-14, 1e-34).Points[0].Value;
        Assert.Equal(plain.Value.Value, 1e34 * tiny.Value.Value, 3e-4);
    }

    [Theory]
    [InlineData("sin(1.6*P - 0.9)")]
    [InlineData("abs(P + 0.5) - 1.3*abs(P - 0.25)")]
    public void An_H_that_is_not_convex_is_seen_to_be_so_in_any_units(string hamiltonian)
    {
        Estimate plain = Solve(hamiltonian, "X^2/4", hasBox: true, 1, 1, 1).Points[0].Value;
        Estimate huge = Solve(hamiltonian, "X^2/4", hasBox: true, 1e11, 1e7, 1e40).Points[0].Value;
        Assert.Equal(plain.Value.Value, 1e-40 * huge.Value.Value, 3e-4);
    }

    /// <summary>The formulas are in X, P, V and T, which stand for the scaled variables.</summary>
    private static Solution Solve(string hamiltonian, string initial, bool hasBox, double length, double time,
        double size)
    {
        string Text(string formula) => formula
            .Replace("X", "(x/len)").Replace("P", "(p*len/size)").Replace("T", "(t/dur)");
        var problem = new Problem
        {
            Hamiltonian = $"size/dur*({Text(hamiltonian)})",
            Initial = $"size*({Text(initial)})",
            Time = 0.5 * time,
            Domain = hasBox ? new Domain([-length], [length]) : new Domain(1),
            Parameters = new Dictionary<string, NumericArray> { ["len"] = length, ["dur"] = time, ["size"] = size },
            Report = new Report { Points = [[0.3 * length]], Trajectories = true },
        };
        var options = new SolveOptions { Tolerance = 1e-4 * size, MaxSeconds = 600, Threads = 1 };
        return Solver.Solve(problem, options);
    }

    [Theory]
    [InlineData("P^2/2", "0.4*cos(pi*X)", true)]
    [InlineData("cosh(P) + 0.3*sin(pi*X - T)", "0.2*cos(pi*X)", true)]
    [InlineData("(1 + X^2/2)*P^2/2", "X^2 + 0.1*sin(3*X)", true)]
    [InlineData("P^2/2 - X^2", "0.4*cos(pi*X)", false)]
    public void Values_gradients_and_paths_follow_the_units(string hamiltonian, string initial, bool hasBox)
    {
        PointResult plain = Solve(hamiltonian, initial, hasBox, 1, 1, 1).Points[0];
        foreach (var (length, time, size) in new[] { (1e-9, 1e-14, 1e-34), (6.4e6, 86400, 3e11), (1, 1e5, 1e-3) })
        {
            Solution solution = Solve(hamiltonian, initial, hasBox, length, time, size);
            PointResult point = solution.Points[0];
            Assert.True(solution.Converged, string.Create(CultureInfo.InvariantCulture, $"at the length {length}"));
            Assert.Equal(plain.Value.Value.Value, point.Value.Value.Value / size, 2e-4);
            Assert.Equal(plain.Gradient[0].Value.Value, point.Gradient[0].Value.Value * length / size, 2e-2);
            Assert.Equal(0.5, point.Trajectory.T[0] / time, 1e-12);
            Assert.Equal(plain.Trajectory.X[^1][0], point.Trajectory.X[^1][0] / length, 2e-2);
        }
    }

    [Fact]
    public void Axes_may_have_units_of_their_own()
    {
        var problem = new Problem
        {
            Hamiltonian = "(1000*p1)^2/2 + p2^2/2 + 0.3*cos(pi*x/1000)*cos(pi*y)",
            Initial = "0.2*cos(pi*x/1000)*sin(pi*y)",
            Time = 0.5,
            Domain = new Domain([-1000, -1], [1000, 1]),
            Report = new Report { Points = [[300, 0.3]], Field = true, FieldNodes = [21] },
        };
        Solution solution = Solver.Solve(problem, new SolveOptions { MaxSeconds = 600 });
        Assert.Equal(0.00317740607938, solution.Points[0].Value.Value.Value, 1e-4);
        Assert.Equal(300, solution.Field.Axes[0][13], 1e-9);
        Assert.Equal(0.00317740607938, solution.Field.Values[13 * 21 + 13], 1e-3);
    }

    /// <summary>Without the term, S(1) is −1, the least of cos πx.</summary>
    [Theory]
    [InlineData("where(0.4 < t < 0.4001, 1e4, 0)", -2)]
    [InlineData("cos(2000*pi*t)", -1)]
    [InlineData("exp(-((t - 0.3)/1e-4)^2)/(1e-4*sqrt(pi))", -2)]
    [InlineData("sqrt(t)", -5 / 3.0)]
    public void A_term_in_time_alone_is_an_integral(string term, double exact)
    {
        var problem = new Problem
        {
            Hamiltonian = $"p^2/2 + {term}",
            Initial = "cos(pi*x)",
            Time = 1,
            Domain = new Domain([-1], [1], Boundary.Periodic),
            Report = new Report { Points = [[1]] },
        };
        foreach (Engine engine in new[] { Engine.Grid, Engine.Paths })
        {
            Solution solution = Solver.Solve(problem, new SolveOptions { Engine = engine, Tolerance = 1e-7 });
            Assert.Equal(exact, solution.Points[0].Value.Value.Value, 1e-7);
            Assert.Equal(1, solution.Settings["steps"]);
        }
    }
}
