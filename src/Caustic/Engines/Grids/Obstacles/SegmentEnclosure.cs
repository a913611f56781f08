using Caustic.Formulas;
using Caustic.Models.Data;
using static Caustic.Engines.Grids.Obstacles.Segments;
using static Caustic.Formulas.Algebra;

namespace Caustic.Engines.Grids.Obstacles;

/// <summary>Formulas that bound another from below and from above.</summary>
internal readonly record struct Enclosure(Expr Low, Expr High);

/// <summary>
/// Interval arithmetic along a segment, as formulas in its start x and its end. The bounds are exact
/// for parts of degree up to two, so one evaluation settles a disc or a slanted wall.
/// </summary>
/// <param name="resolution">
/// A function that cannot be bounded, such as a delegate, is sampled on segments this short.
/// </param>
internal sealed class SegmentEnclosure(double resolution)
{
    private readonly Dictionary<Expr, Enclosure> known = [];

    public Enclosure Of(Expr formula)
    {
        if (known.TryGetValue(formula, out Enclosure enclosure)) return enclosure;
        enclosure = IsQuadratic(formula) ? OfQuadratic(formula) : OfOperation(formula);
        known[formula] = enclosure;
        return enclosure;
    }

    private Enclosure OfOperation(Expr node)
    {
        Enclosure first = Of(node.Args[0]);
        Enclosure last = Of(node.Args[^1]);
        return node.Op switch
        {
            Op.Sum => OfSum(node.Args),
            Op.Product => node.Args.Select(Of).Aggregate(OfProduct),
            Op.Power when node.Args[1].IsConstant => OfPower(first, node.Args[1].Value),
            Op.Abs => OfAbs(first),
            Op.Cosh => new(Apply(Op.Cosh, OfAbs(first).Low), Apply(Op.Cosh, OfAbs(first).High)),
            Op.Sin or Op.Cos => OfWave(node.Op, first),
            Op.Min or Op.Max => new(Apply(node.Op, first.Low, last.Low), Apply(node.Op, first.High, last.High)),
            Op.Less or Op.LessOrEqual =>
                new(Apply(node.Op, first.High, last.Low), Apply(node.Op, first.Low, last.High)),
            Op.Where => OfWhere(first, Of(node.Args[1]), last),
            Op.Opaque when node.Function is SampledFunction { ContinuesLinearly: false } samples =>
                OfArray(samples, node.Args),
            _ when NeverFalls(node.Op) => new(Apply(node.Op, first.Low), Apply(node.Op, first.High)),
            _ => BySampling(node),
        };
    }

    private static bool IsQuadratic(Expr node) => node.Degree(Kind.X) <= 2;

    private static bool NeverFalls(Op op) =>
        op is Op.Exp or Op.Log or Op.Erf or Op.Asin or Op.Atan or Op.Sinh or Op.Tanh or Op.Asinh or Op.Acosh
            or Op.Atanh or Op.Sign or Op.Floor;

    /// <summary>A parabola in the fraction s of the segment has its extremes at its ends and its vertex.</summary>
    private static Enclosure OfQuadratic(Expr node)
    {
        if (!node.Has(Kind.X)) return new(node, node);
        Expr atEnd = Along(node, 1);
        if (node.Degree(Kind.X) == 1) return Hull(node, atEnd);

        // With a for the coefficient of s², the vertex is at (a + f(0) − f(1)) / 2a. Chain makes 0/0 zero.
        Expr leading = 2 * (node + atEnd - 2 * Along(node, 0.5));
        Expr vertex = Apply(Op.Chain, leading + node - atEnd, 0.5 / leading);
        return Hull(node, atEnd, Along(node, Min(Max(vertex, 0), 1)));
    }

    /// <summary>The terms of degree up to two are bounded together, which is exact.</summary>
    private Enclosure OfSum(Expr[] terms)
    {
        Expr quadratic = Sum(terms.Where(IsQuadratic));
        Enclosure[] parts = [Of(quadratic), .. terms.Where(term => !IsQuadratic(term)).Select(Of)];
        return new(Sum(parts.Select(part => part.Low)), Sum(parts.Select(part => part.High)));
    }

    private static Enclosure OfProduct(Enclosure a, Enclosure b)
    {
        bool isNumber = a.Low.IsConstant && a.Low.Equals(a.High);
        if (!isNumber) return Hull(a.Low * b.Low, a.Low * b.High, a.High * b.Low, a.High * b.High);

        Expr factor = a.Low;
        return factor.Value > 0 ? new(factor * b.Low, factor * b.High) : new(factor * b.High, factor * b.Low);
    }

    private static Enclosure OfPower(Enclosure root, double exponent)
    {
        if (double.IsEvenInteger(exponent)) root = OfAbs(root);
        else if (!double.IsInteger(exponent)) root = root with { Low = Max(root.Low, 0) };
        if (exponent > 0) return new(Power(root.Low, exponent), Power(root.High, exponent));

        Expr hasNoPole = Apply(Op.LessOrEqual, 0, root.Low * root.High);
        return UnboundedUnless(hasNoPole, new(Power(root.High, exponent), Power(root.Low, exponent)));
    }

    private static Enclosure OfAbs(Enclosure a) => new(Max(Max(a.Low, -a.High), 0), Max(-a.Low, a.High));

    /// <summary>Since |f″| ≤ 1, a sine or cosine strays from its chord over a width w by at most w²/8.</summary>
    private static Enclosure OfWave(Op op, Enclosure angle)
    {
        Enclosure chord = Hull(Apply(op, angle.Low), Apply(op, angle.High));
        Expr bulge = Power(angle.High - angle.Low, 2) / 8;
        return new(Max(chord.Low - bulge, -1), Min(chord.High + bulge, 1));
    }

    /// <summary>A condition's lower bound says that it always holds, and its upper bound that it may.</summary>
    private static Enclosure OfWhere(Enclosure condition, Enclosure then, Enclosure otherwise)
    {
        Expr Choose(Expr ifAlways, Expr ifSometimes, Expr ifNever) =>
            Where(condition.Low, ifAlways, Where(condition.High, ifSometimes, ifNever));

        return new(
            Choose(then.Low, Min(then.Low, otherwise.Low), otherwise.Low),
            Choose(then.High, Max(then.High, otherwise.High), otherwise.High));
    }

    /// <summary>Linear arguments run along a segment of the array. Any others are only known to be in a box.</summary>
    private Enclosure OfArray(SampledFunction samples, Expr[] arguments)
    {
        bool isSegment = Array.TrueForAll(arguments, argument => argument.Degree(Kind.X) <= 1);
        Expr[] corners = isSegment
            ? [.. arguments, .. arguments.Select(argument => Along(argument, 1))]
            : [.. arguments.Select(argument => Of(argument).Low), .. arguments.Select(argument => Of(argument).High)];
        return new(
            Call(new SampledBound(samples, sign: 1, isSegment), corners),
            Call(new SampledBound(samples, sign: -1, isSegment), corners));
    }

    private Enclosure BySampling(Expr node)
    {
        Expr isShort = Apply(Op.LessOrEqual, Length(node.Indices(Kind.X)), resolution);
        return UnboundedUnless(isShort, Hull(node, Along(node, 0.5), Along(node, 1)));
    }

    private static Enclosure UnboundedUnless(Expr condition, Enclosure bounds) => new(
        Where(condition, bounds.Low, double.NegativeInfinity),
        Where(condition, bounds.High, double.PositiveInfinity));

    private static Enclosure Hull(params Expr[] values) => new(values.Aggregate(Min), values.Aggregate(Max));
    private static Expr Min(Expr a, Expr b) => Apply(Op.Min, a, b);
    private static Expr Max(Expr a, Expr b) => Apply(Op.Max, a, b);
}
