using Caustic.Engines.Train.Chains;
using Caustic.Numerics.Optimization;

namespace Caustic.Engines.Train;

/// <summary>
/// The local minimum of S in a box, by L-BFGS. An axis with ends is taken as x = centre + radius·sin θ, which makes a
/// minimum on a face a smooth one, and each variable is scaled by its curvature at the start.
/// </summary>
/// <param name="Value">S there.</param>
/// <param name="Location">By site. A periodic coordinate is not brought back into the box.</param>
/// <param name="Slack">How far each coordinate may be from where the descent was heading.</param>
internal sealed record BoxDescent(double Value, double[] Location, double[] Slack)
{
    private const int MaxEvaluations = 600;

    /// <summary>A start on a face moves in by this fraction of a spacing, since θ has no slope there.</summary>
    private const double Inset = 0.01;

    /// <summary>From rounding: the relative change in S that a descent cannot see.</summary>
    private const double RelativeRounding = 1e-14;

    /// <summary>Empirical: the descent may stop with this many times its precision still to gain.</summary>
    private const double SlackFactor = 30;

    /// <summary>Null if the start is dark.</summary>
    /// <param name="sites">The box.</param>
    /// <param name="jetAt">S and ∇S; null at a dark point.</param>
    /// <param name="start">Near the minimum.</param>
    /// <param name="spacings">For each site, a length over which S stays bright.</param>
    /// <param name="precision">It stops when it expects to gain less than this.</param>
    public static BoxDescent? Of(
        Site[] sites, Func<double[], double[]?> jetAt, double[] start, double[] spacings, double precision)
    {
        double[] inside = [.. start.Select((x, i) => sites[i].IsPeriodic
            ? x
            : Math.Clamp(x, sites[i].Lower + Inset * spacings[i], sites[i].Upper - Inset * spacings[i]))];
        if (jetAt(inside) is not { } jet) return null;

        double[] curvatures = Curvatures(jetAt, inside, jet, spacings);
        var axes = new Variable[sites.Length];
        for (int i = 0; i < axes.Length; i++)
            axes[i] = Variable.Of(sites[i], inside[i], jet[1 + i], curvatures[i], precision);
        double[] Place(double[] z) => [.. z.Select((each, i) => axes[i].Coordinate(each))];

        var descent = new LBfgs(new double[axes.Length], scale: 1, precision);
        for (int evaluation = 0; evaluation < MaxEvaluations && !descent.Done; evaluation++)
        {
            double[] z = descent.Trial;
            double[]? at = evaluation == 0 ? jet : jetAt(Place(z));
            double[] gradient = [.. z.Select((each, i) => at is null ? 0 : at[1 + i] * axes[i].Slope(each))];
            descent.Tell(at?[0] ?? double.PositiveInfinity, gradient);
        }

        double slack = Math.Sqrt(2 * SlackFactor * (precision + RelativeRounding * Math.Abs(descent.Value)));
        double Moved(double z, int i, double by) => Math.Abs(axes[i].Coordinate(z + by) - axes[i].Coordinate(z));
        return new BoxDescent(descent.Value, Place(descent.Point),
            [.. descent.Point.Select((z, i) => Math.Max(Moved(z, i, slack), Moved(z, i, -slack)))]);
    }

    /// <summary>
    /// By differences of the gradient, with every third site moved at once, since far sites hardly meet.
    /// </summary>
    private static double[] Curvatures(Func<double[], double[]?> jetAt, double[] x, double[] jet, double[] spacings)
    {
        const int Stride = 3;
        const double Fraction = 0.01;
        var curvatures = new double[x.Length];
        for (int first = 0; first < Math.Min(Stride, x.Length); first++)
        {
            double[]? moved =
                jetAt([.. x.Select((each, i) => i % Stride == first ? each + Fraction * spacings[i] : each)]);
            for (int i = first; i < x.Length && moved is not null; i += Stride)
                curvatures[i] = Math.Abs(moved[1 + i] - jet[1 + i]) / (Fraction * spacings[i]);
        }
        return curvatures;
    }

    /// <summary>θ = Start + Scale·z; on a periodic axis x is radius·θ.</summary>
    private readonly record struct Variable(Site Site, double Start, double Scale)
    {
        private double Radius => Site.Length / 2;

        public static Variable Of(Site site, double x, double slope, double curvature, double precision)
        {
            // Along a flat axis, a whole turn counts as this many times the precision.
            const double Flatness = 1e6;
            double radius = site.Length / 2;
            double sine = site.IsPeriodic ? 0 : (x - site.Lower) / radius - 1;
            double inAngle = curvature * radius * radius * (1 - sine * sine) + Math.Abs(slope * radius * sine);
            double start = site.IsPeriodic ? x / radius : Math.Asin(sine);
            return new Variable(site, start, 1 / Math.Sqrt(inAngle + Flatness * precision));
        }

        public double Coordinate(double z) => Site.IsPeriodic
            ? Radius * (Start + Scale * z)
            : Site.Lower + Radius * (1 + Math.Sin(Start + Scale * z));

        public double Slope(double z) => Radius * Scale * (Site.IsPeriodic ? 1 : Math.Cos(Start + Scale * z));
    }
}
