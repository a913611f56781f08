using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Solving;
using MathNet.Numerics.LinearAlgebra;

namespace Caustic.Engines.Quantum.ReadOuts;

/// <summary>
/// The minimum of S at a stated ν, without the bias of Laplace's method: BFGS on the measured gradient, from the mean
/// position, and then the measured value there. The covariance C of position gives the first Hessian, ν·C⁻¹.
/// </summary>
internal static class MeasuredDescent
{
    /// <summary>
    /// Empirical: C gives the Hessian only roughly, so a step may do no more than halve the distance.
    /// </summary>
    private const int Steps = 12;

    /// <summary>Empirical: a change of the gradient shows the curvature if it is so many times its noise.</summary>
    private const double MinSignalToNoise = 5;

    /// <summary>From rounding: a step of fewer standard deviations of position than this shows none.</summary>
    private const double MinDeviations = 1e-6;

    /// <summary>The experiments that one descent runs.</summary>
    public static int Experiments(int dimension) => 1 + Steps * dimension;

    /// <summary>
    /// Errors are statistical only. Null if a measurement has no number, or the descent leaves the box.
    /// </summary>
    public static MinimumResult? Run(Experiments experiments, PositionReadOut readOut, Expr[] functions)
    {
        if (readOut.Moments is not var (mean, covariance)) return null;
        PositionRegister register = experiments.Register;
        Matrix<double> inverseHessian = covariance / experiments.Estimators.Nu;

        double[] x = register.Fold(mean);
        Vector<double> errors = Vector<double>.Build.Dense(x.Length);
        Vector<double> gradientErrors = errors;
        Matrix<double> precision = covariance.Inverse();
        double Deviations(Vector<double> offset) => Math.Sqrt(offset * (precision * offset));

        (Vector<double> Move, Vector<double> Gradient)? previous = null;
        for (int step = 0; step < Steps; step++)
        {
            Estimate[] measured = [.. x.Select((_, k) => experiments.Gradient(x, k))];
            if (measured.Any(component => component.Value is null)) return null;

            Vector<double> gradient = Vector<double>.Build.Dense(measured.Numbers());
            gradientErrors = Vector<double>.Build.Dense(x.Length, k => measured[k].Error);
            if (previous is var (lastMove, lastGradient))
            {
                Vector<double> change = gradient - lastGradient;
                bool showsCurvature = Deviations(lastMove) > MinDeviations
                    && lastMove * change > MinSignalToNoise * (lastMove.PointwiseAbs() * gradientErrors);
                if (showsCurvature) inverseHessian = Updated(inverseHessian, lastMove, change);
            }

            // A step of more than one standard deviation could leave the basin.
            Vector<double> move = -inverseHessian * gradient;
            move /= Math.Max(1, Deviations(move));
            errors = inverseHessian.PointwiseAbs() * gradientErrors;
            double[] next = register.Fold([.. x.Select((coordinate, k) => coordinate + move[k])]);
            if (!register.InBox(next)) return null;

            // A move through a wall is reflected.
            previous = (Vector<double>.Build.Dense(x.Length, k => register.Offset(k, next[k], x[k])), gradient);
            x = next;
        }

        Estimate value = experiments.Value(x).Widened(errors * gradientErrors);
        Estimate[] location = [.. x.Select((coordinate, k) => Estimate.Of(coordinate, errors[k]))];
        Tape tape = Tape.OfTimeAndPosition(functions, x.Length);
        return new MinimumResult(value, location, ErrorPropagation.Through(tape, [new Estimate(0, 0), .. location]));
    }

    /// <summary>H ← (I − syᵀ/sᵀy)·H·(I − ysᵀ/sᵀy) + ssᵀ/sᵀy, for a move s that changed the gradient by y.</summary>
    private static Matrix<double> Updated(Matrix<double> inverseHessian, Vector<double> move, Vector<double> change)
    {
        double curvature = move * change;
        var projection = Matrix<double>.Build.DenseIdentity(move.Count) - move.OuterProduct(change) / curvature;
        return projection * inverseHessian * projection.Transpose() + move.OuterProduct(move) / curvature;
    }
}
