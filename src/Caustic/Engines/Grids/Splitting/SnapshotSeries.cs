using Caustic.Models;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Intervals;
using Caustic.Solving;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// What the solves of one equation at several times share: its compiled data, and the sweep that carries S from one
/// snapshot to the next.
/// </summary>
/// <remarks>
/// The first solve shows how long a step may be. Later ones cut time into blocks of a fixed length and a remainder, and
/// take the same number of steps in each. So the runs of a snapshot still differ by a halving of every step, which
/// extrapolation and the error estimate need, and yet each goes on from where the snapshot before left the blocks.
/// </remarks>
internal sealed class SnapshotSeries
{
    /// <summary>Independent axes and changes of units each make an equation. So many are kept.</summary>
    private const int MaxKept = 8;

    /// <summary>Empirical: fewer snapshots than this are quicker with steps of their own.</summary>
    private const int MinSnapshots = 4;

    private readonly Model model;
    private readonly double tolerance;
    private readonly bool usesWalls;
    private readonly Overhang[] padding;

    private (Interval[] Reach, List<FineDetail> Details) initial = ([], []);

    /// <summary>When the latest solve began, and what a snapshot on <see cref="cells"/> is expected to take.</summary>
    private double started;
    private double secondsPerSnapshot;
    private int cells;

    private SnapshotSeries(Job job, bool usesWalls)
    {
        model = job.Model;
        tolerance = job.Tolerance;
        this.usesWalls = usesWalls;
        var hamiltonian = (SplitHamiltonian)model.Hamiltonian;
        Kinetic = KineticTerms.Of(hamiltonian.Kinetic);
        Parametrisations = new ParametrisationCache(Kinetic);
        Data = new CompiledData(model, hamiltonian.Potential, usesWalls);
        padding = new Overhang[model.Dimension];
    }

    public KineticTerms Kinetic { get; }
    public ParametrisationCache Parametrisations { get; }
    public CompiledData Data { get; }
    public Checkpoints Checkpoints { get; } = new();

    /// <summary>Null until a solve has set it.</summary>
    public double? BlockLength { get; private set; }

    /// <summary>The series that the job continues, or a new one.</summary>
    public static SnapshotSeries For(Job job, bool usesWalls)
    {
        if (job.Model.Report.Times.Count == 0) return new SnapshotSeries(job, usesWalls);

        var kept = (job.KeptRuns.Value ??= new List<SnapshotSeries>()) as List<SnapshotSeries> ?? [];
        SnapshotSeries series = kept.Find(each => each.usesWalls == usesWalls && each.Serves(job))
            ?? new SnapshotSeries(job, usesWalls);
        kept.Remove(series);
        kept.Add(series);

        // The first is that of the final time, which the last snapshots return to.
        if (kept.Count > MaxKept) kept.RemoveAt(1);
        series.started = job.Budget.Seconds;
        return series;
    }

    /// <summary>The details of S0 where paths may start. They are read again only for another such box.</summary>
    public List<FineDetail> InitialDetails(Interval[] reach, Func<List<FineDetail>> read)
    {
        if (!reach.SequenceEqual(initial.Reach)) initial = (reach, read());
        return initial.Details;
    }

    /// <summary>The cells that have met the tolerance so far; 0 if there is no time to start from them.</summary>
    public int AffordableCells(Budget budget) => secondsPerSnapshot <= budget.SecondsLeft ? cells : 0;

    /// <summary>Widens an axis's padding to the most that any time has needed, so that the grid stays put.</summary>
    public Overhang Widened(Overhang needed, int axis) =>
        padding[axis] = new(Math.Max(needed.Below, padding[axis].Below), Math.Max(needed.Above, padding[axis].Above));

    /// <summary>Takes note of a solve that met its tolerance.</summary>
    /// <param name="job">Its request.</param>
    /// <param name="blockLength">The length that suits its steps.</param>
    /// <param name="acceptedCells">The cells that later solves should start from.</param>
    /// <param name="fraction">The part of its work that a snapshot would repeat.</param>
    public void Accept(Job job, double blockLength, int acceptedCells, double fraction)
    {
        // Pinned steps are part of the question, and trajectories need every step again.
        Report report = job.Model.Report;
        if (report.Times.Count < MinSnapshots || job.Options.Steps is not null || report.Trajectories) return;

        BlockLength ??= blockLength;
        cells = Math.Max(cells, acceptedCells);
        secondsPerSnapshot = fraction * (job.Budget.Seconds - started);
    }

    private bool Serves(Job job) => tolerance == job.Tolerance && HasEquationOf(job.Model);

    private bool HasEquationOf(Model other) =>
        model.Initial.Equals(other.Initial)
        && model.Hamiltonian.WholeFormula.Equals(other.Hamiltonian.WholeFormula)
        && model.Nu == other.Nu
        && model.PeriodOffsets.SequenceEqual(other.PeriodOffsets)
        && model.Domain.Lower.SequenceEqual(other.Domain.Lower)
        && model.Domain.Upper.SequenceEqual(other.Domain.Upper)
        && model.Domain.Boundaries.SequenceEqual(other.Domain.Boundaries);
}
