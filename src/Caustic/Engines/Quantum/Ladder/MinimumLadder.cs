using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Ladder;

/// <summary>
/// The third and fourth read-outs at viscosity 0: Laplace's estimate of the minimum, the mean position and ⟨f⟩, each
/// extrapolated in ν.
/// </summary>
internal static class MinimumLadder
{
    /// <summary>Empirical: the runs stop at this fraction of the tolerances.</summary>
    private const double AimedFraction = 0.5;

    /// <summary>Empirical: the first runs' peak is far from a Gaussian, and fewer can agree by chance.</summary>
    private const int MinRuns = 5;

    /// <summary>Minima that still compete after so many runs are taken to tie.</summary>
    private const int RunsBeforeTie = 6;

    public static bool HasSettled(Job job, IEnumerable<(double Nu, MinimumResult Minimum)> minima)
    {
        var runs = minima.ToArray();
        if (runs.Length < MinRuns) return false;
        if (runs[^1].Minimum.Location[0].Code == PositionReadOut.OutsideBox) return runs.Length >= RunsBeforeTie;

        MinimumResult minimum = Of(job, runs);
        bool isTie = minimum.Location[0].Code == PositionReadOut.SeveralMinima && runs.Length >= RunsBeforeTie;
        bool isLocated = minimum.Location.Concat(minimum.Functions)
            .All(estimate => estimate.Meets(AimedFraction * job.LocationTolerance));
        return minimum.Value.Meets(AimedFraction * job.Tolerance) && (isLocated || isTie);
    }

    /// <param name="job">Its box.</param>
    /// <param name="minima">The read-outs, in order of falling ν.</param>
    public static MinimumResult Of(Job job, IEnumerable<(double Nu, MinimumResult Minimum)> minima)
    {
        var runs = minima.ToArray();
        MinimumResult last = runs[^1].Minimum;
        Estimate Limit(Estimate latest, Func<MinimumResult, Estimate> quantity)
        {
            if (latest.Value is null) return latest;
            var samples = NuExtrapolation.Samples(runs.Select(run => (run.Nu, quantity(run.Minimum))));
            Extrapolated fit = NuExtrapolation.To(0, samples);
            return double.IsNaN(fit.Value)
                ? Estimate.None(QuantumReadOut.Dark,
                    "The minimum was seen at too few ν to extrapolate. Allow more time.")
                : Estimate.Of(fit.Value, fit.Error);
        }

        // On a periodic axis each run's minimiser is taken at its image nearest the last's.
        Domain domain = job.Model.Domain;
        Estimate Coordinate(Estimate latest, int k)
        {
            if (domain.BoundaryOf(k) != Boundary.Periodic) return Limit(latest, minimum => minimum.Location[k]);

            Estimate Near(Estimate x, double centre) =>
                x.Plus(new Estimate(-domain.Length(k) * Math.Round((x.Number() - centre) / domain.Length(k)), 0));
            Estimate limit = Limit(latest, minimum => Near(minimum.Location[k], latest.Number()));
            return Near(limit, domain.Lower[k] + domain.Length(k) / 2);
        }

        return new MinimumResult(
            Limit(last.Value, minimum => minimum.Value),
            [.. last.Location.Select(Coordinate)],
            [.. last.Functions.Select((latest, i) => Limit(latest, minimum => minimum.Functions[i]))]);
    }
}
