namespace Caustic.Formulas.Analysis;

internal static class Regularity
{
    /// <summary>True only if the formula certainly has no kink or jump.</summary>
    public static bool IsSmooth(this Expr formula) => formula.Nodes().TrueForAll(node => node.Op switch
    {
        Op.Abs or Op.Sign or Op.Floor or Op.Min or Op.Max or Op.Where or Op.Opaque or Op.Atan2 or Op.Asin or Op.Acos or Op.Acosh => false,
        Op.Power => (node.Args[1].IsConstant && double.IsInteger(node.Args[1].Value)) || Range(node.Args[0]).Least > 0,
        Op.Log => Range(node.Args[0]).Least > 0,
        _ => true,
    });

    /// <summary>False only if the formula is certainly continuous.</summary>
    public static bool MayJump(this Expr formula) => formula.Nodes().Exists(node =>
        node.Op is Op.Sign or Op.Where or Op.Atan2 || (node.Op == Op.Opaque && node.Function!.MayJump));

    /// <summary>Bounds on a formula's values, which may be far from tight.</summary>
    private static (double Least, double Most) Range(Expr node)
    {
        const double Any = double.PositiveInfinity;
        switch (node)
        {
            case { Op: Op.Constant }:
                return (node.Value, node.Value);
            case { Op: Op.Sin or Op.Cos or Op.Tanh or Op.Erf }:
                return (-1, 1);
            case { Op: Op.Exp or Op.Cosh }:
                return (double.Epsilon, Any);
            case { Op: Op.Power, Args: [_, { IsConstant: true } exponent] } when !double.IsOddInteger(exponent.Value):
                return (0, Any);
            case { Op: Op.Sum }:
                return node.Args.Select(Range).Aggregate((a, b) => (a.Least + b.Least, a.Most + b.Most));
            case { Op: Op.Product }:
                return node.Args.Select(Range).Aggregate((a, b) =>
                {
                    double[] corners = [a.Least * b.Least, a.Least * b.Most, a.Most * b.Least, a.Most * b.Most];
                    corners = Array.ConvertAll(corners, corner => double.IsNaN(corner) ? 0 : corner);
                    return (corners.Min(), corners.Max());
                });
            default:
                return (-Any, Any);
        }
    }
}
