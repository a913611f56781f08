using Caustic.Formulas.Evaluation;

namespace Caustic.Engines.Paths.Steering;

/// <summary>
/// Runs paths of equal steps side by side, one in each lane, and takes the gradient of the augmented Lagrangian
/// <code>cost + level + Σ (max(0, λ + ρ(c − level))² − λ²)/2ρ</code>
/// by the discrete adjoint (Nocedal and Wright, "Numerical Optimization", section 17.4).
/// </summary>
internal sealed class ShootingBatch(Transcription problem, double[] start)
{
    private readonly int dimension = problem.Dimension;

    private int FirstWeight => 2 + dimension + problem.Controls;

    public double DurationOf(Shot shot) => problem.Horizon * (problem.HasFreeEnd ? shot.Fraction : 1);

    /// <summary>Whether a shot's constraint of some index is one of the problem's.</summary>
    public bool Constrains(Shot shot, int index) => index > shot.Steps ? problem.HasTarget : problem.HasAvoid;

    /// <summary>What a constraint's multiplier would become.</summary>
    public double Pull(Shot shot, int index)
    {
        if (!Constrains(shot, index)) return 0;
        double excess = shot.Constraints[index] - (problem.HasLevel ? shot.Level : 0);
        return Math.Max(0, shot.Multipliers[index] + shot.Stiffness * excess);
    }

    /// <summary>Sets the states, the constraints and the cost.</summary>
    public void Forward(Shot[] shots)
    {
        int steps = shots[0].Steps;
        foreach (Shot shot in shots)
        {
            if (shot.States.Length == 0) shot.States = new double[(steps + 1) * dimension];
            start.CopyTo(shot.States, 0);
            shot.Cost = 0;
        }

        using Evaluator step = problem.Step.Rent(), end = problem.End.Rent();
        for (int n = 0; n <= steps; n++)
        {
            Evaluator evaluator = n < steps ? step : end;
            Load(evaluator, shots, n);
            evaluator.Run(shots.Length);

            int cost = n < steps ? dimension : 1;
            for (int lane = 0; lane < shots.Length; lane++)
            {
                Shot shot = shots[lane];
                shot.Cost += evaluator.Output(cost)[lane];
                shot.Constraints[n] = evaluator.Output(cost + 1)[lane];
                if (n == steps) shot.Constraints[^1] = evaluator.Output(0)[lane];
                for (int k = 0; k < dimension && n < steps; k++)
                    shot.States[(n + 1) * dimension + k] = evaluator.Output(k)[lane];
            }
        }
    }

    /// <summary>After <see cref="Forward"/>, sets the Lagrangian, its gradient and the costates.</summary>
    public void Backward(Shot[] shots)
    {
        int steps = shots[0].Steps;
        foreach (Shot shot in shots)
        {
            if (shot.Costates.Length == 0) shot.Costates = new double[shot.States.Length];
            shot.Gradient = new double[shot.Unknowns.Length];
            SumConstraints(shot);
        }

        using Evaluator step = problem.StepAdjoint.Rent(), end = problem.EndAdjoint.Rent();
        for (int n = steps; n >= 0; n--)
        {
            Evaluator evaluator = n < steps ? step : end;
            Load(evaluator, shots, n);
            for (int lane = 0; lane < shots.Length; lane++) LoadWeights(evaluator, shots[lane], lane, n);
            evaluator.Run(shots.Length);
            for (int lane = 0; lane < shots.Length; lane++) ReadGradient(evaluator, shots[lane], lane, n);
        }
    }

    private void SumConstraints(Shot shot)
    {
        double penalty = 0, pulls = 0;
        for (int index = 0; index < shot.Constraints.Length; index++)
        {
            double pull = Pull(shot, index);
            penalty += (pull * pull - shot.Multipliers[index] * shot.Multipliers[index]) / (2 * shot.Stiffness);
            pulls += pull;
        }
        shot.Lagrangian = shot.Cost + penalty + (problem.HasLevel ? shot.Level : 0);
        if (problem.HasLevel) shot.Gradient[^1] = 1 - pulls;
    }

    private void Load(Evaluator evaluator, Shot[] shots, int n)
    {
        double scale = Math.Sqrt(shots[0].Steps);
        evaluator.Input(0)[..shots.Length].Fill(n);
        for (int lane = 0; lane < shots.Length; lane++)
        {
            Shot shot = shots[lane];
            if (n == 0 || n >= shot.Steps - 1) evaluator.Input(1)[lane] = DurationOf(shot) / shot.Steps;
            for (int k = 0; k < dimension; k++) evaluator.Input(2 + k)[lane] = shot.States[n * dimension + k];
            for (int j = 0; j < problem.Controls && n < shot.Steps; j++)
                evaluator.Input(2 + dimension + j)[lane] = scale * shot.Unknowns[n * problem.Controls + j];
        }
    }

    private void LoadWeights(Evaluator evaluator, Shot shot, int lane, int n)
    {
        int weight = FirstWeight;
        if (n == shot.Steps)
        {
            evaluator.Input(weight++)[lane] = Pull(shot, n + 1);
        }
        else
        {
            for (int k = 0; k < dimension; k++)
                evaluator.Input(weight++)[lane] = shot.Costates[(n + 1) * dimension + k];
        }
        evaluator.Input(weight)[lane] = 1;
        evaluator.Input(weight + 1)[lane] = Pull(shot, n);
    }

    private void ReadGradient(Evaluator evaluator, Shot shot, int lane, int n)
    {
        for (int k = 0; k < dimension; k++) shot.Costates[n * dimension + k] = evaluator.Output(1 + k)[lane];
        for (int j = 0; j < problem.Controls && n < shot.Steps; j++)
            shot.Gradient[n * problem.Controls + j] = Math.Sqrt(shot.Steps) * evaluator.Output(1 + dimension + j)[lane];
        if (!problem.HasFreeEnd) return;

        double stepPerAngle = problem.Horizon * Math.Cos(shot.Unknowns[^2]) / (2 * shot.Steps);
        shot.Gradient[^2] += stepPerAngle * evaluator.Output(0)[lane];
    }
}
