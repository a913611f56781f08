using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids;

/// <summary>
/// The field that is written. Its gradient and the error of each node are made only if they are read.
/// </summary>
internal static class FieldReadOut
{
    /// <summary>
    /// Empirical: the nodes at which the scheme may be asked for the gradient, for each second that the solve was
    /// allowed, up to so many seconds.
    /// </summary>
    private const double AskedNodesPerSecond = 5000;
    private const double MinSeconds = 3, MaxSeconds = 1000;

    /// <summary>Where points are slow, each pass over the nodes ends at this fraction of the time allowed.</summary>
    private const double PassFraction = 0.1;

    /// <param name="job">The request.</param>
    /// <param name="refined">The answer and its checks.</param>
    /// <param name="box">The field's nodes.</param>
    /// <param name="residualError">What the scheme leaves at every node, however fine the grid.</param>
    public static Field Of(Job job, Refined<GridRun> refined, Grid box, double residualError)
    {
        GridRun answer = refined.Answer;
        Workers workers = job.Workers;
        double[] values = answer.Function.SettleEdge(box, ValuesOn(box, answer, workers));
        double[] periodOffsets = job.Model.PeriodOffsets;

        QuantityLayout layout = PointErrors.LayoutOf(job.Model);
        double floor = residualError + ErrorFloor.RelativeValue;
        double[] EachNode() => Array.ConvertAll(
            NodeErrors.Of(box, values, answer, refined.Checks, workers), error => error + floor);

        double seconds = Math.Clamp(job.Budget.MaxSeconds, MinSeconds, MaxSeconds);
        var gradient = new FieldGradient(answer.Function, box, job.GradientTolerance, workers)
        {
            MaxSeconds = PassFraction * seconds,
            Frames = Math.Max(1, job.Model.Report.Times.Count),
        };
        bool isRunsBox = box.Shape.SequenceEqual(answer.Box.Shape);
        int maxAsked = (int)(AskedNodesPerSecond * seconds);
        var components = new Lazy<double[][]>(() => gradient.Components(values, periodOffsets, isRunsBox, maxAsked));

        // Refinement has the gradient's error only if it was held to a tolerance.
        double? refinedError = GridRefinement.HoldsFieldGradient(job) ? refined.Errors[layout.FieldGradient] : null;
        double GradientError()
        {
            double ofScheme = refinedError
                ?? refined.Checks.Sum(check => check.Weight * gradient.MeanChange(answer, check.Answer));
            return ofScheme + gradient.MeanDistance(components.Value) + ErrorFloor.OfGradient(0);
        }

        double error = refined.Errors[layout.Field] + floor;
        return new Field(box, values, error, () => components.Value, GradientError, EachNode)
        {
            OriginItems = job.Model.Report.Origin ? new(() => OriginsOn(box, values, answer.Function, job)) : null,
        };
    }

    private static double[][] OriginsOn(Grid box, double[] values, IValueFunction function, Job job)
    {
        double[][] origins = Array.ConvertAll(box.Axes, _ => new double[box.Count]);
        job.Workers.For(box.Count, node =>
        {
            double[]? end = double.IsFinite(values[node]) ? function.OriginAt(box.Point(node)) : null;
            if (end is not null) end = job.Model.Wrapped(end);
            for (int k = 0; k < origins.Length; k++) origins[k][node] = end?[k] ?? double.NaN;
        });
        return origins;
    }

    private static double[] ValuesOn(Grid box, GridRun answer, Workers workers)
    {
        if (Lattice.Nests(box, answer.Box)) return Lattice.Restrict(answer.Values, answer.Box, box);

        var values = new double[box.Count];
        workers.For(values.Length, node => values[node] = answer.Function.ValueAt(box.Point(node)));
        return values;
    }
}
