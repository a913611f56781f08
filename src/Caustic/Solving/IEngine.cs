using Caustic.Models;

namespace Caustic.Solving;

/// <summary>A way to answer a job. <see cref="Solver"/> has already refused what the engine does not declare.</summary>
internal interface IEngine
{
    /// <summary>The features that it can take in this job.</summary>
    Capabilities CapabilitiesFor(Job job);

    /// <summary>The route and the expected cost, in one line, without solving. It refuses what solving would.</summary>
    string Describe(Job job);

    Solution Solve(Job job);
}
