using Caustic.Numerics;

namespace Caustic.Solving;

/// <summary>
/// One answer and the runs that check it. Each parameter's part of an error is Richardson's estimate, from runs in
/// which that parameter alone differs.
/// </summary>
internal sealed class RefinementRound<TAnswer>
{
    /// <summary>
    /// Empirical: changes below this fraction of what is allowed are not worth a run for their order.
    /// </summary>
    private const double MinObservedFraction = 0.1;

    /// <summary>
    /// Empirical: the order is that of the quantities within this factor of the one that changes most.
    /// </summary>
    private const double LeadingFactor = 4;

    /// <summary>Empirical: a value that is too small for a third run is too small for a high order as well.</summary>
    private const double MaxUnobservedOrder = 2;

    private readonly IRefinable<TAnswer> engine;

    /// <summary>By parameter: its checks, and the order that its errors rely on.</summary>
    private readonly Check[][] checks;
    private readonly double[] orders;

    private readonly double[]? breaches;

    private RefinementRound(IRefinable<TAnswer> engine, int[] setting, TAnswer answer, Check[][] checks)
    {
        this.engine = engine;
        this.checks = checks;
        Setting = setting;
        Answer = answer;
        orders = [.. engine.Parameters.Select(parameter => parameter.TrustedOrder)];
        breaches = engine.Breaches(answer, Array.ConvertAll(checks, runs => runs[0].Answer));
        Allowed = engine.Allowed(answer);
    }

    public int[] Setting { get; }
    public TAnswer Answer { get; }
    public double[] Allowed { get; }

    /// <param name="engine">What is refined.</param>
    /// <param name="setting">That of the answer.</param>
    /// <param name="earlier">The round before, whose answer may serve as a check.</param>
    public static RefinementRound<TAnswer> Measure(
        IRefinable<TAnswer> engine, int[] setting, RefinementRound<TAnswer>? earlier)
    {
        (int Value, TAnswer Answer) RunAt(int k, int value)
        {
            int[] changed = With(setting, k, value);
            bool isKnown = earlier?.Setting.SequenceEqual(changed) == true;
            return (value, isKnown ? earlier!.Answer : engine.MeasureCheck(changed));
        }

        (int, TAnswer)[] RunsOf(int k) => Array.ConvertAll(engine.CheckValues(k, setting), value => RunAt(k, value));

        var runs = new (int, TAnswer)[setting.Length][];
        TAnswer answer = default!;
        Action measureAnswer = () => answer = engine.Measure(setting);
        IEnumerable<Action> measureChecks = setting.Select((_, k) => (Action)(() => runs[k] = RunsOf(k)));

        // The answer may be the longest run, and so must not wait for a free thread.
        Workers workers = engine.RoundWorkers(setting);
        Action[] tasks = workers.Threads > 1 ? [measureAnswer, .. measureChecks] : [.. measureChecks, measureAnswer];
        workers.Together(tasks);

        (int, TAnswer Answer)[] others = [.. runs.SelectMany(each => each)];
        workers.For(others.Length, i => engine.PrepareToCompare(answer, others[i].Answer));
        Check Compared((int Value, TAnswer Answer) run) =>
            new(run.Value, run.Answer, engine.Compare(answer, run.Answer));
        return new(engine, setting, answer, Array.ConvertAll(runs, each => Array.ConvertAll(each, Compared)));
    }

    /// <summary>Each parameter's part of each quantity's error: the greatest that any of its checks shows.</summary>
    public double[][] ErrorParts()
    {
        double[] Part(Check[] runs, int k) => runs.Select(run => run.Comparison.Errors(Weight(k))).Aggregate(Greater);

        double[][] parts = [.. checks.Select(Part)];
        if (breaches is not null) parts[0] = Greater(parts[0], breaches);
        return parts;
    }

    /// <summary>An error that is NaN is not within any limit.</summary>
    public bool IsWithin(double[] limits) =>
        Errors().Zip(limits, (error, limit) => error <= limit || !double.IsFinite(limit)).All(isWithin => isWithin);

    /// <summary>The order at which a parameter's errors are expected to go on falling.</summary>
    public double ExpectedOrder(int k) =>
        orders[k] < engine.Parameters[k].TrustedOrder ? orders[k] : engine.Parameters[k].Order;

    /// <summary>Relies on no order above the first, where a higher one has not been seen and cannot be.</summary>
    public void DistrustOrders()
    {
        for (int k = 0; k < orders.Length; k++) orders[k] = Math.Min(orders[k], 1);
    }

    /// <summary>Lowers each order to what a third run shows, at about a quarter of the parameter.</summary>
    public void ObserveOrders() =>
        engine.RoundWorkers(Setting).For(orders.Length, k => orders[k] = Math.Min(orders[k], ObservedOrder(k)));

    public Refined<TAnswer> Result(bool converged) =>
        new(Answer, Setting, Errors(), converged, [.. checks.Select((runs, k) => (runs[0].Answer, Weight(k)))]);

    private static int[] With(int[] setting, int k, int value) => [.. setting[..k], value, .. setting[(k + 1)..]];

    private static double[] Greater(double[] first, double[] second) => [.. first.Zip(second, Math.Max)];

    private double Weight(int k) => Richardson.ErrorPerChange(orders[k], (double)Setting[k] / checks[k][0].Value);

    private double[] Errors()
    {
        double[][] parts = ErrorParts();
        return [.. Allowed.Select((_, i) => parts.Sum(part => part[i]))];
    }

    /// <summary>+∞ where there is nothing to observe.</summary>
    private double ObservedOrder(int k)
    {
        RefinementParameter parameter = engine.Parameters[k];
        Check half = checks[k][0];
        bool canFall = double.IsFinite(parameter.Order) && orders[k] > parameter.MinOrder;
        if (!canFall || half.Value > Setting[k]) return double.PositiveInfinity;

        double[] InTolerances(double[] changes) => [.. changes.Select((change, i) => change / Allowed[i])];
        double[] toHalf = InTolerances(half.Comparison.Changes);
        double greatest = toHalf.Where(double.IsFinite).DefaultIfEmpty().Max();
        int quarter = engine.CheckValues(k, With(Setting, k, half.Value))[0];
        if (greatest < MinObservedFraction) return double.PositiveInfinity;
        if (quarter >= half.Value) return MaxUnobservedOrder;

        bool IsLeading(int i) => double.IsFinite(toHalf[i]) && LeadingFactor * toHalf[i] >= greatest;
        int[] leading = [.. Enumerable.Range(0, toHalf.Length).Where(IsLeading)];
        TAnswer coarsest = engine.MeasureCheck(With(Setting, k, quarter));
        double[] toQuarter = InTolerances(engine.Distance(Answer, coarsest, leading));
        double changeRatio = leading.Sum(i => toQuarter[i]) / leading.Sum(i => toHalf[i]);

        double value = Setting[k];
        return Richardson.ObservedOrder(changeRatio, value / half.Value, value / quarter, parameter.MinOrder,
            orders[k]);
    }

    private sealed record Check(int Value, TAnswer Answer, Comparison Comparison);
}
