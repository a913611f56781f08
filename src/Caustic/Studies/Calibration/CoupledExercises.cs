using MathNet.Numerics.LinearAlgebra.Double;
using static Caustic.Studies.Calibration.Dice;
using static Caustic.Studies.Calibration.SplitExercises;

namespace Caustic.Studies.Calibration;

/// <summary>Problems in which H couples x and p, or something stands in the way.</summary>
internal static class CoupledExercises
{
    /// <summary>A linear flow, which is Burgers' equation in coordinates that move with it.</summary>
    public static Exercise Flow(Dice dice, int d, double nu)
    {
        Shape[] data = Each(d, () => dice.Periodic(dice.AnyData()));
        double rate = dice.OneOf(-1, 1) * dice.Between(0.2, 1), time = dice.Scale(0.1, 0.8), shrink = Math.Exp(-rate * time);
        return Exercise.Of(Text($"norm(p)^2/2 + {rate}*dot(x, p)"), Sum(d, k => data[k].Formula($"x{k + 1}")), time, dice.Points(d),
            x => x.Select((c, k) => Plain.ColeHopf(data[k], c * shrink, (1 - shrink * shrink) / (2 * rate), nu)).Sum(), nu);
    }

    /// <summary>A speed √(1 + (ax)²), which is constant in the coordinate asinh(ax)/a.</summary>
    public static Exercise Stretched(Dice dice)
    {
        var (profile, data, a, time) = (dice.Convex(), dice.Periodic(dice.AnyData()), dice.Between(0.5, 1.5), dice.Scale(0.1, 0.6));
        var (momentum, coordinate) = (Text($"(sqrt(1 + ({a}*x)^2)*p)"), Text($"(asinh({a}*x)/{a})"));
        return Exercise.Of(profile.Formula(momentum), data.Formula(coordinate), time, dice.Points(1),
            x => Plain.HopfLax(profile, data, Math.Asinh(a * x[0]) / a, time));
    }

    /// <summary>
    /// A cart with a quadratic cost and perhaps noise on its control: S = ½(a x² + 2b xy + c y²) + e, by Riccati's equation.
    /// </summary>
    public static Exercise Cart(Dice dice, double nu)
    {
        double running = dice.Between(0, 1.5), final = dice.Between(0.3, 1.5), time = dice.Scale(0.3, 1.2);
        var start = DenseVector.OfArray([final, 0, final, 0]);
        var s = MathNet.Numerics.OdeSolvers.RungeKutta.FourthOrder(start, 0, time, 2000, (_, y) =>
            DenseVector.OfArray([running - y[1] * y[1], y[0] - y[1] * y[2], running + 2 * y[1] - y[2] * y[2], nu * y[2]]))[^1];
        return Exercise.Of(Text($"-y*p1 + p2^2/2 - {running}*(x^2 + y^2)/2"), Text($"{final}*(x^2 + y^2)/2"), time, dice.Points(2),
            x => (s[0] * x[0] * x[0] + 2 * s[1] * x[0] * x[1] + s[2] * x[1] * x[1]) / 2 + s[3], 0, nu);
    }

    /// <summary>Travel times where the speed grows linearly with depth, so that rays are arcs of circles.</summary>
    public static Exercise Travel(Dice dice)
    {
        double slope = dice.Between(0.1, 0.4), speed = dice.Scale(0.1, 10);
        double[] source = dice.Points(2, -0.5, 0.5)[0];
        double Time(double[] x) => Math.Acosh(1 + slope * slope * (Math.Pow(x[0] - source[0], 2) + Math.Pow(x[1] - source[1], 2))
            / (2 * (1 + slope * x[1]) * (1 + slope * source[1]))) / (slope * speed);
        return new Exercise(Arrival(Text($"{speed}*max(1 + {slope}*y, 0.2)"), source), dice.Points(2), Time) { Accuracy = 1e-11 }
            .With($"tolerance = {Math.Round(2e-3 / speed, 6)}");
    }

    /// <summary>Distances round a disc at the origin: straight, or two tangents and an arc.</summary>
    public static Exercise Disc(Dice dice)
    {
        double radius = dice.Between(0.15, 0.4), from = dice.Between(0.6, 0.9);
        double[][] points = Each(3, () => new[] { dice.Between(radius + 0.1, 0.9), dice.Between(-0.9, 0.9) });
        double Distance(double[] x)
        {
            double to = double.Hypot(x[0], x[1]), arc = Math.Acos(-x[0] / to) - Math.Acos(radius / from) - Math.Acos(radius / to);
            return arc <= 0 ? double.Hypot(x[0] + from, x[1])
                : Math.Sqrt(from * from - radius * radius) + Math.Sqrt(to * to - radius * radius) + radius * arc;
        }
        string obstacle = Text($"obstacle = \"norm(x) - {radius}\"\n");
        return new Exercise(Arrival("1", [-from, 0]), points, Distance) { Domain = obstacle, Accuracy = 1e-11 };
    }

    /// <summary>
    /// A front that must cross a hill in the floor: a path pays the greater of S0 at its end and the highest floor on its way.
    /// </summary>
    public static Exercise Floor(Dice dice)
    {
        var (data, time, top, height) = (dice.Periodic(Data.Smooth), dice.Scale(0.2, 1), dice.Between(-0.5, 0.5), dice.Between(0, 0.4));
        double Hill(double x) => height - 2 * Math.Abs(x - top);
        Exercise free = Exercise.Of("abs(p)", data.Formula("x"), time, dice.Points(1), x => Plain.Least(
            y => Math.Max(data.At(y), Hill(Math.Clamp(top, Math.Min(x[0], y), Math.Max(x[0], y)))), x[0] - time, x[0] + time));
        return free with { Equation = free.Equation + Text($"floor = \"{height} - 2*abs(x - {top})\"\n") };
    }

    private static string Arrival(string speed, double[] source) =>
        $"[equation]\nhamiltonian = \"max(0, {speed}*norm(p) - 1)\"\n"
        + $"initial = {{ sources = [{Exercise.List(source)}] }}\ntime = \"steady\"\n";
}
