using Caustic.Engines.Grids.SemiLagrangian;
using Caustic.Models;
using Caustic.Solving;

namespace Caustic.Engines.Grids;

/// <summary>Solves on the nodes of a box, by whichever scheme suits the problem, and refines to the tolerances.</summary>
internal sealed class GridEngine : IEngine
{
    public const int MaxDimensions = 6;

    /// <summary>The semi-Lagrangian scheme takes whatever the others do not, so the engine takes what it takes.</summary>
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

    public string Describe(Job job) => GridRefinement.Describe(job);

    public Solution Solve(Job job) => GridRefinement.Solve(job);
}
