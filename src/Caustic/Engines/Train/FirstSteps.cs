using Caustic.Engines.Train.Chains;
using Caustic.Engines.Train.Tubes;

namespace Caustic.Engines.Train;

/// <summary>
/// The fewest steps at which the splitting's error is a series in h², from what a pilot's paths meet.
/// </summary>
internal static class FirstSteps
{
    /// <summary>Empirical: a step may last so many radians of an oscillation in W; the series ends at 2.</summary>
    private const double MaxPhase = 1.2;

    /// <summary>Empirical: in a step a path may cross, or spread over, so many widths of W's finest detail.</summary>
    private const double MaxWidths = 1.5;

    private const int MinSteps = 2, MaxSteps = 4096;

    /// <summary>An even number.</summary>
    public static int Of(Tube pilot, ChainDetails details)
    {
        var (chain, nu, steps) = pilot.Scheme;
        double rate = 1 / (MaxWidths * details.InTime);
        for (int site = 0; site < chain.Dimension; site++)
        {
            Site axis = chain.Sites[site];
            double reach = MaxWidths * details.OfCost[site];
            rate = Math.Max(rate, Math.Pow(axis.Spread(nu, 1) / reach, 2));
            for (int time = 1; time <= steps; time++)
            {
                double moved = axis.Shortest(Place(pilot, site, time) - Place(pilot, site, time - 1));
                rate = Math.Max(rate, Math.Abs(moved) / pilot.Scheme.Step / reach);
                rate = Math.Max(rate, Math.Sqrt(axis.Mobility * Stiffness(pilot, site, time)) / MaxPhase);
            }
        }
        return 2 * (int)Math.Ceiling(Math.Clamp(rate * chain.Time, MinSteps, MaxSteps) / 2);
    }

    private static double Place(Tube pilot, int site, int time) => pilot.Frames[site][time].Marginal.Peak;

    /// <summary>Gershgorin's bound on W″ in a site's row, across the spread of the paths.</summary>
    private static double Stiffness(Tube pilot, int site, int time)
    {
        Chain chain = pilot.Scheme.Chain;
        double t = pilot.Scheme.TimeOf(time), x = Place(pilot, site, time);
        double offset = chain.Sites[site].Spread(pilot.Scheme.Nu, pilot.Scheme.Step);
        double Curvature(LocalTerm term, Func<double, double> at) =>
            term.IsSmooth ? Math.Abs(at(x - offset) - 2 * at(x) + at(x + offset)) / (offset * offset) : 0;

        LocalTerm own = chain.Cost.Sites[site];
        double stiffness = Curvature(own, z => own.At(t, z));
        if (site > 0 && chain.Cost.Bonds[site - 1] is var before)
            stiffness += 2 * Curvature(before, z => before.At(t, Place(pilot, site - 1, time), z));
        if (site + 1 < chain.Dimension && chain.Cost.Bonds[site] is var after)
            stiffness += 2 * Curvature(after, z => after.At(t, z, Place(pilot, site + 1, time)));
        return stiffness;
    }
}
