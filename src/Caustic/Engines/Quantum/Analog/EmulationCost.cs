using Caustic.Engines.Quantum.Ancillas;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>
/// Predicts the work of a run in multiplications, and its memory. Work is counted and not timed, so the settings
/// that it leads to are the same on any machine.
/// </summary>
internal static class EmulationCost
{
    /// <summary>Empirical: about what one core with 256-bit vectors does.</summary>
    private const double MultiplicationsPerSecond = 1e10;

    /// <summary>Pinned settings may take this many times the budget before they are refused.</summary>
    private const double MaxOverrun = 100;

    /// <summary>A shorter budget than this refuses no more than this does.</summary>
    private const double MinRefusalSeconds = 30;

    /// <summary>Empirical: the widths of the smooth ancilla's edge that are chosen among.</summary>
    private const double SharpEdge = 0.35, MediumEdge = 0.5, WideEdge = 1;

    /// <summary>Empirical: a run that is shorter than this has no need of the wide edge.</summary>
    private const double QuickRunSeconds = 0.5;

    /// <summary>Empirical: the part of the ancilla's period that its tails and its window take.</summary>
    private const double TypicalAncillaExtent = 10;

    /// <summary>Empirical: the branches that a smooth ancilla leaves, and the most that plane waves do.</summary>
    private const double TypicalOutcomes = 4, MaxPlaneWaveOutcomes = 8;

    /// <summary>Empirical: a line above the number of branches that an ancilla in Fock states leaves.</summary>
    private const double OutcomesPerFockState = 1.2, FixedFockOutcomes = 40;

    /// <summary>Empirical: the states that the threads work in, and those that hold one Magnus step.</summary>
    private const double WorkingStates = 40, StatesPerStep = 8;

    /// <summary>Empirical: the histogram's nodes on an axis, for each plane wave and for each Fock state.</summary>
    private const double NodesPerPlaneWave = 2, NodesPerFockState = 4;

    /// <summary>The work that the job's time allows.</summary>
    public static double AffordableWork(Job job) => MultiplicationsPerSecond * job.Budget.MaxSeconds;

    /// <summary>The work of a run with a smooth ancilla; +∞ if it does not fit in memory.</summary>
    public static double Work(Job job, DeviceDesign design, double accuracy)
    {
        if (Bytes(design, TypicalOutcomes) > Budget.AvailableBytes) return double.PositiveInfinity;

        Device device = DeviceBuilder.Build(design, job.Workers);
        return design.Cutoff is { } cutoff
            ? device.Work(modes: cutoff / 2.0, highestEta: FockMode.TurningPoint(cutoff))
            : WorkWithEdge(device, accuracy, EdgeWidth(job, device, accuracy));
    }

    /// <summary>
    /// The width of the smooth ancilla's edge. A sharp one succeeds more often, and a wide one takes less work
    /// to emulate.
    /// </summary>
    public static double EdgeWidth(Job job, Device device, double accuracy)
    {
        if (job.Options.Shots is not null) return SharpEdge;

        bool isQuick = WorkWithEdge(device, accuracy, MediumEdge) < QuickRunSeconds * MultiplicationsPerSecond;
        return isQuick ? MediumEdge : WideEdge;
    }

    /// <summary>
    /// How far the ancilla's period first lets a component move. Where that costs little it is the most that
    /// any can; otherwise the corners of the basis are left out, as u has no weight there.
    /// </summary>
    public static double FirstShift(Device device)
    {
        bool coversCorners = device.Commutes || device.Design.Tau is not null;
        return coversCorners ? device.LongestShift : device.LongestShift / device.Register.Modes.Length;
    }

    /// <summary>Refuses a design that cannot be held or would run for hours.</summary>
    public static void RequireFeasible(Job job, DeviceDesign design, double accuracy)
    {
        var (key, remedy) = design switch
        {
            { Cutoff: not null } => ("method.fock_cutoff", "Keep fewer Fock states, with u near the origin"),
            { Tau: not null } => ("method.tau", "Give a larger tau"),
            _ => ("method.nodes", "Ask for fewer nodes"),
        };
        double outcomes = design.Cutoff is { } cutoff
            ? cutoff * OutcomesPerFockState + FixedFockOutcomes
            : MaxPlaneWaveOutcomes;
        Budget.RequireMemory(Bytes(design, outcomes), key, $"{remedy}, or use the digital engine.");
        RequireFeasible(job, Work(job, design, accuracy), key, remedy);
    }

    /// <summary>Refuses work that would take hours.</summary>
    public static void RequireFeasible(Job job, double work, string key, string remedy)
    {
        double maxWork = MaxOverrun * MultiplicationsPerSecond * Math.Max(MinRefusalSeconds, job.Budget.MaxSeconds);
        if (work <= maxWork) return;

        double seconds = work / MultiplicationsPerSecond;
        throw new ProblemException(key, double.IsFinite(work)
            ? $"Emulating it would take some {seconds:0e0} seconds. {remedy}, raise max_seconds, "
                + "or use the digital engine."
            : $"The Hamiltonian's energies span too wide a range to emulate. {remedy}, or use the digital engine.");
    }

    private static double WorkWithEdge(Device device, double accuracy, double edgeWidth)
    {
        double highestEta = Math.PI * AncillaProfile.WidthPerSpacing(accuracy) / edgeWidth;
        double period = TypicalAncillaExtent + FirstShift(device);
        return device.Work(modes: highestEta * period / (2 * Math.PI), highestEta);
    }

    private static double Bytes(DeviceDesign design, double outcomes)
    {
        double stageStates = design.VariesInTime ? StatesPerStep * design.Steps : 0;

        // A branch is held twice in the basis, and once on the finer nodes of the histogram.
        double nodesPerState = design.Cutoff is null ? NodesPerPlaneWave : NodesPerFockState;
        double branchStates = outcomes * (2 + Math.Pow(nodesPerState, design.Dimension));
        return sizeof(double) * design.AmplitudeCount * (WorkingStates + stageStates + branchStates);
    }
}
