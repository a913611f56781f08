namespace Caustic.Formulas.Syntax;

/// <summary>A scalar (no axes), a vector or a matrix of formulas, in C order.</summary>
internal sealed record Tensor(int[] Shape, Expr[] Items)
{
    private bool IsScalar => Shape.Length == 0;

    /// <summary>The shape for a message, such as 2×3.</summary>
    private string ShapeText => IsScalar ? "1" : string.Join("×", Shape);

    public static implicit operator Tensor(Expr scalar) => new([], [scalar]);

    public static Tensor Vector(Expr[] items) => new([items.Length], items);

    /// <summary>The vector that is written [a, b, …].</summary>
    public static Tensor Join(List<Tensor> elements)
    {
        if (elements.Exists(element => element.Items.Length != 1))
        {
            throw new FormulaException(
                "The elements of [ , ] must be numbers. Inside norm, sum or dot a bare x is a vector: write x1.");
        }
        return Vector([.. elements.Select(element => element.Items[0])]);
    }

    /// <summary>Applies a function element by element; a scalar stands for an array of equal elements.</summary>
    public static Tensor Map(IReadOnlyList<Tensor> operands, Func<Expr[], Expr> function)
    {
        Tensor shaped = operands.FirstOrDefault(operand => !operand.IsScalar) ?? operands[0];
        foreach (Tensor operand in operands)
        {
            if (operand.IsScalar || operand.Shape.SequenceEqual(shaped.Shape)) continue;
            throw new FormulaException(
                $"Arrays of {shaped.ShapeText} and {operand.ShapeText} elements meet. Give them the same size.");
        }

        var items = new Expr[shaped.Items.Length];
        for (int i = 0; i < items.Length; i++)
            items[i] = function([.. operands.Select(operand => operand.Items[operand.IsScalar ? 0 : i])]);
        return new Tensor(shaped.Shape, items);
    }

    public Tensor Map(Func<Expr, Expr> function) => new(Shape, Array.ConvertAll(Items, item => function(item)));

    /// <summary>This matrix times a vector.</summary>
    public Tensor Times(Tensor vector)
    {
        if (Shape is not [var rows, var columns] || columns != vector.Items.Length)
        {
            throw new FormulaException(
                $"matmul needs a matrix with {vector.Items.Length} columns first, but has {ShapeText} elements.");
        }

        var product = new Expr[rows];
        for (int row = 0; row < rows; row++)
            product[row] = Algebra.Dot(Items[(row * columns)..((row + 1) * columns)], vector.Items);
        return Vector(product);
    }
}
