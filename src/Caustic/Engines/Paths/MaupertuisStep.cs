using System.Numerics.Tensors;
using Caustic.Formulas.Evaluation;

namespace Caustic.Engines.Paths;

/// <summary>
/// The least action along a straight step for the cost ½|q|² + U(x), with U = −V, by Maupertuis's principle: the path
/// keeps its energy E, so it hurries where U is high.
/// <code>action = h·(|q|·mean √(2(U + E)) − E),    where  |q|·mean 1/√(2(U + E)) = 1.</code>
/// The means are over the ends of equal pieces of the step. So a barrier that is much thinner than a step costs what it
/// should: nodes alone would jump it for nothing, and a steady speed would linger in it. With a constant drift g,
/// q + g takes the place of q, and the rest of the cost does not depend on the timing.
/// </summary>
internal sealed class MaupertuisStep(int dimension, double[] drift, int pieces)
{
    private const int MaxIterations = 30;

    /// <summary>The action is stationary in E, so it is found to the square of this.</summary>
    private const double EnergyPrecision = 1e-8;

    /// <summary>Keeps a path that rests from a division by 0.</summary>
    private const double MinKineticEnergy = 1e-40;

    /// <summary>As rows [point of the step]: V, and then the fraction of the step's time that is spent there.</summary>
    private readonly double[] samples = Rows.Make(pieces + 1);

    /// <summary>∇V, as rows [point of the step][axis].</summary>
    private readonly double[] gradients = Rows.Make((pieces + 1) * dimension);

    private readonly double[] heights = new double[pieces + 1];

    /// <summary>The action per unit time, less ½|q|².</summary>
    public double[] ExtraCost { get; } = Rows.Make(1);

    /// <summary>Its gradient by q, as rows.</summary>
    public double[] ByControls { get; } = Rows.Make(drift.Length);

    /// <summary>Its gradient by the step's first position, as rows.</summary>
    public double[] ByStart { get; } = Rows.Make(dimension);

    /// <summary>The same by its last.</summary>
    public double[] ByEnd { get; } = Rows.Make(dimension);

    /// <param name="potential">V and its gradient, with the width already given.</param>
    /// <param name="ends">The step's two positions, as rows.</param>
    /// <param name="controls">As rows.</param>
    /// <param name="lanes">The lanes in use.</param>
    public void Run(Evaluator potential, ReadOnlySpan<double> ends, ReadOnlySpan<double> controls, int lanes)
    {
        Sample(potential, ends, lanes);
        for (int lane = 0; lane < lanes; lane++)
        {
            double squaredSpeed = 0;
            for (int j = 0; j < drift.Length; j++)
            {
                double speed = controls[j * Rows.Lanes + lane] + drift[j];
                ByControls[j * Rows.Lanes + lane] = speed;
                squaredSpeed += speed * speed;
            }
            SpendTime(lane, Math.Max(squaredSpeed / 2, MinKineticEnergy));
        }

        Array.Clear(ByStart);
        Array.Clear(ByEnd);
        for (int point = 0; point <= pieces; point++)
        {
            double fraction = (double)point / pieces;
            Span<double> times = samples.Row(point);
            for (int axis = 0; axis < dimension; axis++)
            {
                Span<double> gradient = gradients.Row(point * dimension + axis);
                for (int lane = 0; lane < lanes; lane++)
                {
                    double force = times[lane] * gradient[lane];
                    ByStart[axis * Rows.Lanes + lane] -= (1 - fraction) * force;
                    ByEnd[axis * Rows.Lanes + lane] -= fraction * force;
                }
            }
        }
    }

    private void Sample(Evaluator potential, ReadOnlySpan<double> ends, int lanes)
    {
        for (int point = 0; point <= pieces; point++)
        {
            double fraction = (double)point / pieces;
            for (int axis = 0; axis < dimension; axis++)
            {
                Span<double> position = potential.Input(Dynamics.FirstPositionInput + axis);
                ReadOnlySpan<double> first = ends.Slice(axis * Rows.Lanes, lanes);
                ReadOnlySpan<double> last = ends.Slice((dimension + axis) * Rows.Lanes, lanes);
                TensorPrimitives.Lerp(first, last, fraction, position);
            }
            potential.Run(lanes);
            potential.Output(0)[..lanes].CopyTo(samples.Row(point));
            for (int axis = 0; axis < dimension; axis++)
                potential.Output(1 + axis)[..lanes].CopyTo(gradients.Row(point * dimension + axis));
        }
    }

    /// <summary>The trapezoid rule's.</summary>
    private double Weight(int point) => (point == 0 || point == pieces ? 0.5 : 1) / pieces;

    /// <summary>
    /// Finds the kinetic energy e at the lowest point. With u = U − min U, the mean of order −½ of u + e must be
    /// ½|q|². That mean is concave in e, so Newton's method rises to the root from any lower bound.
    /// </summary>
    private void SpendTime(int lane, double kinetic)
    {
        for (int point = 0; point <= pieces; point++) heights[point] = -samples[point * Rows.Lanes + lane];
        double lowest = TensorPrimitives.Min<double>(heights);
        TensorPrimitives.Subtract<double>(heights, lowest, heights);
        double meanHeight = Mean(heights);

        Span<double> slowness = stackalloc double[pieces + 1];
        Span<double> scratch = stackalloc double[pieces + 1];
        double energy = Math.Max(kinetic - meanHeight, Weight(0) * Weight(0) * kinetic);
        double meanSlowness = 0;
        for (int iteration = 1; iteration <= MaxIterations; iteration++)
        {
            TensorPrimitives.Add<double>(heights, energy, scratch);
            TensorPrimitives.ReciprocalSqrt<double>(scratch, slowness);
            meanSlowness = Mean(slowness);
            double shortfall = kinetic - 1 / (meanSlowness * meanSlowness);
            if (!(shortfall > EnergyPrecision * kinetic) || iteration == MaxIterations) break;

            TensorPrimitives.Divide<double>(slowness, scratch, scratch);
            energy += shortfall * meanSlowness * meanSlowness * meanSlowness / Mean(scratch);
        }

        for (int point = 0; point <= pieces; point++)
            samples[point * Rows.Lanes + lane] = Weight(point) * slowness[point] / meanSlowness;
        TensorPrimitives.Multiply<double>(scratch, slowness, scratch);
        double speedRatio = Mean(scratch) / Math.Sqrt(kinetic);
        ExtraCost[lane] = (2 * speedRatio - 1) * kinetic - energy + lowest;
        for (int j = 0; j < drift.Length; j++) ByControls[j * Rows.Lanes + lane] *= speedRatio - 1;
    }

    private double Mean(ReadOnlySpan<double> values) =>
        (TensorPrimitives.Sum(values) - (values[0] + values[^1]) / 2) / pieces;
}
