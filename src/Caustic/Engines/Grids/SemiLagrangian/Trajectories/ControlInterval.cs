namespace Caustic.Engines.Grids.SemiLagrangian.Trajectories;

/// <summary>A control, held for some time.</summary>
internal readonly record struct ControlInterval(double[] Control, double Duration)
{
    /// <summary>
    /// Where a path that was steered by feedback began this interval. An unstable plant that is only given the controls
    /// again strays from there.
    /// </summary>
    public double[]? Waypoint { get; init; }

    /// <summary>The same interval in equal pieces.</summary>
    public IEnumerable<ControlInterval> Split(int pieces) =>
        Enumerable.Repeat(new ControlInterval(Control, Duration / pieces), pieces - 1)
            .Prepend(this with { Duration = Duration / pieces });
}
