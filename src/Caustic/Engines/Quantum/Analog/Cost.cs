using Caustic.Engines.Quantum.Ancillas;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>Foretells a run's work in multiplications. It is counted and not timed, so the settings are the same on any machine.</summary>
internal static class Cost
{
    /// <summary>About what one core with 256-bit vectors does.</summary>
    private const double PerSecond = 1e10;

    /// <summary>Pinned settings may take this many times the budget before they are refused.</summary>
    private const double MostOverrun = 100;

    public static double Budget(Job job) => PerSecond * job.Budget.MaxSeconds;

    /// <summary>With a smooth ancilla; +∞ if it does not fit in memory.</summary>
    public static double Of(Job job, Design design, double accuracy)
    {
        if (Bytes(design, 4) > Solving.Budget.AvailableBytes) return double.PositiveInfinity;
        var device = new Device(design, job.Workers);
        return design.Cutoff is { } cutoff
            ? device.Work(cutoff / 2.0, Math.Sqrt(2 * cutoff))
            : Of(device, accuracy, Edge(job, device, accuracy));
    }

    /// <summary>
    /// The width of the smooth ancilla's edge. A sharp one succeeds more often, and a wide one takes less work to emulate.
    /// </summary>
    public static double Edge(Job job, Device device, double accuracy) =>
        job.Options.Shots is not null ? 0.35 : Of(device, accuracy, 0.5) < PerSecond / 2 ? 0.5 : 1;

    /// <summary>
    /// How far the ancilla's period first lets a component move. Where that costs little it is the most that any can; otherwise
    /// the corners of the basis are left out, as u has no weight there.
    /// </summary>
    public static double FirstShift(Device device) =>
        device.LongestShift / (device.Commutes || device.Design.Tau is not null ? 1 : device.Register.Modes.Length);

    /// <summary>Refuses a design that cannot be held or would run for hours.</summary>
    public static void Require(Job job, Design design, double accuracy)
    {
        string key = design.Cutoff is not null ? "method.fock_cutoff" : design.Tau is not null ? "method.tau" : "method.nodes";
        string remedy = design.Cutoff is not null ? "Keep fewer Fock states, with u near the origin"
            : design.Tau is not null ? "Give a larger tau" : "Ask for fewer nodes";
        Solving.Budget.RequireMemory(Bytes(design, design.Cutoff * 1.2 + 40 ?? 8), key, $"{remedy}, or use the digital engine.");
        Require(job, Of(job, design, accuracy), key, remedy);
    }

    public static void Require(Job job, double work, string key, string remedy)
    {
        if (work <= MostOverrun * PerSecond * Math.Max(30, job.Budget.MaxSeconds)) return;
        throw new ProblemException(key, double.IsFinite(work)
            ? $"Emulating it would take some {work / PerSecond:0e0} seconds. {remedy}, raise max_seconds, or use the digital engine."
            : $"The Hamiltonian's energies span too wide a range to emulate. {remedy}, or use the digital engine.");
    }

    private static double Of(Device device, double accuracy, double edge)
    {
        double highest = Math.PI * AncillaProfile.WidthPerSpacing(accuracy) / edge;
        return device.Work(highest * (10 + FirstShift(device)) / (2 * Math.PI), highest);
    }

    /// <summary>The stages, a few states for each thread, and each branch, in the basis and on the finer nodes of the histogram.</summary>
    private static double Bytes(Design design, double outcomes) => 8 * design.Amplitudes
        * (40 + (design.VariesInTime ? 8.0 * design.Steps : 0)
            + outcomes * (2 + Math.Pow(design.Cutoff is null ? 2 : 4, design.Cells.Length)));
}
