using Caustic.Results;

namespace Caustic.Classical.Coupled;

internal static class CoupledScheme
{
    public static IGridScheme For(Job job) => throw new ProblemException("method.engine", "This engine is not built yet.");
}
