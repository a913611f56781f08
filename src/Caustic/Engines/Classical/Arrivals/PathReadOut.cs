using Caustic.Engines.Grids.Eikonal;
using Caustic.Models;
using Caustic.Solving;

namespace Caustic.Engines.Classical.Arrivals;

/// <summary>
/// Gives each point its origin and its sensitivities, from the optimal path that an engine finds. S is of second
/// order in a path's error and these are of first, so they come from a second, tighter solve, and their errors from
/// the change. A parameter of which a path says nothing is varied, and the problem solved again.
/// </summary>
internal sealed class PathReadOut
{
    /// <summary>The second solve's tolerance is smaller by the square of this, and its gradient's by this.</summary>
    private const double Tightening = 5;

    /// <summary>A further solve may take so many times as long as the first, or else the least time.</summary>
    private const double TimeFactor = 4, MinSeconds = 3;

    /// <summary>The first solve leaves the rest of the time for the others.</summary>
    private const double FirstFraction = 0.7;

    /// <summary>Empirical: the step of a difference of solves, as a fraction of the parameter.</summary>
    private const double RelativeStep = 0.02;

    private readonly Job job;
    private readonly Model model;
    private readonly Variations variations;
    private readonly Func<Job, Solution> solve;

    /// <summary>Null if S is not the plain cost of a path.</summary>
    private readonly PathCost? cost;
    private double secondsPerSolve;

    private PathReadOut(Job job, Variations variations, Func<Job, Solution> solve)
    {
        this.job = job;
        this.variations = variations;
        this.solve = solve;
        model = job.Model;
        cost = (job.Features & ~ArrivalKeys.OfPlainPaths) == 0 ? PathCost.Of(model) : null;
    }

    private static Estimate NoPath { get; } = Estimate.None("no_path_found", "No optimal path was found to follow.");

    public static Solution Solve(Job job, Variations variations, Func<Job, Solution> solve) =>
        job.Model.Report.FollowsPaths ? new PathReadOut(job, variations, solve).Run() : solve(job);

    private static bool HasPath(PointResult point) => point is { Value.Value: not null, Trajectory.X.Count: > 0 };

    /// <summary>Why a point has nothing to read: it has no value, or its path was lost.</summary>
    private static Estimate Missing(PointResult point) => point.Value.Value is null ? point.Value : NoPath;

    private Solution Run()
    {
        Report report = model.Report;
        string[] parameters = [.. report.Sensitivity.Where(model.Problem.Parameters.ContainsKey)];
        bool needsSecond = model.Points.Length > 0 && (parameters is not [] || (report.Origin && model.Sources is []));

        double started = job.Budget.Seconds;
        Solution solution = solve(job with
        {
            Model = model.WithReport(report with { Trajectories = cost is not null || report.Trajectories }),
            Budget = needsSecond ? job.Budget.Until(started + FirstFraction * job.Budget.SecondsLeft) : job.Budget,
        });
        secondsPerSolve = Math.Max(MinSeconds, TimeFactor * (job.Budget.Seconds - started));

        IReadOnlyList<PointResult> second = needsSecond ? SolveTightly(model, cost is not null) : solution.Points;
        Pair[] pairs = [.. solution.Points.Zip(second, Pair.Of)];
        var byParameter = parameters.ToDictionary(name => name, name => ByEntry(name, pairs));
        var arrays = report.Sensitivity.Except(parameters)
            .ToDictionary(name => name, name => new ArrayDerivative(model, cost!, name));

        PointResult[] points = [.. solution.Points];
        job.Workers.For(points.Length, i => points[i] = points[i] with
        {
            Trajectory = report.Trajectories ? points[i].Trajectory : null,
            Origin = report.Origin ? OriginOf(pairs[i]) : null,
            Sensitivity = byParameter.ToDictionary(
                pair => pair.Key, IReadOnlyList<Estimate> (pair) => Array.ConvertAll(pair.Value, entry => entry[i])),
            DataSensitivity = arrays.ToDictionary(
                pair => pair.Key, pair => pair.Value.Along(HasPath(pairs[i].Best) ? pairs[i].Best.Trajectory : null)),
        });

        bool IsLost(Pair pair) => cost is not null && pair.Best.Value.Value is not null && !HasPath(pair.Best);
        int lost = Array.FindIndex(pairs, IsLost);
        if (lost >= 0) job.Warn("no_path_found", $"Point {lost + 1} has a value, but no optimal path to follow.");
        return solution with { Points = points, Converged = solution.Converged && lost < 0 };
    }

    private IReadOnlyList<PointResult> SolveTightly(Model varied, bool withPaths)
    {
        SolveOptions options = job.Options with
        {
            Tolerance = job.Tolerance / (Tightening * Tightening),
            GradientTolerance = withPaths ? job.GradientTolerance / Tightening : double.PositiveInfinity,
            MaxSeconds = Math.Clamp(job.Budget.SecondsLeft / 2, secondsPerSolve / 100, secondsPerSolve),
        };
        Model atPoints = varied.WithReport(new Report { Trajectories = withPaths }) with
        {
            Points = model.Points,
            AtMinimum = [],
        };
        return solve(job.Auxiliary(atPoints, options, job.Engine)).Points;
    }

    private Estimate[] OriginOf(Pair pair) => HasPath(pair.Best)
        ? PathOrigin.Of(job, pair.Best, pair.Other, isRay: cost!.IsOfRay)
        : [.. pair.Best.X.Select(_ => Missing(pair.Best))];

    /// <summary>The derivatives by a parameter, as [entry][point].</summary>
    private Estimate[][] ByEntry(string name, Pair[] pairs)
    {
        // An entry that is 0 has no size of its own.
        double[] values = model.Problem.Parameters[name].Items;
        double greatest = values.Max(Math.Abs);
        double SizeOf(double value) => value != 0 ? Math.Abs(value) : greatest > 0 ? greatest : 1;
        return [.. values.Select((value, entry) => new ParameterChange(name, entry, SizeOf(value)))
            .Select(unit => AlongPaths(unit, pairs) ?? FromSolves(unit, pairs))];
    }

    /// <summary>Null if the paths do not tell.</summary>
    private Estimate[]? AlongPaths(ParameterChange unit, Pair[] pairs)
    {
        if (cost is null || (model.IsSteady && !cost.MayStop)) return null;

        // A reported path does not show where it bounces off a wall. A ray never does.
        if (!cost.IsOfRay && model.Domain.Boundaries.Contains(Boundary.Reflecting)) return null;
        if (ParameterDerivative.Of(model, cost, variations, unit) is not { } derivative) return null;

        Estimate At(Pair pair)
        {
            if (!HasPath(pair.Best)) return Missing(pair.Best);
            PathDerivative best = derivative.Along(pair.Best.Trajectory!);
            double change = Math.Abs(best.Value - derivative.Along(pair.Other.Trajectory!).Value);
            double error = best.Error + change + PathOrigin.RelativeError(job, pair.Best) * best.Size;
            return Estimate.Of(double.IsFinite(best.Value) ? best.Value : double.NaN, error);
        }

        var estimates = new Estimate[pairs.Length];
        job.Workers.For(pairs.Length, i => estimates[i] = At(pairs[i]));
        return pairs.Where((pair, i) => HasPath(pair.Best) && estimates[i].Value is null).Any() ? null : estimates;
    }

    /// <summary>A <see cref="Slope"/> of five solves, whose own errors enter over the step.</summary>
    private Estimate[] FromSolves(ParameterChange unit, Pair[] pairs)
    {
        if (pairs is []) return [];

        double step = RelativeStep * unit.Step;
        Estimate[] ValuesAt(int offset)
        {
            if (offset == 0) return Array.ConvertAll(pairs, pair => pair.Best.Value);
            return variations.At(unit with { Step = offset * step }) is { } varied
                ? [.. SolveTightly(varied, withPaths: false).Select(point => point.Value)]
                : Array.ConvertAll(pairs, _ => NoPath);
        }

        Estimate[][] values = Array.ConvertAll(Slope.Offsets, ValuesAt);
        Estimate At(Pair pair, int i)
        {
            if (pair.Best.Value.Value is null) return pair.Best.Value;
            Slope slope = Slope.Of(Array.ConvertAll(values, all => all[i].Number()), step);
            double noise = values.Select(all => all[i].Error).Where(double.IsFinite).Max();
            return Estimate.Of(slope.Value, slope.Error + noise / step);
        }
        return [.. pairs.Select(At)];
    }

    /// <summary>One point from two solves, the more accurate first. Both have a path, or they are the same.</summary>
    private sealed record Pair(PointResult Best, PointResult Other)
    {
        public static Pair Of(PointResult first, PointResult second)
        {
            if (first.Value.Value is null || second.Value.Value is null) return new(first, first);
            if (HasPath(first) != HasPath(second)) return HasPath(first) ? new(first, first) : new(second, second);
            return second.Value.Error <= first.Value.Error ? new(second, first) : new(first, second);
        }
    }
}
