using Caustic.Engines.Grids.Splitting;
using Caustic.Models;
using Caustic.Models.Hamiltonians;
using static System.Math;
using static Caustic.Tests.Classical.GridTruth;

namespace Caustic.Tests.Classical;

public class VelocityParametrisationTests
{
    private const double MaxMomentum = 2;
    private const int Cells = 64;

    /// <summary>Each H0, with its K worked out by hand, and its gauge: allowed velocities have at most 1.</summary>
    private static readonly Dictionary<string, Truth> Truths = new()
    {
        ["p1^2/2 + p2^2 + 0.3*p1"] = new((u, v) => Pow(u - 0.3, 2) / 2 + v * v / 4),
        ["p1^4/4 + p2^2/2"] = new((u, v) => 0.75 * Pow(Abs(u), 4.0 / 3) + v * v / 2),
        ["sqrt(1 + norm(p)^2)"] = new((u, v) => -Sqrt(1 - u * u - v * v), double.Hypot),
        ["abs(p1) + p2^2/2"] = new((_, v) => v * v / 2, (u, _) => Abs(u)),
        ["norm(p)"] = new((_, _) => 0, double.Hypot),
        ["max(0, norm(p) - 1)"] = new(double.Hypot, double.Hypot),
        ["sqrt(p1^2 + 4*p2^2) + 0.2*p2"] = new((_, _) => 0, (u, v) => double.Hypot(u, (v - 0.2) / 2)),
    };

    public static TheoryData<string> Hamiltonians => [.. Truths.Keys];

    [Theory]
    [MemberData(nameof(Hamiltonians))]
    public void Every_coordinate_gives_an_allowed_velocity_and_its_cost(string hamiltonian)
    {
        KineticTerms kinetic = KineticOf(hamiltonian);
        var parametrisation = new VelocityParametrisation(kinetic, MaxMomentum, Cells);
        Truth truth = Truths[hamiltonian];
        foreach (double[] z in Scattered(2, count: 40, reach: 3))
        {
            double[] path = parametrisation.Values.Evaluate(z);
            Assert.Equal(truth.Cost(path[0], path[1]), path[parametrisation.CostOutput] - kinetic.Constant, 1e-8);
            if (truth.Gauge is not null) Assert.InRange(truth.Gauge(path[0], path[1]), 0, 1 + 1e-9);
        }
    }

    [Theory]
    [MemberData(nameof(Hamiltonians))]
    public void The_derivatives_are_those_of_the_velocity_and_the_cost(string hamiltonian)
    {
        const double Step = 1e-6;
        VelocityParametrisation parametrisation = ParametrisationOf(hamiltonian);
        foreach (double[] z in Scattered(2, count: 20, reach: 3))
        {
            double[] outputs = parametrisation.Derivatives.Evaluate(z);
            for (int a = 0; a < 2; a++)
            {
                double[] ValuesAt(double offset) =>
                    parametrisation.Values.Evaluate([.. z.Select((along, b) => b == a ? along + offset : along)]);
                double Difference(int output) => (ValuesAt(Step)[output] - ValuesAt(-Step)[output]) / (2 * Step);

                Assert.Equal(Difference(0), outputs[parametrisation.VelocityDerivativeOutput(a, 0)], 1e-6);
                Assert.Equal(Difference(1), outputs[parametrisation.VelocityDerivativeOutput(a, 1)], 1e-6);
                Assert.Equal(Difference(2), outputs[parametrisation.CostDerivativeOutput(a)], 1e-6);
            }
        }
    }

    /// <summary>Fenchel's equality p·v − K = H(p) holds only if v is a best velocity for p.</summary>
    [Fact]
    public void The_momentum_is_conjugate_to_the_velocity_inside_and_outside_a_corner()
    {
        VelocityParametrisation parametrisation = ParametrisationOf("max(0, norm(p) - 1)");
        foreach (double[] z in Scattered(2, count: 60, reach: 2))
        {
            double[] outputs = parametrisation.Derivatives.Evaluate(z);
            double p1 = outputs[parametrisation.MomentumOutput(0)];
            double p2 = outputs[parametrisation.MomentumOutput(1)];
            double energy = p1 * outputs[0] + p2 * outputs[1] - outputs[parametrisation.CostOutput];
            Assert.Equal(Max(0, double.Hypot(p1, p2) - 1), energy, 1e-8);
        }
    }

    /// <summary>No momentum gives these velocities uniquely, yet a search must be able to reach them.</summary>
    [Fact]
    public void A_corner_opens_into_every_velocity_below_the_bound()
    {
        VelocityParametrisation parametrisation = ParametrisationOf("norm(p)");
        foreach (double[] z in Scattered(2, count: 20, reach: 0.7))
            Assert.Equal(z, parametrisation.Values.Evaluate(z)[..2], (a, b) => Abs(a - b) < 1e-9);
    }

    [Fact]
    public void A_table_comes_nearer_to_the_bound_on_speed_on_a_finer_grid()
    {
        // The velocities of the 4-norm fill the unit ball of the 4/3-norm, and a large z lies on its edge.
        KineticTerms kinetic = KineticOf("(p1^4 + p2^4)^0.25");
        double Miss(int cells)
        {
            var parametrisation = new VelocityParametrisation(kinetic, MaxMomentum, cells);
            Assert.True(parametrisation.IsTabulated);
            return Enumerable.Range(0, 50).Average(i =>
            {
                double[] v = parametrisation.Values.Evaluate(1.4 * Cos(i), 1.4 * Sin(i));
                return Abs(Pow(Pow(Abs(v[0]), 4.0 / 3) + Pow(Abs(v[1]), 4.0 / 3), 0.75) - 1);
            });
        }

        double coarse = Miss(8);
        Assert.InRange(coarse, 1e-6, 0.02);
        Assert.InRange(Miss(32), 0, coarse / 8);
    }

    [Fact]
    public void A_window_holds_the_momenta_asked_for_unless_they_are_too_fast()
    {
        // For this H0, z, the momentum and the velocity are all the same.
        VelocityParametrisation parametrisation = ParametrisationOf("norm(p)^2/2");
        SearchWindow free = parametrisation.Cover([0.5, 0.5], [2, 2], maxSpeedChange: 10);
        Assert.Equal([0.5, 0.5], free.Middle);
        Assert.Equal([2, 2], free.HalfWidth);
        Assert.Equal([2, 2], free.SpeedChange);

        SearchWindow bounded = parametrisation.Cover([0.5, 0.5], [2, 2], maxSpeedChange: 0.3);
        Assert.All(bounded.HalfWidth, halfWidth => Assert.InRange(halfWidth, 0.2, 0.3));
    }

    private static KineticTerms KineticOf(string hamiltonian)
    {
        var problem =
            new Problem { Hamiltonian = hamiltonian, Initial = "0", Time = 1, Domain = Square(2, Boundary.Open) };
        return KineticTerms.Of(((SplitHamiltonian)Model.Of(problem).Hamiltonian).Kinetic);
    }

    private static VelocityParametrisation ParametrisationOf(string hamiltonian) =>
        new(KineticOf(hamiltonian), MaxMomentum, Cells);

    private sealed record Truth(Func<double, double, double> Cost, Func<double, double, double> Gauge = null);
}
