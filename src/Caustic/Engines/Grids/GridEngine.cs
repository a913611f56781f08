using Caustic.Engines.Grids.Eikonal;
using Caustic.Engines.Grids.SemiLagrangian;
using Caustic.Engines.Grids.Splitting;
using Caustic.Models;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids;

/// <summary>
/// Solves on the nodes of a box, by the scheme that suits the problem, and refines to the tolerances.
/// </summary>
internal sealed class GridEngine : IEngine
{
    public const int MaxDimensions = 6;

    /// <summary>
    /// The semi-Lagrangian scheme takes whatever the others do not, so the engine takes what it takes.
    /// </summary>
    private static readonly Capabilities Capabilities = SemiLagrangianScheme.Capabilities with
    {
        Reasons =
        [
            new(Features.Parabolic, "cannot take a [parabolic] equation, which runs on the quantum engines",
                "Use the digital engine."),
            new(Features.NoBox, "needs a box", "Give lower and upper, or use the paths engine."),
        ],
    };

    public static GridEngine Instance { get; } = new();

    public Capabilities CapabilitiesFor(Job job) => Capabilities;

    public string Describe(Job job)
    {
        if (IndependentAxes.Of(job) is { } axes)
            return $"solves independent axes apart; the largest group {Describe(axes.LargestPart)}";

        IGridScheme scheme = SchemeFor(job);
        var shape = new GridShape(job, scheme);
        var refinement = new GridRefinement(job, scheme, shape);
        int[] setting = Refiner.FullStart(refinement);
        if (refinement.Bytes(setting) > Budget.AvailableBytes) setting = Refiner.Start(refinement);

        Grid box = shape.Box(setting[0]);
        string nodes = string.Join('×', box.Shape);
        IEnumerable<string> choices =
            scheme.Describe(box, setting[1..]).Select(pair => $", {pair.Key} = {pair.Value:G3}");
        double megabytes = Math.Max(0.1, refinement.Bytes(setting) / 1e6);
        return $"starts at {nodes} nodes{string.Concat(choices)}: about {megabytes:0.#} MB, and refines from there";
    }

    public Solution Solve(Job job)
    {
        if (IndependentAxes.Of(job) is { } axes) return axes.Solve(this);

        job = job with { Budget = job.Budget.WithDeadline() };
        return Solve(job, SchemeFor(job));
    }

    /// <summary>Refines a scheme, and reads it out.</summary>
    public static Solution Solve(Job job, IGridScheme scheme)
    {
        var shape = new GridShape(job, scheme);
        var refinement = new GridRefinement(job, scheme, shape);

        // Pinned settings and a field are run however long they take, and are refused if they need too much memory.
        int[] first = refinement.Pilot(Refiner.FullStart(refinement));
        bool mayGiveUp = !refinement.IsPinned && !job.Model.Report.Field;
        if (mayGiveUp && refinement.Bytes(first) > Budget.AvailableBytes)
            return GridReadOut.WithoutNumbers(job, "memory");

        Refined<GridRun>? refined = Refiner.Refine(refinement, job, mayGiveUp, refinement.IsSureToFit(first));
        if (refined is { Converged: true }) scheme.Accept(refined.Setting[0], refined.Setting[1..]);
        return refined is null
            ? GridReadOut.WithoutNumbers(job, $"max_seconds = {job.Budget.MaxSeconds:G3}")
            : GridReadOut.Of(job, scheme, shape, refined);
    }

    /// <summary>The first scheme, from the most special to the most general, that takes the job.</summary>
    private static IGridScheme SchemeFor(Job job)
    {
        if (job.Model.Dimension > MaxDimensions)
        {
            throw new ProblemException("domain.lower",
                $"A grid is limited to {MaxDimensions} dimensions by memory. Use the paths engine.");
        }

        // At time 0 a viscosity has not acted yet.
        Features features = job.Model.Time > 0 ? job.Features : job.Features & ~Features.Viscosity;
        if (HopfLaxScheme.Capabilities.Supports(features)) return HopfLaxScheme.For(job);
        if (ViscousScheme.Capabilities.Supports(features)) return ViscousScheme.For(job);

        // Besides its capabilities, this one asks that S be a travel time.
        if (EikonalScheme.For(job) is { } eikonal) return eikonal;
        return SemiLagrangianScheme.For(job);
    }
}
