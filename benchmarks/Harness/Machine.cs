using System.Runtime.InteropServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Benchmarks.Harness;

/// <summary>The hardware that the figures belong to.</summary>
internal static class Machine
{
    public static string Description =>
        $"{Processor}, {Environment.ProcessorCount} cores, {Simd.Width}-bit vectors, "
        + $"{RuntimeInformation.FrameworkDescription}";

    private static string Processor =>
        (File.Exists("/proc/cpuinfo") ? File.ReadLines("/proc/cpuinfo") : [])
        .FirstOrDefault(line => line.StartsWith("model name", StringComparison.Ordinal))?.Split(": ")[^1]
        ?? RuntimeInformation.ProcessArchitecture.ToString();
}
