namespace Caustic.Engines.Grids.SemiLagrangian.Trajectories;

/// <summary>A control, held for some time.</summary>
internal readonly record struct ControlInterval(double[] Control, double Duration)
{
    /// <summary>The same interval in equal pieces.</summary>
    public IEnumerable<ControlInterval> Split(int pieces) =>
        Enumerable.Repeat(this with { Duration = Duration / pieces }, pieces);
}
