using System.Numerics.Tensors;
using Caustic.Formulas.Analysis;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>What every step of one solve shares.</summary>
internal sealed class StepContext
{
    public required KineticTerms Kinetic { get; init; }
    public required CompiledData Data { get; init; }
    public required DataScales Scales { get; init; }
    public required DataDetails Details { get; init; }

    public required StepSchedule Schedule { get; init; }
    public required SnapshotSeries Series { get; init; }

    /// <summary>Whether ν and the steps are pinned, so that the steps are part of the question.</summary>
    public required bool PinsScheme { get; init; }

    public required Workers Workers { get; init; }
    public required Budget Budget { get; init; }

    /// <summary>The final time.</summary>
    public required double Time { get; init; }

    /// <summary>Whether V and H0 are smooth, so that paths are, and the splitting's order holds.</summary>
    public required bool HasSmoothPaths { get; init; }

    /// <summary>Whether a trajectory may take more steps than the run that it belongs to.</summary>
    public required bool MayRefineTrajectories { get; init; }

    /// <summary>Whether S diffuses along every direction, so that it is finite everywhere if S0 is anywhere.</summary>
    public required bool DiffusesEverywhere { get; init; }

    /// <summary>Null unless the minimum can be looked for among them.</summary>
    public RestingPaths? Resting { get; private init; }

    /// <summary>Takes a first look at the data, and warns of what it finds.</summary>
    public static StepContext Measure(Job job, KineticTerms kinetic, SnapshotSeries series)
    {
        var hamiltonian = (SplitHamiltonian)job.Model.Hamiltonian;
        CompiledData data = series.Data;
        var scales = DataScales.Measure(job, data, hamiltonian, kinetic.Drift);
        if (scales.MeetsUndefinedData)
        {
            job.Warn("undefined_outside",
                "initial is NaN just outside the box, where an open axis reads it too. No path starts there. "
                + "If that is meant, write where(…, …, inf).");
        }

        bool pinsScheme = job.Options is { Steps: not null, Nu: not null };
        double time = job.Model.Time;
        StepSchedule schedule = pinsScheme ? StepSchedule.Even(time) : StepSchedule.For(data.Potential, time);

        // A grid that moves with a drift starts from another place for each final time, so no run could be continued.
        bool hasBlocks = series.BlockLength > 0 && job.Options.Steps is null && kinetic.Drift.All(along => along == 0);
        bool hasSmoothPaths = data.PotentialIsSmooth && kinetic.Terms.All(term => term.Pair.Formula.IsSmooth());
        return new StepContext
        {
            Kinetic = kinetic,
            Data = data,
            Scales = scales,
            Details = DataDetails.Read(job, series, scales, schedule),
            Schedule = hasBlocks ? schedule.InBlocks(series.BlockLength!.Value) : schedule,
            Series = series,
            PinsScheme = pinsScheme,
            Workers = job.Workers,
            Budget = job.Budget,
            Time = time,
            HasSmoothPaths = hasSmoothPaths,
            Resting = hasSmoothPaths ? RestingPaths.Of(job, hamiltonian.Kinetic.Pair, data) : null,
            MayRefineTrajectories = job.Nu == 0 && job.Options.Steps is null,
            DiffusesEverywhere = job.Nu > 0 && time > 0 && kinetic.IsQuadratic && kinetic.SpansSpace,
        };
    }

    /// <summary>What the details that a run cannot resolve may change in S.</summary>
    public double UnresolvedError(Grid grid, int steps, double nu, bool integratesPieces) =>
        Details.UnresolvedError(grid, steps, searchesInitial: nu == 0, integratesPieces, judgesSteps: !PinsScheme);

    /// <summary>The grid after it has moved with H0's drift for a time.</summary>
    public Grid Drifted(Grid grid, double time)
    {
        double[] drift = Kinetic.Drift;
        if (Array.TrueForAll(drift, component => component == 0)) return grid;
        return new Grid([.. grid.Axes.Select((axis, k) => axis with { Lower = axis.Lower + time * drift[k] })]);
    }

    /// <summary>
    /// Ends a step that ran along lines and left the drift to the grid, and cuts out the wanted nodes.
    /// </summary>
    public double[] DriftAndCrop(double[] values, Grid before, Grid wanted, double h)
    {
        // Values are kept less MeanGradient·x, and x has moved.
        double shift = -h * Data.MeanGradient.Zip(Kinetic.Drift, (gradient, drift) => gradient * drift).Sum();
        if (shift != 0) TensorPrimitives.Add(values, shift, values);

        Grid after = Drifted(before, h);
        return wanted.Count == after.Count ? values : Margins.Crop(after, values, wanted);
    }
}
