using System.Numerics.Tensors;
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
/// The input is q itself, unless the steps are uneven or there is <see cref="Feedback"/>.
/// </summary>
internal sealed class ActionIntegrator : IDisposable
{
    private readonly double[] start;
    private readonly int dimension;
    private readonly int controlCount;
    private readonly int steps;
    private readonly TimeGrid grid;
    private readonly bool isCoupled;

    private readonly Evaluator forward;
    private readonly Evaluator adjoint;
    private readonly Evaluator initial;
    private readonly Evaluator? potential;
    private readonly MaupertuisStep? maupertuis;

    /// <summary>Where Euler's method would end each step, as rows [step][axis].</summary>
    private readonly double[] predictedPositions;

    /// <summary>The multipliers of Heun's first stage, whose velocity also moves the second.</summary>
    private readonly double[] firstStageMultipliers;

    private double[]? transformedControls;
    private int lanesInUse;

    public ActionIntegrator(PathDiscretisation discretisation)
    {
        Dynamics dynamics = discretisation.Dynamics;
        start = discretisation.Start;
        dimension = dynamics.Dimension;
        controlCount = dynamics.Controls;
        steps = discretisation.Steps;
        grid = discretisation.Grid;
        Feedback = discretisation.Feedback;
        isCoupled = dynamics.IsCoupled;

        forward = dynamics.Forward.Rent();
        adjoint = dynamics.Adjoint.Rent();
        initial = dynamics.Initial.Rent();
        potential = dynamics.Potential?.Rent();
        if (discretisation is { Pieces: > 0, DriftAsControls: { } drift })
            maupertuis = new MaupertuisStep(dimension, drift, discretisation.Pieces);

        predictedPositions = Rows.Make(isCoupled ? steps * dimension : 0);
        firstStageMultipliers = Rows.Make(isCoupled ? dimension : 0);
        Controls = Rows.Make(discretisation.Variables);
        ControlGradient = Rows.Make(discretisation.Variables);
        Positions = Rows.Make(discretisation.Coordinates);
        Momenta = Rows.Make(discretisation.Coordinates);
    }

    /// <summary>The input, as rows [step][control].</summary>
    public double[] Controls { get; }

    public Feedback? Feedback { get; set; }

    /// <summary>q, in the same order.</summary>
    public double[] AppliedControls => IsTransformed ? transformedControls ??= new double[Controls.Length] : Controls;

    /// <summary>An input, if the dynamics have guides: the one that each lane follows.</summary>
    public double[] GuideChoices { get; } = Rows.Make(1);

    public double[] Actions { get; } = Rows.Make(1);

    /// <summary>The derivative of the action by each input, as rows [step][control].</summary>
    public double[] ControlGradient { get; }

    /// <summary>As rows [node][axis]; node 0 is the start.</summary>
    public double[] Positions { get; }

    /// <summary>
    /// The costate: the gradient of the rest of the action by the position at each node. On an optimal path it is ∇S.
    /// </summary>
    public double[] Momenta { get; }

    /// <summary>S0 at the end of each path.</summary>
    public ReadOnlySpan<double> TerminalCosts => initial.Output(0);

    private bool IsTransformed => Feedback is not null || !grid.IsUniform;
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
        GuideChoices.CopyTo(initial.Input(Dynamics.GuideInput));
        if (potential is not null) GuideChoices.CopyTo(potential.Input(Dynamics.GuideInput));
        withGradient |= Feedback is not null;
        Array.Clear(Actions);
        if (withGradient) Array.Clear(ControlGradient);

        for (int axis = 0; axis < dimension; axis++) Positions.Row(axis).Fill(start[axis]);
        for (int step = 0; step < steps; step++) Advance(step);
        PayTerminalCost(terminalWeight);

        // V does not move the path, so it is paid on the way back, where its gradient is needed too.
        for (int step = steps - 1; step >= 0; step--)
        {
            Span<double> momentum = AtNode(Momenta, step);
            AtNode(Momenta, step + 1).CopyTo(momentum);
            PayPotentialAtEnd(step, momentum);
            if (withGradient || isCoupled) AdvanceAdjoint(step, momentum);
            PayPotentialAtStart(step, momentum);
            if (withGradient && IsTransformed) PullBackToInput(step, momentum);
        }
    }

    /// <summary>A copy of the path in one lane.</summary>
    public DiscretePath PathIn(int lane) => new(
        AppliedControls.Lane(lane, 0, steps * controlCount),
        Positions.Lane(lane, 0, (steps + 1) * dimension),
        Momenta.Lane(lane, 0, (steps + 1) * dimension));

    public void Dispose()
    {
        forward.Dispose();
        adjoint.Dispose();
        initial.Dispose();
        potential?.Dispose();
    }

    private void Advance(int step)
    {
        if (IsTransformed) ApplyInput(step);

        double stepLength = grid.Length(step);
        Span<double> position = AtNode(Positions, step);
        Span<double> next = AtNode(Positions, step + 1);
        position.CopyTo(next);
        SetInputs(forward, FirstControlInput, InStep(AppliedControls, step));
        AddStage(grid.Within(step, 0), position, next, isCoupled ? stepLength / 2 : stepLength);
        if (!isCoupled) return;

        Span<double> predicted = AtNode(predictedPositions, step);
        position.CopyTo(predicted);
        AddOutputs(predicted, -stepLength, forward, firstOutput: 1);
        AddStage(grid.Within(step, 1), predicted, next, stepLength / 2);
    }

    private void ApplyInput(int step)
    {
        for (int control = 0; control < controlCount; control++)
        {
            int row = step * controlCount + control;
            Span<double> applied = InUse(AppliedControls.Row(row));
            applied.Fill(Feedback?.Offsets[step][control] ?? 0);
            applied.Add(grid.ControlScale(step), Controls.Row(row));
            if (Feedback is null) continue;

            double[] gains = Feedback.Gains[step][control];
            for (int axis = 0; axis < dimension; axis++)
                applied.Add(gains[axis], Positions.Row(step * dimension + axis));
        }
    }

    /// <summary>The transpose of <see cref="ApplyInput"/>.</summary>
    private void PullBackToInput(int step, Span<double> momentum)
    {
        for (int control = 0; control < controlCount; control++)
        {
            Span<double> derivative = InUse(ControlGradient.Row(step * controlCount + control));
            if (Feedback?.Gains[step][control] is { } gains)
            {
                for (int axis = 0; axis < dimension; axis++)
                    InUse(momentum[(axis * Rows.Lanes)..]).Add(gains[axis], derivative);
            }
            TensorPrimitives.Multiply(derivative, grid.ControlScale(step), derivative);
        }
    }

    private void AddStage(double time, Span<double> position, Span<double> next, double weight)
    {
        if (isCoupled) SetTimeAndPosition(forward, time, position);
        forward.Run(lanesInUse);
        Actions.Row(0).Add(weight, forward.Output(0));
        AddOutputs(next, -weight, forward, firstOutput: 1);
    }

    /// <summary>The transpose of <see cref="Advance"/>: it takes the momentum back over a step.</summary>
    private void AdvanceAdjoint(int step, Span<double> momentum)
    {
        double stepLength = grid.Length(step);
        Span<double> gradient = InStep(ControlGradient, step);
        SetInputs(adjoint, FirstControlInput, InStep(AppliedControls, step));
        SetInputs(adjoint, FirstMultiplierInput, momentum);
        if (!isCoupled)
        {
            adjoint.Run(lanesInUse);
            AddOutputs(gradient, stepLength, adjoint, firstOutput: 0);
            return;
        }

        AddAdjointStage(step, fraction: 1, AtNode(predictedPositions, step), momentum);

        momentum.CopyTo(firstStageMultipliers);
        AddOutputs(firstStageMultipliers, stepLength / 2, adjoint, firstOutput: controlCount);
        SetInputs(adjoint, FirstMultiplierInput, firstStageMultipliers);
        AddAdjointStage(step, fraction: 0, AtNode(Positions, step), momentum);
    }

    private void AddAdjointStage(int step, double fraction, Span<double> position, Span<double> momentum)
    {
        SetTimeAndPosition(adjoint, grid.Within(step, fraction), position);
        adjoint.Run(lanesInUse);
        AddOutputs(InStep(ControlGradient, step), grid.Length(step) / 2, adjoint, firstOutput: 0);
        AddOutputs(momentum, grid.Length(step) / 2, adjoint, firstOutput: controlCount);
    }

    /// <summary>Adds S0 to the action, and starts the momentum from its gradient.</summary>
    private void PayTerminalCost(double weight)
    {
        SetTimeAndPosition(initial, 0, AtNode(Positions, steps));
        initial.Run(lanesInUse);
        Actions.Row(0).Add(weight, initial.Output(0));

        Span<double> momentum = AtNode(Momenta, steps);
        momentum.Clear();
        AddOutputs(momentum, weight, initial, firstOutput: 1);
    }

    private void PayPotentialAtEnd(int step, Span<double> momentum)
    {
        if (potential is null) return;
        if (maupertuis is not null)
        {
            PayMaupertuisStep(maupertuis, potential, step, momentum);
            return;
        }

        // The next step has left V at this node, on its own side of any switch.
        if (grid.MaySwitchAt(step + 1)) EvaluatePotential(potential, grid.Within(step, 1), step + 1);
        PayHalfStep(potential, step, momentum);
    }

    private void PayPotentialAtStart(int step, Span<double> momentum)
    {
        if (potential is null) return;
        if (maupertuis is not null)
        {
            momentum.Add(grid.Length(step), maupertuis.ByStart);
            return;
        }

        EvaluatePotential(potential, grid.Within(step, 0), step);
        PayHalfStep(potential, step, momentum);
    }

    private void EvaluatePotential(Evaluator tape, double time, int node)
    {
        SetTimeAndPosition(tape, time, AtNode(Positions, node));
        tape.Run(lanesInUse);
    }

    private void PayHalfStep(Evaluator tape, int step, Span<double> momentum)
    {
        Actions.Row(0).Add(-grid.Length(step) / 2, tape.Output(0));
        AddOutputs(momentum, -grid.Length(step) / 2, tape, firstOutput: 1);
    }

    /// <summary>All of it but the gradient by the step's first position.</summary>
    private void PayMaupertuisStep(MaupertuisStep along, Evaluator tape, int step, Span<double> momentum)
    {
        double stepLength = grid.Length(step);
        Span<double> controls = InStep(AppliedControls, step);
        along.Run(tape, Positions.Row(step * dimension, 2 * dimension), controls, lanesInUse);
        Actions.Row(0).Add(stepLength, along.ExtraCost);
        momentum.Add(stepLength, along.ByEnd);
        InStep(ControlGradient, step).Add(stepLength, along.ByControls);
    }

    private Span<double> InUse(Span<double> row) => row[..Simd.RoundUp(lanesInUse)];

    private Span<double> AtNode(double[] rows, int node) => rows.Row(node * dimension, dimension);

    private Span<double> InStep(double[] rows, int step) => rows.Row(step * controlCount, controlCount);

    private void SetTimeAndPosition(Evaluator tape, double timeToGo, Span<double> position)
    {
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
