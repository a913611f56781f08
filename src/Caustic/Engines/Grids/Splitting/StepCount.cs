using Caustic.Solving;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>How many steps the Strang splitting takes.</summary>
/// <param name="First">The steps of the first run.</param>
/// <param name="Parameter">Null if the steps bring no error, so that every run takes the same number.</param>
internal sealed record StepCount(int First, RefinementParameter? Parameter)
{
    /// <summary>From theory: the splitting is symmetric, so its error is a series in h².</summary>
    public const double StrangOrder = 2;

    /// <summary>
    /// Empirical: the orders that errors rely on where paths are smooth. Elsewhere they rely on the first.
    /// </summary>
    private const double TrustedStrangOrder = 1.7;
    private const double TrustedExtrapolatedOrder = 3;

    /// <summary>Empirical: the first run's steps for each radian that the potential changes along a path.</summary>
    private const double StepsPerRadian = 2.5;

    /// <summary>Empirical: the error that is reported, over t times the range of V times (ωh)⁴.</summary>
    private const double ErrorPerFourthPower = 0.04;

    /// <summary>A check halves the steps, and its extrapolation halves them again.</summary>
    private const int ExtrapolatedMultiple = 4;

    public bool IsAlwaysOne => Parameter is null && First == 1;

    /// <summary>
    /// Whether the error in h² is removed by a run of half the steps. Pinned steps are taken as they are.
    /// </summary>
    public bool IsExtrapolated => Parameter is { Pinned: false };

    public static StepCount For(Job job, StepContext context)
    {
        if (context.Time == 0) return new StepCount(1, null);

        // Without a potential any step is exact.
        int? pinnedSteps = job.Options.Steps;
        if (!context.Data.HasPotential || context.PinsScheme) return new StepCount(pinnedSteps ?? 1, null);

        RefinementParameter parameter = pinnedSteps is { } steps ? Pinned(steps, context) : Extrapolated(job, context);
        return new StepCount(parameter.Start, parameter);
    }

    /// <summary>Free steps start where the first run does, and rely on the first order if that is too coarse.</summary>
    public StepCount StartingAt(FirstRun run)
    {
        if (Parameter is not { Pinned: false } free) return this;

        int first = free.RoundUp(run.Steps);
        double trustedOrder = run.ResolvesData ? Math.Min(free.TrustedOrder, run.MaxOrder) : 1;
        return new(first, free with { Start = first, TrustedOrder = trustedOrder });
    }

    private static RefinementParameter Pinned(int steps, StepContext context) => new("steps", steps, StrangOrder)
    {
        Pinned = true,
        TrustedOrder = context.HasSmoothPaths ? TrustedStrangOrder : 1,
    };

    private static RefinementParameter Extrapolated(Job job, StepContext context)
    {
        double order = context.HasSmoothPaths ? 2 * StrangOrder : StrangOrder;
        var parameter = new RefinementParameter("steps", ExtrapolatedMultiple, order)
        {
            Multiple = ExtrapolatedMultiple * context.Schedule.Unit,
            MinValue = 2 * context.Schedule.Unit,
            TrustedOrder = context.HasSmoothPaths ? TrustedExtrapolatedOrder : 1,
        };
        double radians = context.Time * context.Scales.Frequency;
        double resolving = Math.Max(ExtrapolatedMultiple, StepsPerRadian * radians);

        // A round that is sure to miss the tolerance is not worth its checks.
        double size = ErrorPerFourthPower * context.Time * context.Scales.PotentialRange;
        double forTolerance = context.HasSmoothPaths ? radians * Math.Pow(size / job.Tolerance, 1 / order) : 0;
        return parameter with { Start = parameter.RoundUp(Math.Clamp(forTolerance, resolving, 2 * resolving)) };
    }
}
