using System.Globalization;
using Caustic.Numerics.Randomness;
using static System.FormattableString;

namespace Caustic.Studies.Calibration;

/// <summary>
/// Draws the parts of a problem. Numbers are rounded, so that a formula and its function hold the same ones.
/// </summary>
/// <remarks>A seed and a number name a problem, so the order of the draws is part of every exercise.</remarks>
internal sealed class RandomIngredients(RandomStream stream)
{
    public const int PointsPerExercise = 3;

    /// <summary>To three decimals.</summary>
    public double Uniform(double lower, double upper) => Math.Round(stream.Uniform(lower, upper), 3);

    /// <summary>To two digits.</summary>
    public double LogUniform(double lower, double upper)
    {
        double unrounded = lower * Math.Pow(upper / lower, stream.NextDouble());
        return double.Parse(Invariant($"{unrounded:G2}"), CultureInfo.InvariantCulture);
    }

    /// <summary>A place well inside the box, to so many decimals that no point or node falls on it.</summary>
    public double Place() => Math.Round(stream.Uniform(-0.8, 0.8), 6);

    /// <summary>Both ends are included.</summary>
    public int Integer(int least, int most) => stream.Next(least, most + 1);

    public bool Chance(double probability) => stream.NextDouble() < probability;

    public T OneOf<T>(params T[] choices) => choices[stream.Next(choices.Length)];

    public static T[] Repeat<T>(int count, Func<T> draw) => [.. Enumerable.Range(0, count).Select(_ => draw())];

    public double[][] Points(int dimension, double lower = -0.95, double upper = 0.95) =>
        Repeat(PointsPerExercise, () => Repeat(dimension, () => Uniform(lower, upper)));

    public Boundary AnyBoundary() =>
        OneOf(Boundary.Open, Boundary.Open, Boundary.Periodic, Boundary.Periodic, Boundary.Reflecting);

    public DataRegularity AnyRegularity() =>
        OneOf(DataRegularity.Smooth, DataRegularity.Smooth, DataRegularity.ConvexKink, DataRegularity.ConcaveKink);

    public LineData AnyPeriodicData() => PeriodicData(AnyRegularity());

    /// <summary>Of period 2, with gradients below 2.</summary>
    public LineData PeriodicData(DataRegularity regularity)
    {
        double amplitude = Uniform(0.1, 0.35);
        double ripple = Uniform(0, 0.08);
        double centre = Uniform(-1, 1);
        double phase = Uniform(0, 6);
        if (regularity == DataRegularity.Smooth)
        {
            return new LineData(
                x => Invariant($"{amplitude}*cos(pi*({x} - {centre})) + {ripple}*sin(2*pi*{x} + {phase})"),
                x => amplitude * Math.Cos(Math.PI * (x - centre)) + ripple * Math.Sin(Math.Tau * x + phase));
        }

        double height = amplitude * (regularity == DataRegularity.ConvexKink ? 2 : -2);
        return new LineData(
            x => Invariant($"{height}*abs(sin(pi*({x} - {centre})/2)) + {ripple}*sin(pi*{x} + {phase})"),
            x => height * Math.Abs(Math.Sin(Math.PI * (x - centre) / 2)) + ripple * Math.Sin(Math.PI * x + phase))
        {
            Landmarks = LineData.Repeated([centre], period: 2),
        };
    }

    /// <summary>On the whole line: a cone, a hill that focuses, a rounded cone, or a ring.</summary>
    public LineData EvenData()
    {
        double a = Uniform(0.3, 1.2);
        double r = Uniform(0.2, 0.6);
        LineData data = OneOf<LineData>(
            new(x => Invariant($"{a}*abs({x})"), x => a * Math.Abs(x)),
            new(x => Invariant($"{a}*exp(-2*{x}^2)"), x => a * Math.Exp(-2 * x * x)),
            new(x => Invariant($"{a}*sqrt({r} + {x}^2)"), x => a * Math.Sqrt(r + x * x)),
            new(x => Invariant($"{a}*abs(abs({x}) - {r})"), x => a * Math.Abs(Math.Abs(x) - r)));
        return data with { Landmarks = [-r, 0, r] };
    }

    /// <summary>A bowl with a ripple, for which exp(−S0/2ν) can be normalised on the whole line.</summary>
    public LineData BowlData()
    {
        double steepness = Uniform(0.3, 0.8);
        double ripple = Uniform(0, 0.06);
        double phase = Uniform(0, 6);
        return new LineData(
            x => Invariant($"{steepness}*{x}^2 + {ripple}*cos(3*{x} + {phase})"),
            x => steepness * x * x + ripple * Math.Cos(3 * x + phase));
    }

    public LineHamiltonian QuadraticH()
    {
        double m = Uniform(0.5, 1.5);
        return new LineHamiltonian(p => Invariant($"{m}*{p}^2/2"), v => v * v / (2 * m));
    }

    /// <summary>Not quadratic, but smooth.</summary>
    public LineHamiltonian SmoothH()
    {
        double c = Uniform(0.5, 1.2);
        return OneOf<LineHamiltonian>(
            new(p => Invariant($"{c}*{p}^4/4"), v => 0.75 * c * Math.Pow(Math.Abs(v) / c, 4.0 / 3)),
            new(p => Invariant($"{c}*sqrt(1 + {p}^2)"), v => -Math.Sqrt(Math.Max(0, c * c - v * v)), MaxSpeed: c),
            new(p => Invariant($"{c}*cosh({p})"), v => v * Math.Asinh(v / c) - double.Hypot(c, v)));
    }

    /// <summary>With a kink, or a flat piece.</summary>
    public LineHamiltonian CorneredH()
    {
        double c = Uniform(0.3, 1);
        double Excess(double v) => Math.Max(Math.Abs(v) - c, 0);
        return OneOf<LineHamiltonian>(
            new(p => Invariant($"{c}*abs({p})"), _ => 0, MaxSpeed: c),
            new(p => Invariant($"max(abs({p}) - {c}, 0)^2/2"), v => c * Math.Abs(v) + v * v / 2),
            new(p => Invariant($"{c}*abs({p}) + {p}^2/2"), v => Math.Pow(Excess(v), 2) / 2));
    }

    public LineHamiltonian AnyH() => OneOf(QuadraticH(), SmoothH(), SmoothH(), CorneredH(), CorneredH());
}
