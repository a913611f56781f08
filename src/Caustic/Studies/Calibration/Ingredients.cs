using System.Globalization;
using Caustic.Numerics.Randomness;

namespace Caustic.Studies.Calibration;

/// <summary>Initial data on a line, as a formula in any argument and as a function. Kinks lie whole numbers away from Kink.</summary>
internal sealed record Shape(Func<string, string> Formula, Func<double, double> At, double Kink = 0);

/// <summary>An even H on a line, with its Legendre transform in closed form, and the greatest speed that matters.</summary>
internal sealed record Profile(Func<string, string> Formula, Func<double, double> Cost, double Speed);

internal enum Data { Smooth, Fan, Kinked }

/// <summary>Draws the parts of a problem. Numbers are rounded, so that a formula and its function hold the same ones.</summary>
internal sealed class Dice(RandomStream draws)
{
    public double Between(double lower, double upper) => Math.Round(draws.Uniform(lower, upper), 3);

    /// <summary>Uniform in its logarithm, to two digits.</summary>
    public double Scale(double lower, double upper) =>
        double.Parse(Text($"{lower * Math.Pow(upper / lower, draws.NextDouble()):G2}"), CultureInfo.InvariantCulture);

    public T OneOf<T>(params T[] choices) => choices[draws.Next(choices.Length)];

    public double[][] Points(int dimension, double lower = -0.95, double upper = 0.95) =>
        [.. Enumerable.Range(0, 3).Select(_ => Enumerable.Range(0, dimension).Select(_ => Between(lower, upper)).ToArray())];

    /// <summary>Data of period 2, with slopes below 2. A convex kink opens a fan, and a concave one is a shock from the start.</summary>
    public Shape Periodic(Data kind)
    {
        double a = Between(0.1, 0.35), b = Between(0, 0.08), c = Between(-1, 1), phase = Between(0, 6);
        if (kind == Data.Smooth)
        {
            return new(x => Text($"{a}*cos(pi*({x} - {c})) + {b}*sin(2*pi*{x} + {phase})"),
                x => a * Math.Cos(Math.PI * (x - c)) + b * Math.Sin(Math.Tau * x + phase));
        }
        a *= kind == Data.Fan ? 2 : -2;
        return new(x => Text($"{a}*abs(sin(pi*({x} - {c})/2)) + {b}*sin(pi*{x} + {phase})"),
            x => a * Math.Abs(Math.Sin(Math.PI * (x - c) / 2)) + b * Math.Sin(Math.PI * x + phase), c);
    }

    /// <summary>Even data on the whole line: a cone, a hill that focuses, or a ring.</summary>
    public Shape Even()
    {
        double a = Between(0.3, 1.2), r = Between(0.2, 0.6);
        return OneOf<Shape>(
            new(x => Text($"{a}*abs({x})"), x => a * Math.Abs(x)),
            new(x => Text($"{a}*exp(-2*{x}^2)"), x => a * Math.Exp(-2 * x * x)),
            new(x => Text($"{a}*sqrt({r} + {x}^2)"), x => a * Math.Sqrt(r + x * x)),
            new(x => Text($"{a}*abs(abs({x}) - {r})"), x => a * Math.Abs(Math.Abs(x) - r)));
    }

    /// <summary>A bowl with a ripple, for which exp(−S0/2ν) can be normalised on the whole line.</summary>
    public Shape Bowl()
    {
        double a = Between(0.3, 0.8), b = Between(0, 0.06), phase = Between(0, 6);
        return new(x => Text($"{a}*{x}^2 + {b}*cos(3*{x} + {phase})"), x => a * x * x + b * Math.Cos(3 * x + phase));
    }

    public Profile Quadratic()
    {
        double m = Between(0.5, 1.5);
        return new(p => Text($"{m}*{p}^2/2"), v => v * v / (2 * m), 4);
    }

    /// <summary>Not quadratic, but smooth.</summary>
    public Profile Smooth()
    {
        double c = Between(0.5, 1.2);
        return OneOf<Profile>(
            new(p => Text($"{c}*{p}^4/4"), v => 0.75 * c * Math.Pow(Math.Abs(v) / c, 4.0 / 3), 8),
            new(p => Text($"{c}*sqrt(1 + {p}^2)"), v => -Math.Sqrt(Math.Max(0, c * c - v * v)), c),
            new(p => Text($"{c}*cosh({p})"), v => v * Math.Asinh(v / c) - double.Hypot(c, v), 5));
    }

    /// <summary>With a kink, or a flat piece.</summary>
    public Profile Cornered()
    {
        double c = Between(0.3, 1);
        return OneOf<Profile>(
            new(p => Text($"{c}*abs({p})"), _ => 0, c),
            new(p => Text($"max(abs({p}) - {c}, 0)^2/2"), v => c * Math.Abs(v) + v * v / 2, 3),
            new(p => Text($"{c}*abs({p}) + {p}^2/2"), v => Math.Pow(Math.Max(Math.Abs(v) - c, 0), 2) / 2, 4));
    }

    public Profile Convex() => OneOf(Quadratic(), Smooth(), Smooth(), Cornered(), Cornered());

    public Data AnyData() => OneOf(Data.Smooth, Data.Smooth, Data.Fan, Data.Kinked);

    /// <summary>A formula's numbers, in any culture.</summary>
    public static string Text(FormattableString formula) => FormattableString.Invariant(formula);
}
