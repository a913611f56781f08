using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// Strang splitting of S_t + H0(∇S) + V = 0 on one grid. Each step of length h is S ← S − (h/2)V, the kinetic step, and
/// S ← S − (h/2)V again; the halves between two kinetic steps are taken as one. The grid moves with H0's drift.
/// </summary>
/// <param name="Context">What the steps share.</param>
/// <param name="StepOfLength">The kinetic step for an h.</param>
/// <param name="Box">The nodes that are answered for, at the final time.</param>
/// <param name="Padded">The nodes that are carried, where they stand at the final time.</param>
internal sealed record StrangSteps(StepContext Context, Func<double, IKineticStep> StepOfLength, Grid Box, Grid Padded)
{
    /// <summary>That of the kinetic steps.</summary>
    public double Nu { get; init; }

    /// <summary>Takes all steps but the last, from a checkpoint if there is one, and returns that step.</summary>
    /// <param name="count">The steps to the final time.</param>
    /// <param name="earlierSteps">If given, it receives the other steps.</param>
    public PendingStep Advance(int count, List<PendingStep>? earlierSteps = null)
    {
        double finalTime = Context.Time;
        double inset = Context.Schedule.Inset;
        string description = $"{string.Join('×', Box.Shape)} nodes, {count} steps";
        Grid grid = Context.Drifted(Padded, -finalTime);
        StepSchedule.Stage[] stages = Context.Schedule.Stages(count);

        var run = new Checkpoints.Run(grid, Nu, stages[^1].Steps);
        Checkpoints? checkpoints = Context.Schedule.HasBlocks ? Context.Series.Checkpoints : null;
        Checkpoints.State? resumed = checkpoints?.Find(run, stages);
        double[]? values = resumed is null ? null : [.. resumed.Values];
        int done = resumed?.Stage.Steps ?? 0;
        if (resumed is not null) grid = Context.Drifted(Padded, resumed.Stage.End - finalTime);

        for (int s = resumed?.StageIndex ?? 0; ; s++, done = 0)
        {
            var (start, end, steps) = stages[s];
            double h = stages[s].StepLength;
            IKineticStep kinetic = StepOfLength(h);
            var input = done == 0
                ? new StepInput(Context.Data, grid, values, start + inset, PotentialWeight: h / 2)
                : new StepInput(Context.Data, grid, values, start + done * h, PotentialWeight: h);
            for (int step = done + 1; step <= steps; step++)
            {
                double time = step == steps ? end : start + step * h;
                Context.Budget.Report(description, finalTime > 0 ? (time - h) / finalTime : 0);
                var pending = new PendingStep(kinetic, input, time, h);
                if (step == steps && s == stages.Length - 1) return pending;

                earlierSteps?.Add(pending);
                grid = Context.Drifted(Padded, time - finalTime);
                values = kinetic.Apply(input, grid, keepInput: earlierSteps is not null);
                input = new StepInput(Context.Data, grid, values, time, PotentialWeight: h);
            }
            if (s == stages.Length - 2 && done < steps) checkpoints?.Keep(run, new(s, stages[s], [.. values!]));

            // At a switch the two halves read different V.
            Context.Data.SubtractPotential(values!, grid, end - inset, h / 2, Context.Workers);
        }
    }

    /// <summary>Adds the half step of the potential that follows a kinetic step, and H0's constant.</summary>
    public Arrival Complete(Arrival arrival, double[] x, double time, double h)
    {
        double value = arrival.Value - time * Context.Kinetic.Constant;
        if (!Context.Data.HasPotential) return arrival with { Value = value };

        double inStep = time - Math.Sign(h) * Context.Schedule.Inset;
        double[] halfStep = Context.Data.PotentialTerm(x, inStep, weight: h / 2);
        double[] gradient = [.. arrival.Gradient.Select((component, k) => component + halfStep[1 + k])];
        return arrival with { Value = value + halfStep[0], Gradient = gradient };
    }
}
