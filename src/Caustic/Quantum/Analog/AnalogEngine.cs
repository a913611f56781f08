using Caustic.Results;

namespace Caustic.Quantum.Analog;

internal static class AnalogEngine
{
    public static Solution Solve(Job job) => throw new ProblemException("method.engine", "This engine is not built yet.");
}
