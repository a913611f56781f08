using static Caustic.Studies.Calibration.Dice;

namespace Caustic.Studies.Calibration;

/// <summary>Problems with H = H0(p) + V that reduce to a line, or to a closed form.</summary>
internal static class SplitExercises
{
    public static string Sum(int dimension, Func<int, string> term) => string.Join(" + ", Enumerable.Range(0, dimension).Select(term));

    public static T[] Each<T>(int dimension, Func<T> draw) => [.. Enumerable.Range(0, dimension).Select(_ => draw())];

    /// <summary>Burgers' equation with a drift along each periodic axis. Shocks form near time 0.3.</summary>
    public static Exercise Burgers(Dice dice, int d, Data kind, double nu)
    {
        Shape[] data = Each(d, () => dice.Periodic(kind));
        double[] masses = Each(d, () => dice.Between(0.5, 1.5)), drifts = Each(d, () => dice.OneOf(0, dice.Between(-1, 1)));
        double time = dice.Scale(0.1, 1.5);
        double Along(int k, double x) => Plain.ColeHopf(data[k], x - drifts[k] * time, masses[k] * time, nu);
        string hamiltonian = Sum(d, k => Text($"{masses[k]}*p{k + 1}^2/2 + {drifts[k]}*p{k + 1}"));
        return Exercise.Of(hamiltonian, Sum(d, k => data[k].Formula($"x{k + 1}")), time, dice.Points(d),
            x => x.Select((c, k) => Along(k, c)).Sum(), [.. masses.Select(m => m * nu)]).Bounded("periodic") with
        {
            Minimum = () => data.Select((shape, k) => Plain.Least(nu == 0 ? shape.At : x => Along(k, x), -1, 1, nu == 0 ? 500 : 32)).Sum(),
        };
    }

    /// <summary>Any convex term for each periodic axis.</summary>
    public static Exercise Separable(Dice dice, int d, Func<Profile> draw, Data kind)
    {
        Shape[] data = Each(d, () => dice.Periodic(kind));
        Profile[] terms = Each(d, draw);
        double time = dice.Scale(0.1, 1);
        return Exercise.Of(Sum(d, k => terms[k].Formula($"p{k + 1}")), Sum(d, k => data[k].Formula($"x{k + 1}")), time, dice.Points(d),
            x => x.Select((c, k) => Plain.HopfLax(terms[k], data[k], c, time)).Sum()).Bounded("periodic") with
        {
            Minimum = () => data.Select((shape, k) => Plain.Least(shape.At, -1, 1) + time * terms[k].Cost(0)).Sum(),
        };
    }

    /// <summary>The same along the two diagonals of a square, which gives H cross terms.</summary>
    public static Exercise Diagonal(Dice dice)
    {
        var (f, g) = (dice.Periodic(dice.AnyData()), dice.Periodic(Data.Smooth));
        var (a, b, time) = (dice.Convex(), dice.Quadratic(), dice.Scale(0.1, 1));
        string hamiltonian = $"{a.Formula("((p1 + p2)/2)")} + {b.Formula("((p1 - p2)/2)")}";
        return Exercise.Of(hamiltonian, $"{f.Formula("(x + y)")} + {g.Formula("(x - y)")}", time, dice.Points(2),
            x => Plain.HopfLax(a, f, x[0] + x[1], time) + Plain.HopfLax(b, g, x[0] - x[1], time)).Bounded("periodic");
    }

    /// <summary>A radial H with radial data: the best path lies on the line through the centre.</summary>
    public static Exercise Radial(Dice dice, int d)
    {
        var (profile, data, time, centre) = (dice.Convex(), dice.Even(), dice.Scale(0.1, 0.8), dice.Between(-0.2, 0.2));
        double[][] points = dice.Points(d, -1.3 / Math.Sqrt(d), 1.3 / Math.Sqrt(d));
        return Exercise.Of(profile.Formula("norm(p)"), data.Formula(Text($"norm(x - {centre})")), time, points,
            x => Plain.HopfLax(profile, data, Math.Sqrt(x.Sum(c => (c - centre) * (c - centre))), time));
    }

    /// <summary>A radial problem in sheared coordinates, where H shows no structure.</summary>
    public static Exercise Sheared(Dice dice)
    {
        var (profile, data, time) = (dice.OneOf(dice.Smooth(), dice.Cornered()), dice.Even(), dice.Scale(0.1, 0.6));
        double a = dice.Between(0.7, 1.3), b = dice.Between(-0.6, 0.6);
        var (momentum, radius) = (Text($"norm([{a}*p1 + {b}*p2, p2])"), Text($"norm([x1/{a}, x2 - {b}*x1/{a}])"));
        return Exercise.Of(profile.Formula(momentum), data.Formula(radius), time, dice.Points(2),
            x => Plain.HopfLax(profile, data, double.Hypot(x[0] / a, x[1] - b * x[0] / a), time));
    }

    /// <summary>Data on a line between two mirrors.</summary>
    public static Exercise Walls(Dice dice, double nu)
    {
        var (data, time) = (dice.Periodic(Data.Smooth), dice.Scale(0.1, 1));
        var mirrored = new Shape(data.Formula, x => data.At(Math.Abs(Math.IEEERemainder(x + 1, 4)) - 1));
        return Exercise.Of("p^2/2", data.Formula("x"), time, dice.Points(1), x => Plain.ColeHopf(mirrored, x[0], time, nu), nu)
            .Bounded("reflecting") with
        { Accuracy = nu > 0 ? 1e-8 : 1e-12 };
    }

    /// <summary>A harmonic potential with any data, by Mehler's kernel.</summary>
    public static Exercise Oscillator(Dice dice, int d, Func<Shape> draw, double nu)
    {
        Shape[] data = Each(d, draw);
        double omega = dice.Between(0.5, 1.5), time = dice.Scale(0.2, 1);
        return Exercise.Of(Text($"norm(p)^2/2 - {omega}^2*norm(x)^2/2"), Sum(d, k => data[k].Formula($"x{k + 1}")), time, dice.Points(d),
            x => x.Select((c, k) => Mehler(data[k], c, omega, time, nu)).Sum(), nu);
    }

    /// <summary>Oscillators, or free particles, behind a mirror that links all the axes.</summary>
    public static Exercise Linked(Dice dice, int d, double nu)
    {
        Shape data = dice.OneOf(dice.Bowl(), dice.Periodic(dice.AnyData()));
        double omega = dice.OneOf(0, dice.Between(0.5, 1.5)), time = dice.Scale(0.1, 0.4);
        string initial = $"sum({data.Formula($"(x - 2*sum(x)/{d})")})";
        return Exercise.Of(Text($"norm(p)^2/2 - {omega}^2*norm(x)^2/2"), initial, time, dice.Points(d)[..2],
            x => x.Sum(c => Mehler(data, c - 2 * x.Average(), omega, time, nu)), nu);
    }

    /// <summary>A travelling wave S, and the potential that makes it the solution for this H0, times a factor in x if coupled.</summary>
    public static Exercise Manufactured(Dice dice, int d, Profile profile, double nu = 0, bool coupled = false)
    {
        double a = dice.Between(0.05, 0.25), speed = dice.Between(-3, 3), growth = dice.Between(-0.5, 0.5), time = dice.Scale(0.2, 1);
        string angle = Text($"pi*({Sum(d, k => $"x{k + 1}")}) - {speed}*t"), size = Text($"{a}*exp({growth}*t)");
        string factor = coupled ? Text($"(1 + {dice.Between(0.1, 0.5)}*sin(pi*x1))*") : "", slope = $"(-pi*{size}*sin({angle}))";
        string potential = Text($"-{size}*({growth}*cos({angle}) + {speed}*sin({angle}) + {nu}*{d}*pi^2*cos({angle}))")
            + $" - {factor}{d}*({profile.Formula(slope)})";
        string kinetic = Sum(d, k => profile.Formula($"p{k + 1}"));
        return Exercise.Of($"{factor}({kinetic}) + {potential}", $"{size}*cos({angle})", time, dice.Points(d),
            x => a * Math.Exp(growth * time) * Math.Cos(Math.PI * x.Sum() - speed * time), nu).Bounded("periodic") with
        {
            Minimum = () => -a * Math.Exp(growth * time),
        };
    }

    /// <summary>A linear parabolic equation with two Fourier modes.</summary>
    public static Exercise Heat(Dice dice)
    {
        double diffusion = dice.Scale(0.02, 0.3), drift = dice.Between(-1, 1), rate = dice.Between(-1, 1);
        double second = dice.Between(-1, 1), time = dice.Scale(0.1, 1);
        double Mode(int k, double x) =>
            Math.Exp((rate - diffusion * Math.Pow(k * Math.PI, 2)) * time) * Math.Sin(k * Math.PI * (x + drift * time));
        string equation = Text($"[parabolic]\nreaction = \"{rate}\"\ndrift = [{drift}]\ndiffusion = {diffusion}\ntime = {time}\n")
            + Text($"initial = \"sin(pi*x) + {second}*sin(2*pi*x)\"\n");
        return new Exercise(equation, dice.Points(1), x => Mode(1, x[0]) + second * Mode(2, x[0])).Bounded("periodic");
    }

    private static double Mehler(Shape data, double x, double omega, double time, double nu)
    {
        double cosh = Math.Cosh(omega * time), tanh = Math.Tanh(omega * time);
        return Plain.ColeHopf(data, x / cosh, omega == 0 ? time : tanh / omega, nu) + omega * tanh * x * x / 2 + nu * Math.Log(cosh);
    }
}
