using Caustic.Formulas;

namespace Caustic.Problems;

/// <summary>½ q·Matrix q + Linear·q + Constant.</summary>
internal sealed record QuadraticForm(double[,] Matrix, double[] Linear, double Constant)
{
    /// <summary>The form that a formula in one kind of variable is, if it is one.</summary>
    public static QuadraticForm? Of(Expr formula, Kind kind, int dimension)
    {
        if (formula.Degree(kind) > 2) formula = formula.Expand();
        if (formula.Nodes().Exists(node => node.Op == Op.Opaque)) formula = Fitted(formula, kind, dimension) ?? formula;
        if (Hessian(formula, kind, dimension) is not { } matrix) return null;
        double AtOrigin(Expr e) => e.Substitute(kind, _ => 0).Value;
        return new(matrix, Array.ConvertAll(formula.Gradient(kind, dimension), AtOrigin), AtOrigin(formula));
    }

    /// <summary>The second derivatives by one kind of variable, if they are all constant.</summary>
    public static double[,]? Hessian(Expr formula, Kind kind, int dimension)
    {
        if (formula.Degree(kind) > 2) return null;
        var matrix = new double[dimension, dimension];
        Expr[] gradient = formula.Gradient(kind, dimension);
        for (int j = 0; j < dimension; j++)
        {
            foreach (Expr term in gradient[j].Terms)
            {
                foreach (int k in term.Indices(kind))
                {
                    if (term.Derivative(Expr.Variable(kind, k)) is not { IsConstant: true } entry) return null;
                    matrix[j, k] += entry.Value;
                }
            }
        }
        return matrix;
    }

    public static bool IsDiagonal(double[,] matrix)
    {
        for (int j = 0; j < matrix.GetLength(0); j++)
            for (int k = 0; k < j; k++)
                if (matrix[j, k] != 0) return false;
        return true;
    }

    /// <summary>
    /// M = Σ weight·e eᵀ, by Cholesky's elimination with the largest pivot first. A singular M gives fewer terms,
    /// and one that is negative in some direction gives null.
    /// </summary>
    public static List<(double Weight, double[] Direction)>? Squares(double[,] matrix)
    {
        int d = matrix.GetLength(0);
        var rest = (double[,])matrix.Clone();
        var squares = new List<(double, double[])>();
        int[] axes = [.. Enumerable.Range(0, d)];
        bool Remains(int j, int k) => Math.Abs(rest[j, k]) > 1e-12 * Math.Sqrt(Math.Abs(matrix[j, j] * matrix[k, k]));
        while (Array.FindAll(axes, k => rest[k, k] > 0 && Remains(k, k)) is [_, ..] candidates)
        {
            int pivot = candidates.MaxBy(k => rest[k, k]);
            double weight = rest[pivot, pivot];
            double[] direction = Array.ConvertAll(axes, k => Remains(pivot, k) ? rest[pivot, k] / weight : 0);
            int[] touched = Array.FindAll(axes, k => direction[k] != 0);
            foreach (int j in touched)
                foreach (int k in touched) rest[j, k] -= weight * direction[j] * direction[k];
            squares.Add((weight, direction));
        }
        return axes.Any(j => axes.Any(k => Remains(j, k))) ? null : squares;
    }

    /// <summary>The Legendre transform ½ (w − Linear)·Matrix⁻¹ (w − Linear) − Constant, if the matrix is positive.</summary>
    public QuadraticForm? Conjugate()
    {
        int d = Linear.Length;
        if (Squares(Matrix)?.Count != d) return null;
        var inverse = MathNet.Numerics.LinearAlgebra.Double.DenseMatrix.OfArray(Matrix).Inverse();
        var linear = MathNet.Numerics.LinearAlgebra.Double.DenseVector.OfArray(Linear);
        return new(((inverse + inverse.Transpose()) / 2).ToArray(), [.. -inverse * linear], linear * (inverse * linear) / 2 - Constant);
    }

    public Expr Formula(Expr[] q)
    {
        var terms = new List<Expr> { Constant, Algebra.Dot(Linear, q) };
        for (int j = 0; j < q.Length; j++)
            for (int k = 0; k <= j; k++)
                if (Matrix[j, k] != 0) terms.Add((j == k ? 0.5 : 1) * Matrix[j, k] * q[j] * q[k]);
        return Algebra.Sum(terms);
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
        return new Probe(d).Difference(formula, fitted, 1e-10) is null ? fitted : null;
    }
}
