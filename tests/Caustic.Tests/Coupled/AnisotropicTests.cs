using static System.FormattableString;
using static Caustic.Tests.Coupled.Known;
using static Caustic.Tests.Coupled.TravelTimeChecks;

namespace Caustic.Tests.Coupled;

public class AnisotropicTests
{
    /// <summary>The speed 1 + y/2, in coordinates that are sheared.</summary>
    private const string Sheared = "max(0, (1 + y/2)*sqrt(p1^2 + (p2 + 0.7*p1)^2) - 1)";

    private const string Polar = "max(0, sqrt(p1^2 + (p2/x)^2) - 1)";
    private const string Globe = "max(0, sqrt((p1/cos(y))^2 + p2^2) - 1)";
    private const string Spherical = "sqrt(p1^2 + (p2/x)^2 + (p3/(x*sin(y)))^2)";

    private static readonly Domain GlobeBox =
        new([-Math.PI, -Math.PI / 2], [Math.PI, Math.PI / 2], Boundary.Periodic, Boundary.Reflecting);

    /// <summary>It lies between the nodes of every grid.</summary>
    private static readonly double[] Source = [0.013, -0.021];

    [Theory]
    [InlineData(0.3, 0)]
    [InlineData(0.01, 0)]
    [InlineData(1, 0.99)]
    [InlineData(0.28, 0.96)]
    public void A_fire_spreads_as_its_ellipse_at_any_ratio_of_speeds(double flank, double wind)
    {
        const string Along = "(0.8*p1 + 0.6*p2)";
        string hamiltonian = Invariant($"max(0, sqrt({Along}^2 + ({flank}*(0.8*p2 - 0.6*p1))^2) + {wind}*{Along} - 1)");
        double Truth(double[] x)
        {
            double along = 0.8 * (x[0] - Source[0]) + 0.6 * (x[1] - Source[1]);
            double across = (0.8 * (x[1] - Source[1]) - 0.6 * (x[0] - Source[0])) / flank;
            return (Math.Sqrt(along * along + (1 - wind * wind) * across * across) - wind * along) / (1 - wind * wind);
        }
        SolvesWithField(From(Source, hamiltonian, Points), 0.02, Truth, truthError: 1e-8);
    }

    [Fact]
    public void The_field_is_of_second_order()
    {
        Problem problem = From(Source, Sheared, Points) with { Report = new() { Field = true } };
        double Error(int nodes) => FieldError(Solver.Solve(problem, new SolveOptions { Nodes = [nodes] }), Unsheared);
        Assert.InRange(Math.Log2(Error(49) / Error(193)) / 2, 1.7, 2.4);
    }

    [Fact]
    public void Rays_bend_in_a_sheared_medium() => SolvesWithField(From(Source, Sheared, Points), 3e-4, Unsheared);

    [Fact]
    public void So_they_do_in_space()
    {
        const string Hamiltonian = "max(0, (1 + y/2)*sqrt(p1^2 + (p2 + 0.7*p1)^2 + (2*p3)^2) - 1)";
        Problem problem = From([0, 0, 0], Hamiltonian, [0.6, -0.5, 0.7]);
        SolvesWithField(problem, 1e-2, x => Graded([x[0] - 0.7 * x[1], x[1], x[2] / 2], [0, 0, 0]));
    }

    [Fact]
    public void A_vortex_carries_the_front_round()
    {
        // In the frame of the water the front is a circle round the source.
        static double Truth(double[] x)
        {
            double time = 0;
            for (int step = 0; step < 100; step++)
            {
                var (sine, cosine) = Math.SinCos(time / 2);
                time = double.Hypot(cosine * x[0] + sine * x[1] - 0.3, cosine * x[1] - sine * x[0]);
            }
            return time;
        }
        SolvesWithField(From([0.3, 0], "max(0, norm(p) + (x*p2 - y*p1)/2 - 1)", Points), 1e-3, Truth);
    }

    [Fact]
    public void A_ray_creeps_round_an_ellipse() => SolvesHonestly(
        From([-0.8, 0], "max(0, sqrt(p1^2 + (p2/4)^2) - 1)", [0.8, 0.025]) with
        {
            Domain = Box(obstacle: "x^2 + 16*y^2 - 0.09"),
        },
        1e-3, x => RoundBall([-0.8, 0], [x[0], 4 * x[1]], 0.3));

    [Theory]
    [InlineData(1e-2)]
    [InlineData(1e-3)]
    public void A_ray_passes_beside_the_pole_of_polar_coordinates(double tolerance)
    {
        Problem problem = From([2, 0.3], Polar, [2.5, 1], [1, 3.2], [1, 3.38], [2.9, 3.6], [0.2, 3]) with
        {
            Domain = new Domain([0, 0], [3, 2 * Math.PI], Boundary.Reflecting, Boundary.Periodic),
        };
        SolvesHonestly(problem, tolerance, x => Math.Sqrt(x[0] * x[0] + 4 - 4 * x[0] * Math.Cos(x[1] - 0.3)));
    }

    [Fact]
    public void A_source_may_lie_on_the_pole()
    {
        Problem problem = From([0, 0], Polar, [2.5, 1]) with
        {
            Domain = new Domain([0, 0], [3, 2 * Math.PI], Boundary.Reflecting, Boundary.Periodic),
        };
        SolvesWithField(problem, 1e-3, x => x[0], truthError: 1e-7);
    }

    [Fact]
    public void A_chord_passes_beside_the_axis_of_spherical_coordinates()
    {
        Problem problem = From([0.8, 0.5, 0.1], $"max(0, {Spherical} - 1)", [1, 0.6, 3.1]) with
        {
            Domain = new Domain(
                [0.2, 0, 0], [1, 1.2, 2 * Math.PI], Boundary.Reflecting, Boundary.Reflecting, Boundary.Periodic),
        };
        SolvesHonestly(problem, 1e-3, x => Distance(Cartesian(x), Cartesian([0.8, 0.5, 0.1])));
    }

    [Fact]
    public void A_whole_ray_swings_round_near_the_antipode()
    {
        Problem problem = From([0, 0.9], Globe, [3.1, -0.87]) with { Domain = GlobeBox };
        Honesty.Meets(Solve(problem, 1e-4).Points[0].Value, GreatCircle([3.1, -0.87], [0, 0.9]), 1e-4);
    }

    [Fact]
    public void Great_circles_cross_the_date_line_and_pass_the_pole() => SolvesWithField(
        From([1, 0.5], Globe, [-2, 1.2], [-3, -0.4]) with { Domain = GlobeBox }, 1e-2, x => GreatCircle(x, [1, 0.5]));

    [Fact]
    public void Chords_are_found_in_spherical_coordinates()
    {
        Problem problem = From([6300, 1, 0.1], $"max(0, 8*{Spherical} - 1)", [6371, 1.2, 0.4], [6000, 0.9, 0.3]) with
        {
            Domain = new Domain([5500, 0.8, 0], [6371, 1.3, 0.5], Boundary.Reflecting),
        };
        SolvesHonestly(problem, 0.05, x => Distance(Cartesian(x), Cartesian([6300, 1, 0.1])) / 8, truthError: 1e-6);
    }

    private static double[] Cartesian(double[] x) =>
        [x[0] * Math.Sin(x[1]) * Math.Cos(x[2]), x[0] * Math.Sin(x[1]) * Math.Sin(x[2]), x[0] * Math.Cos(x[1])];

    private static double GreatCircle(double[] a, double[] b) =>
        Math.Acos(Math.Sin(a[1]) * Math.Sin(b[1]) + Math.Cos(a[1]) * Math.Cos(b[1]) * Math.Cos(a[0] - b[0]));

    private static double Unsheared(double[] x) =>
        Graded([x[0] - 0.7 * x[1], x[1]], [Source[0] - 0.7 * Source[1], Source[1]]);
}
