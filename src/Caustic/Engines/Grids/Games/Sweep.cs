using System.Numerics.Tensors;
using Caustic.Engines.Grids.SemiLagrangian;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;
using Caustic.Solving;

namespace Caustic.Engines.Grids.Games;

/// <summary>S on the nodes of one grid, as the time to go rises.</summary>
internal sealed class Sweep(SweepProblem problem, IStepper stepper, Epochs epochs, Job job)
{
    /// <summary>From rounding: a time this fraction of a step short of an end is at that end.</summary>
    private const double Slack = 1e-9;

    /// <summary>Empirical: a fixed point is sought to this fraction of the tolerance.</summary>
    private const double SettledFraction = 0.05;

    /// <summary>It is given up after so many rounds, or so many times 1/λ if that is longer.</summary>
    private const double MaxRounds = 48, MaxDiscountTimes = 30;

    /// <summary>
    /// Empirical: without a discount, what is left is taken as at least so many times the last change.
    /// </summary>
    private const double MinTailFactor = 2;

    /// <summary>The rest are the stepper's padding.</summary>
    private readonly double[] values = new double[stepper.Layout.Grid.Count + Simd.MaxLanes];

    public Layout Layout => stepper.Layout;
    public ReadOnlySpan<double> Values => values.AsSpan(0, Layout.Grid.Count);
    public double Time { get; private set; }

    /// <summary>All that have been taken.</summary>
    public int Steps { get; private set; }

    /// <summary>Each epoch has at least so many, so that the shortest is refined too.</summary>
    public int MinStepsPerEpoch { get; init; } = 1;

    /// <summary>The least that the stepper has allowed.</summary>
    public double ShortestStep { get; private set; } = double.PositiveInfinity;

    /// <summary>What S cannot fall below. Over a long time the dip at a kink could deepen without end.</summary>
    public double Least { get; init; } = double.NegativeInfinity;

    public Action? AfterEachStep { get; set; }

    public void StartAt(double time)
    {
        Time = time;
        new GridSampler(Layout.Reordered(problem.Bounded(problem.Initial)), problem.Dimension)
            .Visit(Layout.Stored, time, job.Workers, (first, run) => run.CopyTo(values.AsSpan(first)));
    }

    /// <summary>The array itself, which further steps would change.</summary>
    public double[] Release() => values;

    /// <summary>S at each of some rising times, none before the present. The last is the sweep's own array.</summary>
    public double[][] Through(double[] times)
    {
        var slices = new List<double[]>();
        IEnumerable<double> ends = stepper.MayShortenSteps ? times.Union(epochs.Breaks) : epochs.Breaks;
        foreach (double end in ends.Where(end => end > Time && end < times[^1]).Order().Append(times[^1]))
        {
            double longest = epochs.Breaks.Length == 0 ? double.PositiveInfinity : (end - Time) / MinStepsPerEpoch;
            while (Time < end)
            {
                double allowed = stepper.MayShortenSteps
                    ? stepper.MaxStep(values)
                    : Math.Min(longest, stepper.MaxStep(values));
                ShortestStep = double.MinNumber(ShortestStep, allowed);
                double count = double.IsNaN(allowed) ? 1 : Math.Max(1, Math.Ceiling((end - Time) / allowed - Slack));
                double step = (end - Time) / count;

                // A snapshot within a long step is a branch off the sweep, so that it leaves the others as they are.
                while (slices.Count < times.Length - 1 && times[slices.Count] < Time + (1 - Slack) * step)
                    slices.Add(Branch(times[slices.Count] - Time, step));

                job.Budget.ThrowIfStopped();
                stepper.Step(values, Time, step);
                if (double.IsFinite(Least)) TensorPrimitives.Max(values, Least, values);
                Time = count == 1 ? end : Time + step;
                Steps++;
                AfterEachStep?.Invoke();
            }
        }
        while (slices.Count < times.Length - 1) slices.Add([.. values]);
        return [.. slices, values];
    }

    /// <summary>
    /// Iterates towards the fixed point in rounds of some duration, and says how far from it S may still be. With a
    /// discount, a round contracts by q = e^(−λ·duration). Then without a floor or a ceiling, the fixed point exceeds S
    /// by q/(1 − q) times a number between the round's least and greatest change (MacQueen, 1966).
    /// </summary>
    public double Settle(double duration, Grid box)
    {
        double contraction = Math.Exp(-problem.Discount * duration);
        double discountedRounds = problem.Discount > 0 ? MaxDiscountTimes / (problem.Discount * duration) : 0;
        double rounds = Math.Max(MaxRounds, discountedRounds);
        bool mayShift = problem.Discount > 0 && !problem.HasBounds;

        var changes = new double[Values.Length];
        double previous = double.NaN, left = double.PositiveInfinity;
        for (int round = 0; round < rounds; round++)
        {
            Values.CopyTo(changes);
            Through([Time + duration]);
            TensorPrimitives.Subtract(Values, changes, changes);

            // At first a change may be on its way in from the margins. Later those only lag behind the box.
            double[] watched = round < MaxRounds / 4 ? changes : Layout.Crop(changes, box);
            var (least, greatest) = (TensorPrimitives.Min<double>(watched), TensorPrimitives.Max<double>(watched));
            double middle = mayShift ? (least + greatest) / 2 : 0;
            double change = Math.Max(greatest - middle, middle - least);
            if (!double.IsFinite(change)) return double.PositiveInfinity;

            double ratio = problem.Discount > 0 ? contraction : Math.Min(change / previous, 1 - 1 / MaxRounds);
            left = change == 0 ? 0 : change * Math.Max(ratio / (1 - ratio), problem.Discount > 0 ? 0 : MinTailFactor);
            previous = change;
            if (!(left <= SettledFraction * job.Tolerance) && round + 1 < rounds) continue;

            if (mayShift) TensorPrimitives.Add(values, middle * contraction / (1 - contraction), values);
            break;
        }
        return left;
    }

    private double[] Branch(double step, double fullStep)
    {
        double[] copy = [.. values];
        if (step > Slack * fullStep) stepper.Step(copy, Time, step);
        return copy;
    }
}
