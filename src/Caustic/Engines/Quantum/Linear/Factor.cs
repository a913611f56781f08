namespace Caustic.Engines.Quantum.Linear;

/// <summary>
/// One factor of a splitting: a term, acting for a duration with its formulas taken at a time.
/// </summary>
internal readonly record struct Factor(DiagonalTerm Term, double Time, double Duration);
