namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>How each step of one run is taken.</summary>
/// <param name="Dynamics">The problem.</param>
/// <param name="Lattice">The controls to try.</param>
/// <param name="Step">The step's duration h.</param>
/// <param name="CourantNumber">The most cells that a path crosses in a step.</param>
internal sealed record StepSettings(
    CompiledDynamics Dynamics, ControlLattice Lattice, double Step, double CourantNumber)
{
    /// <summary>
    /// Empirical: the cells in two chords of a curved path that is tested against an obstacle.
    /// </summary>
    private const double CellsPerChordPair = 5;

    /// <summary>Empirical: the cells in a substep that samples a floor or piecewise coefficients.</summary>
    private const double CellsPerSample = 6;

    /// <summary>Empirical: the cells between trial stops, where a local search then closes in.</summary>
    private const double CellsPerSearchedStop = 3;

    /// <summary>Empirical: the work of a trial by rows, in substeps.</summary>
    private const double WorkByRows = 0.2;

    /// <summary>Limits on the work of a very long step.</summary>
    private const int MaxPieces = 8, MaxStops = 32;

    /// <summary>The price of missing a target by a unit of distance.</summary>
    public double Penalty { get; init; }

    /// <inheritdoc cref="Motion.IsUnderactuated"/>
    public bool IsUnderactuated { get; init; }

    /// <summary>A round of the local search that gains less than this at every point is the last.</summary>
    public double Precision { get; init; }

    /// <summary>No value is read below its cell's least corner, even where S is smooth.</summary>
    public bool IsAlwaysLimited { get; init; }

    /// <summary>Where time has several epochs, each gets a multiple of this many steps.</summary>
    public int StepsPerEpoch { get; init; } = 2;

    /// <summary>
    /// The Runge-Kutta steps in a step: more than one where something small could lie between its ends.
    /// </summary>
    public int Substeps { get; init; } = CountSubsteps(Dynamics, CourantNumber);

    /// <summary>How many times within a step are tried for stopping.</summary>
    public int Stops { get; } = CountStops(Lattice, CourantNumber);

    /// <summary>The work of a step at one node, in substeps.</summary>
    public double WorkOfStep => Lattice.Trials * (RowSearch.Suits(this, null) ? WorkByRows : Substeps);

    /// <summary>Whether a step may be cut short: paths may stop, and it leads to the final cost.</summary>
    /// <param name="earlier">S one step earlier; null for the exact final cost.</param>
    public bool StopsWithinStep(ValueSlice? earlier) => earlier is null && Dynamics.System.MayStop;

    public TrajectoryBatch NewBatch() => new(Dynamics, Penalty);

    private static int CountSubsteps(CompiledDynamics dynamics, double cells)
    {
        int Pieces(double cellsEach) => (int)Math.Clamp(Math.Ceiling(cells / cellsEach), 1, MaxPieces);

        if (dynamics.HasObstacle && !dynamics.IsStraight) return 2 * Pieces(CellsPerChordPair);
        return dynamics.HasFloor || dynamics.IsPiecewise ? Pieces(CellsPerSample) : 1;
    }

    private static int CountStops(ControlLattice lattice, double cells)
    {
        double cellsPerStop = lattice.HasLocalSearch ? CellsPerSearchedStop : 1;
        return (int)Math.Clamp(Math.Ceiling(cells / cellsPerStop), 2, MaxStops);
    }
}
