using static Caustic.Formulas.Algebra;

namespace Caustic.Formulas.Differentiation;

/// <summary>
/// Reverse-mode differentiation. A node's adjoint, the derivative of the formula by that node, is the sum over its
/// parents of their adjoints times their partial derivatives by it. A whole gradient is then only a few times the
/// size of its formula, in any dimension.
/// </summary>
internal static class ReverseMode
{
    /// <summary>
    /// The derivatives by each variable. They are meant for a tape: the normal form would undo their sharing.
    /// </summary>
    public static Expr[] ReverseGradient(this Expr formula, Expr[] variables)
    {
        Kind wanted = Expr.KindsIn(variables);
        var contributions = new Dictionary<Expr, List<Expr>> { [formula] = [Expr.One] };

        foreach (Expr node in Enumerable.Reverse(formula.Nodes()))
        {
            if (node.Args.Length == 0 || !contributions.TryGetValue(node, out List<Expr>? received)) continue;

            Expr adjoint = Total(received);
            if (node.Op == Op.Sum)
            {
                foreach (Expr term in node.Args) Contribute(term, adjoint);
            }
            else
            {
                foreach (var (argument, partial) in Partials(node, wanted))
                    Contribute(argument, Propagate(adjoint, partial));
            }
        }
        return Array.ConvertAll(variables, AdjointOf);

        void Contribute(Expr node, Expr contribution)
        {
            if (!node.Has(wanted)) return;
            if (contributions.TryGetValue(node, out List<Expr>? received)) received.Add(contribution);
            else contributions[node] = [contribution];
        }

        Expr AdjointOf(Expr variable) =>
            contributions.TryGetValue(variable, out List<Expr>? received) ? Total(received) : Expr.Zero;
    }

    /// <summary>The derivatives of a node by each of its arguments alone, leaving out those that are 0.</summary>
    private static List<(Expr Argument, Expr Partial)> Partials(Expr node, Kind wanted)
    {
        // The two commonest nodes of a long sum need no placeholders.
        if (node is { Op: Op.Product, Args: [{ IsConstant: true } factor, var only] }) return [(only, factor)];
        if (node is { Op: Op.Power, Args: [{ Op: Op.Variable } root, { IsConstant: true, Value: >= 1 } n] })
            return [(root, n * Power(root, n.Value - 1))];

        Expr[] args = node.Args;
        Expr[] placeholders = [.. args.Select((arg, i) => arg.IsConstant ? arg : Expr.Symbol("argument", i))];
        var operation = new Expr(node.Op, placeholders, function: node.Function);

        var partials = new List<(Expr, Expr)>();
        for (int i = 0; i < args.Length; i++)
        {
            if (!args[i].Has(wanted)) continue;
            Expr partial = operation.Derivative(placeholders[i]).Substitute(Kind.Symbol, j => args[j]);
            if (!partial.Is(0)) partials.Add((args[i], partial));
        }
        return partials;
    }

    /// <summary>adjoint·partial, unsimplified.</summary>
    private static Expr Propagate(Expr adjoint, Expr partial)
    {
        if (partial.Is(1)) return adjoint;
        if (adjoint.IsConstant) return adjoint * partial;
        if (partial.IsConstant) return new Expr(Op.Product, [partial, adjoint]);

        // A branch that is not taken has an adjoint of 0, which must hide even an infinite or undefined partial.
        return new Expr(Op.Chain, [adjoint, partial]);
    }

    /// <summary>The sum, unsimplified except that its constants are gathered at the end, where a tape looks.</summary>
    private static Expr Total(List<Expr> contributions)
    {
        Expr constant = Sum(contributions.FindAll(term => term.IsConstant));
        List<Expr> terms = contributions.FindAll(term => !term.IsConstant);
        if (!constant.Is(0) || terms.Count == 0) terms.Add(constant);
        return terms is [var only] ? only : new Expr(Op.Sum, [.. terms]);
    }
}
