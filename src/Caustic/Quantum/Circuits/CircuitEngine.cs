using Caustic.Results;

namespace Caustic.Quantum.Circuits;

internal static class CircuitEngine
{
    public static Solution Solve(Job job) => throw new ProblemException("method.engine", "This engine is not built yet.");
}
