using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Evaluation;
using Caustic.Formulas.Intervals;
using Caustic.Numerics.Intervals;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>What a detail looks like from afar, which decides what a coarse run makes of it.</summary>
internal enum DetailShape
{
    /// <summary>It only rises, or only falls. Any grid sees it, if only as a jump.</summary>
    Layer,

    /// <summary>One well, peak or thin piece, which can hide between two nodes or two steps.</summary>
    Isolated,

    /// <summary>Many of them, which nodes can alias.</summary>
    Ripple,
}

/// <summary>A <see cref="Detail"/> of S0 or V, with its shape.</summary>
/// <param name="Axis">The place of its variable.</param>
/// <param name="Width">As in <see cref="Detail"/>.</param>
/// <param name="Height">How much the formula changes across it.</param>
/// <param name="Location">A point of it; NaN in each variable that it does not depend on.</param>
/// <param name="Shape">Along that axis.</param>
internal sealed record FineDetail(int Axis, double Width, double Height, double[] Location, DetailShape Shape)
{
    /// <summary>The shape is read off a line of so many widths on each side, with so many samples to a width.</summary>
    private const int ProfileWidths = 20;
    private const int SamplesPerWidth = 4;

    /// <summary>A well with a rim turns three times. A wave turns twelve times along that line.</summary>
    private const int MaxIsolatedTurns = 3;
    private const int MaxTurnsOfRays = 10;

    /// <summary>As in <see cref="Detail"/>.</summary>
    public bool IsPiece { get; private init; }

    /// <summary>The details of each term that is not plain, and those that the switches of two terms make.</summary>
    /// <param name="formula">What is read.</param>
    /// <param name="variables">All that it may have.</param>
    /// <param name="box">The range of each.</param>
    /// <param name="lengths">The length over which the first run spreads its samples of each.</param>
    /// <param name="negligible">A detail that is lower than this is left out.</param>
    public static List<FineDetail> Of(
        Expr formula, Expr[] variables, Interval[] box, double[] lengths, double negligible)
    {
        List<Expr> parts = [.. formula.Terms.Where(term => !Bandwidth.IsPlain(term, variables, lengths))];
        List<Expr> rough = parts.FindAll(term => !term.IsSmooth());
        if (rough.Count > 1) parts.Add(Algebra.Sum(rough));

        var details = new List<FineDetail>();
        foreach (Expr part in parts)
        {
            foreach (Detail detail in FormulaScales.Of(part, variables, box, negligible).Details)
            {
                FineDetail shaped = Shaped(detail, part, variables, box, negligible);
                if (shaped.Height > negligible && !details.Exists(shaped.IsSameAs)) details.Add(shaped);
            }
        }
        return details;
    }

    private bool IsSameAs(FineDetail other) =>
        Axis == other.Axis && Width == other.Width && Location.SequenceEqual(other.Location);

    private static FineDetail Shaped(Detail detail, Expr part, Expr[] variables, Interval[] box, double negligible)
    {
        double[] profile = Profile(detail, part, variables, box[detail.Axis]);
        DetailShape shape = Turns(profile, negligible) switch
        {
            0 => DetailShape.Layer,
            <= MaxIsolatedTurns => DetailShape.Isolated,

            // The rays of cos(n·atan2(y, x)) are fine only where they meet, which is one place.
            <= MaxTurnsOfRays when part.Nodes().Exists(node => node.Op == Op.Atan2) => DetailShape.Isolated,
            _ => DetailShape.Ripple,
        };

        // Samples have a spacing, but no place of their own where the profile would tell of them all.
        bool isSampled = part.Nodes().Exists(node => node.Op == Op.Opaque);
        if (isSampled) return new FineDetail(detail.Axis, detail.Width, detail.Height, [], DetailShape.Layer);

        double height = profile.Length == 0 ? 0 : profile.Max() - profile.Min();
        double[] location = [.. detail.Location.Select((x, k) => part.MayContain(variables[k]) ? x : double.NaN)];
        return new FineDetail(detail.Axis, detail.Width, height, location, shape) { IsPiece = detail.IsPiece };
    }

    /// <summary>The formula along the detail's axis, wherever it is defined.</summary>
    private static double[] Profile(Detail detail, Expr part, Expr[] variables, Interval range)
    {
        const int Middle = ProfileWidths * SamplesPerWidth, Count = 2 * Middle + 1;

        double[][] points = Array.ConvertAll(detail.Location, x => Enumerable.Repeat(x, Count).ToArray());
        double[] along = points[detail.Axis];
        for (int i = 0; i < Count; i++)
            along[i] = Math.Clamp(along[i] + (i - Middle) * detail.Width / SamplesPerWidth, range.Lower, range.Upper);
        return Array.FindAll(new Tape([part], variables).Evaluate(points, Count)[0], value => !double.IsNaN(value));
    }

    /// <summary>How often a sequence turns back by more than a negligible amount.</summary>
    private static int Turns(double[] values, double negligible)
    {
        int turns = 0;
        int direction = 0;
        double extreme = values.FirstOrDefault();
        foreach (double value in values)
        {
            double change = value == extreme ? 0 : value - extreme;
            bool goesOn = Math.Sign(change) == direction;
            if (!goesOn && Math.Abs(change) <= negligible) continue;

            if (!goesOn && direction != 0) turns++;
            direction = Math.Sign(change);
            extreme = value;
        }
        return turns;
    }
}
