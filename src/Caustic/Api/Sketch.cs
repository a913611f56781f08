namespace Caustic;

/// <summary>A quick view of a solution, for pictures, where its answers at further points would be too slow.</summary>
/// <param name="Window">The part of the box that it shows.</param>
/// <param name="Evaluator">No tolerance covers it.</param>
internal sealed record Sketch(Domain Window, Func<double[], PointResult> Evaluator);
