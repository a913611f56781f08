namespace Caustic.Engines.Paths.Sampling;

/// <summary>A <see cref="ProposalMixture"/> evaluated on a batch.</summary>
/// <param name="Log">The log density in each lane.</param>
/// <param name="Responsibilities">A row for each component, with its fraction of the density.</param>
internal readonly record struct MixtureDensity(double[] Log, double[] Responsibilities);
