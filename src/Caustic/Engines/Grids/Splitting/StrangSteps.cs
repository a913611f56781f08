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
    /// <summary>Takes all steps but the last, and returns the input of that one.</summary>
    /// <param name="kinetic">The kinetic step, of the length that the count implies.</param>
    /// <param name="count">The steps to the final time.</param>
    /// <param name="earlierInputs">If given, it receives the inputs of the other steps.</param>
    public StepInput Advance(IKineticStep kinetic, int count, List<StepInput>? earlierInputs = null)
    {
        double finalTime = Context.Time;
        double h = finalTime / count;
        string stage = $"{string.Join('×', Box.Shape)} nodes, {count} steps";

        Grid start = Context.Drifted(Padded, -finalTime);
        var input = new StepInput(Context.Data, start, Nodes: null, Time: 0, PotentialWeight: h / 2);
        for (int step = 1; step < count; step++)
        {
            Context.Budget.Report(stage, (step - 1.0) / count);
            earlierInputs?.Add(input);

            Grid grid = Context.Drifted(Padded, step * h - finalTime);
            double[] values = kinetic.Apply(input, grid, keepInput: earlierInputs is not null);
            input = new StepInput(Context.Data, grid, values, step * h, PotentialWeight: h);
        }
        Context.Budget.Report(stage, (count - 1.0) / count);
        return input;
    }

    /// <summary>Adds the half step of the potential that follows a kinetic step, and H0's constant.</summary>
    public Arrival Complete(Arrival arrival, double[] x, double time, double h)
    {
        double value = arrival.Value - time * Context.Kinetic.Constant;
        if (!Context.Data.HasPotential) return arrival with { Value = value };

        double[] halfStep = Context.Data.PotentialTerm(x, time, weight: h / 2);
        double[] gradient = [.. arrival.Gradient.Select((component, k) => component + halfStep[1 + k])];
        return arrival with { Value = value + halfStep[0], Gradient = gradient };
    }
}
