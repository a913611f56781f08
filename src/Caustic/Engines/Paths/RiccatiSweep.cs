using Caustic.Formulas.Evaluation;
using Caustic.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra;

namespace Caustic.Engines.Paths;

/// <summary>
/// The backward pass of the iterative linear-quadratic regulator. With the step linearised about a path,
/// δx′ = A δx + B δq, and its cost ½(δx·Q δx + 2 δq·N δx + δq·R δq):
/// <code>K = −(R + BᵀP′B)⁻¹(N + BᵀP′A),    P = Q + AᵀP′A + (N + BᵀP′A)ᵀK.</code>
/// Under that <see cref="Feedback"/> the inputs of a linear-quadratic problem are independent of each other. The path
/// need not obey the dynamics: as in multiple shooting, its defects become an offset that keeps near it.
/// </summary>
/// <remarks>The constants are empirical. Any gains give the same answer, so they enter no error.</remarks>
internal static class RiccatiSweep
{
    /// <summary>A step costs the cube of the count of controls and axes.</summary>
    private const int MaxVariables = 64;

    /// <summary>Below this condition number of the action, a descent needs no help.</summary>
    private const double MinCondition = 300;

    /// <summary>Kinks and walls are seen at this width, at which they have a curvature everywhere near them.</summary>
    private const double Width = 0.25;

    private const double DifferenceStep = 1e-5;

    /// <summary>Added to a Hessian, relative to its norm, so that a control with no effect has no gain.</summary>
    private const double Regularisation = 1e-9;

    /// <summary>Null if the action is well conditioned without feedback, or the gains are not finite.</summary>
    public static Feedback? About(PathDiscretisation discretisation, DiscretePath path)
    {
        Dynamics dynamics = discretisation.Dynamics;
        int d = dynamics.Dimension;
        int m = dynamics.Controls;
        if (!dynamics.NeedsSteps || m == 0 || d + m > MaxVariables || discretisation.Pieces > 0) return null;

        path = discretisation.Resampled(path);
        TimeGrid grid = discretisation.Grid;
        double[] InputsAt(int node) => [grid.TimeToGo(node), Width, 0, .. path.Positions.AsSpan(node * d, d)];
        Vector<double> PositionAt(int node) => Vector<double>.Build.Dense(path.Positions[(node * d)..((node + 1) * d)]);
        int[] axes = [.. Enumerable.Range(Dynamics.FirstPositionInput, d)];
        int[] controlsAndAxes = [.. Enumerable.Range(Dynamics.FirstPositionInput + d, m), .. axes];
        Matrix<double> PotentialCurvature(int node) => dynamics.Potential is { } potential
            ? -Jacobian(potential, InputsAt(node), axes, firstOutput: 1, d)
            : Matrix<double>.Build.Dense(d, d);

        Matrix<double> terminal = Jacobian(dynamics.Initial, InputsAt(grid.Steps), axes, firstOutput: 1, d)
            + grid.Length(grid.Steps - 1) / 2 * PotentialCurvature(grid.Steps);
        if (MadePositive(terminal) is not { } closedLoop) return null;
        Matrix<double> openLoop = closedLoop;
        Matrix<double> identity = Matrix<double>.Build.DenseIdentity(d);

        var gains = new double[grid.Steps][][];
        var offsets = new double[grid.Steps][];
        Vector<double> slope = Vector<double>.Build.Dense(d);
        double condition = 0;
        for (int step = grid.Steps - 1; step >= 0; step--)
        {
            double h = grid.Length(step);
            double[] inputs = [.. InputsAt(step), .. path.Controls.AsSpan(step * m, m)];
            inputs[Dynamics.TimeInput] = grid.Within(step, 0.5);
            Matrix<double> velocity = Jacobian(dynamics.Forward, inputs, controlsAndAxes, firstOutput: 1, d);
            Matrix<double> byPosition = velocity.SubMatrix(0, d, m, d);

            // Heun's step, for a velocity that is linear in x and q.
            Matrix<double> secondStage = identity - h / 2 * byPosition;
            Matrix<double> a = identity - h * secondStage * byPosition;
            Matrix<double> b = -h * secondStage * velocity.SubMatrix(0, d, 0, m);

            double[] withMultipliers = [.. inputs, .. path.Momenta.AsSpan((step + 1) * d, d)];
            Matrix<double> hessian = Matrix<double>.Build.Dense(m + d, m + d);
            int outputs = dynamics.IsCoupled ? m + d : m;
            hessian.SetSubMatrix(0, 0, Jacobian(dynamics.Adjoint, withMultipliers, controlsAndAxes, 0, outputs));
            hessian.SetSubMatrix(m, m, hessian.SubMatrix(m, d, m, d) + PotentialCurvature(step));
            if (MadePositive(h * hessian) is not { } cost) return null;

            Matrix<double> q = cost.SubMatrix(m, d, m, d);
            Matrix<double> bp = b.TransposeThisAndMultiply(closedLoop);
            Matrix<double> inverse = (cost.SubMatrix(0, m, 0, m) + bp * b).Inverse();
            Matrix<double> cross = cost.SubMatrix(0, m, m, d) + bp * a;
            Matrix<double> gain = -inverse * cross;
            if (!double.IsFinite(gain.FrobeniusNorm())) return null;

            Vector<double> rate = Vector<double>.Build.Dense(dynamics.Forward.Evaluate(inputs)[1..]);
            Vector<double> defect = PositionAt(step) - h * (secondStage * rate) - PositionAt(step + 1);
            slope += closedLoop * defect;
            Vector<double> feedforward = -(inverse * b.TransposeThisAndMultiply(slope));
            slope = a.TransposeThisAndMultiply(slope) + cross.TransposeThisAndMultiply(feedforward);
            gains[step] = gain.ToRowArrays();
            offsets[step] = (feedforward - gain * PositionAt(step)).ToArray();

            // The curvature that feedback takes away, summed over the steps, is about the condition number.
            condition += (inverse * b.TransposeThisAndMultiply(openLoop - closedLoop) * b).Trace() / m;
            openLoop = q + a.TransposeThisAndMultiply(openLoop) * a;
            closedLoop = q + a.TransposeThisAndMultiply(closedLoop) * a + cross.TransposeThisAndMultiply(gain);
            closedLoop = (closedLoop + closedLoop.Transpose()) / 2;
        }
        return Math.Abs(condition) < MinCondition ? null : new Feedback(gains, offsets);
    }

    /// <summary>Central differences of some outputs, a row for each, by some inputs, a column for each.</summary>
    private static Matrix<double> Jacobian(Tape tape, double[] inputs, int[] varied, int firstOutput, int outputs)
    {
        using Evaluator evaluator = tape.Rent();
        int lanes = 2 * varied.Length;
        for (int i = 0; i < inputs.Length; i++) evaluator.Input(i)[..lanes].Fill(inputs[i]);
        double[] steps = Array.ConvertAll(varied, input => DifferenceStep * (1 + Math.Abs(inputs[input])));
        for (int j = 0; j < varied.Length; j++)
        {
            evaluator.Input(varied[j])[2 * j] += steps[j];
            evaluator.Input(varied[j])[2 * j + 1] -= steps[j];
        }
        evaluator.Run(lanes);

        Matrix<double> jacobian = Matrix<double>.Build.Dense(outputs, varied.Length);
        for (int i = 0; i < outputs; i++)
        {
            ReadOnlySpan<double> values = evaluator.Output(firstOutput + i);
            for (int j = 0; j < varied.Length; j++)
                jacobian[i, j] = (values[2 * j] - values[2 * j + 1]) / (2 * steps[j]);
        }
        return jacobian;
    }

    /// <summary>The symmetric part, with each eigenvalue replaced by its size; null if it is not finite.</summary>
    private static Matrix<double>? MadePositive(Matrix<double> matrix)
    {
        double norm = matrix.FrobeniusNorm();
        if (!double.IsFinite(norm)) return null;

        int size = matrix.RowCount;
        Matrix<double> shift = Matrix<double>.Build.DenseDiagonal(size, Regularisation * norm);
        Matrix<double> symmetric = (matrix + matrix.Transpose()) / 2;
        Matrix<double> shifted = symmetric + shift;
        if (norm == 0 || Triangular.Factor(size, (i, j) => shifted[i, j], leastPivot: 0) is not null) return shifted;

        var eigen = symmetric.Evd(Symmetricity.Symmetric);
        return eigen.EigenVectors * eigen.D.PointwiseAbs().TransposeAndMultiply(eigen.EigenVectors) + shift;
    }
}
