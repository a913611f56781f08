using MathNet.Numerics;
using static System.FormattableString;

namespace Caustic.Studies.Calibration;

/// <summary>A function g(t) that switches or oscillates.</summary>
/// <param name="Formula">g, as text.</param>
/// <param name="Integral">Its integral from time 0, in closed form.</param>
internal sealed record Signal(string Formula, LineData Integral)
{
    /// <summary>A wave's amplitude is this multiple of the size that is asked for.</summary>
    public const double WaveGain = 10;

    /// <summary>One whose integral is at most of about this size. Only a wave changes its sign.</summary>
    public static Signal Draw(RandomIngredients random, double time, double size)
    {
        double start = Math.Round(time * random.Uniform(0.1, 0.8), 4);
        double duration = Math.Round(time * random.LogUniform(0.004, 0.15), 5);
        return random.OneOf(
            Pulse(start, duration, Math.Round(size / duration, 3)),
            Pulse(start, time, Math.Round(size / time, 3)),
            Bump(start, duration, Math.Round(size / duration / 2, 3)),
            Wave(random.LogUniform(WaveGain, 400), Math.Round(WaveGain * size, 3)));
    }

    private static Signal Pulse(double start, double duration, double height)
    {
        double end = Math.Round(start + duration, 5);
        var integral = new LineData(
            t => Invariant($"{height}*(min(max({t}, {start}), {end}) - {start})"),
            t => height * (Math.Clamp(t, start, end) - start));
        return new Signal(
            Invariant($"where({start} < t < {end}, {height}, 0)"), integral with { Landmarks = [start, end] });
    }

    private static Signal Bump(double centre, double width, double height)
    {
        double half = height * width * Math.Sqrt(Math.PI) / 2;
        double before = SpecialFunctions.Erf(centre / width);
        var integral = new LineData(
            t => Invariant($"{half}*(erf(({t} - {centre})/{width}) + {before})"),
            t => half * (SpecialFunctions.Erf((t - centre) / width) + before));
        return new Signal(
            Invariant($"{height}*exp(-((t - {centre})/{width})^2)"),
            integral with { Landmarks = RoughData.Around(centre, width) });
    }

    private static Signal Wave(double frequency, double amplitude)
    {
        var integral = new LineData(
            t => Invariant($"{amplitude}*sin({frequency}*{t})/{frequency}"),
            t => amplitude * Math.Sin(frequency * t) / frequency);
        return new Signal(Invariant($"{amplitude}*cos({frequency}*t)"), integral with { Spacing = 0.2 / frequency });
    }
}
