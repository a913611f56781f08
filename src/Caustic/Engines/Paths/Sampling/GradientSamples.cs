namespace Caustic.Engines.Paths.Sampling;

/// <summary>
/// For each path, a vector whose weighted mean is ∇S. It is the pathwise derivative of the action by the start, unless
/// the data jump, which that would miss. Then the controls are shifted along with the start, so that the path's end
/// stays where it is; or, if H jumps, so that all of it does after the first step.
/// </summary>
internal static class GradientSamples
{
    /// <summary>A row for each axis; NaN if the data jump and the controls cannot make up for a shift.</summary>
    public static Memory<double> Of(PointTask task, ActionIntegrator integrator)
    {
        ControlProblem problem = task.Problem;
        Memory<double> firstMomenta = integrator.Momenta.AsMemory(0, task.Dimension * Rows.Lanes);
        if (!problem.MayJump) return firstMomenta;

        double[] samples = firstMomenta.ToArray();
        if (problem.Steering is not { } steering)
        {
            Array.Fill(samples, double.NaN);
            return samples;
        }

        // A velocity of 1/duration along an axis takes a unit shift of the start back within that duration.
        int shiftedSteps = problem.HamiltonianMayJump ? 1 : task.Steps;
        double duration = task.Grid.Horizon - task.Grid.TimeToGo(shiftedSteps);
        int controlCount = problem.Mollified.Controls;
        for (int axis = 0; axis < task.Dimension; axis++)
        {
            for (int step = 0; step < shiftedSteps; step++)
            {
                foreach (var (control, weight) in steering[axis])
                {
                    Span<double> derivative = integrator.ControlGradient.Row(step * controlCount + control);
                    samples.Row(axis).Add(weight / duration / task.Grid.ControlScale(step), derivative);
                }
            }
        }
        return samples;
    }
}
