using System.Numerics;
using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Numerics;
using Caustic.Numerics.Transforms;
using MathNet.Numerics;

namespace Caustic.Tests.Digital;

/// <summary>Symbols with closed forms, for a step of 0.3 at ν = 0.02.</summary>
public class KernelSymbolTests
{
    private const double Step = 0.3, Nu = 0.02;

    [Fact]
    public void A_bounded_speed_with_drift_gives_a_shifted_sinc() =>
        Matches("abs(p) + 0.25*p", 1, 1e-12, k =>
            Trig.Sinc(k[0] * Step / Math.PI) * Complex.FromPolarCoordinates(1, -0.25 * Step * k[0]));

    [Fact]
    public void A_disc_of_speeds_gives_a_bessel_function() =>
        Matches("norm(p)", 2, 1e-12, k => Disc(Step * double.Hypot(k[0], k[1])));

    [Fact]
    public void A_ball_of_speeds_gives_its_closed_form() => Matches("norm(p)", 3, 1e-12, k =>
        Step * Math.Sqrt(k.Sum(c => c * c)) is > 0 and var r ? 3 * (Math.Sin(r) - r * Math.Cos(r)) / (r * r * r) : 1);

    [Fact]
    public void Ridges_multiply() => Matches("abs(p1) + abs(p1 + p2)", 2, 1e-12, k =>
        Trig.Sinc(k[0] * Step / Math.PI) * Trig.Sinc((k[0] + k[1]) * Step / Math.PI));

    /// <summary>The hardest case: a product rule over a round rim.</summary>
    [Fact]
    public void An_ellipse_of_speeds_is_close_to_a_stretched_disc() =>
        Matches("sqrt(p1^2 + 0.5*p2^2)", 2, 3e-3, k => Disc(Step * Math.Sqrt(k[0] * k[0] + 0.5 * k[1] * k[1])));

    [Fact]
    public void A_kernel_in_atomic_units_is_the_same_kernel()
    {
        static Complex Symbol(double length, double time, double size)
        {
            Expr hamiltonian = size / time * Algebra.Apply(Op.Cosh, length / size * Expr.P(0));
            var quadrature = new KernelQuadrature(Nu * size, Step * time);
            var symbol = new KernelSymbol(() => quadrature.Product(new(hamiltonian, Kind.P, 1), [50 / length]));
            return symbol.At([7 / length]);
        }

        Assert.InRange((Symbol(1e-9, 1e-14, 1e-34) - Symbol(1, 1, 1)).Magnitude, 0, 1e-9);
    }

    private static double Disc(double r) => r == 0 ? 1 : 2 * SpecialFunctions.BesselJ(1, r) / r;

    private static void Matches(string hamiltonian, int d, double tolerance, Func<double[], Complex> truth)
    {
        var problem = new Problem
        {
            Hamiltonian = hamiltonian,
            Initial = "0",
            Time = Step,
            Domain = new Domain([.. Enumerable.Repeat(-1.0, d)], [.. Enumerable.Repeat(1.0, d)], Boundary.Periodic),
        };
        int nodes = d < 3 ? 32 : 8;
        var resolution = new Resolution([.. Enumerable.Repeat(nodes, d)], 1);
        Evolution evolution = LinearEquation.Of(Solver.Prepare(problem, Cases.Options), Nu).Discretise(resolution);
        DiagonalTerm term = evolution.Kinetic;
        double[] damping = term.Sample(term.Damping, evolution.Axes, 0, Workers.Single);
        double[] frequency = term.Sample(term.Frequency, evolution.Axes, 0, Workers.Single);
        for (int node = 0; node < damping.Length; node++)
        {
            int[] harmonics = [.. Enumerable.Range(0, d).Select(k => evolution.Grid.IndexAlong(node, k))];
            if (harmonics.Contains(nodes / 2)) continue;
            Complex expected = truth([.. harmonics.Select((m, k) => Fourier.Wavenumber(evolution.Axes[k], m))]);
            Assert.InRange((Complex.Exp(-Step * new Complex(damping[node], frequency[node])) - expected).Magnitude, 0,
                tolerance);
        }
    }
}
