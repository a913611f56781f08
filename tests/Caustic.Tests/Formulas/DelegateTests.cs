namespace Caustic.Tests.Formulas;

/// <summary>Delegates as S0, V and H, against closed forms at t = 1.</summary>
public class DelegateTests
{
    private const double Tolerance = 1e-3;

    private static readonly double[] Coordinates = [1.4, -0.3];

    public static TheoryData<Engine, int> EnginesAndDimensions => new()
    {
        { Engine.Grid, 1 }, { Engine.Grid, 2 }, { Engine.Paths, 1 }, { Engine.Paths, 2 },
    };

    /// <summary>S = |x|²/2(1 + t).</summary>
    [Theory]
    [MemberData(nameof(EnginesAndDimensions))]
    public void Smooth_initial_data(Engine engine, int dimension)
    {
        Problem problem = Bowl(dimension) with { Initial = Formula.OfPosition(x => SumOver(x, s => s * s / 2)) };
        Solves(problem, engine, value: x => x * x / 4, derivative: x => x / 2);
    }

    /// <summary>The Moreau envelope of |x| is Huber's function.</summary>
    [Theory]
    [InlineData(Engine.Grid, 1)]
    [InlineData(Engine.Grid, 2)]
    [InlineData(Engine.Paths, 1)]
    public void Kinked_initial_data(Engine engine, int dimension)
    {
        Problem problem = Bowl(dimension) with { Initial = Formula.OfPosition(x => SumOver(x, Math.Abs)) };
        Solves(problem, engine, value: Huber, derivative: x => Math.Clamp(x, -1, 1));
    }

    /// <summary>The best path ends on the kink, where a delegate cannot be mollified.</summary>
    [Fact]
    public void The_paths_engine_does_not_overstate_the_gradient_at_a_kink_of_a_delegate()
    {
        Problem problem = Bowl(2) with { Initial = Formula.OfPosition(x => SumOver(x, Math.Abs)) };

        PointResult point = Solver.Solve(problem, new SolveOptions { Engine = Engine.Paths }).Points[0];

        Assert.Equal(SumOver(Coordinates, Huber), point.Value.Value.Value, 1e-6);
        Covers(point.Gradient[0], 1, maxError: 1);
        Covers(point.Gradient[1], Coordinates[1], maxError: 1);
    }

    /// <summary>With V = −|x|²/2 and S0 = 0, Riccati's equation gives S = tanh(t)|x|²/2.</summary>
    [Theory]
    [MemberData(nameof(EnginesAndDimensions))]
    public void Smooth_potential(Engine engine, int dimension)
    {
        Problem problem = Bowl(dimension) with
        {
            Initial = "0",
            Potential = Formula.OfPosition(x => SumOver(x, s => -s * s / 2)),
        };
        Solves(problem, engine, value: x => Math.Tanh(1) * x * x / 2, derivative: x => Math.Tanh(1) * x);
    }

    /// <summary>
    /// With V = −Σ|x_k| and S0 = 0, a path from |x| &lt; t²/2 comes to rest at the kink, and S = (2|x|)^(3/2)/3.
    /// One from further out does not reach it, and S = t|x| − t³/6.
    /// </summary>
    [Theory]
    [InlineData(Engine.Grid, 1)]
    [InlineData(Engine.Paths, 1)]
    public void Kinked_potential(Engine engine, int dimension)
    {
        Problem problem = Bowl(dimension) with
        {
            Initial = "0",
            Potential = Formula.OfPosition(x => -SumOver(x, Math.Abs)),
        };
        Solves(
            problem,
            engine,
            value: x => Math.Abs(x) < 0.5 ? Math.Pow(2 * Math.Abs(x), 1.5) / 3 : Math.Abs(x) - 1.0 / 6,
            derivative: x => Math.Sign(x) * Math.Min(1, Math.Sqrt(2 * Math.Abs(x))));
    }

    /// <summary>With H = Σ p_k⁴/4, the momentum solves p + t p³ = x, and S = p²/2 + 3t p⁴/4.</summary>
    [Theory]
    [MemberData(nameof(EnginesAndDimensions))]
    public void Smooth_hamiltonian(Engine engine, int dimension)
    {
        Problem problem = Bowl(dimension) with
        {
            Hamiltonian = Formula.OfMomentum(p => SumOver(p, s => Math.Pow(s, 4) / 4)),
        };
        Solves(problem, engine, Value, derivative: Momentum);

        static double Momentum(double x)
        {
            double p = 0;
            for (int step = 0; step < 20; step++) p -= (p + p * p * p - x) / (1 + 3 * p * p);
            return p;
        }

        static double Value(double x)
        {
            double p = Momentum(x);
            return p * p / 2 + 0.75 * Math.Pow(p, 4);
        }
    }

    /// <summary>With H = Σ|p_k|, each coordinate moves towards 0 at unit speed.</summary>
    [Fact]
    public void Kinked_hamiltonian()
    {
        Problem problem = Bowl(2) with { Hamiltonian = Formula.OfMomentum(p => SumOver(p, Math.Abs)) };
        Solves(problem, Engine.Grid, value: x => Foot(x) * Foot(x) / 2, derivative: Foot);

        static double Foot(double x) => x - Math.Clamp(x, -1, 1);
    }

    private static Problem Bowl(int dimension) => new()
    {
        Hamiltonian = "norm(p)^2/2",
        Initial = "norm(x)^2/2",
        Time = 1,
        Domain = new Domain(
            [.. Enumerable.Repeat(-2.0, dimension)], [.. Enumerable.Repeat(2.0, dimension)], Boundary.Open),
        Report = new() { Points = [Coordinates[..dimension]] },
    };

    /// <summary>Every problem here separates, so S is the sum of one function of each coordinate.</summary>
    private static void Solves(
        Problem problem, Engine engine, Func<double, double> value, Func<double, double> derivative)
    {
        double[] x = Coordinates[..problem.Domain.Dimension];
        Solution solution = Solver.Solve(problem, new SolveOptions { Engine = engine, Tolerance = Tolerance });
        PointResult point = solution.Points[0];

        Assert.True(solution.Converged, $"{point.Value}");
        Covers(point.Value, SumOver(x, value), maxError: Tolerance);
        for (int k = 0; k < x.Length; k++) Covers(point.Gradient[k], derivative(x[k]), maxError: 0.05);
    }

    /// <summary>A delegate's derivatives are differences, whose rounding is about 10⁻¹⁰.</summary>
    private static void Covers(Estimate estimate, double truth, double maxError)
    {
        Assert.InRange(estimate.Error, 0, maxError);
        Assert.Equal(truth, estimate.Value.Value, 3 * estimate.Error + 1e-9);
    }

    private static double Huber(double x) => Math.Abs(x) < 1 ? x * x / 2 : Math.Abs(x) - 0.5;

    private static double SumOver(ReadOnlySpan<double> vector, Func<double, double> function)
    {
        double sum = 0;
        foreach (double component in vector) sum += function(component);
        return sum;
    }
}
