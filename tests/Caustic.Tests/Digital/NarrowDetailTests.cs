namespace Caustic.Tests.Digital;

/// <summary>Details that samples miss, on every quantum engine, against the Cole-Hopf integral.</summary>
public class NarrowDetailTests
{
    private const double Nu = 0.1, Time = 0.5;

    public static TheoryData<Engine> Engines => [Engine.Digital, Engine.Analog, Engine.Circuit];

    private static Solution Solve(Engine engine, string potential, string initial, string boundary, string more = "") =>
        Honesty.Solve($"""
            [equation]
            hamiltonian = "p^2/2 + {potential}"
            initial = "{initial}"
            time = {Time}
            viscosity = {Nu}
            [domain]
            lower = [-1]
            upper = [1]
            boundary = "{boundary}"
            [report]
            points = [[0.5]]
            {more}
            """, options => options with { Engine = engine });

    /// <summary>S(0.5), by the trapezoid rule on far more nodes than any detail here needs.</summary>
    private static double ColeHopf(Func<double, double> initial)
    {
        const double Spacing = 2e-5;
        double sum = 0;
        for (double y = -7; y < 7; y += Spacing)
            sum += Math.Exp(-(initial(y) + Math.Pow(0.5 - y, 2) / (2 * Time)) / (2 * Nu));
        return -2 * Nu * Math.Log(sum * Spacing / Math.Sqrt(4 * Math.PI * Nu * Time));
    }

    [Theory]
    [MemberData(nameof(Engines))]
    public void A_faint_ripple_is_seen(Engine engine)
    {
        double truth = ColeHopf(y => 0.3 * Math.Cos(Math.PI * y) + 0.003 * Math.Cos(32 * Math.PI * y));
        Solution solution = Solve(engine, "0", "0.3*cos(pi*x) + 0.003*cos(32*pi*x)", "periodic");
        Honesty.Meets(solution.Points[0].Value, truth, 1e-3, 1e-9);
    }

    [Theory]
    [MemberData(nameof(Engines))]
    public void A_short_pulse_counts_in_full(Engine engine)
    {
        double truth = ColeHopf(y => 0.3 * Math.Cos(Math.PI * y)) - 0.2;
        Solution solution = Solve(engine, "where(0.2 < t < 0.22, 10, 0)", "0.3*cos(pi*x)", "periodic",
            "[method]\nclock = false");
        Honesty.Covers(solution.Points[0].Value, truth, 1e-9);
        Assert.True(solution.Converged || engine == Engine.Analog);
    }

    [Fact]
    public void A_well_far_outside_the_box_is_in_the_register()
    {
        double truth = ColeHopf(y => Math.Min(2 * y * y, 50 * (y - 4.8) * (y - 4.8) - 20));
        Solution solution = Solve(Engine.Digital, "0", "min(2*x^2, 50*(x - 4.8)^2 - 20)", "open");
        Estimate value = solution.Points[0].Value;
        if (value.Value is null) Assert.False(solution.Converged);
        else Honesty.Covers(value, truth, 1e-9);
    }

    [Fact]
    public void Shot_noise_above_the_tolerance_is_warned_of()
    {
        Solution noisy = Solve(Engine.Digital, "0", "0.3*cos(pi*x)", "periodic", "[method]\nshots = 100000");
        Assert.Contains(noisy.Warnings, warning => warning.Code == "shot_noise");
        Solution quiet = Solve(Engine.Digital, "0", "0.3*cos(pi*x)", "periodic", "[method]\nshots = 1e12");
        Assert.DoesNotContain(quiet.Warnings, warning => warning.Code == "shot_noise");
    }

    [Fact]
    public void A_field_is_held_to_the_tolerance()
    {
        // Eight nodes give the norm of this u well enough, and not its shape.
        var problem = new Problem
        {
            Hamiltonian = "p^2/2",
            Initial = "0.004*cos(5*pi*x)",
            Time = 0.001,
            Viscosity = [Nu],
            Domain = new Domain([-1], [1], Boundary.Periodic),
            Report = new Report { Field = true, FieldNodes = [64] },
        };
        Solution solution = Solver.Solve(problem, new SolveOptions { Engine = Engine.Digital, Nodes = [8] });
        Assert.True(solution.Field.Error > 1e-3);
        Assert.False(solution.Converged);
    }
}
