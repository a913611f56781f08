using Caustic.Solving;

namespace Caustic.Engines.Quantum.Circuits.Planning;

/// <summary>
/// The settings that just meet a tolerance need not be the cheapest. At viscosity 0 a register that was rounded up to a
/// power of two has room for a smaller ν, whose narrower peak puts more shots on a bright node; and at any ν a longer
/// ancilla may drop more small angles. So the settings are the cheapest among those for a fixed scale of tolerances,
/// from the one that was asked for down. A looser tolerance has all the choices of a tighter one, and costs no more.
/// </summary>
internal static class CheapestForecast
{
    /// <summary>
    /// The cells needed go as 1/√ν, so the rounding repeats when the tolerance falls by 4. The scale has so many marks
    /// in each such period.
    /// </summary>
    private const int MarksPerPeriod = 8;

    /// <summary>
    /// From theory: on one register ln P = −gap/ν − (d/2)·ln ν, so a smaller ν helps only while gap/ν is below 1/2 for
    /// each axis. Past this it is not tried.
    /// </summary>
    private const double MaxDarknessPerAxis = 2;

    /// <summary>Empirical: the cost is least within the first two periods.</summary>
    private const int MaxMarks = 4 * MarksPerPeriod;

    /// <summary>Empirical: at a stated ν, tighter settings never save more than this in the log of the cost.</summary>
    private const double MaxLogSaving = 0.05;

    /// <summary>The scale passes through the default tolerance.</summary>
    private const double Origin = 1e-3;

    /// <summary>From rounding: a tolerance within this fraction of a mark is on it.</summary>
    private const double MarkSlack = 1e-9;

    /// <param name="sizing">The outlook that sizes the job's errors.</param>
    public static Forecast For(Outlook sizing)
    {
        Job job = sizing.Job;
        int first = (int)Math.Floor(MarksPerPeriod * Math.Log(job.Tolerance / Origin, 4) + MarkSlack);
        Forecast At(int mark) => new(sizing.For(Origin * Math.Pow(4, (double)mark / MarksPerPeriod)));
        bool IsDark(Forecast forecast) =>
            sizing.PicksNu && forecast.LogDarkness > MaxDarknessPerAxis * forecast.Dimension;

        // Pinned nodes would not resolve a smaller ν.
        Forecast latest = At(first);
        if (IsDark(latest) || (sizing.PicksNu && job.Options.Nodes is not null)) return latest;

        var best = (Mark: first, Forecast: latest, LogGates: LogGatesOf(latest, job));
        for (int mark = first - 1; mark >= Math.Max(best.Mark - MarksPerPeriod, first - MaxMarks); mark--)
        {
            latest = At(mark);
            if (IsDark(latest)) break;
            double logGates = LogGatesOf(latest, job);
            if (logGates < best.LogGates) best = (mark, latest, logGates);
            if (!sizing.PicksNu && logGates > best.LogGates + MaxLogSaving) break;
        }
        return best.Forecast;
    }

    private static double LogGatesOf(Forecast forecast, Job job)
    {
        double hits = ValueCost.HitsFor(job, forecast.Equation.Nu, forecast);
        return new ValueCost(forecast.Circuit(), hits, forecast.LogSuccess, forecast.LogDimmest).LogFewestGates;
    }
}
