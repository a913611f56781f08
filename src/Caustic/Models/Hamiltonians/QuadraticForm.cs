using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Models.Data;
using Caustic.Numerics.LinearAlgebra;

namespace Caustic.Models.Hamiltonians;

/// <summary>½ q·Matrix q + Linear·q + Constant.</summary>
internal sealed record QuadraticForm(SymmetricMatrix Matrix, double[] Linear, double Constant)
{
    /// <summary>A fit calls the delegate about d² times.</summary>
    private const int MostFittedDimensions = 256;

    /// <summary>The form that a formula in one kind of variable is, if it is one.</summary>
    public static QuadraticForm? Of(Expr formula, Kind kind, int dimension)
    {
        if (formula.Degree(kind) > 2) formula = formula.Expand();
        if (dimension <= MostFittedDimensions && formula.Nodes().Exists(node => node.Op == Op.Opaque))
            formula = Fitted(formula, kind, dimension) ?? formula;
        if (Hessian(formula, kind, dimension) is not { } matrix) return null;
        double AtOrigin(Expr e) => e.Substitute(kind, _ => 0).Value;
        var linear = new SparseSum(dimension);
        foreach (var (weight, left, right) in Products(formula, kind, 1))
        {
            if (Slopes(left, kind) is not { } a || Slopes(right, kind) is not { } b) return null;
            linear.Add(weight * AtOrigin(right), a);
            linear.Add(weight * AtOrigin(left), b);
        }
        return new(matrix, SymmetricMatrix.Full(linear.Take(), dimension), AtOrigin(formula));
    }

    /// <summary>The second derivatives by one kind of variable, if they are all constant.</summary>
    public static SymmetricMatrix? Hessian(Expr formula, Kind kind, int dimension)
    {
        if (formula.Degree(kind) > 2) return null;
        var parts = new List<(int Row, double Weight, (int, double)[] Vector)>();
        foreach (var (weight, left, right) in Products(formula, kind, 1).Where(product => product.Right.Has(kind)))
        {
            if (Slopes(left, kind) is not { } a || Slopes(right, kind) is not { } b) return null;
            parts.AddRange(a.Select(entry => (entry.Axis, weight * entry.Size, b)));
            parts.AddRange(b.Select(entry => (entry.Axis, weight * entry.Size, a)));
        }
        var (byRow, sum, entries) = (parts.ToLookup(part => part.Row), new SparseSum(dimension), 0L);
        var rows = new (int, double)[dimension][];
        for (int j = 0; j < dimension; j++)
        {
            foreach (var part in byRow[j]) sum.Add(part.Weight, part.Vector);
            rows[j] = sum.Take();
            SymmetricMatrix.RequireRoom(entries += rows[j].Length);
        }
        return new(rows);
    }

    /// <summary><see cref="SymmetricMatrix.Squares"/> with the directions written in full, for few dimensions.</summary>
    public static List<(double Weight, double[] Direction)>? Squares(SymmetricMatrix matrix) =>
        matrix.Squares()?.ConvertAll(square => (square.Weight, SymmetricMatrix.Full(square.Direction, matrix.Dimension)));

    /// <summary>The Legendre transform ½ (w − Linear)·Matrix⁻¹ (w − Linear) − Constant, if the matrix is positive.</summary>
    public QuadraticForm? Conjugate()
    {
        if (Matrix.Squares()?.Count != Linear.Length) return null;
        SymmetricMatrix inverse = Matrix.Inverse();
        double[] centre = inverse.Times(Linear);
        return new(inverse, Array.ConvertAll(centre, c => 0 - c), Linear.Zip(centre, (b, c) => b * c).Sum() / 2 - Constant);
    }

    /// <summary>A long row is one term, q_j times a sum, which a tape takes in two steps.</summary>
    public Expr Formula(Expr[] q) => Algebra.Sum([Constant, Algebra.Dot(Linear, q), .. q.SelectMany((variable, j) =>
    {
        Expr[] row = [.. Matrix.Row(j).Where(entry => entry.Axis <= j).Select(e => (e.Axis == j ? 0.5 : 1) * e.Size * q[e.Axis])];
        return row.Length > 8 ? [variable * Algebra.Sum(row)] : Array.ConvertAll(row, term => variable * term);
    })]);

    /// <summary>A formula of degree 2 at most, as Σ Weight·Left·Right. Right is 1 in a term of lower degree.</summary>
    private static IEnumerable<(double Weight, Expr Left, Expr Right)> Products(Expr formula, Kind kind, double weight) =>
        formula.Terms.SelectMany(term => Algebra.Factor(term) switch
        {
            var (c, rest) when rest.Degree(kind) < 2 => [(weight * c, rest, Expr.One)],
            (var c, { Op: Op.Sum } sum) => Products(sum, kind, weight * c),
            (var c, { Op: Op.Power, Args: [var root, _] }) => [(weight * c, root, root)],
            (var c, { Args: [var left, var right] }) when left.Has(kind) && right.Has(kind) => [(weight * c, left, right)],

            // A factor in t or x is left, so there are no constant slopes to find.
            var (c, rest) => [(weight * c, rest, rest)],
        });

    /// <summary>The first derivatives that are not zero, if they are all constant.</summary>
    private static (int Axis, double Size)[]? Slopes(Expr formula, Kind kind)
    {
        (double Size, Expr Other)[] terms = [.. formula.Terms.Where(term => term.Has(kind)).Select(Algebra.Factor)];
        return Array.TrueForAll(terms, term => term.Other.Op == Op.Variable)
            ? Array.ConvertAll(terms, term => (term.Other.Index, term.Size))
            : null;
    }

    /// <summary>A delegate shows no structure, so fit a quadratic to it at unit vectors and try that at many scales.</summary>
    private static Expr? Fitted(Expr formula, Kind kind, int d)
    {
        Expr[] q = Expr.Vector(kind, d);
        var tape = new Tape([formula], q);
        double At(int j, int k, double sign = 1)
        {
            var point = new double[d];
            point[j] += sign;
            point[k] += sign;
            return tape.Evaluate(point)[0];
        }
        double constant = At(0, 0, 0);
        double[] linear = [.. q.Select((_, k) => (At(k, k, 0.5) - At(k, k, -0.5)) / 2)];
        var matrix = new double[d, d];
        for (int j = 0; j < d; j++)
        {
            for (int k = 0; k <= j; k++)
            {
                double both = At(j, k), entry = both - At(j, j, 0.5) - At(k, k, 0.5) + constant;
                matrix[j, k] = matrix[k, j] = Math.Abs(entry) < 1e-14 * Math.Abs(both) ? 0 : entry;
            }
        }
        Expr fitted = new QuadraticForm(matrix, linear, constant).Formula(q);
        return new FormulaSampler(d).Difference(formula, fitted, 1e-10) is null ? fitted : null;
    }
}
