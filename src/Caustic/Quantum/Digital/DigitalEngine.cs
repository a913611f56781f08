using Caustic.Results;

namespace Caustic.Quantum.Digital;

internal static class DigitalEngine
{
    public static Solution Solve(Job job) => throw new ProblemException("method.engine", "This engine is not built yet.");
}
