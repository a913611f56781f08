using Caustic.Engines.Classical.Proofs;
using Caustic.Engines.Grids;
using Caustic.Engines.Paths;
using Caustic.Models;
using Caustic.Solving;

namespace Caustic.Engines.Classical;

/// <summary>
/// What the grid and paths engines share. Each solves a problem whose x, t and S are of order 1, and whose H has no
/// term in t alone, so its own floors and first guesses hold in any units. Where the Hopf-Lax formula applies, a
/// <see cref="Proof"/> then checks its answers.
/// </summary>
internal sealed class ClassicalEngine(IEngine engine) : IEngine
{
    public static ClassicalEngine Grid { get; } = new(GridEngine.Instance);
    public static ClassicalEngine Paths { get; } = new(PathsEngine.Instance);

    public Capabilities CapabilitiesFor(Job job) => engine.CapabilitiesFor(job);

    public string Describe(Job job) => engine.Describe(Normalise(job).Job);

    public Solution Solve(Job job)
    {
        var (normalised, rescaling) = Normalise(job);
        Warning[] earlierWarnings = job.Warnings.ToArray();
        Solution solution = Proof.Check(normalised, engine.Solve(normalised), earlierWarnings);
        return rescaling?.Restore(solution) ?? solution;
    }

    /// <summary>The job that the engine is given, and the way back, if that is another job.</summary>
    private static (Job Job, Rescaling? Rescaling) Normalise(Job job)
    {
        var (timeless, offset) = TimeTerm.TakeOut(job);
        Units units = Units.Of(timeless);
        if (units.IsIdentity && ReferenceEquals(timeless, job)) return (job, null);
        return (units.IsIdentity ? timeless : units.Scaled(timeless), new Rescaling(job.Model, units, offset));
    }
}
