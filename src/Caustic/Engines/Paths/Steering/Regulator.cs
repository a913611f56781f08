using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Models.Controls;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Double;

namespace Caustic.Engines.Paths.Steering;

/// <summary>
/// A game's linearisation at a state: ẋ = Ax + Bu, at the cost (x·Qx + u·Ru)/2. An unstable plant magnifies every
/// change of an early control, and no descent can tune those. Under its regulator's feedback it is stable.
/// </summary>
internal sealed class Regulator
{
    /// <summary>Empirical: a plant that grows by less than e to this power needs no feedback.</summary>
    private const double MinGrowth = 2;

    /// <summary>
    /// Empirical: the Riccati recursion takes steps of this fraction of the plant's time, up to so many.
    /// </summary>
    private const double StepFraction = 0.2;
    private const int MaxSteps = 400;

    private readonly Matrix<double> a, b, q, r;
    private readonly bool isFree;

    public Regulator(Game game, double time, double[] x)
    {
        int dimension = x.Length, count = game.InputCount;
        var rest = new double[count];
        foreach (Input input in game.Inputs) input.Project(rest);

        Matrix<double> Jacobian(Expr[] formulas, Kind kind, int columns)
        {
            Expr[] entries = [.. formulas.SelectMany(formula => formula.Gradient(kind, columns))];
            double[] values = new Tape(entries, [Expr.T, .. Expr.Vector(Kind.X, dimension), .. game.Variables])
                .Evaluate([time, .. x, .. rest]);
            double[] finite = Array.ConvertAll(values, value => double.IsFinite(value) ? value : 0);
            return DenseMatrix.Create(formulas.Length, columns, (row, column) => finite[row * columns + column]);
        }
        Matrix<double> Hessian(Kind kind, int size) => Jacobian(game.Cost.Gradient(kind, size), kind, size);

        isFree = count > 0 && game.Controls.All(input => input.Set.IsFree);
        a = Jacobian(game.Dynamics, Kind.X, dimension);
        (b, q, r) = isFree
            ? (Jacobian(game.Dynamics, Kind.Control, count), Hessian(Kind.X, dimension), Hessian(Kind.Control, count))
            : (a, a, a);
    }

    /// <summary>The greatest rate at which the plant turns or grows, under some gains.</summary>
    public double Rate(double[][]? gains) => SpectralRadius(gains is null ? a : a - b * DenseMatrix.OfRowArrays(gains));

    /// <summary>K in u = −Kx, as [control][axis]; null if the controls are bounded, or need none.</summary>
    public double[][]? Gains(double horizon)
    {
        if (!isFree || !IsPositive(r)) return null;

        // Any weight on the state will do where the cost has none: K only changes the variables.
        Matrix<double> identity = DenseMatrix.CreateIdentity(a.RowCount);
        Matrix<double> weights = IsPositive(q) ? q : r.Trace() / r.RowCount / (horizon * horizon) * identity;
        double rate = Math.Max(a.L2Norm(), Math.Sqrt((b * r.Solve(b.Transpose()) * weights).L2Norm()));
        if (!(rate * horizon > MinGrowth)) return null;

        double h = StepFraction / rate;
        Matrix<double> step = identity + h * a, push = h * b, value = weights / rate, gains = b.Transpose();
        for (int n = 0; n < Math.Min(MaxSteps, horizon / h); n++)
        {
            Matrix<double> pushed = push.TransposeThisAndMultiply(value);
            gains = (h * r + pushed * push).Solve(pushed * step);
            value = h * weights + step.TransposeThisAndMultiply(value * (step - push * gains));
            value = (value + value.Transpose()) / 2;
        }
        return gains.Enumerate().All(double.IsFinite) ? gains.ToRowArrays() : null;
    }

    private static double SpectralRadius(Matrix<double> matrix) =>
        matrix.Evd().EigenValues.Max(eigenvalue => eigenvalue.Magnitude);

    private static bool IsPositive(Matrix<double> matrix) =>
        matrix.Evd().EigenValues.All(eigenvalue => eigenvalue.Real > 0);
}
