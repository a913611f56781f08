using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.SemiLagrangian.Trajectories;

/// <summary>
/// The backward pass of differential dynamic programming (Jacobson and Mayne, 1970). About a path, each interval's map
/// F and cost c give Q(x, a) = c + V(F), which is expanded to second order. Its minimum over a is a feedback law
/// δa = k + K·δx, and leaves the V of the interval before: V_x = Q_x + Q_xa·k and V_xx = Q_xx + Q_xa·K.
/// </summary>
/// <remarks>The variables z of an interval are its start x, and then its control a.</remarks>
internal sealed class RiccatiSweep
{
    /// <summary>From rounding: ε^¼ balances a second difference's truncation against its rounding.</summary>
    private const double RelativeStep = 1e-4;

    /// <summary>Empirical: a difference spans at most this fraction of the narrowest detail.</summary>
    private const double StepPerWidth = 0.01;

    private readonly int dimension, controls, size;
    private readonly ControlSequence path;

    /// <summary>The step of the differences in each variable, and the multiples of it in each sample.</summary>
    private readonly double[] steps;
    private readonly List<int[]> stencil;

    /// <summary>
    /// The shift along each axis and then the cost, as [sample][output][interval]; last, the final cost.
    /// </summary>
    private readonly double[][][] samples;

    /// <summary>A typical ∂²c/∂a² for each unit of time, which sets the scale of the damping.</summary>
    private readonly double[] stiffness;

    /// <param name="settings">The problem, and the scales of the controls.</param>
    /// <param name="batch">Scratch space.</param>
    /// <param name="path">Its controls.</param>
    /// <param name="states">Where each interval starts, and where the last one ends.</param>
    public RiccatiSweep(StepSettings settings, TrajectoryBatch batch, ControlSequence path, List<double[]> states)
    {
        this.path = path;
        States = states;
        dimension = settings.Dynamics.Dimension;
        controls = settings.Lattice.Controls.Length;
        size = dimension + controls;
        steps = [.. Enumerable.Range(0, size).Select(i => StepOf(settings, i))];
        stencil = StencilOf(size);
        samples = [.. stencil.Select(offsets => Sample(batch, offsets))];
        stiffness = [.. Enumerable.Range(dimension, controls).Select(StiffnessOf)];

        Feedback = new double[Intervals * controls * (dimension + 1)];
        Costates = new double[(Intervals + 1) * dimension];
        Hessian = new double[dimension * dimension];
    }

    public List<double[]> States { get; }

    /// <summary>K and then k, as [interval][control][axis, and last the constant].</summary>
    public double[] Feedback { get; }

    /// <summary>V_x = ∇S, as [interval][axis], and last at the end.</summary>
    public double[] Costates { get; }

    /// <summary>V_xx at the start, in C order.</summary>
    public double[] Hessian { get; }

    /// <summary>What the feedback gains, by the quadratic model.</summary>
    public double PredictedGain { get; private set; }

    private int Intervals => path.Intervals.Length;

    /// <summary>The samples for each interval, times the numbers in each.</summary>
    public static int StoragePerInterval(int dimension, int controls) =>
        StencilOf(dimension + controls).Count * (dimension + 1);

    /// <summary>False if the damped Q is not convex in some control, or a formula is undefined.</summary>
    /// <param name="damping">Levenberg and Marquardt's, relative to the stiffness.</param>
    [MethodImpl(Simd.Hot)]
    public bool Run(double damping)
    {
        int width = size + 1;
        var q = new double[width * width];
        var values = new double[stencil.Count];
        var jacobian = new double[dimension * size];

        PredictedGain = 0;
        Array.Clear(Hessian);
        for (int n = Intervals; n >= 0; n--)
        {
            Expand(n, values, q);
            if (n < Intervals)
            {
                AddCurvatureOfValue(n, jacobian, q);
                for (int j = 0; j < controls; j++)
                    q[(dimension + j) * (width + 1)] += damping * stiffness[j] * path.Intervals[n].Duration;
                if (!EliminateControls(n, q)) return false;
            }

            for (int k = 0; k < dimension; k++)
            {
                Costates[n * dimension + k] = q[k * width + size];
                for (int l = 0; l < dimension; l++) Hessian[k * dimension + l] = q[k * width + l];
            }
        }
        return double.IsFinite(PredictedGain + Hessian.Sum());
    }

    /// <summary>The centre; then ± each variable; then ± each pair together.</summary>
    private static List<int[]> StencilOf(int size)
    {
        List<int[]> stencil = [new int[size]];
        void AddBothWays(int i, int j)
        {
            foreach (int sign in (int[])[1, -1])
                stencil.Add([.. Enumerable.Range(0, size).Select(l => l == i || l == j ? sign : 0)]);
        }

        for (int i = 0; i < size; i++) AddBothWays(i, i);
        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j < i; j++) AddBothWays(i, j);
        }
        return stencil;
    }

    private double StepOf(StepSettings settings, int i)
    {
        if (i >= dimension)
        {
            double largest = path.Intervals.Max(interval => Math.Abs(interval.Control[i - dimension]));
            return RelativeStep * (settings.Lattice.Controls[i - dimension].Range + largest);
        }

        CompiledDynamics dynamics = settings.Dynamics;
        double extent = dynamics.Model.Domain.Length(i) + States.Max(state => Math.Abs(state[i] - path.Start[i]));
        return Math.Min(RelativeStep * extent, StepPerWidth * dynamics.Details.Finest(i));
    }

    /// <summary>Each interval is a lane of its own, so an unstable plant amplifies nothing here.</summary>
    [MethodImpl(Simd.Hot)]
    private double[][] Sample(TrajectoryBatch batch, int[] offsets)
    {
        var outputs = new double[dimension + 1][];
        for (int k = 0; k <= dimension; k++) outputs[k] = new double[Intervals + 1];

        double time = path.Time;
        for (int first = 0; first < Intervals; first += TrajectoryBatch.Lanes)
        {
            int count = Math.Min(TrajectoryBatch.Lanes, Intervals - first);
            batch.Begin(time, count);
            for (int lane = 0; lane < count; lane++)
            {
                batch.Time[lane] = time;
                batch.Duration[lane] = path.Intervals[first + lane].Duration / path.Substeps;
                time -= path.Intervals[first + lane].Duration;
            }
            for (int i = 0; i < size; i++)
            {
                Span<double> input = i < dimension ? batch.X(i) : batch.Control(i - dimension);
                for (int lane = 0; lane < count; lane++)
                    input[lane] = Variable(first + lane, i) + offsets[i] * steps[i];
            }

            for (int substep = 0; substep < path.Substeps; substep++)
            {
                batch.Substep(count);
                for (int k = 0; k < dimension; k++)
                {
                    Span<double> shifts = outputs[k].AsSpan(first, count);
                    TensorPrimitives.Add(shifts, batch.Shift(k)[..count], shifts);
                }
            }
            batch.Cost[..count].CopyTo(outputs[dimension].AsSpan(first));
        }

        batch.Begin(0, 1);
        for (int k = 0; k < dimension; k++) batch.X(k)[0] = States[^1][k] + offsets[k] * steps[k];
        outputs[dimension][Intervals] = batch.FinalCosts(1)[0];
        return outputs;
    }

    private double Variable(int n, int i) => i < dimension ? States[n][i] : path.Intervals[n].Control[i - dimension];

    private double StiffnessOf(int i)
    {
        double SumOver(int sample) => TensorPrimitives.Sum<double>(samples[sample][dimension].AsSpan(0, Intervals));

        // Where the cost is flat in a control, the curvature is that which its rounding could hide.
        double secondDifference = Math.Abs(SumOver(1 + 2 * i) + SumOver(2 + 2 * i) - 2 * SumOver(0));
        double floor = 1e-15 * (1 + Math.Abs(SumOver(0)));
        return (secondDifference + floor) / (steps[i] * steps[i] * path.Time);
    }

    /// <summary>The Hessian of c + V_x·F, bordered by its gradient.</summary>
    [MethodImpl(Simd.Hot)]
    private void Expand(int n, double[] values, double[] q)
    {
        int width = size + 1;
        ReadOnlySpan<double> costate = n < Intervals ? Costates.AsSpan((n + 1) * dimension, dimension) : [];
        for (int s = 0; s < values.Length; s++)
        {
            values[s] = samples[s][dimension][n] - samples[0][dimension][n];
            for (int k = 0; k < costate.Length; k++) values[s] += costate[k] * (samples[s][k][n] - samples[0][k][n]);
        }

        double Even(int pair) => values[1 + 2 * pair] + values[2 + 2 * pair];

        int nextPair = size;
        for (int i = 0; i < size; i++)
        {
            double slope = (values[1 + 2 * i] - values[2 + 2 * i]) / (2 * steps[i]);
            q[i * width + size] = slope + (i < costate.Length ? costate[i] : 0);
            q[i * width + i] = Even(i) / (steps[i] * steps[i]);
            for (int j = 0; j < i; j++)
            {
                double mixed = (Even(nextPair++) - Even(i) - Even(j)) / (2 * steps[i] * steps[j]);
                q[i * width + j] = q[j * width + i] = mixed;
            }
        }
    }

    /// <summary>Adds F_zᵀ·V_xx·F_z.</summary>
    [MethodImpl(Simd.Hot)]
    private void AddCurvatureOfValue(int n, double[] jacobian, double[] q)
    {
        for (int k = 0; k < dimension; k++)
        {
            for (int i = 0; i < size; i++)
            {
                double ofShift = (samples[1 + 2 * i][k][n] - samples[2 + 2 * i][k][n]) / (2 * steps[i]);
                jacobian[k * size + i] = ofShift + (i == k ? 1 : 0);
            }
        }

        for (int k = 0; k < dimension; k++)
        {
            for (int j = 0; j < size; j++)
            {
                // Rounding leaves V_xx a skew part, which an unstable plant would amplify.
                double product = 0;
                for (int l = 0; l < dimension; l++)
                    product += (Hessian[k * dimension + l] + Hessian[l * dimension + k]) / 2 * jacobian[l * size + j];
                for (int i = 0; i < size; i++) q[i * (size + 1) + j] += jacobian[k * size + i] * product;
            }
        }
    }

    /// <summary>Gauss-Jordan elimination of the controls. Their rows become −K and −k, and the others V.</summary>
    [MethodImpl(Simd.Hot)]
    private bool EliminateControls(int n, double[] q)
    {
        int width = size + 1;
        for (int row = dimension; row < size; row++)
        {
            double pivot = q[row * width + row];
            bool isConvex = pivot > 0;
            if (!isConvex) return false;

            PredictedGain += q[row * width + size] * q[row * width + size] / (2 * pivot);
            for (int j = 0; j < width; j++) q[row * width + j] /= pivot;
            for (int other = 0; other < size; other++)
            {
                double multiple = other == row ? 0 : q[other * width + row];
                for (int j = 0; j < width; j++) q[other * width + j] -= multiple * q[row * width + j];
            }
        }

        for (int j = 0; j < controls; j++)
        {
            int law = (n * controls + j) * (dimension + 1);
            for (int k = 0; k < dimension; k++) Feedback[law + k] = -q[(dimension + j) * width + k];
            Feedback[law + dimension] = -q[(dimension + j) * width + size];
        }
        return true;
    }
}
