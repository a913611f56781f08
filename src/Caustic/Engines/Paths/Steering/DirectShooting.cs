using Caustic.Numerics.Optimization;
using Caustic.Numerics.Randomness;
using Caustic.Solving;

namespace Caustic.Engines.Paths.Steering;

/// <summary>What a path is worth when it is replayed in shorter steps.</summary>
/// <param name="Shot">The path.</param>
/// <param name="Value">Its cost or its level; +∞ if it is far from meeting its constraints.</param>
/// <param name="Error">What the replay changed, and what it would cost to meet the constraints exactly.</param>
internal sealed record Outcome(Shot Shot, double Value, double Error);

/// <summary>
/// The best path from one point, by the method of multipliers with L-BFGS within it. Many paths start in long steps.
/// The best few go on, in steps half as long each time, until the value settles. The numbers here are empirical.
/// </summary>
internal sealed class DirectShooting(Transcription problem, double[] start, int firstSteps, Job job, Budget budget)
{
    private const int Starts = 24, Survivors = 4, MaxSteps = 4096;

    /// <summary>A start is a sum of so many cosines in time.</summary>
    private const int Modes = 3;

    private const int MaxUpdates = 12, MaxIterations = 1500;

    /// <summary>
    /// ρ starts at this times the cost over the squared constraint, and grows by a factor if it must.
    /// </summary>
    private const double FirstStiffness = 30, Stiffening = 5;

    /// <summary>As fractions of the tolerance: a descent's precision, and that of the constraints.</summary>
    private const double DescentPrecision = 1e-5, ConstraintPrecision = 0.02;

    /// <summary>A path that misses a constraint by more than this fraction of its size is no path.</summary>
    private const double MaxViolation = 0.01;

    /// <summary>A replay has at least so many steps, and so many to each of the path's.</summary>
    private const int MinReplaySteps = 2048, MinReplayFactor = 4;

    private readonly ShootingBatch batch = new(problem, start);
    private readonly ShootingBatch exact = new(problem.Exact, start);
    private double constraintSize;

    /// <summary>The paths of the last two rounds, each in order of value.</summary>
    public (Outcome[] Fine, Outcome[] Coarse) Solve()
    {
        Outcome[] coarse = [], fine = Optimised(FirstShots());
        do
        {
            // Many starts end on one path. Those that follow should be others.
            Outcome[] distinct = [.. fine.DistinctBy(outcome => Math.Round(outcome.Shot.Lagrangian / job.Tolerance))];
            Outcome[] next = Optimised([.. distinct.Take(Survivors).Select(outcome => outcome.Shot.Refined(2))]);
            if (budget.IsSpent && coarse.Length > 0) break;
            (coarse, fine) = (fine, next);
        }
        while (!IsSettled(fine[0], coarse[0]) && fine[0].Shot.Steps < MaxSteps && !budget.IsSpent);
        return (fine, coarse);
    }

    public double DurationOf(Shot shot) => batch.DurationOf(shot);

    /// <summary>The error of the finer one's value.</summary>
    public static double ErrorOf(Outcome fine, Outcome coarse) => Math.Abs(fine.Value - coarse.Value) + fine.Error;

    /// <summary>What the descents and the multipliers may leave, which more steps would not show.</summary>
    public static double SearchError(Job job) => 2 * ConstraintPrecision * job.Tolerance;

    private bool IsSettled(Outcome fine, Outcome coarse)
    {
        if (job.Options.Steps is { } pinned) return fine.Shot.Steps >= pinned;

        // Two rounds can agree by chance, and a path that is not found in short steps is not found in shorter ones.
        if (fine.Shot.Steps < 4 * firstSteps) return false;
        if (double.IsInfinity(fine.Value)) return double.IsInfinity(coarse.Value) && fine.Shot.Steps >= 8 * firstSteps;

        double change = start.Select((_, k) => Math.Abs(fine.Shot.Costates[k] - coarse.Shot.Costates[k])).Max();
        bool isGradientSettled = 2 * change <= job.GradientTolerance || fine.Shot.Steps >= 16 * firstSteps;
        return ErrorOf(fine, coarse) + 2 * SearchError(job) <= job.Tolerance && isGradientSettled;
    }

    private Shot[] FirstShots()
    {
        var random = new RandomStream(job.Seed);
        Shot Drawn(int number)
        {
            // The first is at rest, and the others ever bolder.
            double amplitude = 2.0 * number / Starts / Math.Sqrt(firstSteps);
            var unknowns = new double[firstSteps * problem.Controls + 2];
            for (int j = 0; j < problem.Controls; j++)
            {
                for (int mode = 0; mode < Modes; mode++)
                {
                    double weight = amplitude * random.Uniform(-1, 1);
                    double frequency = Math.PI * mode / firstSteps;
                    for (int n = 0; n < firstSteps; n++)
                        unknowns[n * problem.Controls + j] += weight * Math.Cos(frequency * (n + 0.5));
                }
            }
            unknowns[^2] = Math.Asin(random.Uniform(-0.95, 0.95));
            return new Shot(firstSteps, unknowns);
        }

        Shot[] shots = [.. Enumerable.Range(0, Starts).Select(Drawn)];
        batch.Forward(shots);
        static double Typical(IEnumerable<double> sizes) =>
            sizes.Where(size => size is > 0 and < double.PositiveInfinity).DefaultIfEmpty(1).Min();
        constraintSize = Typical(shots.Select(shot => shot.Constraints.Max(Math.Abs)));
        double costSize = problem.HasLevel ? constraintSize : Typical([shots.Average(shot => Math.Abs(shot.Cost))]);
        foreach (Shot shot in shots)
        {
            shot.Stiffness = FirstStiffness * costSize / (constraintSize * constraintSize);
            shot.Unknowns[^1] = problem.HasLevel ? Greatest(shot) : 0;
        }
        return shots;
    }

    private Outcome[] Optimised(Shot[] shots)
    {
        Shot[] active = shots;
        var violations = shots.ToDictionary(shot => shot, _ => double.PositiveInfinity);
        for (int update = 0; update < MaxUpdates && active.Length > 0; update++)
        {
            Descend(active);
            bool isLast = update + 1 == MaxUpdates || budget.IsSpent;
            active = isLast ? [] : Array.FindAll(active, shot => Updated(shot, violations));
        }
        return [.. Replayed(shots).OrderBy(outcome => outcome.Value + outcome.Error)
            .ThenBy(outcome => double.IsNaN(outcome.Shot.Lagrangian) ? double.MaxValue : outcome.Shot.Lagrangian)];
    }

    /// <summary>Moves the multipliers, unless the constraints are met well enough.</summary>
    private bool Updated(Shot shot, Dictionary<Shot, double> violations)
    {
        double[] pulls = [.. shot.Multipliers.Select((_, index) => batch.Pull(shot, index))];
        double change = pulls.Zip(shot.Multipliers, (pull, earlier) => Math.Abs(pull - earlier)).Max();
        double violation = change / shot.Stiffness;
        double worth = violation * Math.Max(pulls.Sum(), shot.Multipliers.Sum());
        if (!(worth > ConstraintPrecision * job.Tolerance)) return false;

        pulls.CopyTo(shot.Multipliers, 0);
        if (violation > violations[shot] / 4) shot.Stiffness *= Stiffening;
        violations[shot] = violation;
        return true;
    }

    private void Descend(Shot[] shots)
    {
        LBfgs[] descents = Array.ConvertAll(shots,
            shot => new LBfgs(shot.Unknowns, scale: 1, DescentPrecision * job.Tolerance));
        for (int iteration = 0; iteration < MaxIterations && (iteration == 0 || !budget.IsSpent); iteration++)
        {
            budget.ThrowIfStopped();
            int[] going = [.. Enumerable.Range(0, shots.Length).Where(i => !descents[i].Done)];
            if (going.Length == 0) break;

            foreach (int i in going) shots[i].Unknowns = descents[i].Trial;
            Evaluate(Array.ConvertAll(going, i => shots[i]));
            foreach (int i in going) descents[i].Tell(shots[i].Lagrangian, shots[i].Gradient);
        }

        foreach (var (shot, descent) in shots.Zip(descents)) shot.Unknowns = [.. descent.Point];
        Evaluate(shots);
    }

    private void Evaluate(Shot[] shots)
    {
        batch.Forward(shots);
        batch.Backward(shots);
    }

    private double Greatest(Shot shot) => shot.Constraints.Where((_, index) => batch.Constrains(shot, index))
        .DefaultIfEmpty(double.NegativeInfinity).Aggregate(Math.Max);

    private IEnumerable<Outcome> Replayed(Shot[] shots)
    {
        int factor = Math.Max(MinReplayFactor, MinReplaySteps / shots[0].Steps);
        Shot[] replays = Array.ConvertAll(shots, shot => shot.Refined(factor));
        exact.Forward(replays);
        return shots.Zip(replays, (shot, replay) =>
        {
            double greatest = Greatest(replay);
            double value = problem.HasLevel ? greatest : replay.Cost;
            double error = Math.Abs(value - (problem.HasLevel ? shot.Level : shot.Cost));
            if (!problem.HasLevel && greatest > 0)
            {
                // A trespass that no step's end sees has no multiplier, so it is priced as the first descent would.
                double pulls = shot.Multipliers.Select((_, index) => batch.Pull(shot, index)).Sum();
                error += greatest * Math.Max(pulls, shot.Stiffness * greatest);
                if (greatest > MaxViolation * constraintSize) value = double.PositiveInfinity;
            }
            bool isNumber = !double.IsNaN(value) && !double.IsNaN(error) && !double.IsNaN(greatest);
            return isNumber ? new Outcome(shot, value, error) : new Outcome(shot, double.PositiveInfinity, 0);
        });
    }
}
