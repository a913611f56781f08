using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Solving;
using MathNet.Numerics.LinearAlgebra;

namespace Caustic.Engines.Quantum.ReadOuts;

/// <summary>
/// The minimum of S at a stated ν, without the bias of Laplace's method: Newton's method on the measured gradient, from
/// the mean position, and then the measured value there. The covariance C of position gives the Hessian, ν·C⁻¹.
/// </summary>
internal static class MeasuredDescent
{
    /// <summary>
    /// Empirical: C gives the Hessian only roughly, so a step may do no more than halve the distance.
    /// </summary>
    private const int Steps = 12;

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
        for (int step = 0; step < Steps; step++)
        {
            Estimate[] gradient = [.. x.Select((_, k) => experiments.Gradient(x, k))];
            if (gradient.Any(component => component.Value is null)) return null;

            Vector<double> move = inverseHessian * Vector<double>.Build.Dense(gradient.Numbers());
            gradientErrors = Vector<double>.Build.Dense(x.Length, k => gradient[k].Error);
            errors = inverseHessian.PointwiseAbs() * gradientErrors;
            x = register.Fold([.. x.Select((coordinate, k) => coordinate - move[k])]);
            if (!register.InBox(x)) return null;
        }

        Estimate value = experiments.Value(x).Widened(errors * gradientErrors);
        Estimate[] location = [.. x.Select((coordinate, k) => Estimate.Of(coordinate, errors[k]))];
        Tape tape = Tape.OfTimeAndPosition(functions, x.Length);
        return new MinimumResult(value, location, ErrorPropagation.Through(tape, [new Estimate(0, 0), .. location]));
    }
}
