using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.Circuits.Planning;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Solving;
using static System.Math;

namespace Caustic.Engines.Quantum.Resources;

/// <summary>
/// The moments of the report's functions, or of a coordinate, under a Gaussian at the forecast's peak.
/// </summary>
/// <param name="Variance">The greatest among the functions.</param>
/// <param name="Size">The greatest of a function's number of terms times its mean square.</param>
internal readonly record struct PeakMoments(double Variance, double Size)
{
    /// <summary>Past this many axes, one stands for its neighbours.</summary>
    private const int MaxAxes = 32;

    public static PeakMoments Of(Job job, Forecast forecast)
    {
        int dimension = forecast.Dimension;
        Expr[] functions = job.Model.AtMinimum.Length > 0 ? ReferenceState.Functions(job) : [Expr.X(0)];
        Tape tape = Tape.OfTimeAndPosition(functions, dimension);
        double[] peak = [.. Enumerable.Range(0, dimension).Select(forecast.Pilots.Peak)];
        double[] At(int axis, double offset) =>
            tape.Evaluate([0, .. peak.Select((x, k) => k == axis ? x + offset : x)]);

        // Var f = Σ (σ·f′)² + (σ²·f″)²/2, by differences over one standard deviation σ.
        double[] centre = tape.Evaluate([0, .. peak]);
        var variances = new double[functions.Length];
        int stride = 1 + dimension / MaxAxes;
        for (int axis = 0; axis < dimension; axis += stride)
        {
            double[] above = At(axis, forecast.Pilots[axis].Width);
            double[] below = At(axis, -forecast.Pilots[axis].Width);
            for (int i = 0; i < functions.Length; i++)
            {
                double linear = Pow(above[i] - below[i], 2) / 4;
                double quadratic = Pow(above[i] - 2 * centre[i] + below[i], 2) / 2;
                variances[i] += stride * (linear + quadratic);
            }
        }
        double size = functions.Select((f, i) => f.Terms.Length * (centre[i] * centre[i] + variances[i])).Max();
        return new PeakMoments(variances.Max(), size);
    }
}
