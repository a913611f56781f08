using System.Globalization;

namespace Caustic.Formulas;

/// <summary>Writes a formula in the syntax that the parser reads.</summary>
internal static class Printer
{
    private enum Binding { Sum, Product, Power, Atom }

    public static string Print(Expr formula) => Write(formula).Text;

    private static string Inside(Binding binding, Expr formula)
    {
        var (text, own) = Write(formula);
        return own < binding ? $"({text})" : text;
    }

    private static string Join(string separator, Binding binding, IEnumerable<Expr> args) =>
        string.Join(separator, args.Select(arg => Inside(binding, arg)));

    private static string Condition(Expr e) => e.Op switch
    {
        Op.Less => Join(" < ", Binding.Sum, e.Args),
        Op.LessOrEqual => Join(" <= ", Binding.Sum, e.Args),
        Op.Equal => Join(" == ", Binding.Sum, e.Args),
        _ => $"{e} != 0",
    };

    private static (string Text, Binding Binding) Write(Expr e) => e switch
    {
        { Op: Op.Constant, Value: Math.PI } => ("pi", Binding.Atom),
        { Op: Op.Constant } => (e.Value.ToString(CultureInfo.InvariantCulture).Replace("Infinity", "inf", StringComparison.Ordinal),
            e.Value < 0 ? Binding.Product : Binding.Atom),
        { Name: { } name } => (e.Index == 0 ? name : $"{name}_{e.Index}", Binding.Atom),
        { Op: Op.Variable } => (e.Uses.ToString().ToLowerInvariant() + (e.Has(Kind.T | Kind.Xi) ? "" : e.Index + 1), Binding.Atom),
        { Op: Op.Sum } => (Join(" + ", Binding.Sum, e.Args).Replace("+ -", "- ", StringComparison.Ordinal), Binding.Sum),
        { Op: Op.Product, Args: [{ Value: -1 }, .. var rest] } => ("-" + Join("*", Binding.Product, rest), Binding.Product),
        { Op: Op.Product or Op.Chain } => (Join("*", Binding.Product, e.Args), Binding.Product),
        { Op: Op.Power, Args: [var root, { Value: 0.5 }] } => ($"sqrt({root})", Binding.Atom),
        { Op: Op.Power } => (Join("^", Binding.Atom, e.Args), Binding.Power),
        { Op: Op.Less or Op.LessOrEqual or Op.Equal } => ($"where({Condition(e)}, 1, 0)", Binding.Atom),
        { Op: Op.Where } => ($"where({Condition(e.Args[0])}, {e.Args[1]}, {e.Args[2]})", Binding.Atom),
        _ => ($"{e.Function?.Name ?? e.Op.ToString().ToLowerInvariant()}({Join(", ", Binding.Sum, e.Args)})", Binding.Atom),
    };
}
