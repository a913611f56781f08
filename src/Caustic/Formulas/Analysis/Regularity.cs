namespace Caustic.Formulas.Analysis;

/// <summary>
/// Whether and where a formula is smooth. <see cref="RoughnessOf"/> is the only list of the rough operations.
/// Every answer errs on the rough side.
/// </summary>
internal static class Regularity
{
    private const Roughness Discontinuous = Roughness.Jump | Roughness.Wall;

    /// <summary>What the node's own operation may do, whatever its arguments do.</summary>
    public static Roughness RoughnessOf(Expr node) => node.Op switch
    {
        Op.Abs or Op.Min or Op.Max => Roughness.Kink,

        // Their derivatives are unbounded at the ends of their domains.
        Op.Asin or Op.Acos or Op.Acosh => Roughness.Kink,

        // A user cannot write floor. It only folds x into the box, for a formula whose two ends meet.
        Op.Floor => Roughness.Kink,

        // atan2 jumps by 2π across its branch cut.
        Op.Sign or Op.Atan2 => Roughness.Jump,
        Op.Where => Roughness.Jump | Roughness.Piecewise,
        Op.Opaque => (node.Function!.MayJump ? Roughness.Jump : Roughness.Kink) | Roughness.Piecewise,
        Op.Log => Bounds.IsPositive(node.Args[0]) ? Roughness.Smooth : Roughness.Wall,
        Op.Power => RoughnessOfPower(node.Args[0], node.Args[1]),
        _ => Roughness.Smooth,
    };

    /// <summary>True only if the formula certainly has no kink, jump or wall.</summary>
    public static bool IsSmooth(this Expr formula) =>
        !formula.Nodes().Exists(node => Is(node, Roughness.Kink | Discontinuous));

    /// <summary>
    /// Whether the formula may jump or end at a wall, so that its gradient does not tell all of its change.
    /// </summary>
    public static bool MayJump(this Expr formula) => formula.Nodes().Exists(node => Is(node, Discontinuous));

    /// <summary>
    /// As <see cref="MayJump(Expr)"/>, counting only the parts in which these kinds of variable occur.
    /// </summary>
    public static bool MayJump(this Expr formula, Kind kinds) =>
        formula.Nodes().Exists(node => node.Has(kinds) && Is(node, Discontinuous));

    /// <summary>Whether the formula may have a kink, even a rounded one, or worse, as one variable changes.</summary>
    public static bool MayHaveKinksIn(this Expr formula, Expr variable) =>
        formula.Nodes().Exists(node => node.MayContain(variable) && RoughnessOf(node) != Roughness.Smooth);

    /// <summary>Whether the formula has a <c>where</c>, samples or a delegate.</summary>
    public static bool IsPiecewise(this Expr formula) => formula.Nodes().Exists(node => Is(node, Roughness.Piecewise));

    /// <summary>How many distinct <c>where</c>s the formula has.</summary>
    public static int BranchCount(this Expr formula) => formula.Nodes().Count(node => node.Op == Op.Where);

    /// <summary>Formulas whose signs change where this one passes from one of its branches to another.</summary>
    public static IEnumerable<Expr> SwitchingFunctions(this Expr formula)
    {
        foreach (Expr node in formula.Nodes())
        {
            if (node.Op is Op.Less or Op.LessOrEqual or Op.Min or Op.Max) yield return node.Args[0] - node.Args[1];
            if (node.Op is Op.Abs or Op.Sign) yield return node.Args[0];
        }
    }

    private static bool Is(Expr node, Roughness anyOf) => (RoughnessOf(node) & anyOf) != 0;

    private static Roughness RoughnessOfPower(Expr root, Expr exponent)
    {
        if (exponent.IsConstant && double.IsInteger(exponent.Value)) return Roughness.Smooth;
        if (!Bounds.IsPositive(root)) return Roughness.Kink;
        return exponent.IsConstant ? Roughness.RoundedKink : Roughness.Smooth;
    }
}
