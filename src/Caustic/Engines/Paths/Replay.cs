using Caustic.Formulas.Evaluation;

namespace Caustic.Engines.Paths;

/// <summary>
/// Follows a path's controls again in much shorter steps, by the midpoint rule. That gives the cost of a real path,
/// with whatever lies between the nodes of the one that was found.
/// </summary>
internal static class Replay
{
    /// <summary>The cost along the way, without S0, and where the path then ends.</summary>
    public static (double Cost, double[] End) Run(
        PathDiscretisation discretisation, double[] controls, int substeps, double width)
    {
        Dynamics dynamics = discretisation.Dynamics;
        TimeGrid grid = discretisation.Grid;
        using Evaluator forward = dynamics.Forward.Rent();
        using Evaluator? potential = dynamics.Potential?.Rent();
        double[] position = [.. discretisation.Start];
        var middle = new double[position.Length];

        void Evaluate(Evaluator tape, double time, double[] at)
        {
            tape.Input(Dynamics.TimeInput)[0] = time;
            tape.Input(Dynamics.WidthInput)[0] = width;
            for (int axis = 0; axis < at.Length; axis++) tape.Input(Dynamics.FirstPositionInput + axis)[0] = at[axis];
            tape.Run(1);
        }
        void Move(double duration, double[] moved)
        {
            for (int axis = 0; axis < moved.Length; axis++)
                moved[axis] = position[axis] - duration * forward.Output(1 + axis)[0];
        }

        double cost = 0;
        int firstControlInput = Dynamics.FirstPositionInput + dynamics.Dimension;
        for (int step = 0; step < grid.Steps; step++)
        {
            for (int j = 0; j < dynamics.Controls; j++)
                forward.Input(firstControlInput + j)[0] = controls[step * dynamics.Controls + j];

            double h = grid.Length(step) / substeps;
            for (int substep = 0; substep < substeps; substep++)
            {
                double time = grid.Within(step, (substep + 0.5) / substeps);
                if (dynamics.IsCoupled || substep == 0) Evaluate(forward, time, position);
                Move(h / 2, middle);
                if (dynamics.IsCoupled) Evaluate(forward, time, middle);
                if (potential is not null) Evaluate(potential, time, middle);
                cost += h * (forward.Output(0)[0] - (potential?.Output(0)[0] ?? 0));
                Move(h, position);
            }
        }
        return (cost, position);
    }

    /// <summary>S0 at a point, as these dynamics have it.</summary>
    public static double TerminalCost(Dynamics dynamics, ReadOnlySpan<double> end, double width) =>
        dynamics.Initial.Evaluate([0, width, 0, .. end])[0];
}
