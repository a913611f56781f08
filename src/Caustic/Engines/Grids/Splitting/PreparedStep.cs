namespace Caustic.Engines.Grids.Splitting;

/// <summary>A kinetic step from one input, ready to be taken at single points.</summary>
/// <param name="Input">S before the step, in the form in which the step reads it.</param>
/// <param name="At">
/// The arrival at a point. Given the arrival at a point nearby, it need only follow that branch of S. It may be called
/// from many threads.
/// </param>
internal sealed record PreparedStep(StepInput Input, Func<double[], Arrival?, Arrival> At);
