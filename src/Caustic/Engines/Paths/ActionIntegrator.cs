using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Paths;

/// <summary>
/// The discrete action of one thread's batch of paths, and its exact gradient by the discrete adjoint:
/// <code>
/// x[n + 1] = x[n] − h·velocity(q[n])
/// action   = Σ h·(cost(q[n]) − (V[n] + V[n + 1])/2) + S0(x[N])
/// </code>
/// The trapezoid rule for V is the scheme's own Strang splitting. Where the velocity or the cost depends on t or x, a
/// step takes Heun's method instead: the mean of a stage at x[n] and a stage where Euler's method would end.
/// </summary>
internal sealed class ActionIntegrator : IDisposable
{
    private readonly double[] start;
    private readonly int dimension;
    private readonly int controlCount;
    private readonly int steps;
    private readonly double stepLength;
    private readonly bool isCoupled;

    private readonly Evaluator forward;
    private readonly Evaluator adjoint;
    private readonly Evaluator initial;
    private readonly Evaluator? potential;

    /// <summary>Where Euler's method would end each step, as rows [step][axis].</summary>
    private readonly double[] predictedPositions;

    /// <summary>The multipliers of Heun's first stage, whose velocity also moves the second.</summary>
    private readonly double[] firstStageMultipliers;

    private int lanesInUse;

    public ActionIntegrator(PathDiscretisation discretisation)
    {
        Dynamics dynamics = discretisation.Dynamics;
        start = discretisation.Start;
        dimension = dynamics.Dimension;
        controlCount = dynamics.Controls;
        steps = discretisation.Steps;
        stepLength = discretisation.StepLength;
        isCoupled = dynamics.IsCoupled;

        forward = dynamics.Forward.Rent();
        adjoint = dynamics.Adjoint.Rent();
        initial = dynamics.Initial.Rent();
        potential = dynamics.Potential?.Rent();

        predictedPositions = Rows.Make(isCoupled ? steps * dimension : 0);
        firstStageMultipliers = Rows.Make(isCoupled ? dimension : 0);
        Controls = Rows.Make(discretisation.Variables);
        ControlGradient = Rows.Make(discretisation.Variables);
        Positions = Rows.Make(discretisation.Coordinates);
        Momenta = Rows.Make(discretisation.Coordinates);
    }

    /// <summary>The input, as rows [step][control].</summary>
    public double[] Controls { get; }

    public double[] Actions { get; } = Rows.Make(1);

    /// <summary>The derivative of the action by each control, as rows [step][control].</summary>
    public double[] ControlGradient { get; }

    /// <summary>As rows [node][axis]; node 0 is the start.</summary>
    public double[] Positions { get; }

    /// <summary>
    /// The costate: the gradient of the rest of the action by the position at each node. On an optimal path it is ∇S.
    /// </summary>
    public double[] Momenta { get; }

    /// <summary>S0 at the end of each path.</summary>
    public ReadOnlySpan<double> TerminalCosts => initial.Output(0);

    private int FirstControlInput => Dynamics.FirstPositionInput + dimension;
    private int FirstMultiplierInput => FirstControlInput + controlCount;

    /// <param name="lanes">The lanes in use.</param>
    /// <param name="width">δ, if the dynamics are mollified.</param>
    /// <param name="terminalWeight">A factor on S0.</param>
    /// <param name="withGradient">Whether <see cref="ControlGradient"/> is wanted.</param>
    public void Run(int lanes, double width, double terminalWeight = 1, bool withGradient = true)
    {
        lanesInUse = lanes;
        foreach (Evaluator? tape in (ReadOnlySpan<Evaluator?>)[forward, adjoint, initial, potential])
            tape?.Input(Dynamics.WidthInput).Fill(width);
        Array.Clear(Actions);
        if (withGradient) Array.Clear(ControlGradient);

        for (int axis = 0; axis < dimension; axis++) Positions.Row(axis).Fill(start[axis]);
        for (int step = 0; step < steps; step++) Advance(step);
        PayTerminalCost(terminalWeight);

        // V does not move the path, so it is paid on the way back, where its gradient is needed too.
        EvaluatePotential(steps);
        for (int step = steps - 1; step >= 0; step--)
        {
            Span<double> momentum = AtNode(Momenta, step);
            AtNode(Momenta, step + 1).CopyTo(momentum);
            PayHalfStepOfPotential(momentum);
            if (withGradient || isCoupled) AdvanceAdjoint(step, momentum);
            EvaluatePotential(step);
            PayHalfStepOfPotential(momentum);
        }
    }

    public void Dispose()
    {
        forward.Dispose();
        adjoint.Dispose();
        initial.Dispose();
        potential?.Dispose();
    }

    private void Advance(int step)
    {
        Span<double> position = AtNode(Positions, step);
        Span<double> next = AtNode(Positions, step + 1);
        position.CopyTo(next);
        SetInputs(forward, FirstControlInput, InStep(Controls, step));
        AddStage(step, position, next, isCoupled ? stepLength / 2 : stepLength);
        if (!isCoupled) return;

        Span<double> predicted = AtNode(predictedPositions, step);
        position.CopyTo(predicted);
        AddOutputs(predicted, -stepLength, forward, firstOutput: 1);
        AddStage(step + 1, predicted, next, stepLength / 2);
    }

    private void AddStage(int node, Span<double> position, Span<double> next, double weight)
    {
        if (isCoupled) SetTimeAndPosition(forward, node, position);
        forward.Run(lanesInUse);
        Actions.Row(0).Add(weight, forward.Output(0));
        AddOutputs(next, -weight, forward, firstOutput: 1);
    }

    /// <summary>The transpose of <see cref="Advance"/>: it takes the momentum back over a step.</summary>
    private void AdvanceAdjoint(int step, Span<double> momentum)
    {
        Span<double> gradient = InStep(ControlGradient, step);
        SetInputs(adjoint, FirstControlInput, InStep(Controls, step));
        SetInputs(adjoint, FirstMultiplierInput, momentum);
        if (!isCoupled)
        {
            adjoint.Run(lanesInUse);
            AddOutputs(gradient, stepLength, adjoint, firstOutput: 0);
            return;
        }

        AddAdjointStage(step + 1, AtNode(predictedPositions, step), momentum, gradient);

        momentum.CopyTo(firstStageMultipliers);
        AddOutputs(firstStageMultipliers, stepLength / 2, adjoint, firstOutput: controlCount);
        SetInputs(adjoint, FirstMultiplierInput, firstStageMultipliers);
        AddAdjointStage(step, AtNode(Positions, step), momentum, gradient);
    }

    private void AddAdjointStage(int node, Span<double> position, Span<double> momentum, Span<double> gradient)
    {
        SetTimeAndPosition(adjoint, node, position);
        adjoint.Run(lanesInUse);
        AddOutputs(gradient, stepLength / 2, adjoint, firstOutput: 0);
        AddOutputs(momentum, stepLength / 2, adjoint, firstOutput: controlCount);
    }

    /// <summary>Adds S0 to the action, and starts the momentum from its gradient.</summary>
    private void PayTerminalCost(double weight)
    {
        SetTimeAndPosition(initial, steps, AtNode(Positions, steps));
        initial.Run(lanesInUse);
        Actions.Row(0).Add(weight, initial.Output(0));

        Span<double> momentum = AtNode(Momenta, steps);
        momentum.Clear();
        AddOutputs(momentum, weight, initial, firstOutput: 1);
    }

    private void EvaluatePotential(int node)
    {
        if (potential is null) return;
        SetTimeAndPosition(potential, node, AtNode(Positions, node));
        potential.Run(lanesInUse);
    }

    /// <summary>At the node where V was last evaluated.</summary>
    private void PayHalfStepOfPotential(Span<double> momentum)
    {
        if (potential is null) return;
        Actions.Row(0).Add(-stepLength / 2, potential.Output(0));
        AddOutputs(momentum, -stepLength / 2, potential, firstOutput: 1);
    }

    private Span<double> AtNode(double[] rows, int node) => rows.Row(node * dimension, dimension);

    private Span<double> InStep(double[] rows, int step) => rows.Row(step * controlCount, controlCount);

    private void SetTimeAndPosition(Evaluator tape, int node, Span<double> position)
    {
        double timeToGo = stepLength * (steps - node);
        tape.Input(Dynamics.TimeInput).Fill(timeToGo);
        SetInputs(tape, Dynamics.FirstPositionInput, position);
    }

    private void SetInputs(Evaluator tape, int firstInput, Span<double> rows)
    {
        for (int i = 0; i < rows.Length / Rows.Lanes; i++)
            rows.Slice(i * Rows.Lanes, lanesInUse).CopyTo(tape.Input(firstInput + i));
    }

    private void AddOutputs(Span<double> rows, double scale, Evaluator tape, int firstOutput)
    {
        for (int i = 0; i < rows.Length / Rows.Lanes; i++)
            rows.Slice(i * Rows.Lanes, Simd.RoundUp(lanesInUse)).Add(scale, tape.Output(firstOutput + i));
    }
}
