namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>How each step of one run is taken.</summary>
/// <param name="Course">The problem.</param>
/// <param name="Lattice">The controls to try.</param>
/// <param name="Step">Its duration h.</param>
/// <param name="Cells">The most cells that a path crosses in it.</param>
/// <param name="Penalty">The price of missing a target by a unit of distance.</param>
/// <param name="Precision">A round of the search that gains less than this at every point is the last.</param>
internal sealed record StepSettings(CompiledDynamics Course, ControlLattice Lattice, double Step, double Cells, double Penalty, double Precision)
{
    /// <summary>The Runge-Kutta moves in a step: more than one where something small could lie between its ends.</summary>
    public int Moves { get; } = Course.Obstacle is not null && !Course.IsStraight ? 2 * (int)Math.Clamp(Math.Ceiling(Cells / 5), 1, 8)
        : Course.Model.Floor is not null || Course.IsRough ? (int)Math.Clamp(Math.Ceiling(Cells / 6), 1, 8)
        : 1;

    /// <summary>The times within a step at which a path may stop.</summary>
    public int Stops { get; } = (int)Math.Clamp(Math.Ceiling(Cells / (Lattice.Refines ? 3 : 1)), 2, 32);

    public TrajectoryBatch NewWalker() => new(Course, Penalty);
}
