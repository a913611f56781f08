using Caustic.Results;

namespace Caustic.Classical.Paths;

internal static class PathsEngine
{
    public static Solution Solve(Job job) => throw new ProblemException("method.engine", "This engine is not built yet.");
}
