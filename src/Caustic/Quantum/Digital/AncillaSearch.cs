using System.Numerics.Tensors;
using Caustic.Numerics;
using Caustic.Results;

namespace Caustic.Quantum.Digital;

/// <summary>
/// Chooses the ancilla's period and spacing. The first guess comes from the spectrum of u0. If the emulation then strays too far
/// from the scheme's own u, by wrap-around or otherwise, the search keeps whichever change brings it closer.
/// </summary>
internal sealed class AncillaSearch(Job job, Yardstick yardstick, Func<Setup, Emulation> emulate)
{
    /// <summary>Rough data have weight at any shift, so the first period covers no more than this.</summary>
    private const double LongestFirstShift = 120;

    /// <summary>Past this growth the window holds so little that it starts only where harmonics with weight need it to.</summary>
    private const double MostBlanketGrowth = 10;

    private const double FinestAccuracy = 1e-15, CoarsestAccuracy = 1e-2;

    private readonly SolveOptions options = job.Options;
    private readonly bool smooth = job.Options.Ancilla is null or "smooth";

    public Emulation Run()
    {
        Setup first = First();
        Job.RequireMemory(first.Bytes(job, yardstick.Equation), "method.ancilla_qubits",
            "Ask for fewer qubits or a looser tolerance, or post-select \"matched\", which does not hold the modes.");
        var (best, excess, seconds) = Try(first);
        Func<Setup, Setup>[] moves = Moves();
        for (int move = 0, failures = 0; excess > 1 && failures < moves.Length;)
        {
            Setup next = moves[move](best.Setup);
            next = next with { Accuracy = Math.Clamp(next.Accuracy, FinestAccuracy, CoarsestAccuracy) };
            bool affordable = seconds * Math.Pow(2, next.Qubits - best.Setup.Qubits) < job.SecondsLeft
                && next.Bytes(job, yardstick.Equation) < Job.AvailableBytes;
            if (affordable && Try(next) is var tried && tried.Excess < Math.Max(1, excess / 1.3)) ((best, excess, seconds), failures) = (tried, 0);
            else (move, failures) = ((move + 1) % moves.Length, failures + 1);
        }
        return best;
    }

    private (Emulation Emulation, double Excess, double Seconds) Try(Setup setup)
    {
        double started = job.Seconds;
        Emulation emulation = emulate(setup);
        return (emulation, yardstick.Excess(emulation.Experiments(yardstick.Scheme.Experiments.Protocol)), job.Seconds - started);
    }

    private Func<Setup, Setup>[] Moves()
    {
        static Setup Longer(Setup setup) => setup with { Period = 2 * setup.Period, Qubits = setup.Qubits + 1 };
        static Setup Finer(Setup setup) => setup with { Accuracy = setup.Accuracy / 30, Qubits = setup.Qubits + 1 };
        Func<Setup, Setup>[] reshapes = smooth ? [s => s with { Accuracy = s.Accuracy / 30 }, s => s with { Accuracy = s.Accuracy * 30 }] : [];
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
        Resolution resolution = yardstick.Resolution with { Cap = Math.Max(5, (3 - Math.Log(wanted)) / yardstick.Resolution.Steps) };
        Evolution evolution = yardstick.Equation.Discretise(resolution);
        var (shift, growth) = Shifts(evolution, wanted);

        double start = options.WindowStart ?? AncillaProfile.Of(job, wanted, 0).Window.Start + growth;
        double accuracy = Math.Max(FinestAccuracy, wanted * Math.Exp(-growth));

        // A smooth edge of width 0.5 keeps the modes few, and a sharper one more of the shots. A kink converges at second order.
        double spacing = smooth ? (options.Shots is null ? 0.5 : 0.35) / AncillaProfile.WidthPerSpacing(accuracy) : Math.Clamp(3 * Math.Sqrt(wanted), 0.02, 0.25);
        AncillaProfile profile = AncillaProfile.Of(job, accuracy, spacing);
        double period = options.AncillaPeriod
            ?? profile.LeftTail + Math.Max(0, start) + Math.Max(profile.Window.Width + Math.Min(shift, LongestFirstShift), 2 - Math.Log(wanted));
        int qubits = options.AncillaQubits ?? Math.Clamp((int)Math.Ceiling(Math.Log2(period / spacing)), 2, 62);
        period = options.AncillaPeriod ?? Math.Sqrt(period * spacing * Math.Pow(2, qubits));
        return new Setup(yardstick.Equation.Nu, resolution, accuracy, qubits, period, start);
    }

    /// <summary>How far components of u with weight move to the left in ξ, and to the right if the flow is ill-posed.</summary>
    private (double Left, double Right) Shifts(Evolution evolution, double accuracy)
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
        double left = Greatest(kinetic, Spectrum(initial), accuracy, 1) + Greatest(potential, initial, accuracy, 1), growth = yardstick.Scheme.Growth;
        if (growth > MostBlanketGrowth)
        {
            double[] final = evolution.HasClock ? initial : yardstick.Scheme.State.Branches[0];
            growth = Math.Min(evolution.Time * Greatest(kinetic, Spectrum(final), Math.Max(accuracy, 1e-6), -1), Propagator<Lanes128>.MostGrowth);
        }
        return (evolution.Time * left, growth);
    }
}
