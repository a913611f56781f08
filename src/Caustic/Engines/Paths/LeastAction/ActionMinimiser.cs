namespace Caustic.Engines.Paths.LeastAction;

/// <summary>At ν = 0 the soft minimum over paths is the least action. The width δ falls until the change that it makes is small.</summary>
internal static class ActionMinimiser
{
    /// <summary>New starts are tried down to the first of these widths, since a narrow well can hide at a wide one.</summary>
    private const double ExploredWidth = 3e-3, LeastWidth = 1e-10;

    /// <param name="question">What to answer.</param>
    /// <param name="seeds">Controls to start from, at any number of steps; the best that were found replace them.</param>
    public static PointEstimate Solve(PointTask question, List<double[]> seeds)
    {
        int d = question.Start.Length;
        bool soft = question.Problem.Soft.IsSoft;
        double width = MultiStart.FirstWidth;
        using var search = new MultiStart(question.SoftJourney, question.Draws, Math.Min(1e-13, question.Bias * 1e-3), question.IsLate);
        double[][] starts = [.. seeds.Select(seed => Resampled(seed, question))];
        double[] values = [], change = new double[1 + d], bias = new double[1 + d];
        for (int level = 0; ; level++, width /= MultiStart.Narrowing)
        {
            if (width >= ExploredWidth)
                search.Explore([.. search.Found.Select(path => path.Controls), .. starts], width, level == (soft ? 1 : 0));
            if (search.Found.Length > 0) search.Polish(width, count: width >= ExploredWidth ? 12 : 6);
            if (question.Hopeless(search) is { } hopeless) return hopeless;
            double[] next = [search.Found[0].Action, .. search.Found[0].Momenta[..d]];
            double earlier = change[0];
            for (int i = 0; i < next.Length && level > 0; i++)
                (change[i], bias[i]) = (Math.Abs(next[i] - values[i]), BiasLeft(change[i], Math.Abs(next[i] - values[i])));
            bool walledIn = level > 0 && next[0] - values[0] > MultiStart.Narrowing / 2 * earlier && next[0] > 1 / Math.Sqrt(width);
            values = next;
            if (width < LeastWidth && walledIn) return PointEstimate.None(d, Estimate.Of(double.PositiveInfinity, 0));
            bool settled = bias[0] <= question.Bias / 4 && bias[1..].Max() <= question.GradientNoise / 10;
            if (!soft || width < LeastWidth || (width < ExploredWidth && (settled || question.IsLate()))) break;
        }
        seeds.Clear();
        seeds.AddRange(search.Found.Take(4).Select(path => path.Controls));
        RequireInitial(question, search.Found[0]);
        return Judge(question, search, values, bias);
    }

    /// <summary>
    /// The rest of a geometric series with these last two terms, taken as falling no faster than δ^1.6 and no slower than by half.
    /// </summary>
    private static double BiasLeft(double earlier, double latest)
    {
        double ratio = latest >= earlier / 2 ? 0.5 : Math.Max(latest / earlier, 1 / 30.0);
        return 1.5 * Math.Max(latest, earlier / (MultiStart.Narrowing * MultiStart.Narrowing)) * ratio / (1 - ratio);
    }

    private static PointEstimate Judge(PointTask question, MultiStart search, double[] values, double[] bias)
    {
        LocalBest best = search.Found[0];
        double[] doubt = [.. bias.Select((size, i) => i == 0
            ? size + 30 * best.Unfinished + 1e-12 * (1 + Math.Abs(values[0]))
            : size + 3 * best.Residual + 1e-8 * (1 + Math.Abs(values[i])))];
        double tie = best.Action + 3 * doubt[0] + (question.Problem.Soft.NeedsSteps ? question.Bias : 0);
        bool onKink = false;
        foreach (LocalBest rival in search.Found.Skip(1).Where(path => path.Action <= tie))
        {
            for (int k = 1; k < doubt.Length; k++)
            {
                double jump = Math.Abs(rival.Momenta[k - 1] - values[k]);
                (doubt[k], onKink) = (Math.Max(doubt[k], jump), onKink || jump > question.GradientNoise / 10);
            }
        }
        if (!search.Confirmed)
        {
            doubt[0] += search.Found[Math.Min(3, search.Found.Length - 1)].Action - best.Action;
            if (doubt[0] > question.Bias)
            {
                question.Job.Warn("many_minima", "The action has many local minima, and few starts led to the least that was found. "
                    + "S is at most the value given; its error is the spread of the best few.");
            }
            for (int k = 1; k < doubt.Length; k++) doubt[k] += search.Found.Take(4).Max(path => Math.Abs(path.Momenta[k - 1] - values[k]));
        }
        var finding = new PointEstimate(values) { ResidualError = doubt, OnKink = onKink };
        return question.Job.Model.Report.Trajectories ? finding with { Positions = best.Positions, Momenta = best.Momenta } : finding;
    }

    /// <summary>Softening hides a NaN, so S0 itself is tried where the best path ends.</summary>
    private static void RequireInitial(PointTask question, LocalBest best)
    {
        if (double.IsNaN(question.Problem.ExactInitial.Evaluate(best.Positions.AsSpan(^question.Start.Length..))[0]))
            throw PointTask.NotANumber();
    }

    private static double[] Resampled(double[] controls, PointTask question)
    {
        int m = question.Problem.Soft.Controls, steps = question.Steps;
        return [.. Enumerable.Range(0, steps * m).Select(i => controls[(int)((i / m + 0.5) / steps * (controls.Length / m)) * m + i % m])];
    }
}
