using Caustic.Formulas;
using Caustic.Models.Data;
using static Caustic.Formulas.Algebra;

namespace Caustic.Engines.Grids.Obstacles;

/// <summary>
/// Interval arithmetic along a segment, as formulas in its start x and its end v. The bounds are exact for parts of degree
/// up to two, so one evaluation settles a disc or a slanted wall.
/// </summary>
/// <param name="resolution">A function that cannot be bounded, such as a delegate, is sampled on segments this short.</param>
internal sealed class SegmentEnclosure(double resolution)
{
    private readonly Dictionary<Expr, (Expr, Expr)> done = [];

    /// <summary>A formula in x, a share of the way along the segment.</summary>
    public static Expr Along(Expr formula, Expr share) => formula.Substitute(Kind.X, k => (1 - share) * Expr.X(k) + share * Expr.V(k));

    public (Expr Low, Expr High) Of(Expr formula) => done.TryGetValue(formula, out var known) ? known : done[formula] = Bound(formula);

    private (Expr Low, Expr High) Bound(Expr node)
    {
        if (node.Degree(Kind.X) <= 2) return Polynomial(node);
        var (a, b) = (Of(node.Args[0]), Of(node.Args[^1]));
        switch (node.Op)
        {
            case Op.Sum:
                Expr polynomial = Sum(node.Args.Where(term => term.Degree(Kind.X) <= 2));
                (Expr Low, Expr High)[] parts = [Of(polynomial), .. node.Args.Where(term => term.Degree(Kind.X) > 2).Select(Of)];
                return (Sum(parts.Select(part => part.Low)), Sum(parts.Select(part => part.High)));
            case Op.Product:
                return node.Args.Select(Of).Aggregate(Times);
            case Op.Power when node.Args[1].IsConstant:
                return Raised(a, node.Args[1].Value);
            case Op.Exp or Op.Log or Op.Erf or Op.Asin or Op.Atan or Op.Sinh or Op.Tanh or Op.Asinh or Op.Acosh or Op.Atanh
                or Op.Sign or Op.Floor:
                return (Apply(node.Op, a.Low), Apply(node.Op, a.High));
            case Op.Abs:
                return Size(a);
            case Op.Sin or Op.Cos:
                var (low, high) = Hull(Apply(node.Op, a.Low), Apply(node.Op, a.High));
                Expr bulge = Power(a.High - a.Low, 2) / 8;
                return (Max(low - bulge, -1), Min(high + bulge, 1));
            case Op.Min or Op.Max:
                return (Apply(node.Op, a.Low, b.Low), Apply(node.Op, a.High, b.High));
            case Op.Less or Op.LessOrEqual:
                return (Apply(node.Op, a.High, b.Low), Apply(node.Op, a.Low, b.High));
            case Op.Where:
                var then = Of(node.Args[1]);
                return (Where(a.Low, then.Low, Where(a.High, Min(then.Low, b.Low), b.Low)),
                    Where(a.Low, then.High, Where(a.High, Max(then.High, b.High), b.High)));
            case Op.Opaque when node.Function is SampledFunction { ContinuesLinearly: false } samples:
                bool straight = Array.TrueForAll(node.Args, arg => arg.Degree(Kind.X) <= 1);
                Expr[] ends = straight
                    ? [.. node.Args, .. node.Args.Select(arg => Along(arg, 1))]
                    : [.. node.Args.Select(arg => Of(arg).Low), .. node.Args.Select(arg => Of(arg).High)];
                return (Call(new SampledBound(samples, 1, straight), ends), Call(new SampledBound(samples, -1, straight), ends));
            default:
                return Sampled(node);
        }
    }

    private static (Expr Low, Expr High) Polynomial(Expr node)
    {
        if (!node.Has(Kind.X)) return (node, node);
        Expr end = Along(node, 1);
        if (node.Degree(Kind.X) == 1) return Hull(node, end);
        Expr bend = 2 * (node + end - 2 * Along(node, 0.5));
        Expr vertex = Apply(Op.Chain, bend + node - end, 0.5 / bend);
        return Hull(node, end, Along(node, Min(Max(vertex, 0), 1)));
    }

    private (Expr Low, Expr High) Sampled(Expr node)
    {
        var (low, high) = Hull(node, Along(node, 0.5), Along(node, 1));
        Expr isShort = Apply(Op.LessOrEqual, Norm([.. node.Indices(Kind.X).Select(k => Expr.V(k) - Expr.X(k))]), resolution);
        return (Where(isShort, low, double.NegativeInfinity), Where(isShort, high, double.PositiveInfinity));
    }

    private static (Expr Low, Expr High) Times((Expr Low, Expr High) a, (Expr Low, Expr High) b) => a.Low.IsConstant && a.Low.Equals(a.High)
        ? a.Low.Value > 0 ? (a.Low * b.Low, a.Low * b.High) : (a.Low * b.High, a.Low * b.Low)
        : Hull(a.Low * b.Low, a.Low * b.High, a.High * b.Low, a.High * b.High);

    private static (Expr Low, Expr High) Raised((Expr Low, Expr High) root, double exponent)
    {
        var (low, high) = double.IsEvenInteger(exponent) ? Size(root) : double.IsInteger(exponent) ? root : (Max(root.Low, 0), root.High);
        if (exponent > 0) return (Power(low, exponent), Power(high, exponent));
        Expr noPole = Apply(Op.LessOrEqual, 0, low * high);
        return (Where(noPole, Power(high, exponent), double.NegativeInfinity),
            Where(noPole, Power(low, exponent), double.PositiveInfinity));
    }

    private static (Expr Low, Expr High) Size((Expr Low, Expr High) a) => (Max(Max(a.Low, -a.High), 0), Max(-a.Low, a.High));
    private static (Expr Low, Expr High) Hull(params Expr[] values) => (values.Aggregate(Min), values.Aggregate(Max));
    private static Expr Min(Expr a, Expr b) => Apply(Op.Min, a, b);
    private static Expr Max(Expr a, Expr b) => Apply(Op.Max, a, b);
}
