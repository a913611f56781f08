namespace Caustic.Engines.Paths.Sampling;

/// <summary>A tempered law, mixture^(1 − Beta)·target^Beta, and the leapfrog step that suits it.</summary>
internal readonly record struct AnnealingStage(double Beta, double LeapfrogStep);
