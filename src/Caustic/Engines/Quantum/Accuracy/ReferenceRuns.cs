using System.Collections.Concurrent;
using Caustic.Engines.Quantum.Linear;
using Caustic.Numerics;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Accuracy;

/// <summary>
/// The classical runs of one refinement, each made once. A run has little work to share, so a round's go side by side.
/// </summary>
internal sealed class ReferenceRuns(Job job, Func<Resolution, ReferenceState> run)
{
    /// <summary>Runs go side by side only while they fit in this, which keeps the peak memory down.</summary>
    private const double MaxSharedBytes = 7e8;

    private readonly ConcurrentDictionary<string, ReferenceState> known = [];

    /// <param name="bytes">What the largest run of the round takes.</param>
    public Workers WorkersFor(double bytes)
    {
        double fitting = Math.Min(MaxSharedBytes, Budget.AvailableBytes / 2) / bytes;
        return new Workers((int)Math.Clamp(fitting, 1, job.Workers.Threads), job.Workers.Cancellation);
    }

    public ReferenceState At(int[] setting, Resolution resolution) => known.GetOrAdd(string.Join(' ', setting), _ =>
    {
        string cells = string.Join('×', resolution.Cells);
        job.Budget.Report($"choosing settings: {cells} cells, {resolution.Steps} steps", 0);
        return run(resolution);
    });
}
