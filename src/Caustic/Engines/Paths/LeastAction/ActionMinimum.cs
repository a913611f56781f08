namespace Caustic.Engines.Paths.LeastAction;

/// <summary>The least action from a point.</summary>
/// <param name="Estimate">S and its gradient.</param>
/// <param name="WarmStarts">Paths from which a search at another number of steps may start.</param>
internal sealed record ActionMinimum(PointEstimate Estimate, DiscretePath[] WarmStarts);
