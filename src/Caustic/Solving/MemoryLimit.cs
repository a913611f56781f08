using System.Globalization;

namespace Caustic.Solving;

/// <summary>
/// The memory that this process has: the machine's, its container's, or the heap limit that it was given.
/// </summary>
internal static class MemoryLimit
{
    /// <summary>
    /// The part of a container's limit that the runtime gives to its heap, unless it is told otherwise.
    /// </summary>
    private const double DefaultHeapShare = 0.75;

    /// <summary>From rounding: the runtime rounds that part to whole pages.</summary>
    private const double ShareSlack = 0.01;

    public static double Bytes()
    {
        double heapLimit = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        return OperatingSystem.IsLinux() ? Bytes(heapLimit, "/proc/self/cgroup", "/sys/fs/cgroup") : heapLimit;
    }

    /// <param name="heapLimit">What the runtime lets the heap grow to.</param>
    /// <param name="membership">The file that lists the process's control groups.</param>
    /// <param name="mount">The folder in which they are mounted.</param>
    public static double Bytes(double heapLimit, string membership, string mount)
    {
        double container = LinesOf(membership)
            .SelectMany(group => LimitFiles(group, mount))
            .Select(LimitIn)
            .Append(double.PositiveInfinity)
            .Min();
        bool heapIsDefaultShare = Math.Abs(heapLimit / container - DefaultHeapShare) <= ShareSlack;
        return heapIsDefaultShare ? container : Math.Min(heapLimit, container);
    }

    /// <summary>
    /// Those of a group and of all above it. Version 2 lists it as "0::/a/b", and 1 as "4:memory:/a/b".
    /// </summary>
    private static IEnumerable<string> LimitFiles(string group, string mount)
    {
        if (group.Split(':', 3) is not [_, string controllers, string path]) yield break;

        bool isVersion2 = controllers == "";
        if (!isVersion2 && !controllers.Split(',').Contains("memory")) yield break;
        for (string? folder = path; !string.IsNullOrEmpty(folder); folder = Path.GetDirectoryName(folder))
        {
            yield return isVersion2
                ? Path.Join(mount, folder, "memory.max")
                : Path.Join(mount, "memory", folder, "memory.limit_in_bytes");
        }
    }

    /// <summary>+∞ if the file is absent, or says "max".</summary>
    private static double LimitIn(string file) =>
        LinesOf(file) is [string line, ..] && ulong.TryParse(line, CultureInfo.InvariantCulture, out ulong bytes)
            ? bytes
            : double.PositiveInfinity;

    private static string[] LinesOf(string file)
    {
        try
        {
            return File.Exists(file) ? File.ReadAllLines(file) : [];
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            return [];
        }
    }
}
