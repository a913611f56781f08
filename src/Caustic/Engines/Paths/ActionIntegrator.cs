using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Paths;

/// <summary>The paths from one point, in steps of equal length with a constant control in each.</summary>
internal sealed record PathDiscretisation(Dynamics Dynamics, double[] Start, double Time, int Steps)
{
    public double StepLength => Time / Steps;

    /// <summary>The numbers that fix a path: its controls, step by step.</summary>
    public int Variables => Steps * Dynamics.Controls;
}

/// <summary>
/// One thread's batch of paths: from their controls to their actions, and back to the exact slopes of those.
/// V takes the trapezoid rule, which is the scheme's own splitting; a coupled step takes Heun's.
/// </summary>
internal sealed class ActionIntegrator(PathDiscretisation journey) : IDisposable
{
    private readonly int d = journey.Dynamics.Dimension, m = journey.Dynamics.Controls, steps = journey.Steps;
    private readonly double h = journey.StepLength;
    private readonly bool coupled = journey.Dynamics.IsCoupled;
    private readonly Evaluator step = journey.Dynamics.Step.Rent(), back = journey.Dynamics.StepBack.Rent();
    private readonly Evaluator initial = journey.Dynamics.Initial.Rent();
    private readonly Evaluator? potential = journey.Dynamics.Potential?.Rent();

    /// <summary>Where Euler's rule would end each step.</summary>
    private readonly double[] predicted = Rows.Make(journey.Dynamics.IsCoupled ? journey.Steps * journey.Dynamics.Dimension : 0);

    /// <summary>The multipliers of the first stage, whose velocity also moves the second.</summary>
    private readonly double[] throughGuess = Rows.Make(journey.Dynamics.IsCoupled ? journey.Dynamics.Dimension : 0);
    private int lanes;

    /// <summary>The input, as rows [step][control].</summary>
    public double[] Controls { get; } = Rows.Make(journey.Variables);

    public double[] Actions { get; } = Rows.Make(1);

    /// <summary>The action's slope by each control.</summary>
    public double[] Slopes { get; } = Rows.Make(journey.Variables);

    /// <summary>As rows [node][axis]; node 0 is the start.</summary>
    public double[] Positions { get; } = Rows.Make((journey.Steps + 1) * journey.Dynamics.Dimension);

    /// <summary>The slope of the rest of the action by the position at each node: ∇S, along an optimal path.</summary>
    public double[] Momenta { get; } = Rows.Make((journey.Steps + 1) * journey.Dynamics.Dimension);

    /// <summary>S0 at the end of each path.</summary>
    public ReadOnlySpan<double> Ends => initial.Output(0);

    /// <param name="count">The lanes in use.</param>
    /// <param name="width">δ, if the dynamics are softened.</param>
    /// <param name="greed">A factor on S0.</param>
    /// <param name="slopes">Whether <see cref="Slopes"/> are wanted.</param>
    public void Run(int count, double width, double greed = 1, bool slopes = true)
    {
        lanes = count;
        foreach (Evaluator? tape in (ReadOnlySpan<Evaluator?>)[step, back, initial, potential])
            tape?.Input(Dynamics.WidthInput).Fill(width);
        Array.Clear(Actions);
        if (slopes) Array.Clear(Slopes);
        for (int k = 0; k < d; k++) Positions.Row(k).Fill(journey.Start[k]);
        for (int n = 0; n < steps; n++) Advance(n);
        Place(initial, steps, Positions.Row(steps * d, d));
        initial.Run(lanes);
        Actions.Row(0).Add(greed, initial.Output(0));
        Momenta.Row(steps * d, d).Clear();
        AddOutputs(Momenta.Row(steps * d, d), greed, initial, 1);
        VisitPotential(steps);
        for (int n = steps - 1; n >= 0; n--)
        {
            Span<double> momentum = Momenta.Row(n * d, d);
            Momenta.Row((n + 1) * d, d).CopyTo(momentum);
            PayPotential(momentum);
            if (slopes || coupled) Retreat(n, momentum);
            VisitPotential(n);
            PayPotential(momentum);
        }
    }

    public void Dispose()
    {
        foreach (Evaluator? tape in (ReadOnlySpan<Evaluator?>)[step, back, initial, potential]) tape?.Dispose();
    }

    private void Advance(int n)
    {
        Span<double> here = Positions.Row(n * d, d), next = Positions.Row((n + 1) * d, d);
        here.CopyTo(next);
        Fill(step, Dynamics.FirstAxis + d, Controls.Row(n * m, m));
        Stage(n, here, next, coupled ? h / 2 : h);
        if (!coupled) return;
        Span<double> guess = predicted.Row(n * d, d);
        here.CopyTo(guess);
        AddOutputs(guess, -h, step, 1);
        Stage(n + 1, guess, next, h / 2);
    }

    private void Stage(int node, Span<double> from, Span<double> next, double weight)
    {
        if (coupled) Place(step, node, from);
        step.Run(lanes);
        Actions.Row(0).Add(weight, step.Output(0));
        AddOutputs(next, -weight, step, 1);
    }

    /// <summary>The transpose of <see cref="Advance"/>.</summary>
    private void Retreat(int n, Span<double> momentum)
    {
        Span<double> slopes = Slopes.Row(n * m, m);
        int multipliers = Dynamics.FirstAxis + d + m;
        Fill(back, Dynamics.FirstAxis + d, Controls.Row(n * m, m));
        Fill(back, multipliers, momentum);
        if (coupled)
        {
            StageBack(n + 1, predicted.Row(n * d, d), momentum, slopes);
            momentum.CopyTo(throughGuess);
            AddOutputs(throughGuess, h / 2, back, m);
            Fill(back, multipliers, throughGuess);
            StageBack(n, Positions.Row(n * d, d), momentum, slopes);
        }
        else
        {
            back.Run(lanes);
            AddOutputs(slopes, h, back, 0);
        }
    }

    private void StageBack(int node, Span<double> from, Span<double> momentum, Span<double> slopes)
    {
        Place(back, node, from);
        back.Run(lanes);
        AddOutputs(slopes, h / 2, back, 0);
        AddOutputs(momentum, h / 2, back, m);
    }

    private void VisitPotential(int node)
    {
        if (potential is null) return;
        Place(potential, node, Positions.Row(node * d, d));
        potential.Run(lanes);
    }

    private void PayPotential(Span<double> momentum)
    {
        if (potential is null) return;
        Actions.Row(0).Add(-h / 2, potential.Output(0));
        AddOutputs(momentum, -h / 2, potential, 1);
    }

    private void Place(Evaluator tape, int node, Span<double> position)
    {
        tape.Input(Dynamics.TimeInput).Fill(h * (steps - node));
        Fill(tape, Dynamics.FirstAxis, position);
    }

    private void Fill(Evaluator tape, int firstInput, Span<double> rows)
    {
        for (int i = 0; i < rows.Length / Rows.Lanes; i++) rows.Slice(i * Rows.Lanes, lanes).CopyTo(tape.Input(firstInput + i));
    }

    private void AddOutputs(Span<double> rows, double scale, Evaluator tape, int firstOutput)
    {
        for (int i = 0; i < rows.Length / Rows.Lanes; i++)
            rows.Slice(i * Rows.Lanes, Simd.RoundUp(lanes)).Add(scale, tape.Output(firstOutput + i));
    }
}
