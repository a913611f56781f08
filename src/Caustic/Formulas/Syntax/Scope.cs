namespace Caustic.Formulas.Syntax;

/// <summary>A scalar (no axes), a vector or a matrix of formulas, in C order.</summary>
internal sealed record Tensor(int[] Shape, Expr[] Items)
{
    public static implicit operator Tensor(Expr scalar) => new([], [scalar]);

    public static Tensor Vector(Expr[] items) => new([items.Length], items);
}

/// <summary>What a formula may mention: these kinds of variable in this many dimensions, and these names.</summary>
internal sealed record Scope(int Dimension, Kind Variables, IReadOnlyDictionary<string, Tensor> Names);

/// <summary>A formula that cannot be read. The message gives the cause and the remedy.</summary>
internal sealed class FormulaException(string message) : Exception(message);
