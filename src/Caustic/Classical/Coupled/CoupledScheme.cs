using Caustic.Classical.Coupled.Marching;
using Caustic.Classical.Coupled.Stepping;
using Caustic.Results;

namespace Caustic.Classical.Coupled;

/// <summary>The grid engine beyond the paper's class: a march for travel times, and steps over controls for everything else.</summary>
internal static class CoupledScheme
{
    public static IGridScheme For(Job job) => MarchingScheme.For(job) ?? (IGridScheme)new SteppingScheme(job);
}
