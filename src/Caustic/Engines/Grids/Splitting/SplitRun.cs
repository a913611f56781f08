using System.Numerics.Tensors;
using Caustic.Numerics.Interpolation;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// One run of <see cref="StrangSteps"/>. It stops before the last kinetic step, which is taken wherever S is asked for,
/// so a point is never interpolated across a kink that the last step makes.
/// </summary>
internal sealed class SplitRun : IValueFunction
{
    /// <summary>Empirical: the Hessian differences the gradient over a cell divided by this.</summary>
    private const double DifferenceStepsPerCell = 256;

    /// <summary>A run serves in two extrapolations, so it keeps its nodes if they are no more than this.</summary>
    private const int MaxKeptNodes = 20_000;

    private readonly StrangSteps steps;
    private readonly IKineticStep kinetic;
    private readonly PreparedStep lastStep;
    private readonly double h;
    private readonly Lazy<StepHistory> history;

    private readonly double unresolvedError;
    private readonly Lock keeping = new();
    private double[]? keptNodes;

    private SplitRun(StrangSteps steps, int count, PendingStep last, double unresolvedError)
    {
        this.steps = steps;
        this.unresolvedError = unresolvedError;
        kinetic = last.Kinetic;
        lastStep = kinetic.Prepare(last.Input);
        h = last.Length;
        history = new(() => StepHistory.Record(steps, count, lastStep.Input));
    }

    /// <summary>Whether +∞ from a sum says only that its terms missed the finite part of S0.</summary>
    private bool MayMissFiniteData => steps.Context.DiffusesEverywhere
        || (kinetic is QuadratureStep && double.IsPositiveInfinity(unresolvedError));

    /// <summary>From finite data S is finite everywhere, so +∞ is an overflow.</summary>
    private bool MustBeFinite => !steps.Context.Data.InitialMayBeInfinite;

    /// <param name="steps">The splitting.</param>
    /// <param name="count">The steps to the final time.</param>
    /// <param name="unresolvedError">What the details that this run cannot see may change in S.</param>
    public static SplitRun Solve(StrangSteps steps, int count, double unresolvedError) =>
        new(steps, count, steps.Advance(count), unresolvedError);

    public double[] NodeValues()
    {
        if (steps.Box.Count > MaxKeptNodes) return TakeLastStep();
        lock (keeping) return [.. keptNodes ??= TakeLastStep()];
    }

    private double[] TakeLastStep()
    {
        StepContext context = steps.Context;
        double[] values = kinetic.Apply(lastStep.Input, steps.Box, keepInput: true);
        double inStep = context.Time - context.Schedule.Inset;
        context.Data.SubtractPotential(values, steps.Box, inStep, h / 2, context.Workers);
        context.Data.AddMeanFlow(values, steps.Box);

        if (MayMissFiniteData || MustBeFinite) values.AsSpan().Replace(double.PositiveInfinity, double.NaN);

        double constant = context.Kinetic.Constant;
        if (constant != 0) TensorPrimitives.Subtract(values, context.Time * constant, values);
        return values;
    }

    public Jet At(double[] x, bool hessian)
    {
        steps.Context.Budget.ThrowIfStopped();
        Arrival arrival = lastStep.At(x, null);
        if (MustBeFinite && double.IsPositiveInfinity(arrival.Value))
        {
            return Jet.Failed(x.Length, "unresolved",
                "The run overflowed, on nodes that are too coarse for the data. Raise max_seconds, or pin more nodes.");
        }
        if (MayMissFiniteData && double.IsPositiveInfinity(arrival.Value))
        {
            return Jet.Failed(x.Length, "unresolved",
                "The run met no place where initial is finite, though one may lie between or beyond its nodes. "
                + "Raise max_seconds, or pin more nodes.");
        }

        Arrival best = Complete(arrival, x);
        var jet = new Jet(best.Value, best.Gradient, hessian ? Hessian(x, arrival) : [])
        {
            ResidualError = unresolvedError + arrival.ResidualError,
            ReadingErrors = arrival.BlurError > 0 ? [arrival.BlurError] : [],
        };
        if (arrival.Rival is null) return jet;

        Arrival rival = Complete(arrival.Rival, x);
        return jet with { Rival = (rival.Value - best.Value, rival.Gradient) };
    }

    public double[] GradientAt(double[] x) => At(x, hessian: false).Gradient;

    public Func<double[], double[], double> LocalBranch(double[] x)
    {
        // Where the nodes resolve S0, a basin of theirs is one of S0's.
        StepContext context = steps.Context;
        bool resolvesData = lastStep.Input.IsFormula && !context.Details.BlursInitial(steps.Box);
        if (resolvesData && context.Resting is { } resting) return resting.At;

        Arrival start = lastStep.At(x, null);
        return (at, gradient) =>
        {
            steps.Context.Budget.ThrowIfStopped();
            Arrival arrival = Complete(lastStep.At(at, start), at);
            arrival.Gradient.CopyTo(gradient, 0);
            return arrival.Value;
        };
    }

    public Trajectory? PathFrom(double[] x) => history.Value.PathFrom(x);

    private Arrival Complete(Arrival arrival, double[] x) => steps.Complete(arrival, x, steps.Context.Time, h);

    /// <summary>
    /// Central differences of the gradient along the same branch, made symmetric. If the kinetic step knows its own
    /// Hessian, only the potential's part is differenced, and added to that.
    /// </summary>
    private double[] Hessian(double[] x, Arrival arrival)
    {
        double Step(int k) => steps.Box.Axes[k].Spacing / DifferenceStepsPerCell;
        double[] GradientAt(double[] beside)
        {
            Arrival nearby = arrival.Hessian is null ? lastStep.At(beside, arrival) : arrival;
            return Complete(nearby, beside).Gradient;
        }

        double[] hessian = FiniteDifference.Hessian(x, Step, GradientAt);
        if (arrival.Hessian is not null) TensorPrimitives.Add(hessian, arrival.Hessian, hessian);
        return hessian;
    }
}
