using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Interpolation;
using Caustic.Solving;

namespace Caustic.Engines.Grids;

/// <summary>Reads the points, the minimum and the field out of a refined run, each with its error.</summary>
/// <remarks>
/// Each closure that outlives the solve is made in a method of its own, so it holds only what it reads.
/// </remarks>
internal static class GridReadOut
{
    public static Solution Of(Job job, IGridScheme scheme, GridShape shape, Refined<GridRun> refined)
    {
        GridRun answer = refined.Answer;
        PointResult[] points = PointsOf(job, refined);
        double unresolved = scheme.UnresolvedError(answer.Box, refined.Setting[1..]);
        if (unresolved > job.Tolerance / 2)
        {
            job.Warn("unresolved_detail",
                "The data have a ripple, well or barrier that is finer than the nodes or the steps, and its height is "
                + "counted in the errors. Raise max_seconds, or pin more nodes and steps.");
        }

        MinimumResult minimum = MinimumOf(job, refined, scheme.ResidualError + unresolved);
        bool pointsMeetTolerance = points.All(point => point.Value.Meets(job.Tolerance));

        var settings = new Dictionary<string, object> { ["nodes"] = answer.Box.Shape };
        foreach (var (key, value) in scheme.Describe(answer.Box, refined.Setting[1..])) settings[key] = value;

        bool hasField = job.Model.Report.Field;
        double nodeError = refined.Errors[PointErrors.LayoutOf(job.Model).Field];
        double fieldError = nodeError + scheme.ResidualError + unresolved + ErrorFloor.RelativeValue;
        return new Solution
        {
            Settings = settings,
            Converged = refined.Converged && pointsMeetTolerance && minimum.Value.Meets(job.Tolerance),
            Points = points,
            Minimum = minimum,
            Field = hasField ? FieldOf(job, answer, shape.FieldBox ?? answer.Box, fieldError) : null,
            Nodes = NodesOf(answer.Function, answer.Box, answer.Values, nodeError, isMarked: hasField),
            Evaluator = EvaluatorOf(job.Model, refined),
        };
    }

    private static PointResult[] PointsOf(Job job, Refined<GridRun> refined)
    {
        Model model = job.Model;
        QuantityLayout layout = PointErrors.LayoutOf(model);
        var pointErrors = new PointErrors(model);
        var points = new PointResult[layout.Points];
        for (int i = 0; i < points.Length; i++)
        {
            double[] errors = refined.Errors[layout.Point(i)];
            points[i] = pointErrors.Result(model.Points[i], refined.Answer.Points[i], errors, out bool isOnKink);
            if (points[i].Value is { Code: { } code and not Estimate.Unreachable, Reason: var reason })
                job.Warn(code, $"Point {i + 1} has no value. {reason}");
            if (isOnKink)
            {
                job.Warn("kink",
                    "A point lies on a kink of S. Its gradient is that of one side, and the error spans the other.");
            }
        }

        if (model.Report.Trajectories)
        {
            IValueFunction function = refined.Answer.Function;
            job.Workers.For(points.Length, i =>
            {
                points[i] = points[i] with { Trajectory = function.PathFrom(model.Points[i]) };
            });
        }
        return points;
    }

    private static MinimumResult MinimumOf(Job job, Refined<GridRun> refined, double schemeResidual)
    {
        Model model = job.Model;
        QuantityLayout layout = PointErrors.LayoutOf(model);
        Minimum minimum = refined.Answer.Minimum;
        if (minimum.IsAmbiguous)
        {
            job.Warn("several_minima",
                "S is as low, within the tolerance, at points far apart. The minimiser given is one of them.");
        }

        double valueError = refined.Errors[layout.MinimumValue] + minimum.ResidualError + schemeResidual;
        var value = Estimate.Of(minimum.Value, valueError + ErrorFloor.OfValue(minimum.Value));

        double[] locationErrors = refined.Errors[layout.MinimumLocation];
        var location = new Estimate[model.Dimension];
        for (int k = 0; k < location.Length; k++)
        {
            double floor = ErrorFloor.OfLocation(refined.Answer.Box.Axes[k], job.LocationTolerance);
            location[k] = value.Value is null ? value : Estimate.Of(minimum.Location[k], locationErrors[k] + floor);
        }

        Tape functions = Tape.OfTimeAndPosition(model.AtMinimum, model.Dimension);
        var time = new Estimate(model.Time, 0);
        return new MinimumResult(value, location, ErrorPropagation.Through(functions, [time, .. location]));
    }

    private static Field FieldOf(Job job, GridRun answer, Grid box, double error)
    {
        double[] values = Lattice.Nests(box, answer.Box)
            ? Lattice.Restrict(answer.Values, answer.Box, box)
            : Sample(job, answer.Function, box);
        double[] periodOffsets = job.Model.PeriodOffsets;
        return new Field(box, values, error, () => FiniteDifference.Gradient(box, values, periodOffsets));
    }

    private static double[] Sample(Job job, IValueFunction function, Grid box)
    {
        var values = new double[box.Count];
        job.Workers.For(values.Length, node => values[node] = function.ValueAt(box.Point(node)));
        return values;
    }

    /// <summary>A run that was asked for a field has marked its unreachable nodes already.</summary>
    private static Lazy<Field> NodesOf(
        IValueFunction function, Grid box, double[] values, double error, bool isMarked) =>
        new(() => new Field(box, isMarked ? values : function.MarkUnreachable(values), error));

    private static Func<double[], PointResult> EvaluatorOf(Model model, Refined<GridRun> refined)
    {
        var pointErrors = new PointErrors(model);
        IValueFunction answer = refined.Answer.Function;
        var checks = refined.Checks.Select(check => (check.Answer.Function, check.Weight)).ToArray();
        return x => pointErrors.Evaluate(x, answer, checks);
    }
}
