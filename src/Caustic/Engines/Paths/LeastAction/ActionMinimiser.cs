using System.Numerics.Tensors;

namespace Caustic.Engines.Paths.LeastAction;

/// <summary>
/// The variational formula for the viscosity solution, which for an H of p alone is that of Hopf and Lax:
/// <code>S(t, x) = the least action over the paths from x,    ∇S = the best path's first momentum.</code>
/// Kinks and walls are mollified over a width δ, and the minima are followed by continuation as δ falls, until the
/// change that it makes is small.
/// </summary>
internal static class ActionMinimiser
{
    /// <summary>Empirical: new starts are tried down to this width, as a narrow well can hide at a wide one.</summary>
    private const double MinExploredWidth = 3e-3;

    /// <summary>Empirical: the continuation ends below this width, settled or not.</summary>
    private const double MinWidth = 1e-10;

    /// <summary>The same for a delegate, whose differences are rounding not far below.</summary>
    private const double MinDelegateWidth = 1e-5;

    /// <summary>A bias is judged from two changes.</summary>
    private const int MinWidths = 3;

    /// <summary>Empirical: what a descent that stalls on a delegate's kink leaves, relative to 1 + S.</summary>
    private const double DelegateStall = 1e-5;

    // How many of the best paths are followed to the next width while new starts are tried, and afterwards.
    private const int PolishedWhileExploring = 12;
    private const int PolishedAfterwards = 6;

    /// <summary>So many best paths start the next search, and their spread is an unconfirmed one's error.</summary>
    private const int BestFew = 4;

    // A descent finds its action to about rounding, and in any case far within the allowed bias.
    private const double DescentPrecision = 1e-13;
    private const double DescentPrecisionPerBias = 1e-3;

    // Empirical: the continuation has settled when the allowed bias, and the gradient's half-width, are this many times
    // the bias that is left. A jump of the gradient as small as that is no kink.
    private const double BiasMargin = 4;
    private const double GradientMargin = 10;

    /// <summary>Empirical: what an unfinished descent may still gain, as a multiple of its last leg's gain.</summary>
    private const double UnfinishedFactor = 30;

    /// <summary>Empirical: the error of the momenta, as a multiple of the gradient that a descent left.</summary>
    private const double ResidualFactor = 3;

    // Rounding, relative to 1 + the quantity. A minimum's place, and so the gradient, keeps only half the digits.
    private const double ValueRounding = 1e-12;
    private const double GradientRounding = 1e-8;

    /// <summary>Rounding: a relative distance that is safely to one side of a kink.</summary>
    private const double KinkNudge = 1e-12;

    /// <summary>Empirical: a path within this many errors of the least action may be the best.</summary>
    private const double TieFactor = 3;

    /// <param name="task">What to answer.</param>
    /// <param name="warmStarts">Paths to start from, at any number of steps.</param>
    public static ActionMinimum Solve(PointTask task, DiscretePath[] warmStarts)
    {
        double precision = Math.Min(DescentPrecision, task.AllowedBias * DescentPrecisionPerBias);
        using var search = new MultiStart(task, precision);
        var sequence = new WidthSequence(1 + task.Dimension);

        // The first width may merge wells, so the best path is confirmed at the second, if there is one.
        int confirmedLevel = task.Problem.Mollified.IsMollified ? 1 : 0;
        double width = WidthSequence.FirstWidth;
        for (int level = 0; ; level++)
        {
            bool isExploring = width >= MinExploredWidth || search.Minima.Length == 0;
            bool confirm = level == confirmedLevel || (level > confirmedLevel && search.Minima.Length == 0);
            if (isExploring) search.Explore(warmStarts, width, confirm);
            search.Polish(width, isExploring ? PolishedWhileExploring : PolishedAfterwards);

            // A wide penalty may be too weak to hold any path.
            bool mayBeTooWide = task.Problem.Mollified.IsMollified && width >= MinWidth;
            if (search.Failure != Failures.NoFinitePath || !mayBeTooWide)
            {
                if (search.Failure is { } failure) return new(PointEstimate.None(task.Dimension, failure), warmStarts);
                sequence.Add(width, [search.Best.Action, .. search.Best.Momenta[..task.Dimension]]);
                if (width < MinWidth && sequence.IsDiverging) return new(Blocked(task, search.Best, width), warmStarts);
                if (IsLastWidth(task, width, sequence)) break;
            }
            width /= WidthSequence.Ratio;
        }

        task.RequireRealInitial(search.Best.Positions.AsSpan(^task.Dimension..));
        PointEstimate estimate = EstimateOf(task, search, sequence) with
        {
            UnseenError = search.ReplayGap(width),
            MayGraze = task.Problem is { HamiltonianMayJump: true, HasDelegate: false } && search.WidthsPerStep() < 1,
        };
        return new(estimate, [.. search.Minima.Take(BestFew)]);
    }

    /// <summary>The least penalty grows without end. That is an argument only if it is known to be the least.</summary>
    private static PointEstimate Blocked(PointTask task, LocalMinimum best, double width)
    {
        PointEstimate Unreachable(double miss) =>
            PointEstimate.None(task.Dimension, Failures.Unreachable) with { Miss = miss };

        double horizon = task.Grid.Horizon;
        if (horizon == 0) return Unreachable(double.PositiveInfinity);
        if (task.Problem.IsConvex && DualityGap(task, best, width) < best.Action / 2)
            return Unreachable(task.Problem.Mollified.NeedsSteps
                ? Math.Sqrt(best.Action * width)
                : double.PositiveInfinity);

        return task.Problem.Reachability?.ProvesUnreachable(task.Start, horizon, task.IsOutOfTime) == true
            ? Unreachable(double.PositiveInfinity)
            : PointEstimate.None(task.Dimension, Failures.NoPathFound);
    }

    /// <summary>
    /// What Pontryagin's principle says is still to be gained, where the control is the momentum. A convex action
    /// cannot fall by more. It shows a descent that has stalled where the velocity saturates.
    /// </summary>
    private static double DualityGap(PointTask task, LocalMinimum path, double width)
    {
        if (!task.Problem.ControlIsMomentum) return 0;

        int d = task.Dimension;
        double gap = 0;
        for (int step = 0; step < task.Steps; step++)
        {
            double[] Midway(double[] nodes) =>
                [.. Enumerable.Range(step * d, d).Select(i => (nodes[i] + nodes[i + d]) / 2)];
            double[] momentum = Midway(path.Momenta);
            double Gain(double[] control)
            {
                double[] inputs = [task.Grid.Within(step, 0.5), width, 0, .. Midway(path.Positions), .. control];
                double[] outputs = task.Problem.Mollified.Forward.Evaluate(inputs);
                return TensorPrimitives.Dot<double>(momentum, outputs.AsSpan(1)) - outputs[0];
            }
            gap += task.Grid.Length(step) * (Gain(momentum) - Gain(path.Controls[(step * d)..((step + 1) * d)]));
        }
        return gap;
    }

    private static bool IsLastWidth(PointTask task, double width, WidthSequence sequence)
    {
        if (!task.Problem.Mollified.IsMollified || width < MinWidth) return true;
        if (width >= MinExploredWidth || sequence.Count < MinWidths) return false;
        if (task.Problem.HasDelegate && width < MinDelegateWidth && !sequence.IsDiverging) return true;

        bool valueSettled = sequence.Bias[0] <= task.AllowedBias / BiasMargin;
        bool gradientSettled = sequence.Bias[1..].Max() <= NegligibleGradientChange(task);
        return (valueSettled && gradientSettled) || (!sequence.IsRising && task.IsLate());
    }

    private static double NegligibleGradientChange(PointTask task) => task.TargetGradientHalfWidth / GradientMargin;

    private static PointEstimate EstimateOf(PointTask task, MultiStart search, WidthSequence sequence)
    {
        LocalMinimum best = search.Best;
        double valueError = sequence.Bias[0] + UnfinishedFactor * best.UnfinishedDecrease
            + ValueRounding * (1 + Math.Abs(best.Action));

        // Differences over δ leave corners of their own, on which a minimum has a gradient. The widths judge those.
        bool hasCorners = task.Problem.HasDelegate && task.Problem.Mollified.HasMollifiedVelocity;
        double residual = hasCorners ? 0 : best.GradientResidual;
        if (task.Problem.HasDelegate)
        {
            double newtonGain = task.Grid.Horizon * best.GradientResidual * best.GradientResidual;
            valueError += Math.Min(newtonGain, DelegateStall * (1 + Math.Abs(best.Action)));
        }

        var gradientError = new double[task.Dimension];
        for (int axis = 0; axis < task.Dimension; axis++)
        {
            gradientError[axis] = sequence.Bias[1 + axis] + ResidualFactor * residual
                + GradientRounding * (1 + Math.Abs(best.Momenta[axis]));
        }

        // Where paths tie, S has a kink, and the gradient's error spans the jump. The steps' error can hide a tie.
        double stepAllowance = task.Problem.Mollified.NeedsSteps ? task.AllowedBias : 0;
        double tieAction = best.Action + TieFactor * valueError + stepAllowance;
        bool onKink = false;
        IEnumerable<double[]> rivalGradients = task.Grid.Horizon == 0
            ? GradientsBeside(task)
            : search.Minima.Skip(1).Where(path => path.Action <= tieAction).Select(path => path.Momenta);
        foreach (double[] rival in rivalGradients)
        {
            for (int axis = 0; axis < task.Dimension; axis++)
            {
                double jump = Math.Abs(rival[axis] - best.Momenta[axis]);
                gradientError[axis] = Math.Max(gradientError[axis], jump);
                onKink |= jump > NegligibleGradientChange(task);
            }
        }

        // A better path may have been missed. The spread of the best few stands in for how much better it is.
        if (!search.IsConfirmed)
        {
            LocalMinimum[] bestFew = [.. search.Minima.Take(BestFew)];
            valueError += bestFew[^1].Action - best.Action;
            for (int axis = 0; axis < task.Dimension; axis++)
                gradientError[axis] += bestFew.Max(path => Math.Abs(path.Momenta[axis] - best.Momenta[axis]));
        }

        return new PointEstimate(sequence.Values)
        {
            ResidualError = [valueError, .. gradientError],
            OnKink = onKink,
            HasManyMinima = !search.IsConfirmed && valueError > task.AllowedBias,
            Positions = task.WantsTrajectory ? best.Positions : [],
            Momenta = task.WantsTrajectory ? best.Momenta : [],
        };
    }

    /// <summary>∇S0 just to either side of the start. Mollifying would hide a kink there.</summary>
    private static IEnumerable<double[]> GradientsBeside(PointTask task)
    {
        var direction = new double[task.Dimension];
        task.Random.FillNormal(direction);
        foreach (double nudge in new[] { -KinkNudge, KinkNudge })
        {
            IEnumerable<double> beside = task.Start.Zip(direction, (x, along) => x + nudge * along * (1 + Math.Abs(x)));
            double[] gradient = task.Problem.Exact.Initial.Evaluate([0, 0, 0, .. beside])[1..];
            if (Array.TrueForAll(gradient, double.IsFinite)) yield return gradient;
        }
    }
}
