using static System.FormattableString;
using static Caustic.Studies.Calibration.LineReferences;

namespace Caustic.Studies.Calibration;

/// <summary>Problems on a line whose H has a <see cref="Signal"/> g(t), with the integral G(t).</summary>
internal static class TimedExercises
{
    /// <summary>From rounding, in the integrals over time.</summary>
    private const double Accuracy = 1e-11;

    /// <summary>H = p²/2 + g, which takes G from S.</summary>
    public static Exercise Term(RandomIngredients random, double nu)
    {
        LineData data = random.PeriodicData(DataRegularity.Smooth);
        double time = random.LogUniform(0.2, 1);
        var signal = Signal.Draw(random, time, random.Uniform(-1, 1));

        double Truth(double[] x) => ColeHopf(data, x[0], time, nu) - signal.Integral.At(time);

        var exercise = Exercise.Of($"p^2/2 + {signal.Formula}", data.Formula("x"), time, random.Points(1), Truth, nu);
        return exercise.WithBoundary(Boundary.Periodic) with { Accuracy = Accuracy };
    }

    /// <summary>H = a(t)·H0(p), which is H0 on a clock that runs at the rate a.</summary>
    public static Exercise Factor(RandomIngredients random)
    {
        LineHamiltonian term = random.AnyH();
        LineData data = random.AnyPeriodicData();
        double time = random.LogUniform(0.2, 1);
        double pause = Math.Round(time * random.Uniform(0.2, 0.9), 3);

        // The rate must not fall below 0.
        var signal = Signal.Draw(random, time, random.Uniform(0.3, 0.9) / Signal.WaveGain);
        var (rate, elapsed) = random.OneOf(
            ($"(1 + {signal.Formula})", time + signal.Integral.At(time)),
            ($"(1 + {signal.Formula})", time + signal.Integral.At(time)),
            (Invariant($"where(t < {pause}, 1, 0)"), pause),
            ("sqrt(t)", 2 * Math.Pow(time, 1.5) / 3));

        double Truth(double[] x) => HopfLax(term, data, x[0], elapsed);

        var exercise = Exercise.Of($"{rate}*({term.Formula("p")})", data.Formula("x"), time, random.Points(1), Truth);
        return exercise.WithBoundary(random.OneOf(Boundary.Open, Boundary.Periodic)) with
        {
            Minimum = () => LeastOverBox(term, data, elapsed),
            Accuracy = Accuracy,
        };
    }

    /// <summary>H = p²/2 + g·x. With U the free solution, S = U(x + ∫ G dt) − G·x − ½ ∫ G² dt.</summary>
    public static Exercise Force(RandomIngredients random, double nu)
    {
        LineData data = random.AnyPeriodicData();
        double time = random.LogUniform(0.2, 1);
        var signal = Signal.Draw(random, time, random.Uniform(-0.6, 0.6));

        LineData impulse = signal.Integral;
        double displacement = Integral(impulse.At, impulse, 0, time);
        double work = Integral(t => Math.Pow(impulse.At(t), 2) / 2, impulse, 0, time);
        double Truth(double[] x) => ColeHopf(data, x[0] + displacement, time, nu) - impulse.At(time) * x[0] - work;

        var exercise = Exercise.Of($"p^2/2 + {signal.Formula}*x", data.Formula("x"), time, random.Points(1), Truth, nu);
        return exercise with { Accuracy = Accuracy };
    }

    /// <summary>The manufactured solution S = (a + G)·cos(πx − φ), with the potential that fits it.</summary>
    public static Exercise Kick(RandomIngredients random, double nu)
    {
        double start = random.Uniform(0.05, 0.15);
        double phase = random.Uniform(0, 6);
        double time = random.LogUniform(0.2, 0.8);
        var signal = Signal.Draw(random, time, random.Uniform(-0.15, 0.15));

        double finalAmplitude = start + signal.Integral.At(time);
        double Truth(double[] x) => finalAmplitude * Math.Cos(Math.PI * x[0] - phase);

        string amplitude = Invariant($"({start} + {signal.Integral.Formula("t")})");
        string angle = Invariant($"pi*x - {phase}");
        string rate = Invariant($"({signal.Formula} + {nu}*pi^2*{amplitude})*cos({angle})");
        string hamiltonian = $"p^2/2 - {rate} - (pi*{amplitude}*sin({angle}))^2/2";
        var exercise = Exercise.Of(hamiltonian, Invariant($"{start}*cos({angle})"), time, random.Points(1), Truth, nu);
        return exercise.WithBoundary(Boundary.Periodic) with
        {
            Minimum = () => -Math.Abs(finalAmplitude),
            Accuracy = Accuracy,
        };
    }
}
