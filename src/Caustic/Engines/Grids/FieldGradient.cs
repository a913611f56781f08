using System.Diagnostics;
using System.Runtime.CompilerServices;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Interpolation;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids;

/// <summary>
/// ∇S at the nodes of a written field, and its mean error. It comes from the scheme, as a point's does. That costs far
/// more than a node's value, so in a large field differences stand in wherever the nodes show that they are as good.
/// </summary>
/// <param name="function">The answer.</param>
/// <param name="box">The field's nodes.</param>
/// <param name="tolerance">For a component of the gradient.</param>
/// <param name="workers">The threads.</param>
internal sealed class FieldGradient(IValueFunction function, Grid box, double tolerance, Workers workers)
{
    /// <summary>The scheme is asked at every node of a field that has no more than this.</summary>
    private const int SmallField = 4096;

    /// <summary>Snapshots with more nodes than this in all are treated as a large field is.</summary>
    private const int SmallSeries = 4 * SmallField;

    /// <summary>So many nodes stand for a field in the mean error.</summary>
    private const int SampledNodes = 1024;

    /// <summary>Empirical: differences may stand in if their error seems below the tolerance over this.</summary>
    private const double DifferenceDivisor = 100;

    /// <summary>Empirical: a node lies on a kink if its gradient jumps within this fraction of a cell.</summary>
    private const double KinkFraction = 1e-3;

    /// <summary>From theory: a gradient converges at one order less, so its change counts double a value's.</summary>
    private const double LowerOrderFactor = 2;

    /// <summary>So many nodes are asked for however long that takes.</summary>
    private const int MinAsked = 32;

    /// <summary>
    /// A prime above <see cref="SampledNodes"/>, whose multiples visit all of that many nodes evenly.
    /// </summary>
    private const int ScatteringPrime = 7919;

    /// <summary>The mean error of the differences that stand in, if making the components has shown it.</summary>
    private double? differenceError;

    /// <summary>The time that one pass over nodes may take. Those that it does not reach are left out.</summary>
    public double MaxSeconds { get; init; } = double.PositiveInfinity;

    /// <summary>How many such fields are written: one for each snapshot.</summary>
    public int Frames { get; init; } = 1;

    /// <summary>Whether there are so many that their errors must come from the nodes, and not from points.</summary>
    private bool IsLongSeries => Frames > 1 && (double)Frames * box.Count > SmallSeries;

    /// <summary>As [axis][node].</summary>
    /// <param name="values">The field.</param>
    /// <param name="periodOffsets">The rise of S over one period of each axis.</param>
    /// <param name="isRunsBox">Whether the field's nodes are those of the run.</param>
    /// <param name="maxAsked">The scheme is asked at no more nodes than this: the roughest.</param>
    public double[][] Components(double[] values, double[] periodOffsets, bool isRunsBox, int maxAsked)
    {
        if (isRunsBox && function.NodeGradients() is { } schemesOwn) return schemesOwn;

        double[][] gradient = FiniteDifference.Gradient(box, values, periodOffsets);
        var roughness = new double[box.Count];
        for (int k = 0; k < box.Dimension; k++) RaiseOrder(values, periodOffsets[k], k, gradient[k], roughness);

        bool isSmall = box.Count <= SmallField && !IsLongSeries;
        bool IsRough(int node) => isSmall || roughness[node] > tolerance / DifferenceDivisor;
        IEnumerable<int> rough =
            Enumerable.Range(0, box.Count).Where(node => double.IsFinite(values[node]) && IsRough(node));
        int[] asked = [.. rough.OrderByDescending(node => roughness[node]).Take(maxAsked)];
        WhileThereIsTime(asked.Length, i =>
        {
            double[] there = function.GradientAt(box.Point(asked[i]));
            for (int k = 0; k < there.Length; k++)
            {
                if (double.IsFinite(there[k])) gradient[k][asked[i]] = there[k];
            }
            roughness[asked[i]] = 0;
        });

        double left = roughness.Where((_, node) => double.IsFinite(values[node])).DefaultIfEmpty().Average();
        if (left == 0 || (IsLongSeries && double.IsFinite(left))) differenceError = left;
        return gradient;
    }

    /// <summary>The mean change of the gradient in a check. A long series takes it from the nodes.</summary>
    public double MeanChange(GridRun answer, GridRun check)
    {
        Grid shared = check.Nodes;
        if (!IsLongSeries || !Lattice.Nests(shared, answer.Nodes)) return MeanChange(check.Function);

        double[] ours = Lattice.Restrict(answer.Values, answer.Nodes, shared);
        double total = 0;
        for (int node = 0; node < ours.Length; node++)
        {
            double steepest = 0;
            for (int k = 0; k < shared.Dimension; k++)
            {
                int next = Lattice.Neighbours(shared, node, k, shared.Axes[k].Periodic).Above;
                double rise = ours[next] - check.Values[next] - (ours[node] - check.Values[node]);
                if (double.IsFinite(rise)) steepest = Math.Max(steepest, Math.Abs(rise) / shared.Axes[k].Spacing);
            }
            total += steepest;
        }
        return LowerOrderFactor * total / Math.Max(1, ours.Count(double.IsFinite));
    }

    /// <summary>
    /// The mean over the nodes of the greatest change of a component in a run that checks the answer.
    /// </summary>
    public double MeanChange(IValueFunction check) =>
        LowerOrderFactor * MeanDistance(node => check.GradientAt(box.Point(node)));

    /// <summary>The mean distance of the components as they are written from the scheme's gradient at points.</summary>
    public double MeanDistance(double[][] components) =>
        differenceError ?? MeanDistance(node => Array.ConvertAll(components, component => component[node]));

    private static double Distance(double[] a, double[] b) => a.Zip(b, (x, y) => Math.Abs(x - y)).Aggregate(Math.Max);

    private void WhileThereIsTime(int count, Action<int> body)
    {
        long started = Stopwatch.GetTimestamp();
        workers.For(count, i =>
        {
            if (i < MinAsked || Stopwatch.GetElapsedTime(started).TotalSeconds < MaxSeconds) body(i);
        });
    }

    private double MeanDistance(Func<int, double[]> gradientAt)
    {
        var distances = new double[Math.Min(box.Count, SampledNodes)];
        Array.Fill(distances, double.NaN);
        WhileThereIsTime(distances.Length, i =>
        {
            int node = box.Count <= SampledNodes
                ? i * ScatteringPrime % box.Count
                : GridRun.ScatteredNode(i, box.Count);
            distances[i] = DistanceFromNearerSide(box.Point(node), gradientAt(node));
        });
        return distances.Where(double.IsFinite).DefaultIfEmpty().Average();
    }

    /// <summary>On a kink the gradient of either side is right.</summary>
    private double DistanceFromNearerSide(double[] x, double[] gradient)
    {
        double[] ours = function.GradientAt(x);
        double distance = Distance(ours, gradient);
        if (distance <= tolerance || !double.IsFinite(distance)) return distance;

        // Where S is smooth, the two sides lie evenly about the node. Across a kink, one of them is the node's own.
        double[][] beside = FiniteDifference.Neighbours(x, k => KinkFraction * box.Axes[k].Spacing);
        for (int k = 0; k < x.Length; k++)
        {
            double[] below = function.GradientAt(beside[2 * k]);
            double[] above = function.GradientAt(beside[2 * k + 1]);
            double[] middle = [.. below.Zip(above, (a, b) => (a + b) / 2)];
            if (Distance(ours, middle) > Distance(below, above) / 4)
                distance = double.MinNumber(distance, Math.Min(Distance(below, gradient), Distance(above, gradient)));
        }
        return distance;
    }

    /// <summary>
    /// Takes central differences of sixth order along an axis where the nodes allow. Their distance from those of
    /// fourth order, with the sixth difference for what is even about the node, is the node's roughness.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void RaiseOrder(double[] values, double periodOffset, int k, double[] component, double[] roughness)
    {
        Axis axis = box.Axes[k];
        Span<double> s = stackalloc double[7];
        for (int node = 0; node < values.Length; node++)
        {
            FiniteDifference.ReadStencil(box, values, periodOffset, node, k, s);
            double near = s[4] - s[2], middle = s[5] - s[1], far = s[6] - s[0];

            double fifth = far - 4 * middle + 5 * near;
            double sixth = s[6] + s[0] - 6 * (s[5] + s[1]) + 15 * (s[4] + s[2]) - 20 * s[3];
            double error = FiniteDifference.Magnitude((Math.Abs(fifth) + Math.Abs(sixth)) / (60 * axis.Spacing));
            roughness[node] = Math.Max(roughness[node], error);
            if (error <= tolerance) component[node] = (45 * near - 9 * middle + far) / (60 * axis.Spacing);
        }
    }
}
