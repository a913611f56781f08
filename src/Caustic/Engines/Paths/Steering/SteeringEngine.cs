using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Models.Controls;
using Caustic.Numerics.Optimization;
using Caustic.Solving;

namespace Caustic.Engines.Paths.Steering;

/// <summary>
/// The paths engine for a control problem of one player that has a target, a set to avoid, a discount or no H in closed
/// form. Each point's value is that of the best path that <see cref="DirectShooting"/> finds.
/// </summary>
internal sealed class SteeringEngine : IEngine
{
    /// <summary>
    /// Empirical: the first steps are at most so many times the plant's own time, within these counts.
    /// </summary>
    private const double MaxStepRate = 1;
    private const int MinFirstSteps = 12, MaxFirstSteps = 512;

    /// <summary>A steady time's horizon is where the discount has fallen to this fraction of the tolerance.</summary>
    private const double TailFraction = 1e-2;

    /// <summary>Empirical: the fraction of the gradient's tolerance that a descent leaves.</summary>
    private const double SearchFraction = 0.05;

    /// <summary>Empirical: the fraction of the tolerance that is spent on rounding kinks.</summary>
    private const double RoundingFraction = 0.15;

    private static readonly Capabilities Capabilities = new("The paths engine",
        Features.ControlAsGiven | Features.Discount | Features.Floor | Features.Obstacle | Features.Region
        | Features.Coupling | Features.NonQuadratic | Features.Potential | Features.NoBox,
        "Use the grid engine, with a box.")
    {
        Reasons =
        [
            new(Features.SteadyTime, "solves for a finite time, or for a discounted cost"),
            new(Features.Field, "answers at points and has no field"),
            new(Features.Viscosity, "takes noise only in proportion to a quadratic cost, and with no discount"),
        ],
    };

    public static SteeringEngine Instance { get; } = new();

    public static bool Takes(Job job) => job.Model is { Control: { } task } model
        && (model.Equation is IsaacsEquation || task.Goal != Goal.Cost || task.Avoid is not null || model.Discount > 0);

    public Capabilities CapabilitiesFor(Job job) => job.Model is { Discount: > 0, Control.Goal: Goal.Cost }
        ? Capabilities with { Supported = Capabilities.Supported | Features.SteadyTime }
        : Capabilities;

    public string Describe(Job job) => "controls optimised by direct shooting, from many starts: about 10 MB";

    public Solution Solve(Job job)
    {
        Model model = job.Model;
        if (model.Report.Hessian) job.Warn("not_reported", "The paths engine gives no second derivatives.");
        if (model.Points.Length == 0)
            job.Warn("no_points", "The paths engine answers at points only, and report.points has none.");

        var plain = new Lazy<Transcription>(() => Transcribed(job, gains: null));
        var solved = new Solved[model.Points.Length];
        int started = 0;
        job.Workers.For(solved.Length, i =>
        {
            double left = solved.Length + 1 - Interlocked.Increment(ref started);
            double turns = Math.Ceiling(left / job.Workers.Threads);
            Budget share = job.Budget.Restart(Math.Max(0, job.Budget.SecondsLeft) / turns);
            solved[i] = SolveAt(model.Points[i], plain, job, share);
        });

        bool Meets(Solved point) => point.Result.Value.Meets(job.Tolerance)
            && (point.IsOnKink || point.Result.Gradient.All(component => component.Meets(job.GradientTolerance)));
        Warn(job, solved, Array.TrueForAll(solved, Meets));
        return new Solution
        {
            Points = Array.ConvertAll(solved, point => point.Result),
            Converged = Array.TrueForAll(solved, Meets),
            Settings = new Dictionary<string, object> { ["steps"] = solved.Max(point => (int?)point.Steps) ?? 1 },
            Evaluator = x => SolveAt(x, plain, job, job.Budget.Restart(job.Budget.MaxSeconds)).Result,
        };
    }

    private static Transcription Transcribed(Job job, double[][]? gains) =>
        new(job.Model, HorizonOf(job), gains, RoundingFraction * job.Tolerance);

    private static double HorizonOf(Job job)
    {
        Model model = job.Model;
        if (!model.IsSteady) return model.Time;
        double size = Math.Max(job.Tolerance, model.Sampler.Largest(model.Control!.Game.Cost) / model.Discount);
        return Math.Log(size / (TailFraction * job.Tolerance)) / model.Discount;
    }

    private static void Warn(Job job, Solved[] solved, bool converged)
    {
        IEnumerable<Estimate> values = solved.Select(point => point.Result.Value);
        if (values.FirstOrDefault(value => value.Code is not (null or Estimate.Unreachable)) is { } failure)
        {
            job.Warn(failure.Code!, failure.Reason!);
        }
        else if (!converged)
        {
            job.Warn("not_converged", "The tolerance cannot be met by this engine within "
                + $"max_seconds = {job.Budget.MaxSeconds:G3}. The errors say how good this answer is.");
        }

        int onKink = Array.FindIndex(solved, point => point.IsOnKink);
        if (onKink >= 0) job.Warn(CommonWarnings.OneSideOfKink(onKink));
        if (job.Model.Time > 0 && Array.Exists(solved, point => point.Result.Value.Value is not null))
        {
            job.Warn("local_search", "Nothing proves that the search found the best paths. "
                + "If it missed one, the control can do better than the value given.");
        }
    }

    private static Solved SolveAt(double[] x, Lazy<Transcription> plain, Job job, Budget budget)
    {
        Model model = job.Model;
        ControlTask task = model.Control!;
        double horizon = HorizonOf(job);
        Solved Without(Estimate reason) => new(new PointResult(x, reason, [.. x.Select(_ => reason)]), 1, false);

        bool mustKeepOut = task is { Goal: Goal.Cost or Goal.Time, Avoid: not null };
        if (mustKeepOut && Tape.OfTimeAndPosition([task.Avoid!], x.Length).Evaluate([horizon, .. x])[0] < 0)
            return Without(Estimate.Of(double.PositiveInfinity, 0));

        var regulator = new Regulator(task.Game, horizon, x);
        double[][]? gains = regulator.Gains(horizon);
        Transcription problem = gains is null ? plain.Value : Transcribed(job, gains);
        double rate = Math.Max(regulator.Rate(gains), model.Discount);
        int firstSteps = job.Options.Steps is { } pinned
            ? (pinned + 1) / 2
            : (int)Math.Clamp(horizon * rate / MaxStepRate, MinFirstSteps, MaxFirstSteps);

        var shooting = new DirectShooting(problem, x, firstSteps, job, budget);
        var (fine, coarse) = shooting.Solve();
        if (fine[0].Value < LBfgs.Bottomless / 2)
            return Without(Estimate.None("undefined", "The cost of some paths falls without end."));
        if (double.IsInfinity(fine[0].Value) || double.IsInfinity(coarse[0].Value))
        {
            return Without(Estimate.None("no_path_found", "No path was found that meets the goal and keeps out of "
                + "the set to avoid. That does not prove there is none."));
        }
        return Read(x, fine, coarse[0], shooting, job);
    }

    private static Solved Read(double[] x, Outcome[] fine, Outcome coarse, DirectShooting shooting, Job job)
    {
        Model model = job.Model;
        Outcome best = fine[0];
        double sign = model.Control!.Goal == Goal.Avoid ? -1 : 1;
        double error = DirectShooting.ErrorOf(best, coarse) + DirectShooting.SearchError(job);
        if (model.IsSteady) error += TailOf(best.Shot, model, HorizonOf(job));

        Outcome[] rivals = Array.FindAll(fine, outcome => outcome.Value <= best.Value + 2 * error);
        double Distance(Outcome other, int k) => Math.Abs(other.Shot.Costates[k] - best.Shot.Costates[k]);
        double Spread(int k) => rivals.Max(rival => Distance(rival, k));
        double ofSearch = SearchFraction * job.GradientTolerance;
        Estimate Component(int k) =>
            Estimate.Of(sign * best.Shot.Costates[k], Math.Max(Spread(k), Distance(coarse, k)) + ofSearch);

        int[] axes = [.. Enumerable.Range(0, x.Length)];
        double duration = shooting.DurationOf(best.Shot);
        var result = new PointResult(x, Estimate.Of(sign * best.Value, error), Array.ConvertAll(axes, Component))
        {
            Trajectory = model.Report.Trajectories ? PathOf(best.Shot, duration, sign, job) : null,
        };
        return new Solved(result, best.Shot.Steps, axes.Any(k => Spread(k) > job.GradientTolerance));
    }

    /// <summary>What the costs after the horizon would add, if they were as high as any on the way.</summary>
    private static double TailOf(Shot shot, Model model, double horizon)
    {
        Expr resting = model.Control!.Game.Cost.Substitute(Kind.Control, _ => 0);
        var tape = Tape.OfTimeAndPosition([resting], model.Dimension);
        double rate = shot.States.Chunk(model.Dimension).Max(x => Math.Abs(tape.Evaluate([0, .. x])[0]));
        return Math.Exp(-model.Discount * horizon) * rate / model.Discount;
    }

    private static Trajectory PathOf(Shot shot, double duration, double sign, Job job)
    {
        Model model = job.Model;
        double[] elapsed = [.. Enumerable.Range(0, shot.Steps + 1).Select(n => duration * n / shot.Steps)];
        double[] Momentum(double[] costate, int n) =>
            Array.ConvertAll(costate, component => sign * Math.Exp(model.Discount * elapsed[n]) * component);

        double horizon = HorizonOf(job);
        return Trajectory.Folded(model.Domain, Array.ConvertAll(elapsed, time => Math.Max(0, horizon - time)),
            [.. shot.States.Chunk(model.Dimension)], [.. shot.Costates.Chunk(model.Dimension).Select(Momentum)]);
    }

    private sealed record Solved(PointResult Result, int Steps, bool IsOnKink);
}
