using Caustic.Results;

namespace Caustic.Classical;

internal static class GridEngine
{
    public static Solution Solve(Job job) => throw new ProblemException("method.engine", "This engine is not built yet.");
}
