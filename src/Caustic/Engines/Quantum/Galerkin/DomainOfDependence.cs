using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Formulas.Intervals;
using Caustic.Models;
using Caustic.Numerics.Intervals;

namespace Caustic.Engines.Quantum.Galerkin;

/// <summary>
/// How far along open axes the data count. By the Feynman-Kac formula, u is a mean over the paths of
/// dX = drift·ds + √(2·diffusion)·dW, which run back from the final time. So the faces of a box that holds them move
/// with the drift, and spread with the diffusion.
/// </summary>
internal sealed class DomainOfDependence
{
    /// <summary>Empirical: diffusion carries u by this many times √(Dt).</summary>
    private const double DiffusionLengths = 4;

    /// <summary>Empirical: the steps in which the faces move, and the boxes beyond which none is followed.</summary>
    private const int Steps = 256, MaxReach = 1 << 16;

    private const int MaxPadding = 64;

    private readonly Model model;
    private readonly ParabolicTerms terms;
    private readonly TermRanges ranges;
    private readonly int[] openAxes;

    /// <summary>The box, widened to hold the report's points.</summary>
    private readonly Interval[] asked;

    public DomainOfDependence(Model model)
    {
        this.model = model;
        terms = GalerkinScheme.TermsOf(model);
        ranges = new TermRanges(model.Time);
        openAxes = [.. Enumerable.Range(0, model.Dimension).Where(k => model.Domain.BoundaryOf(k) == Boundary.Open)];

        asked = model.Domain.Box;
        foreach (int k in openAxes)
            asked[k] = model.Points.Aggregate(asked[k], (hull, x) => Interval.Hull(hull, x[k]));
    }

    /// <summary>The boxes that an open axis must span, so that it holds the points and all that reaches them.</summary>
    /// <param name="negligible">A change in u that may be left out.</param>
    public int Padding(double negligible)
    {
        if (openAxes.Length == 0) return Resolution.MinPadding;

        Interval[] reach = Reach();
        double growth = Math.Exp(model.Time * Math.Max(0, ranges.Greatest(terms.Reaction, model.Domain.Box)));
        bool HasData(Interval[] box) => ranges.Exceeds(terms.Initial, box, negligible / growth)
            || ranges.Exceeds(terms.Source, box, negligible / growth / model.Time);

        bool IsEnough(int padding, int k)
        {
            Interval kept = Fade.Kept(model.Domain.Box[k], padding);
            bool HasDataBetween(double from, double to) =>
                from < to && HasData([.. reach[..k], new(from, to), .. reach[(k + 1)..]]);
            return kept.Contains(asked[k].Lower) && kept.Contains(asked[k].Upper)
                && !HasDataBetween(reach[k].Lower, kept.Lower) && !HasDataBetween(kept.Upper, reach[k].Upper);
        }

        for (int padding = Resolution.MinPadding; padding <= MaxPadding; padding *= 2)
        {
            if (openAxes.All(k => IsEnough(padding, k))) return padding;
        }
        throw new ProblemException("domain.boundary",
            $"Along an open axis, a point or the data that it depends on lie about {MaxPadding / 4} boxes away or "
            + "more. Widen the box, give the axis walls, or give a shorter time.");
    }

    /// <summary>The hull of all the places of the moving box.</summary>
    private Interval[] Reach()
    {
        Func<Interval[], Interval>[] drifts = Array.ConvertAll(terms.Drift, RangeOf);
        Func<Interval[], Interval>[] diffusions = [.. drifts.Select((_, k) => RangeOf(terms.DiffusionAlong(k)))];
        Interval[] moving = [.. asked], hull = [.. asked];
        for (int step = 0; step < Steps; step++)
        {
            double from = model.Time * step / Steps, to = model.Time * (step + 1) / Steps;
            Interval[] before = [.. moving, new(model.Time - to, model.Time - from)];
            Interval Moved(int k, double face)
            {
                Interval[] onFace = [.. before[..k], face, .. before[(k + 1)..]];
                double spread = DiffusionLengths * Math.Sqrt(diffusions[k](onFace).Magnitude);
                double diffused = spread * (Math.Sqrt(to) - Math.Sqrt(from));
                return face + (to - from) * drifts[k](onFace) + new Interval(-diffused, diffused);
            }

            foreach (int k in openAxes)
            {
                // Where a formula is not defined the face stays, and sampling the formula then says so.
                Interval next = Interval.Hull(Moved(k, before[k].Lower), Moved(k, before[k].Upper));
                double furthest = MaxReach * asked[k].Width;
                var followed = new Interval(asked[k].Lower - furthest, asked[k].Upper + furthest);
                if (next.Intersect(followed) is { IsEmpty: false } within && !next.IsEmpty) moving[k] = within;
                hull[k] = Interval.Hull(hull[k], moving[k]);
            }
        }
        return hull;
    }

    /// <summary>Intervals miss no pulse. A delegate has none, so it is sampled.</summary>
    private Func<Interval[], Interval> RangeOf(Expr formula)
    {
        if (!IntervalTape.CanBound(formula))
            return box => new(-ranges.Greatest(-formula, box[..^1]), ranges.Greatest(formula, box[..^1]));

        IntervalTape tape = TermRanges.TapeOf(formula, model.Dimension);
        return box => tape.Evaluate(box);
    }
}
