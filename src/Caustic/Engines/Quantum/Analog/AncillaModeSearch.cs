using Caustic.Engines.Quantum.Ancillas;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>
/// Runs a device with the ancilla that the job asks for, and chooses whatever that leaves open: the period,
/// the number of modes and the squeezing. Each run is judged by its distance from the device's rehearsal.
/// </summary>
internal sealed class AncillaModeSearch
{
    /// <summary>The fractions of the tolerances for the ancilla's basis, and for a squeezing chosen here.</summary>
    private const double BasisFraction = 0.1, SqueezingFraction = 0.5;

    private const int MaxQubits = 24;

    /// <summary>Empirical: with a wider edge, the smooth profile leaves too little weight in the window.</summary>
    private const double MaxEdgeWidth = 1.5;

    /// <summary>Empirical: doubling the modes is worth its cost while it divides the excess by this.</summary>
    private const double MinImprovement = 1.2;

    /// <summary>Empirical: squeezing stops where about this many shots are left after its loss of e^(−s²).</summary>
    private const double MinSurvivingShots = 1e5;

    private readonly Job job;
    private readonly DeviceComparer comparer;
    private readonly Device device;

    /// <summary>The error allowed in u, relative to the largest of u0.</summary>
    private readonly double accuracy;

    private AncillaModeSearch(Job job, DeviceComparer comparer, Device device)
    {
        this.job = job;
        this.comparer = comparer;
        this.device = device;
        accuracy = comparer.AccuracyOn(device);
    }

    private SolveOptions Options => job.Options;
    private Experiments Rehearsal => field ??= comparer.Rehearse(device);

    public static AnalogRun Run(Job job, DeviceComparer comparer, Device device)
    {
        var search = new AncillaModeSearch(job, comparer, device);
        if (job.Options.Squeezing is { } squeezing) return search.RunSqueezed(squeezing);
        return job.Options.Ancilla == "gaussian" ? search.ChooseSqueezing() : search.RunUnsqueezed();
    }

    private AnalogRun RunUnsqueezed()
    {
        double edgeWidth = EmulationCost.EdgeWidth(job, device, accuracy);
        var state = AncillaState.Unsqueezed(job, accuracy, device.Growth, edgeWidth);
        if (Options.FockCutoff is { } cutoff) return Emulate(AncillaModes.OfFockStates(state, cutoff));

        double period = Period(state, EmulationCost.FirstShift(device));
        if (Options.AncillaQubits is { } qubits)
        {
            // Pinned modes may be too few for that edge, so it widens to what their spacing resolves.
            double spacing = period / Math.Pow(2, qubits);
            double resolvedWidth = spacing * AncillaProfile.WidthPerSpacing(accuracy);
            edgeWidth = Math.Clamp(resolvedWidth, edgeWidth, MaxEdgeWidth);
            state = AncillaState.Unsqueezed(job, accuracy, device.Growth, edgeWidth);
        }
        return Refine(Emulate(PlaneWavesOver(period, state)));
    }

    private AnalogRun RunSqueezed(double squeezing)
    {
        var state = AncillaState.Squeezed(job, accuracy, squeezing);
        return Emulate(Options.FockCutoff is { } cutoff
            ? AncillaModes.OfFockStates(state, cutoff)
            : PlaneWavesOver(Period(state, device.LongestShift), state));
    }

    /// <summary>The least squeezing that meets the tolerances. The bias is of first order in 1/s².</summary>
    private AnalogRun ChooseSqueezing()
    {
        var runs = new Dictionary<double, AnalogRun>();
        AnalogRun RunAt(double inverseVariance)
        {
            if (runs.TryGetValue(inverseVariance, out AnalogRun? known)) return known;

            double decibels = Math.Round(-10 * Math.Log10(inverseVariance), 1);
            runs[inverseVariance] = RunSqueezed(decibels);
            return runs[inverseVariance];
        }

        double maxVariance = MaxVariance();
        double chosen = ScalarSearch.LargestAtOrder(start: 1, order: 1,
            excessAt: inverseVariance => Excess(RunAt(inverseVariance), SqueezingFraction),
            isAffordable: inverseVariance => inverseVariance * maxVariance >= 1);
        return RunAt(chosen);
    }

    /// <summary>Success falls as e^(−s²), so rounding, the shots and the cutoff each set a limit on s².</summary>
    private double MaxVariance()
    {
        double limit = 2 * Math.Log(accuracy / AncillaState.AmplitudeRounding);
        if (Options.Shots is { } shots) limit = Math.Min(limit, Math.Log(shots / MinSurvivingShots));

        // The window lies at ξ = s², and has to stay well inside the √(2·cutoff) that Fock states reach.
        if (Options.FockCutoff is { } cutoff) limit = Math.Min(limit, Math.Sqrt(cutoff) / 2);
        return Math.Max(1, limit);
    }

    /// <summary>
    /// Doubles the period while components could still wrap around, and then the modes while ψ may have a kink,
    /// for as long as that helps.
    /// </summary>
    private AnalogRun Refine(AnalogRun run)
    {
        AncillaState state = run.Ancilla.State;
        double safePeriod = Period(state, device.LongestShift);
        double excess = Excess(run, BasisFraction);
        double work = device.Work(run.Ancilla);
        while (excess > 1 && Options.AncillaQubits is null && run.Ancilla.Qubits < MaxQubits)
        {
            double period = run.Ancilla.Period!.Value;
            bool mayWrapAround = period < safePeriod;
            if (!mayWrapAround && state.Profile.Name == "smooth") break;

            var doubled = AncillaModes.OfPlaneWaves(state, run.Ancilla.Qubits + 1, Math.Min(safePeriod, 2 * period));
            work += device.Work(doubled);
            if (work > EmulationCost.AffordableWork(job)) break;

            AnalogRun trial = Emulate(doubled);
            double trialExcess = Excess(trial, BasisFraction);
            bool hasStalled = !mayWrapAround && trialExcess > excess / MinImprovement;
            if (hasStalled) return trialExcess < excess ? trial : run;

            run = trial;
            excess = trialExcess;
        }
        return run;
    }

    private double Period(AncillaState state, double shift) =>
        Options.AncillaPeriod ?? Math.Ceiling(state.Period(shift));

    private AncillaModes PlaneWavesOver(double period, AncillaState state)
    {
        double qubits = Options.AncillaQubits ?? AncillaSizing.Qubits(period, state.Spacing);
        if (qubits > MaxQubits)
        {
            string key = Options.AncillaQubits is null ? "method.ancilla_period" : "method.ancilla_qubits";
            throw new ProblemException(key, $"The ancilla would need 2^{qubits} modes, and the limit is 2^{MaxQubits}. "
                + "Give a smaller value, or leave it out.");
        }
        return AncillaModes.OfPlaneWaves(state, (int)qubits, period);
    }

    private AnalogRun Emulate(AncillaModes ancilla) => AnalogRun.Emulate(job, device, ancilla);

    private double Excess(AnalogRun run, double fraction)
    {
        Experiments ideal = comparer.IdealExperiments(device, run.Branches, run.Ancilla.WindowWeight);
        return comparer.Excess(ideal, Rehearsal, fraction);
    }
}
