namespace Caustic.Engines.Grids.Splitting;

/// <summary>A kinetic step with its input, before it is taken.</summary>
/// <param name="Kinetic">The step.</param>
/// <param name="Input">S before it.</param>
/// <param name="EndTime">When it ends.</param>
/// <param name="Length">Its h.</param>
internal sealed record PendingStep(IKineticStep Kinetic, StepInput Input, double EndTime, double Length);
