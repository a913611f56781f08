namespace Caustic.Solving;

/// <summary>A resolution that an engine can raise, such as nodes or steps. Its error is judged against a run at half the value.</summary>
/// <param name="Name">Its key in the settings.</param>
/// <param name="Start">The first value tried.</param>
/// <param name="Order">The error is expected to fall as value^(−order), which sets the next value; ∞ for spectral convergence.</param>
internal sealed record RefinementParameter(string Name, int Start, double Order)
{
    /// <summary>A pinned knob stays at its start, but its error still counts.</summary>
    public bool Pinned { get; init; }

    /// <summary>The order that the error estimate relies on: error = change / (2^order − 1).</summary>
    public double TrustedOrder { get; init; } = 1;

    /// <summary>
    /// Whether the error also depends on where kinks fall between nodes, so that two runs can agree by chance.
    /// Then a third run is made, at five eighths of the value.
    /// </summary>
    public bool IsErratic { get; init; }

    /// <summary>Values are multiples of this; 0 for powers of two.</summary>
    public int Multiple { get; init; } = 2;

    /// <summary>A knob that halving would take below this is judged against a run at <see cref="Finer"/> times its value.</summary>
    public int Least { get; init; } = 1;
    public int Finer { get; init; } = 2;

    public int RoundUp(double value) => Multiple == 0
        ? 1 << (int)Math.Ceiling(Math.Log2(Math.Min(value, 1 << 30)) - 1e-9)
        : Multiple * (int)Math.Ceiling(Math.Min(value, 1 << 30) / Multiple - 1e-9);
}

/// <summary>What an engine gives the refiner. A setting holds one value for each knob.</summary>
internal interface IRefinable<TAnswer>
{
    IReadOnlyList<RefinementParameter> Parameters { get; }

    /// <summary>The setting with any knob raised that depends on another, as nodes do on steps.</summary>
    int[] Consistent(int[] setting) => setting;

    TAnswer Measure(int[] setting);

    /// <summary>How far apart two answers are, as a flat vector with one entry for each quantity.</summary>
    double[] Distance(TAnswer answer, TAnswer other);

    /// <summary>The error allowed in each quantity; +∞ where no tolerance covers it.</summary>
    double[] Allowed(TAnswer answer);

    /// <summary>In proportion to the time that measuring takes.</summary>
    double Work(int[] setting);

    double Bytes(int[] setting);
}

/// <summary>The best answer, its setting, each quantity's error, and the answer that each knob's share was judged against.</summary>
internal sealed record Refined<TAnswer>(TAnswer Answer, int[] Setting, double[] Errors, bool Converged,
    (TAnswer Answer, double Weight)[] Checks)
{
    /// <summary>The errors of further quantities, given how far each is in a check from where it is in the answer.</summary>
    public double[] ErrorsOf(int count, Func<TAnswer, double[]> distances)
    {
        var errors = new double[count];
        foreach (var (check, weight) in Checks)
        {
            double[] changes = distances(check);
            for (int i = 0; i < count; i++) errors[i] += weight * changes[i];
        }
        return errors;
    }
}

/// <summary>Raises knobs until every error is within its tolerance, or time or memory would run out.</summary>
internal static class Refiner
{
    /// <summary>A prediction from a coarse run is not trusted further than this factor.</summary>
    private const double LongestJump = 4;

    /// <summary>The first setting. It is refused if it would not fit in memory.</summary>
    public static int[] Start<TAnswer>(IRefinable<TAnswer> engine)
    {
        int[] setting = engine.Consistent([.. engine.Parameters.Select(knob => knob.Start)]);
        Budget.RequireMemory(engine.Bytes(setting), $"method.{engine.Parameters[0].Name}", "Ask for fewer, or let the solver choose.");
        return setting;
    }

    public static Refined<TAnswer> Refine<TAnswer>(IRefinable<TAnswer> engine, Job job)
    {
        IReadOnlyList<RefinementParameter> knobs = engine.Parameters;
        int[] setting = Start(engine);
        (int[] Setting, TAnswer Answer)? earlier = null;
        while (true)
        {
            double started = job.Budget.Seconds;
            TAnswer Measure(int[] other) =>
                earlier is { } known && known.Setting.SequenceEqual(other) ? known.Answer : engine.Measure(other);
            var checks = knobs.Select((knob, k) => Checks(Measure, knob, k, setting)).ToArray();
            earlier = null;
            TAnswer answer = engine.Measure(setting);
            double[] allowed = engine.Allowed(answer);
            double[][] shares = [.. checks.Select(runs => runs
                .Select(check => Array.ConvertAll(engine.Distance(answer, check.Answer), change => change * check.Weight))
                .Aggregate((a, b) => [.. a.Zip(b, Math.Max)]))];
            double[] errors = [.. allowed.Select((_, i) => shares.Sum(share => share[i]))];
            bool converged = !errors.Where((error, i) => !(error <= allowed[i]) && double.IsFinite(allowed[i])).Any();
            var result = new Refined<TAnswer>(answer, setting, errors, converged, Array.ConvertAll(checks, runs => runs[0]));
            if (converged) return result;

            double[] factors = Factors(knobs, shares, allowed);
            double secondsPerWork = (job.Budget.Seconds - started) / engine.Work(setting);
            if (Next(engine, job, setting, factors, secondsPerWork) is not { } next) return result;
            (earlier, setting) = ((setting, answer), next);
        }
    }

    private static (TAnswer Answer, double Weight)[] Checks<TAnswer>(Func<int[], TAnswer> measure, RefinementParameter knob, int k, int[] setting)
    {
        int value = setting[k], other = value / 2 >= knob.Least ? value / 2 : knob.Finer * value;
        double weight = 1 / Math.Abs(Math.Pow((double)value / other, knob.TrustedOrder) - 1);
        int[] others = knob.IsErratic && value >= 16 ? [other, (int)(0.625 * value) | 1] : [other];
        return Array.ConvertAll(others, changed => (measure([.. setting[..k], changed, .. setting[(k + 1)..]]), weight));
    }

    /// <summary>
    /// By how much each knob should rise, so that the free knobs together use what the pinned ones leave of each tolerance.
    /// </summary>
    private static double[] Factors(IReadOnlyList<RefinementParameter> knobs, double[][] shares, double[] allowed)
    {
        int[] free = [.. Enumerable.Range(0, knobs.Count).Where(k => !knobs[k].Pinned)];
        double[] factors = [.. knobs.Select(_ => 1.0)];
        for (int i = 0; i < allowed.Length; i++)
        {
            double total = shares.Sum(share => share[i]), movable = free.Sum(k => shares[k][i]), pinned = total - movable;

            // Where the pinned knobs alone miss the tolerance, the others need only be small beside them.
            double room = Math.Max(allowed[i] - pinned, pinned / 4);
            if (movable <= room || double.IsPositiveInfinity(allowed[i])) continue;
            foreach (int k in free)
            {
                double others = free.Where(j => j != k).Sum(j => Math.Min(shares[j][i], room / free.Length));
                double excess = shares[k][i] / (room - others);
                double factor = excess <= 1 ? 1 : double.IsFinite(excess + knobs[k].Order) ? Math.Pow(1.3 * excess, 1 / knobs[k].Order) : 2;
                factors[k] = Math.Max(factors[k], Math.Min(factor, LongestJump));
            }
        }
        return factors;
    }

    /// <summary>The setting that the factors ask for, or as much of it as fits; null, with a warning, if none does.</summary>
    private static int[]? Next<TAnswer>(IRefinable<TAnswer> engine, Job job, int[] setting, double[] factors, double secondsPerWork)
    {
        string limit = "the pinned settings";
        for (double power = 1; power > 0.1 && factors.Any(factor => factor > 1); power *= 0.8)
        {
            int[] next = engine.Consistent([.. setting.Select((value, k) =>
                factors[k] > 1 ? engine.Parameters[k].RoundUp(value * Math.Max(1.2, Math.Pow(factors[k], power))) : value)]);
            if (next.SequenceEqual(setting) || engine.Bytes(next) > Budget.AvailableBytes) limit = "memory";
            else if (1.2 * secondsPerWork * engine.Work(next) > job.Budget.SecondsLeft) limit = $"max_seconds = {job.Budget.MaxSeconds:G3}";
            else return next;
        }
        job.Warn("not_converged", $"The tolerance cannot be met within {limit}. The errors say how good this answer is.");
        return null;
    }
}
