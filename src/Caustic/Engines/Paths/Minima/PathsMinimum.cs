using Caustic.Models;
using Caustic.Numerics.Randomness;
using Caustic.Solving;

namespace Caustic.Engines.Paths.Minima;

/// <summary>
/// The minimum of S without a grid: descents on the engine's own values and gradients, from the ends of the best
/// resting paths. With a viscosity they first descend without it, which is quicker and has no noise. If the action is
/// convex then so is S, and a local minimum is the least; otherwise nothing is proved.
/// </summary>
/// <param name="Result">The answer.</param>
/// <param name="MeetsTolerance">Whether its value does, and its place unless that is ambiguous.</param>
/// <param name="IsAmbiguous">Whether S is as low at points far apart.</param>
internal sealed record PathsMinimum(MinimumResult Result, bool MeetsTolerance, bool IsAmbiguous)
{
    /// <summary>
    /// Up to this dimension the grid searches every node, so the minimum comes only if it is asked for.
    /// </summary>
    private const int MaxGridDimension = 3;

    /// <summary>
    /// Unasked, it may take so many times as long as the points, or so many seconds, but only that share of the rest.
    /// </summary>
    private const double UnaskedFactor = 8, UnaskedSeconds = 4, UnaskedShare = 0.5;

    private const int MaxCandidates = 3, MaxTightenings = 4;

    /// <summary>A further descent aims this much below the tolerance, but gains at most that factor.</summary>
    private const double TighteningMargin = 1.5, MaxTightening = 8;

    /// <summary>A solve's share of the tolerance, and of the time that is left.</summary>
    private const double SolveShare = 0.6, SolveTimeShare = 0.25;

    /// <summary>Empirical: in scaled units a gradient's errors g cost the least value about Σg² times this.</summary>
    private const double CostOfSlope = 2;

    /// <summary>Whether the report asks for it, by a function of the minimiser or by having no points.</summary>
    public static bool IsAsked(Model model) => model.AtMinimum.Length > 0 || model.Points.Length == 0;

    /// <summary>Null if it was not asked for, and did not come within its tolerance at little cost.</summary>
    /// <param name="job">The request.</param>
    /// <param name="solverFor">Solves another job at any point, within some seconds.</param>
    /// <param name="points">The report's, which are starts too.</param>
    public static PathsMinimum? Of(
        Job job, Func<Job, Func<double[], double, PointResult>> solverFor, PointResult[] points)
    {
        bool isAsked = IsAsked(job.Model);
        if (!isAsked && (!job.Model.Domain.HasBox || job.Model.Dimension <= MaxGridDimension)) return null;

        double seconds = job.Budget.SecondsLeft;
        if (!isAsked)
            seconds = Math.Min(UnaskedShare * seconds, Math.Max(UnaskedSeconds, UnaskedFactor * job.Budget.Seconds));
        job.Budget.Report("the minimum", 0);
        PathsMinimum minimum = Search(job, job.Budget.Restart(seconds), solverFor, points);
        return isAsked || minimum.MeetsTolerance ? minimum : null;
    }

    private static PathsMinimum Search(
        Job job, Budget budget, Func<Job, Func<double[], double, PointResult>> solverFor, PointResult[] points)
    {
        Model model = job.Model;
        SearchBox box = SearchBox.Of(model);
        if (model.Features.HasFlag(Features.MeanFlow))
            box = box with { HasEnds = [.. box.Centre.Select(_ => model.Domain.HasBox)] };

        Func<double[], Probe?> ProbeOf(Job of)
        {
            Func<double[], double, PointResult> solve = solverFor(of);
            return x => budget.SecondsLeft > 0 ? Probed(x, solve(x, SolveTimeShare * budget.SecondsLeft)) : null;
        }
        Job solves = JobOfSolves(job, withViscosity: true);
        Func<double[], Probe?> at = ProbeOf(solves);
        Func<double[], Probe?>? inviscid =
            job.Nu > 0 && job.Options.Steps is null ? ProbeOf(JobOfSolves(job, withViscosity: false)) : null;

        var descent = new NoisyDescent(box, job.Tolerance, job.LocationTolerance);
        double[] Improved(double[] x) => inviscid?.Invoke(x) is { } start ? descent.Descend(inviscid, start).X : x;
        var candidates = new List<Probe>();
        foreach (double[] start in Starts(job, box, budget, points))
        {
            if (at(Improved(start)) is { } probe) candidates.Add(inviscid is null ? descent.Descend(at, probe) : probe);
        }
        if (candidates.Count == 0) return None(model, budget);

        var bottom = descent.Run(at, candidates.MinBy(probe => probe.Value)!);
        if (!double.IsFinite(bottom.Error)) return None(model, budget);

        // How gradients must be held depends on the curvature, which is known only now.
        for (int round = 0; round < MaxTightenings && Excess(job, bottom) > 1; round++)
        {
            double factor = Math.Min(MaxTightening, TighteningMargin * Excess(job, bottom));
            solves = Tightened(solves, bottom.Probe, factor, inValue: bottom.Error > job.Tolerance);
            descent.Tighten(factor);
            at = ProbeOf(solves);
            if (at(bottom.Probe.X) is not { } again) break;

            var closer = descent.Run(at, again);
            if (Excess(job, closer) < Excess(job, bottom)) bottom = closer;
        }

        // Within this of the bottom, S rises by less than the tolerance in the same bowl.
        double apart = bottom.IsFlat ? 0 : Math.Sqrt(2 * (job.Tolerance + bottom.Error) / bottom.Curvature);
        apart += job.LocationTolerance + bottom.LocationErrors.Max();
        bool IsRival(Probe other) => other.Value <= bottom.Probe.Value + job.Tolerance
            && box.Distance(other.X, bottom.Probe.X) * box.Lengths.Min() > apart;
        bool isAmbiguous = bottom.IsFlat || candidates.Exists(IsRival);
        Estimate[] location = [.. box.Wrap(bottom.Probe.X).Zip(bottom.LocationErrors, Estimate.Of)];
        MinimumResult result = ErrorPropagation.Minimum(model, Estimate.Of(bottom.Probe.Value, bottom.Error), location);
        bool isPlaced = isAmbiguous || LocationExcess(job, bottom) <= 1;
        return new PathsMinimum(result, bottom.Error <= job.Tolerance && isPlaced, isAmbiguous);
    }

    /// <summary>The greatest ratio of an error to its tolerance; NaN if the descent was not finished.</summary>
    private static double Excess(Job job, NoisyDescent.Bottom bottom) =>
        Math.Max(bottom.Error / job.Tolerance, LocationExcess(job, bottom));

    /// <summary>
    /// The scaled unit of S is its whole range, which steep walls and many axes make far more than the bowl's. So by
    /// default the minimiser is held in the bowl's own units: to where a gradient at its tolerance would place it.
    /// </summary>
    private static double LocationExcess(Job job, NoisyDescent.Bottom bottom)
    {
        if (bottom.IsFlat) return 0;
        double ofBowl = job.Options.GradientTolerance is null ? job.GradientTolerance / bottom.Curvature : 0;
        return bottom.LocationErrors.Max() / Math.Max(job.LocationTolerance, ofBowl);
    }

    /// <summary>Solves whose gradients are better than a probe's by a factor, and perhaps their values too.</summary>
    private static Job Tightened(Job solves, Probe probe, double factor, bool inValue) => solves with
    {
        Options = solves.Options with
        {
            Tolerance = inValue ? SolveShare * solves.Tolerance : solves.Tolerance,
            GradientTolerance =
                Math.Clamp(probe.GradientErrors.Max(), solves.GradientTolerance / factor, solves.GradientTolerance)
                / factor,
        },
    };

    private static double[][] Starts(Job job, SearchBox box, Budget budget, PointResult[] points)
    {
        Model model = job.Model;
        var random = new RandomStream(job.Seed);
        double[][] resting = model.Sources.Length > 0
            ? [.. model.Sources.Take(MaxCandidates).Select(box.Clamp)]
            : [.. new RestingPaths(model, box).Ends(MaxCandidates, job.Tolerance / 100, random, IsLate)];
        PointResult? lowest = points.Where(point => point.Value.Value is not null).MinBy(point => point.Value.Value);
        return resting.Length > 0 ? resting : [box.Clamp([.. lowest?.X ?? box.Centre])];

        bool IsLate()
        {
            budget.ThrowIfStopped();
            return budget.Seconds > SolveTimeShare * budget.MaxSeconds;
        }
    }

    private static Job JobOfSolves(Job job, bool withViscosity)
    {
        Model model = job.Model;
        model = model with { Problem = model.Problem with { Report = new Report() } };
        double forValue = Math.Sqrt(job.Tolerance / (CostOfSlope * model.Dimension));
        SolveOptions options = job.Options with
        {
            Tolerance = SolveShare * job.Tolerance,
            GradientTolerance = Math.Min(forValue, job.LocationTolerance / 10),
        };
        if (withViscosity) return job.Auxiliary(model, options, job.Engine);

        var equation = HamiltonJacobiEquation.Of(model.Hamiltonian, nu: 0, floor: null, model.Domain, model.Time);
        return job.Auxiliary(model with { Equation = equation }, options with { Nu = null }, job.Engine);
    }

    private static Probe? Probed(double[] x, PointResult point) =>
        point.Gradient.Append(point.Value).All(estimate => estimate.Value is not null)
            ? new(x, point.Value.Number(), point.Value.Error, [.. point.Gradient.Select(slope => slope.Number())],
                [.. point.Gradient.Select(slope => slope.Error)])
            : null;

    private static PathsMinimum None(Model model, Budget budget)
    {
        Estimate none = budget.SecondsLeft > 0
            ? Estimate.None("no_minimum", "The search for the minimum met points with no value or no gradient.")
            : Failures.OutOfTime;
        Estimate[] Repeated(int count) => [.. Enumerable.Repeat(none, count)];
        return new(new(none, Repeated(model.Dimension), Repeated(model.AtMinimum.Length)), false, false);
    }
}
