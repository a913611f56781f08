namespace Caustic.Solving;

/// <summary>
/// Raises an engine's parameters until every error is within its tolerance, or time or memory would run out. Each
/// parameter's part of an error is Richardson's estimate, from a run in which that parameter alone differs.
/// </summary>
internal static class Refiner
{
    /// <summary>Empirical: a prediction from a coarse run is not trusted further than this factor.</summary>
    private const double MaxGrowth = 4;

    /// <summary>Empirical: a smaller step than this is not worth a round.</summary>
    private const double MinGrowth = 1.2;

    /// <summary>The factor where nothing predicts one: at a spectral order, or after an infinite error.</summary>
    private const double BlindGrowth = 2;

    /// <summary>Empirical: the next round aims this far below the tolerance, so that it is usually the last.</summary>
    private const double ErrorMargin = 1.3;

    /// <summary>Empirical: a round may take this much longer than its work predicts.</summary>
    private const double TimeMargin = 1.2;

    /// <summary>
    /// Where pinned parameters alone miss the tolerance, the others need only come to this fraction of them.
    /// </summary>
    private const double FractionOfPinned = 0.25;

    /// <summary>A growth that does not fit is raised to this power, again and again, down to the least one.</summary>
    private const double RetreatPower = 0.8, MinPower = 0.1;

    /// <summary>
    /// An erratic parameter's third run: an odd value near this fraction, so that few nodes are shared.
    /// </summary>
    private const double ErraticFraction = 0.625;
    private const int MinErraticValue = 16;

    /// <summary>The first setting. It is refused if it would not fit in memory.</summary>
    public static int[] Start<TAnswer>(IRefinable<TAnswer> engine)
    {
        int[] setting = engine.Consistent([.. engine.Parameters.Select(parameter => parameter.Start)]);
        Budget.RequireMemory(engine.Bytes(setting), $"method.{engine.Parameters[0].Name}",
            "Ask for fewer, or let the solver choose.");
        return setting;
    }

    public static Refined<TAnswer> Refine<TAnswer>(IRefinable<TAnswer> engine, Job job)
    {
        int[] setting = Start(engine);
        var known = new List<(int[] Setting, TAnswer Answer)>();
        while (true)
        {
            double started = job.Budget.Seconds;
            var checks = engine.Parameters.Select((_, k) => Checks(engine, k, setting, known)).ToArray();

            // The last round's answer may serve as a check. Otherwise its memory is needed now.
            known.Clear();
            TAnswer answer = engine.Measure(setting);
            double[] allowed = engine.Allowed(answer);
            double[][] parts = Array.ConvertAll(checks, runs => ErrorPart(engine, answer, runs));
            double[] errors = [.. allowed.Select((_, i) => parts.Sum(part => part[i]))];
            bool converged = errors.Zip(allowed, IsWithin).All(isWithin => isWithin);
            var firstChecks = Array.ConvertAll(checks, runs => runs[0]);
            var result = new Refined<TAnswer>(answer, setting, errors, converged, firstChecks);
            if (converged) return result;

            double[] growths = Growths(engine.Parameters, parts, allowed);
            double secondsPerWork = (job.Budget.Seconds - started) / engine.Work(setting);
            if (Next(engine, job, setting, growths, secondsPerWork) is not { } next) return result;
            known.Add((setting, answer));
            setting = next;
        }
    }

    /// <summary>An error that is NaN is not.</summary>
    private static bool IsWithin(double error, double allowed) => error <= allowed || !double.IsFinite(allowed);

    /// <summary>The runs that judge parameter k, each with its error for each unit of change.</summary>
    private static (TAnswer Answer, double Weight)[] Checks<TAnswer>(
        IRefinable<TAnswer> engine, int k, int[] setting, List<(int[] Setting, TAnswer Answer)> known)
    {
        RefinementParameter parameter = engine.Parameters[k];
        int value = setting[k];
        int other = value / 2 >= parameter.MinValue ? value / 2 : parameter.Finer * value;
        double weight = Richardson.ErrorPerChange(parameter.TrustedOrder, ratio: (double)value / other);
        bool needsThird = parameter.IsErratic && value >= MinErraticValue;
        int[] values = needsThird ? [other, (int)(ErraticFraction * value) | 1] : [other];

        TAnswer MeasureAt(int changedValue)
        {
            int[] changed = [.. setting];
            changed[k] = changedValue;
            int index = known.FindIndex(run => run.Setting.SequenceEqual(changed));
            return index >= 0 ? known[index].Answer : engine.Measure(changed);
        }
        return Array.ConvertAll(values, changedValue => (MeasureAt(changedValue), weight));
    }

    /// <summary>One parameter's part of each quantity's error: the greatest that any of its checks shows.</summary>
    private static double[] ErrorPart<TAnswer>(
        IRefinable<TAnswer> engine, TAnswer answer, (TAnswer Answer, double Weight)[] checks) => checks
        .Select(check => Array.ConvertAll(engine.Distance(answer, check.Answer), change => change * check.Weight))
        .Aggregate((first, second) => [.. first.Zip(second, Math.Max)]);

    /// <summary>
    /// The factor by which each parameter should rise, so that the free ones together use what the pinned ones leave of
    /// each tolerance.
    /// </summary>
    private static double[] Growths(IReadOnlyList<RefinementParameter> parameters, double[][] parts, double[] allowed)
    {
        int[] free = [.. Enumerable.Range(0, parameters.Count).Where(k => !parameters[k].Pinned)];
        double[] growths = [.. parameters.Select(_ => 1.0)];
        for (int i = 0; i < allowed.Length; i++)
        {
            double freeError = free.Sum(k => parts[k][i]);
            double pinnedError = parts.Sum(part => part[i]) - freeError;
            double room = Math.Max(allowed[i] - pinnedError, FractionOfPinned * pinnedError);
            if (freeError <= room || double.IsPositiveInfinity(allowed[i])) continue;

            foreach (int k in free)
            {
                // Each of the others keeps its present error, up to an equal part of the room.
                double taken = free.Where(j => j != k).Sum(j => Math.Min(parts[j][i], room / free.Length));
                double excess = parts[k][i] / (room - taken);
                growths[k] = Math.Max(growths[k], GrowthFor(excess, parameters[k].Order));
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

    /// <summary>
    /// The setting that the growths ask for, or as much of it as fits; null, with a warning, if none does.
    /// </summary>
    private static int[]? Next<TAnswer>(
        IRefinable<TAnswer> engine, Job job, int[] setting, double[] growths, double secondsPerWork)
    {
        string limit = "the pinned settings";
        bool canGrow = growths.Any(growth => growth > 1);
        for (double power = 1; canGrow && power > MinPower; power *= RetreatPower)
        {
            int Grown(int value, int k) => growths[k] > 1
                ? engine.Parameters[k].RoundUp(value * Math.Max(MinGrowth, Math.Pow(growths[k], power)))
                : value;
            int[] next = engine.Consistent([.. setting.Select(Grown)]);

            if (next.SequenceEqual(setting) || engine.Bytes(next) > Budget.AvailableBytes)
                limit = "memory";
            else if (TimeMargin * secondsPerWork * engine.Work(next) > job.Budget.SecondsLeft)
                limit = $"max_seconds = {job.Budget.MaxSeconds:G3}";
            else
                return next;
        }
        job.Warn("not_converged",
            $"The tolerance cannot be met within {limit}. The errors say how good this answer is.");
        return null;
    }
}
