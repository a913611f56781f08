using System.Globalization;
using static Caustic.Formulas.Algebra;

namespace Caustic.Formulas.Syntax;

/// <summary>What the names in one formula mean: variables, constants, parameters and functions.</summary>
internal sealed class Vocabulary(Scope scope)
{
    private static readonly Dictionary<string, Op> Unary = new()
    {
        ["exp"] = Op.Exp,
        ["log"] = Op.Log,
        ["ln"] = Op.Log,
        ["erf"] = Op.Erf,
        ["abs"] = Op.Abs,
        ["sign"] = Op.Sign,
        ["sin"] = Op.Sin,
        ["cos"] = Op.Cos,
        ["tan"] = Op.Tan,
        ["asin"] = Op.Asin,
        ["acos"] = Op.Acos,
        ["atan"] = Op.Atan,
        ["sinh"] = Op.Sinh,
        ["cosh"] = Op.Cosh,
        ["tanh"] = Op.Tanh,
        ["asinh"] = Op.Asinh,
        ["acosh"] = Op.Acosh,
        ["atanh"] = Op.Atanh,
    };

    private static readonly string[] FunctionNames =
        [.. Unary.Keys, "sqrt", "atan2", "min", "max", "where", "norm", "sum", "dot", "matmul"];

    /// <summary>The bare coordinate names met in the innermost norm, sum, dot or matmul; null outside them.</summary>
    private HashSet<string>? bareNames;

    /// <summary>Whether a parameter with this name would hide a variable, a constant or a function.</summary>
    public static bool IsReserved(string name, int dimension) =>
        name is "t" or "x" or "p" or "v" or "xi" or "pi" or "e" or "inf" || FunctionNames.Contains(name)
        || (name == "y" && dimension is 2 or 3) || (name == "z" && dimension == 3) || Component(name) is not null;

    /// <summary>Applies a function element by element; a scalar stands for a vector of equal elements.</summary>
    public static Tensor Map(IReadOnlyList<Tensor> operands, Func<Expr[], Expr> function)
    {
        int[] shape = operands.FirstOrDefault(operand => operand.Shape.Length > 0)?.Shape ?? [];
        if (operands.FirstOrDefault(operand => operand.Shape.Length > 0 && !operand.Shape.SequenceEqual(shape)) is { } odd)
            throw new FormulaException($"Arrays of {Size(shape)} and {Size(odd.Shape)} elements meet. Give them the same size.");
        var items = new Expr[shape.Aggregate(1, (count, length) => count * length)];
        for (int i = 0; i < items.Length; i++)
            items[i] = function([.. operands.Select(operand => operand.Items[operand.Shape.Length > 0 ? i : 0])]);
        return new Tensor(shape, items);
    }

    public static Tensor Join(List<Tensor> elements) => elements.TrueForAll(element => element.Items.Length == 1)
        ? Tensor.Vector([.. elements.Select(element => element.Items[0])])
        : throw new FormulaException("The elements of [ , ] must be numbers. Inside norm, sum or dot a bare x is a vector: write x1.");

    public Tensor Lookup(string name)
    {
        if (scope.Names.TryGetValue(name, out Tensor? named)) return named;
        int d = scope.Dimension;
        if (name is "x" or "y" or "z") bareNames?.Add(name);
        switch (name)
        {
            case "pi": return (Expr)Math.PI;
            case "e": return (Expr)Math.E;
            case "inf": return (Expr)double.PositiveInfinity;
            case "t": return Variable(name, Kind.T, 0);
            case "xi": return Variable(name, Kind.Xi, 0);
            case "y" or "z" when d <= 3: return Variable(name, Kind.X, name == "y" ? 1 : 2);
            case "x" or "p" or "v":
                Expr first = Variable(name, KindOf(name[0]), 0);
                if (bareNames is not null) return Tensor.Vector(Expr.Vector(first.Uses, d));
                if (d == 1 || (name == "x" && d <= 3)) return first;
                throw new FormulaException($"In {d} dimensions '{name}' is a vector. Write {name}1 … {name}{d}, or norm({name}).");
        }
        if (Component(name) is { } number) return Variable(name, KindOf(name[0]), number - 1);
        if (FunctionNames.Contains(name)) throw new FormulaException($"'{name}' is a function. Write {name}( ).");
        throw Unknown("name", name, [.. scope.Names.Keys, .. VariableNames(), "pi", "e", "inf"], " A number can be named in [parameters].");
    }

    public Tensor Call(string name, Func<List<Tensor>> readArguments)
    {
        if (name.StartsWith("arc", StringComparison.Ordinal) && FunctionNames.Contains("a" + name[3..])) name = "a" + name[3..];
        if (!FunctionNames.Contains(name))
        {
            throw scope.Names.ContainsKey(name) || IsReserved(name, scope.Dimension)
                ? new FormulaException($"'{name}' is not a function. For a product write {name}*( ); data need no arguments.")
                : Unknown("function", name, FunctionNames, "");
        }
        List<Tensor> args = name is "norm" or "sum" or "dot" or "matmul" ? ReadVectors(name, readArguments) : readArguments();
        int arity = name is "min" or "max" ? Math.Max(2, args.Count) : name is "atan2" or "dot" or "matmul" ? 2 : 1;
        if (args.Count != arity)
        {
            throw new FormulaException($"{name} takes {(arity == 1 ? "one argument" : "two arguments")}, but has {args.Count}. "
                + "A decimal needs a point, not a comma.");
        }
        return name switch
        {
            "norm" => Norm(args[0].Items),
            "sum" => Sum(args[0].Items),
            "dot" => Sum(Map(args, Product).Items),
            "matmul" => Multiply(args[0], args[1]),
            "sqrt" => Map(args, a => Sqrt(a[0])),
            "atan2" => Map(args, a => Apply(Op.Atan2, a)),
            "min" or "max" => Map(args, a => Extreme(name == "min" ? Op.Min : Op.Max, a)),
            _ => Map(args, a => Apply(Unary[name], a)),
        };
    }

    /// <summary>As a balanced tree, so that a long list does not make a deep formula.</summary>
    private static Expr Extreme(Op op, Expr[] a) =>
        a is [var only] ? only : Apply(op, Extreme(op, a[..(a.Length / 2)]), Extreme(op, a[(a.Length / 2)..]));

    private List<Tensor> ReadVectors(string function, Func<List<Tensor>> readArguments)
    {
        HashSet<string>? outer = bareNames;
        bareNames = [];
        List<Tensor> args = readArguments();
        if (bareNames.Contains("x") && bareNames.Count > 1)
            throw new FormulaException($"Inside {function}( ) a bare x is the whole vector, so it cannot stand beside y or z. Write x1.");
        bareNames = outer;
        return args;
    }

    private static Tensor Multiply(Tensor matrix, Tensor vector) =>
        matrix.Shape is [var rows, var columns] && columns == vector.Items.Length
        ? Tensor.Vector([.. Enumerable.Range(0, rows)
            .Select(row => Dot(matrix.Items[(row * columns)..((row + 1) * columns)], vector.Items))])
        : throw new FormulaException($"matmul needs a matrix with {vector.Items.Length} columns first, "
            + $"but has {Size(matrix.Shape)} elements.");

    private Expr Variable(string name, Kind kind, int index)
    {
        if ((scope.Variables & kind) == 0)
        {
            throw new FormulaException($"'{name}' has no meaning here. This formula may use "
                + $"{(scope.Variables == Kind.None ? "" : scope.Variables.ToString().ToLowerInvariant() + ", ")}numbers and parameters.");
        }
        return index == 0 || (index > 0 && index < scope.Dimension)
            ? Expr.Variable(kind, index)
            : throw new FormulaException($"There is no '{name}': the domain's axes are numbered 1 to {scope.Dimension}.");
    }

    private IEnumerable<string> VariableNames()
    {
        if (scope.Variables.HasFlag(Kind.T)) yield return "t";
        if (scope.Variables.HasFlag(Kind.Xi)) yield return "xi";
        foreach (char letter in "xpv".Where(letter => scope.Variables.HasFlag(KindOf(letter))))
        {
            yield return $"{letter}";
            for (int k = 1; k <= scope.Dimension; k++) yield return $"{letter}{k}";
        }
    }

    private static FormulaException Unknown(string what, string name, string[] known, string remedy)
    {
        string last = name[(name.LastIndexOf('.') + 1)..];
        if (last != name && last is "npy" or "csv" or "txt")
            return new($"'{name}' looks like a file. Write {{ file = \"{name}\" }}; a formula takes its arrays from [data].");
        return new(last != name && last.Length > 0
            ? $"Unknown {what} '{name}': formulas take no module prefix. Write {Spelling.Nearest(last, known)}."
            : $"Unknown {what} '{name}'; the nearest is '{Spelling.Nearest(name, known)}'.{remedy}");
    }

    private static int? Component(string name) =>
        name is ['x' or 'p' or 'v', _, ..] && int.TryParse(name.AsSpan(1), NumberStyles.None, CultureInfo.InvariantCulture, out int number)
            && number > 0 ? number : null;

    private static Kind KindOf(char letter) => letter == 'x' ? Kind.X : letter == 'p' ? Kind.P : Kind.V;
    private static string Size(int[] shape) => shape.Length == 0 ? "1" : string.Join("×", shape);
}
