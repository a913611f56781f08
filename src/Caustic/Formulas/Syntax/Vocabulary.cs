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

    /// <summary>
    /// The bare coordinate names met in the innermost norm, sum, dot or matmul, where x, p and v are whole vectors.
    /// It is null outside them.
    /// </summary>
    private HashSet<string>? bareNames = scope.IsOfVectors ? [] : null;

    /// <summary>Whether a parameter with this name would hide a variable, a constant or a function.</summary>
    public static bool IsReserved(string name, int dimension) => name switch
    {
        "t" or "x" or "p" or "v" or "xi" or "pi" or "e" or "inf" => true,
        "y" => dimension is 2 or 3,
        "z" => dimension == 3,
        _ => FunctionNames.Contains(name) || ComponentNumber(name) is not null,
    };

    /// <summary>Whether a name is the momentum's or the velocity's, which a control problem does not need.</summary>
    public static bool IsOfHamiltonian(string name) =>
        name is "p" or "v" || (name is ['p' or 'v', ..] && ComponentNumber(name) is not null);

    public Tensor Lookup(string name)
    {
        // A declared name hides a built-in one, but for the whole vector x.
        bool isWholeVector = name == "x" && bareNames is not null;
        if (!isWholeVector && scope.Names.TryGetValue(name, out Tensor? named))
        {
            if (name is "y" or "z" && named.Items[0].Has(Kind.X)) bareNames?.Add(name);
            return named;
        }
        if (name is "x" or "y" or "z") bareNames?.Add(name);

        switch (name)
        {
            case "pi": return (Expr)Math.PI;
            case "e": return (Expr)Math.E;
            case "inf": return (Expr)double.PositiveInfinity;
            case "t": return Variable(name, Kind.T, 0);
            case "xi": return Variable(name, Kind.Xi, 0);
            case "y" when scope.Dimension <= 3: return Variable(name, Kind.X, 1);
            case "z" when scope.Dimension <= 3: return Variable(name, Kind.X, 2);
            case "x" or "p" or "v": return BareVector(name);
        }

        if (ComponentNumber(name) is { } number) return Variable(name, KindOf(name[0]), number - 1);
        if (FunctionNames.Contains(name)) throw new FormulaException($"'{name}' is a function. Write {name}( ).");

        string[] known = [.. scope.Names.Keys, .. VariableNames(), "pi", "e", "inf"];
        throw Unknown("name", name, known, remedy: " A number can be named in [parameters].");
    }

    /// <summary>The arguments are read from here, since the function decides what a bare x means in them.</summary>
    public Tensor Call(string name, Func<List<Tensor>> readArguments)
    {
        if (name == "diff") return Differences(ReadVectors(name, readArguments));
        name = FunctionNamed(name);
        bool takesVectors = name is "norm" or "sum" or "dot" or "matmul";
        List<Tensor> args = takesVectors ? ReadVectors(name, readArguments) : readArguments();
        RequireArity(name, args.Count);

        return name switch
        {
            "norm" => Norm(args[0].Items),
            "sum" => Sum(args[0].Items),
            "dot" => Sum(Tensor.Map(args, Product).Items),
            "matmul" => args[0].Times(args[1]),
            "sqrt" => args[0].Map(Sqrt),
            "atan2" => Tensor.Map(args, pair => Apply(Op.Atan2, pair)),
            "min" => Tensor.Map(args, items => Extreme(Op.Min, items)),
            "max" => Tensor.Map(args, items => Extreme(Op.Max, items)),
            _ => args[0].Map(item => Apply(Unary[name], item)),
        };
    }

    /// <summary>The function's own name: arcsin, for one, is asin.</summary>
    private string FunctionNamed(string name)
    {
        if (FunctionNames.Contains(name)) return name;
        if (name is ['a', 'r', 'c', .. var rest] && FunctionNames.Contains("a" + rest)) return "a" + rest;

        if (scope.Names.ContainsKey(name) || IsReserved(name, scope.Dimension))
        {
            throw new FormulaException(
                $"'{name}' is not a function. For a product write {name}*( ); data need no arguments.");
        }
        throw Unknown("function", name, FunctionNames, remedy: "");
    }

    private static void RequireArity(string function, int count)
    {
        int arity = function switch
        {
            "min" or "max" => Math.Max(2, count),
            "atan2" or "dot" or "matmul" => 2,
            _ => 1,
        };
        if (count == arity) return;

        string wanted = arity == 1 ? "one argument" : "two arguments";
        throw new FormulaException(
            $"{function} takes {wanted}, but has {count}. A decimal needs a point, not a comma.");
    }

    /// <summary>Each element less the one before. The name is not reserved, so a parameter may have it too.</summary>
    private static Tensor Differences(List<Tensor> args)
    {
        RequireArity("diff", args.Count);
        if (args[0] is not { Shape.Length: 1, Items: var items })
            throw new FormulaException("diff takes a vector, as in sum(diff(x)^2). For a product write diff*( ).");
        return Tensor.Vector([.. items.Zip(items.Skip(1), (before, after) => after - before)]);
    }

    /// <summary>The min or max as a balanced tree, so that a long list does not make a deep formula.</summary>
    private static Expr Extreme(Op op, Expr[] items)
    {
        if (items is [var only]) return only;
        int half = items.Length / 2;
        return Apply(op, Extreme(op, items[..half]), Extreme(op, items[half..]));
    }

    private List<Tensor> ReadVectors(string function, Func<List<Tensor>> readArguments)
    {
        HashSet<string>? outer = bareNames;
        bareNames = [];
        List<Tensor> args = readArguments();
        if (bareNames.Contains("x") && bareNames.Count > 1)
        {
            throw new FormulaException(
                $"Inside {function}( ) a bare x is the whole vector, so it cannot stand beside y or z. Write x1.");
        }
        bareNames = outer;
        return args;
    }

    /// <summary>x, p or v with no number: the whole vector or its first component, by where it stands.</summary>
    private Tensor BareVector(string name)
    {
        int dimension = scope.Dimension;
        Expr first = Variable(name, KindOf(name[0]), 0);
        if (bareNames is not null) return Tensor.Vector(Expr.Vector(first.Uses, dimension));
        if (dimension == 1 || (name == "x" && dimension <= 3)) return first;

        throw new FormulaException(
            $"In {dimension} dimensions '{name}' is a vector. Write {name}1 … {name}{dimension}, or norm({name}).");
    }

    private Expr Variable(string name, Kind kind, int index)
    {
        if (!scope.Variables.HasFlag(kind))
        {
            string allowed = scope.Variables == Kind.None ? "" : scope.Variables.ToString().ToLowerInvariant() + ", ";
            throw new FormulaException(
                $"'{name}' has no meaning here. This formula may use {allowed}numbers and parameters.");
        }
        if (index > 0 && index >= scope.Dimension)
            throw new FormulaException($"There is no '{name}': the domain's axes are numbered 1 to {scope.Dimension}.");
        return Expr.Variable(kind, index);
    }

    private IEnumerable<string> VariableNames()
    {
        if (scope.Variables.HasFlag(Kind.T)) yield return "t";
        if (scope.Variables.HasFlag(Kind.Xi)) yield return "xi";
        foreach (char letter in "xpv")
        {
            if (!scope.Variables.HasFlag(KindOf(letter))) continue;
            yield return $"{letter}";
            for (int k = 1; k <= scope.Dimension; k++) yield return $"{letter}{k}";
        }
    }

    private static FormulaException Unknown(string what, string name, string[] known, string remedy)
    {
        string afterDot = name[(name.LastIndexOf('.') + 1)..];
        bool isDotted = afterDot != name && afterDot.Length > 0;
        if (!isDotted)
            return new($"Unknown {what} '{name}'; the nearest is '{Spelling.Nearest(name, known)}'.{remedy}");

        if (afterDot is "npy" or "csv" or "txt")
        {
            return new($"'{name}' looks like a file. Write {{ file = \"{name}\" }}; "
                + "a formula takes its arrays from [data].");
        }
        return new($"Unknown {what} '{name}': formulas take no module prefix. "
            + $"Write {Spelling.Nearest(afterDot, known)}.");
    }

    /// <summary>The 3 of x3, p3 or v3; null for any other sort of name.</summary>
    private static int? ComponentNumber(string name)
    {
        if (name is not ['x' or 'p' or 'v', _, ..]) return null;
        bool isNumber = int.TryParse(name.AsSpan(1), NumberStyles.None, CultureInfo.InvariantCulture, out int number);
        return isNumber && number > 0 ? number : null;
    }

    private static Kind KindOf(char letter) => letter switch
    {
        'x' => Kind.X,
        'p' => Kind.P,
        _ => Kind.V,
    };
}
