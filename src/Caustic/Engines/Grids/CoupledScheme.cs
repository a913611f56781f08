using Caustic.Engines.Grids.Eikonal;
using Caustic.Engines.Grids.SemiLagrangian;
using Caustic.Solving;

namespace Caustic.Engines.Grids;

/// <summary>The grid engine beyond the paper's class: a march for travel times, and steps over controls for everything else.</summary>
internal static class CoupledScheme
{
    public static IGridScheme For(Job job) => EikonalScheme.For(job) ?? (IGridScheme)SemiLagrangianScheme.For(job);
}
