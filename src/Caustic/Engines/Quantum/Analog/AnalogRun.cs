using Caustic.Engines.Quantum.Ancillas;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>One run of the device beside its ancilla, up to post-selection.</summary>
internal sealed record AnalogRun(Device Device, AncillaModes Ancilla, List<double[]> Branches)
{
    /// <summary>The shares of the tolerances for the basis of the ancilla, and for a squeezing that the solver picks.</summary>
    private const double BasisShare = 0.1, SqueezingShare = 0.5;

    private const int MostQubits = 24;

    /// <summary>Runs with the ancilla that the job asks for, choosing whatever it leaves open.</summary>
    public static AnalogRun Of(Job job, DeviceComparer gauge, Device device)
    {
        SolveOptions options = job.Options;
        var rehearsal = new Lazy<Experiments>(() => gauge.Rehearse(device));
        double Excess(AnalogRun run, double share) =>
            gauge.Excess(gauge.Ideal(device, run.Branches, run.Ancilla.Weight), rehearsal.Value, share);
        double accuracy = gauge.AccuracyOn(device), edge = Cost.Edge(job, device, accuracy);
        AncillaState State(double? squeezing, double spacing = 0) =>
            new(job, accuracy, device.Growth, squeezing, Math.Clamp(spacing * AncillaProfile.WidthPerSpacing(accuracy), edge, 1.5));

        AnalogRun With(double? squeezing)
        {
            AncillaState state = State(squeezing);
            if (options.FockCutoff is { } cutoff) return Run(job, device, AncillaModes.OfFockStates(state, cutoff));
            double period = options.AncillaPeriod
                ?? Math.Ceiling(state.Period(squeezing is null ? Cost.FirstShift(device) : device.LongestShift));
            if (options.AncillaQubits is { } pinned) state = State(squeezing, period / Math.Pow(2, pinned));
            double qubits = options.AncillaQubits ?? Math.Max(2, Math.Ceiling(Math.Log2(period / state.Spacing)));
            if (qubits > MostQubits)
            {
                throw new ProblemException(options.AncillaQubits is null ? "method.ancilla_period" : "method.ancilla_qubits",
                    $"The ancilla would need 2^{qubits} modes, and the limit is 2^{MostQubits}. Give a smaller value, or leave it out.");
            }
            AnalogRun first = Run(job, device, AncillaModes.OfPlaneWaves(state, (int)qubits, period));
            return squeezing is null ? Improved(job, first, run => Excess(run, BasisShare)) : first;
        }

        if (options.Squeezing is not null || options.Ancilla != "gaussian") return With(options.Squeezing);

        // The bias falls as 1/s² and success as exp(−s²), so rounding, the shots or the cutoff set a limit.
        double most = Math.Max(1, Math.Min(2 * Math.Log(accuracy / AncillaState.Finest),
            Math.Min(Math.Log(options.Shots / 1e5 ?? 1e300), Math.Sqrt(options.FockCutoff ?? 1e300) / 2)));
        var runs = new Dictionary<double, AnalogRun>();
        AnalogRun At(double inverse) => runs.GetValueOrDefault(inverse) ?? (runs[inverse] = With(Math.Round(-10 * Math.Log10(inverse), 1)));
        return At(DesignSearch.Largest(1, 1, inverse => Excess(At(inverse), SqueezingShare), inverse => inverse * most >= 1));
    }

    /// <summary>
    /// Doubles the period while components could still come round, and the modes while ψ may have a kink, as long as that helps.
    /// </summary>
    private static AnalogRun Improved(Job job, AnalogRun run, Func<AnalogRun, double> excessOf)
    {
        AncillaState state = run.Ancilla.State;
        double excess = excessOf(run), spent = run.Work;
        while (excess > 1 && job.Options.AncillaQubits is null && run.Ancilla.Qubits < MostQubits)
        {
            double period = run.Ancilla.Period!.Value;
            double longest = job.Options.AncillaPeriod ?? Math.Ceiling(state.Period(run.Device.LongestShift));
            bool longer = period < longest;
            if (!longer && state.Profile.Name == "smooth") break;
            var next = AncillaModes.OfPlaneWaves(state, run.Ancilla.Qubits + 1, Math.Min(longest, 2 * period));
            if ((spent += run.Device.Work(next.Etas.Length, next.Etas[^1])) > Cost.Budget(job)) break;
            AnalogRun tried = Run(job, run.Device, next);
            double less = excessOf(tried);
            if (!longer && less > excess / 1.2) return less < excess ? tried : run;
            (run, excess) = (tried, less);
        }
        return run;
    }

    private double Work => Device.Work(Ancilla.Etas.Length, Ancilla.Etas[^1]);

    private static AnalogRun Run(Job job, Device device, AncillaModes ancilla)
    {
        Cost.Require(job, device.Work(ancilla.Etas.Length, ancilla.Etas[^1]), "method.ancilla", "Give a smoother ancilla or fewer nodes");
        string stage = $"{string.Join('×', device.Register.Shape)} states, {ancilla.Etas.Length} modes of the ancilla";
        job.Budget.Report(stage, 0);
        return new AnalogRun(device, ancilla, device.Run(ancilla, done => job.Budget.Report(stage, done)));
    }
}
