using Caustic.Engines.Classical.Proofs;
using Caustic.Engines.Grids;
using Caustic.Engines.Grids.Games;
using Caustic.Engines.Paths;
using Caustic.Engines.Paths.Steering;
using Caustic.Models;
using Caustic.Solving;

namespace Caustic.Engines.Classical;

/// <summary>
/// What the grid and paths engines share. Each solves a problem whose x, t and S are of order 1, and whose H has no
/// term in t alone, so its own floors and first guesses hold in any units. Where the Hopf-Lax formula applies, a
/// <see cref="Proof"/> then checks its answers.
/// </summary>
/// <param name="engine">It takes an equation with a convex H.</param>
/// <param name="direct">The engine for a job that is solved as it was given instead, such as a game.</param>
internal sealed class ClassicalEngine(IEngine engine, Func<Job, IEngine?> direct) : IEngine
{
    public static ClassicalEngine Grid { get; } =
        new(GridEngine.Instance, job => GameEngine.Takes(job) ? GameEngine.Instance : null);

    public static ClassicalEngine Paths { get; } =
        new(PathsEngine.Instance, job => SteeringEngine.Takes(job) ? SteeringEngine.Instance : null);

    public Capabilities CapabilitiesFor(Job job)
    {
        if (direct(job) is { } other) return other.CapabilitiesFor(job);
        Capabilities own = engine.CapabilitiesFor(job);
        return Discounting.Applies(job) ? own with { Supported = own.Supported | Features.Discount } : own;
    }

    public string Describe(Job job) => direct(job)?.Describe(job)
        ?? engine.Describe(Normalise(job.Model.Discount > 0 ? Discounting.TakeOut(job) : job).Job);

    public Solution Solve(Job job)
    {
        if (direct(job) is { } other) return other.Solve(job);
        if (job.Model.Discount > 0) return Discounting.Restore(Solve(Discounting.TakeOut(job)), job.Model);

        var (normalised, rescaling) = Normalise(job);
        Solution solution = Proof.Checking(normalised, engine);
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
