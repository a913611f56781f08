namespace Caustic.Engines.Paths;

/// <summary>Joins the parts' estimates at a point: values add, and gradients and paths lie side by side.</summary>
internal sealed class SumOfParts(IndependentPart[] parts, int dimension, bool wantsTrajectory, TimeGrid grid)
{
    /// <summary>The steps that a trajectory is reported in when every part of it is straight.</summary>
    private const int StraightPathSteps = 16;

    /// <param name="estimates">One for each part.</param>
    public PointEstimate Of(PointEstimate[] estimates)
    {
        double[] values = SideBySide(estimates, estimate => estimate.Values);
        double[] halfWidth = SideBySide(estimates, estimate => estimate.HalfWidth);
        double[] residualError = SideBySide(estimates, estimate => estimate.ResidualError);
        foreach (PointEstimate estimate in estimates)
        {
            values[0] += estimate.Values[0];
            halfWidth[0] = double.Hypot(halfWidth[0], estimate.HalfWidth[0]);
            residualError[0] += estimate.ResidualError[0];
        }

        Estimate? failure = FailureOf(estimates);
        bool hasPath = failure is null && wantsTrajectory;
        return new PointEstimate(values)
        {
            HalfWidth = halfWidth,
            ResidualError = residualError,
            Failure = failure,
            Miss = estimates.Max(estimate => estimate.Miss),
            OnKink = Array.Exists(estimates, estimate => estimate.OnKink),
            UnseenError = estimates.Sum(estimate => estimate.UnseenError),
            IsUnresolved = Array.Exists(estimates, estimate => estimate.IsUnresolved),
            MayGraze = estimates.MaxBy(estimate => Math.Abs(estimate.UnseenError))!.MayGraze,
            HasManyMinima = Array.Exists(estimates, estimate => estimate.HasManyMinima),
            Samples = estimates.Sum(estimate => estimate.Samples),
            EffectiveSamples = estimates.Min(estimate => estimate.EffectiveSamples),
            AnnealingStages = estimates.Max(estimate => estimate.AnnealingStages),
            Positions = hasPath ? JoinPaths(Array.ConvertAll(estimates, estimate => estimate.Positions)) : [],
            Momenta = hasPath ? JoinPaths(Array.ConvertAll(estimates, estimate => estimate.Momenta)) : [],
        };
    }

    /// <summary>If one part is unreachable then so is the whole, whatever became of the others.</summary>
    private static Estimate? FailureOf(PointEstimate[] estimates)
    {
        Estimate[] failures = [.. estimates.Select(estimate => estimate.Failure).OfType<Estimate>()];
        return Array.Find(failures, failure => failure.Code == Estimate.Unreachable) ?? failures.FirstOrDefault();
    }

    /// <summary>The parts' entries for the gradient, each on its own axis, after a 0 in the place of S.</summary>
    private double[] SideBySide(PointEstimate[] estimates, Func<PointEstimate, double[]> quantities)
    {
        var joined = new double[1 + dimension];
        foreach (var (part, estimate) in parts.Zip(estimates))
        {
            double[] own = quantities(estimate);
            for (int k = 0; k < part.Axes.Length; k++) joined[1 + part.Axes[k]] = own[1 + k];
        }
        return joined;
    }

    /// <summary>A straight part is cut into as many steps as the others have.</summary>
    private double[] JoinPaths(double[][] paths)
    {
        static int StepsOf(IndependentPart part, double[] path) => path.Length / part.Axes.Length - 1;

        int maxSteps = parts.Zip(paths, StepsOf).Max();
        int steps = maxSteps == 1 ? StraightPathSteps : maxSteps;
        TimeGrid nodes = grid.InSteps(steps);
        var joined = new double[(steps + 1) * dimension];
        foreach (var (part, path) in parts.Zip(paths))
        {
            int axes = part.Axes.Length;
            bool isStraight = StepsOf(part, path) == 1;
            for (int node = 0; node <= steps; node++)
            {
                for (int k = 0; k < axes; k++)
                {
                    joined[node * dimension + part.Axes[k]] = isStraight
                        ? double.Lerp(path[k], path[axes + k], grid.Horizon > 0
                            ? 1 - nodes.TimeToGo(node) / grid.Horizon
                            : 0)
                        : path[node * axes + k];
                }
            }
        }
        return joined;
    }
}
