using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Models.Data;
using Caustic.Numerics.LinearAlgebra;

namespace Caustic.Models.Hamiltonians;

/// <summary>½ q·Matrix q + Linear·q + Constant.</summary>
internal sealed record QuadraticForm(SymmetricMatrix Matrix, double[] Linear, double Constant)
{
    /// <summary>A fit calls the delegate about d² times.</summary>
    private const int MaxFittedDimensions = 256;

    /// <summary>From rounding: a second difference below this fraction of the value is zero.</summary>
    private const double SecondDifferenceRounding = 1e-14;

    /// <summary>Empirical: a delegate is quadratic if its fit is within this fraction of it at every site.</summary>
    private const double FitTolerance = 1e-10;

    /// <summary>
    /// Empirical: a longer row is written as one term, q_j times a sum, which is two steps of a tape.
    /// </summary>
    private const int MaxExpandedRow = 8;

    /// <summary>The form that a formula in one kind of variable is, if it is one.</summary>
    public static QuadraticForm? Of(Expr formula, Kind kind, int dimension)
    {
        if (formula.Degree(kind) > 2) formula = formula.Expand();
        if (dimension <= MaxFittedDimensions && formula.Nodes().Exists(node => node.Op == Op.Opaque))
            formula = Fit(formula, kind, dimension) ?? formula;
        if (Hessian(formula, kind, dimension) is not { } matrix) return null;

        // The gradient of l·r at the origin is r(0) ∇l + l(0) ∇r.
        var linear = new SparseSum(dimension);
        foreach (var (weight, left, right) in AsProducts(formula, kind))
        {
            if (ConstantGradient(left, kind) is not { } leftGradient) return null;
            if (ConstantGradient(right, kind) is not { } rightGradient) return null;
            linear.Add(weight * AtOrigin(right, kind), leftGradient);
            linear.Add(weight * AtOrigin(left, kind), rightGradient);
        }
        return new(matrix, linear.Take().ToDense(dimension), AtOrigin(formula, kind));
    }

    /// <summary>The second derivatives by one kind of variable, if they are all constant.</summary>
    public static SymmetricMatrix? Hessian(Expr formula, Kind kind, int dimension)
    {
        if (formula.Degree(kind) > 2) return null;

        // The Hessian of l·r is ∇l ∇rᵀ + ∇r ∇lᵀ, so each entry of one gradient adds the other to a row.
        var parts = new List<RowPart>();
        foreach (var (weight, left, right) in AsProducts(formula, kind))
        {
            if (!right.Has(kind)) continue;
            if (ConstantGradient(left, kind) is not { } leftGradient) return null;
            if (ConstantGradient(right, kind) is not { } rightGradient) return null;
            foreach (var (axis, size) in leftGradient) parts.Add(new(axis, weight * size, rightGradient));
            foreach (var (axis, size) in rightGradient) parts.Add(new(axis, weight * size, leftGradient));
        }

        ILookup<int, RowPart> partsByRow = parts.ToLookup(part => part.Row);
        var rows = new SparseEntry[dimension][];
        var sum = new SparseSum(dimension);
        long entries = 0;
        for (int j = 0; j < dimension; j++)
        {
            foreach (RowPart part in partsByRow[j]) sum.Add(part.Weight, part.Vector);
            rows[j] = sum.Take();
            entries += rows[j].Length;
            SymmetricMatrix.RequireRoom(entries);
        }
        return new(rows);
    }

    /// <summary>
    /// <see cref="SymmetricMatrix.Squares"/> with the directions written in full, for few dimensions.
    /// </summary>
    public static List<(double Weight, double[] Direction)>? Squares(SymmetricMatrix matrix) =>
        matrix.Squares()?.ConvertAll(square => (square.Weight, square.Direction.ToDense(matrix.Dimension)));

    /// <summary>
    /// The Legendre transform ½ (w − Linear)·Matrix⁻¹ (w − Linear) − Constant, if the matrix is positive definite.
    /// </summary>
    public QuadraticForm? Conjugate()
    {
        bool isDefinite = Matrix.Squares()?.Count == Linear.Length;
        if (!isDefinite) return null;

        SymmetricMatrix inverse = Matrix.Inverse();
        double[] shift = inverse.Times(Linear);
        double constant = Linear.Zip(shift, (a, b) => a * b).Sum() / 2 - Constant;

        // Subtracting from 0 keeps −0 out of the drift.
        return new(inverse, Array.ConvertAll(shift, component => 0 - component), constant);
    }

    public Expr Formula(Expr[] q)
    {
        List<Expr> terms = [Constant, Algebra.Dot(Linear, q)];
        for (int j = 0; j < q.Length; j++)
        {
            var lowerRow = new List<Expr>();
            foreach (var (k, size) in Matrix.Row(j))
            {
                if (k <= j) lowerRow.Add((k == j ? 0.5 : 1) * size * q[k]);
            }

            if (lowerRow.Count > MaxExpandedRow) lowerRow = [Algebra.Sum(lowerRow)];
            foreach (Expr term in lowerRow) terms.Add(q[j] * term);
        }
        return Algebra.Sum(terms);
    }

    private static double AtOrigin(Expr formula, Kind kind) => formula.Substitute(kind, _ => 0).Value;

    /// <summary>A formula of degree 2 at most, times a scale, as a sum of products.</summary>
    private static IEnumerable<WeightedProduct> AsProducts(Expr formula, Kind kind, double scale = 1) =>
        formula.Terms.SelectMany(term => TermAsProducts(term, kind, scale));

    private static IEnumerable<WeightedProduct> TermAsProducts(Expr term, Kind kind, double scale)
    {
        var (coefficient, rest) = Algebra.Factor(term);
        double weight = scale * coefficient;
        if (rest.Degree(kind) < 2) return [new(weight, rest, Expr.One)];
        return rest switch
        {
            { Op: Op.Sum } => AsProducts(rest, kind, weight),
            { Op: Op.Power, Args: [var root, _] } => [new(weight, root, root)],
            { Args: [var left, var right] } when left.Has(kind) && right.Has(kind) => [new(weight, left, right)],

            // A factor in t or x is left. Passing the term on whole makes the search for constant gradients fail.
            _ => [new(weight, rest, rest)],
        };
    }

    /// <summary>The gradient, if it is constant.</summary>
    private static SparseEntry[]? ConstantGradient(Expr formula, Kind kind)
    {
        var gradient = new List<SparseEntry>();
        foreach (Expr term in formula.Terms)
        {
            if (!term.Has(kind)) continue;
            var (coefficient, rest) = Algebra.Factor(term);
            if (rest.Op != Op.Variable) return null;
            gradient.Add(new SparseEntry(rest.Index, coefficient));
        }
        return [.. gradient];
    }

    /// <summary>
    /// A delegate shows no structure, so fit a quadratic to it by differences of unit step, and try that at many
    /// scales.
    /// </summary>
    private static Expr? Fit(Expr formula, Kind kind, int dimension)
    {
        Expr[] q = Expr.Vector(kind, dimension);
        var tape = new Tape([formula], q);

        double atOrigin = At();
        var atUnit = new double[dimension];
        var linear = new double[dimension];
        for (int k = 0; k < dimension; k++)
        {
            atUnit[k] = At(new SparseEntry(k, 1));
            linear[k] = (atUnit[k] - At(new SparseEntry(k, -1))) / 2;
        }

        var matrix = new double[dimension, dimension];
        for (int j = 0; j < dimension; j++)
        {
            for (int k = 0; k <= j; k++)
            {
                double atBoth = At(new SparseEntry(j, 1), new SparseEntry(k, 1));
                double secondDifference = atBoth - atUnit[j] - atUnit[k] + atOrigin;
                if (Math.Abs(secondDifference) < SecondDifferenceRounding * Math.Abs(atBoth)) continue;
                matrix[j, k] = secondDifference;
                matrix[k, j] = secondDifference;
            }
        }

        Expr fitted = new QuadraticForm(matrix, linear, atOrigin).Formula(q);
        return new FormulaSampler(dimension).Difference(formula, fitted, FitTolerance) is null ? fitted : null;

        double At(params ReadOnlySpan<SparseEntry> steps)
        {
            var point = new double[dimension];
            foreach (var (axis, size) in steps) point[axis] += size;
            return tape.Evaluate(point)[0];
        }
    }

    /// <summary>Weight·Left·Right. Right is 1 in a term of degree below 2.</summary>
    private sealed record WeightedProduct(double Weight, Expr Left, Expr Right);

    /// <summary>Weight·Vector, to be added to a row.</summary>
    private sealed record RowPart(int Row, double Weight, SparseEntry[] Vector);
}
