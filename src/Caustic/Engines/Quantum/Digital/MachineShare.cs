using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Quantum.Digital;

/// <summary>How many ranks, this one included, draw on the same memory and on the same cores.</summary>
/// <param name="OnMachine">Those on this machine.</param>
/// <param name="OnCores">Those of them that may run on just the same cores. A launcher may give each its own.</param>
internal sealed record MachineShare(int OnMachine, int OnCores)
{
    private const string StatusFile = "/proc/self/status";

    /// <summary>This rank's part of the cores that it may run on.</summary>
    public int Threads => Math.Max(1, Environment.ProcessorCount / OnCores);

    /// <summary>Every rank must call this together.</summary>
    public static MachineShare Of(IRanks ranks) => Of(ranks, Environment.MachineName, AllowedCores());

    /// <summary>Each rank writes its labels into places of its own, so the sum gives everyone all of them.</summary>
    public static MachineShare Of(IRanks ranks, string machine, string cores)
    {
        long machineLabel = Label(machine);
        long coresLabel = Label($"{machine} {cores}");
        var labels = new long[2 * ranks.Count];
        labels[2 * ranks.Rank] = machineLabel;
        labels[2 * ranks.Rank + 1] = coresLabel;
        ranks.Sum(labels);
        return new MachineShare(labels.AsSpan().Count(machineLabel), labels.AsSpan().Count(coresLabel));
    }

    private static long Label(string text) =>
        text.Aggregate(new RandomStream(0), (stream, letter) => stream.Split(letter)).NextInt64();

    private static string AllowedCores()
    {
        static bool ListsCores(string line) => line.StartsWith("Cpus_allowed_list", StringComparison.Ordinal);
        return File.Exists(StatusFile) ? File.ReadLines(StatusFile).FirstOrDefault(ListsCores) ?? "" : "";
    }
}
