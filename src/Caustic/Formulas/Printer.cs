using System.Globalization;

namespace Caustic.Formulas;

/// <summary>Writes a formula in the syntax that the parser reads.</summary>
internal static class Printer
{
    /// <summary>From the loosest binding to the tightest.</summary>
    private enum Precedence { Sum, Product, Power, Atom }

    public static string Print(Expr formula) => formula switch
    {
        { Op: Op.Constant } => Number(formula.Value),
        { Op: Op.Variable } => VariableName(formula),
        { Op: Op.Sum } => Join(" + ", Precedence.Sum, formula.Args).Replace("+ -", "- ", StringComparison.Ordinal),
        { Op: Op.Product, Args: [{ Value: -1 }, .. var rest] } => "-" + Join("*", Precedence.Product, rest),
        { Op: Op.Product or Op.Chain } => Join("*", Precedence.Product, formula.Args),
        { Op: Op.Power, Args: [var root, { Value: 0.5 }] } => $"sqrt({root})",
        { Op: Op.Power } => Join("^", Precedence.Atom, formula.Args),
        { Op: Op.Less or Op.LessOrEqual or Op.Equal } => $"where({Condition(formula)}, 1, 0)",
        { Op: Op.Where, Args: [var condition, var then, var otherwise] } =>
            $"where({Condition(condition)}, {then}, {otherwise})",
        _ => $"{FunctionName(formula)}({Join(", ", Precedence.Sum, formula.Args)})",
    };

    private static Precedence PrecedenceOf(Expr formula) => formula switch
    {
        { Op: Op.Sum } => Precedence.Sum,
        { Op: Op.Product or Op.Chain } or { Op: Op.Constant, Value: < 0 } => Precedence.Product,
        { Op: Op.Power } when !formula.Args[1].Is(0.5) => Precedence.Power,
        _ => Precedence.Atom,
    };

    private static string Join(string separator, Precedence needed, Expr[] operands) =>
        string.Join(separator, operands.Select(operand => Operand(operand, needed)));

    /// <summary>An operand that binds more loosely than its place needs is put in brackets.</summary>
    private static string Operand(Expr operand, Precedence needed) =>
        PrecedenceOf(operand) < needed ? $"({operand})" : Print(operand);

    private static string Condition(Expr condition) => condition.Op switch
    {
        Op.Less => Join(" < ", Precedence.Sum, condition.Args),
        Op.LessOrEqual => Join(" <= ", Precedence.Sum, condition.Args),
        Op.Equal => Join(" == ", Precedence.Sum, condition.Args),
        _ => $"{condition} != 0",
    };

    private static string Number(double value) => value == Math.PI
        ? "pi"
        : value.ToString(CultureInfo.InvariantCulture).Replace("Infinity", "inf", StringComparison.Ordinal);

    private static string VariableName(Expr variable)
    {
        if (variable.Name is { } name) return variable.Index == 0 ? name : $"{name}_{variable.Index}";

        string kind = variable.Uses.ToString().ToLowerInvariant();
        return variable.Has(Kind.T | Kind.Xi) ? kind : $"{kind}{variable.Index + 1}";
    }

    private static string FunctionName(Expr call) => call.Function?.Name ?? call.Op.ToString().ToLowerInvariant();
}
