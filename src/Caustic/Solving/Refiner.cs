namespace Caustic.Solving;

/// <summary>
/// Raises an engine's parameters, round by round, until every error is within its tolerance, or time or memory would
/// run out. From the first round on it holds an answer, and it returns that if a later round overruns.
/// </summary>
internal static class Refiner
{
    /// <summary>Empirical: a prediction from a coarse run is not trusted further than this factor.</summary>
    private const double MaxGrowth = 4;

    /// <summary>In many dimensions that factor would be thousands of times the work, so that is limited too.</summary>
    private const double MaxWorkGrowth = 300;

    /// <summary>Empirical: a smaller step than this is not worth a round.</summary>
    private const double MinGrowth = 1.2;

    /// <summary>The factor where nothing predicts one: at a spectral order, or after an infinite error.</summary>
    private const double BlindGrowth = 2;

    /// <summary>Empirical: the next round aims this far below the tolerance, so that it is usually the last.</summary>
    private const double ErrorMargin = 1.3;

    /// <summary>Empirical: a round may take this much longer than its work predicts.</summary>
    private const double TimeMargin = 1.2;

    /// <summary>A round is abandoned at this multiple of the time allowed, which leaves some for reading out.</summary>
    private const double AbandonFactor = 1.15;

    /// <summary>The same for the first round, which leaves time for its fallback, and for that fallback.</summary>
    private const double FirstAbandonFactor = 1.05, FallbackAbandonFactor = 1.4;

    /// <summary>A round and the one that is held meanwhile may take this multiple of one run's memory.</summary>
    private const double HeldMemoryFactor = 1.4;

    /// <summary>
    /// Where pinned parameters alone miss the tolerance, the others need only come to this fraction of them.
    /// </summary>
    private const double FractionOfPinned = 0.25;

    /// <summary>A growth that does not fit is raised to this power, again and again, down to the least one.</summary>
    private const double RetreatPower = 0.8, MinPower = 0.1;

    /// <summary>The rounds that may go to errors that are wanted, once those that are allowed are met.</summary>
    private const int MaxOptionalRounds = 2;

    /// <summary>Empirical: a setting further below the start than this factor may miss details of the data.</summary>
    private const int MaxCoarsening = 2;

    /// <summary>The first setting. It is refused if it would not fit in memory.</summary>
    public static int[] Start<TAnswer>(IRefinable<TAnswer> engine)
    {
        int[] setting = engine.Pilot(FullStart(engine));
        Budget.RequireMemory(engine.Bytes(setting), $"method.{engine.Parameters[0].Name}",
            "Ask for fewer, or let the solver choose.");
        return setting;
    }

    /// <summary>The setting that the engine would start from if time and memory were no object.</summary>
    public static int[] FullStart<TAnswer>(IRefinable<TAnswer> engine) =>
        engine.Consistent([.. engine.Parameters.Select(parameter => parameter.Start)]);

    public static Refined<TAnswer> Refine<TAnswer>(IRefinable<TAnswer> engine, Job job) =>
        Refine(engine, job, mayGiveUp: false, isSureToFit: true)!;

    /// <summary>Null if even the first round may be abandoned, and was.</summary>
    /// <param name="engine">What is refined.</param>
    /// <param name="job">The request.</param>
    /// <param name="mayGiveUp">Whether no answer is better than a late one.</param>
    /// <param name="isSureToFit">Whether the first round is expected to end in time.</param>
    public static Refined<TAnswer>? Refine<TAnswer>(
        IRefinable<TAnswer> engine, Job job, bool mayGiveUp, bool isSureToFit)
    {
        Budget budget = job.Budget;
        int[] setting = Start(engine);
        RefinementRound<TAnswer> First() => RefinementRound<TAnswer>.Measure(engine, setting, earlier: null);

        // No count of work foresees every search, so even a round that was sure to fit may have to make way.
        double started = budget.Seconds;
        double giveUpFactor = isSureToFit ? FallbackAbandonFactor : AbandonFactor;
        int[] fallback = engine.Fallback(setting);
        if (!fallback.SequenceEqual(setting))
        {
            if (budget.Within(FirstAbandonFactor, First, Budget.MinSeconds) is { } inTime)
                return Continue(engine, job, inTime, budget.Seconds - started);

            setting = fallback;
            started = budget.Seconds;
            giveUpFactor = FallbackAbandonFactor;
        }

        // A round that should be short is given the time that compiling its code may take.
        double minSeconds = isSureToFit ? 2 * Budget.MinSeconds : 0;
        RefinementRound<TAnswer>? first = mayGiveUp ? budget.Within(giveUpFactor, First, minSeconds) : First();
        return first is null ? null : Continue(engine, job, first, budget.Seconds - started);
    }

    /// <summary>Goes on from a round that took so many seconds.</summary>
    private static Refined<TAnswer> Continue<TAnswer>(
        IRefinable<TAnswer> engine, Job job, RefinementRound<TAnswer> round, double seconds)
    {
        Budget budget = job.Budget;
        int[] start = FullStart(engine);
        RefinementRound<TAnswer>? accepted = null;
        int optionalRounds = 0;
        while (true)
        {
            bool isPilot = IsBelow(round.Setting, start);
            if (isPilot) round.DistrustOrders();

            // Orders are observed only in a round that may be the last.
            bool mayBeLast = !isPilot && round.IsWithin(round.Allowed);
            if (mayBeLast) ObserveOrders(round, budget);

            double[] goal = round.Allowed;
            if (mayBeLast && round.IsWithin(goal))
            {
                accepted = round;
                goal = engine.Wanted(round.Answer) ?? goal;
                if (round.IsWithin(goal)) return round.Result(converged: true);
            }
            if (accepted is not null && ++optionalRounds > MaxOptionalRounds) return accepted.Result(converged: true);

            double secondsPerWork = seconds / engine.Work(round.Setting);
            IEnumerable<int[]> candidates = isPilot
                ? Towards(engine, round.Setting, start)
                : Finer(engine, round, goal);
            int[]? setting = FirstThatFits(engine, budget, round.Setting, candidates, secondsPerWork, out string limit);

            double started = budget.Seconds;
            RefinementRound<TAnswer>? next = setting is null
                ? null
                : budget.Within(AbandonFactor, () => RefinementRound<TAnswer>.Measure(engine, setting, round));
            if (next is null)
            {
                if (accepted is not null) return accepted.Result(converged: true);
                if (!mayBeLast) ObserveOrders(round, budget);
                return LastResult(round, job, start, limit);
            }
            seconds = budget.Seconds - started;
            round = next;
        }
    }

    private static bool IsBelow(int[] setting, int[] start) => setting.Where((value, k) => value < start[k]).Any();

    private static void ObserveOrders<TAnswer>(RefinementRound<TAnswer> round, Budget budget)
    {
        RefinementRound<TAnswer> Observed()
        {
            round.ObserveOrders();
            return round;
        }
        if (budget.Within(AbandonFactor, Observed) is null) round.DistrustOrders();
    }

    /// <summary>The result of a round that no other can follow, with a warning unless it is good enough.</summary>
    private static Refined<TAnswer> LastResult<TAnswer>(
        RefinementRound<TAnswer> round, Job job, int[] start, string limit)
    {
        bool isTooCoarse = IsBelow(Array.ConvertAll(round.Setting, value => MaxCoarsening * value), start);
        if (!isTooCoarse && round.IsWithin(round.Allowed)) return round.Result(converged: true);

        job.Warn("not_converged", isTooCoarse
            ? $"The problem's finest details cannot be resolved within {limit}. This answer and its errors are rough."
            : $"The tolerance cannot be met within {limit}. The errors say how good this answer is.");
        return round.Result(converged: false);
    }

    /// <summary>The boldest of some settings that fits; null if none does.</summary>
    /// <param name="engine">What is refined.</param>
    /// <param name="budget">What is left.</param>
    /// <param name="held">The setting of the answer in hand.</param>
    /// <param name="candidates">From the boldest down.</param>
    /// <param name="secondsPerWork">As the last round had it.</param>
    /// <param name="limit">In words, what ends refinement if there is no setting, or if its round overruns.</param>
    private static int[]? FirstThatFits<TAnswer>(IRefinable<TAnswer> engine, Budget budget, int[] held,
        IEnumerable<int[]> candidates, double secondsPerWork, out string limit)
    {
        limit = "the pinned settings";
        double maxBytes =
            Math.Min(Budget.AvailableBytes, HeldMemoryFactor * Budget.AvailableBytes - engine.Bytes(held));
        foreach (int[] setting in candidates)
        {
            bool fitsMemory = !setting.SequenceEqual(held) && engine.Bytes(setting) <= maxBytes;
            limit = fitsMemory ? $"max_seconds = {budget.MaxSeconds:G3}" : "memory";
            if (fitsMemory && TimeMargin * secondsPerWork * engine.Work(setting) <= budget.SecondsLeft) return setting;
        }
        return null;
    }

    /// <summary>Settings on the way from a pilot to the start.</summary>
    private static IEnumerable<int[]> Towards<TAnswer>(IRefinable<TAnswer> engine, int[] setting, int[] start)
    {
        double[] growths = [.. setting.Select((value, k) => Math.Min(MaxGrowth, (double)start[k] / value))];
        return Retreating(engine, setting, growths).Select(grown => grown.Zip(start, Math.Min).ToArray());
    }

    /// <summary>Settings that would bring a round's errors down to a goal, or part of the way.</summary>
    private static IEnumerable<int[]> Finer<TAnswer>(
        IRefinable<TAnswer> engine, RefinementRound<TAnswer> round, double[] goal)
    {
        double[] growths = Growths(engine.Parameters, round, goal);
        int[][] settings = [.. Retreating(engine, round.Setting, growths).Select(engine.Consistent)];
        double maxWork = MaxWorkGrowth * engine.Work(round.Setting);
        return settings.Where((setting, i) => engine.Work(setting) <= maxWork || i == settings.Length - 1);
    }

    /// <summary>The setting that some growths ask for, and then less and less of it.</summary>
    private static IEnumerable<int[]> Retreating<TAnswer>(IRefinable<TAnswer> engine, int[] setting, double[] growths)
    {
        bool canGrow = growths.Any(growth => growth > 1);
        for (double power = 1; canGrow && power > MinPower; power *= RetreatPower)
        {
            int Grown(int value, int k) => growths[k] > 1
                ? engine.Parameters[k].RoundUp(value * Math.Max(MinGrowth, Math.Pow(growths[k], power)))
                : value;
            yield return [.. setting.Select(Grown)];
        }
    }

    /// <summary>
    /// The factor by which each parameter should rise, so that the free ones together use what the pinned ones leave of
    /// each tolerance.
    /// </summary>
    private static double[] Growths<TAnswer>(
        IReadOnlyList<RefinementParameter> parameters, RefinementRound<TAnswer> round, double[] allowed)
    {
        double[][] parts = round.ErrorParts();
        int[] free = [.. Enumerable.Range(0, parameters.Count).Where(k => !parameters[k].Pinned)];
        double[] growths = [.. parameters.Select(_ => 1.0)];
        for (int i = 0; i < allowed.Length; i++)
        {
            double freeError = free.Sum(k => parts[k][i]);
            double pinnedError = parts.Where((_, k) => parameters[k].Pinned).Sum(part => part[i]);
            double room = Math.Max(allowed[i] - pinnedError, FractionOfPinned * pinnedError);
            if (freeError <= room || double.IsPositiveInfinity(allowed[i])) continue;

            foreach (int k in free)
            {
                // Each of the others keeps its present error, up to an equal part of the room.
                double taken = free.Where(j => j != k).Sum(j => Math.Min(parts[j][i], room / free.Length));
                double excess = parts[k][i] / (room - taken);
                growths[k] = Math.Max(growths[k], GrowthFor(excess, round.ExpectedOrder(k)));
            }
        }
        return growths;
    }

    /// <summary>The growth that divides an error by its excess.</summary>
    private static double GrowthFor(double excess, double order)
    {
        if (excess <= 1) return 1;
        if (!double.IsFinite(excess + order)) return BlindGrowth;
        return Math.Min(Math.Pow(ErrorMargin * excess, 1 / order), MaxGrowth);
    }
}
