using System.Numerics.Tensors;
using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.Ancillas;
using Caustic.Engines.Quantum.Linear;
using Caustic.Numerics.Transforms;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Digital;

/// <summary>
/// Chooses the ancilla's period and spacing. The first guess comes from the spectrum of u0. If the emulation then strays too far
/// from the scheme's own u, by wrap-around or otherwise, the search keeps whichever change brings it closer.
/// </summary>
internal sealed class AncillaSearch(Job job, ClassicalReference yardstick, Func<Setup, Emulation> emulate)
{
    /// <summary>Rough data have weight at any shift, so the first period gives the kinetic term no more than this.</summary>
    private const double LongestFirstShift = 60;

    private const double FinestAccuracy = 1e-15, CoarsestAccuracy = 1e-2;

    private readonly SolveOptions options = job.Options;
    private readonly bool smooth = job.Options.Ancilla is null or "smooth";

    /// <summary>Set where a Gaussian kernel is capped to fit the period, as others always are: the part that the rest needs.</summary>
    private double? reserved;

    public Emulation Run()
    {
        Setup first = First();
        first.RequireMemory(job, yardstick.Equation);
        var (best, excess, seconds) = Try(first);
        Func<Setup, Setup>[] moves = Moves();
        for (int move = 0, failures = 0; excess > 1 && failures < moves.Length;)
        {
            Setup next = moves[move](best.Setup);
            next = next with { Accuracy = Math.Clamp(next.Accuracy, FinestAccuracy, CoarsestAccuracy) };
            bool affordable = seconds * Math.Pow(2, next.Qubits - best.Setup.Qubits) < job.Budget.SecondsLeft
                && next.Bytes(job, yardstick.Equation) < Budget.AvailableBytes;
            if (affordable && Try(next) is var tried && tried.Excess < Math.Max(1, excess / 1.3))
                ((best, excess, seconds), failures) = (tried, 0);
            else (move, failures) = ((move + 1) % moves.Length, failures + 1);
        }
        return best;
    }

    private (Emulation Emulation, double Excess, double Seconds) Try(Setup setup)
    {
        double started = job.Budget.Seconds;
        double cap = Math.Max(setup.Period - reserved.GetValueOrDefault(), setup.Period / 3) / setup.Resolution.Steps;
        Emulation emulation = emulate(reserved is null ? setup : setup with
        {
            Resolution = setup.Resolution with { Cap = Math.Min(cap, Resolution.Uncapped - 1) },
        });
        return (emulation, yardstick.Excess(emulation.Experiments(yardstick.Scheme.Experiments.Protocol)), job.Budget.Seconds - started);
    }

    private Func<Setup, Setup>[] Moves()
    {
        static Setup Longer(Setup setup) => setup with { Period = 2 * setup.Period, Qubits = setup.Qubits + 1 };
        static Setup Finer(Setup setup) => setup with { Accuracy = setup.Accuracy / 30, Qubits = setup.Qubits + 1 };
        Func<Setup, Setup>[] reshapes = smooth
            ? [s => s with { Accuracy = s.Accuracy / 30 }, s => s with { Accuracy = s.Accuracy * 30 }]
            : [];
        return (options.AncillaQubits, options.AncillaPeriod) switch
        {
            (null, null) => [smooth ? Longer : Finer, smooth ? Finer : Longer, s => Finer(Longer(s)), s => Longer(Longer(Longer(s)))],
            (null, _) => [Finer, s => Finer(Finer(s))],
            (_, null) => [s => s with { Period = s.Period * 1.6 }, s => s with { Period = s.Period / 1.6 }, .. reshapes],
            _ => reshapes,
        };
    }

    private Setup First()
    {
        double wanted = Math.Clamp(yardstick.Accuracy, FinestAccuracy, CoarsestAccuracy);
        bool gaussian = yardstick.Equation.Kernel is null;
        Resolution resolution = yardstick.Resolution;
        if (!gaussian) resolution = resolution with { Cap = Math.Max(5, (3 - Math.Log(wanted)) / resolution.Steps) };
        var (kinetic, potential, growth) = Shifts(yardstick.Equation.Discretise(resolution), wanted);

        double start = options.WindowStart ?? AncillaProfile.Of(job, wanted, 0).Window.Start + growth;
        double accuracy = Math.Max(FinestAccuracy, wanted * Math.Exp(-growth));

        // A smooth edge of width 0.5 keeps the modes few, and a sharper one more of the shots. A kink converges at second order.
        double spacing = smooth
            ? (options.Shots is null ? 0.5 : 0.35) / AncillaProfile.WidthPerSpacing(accuracy)
            : Math.Clamp(3 * Math.Sqrt(wanted), 0.02, 0.25);
        AncillaProfile profile = AncillaProfile.Of(job, accuracy, spacing);
        double margins = profile.LeftTail + Math.Max(0, start), rest = margins + profile.Window.Width + potential;
        double period = options.AncillaPeriod ?? Math.Max(rest + Math.Min(kinetic, LongestFirstShift), margins + 2 - Math.Log(wanted));

        // A cap would cost a circuit the symbol's structure, and a pinned period is there to be studied.
        if (gaussian && kinetic > LongestFirstShift && job.Engine == Engine.Digital && options.AncillaPeriod is null) reserved = rest;
        int qubits = options.AncillaQubits ?? Math.Clamp((int)Math.Ceiling(Math.Log2(period / spacing)), 2, 62);
        period = options.AncillaPeriod ?? Math.Sqrt(period * spacing * Math.Pow(2, qubits));
        return new Setup(yardstick.Equation.Nu, resolution, accuracy, qubits, period, start);
    }

    /// <summary>How far each term moves the components with weight to the left in ξ, and an ill-posed flow to the right.</summary>
    private (double Kinetic, double Potential, double Growth) Shifts(Evolution evolution, double accuracy)
    {
        static double Greatest(double[] rates, double[] sizes, double share, int sign)
        {
            double least = share * Math.Abs(TensorPrimitives.MaxMagnitude(sizes));
            return rates.Where((_, i) => Math.Abs(sizes[i]) > least).Select(rate => sign * rate).Append(0).Max();
        }
        double[] Spectrum(double[] values)
        {
            double[] re = [.. values], im = new double[values.Length];
            for (int k = 0; k < evolution.Axes.Length; k++) Fourier.Transform(re, im, evolution.Grid.Shape, k, inverse: false);
            TensorPrimitives.Hypot(re, im, re);
            return re;
        }
        double[] initial = evolution.SampleInitial(job.Workers).Amplitudes;
        double[] kinetic = evolution.Kinetic.Sample(evolution.Kinetic.Damping, evolution.Axes, 0, job.Workers);
        double[] potential = evolution.Potential.Sample(evolution.Potential.Damping, evolution.Axes, evolution.Time / 2, job.Workers);
        double t = evolution.Time, growth = Math.Min(yardstick.Scheme.Growth, SampledEvolution.MostGrowth);

        // A harmonic with no weight, even once it has grown, may pass the window's start: it brings nothing with it.
        if (growth > 0 && !evolution.HasClock)
        {
            double faint = Math.Max(accuracy, 1e-15 * Math.Exp(growth));
            growth = Math.Min(growth, t * Greatest(kinetic, Spectrum(yardstick.Scheme.State.Branches[0]), faint, -1));
        }
        return (t * Greatest(kinetic, Spectrum(initial), accuracy, 1), t * Greatest(potential, initial, accuracy, 1), growth);
    }
}
