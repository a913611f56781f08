using static Caustic.Formulas.Algebra;

namespace Caustic.Formulas.Differentiation;

/// <summary>Reverse-mode derivatives: a whole gradient is only a few times the size of its formula, in any dimension.</summary>
internal static class ReverseMode
{
    /// <summary>
    /// The derivatives by each variable. They are not in normal form, which would undo the sharing, and are meant for a tape.
    /// </summary>
    public static Expr[] ReverseGradient(this Expr formula, Expr[] variables)
    {
        Kind wanted = variables.Aggregate(Kind.None, (kinds, variable) => kinds | variable.Uses);
        var shares = new Dictionary<Expr, List<Expr>> { [formula] = [Expr.One] };
        void Give(Expr node, Expr share)
        {
            if (!node.Has(wanted)) return;
            if (shares.TryGetValue(node, out List<Expr>? known)) known.Add(share);
            else shares[node] = [share];
        }

        foreach (Expr node in Enumerable.Reverse(formula.Nodes()))
        {
            if (node.Args.Length == 0 || !shares.TryGetValue(node, out List<Expr>? received)) continue;
            Expr adjoint = Gather(received);
            if (node.Op == Op.Sum)
                foreach (Expr term in node.Args) Give(term, adjoint);
            else
                foreach (var (argument, partial) in Partials(node, wanted)) Give(argument, Times(adjoint, partial));
        }
        return Array.ConvertAll(variables, variable =>
            shares.TryGetValue(variable, out List<Expr>? received) ? Gather(received) : Expr.Zero);
    }

    /// <summary>The derivative of a node by each of its arguments alone, found by standing a variable in for each.</summary>
    private static IEnumerable<(Expr Argument, Expr Partial)> Partials(Expr node, Kind wanted)
    {
        if (node is { Op: Op.Product, Args: [{ IsConstant: true } factor, var only] }) return [(only, factor)];
        if (node is { Op: Op.Power, Args: [{ Op: Op.Variable } root, { IsConstant: true, Value: >= 1 } n] })
            return [(root, n * Power(root, n.Value - 1))];
        Expr[] holders = [.. node.Args.Select((argument, i) => argument.IsConstant ? argument : Expr.Variable(Kind.Xi, i))];
        var shape = new Expr(node.Op, holders, function: node.Function);
        return Enumerable.Range(0, holders.Length).Where(i => node.Args[i].Has(wanted))
            .Select(i => (Argument: node.Args[i], Partial: shape.Derivative(holders[i]).Substitute(Kind.Xi, j => node.Args[j])))
            .Where(pair => !pair.Partial.Is(0));
    }

    /// <summary>A branch that is not taken has an adjoint of 0, which must hide whatever its partial is.</summary>
    private static Expr Times(Expr adjoint, Expr partial) =>
        partial.Is(1) ? adjoint
        : adjoint.IsConstant ? adjoint * partial
        : partial.IsConstant ? new Expr(Op.Product, [partial, adjoint])
        : new Expr(Op.Chain, [adjoint, partial]);

    private static Expr Gather(List<Expr> shares)
    {
        Expr constant = Sum(shares.FindAll(share => share.IsConstant));
        List<Expr> terms = shares.FindAll(share => !share.IsConstant);
        if (!constant.Is(0) || terms.Count == 0) terms.Add(constant);
        return terms is [var only] ? only : new Expr(Op.Sum, [.. terms]);
    }
}
