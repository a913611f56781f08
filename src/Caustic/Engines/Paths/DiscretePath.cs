namespace Caustic.Engines.Paths;

/// <summary>One path.</summary>
/// <param name="Controls">As they are applied, feedback included; [step][control], flat.</param>
/// <param name="Positions">As [node][axis], flat.</param>
/// <param name="Momenta">In the same order. Those of the first node are ∇S, if this path is the best.</param>
internal record DiscretePath(double[] Controls, double[] Positions, double[] Momenta);
