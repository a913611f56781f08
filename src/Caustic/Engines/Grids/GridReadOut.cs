using System.Numerics.Tensors;
using Caustic.Models;
using Caustic.Numerics.Grids;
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
        double unresolved = scheme.UnresolvedError(answer.Box, refined.Setting[1..]);
        if (unresolved > job.Tolerance / 2)
        {
            job.Warn("unresolved_detail",
                "The data have a ripple, well or barrier that is finer than the nodes or the steps, and its height is "
                + "counted in the errors. Raise max_seconds, or pin more nodes and steps.");
        }

        double residualError = scheme.ResidualError + unresolved;
        var misses = new List<string>();
        PointResult[] points = PointsOf(job, refined, misses);
        MinimumResult minimum = MinimumOf(job, refined, scheme.ResidualErrorOfMinimum + unresolved);
        if (!minimum.Value.Meets(job.Tolerance)) misses.Add(Miss("the minimum", minimum.Value));

        bool hasField = job.Model.Report.Field;
        Field? field = hasField
            ? FieldReadOut.Of(job, refined, shape.FieldBox ?? answer.Box, residualError)
            : null;
        if (field is not null) misses.AddRange(MissesOf(field, job));

        // Refinement has said why, if it stopped short. Otherwise the cause is one that a finer grid would not remove.
        if (misses.Count > 0) job.Warn("not_converged", misses[0]);

        var settings = new Dictionary<string, object> { ["nodes"] = answer.Box.Shape };
        foreach (var (key, value) in scheme.Describe(answer.Box, refined.Setting[1..])) settings[key] = value;

        double nodeError = refined.Errors[PointErrors.LayoutOf(job.Model).Field];
        return new Solution
        {
            Settings = settings,
            Converged = refined.Converged && misses.Count == 0,
            Points = points,
            Minimum = minimum,
            Field = field,
            Nodes = NodesOf(answer.Function, answer.Box, answer.Values, nodeError, isMarked: hasField),
            Evaluator = EvaluatorOf(job, refined),
        };
    }

    /// <summary>The solution of a problem for which not even the coarsest run fits within a limit.</summary>
    public static Solution WithoutNumbers(Job job, string limit)
    {
        string reason = $"Not even the coarsest grid fits within {limit}.";
        job.Warn("not_converged", $"{reason} The paths engine answers at points without a grid.");

        var none = Estimate.None("out_of_budget", reason);
        Estimate[] vector = [.. Enumerable.Repeat(none, job.Model.Dimension)];
        Estimate[][]? hessian = job.Model.Report.Hessian ? Array.ConvertAll(vector, _ => vector) : null;
        PointResult At(double[] x) => new(x, none, vector) { Hessian = hessian };
        return new Solution
        {
            Points = Array.ConvertAll(job.Model.Points, At),
            Minimum = new MinimumResult(none, vector, Array.ConvertAll(job.Model.AtMinimum, _ => none)),
            Evaluator = At,
        };
    }

    private static string Miss(string quantity, Estimate estimate) => estimate.Value is null
        ? $"There is no number for {quantity}. {estimate.Reason}"
        : $"The error in {quantity} is above the tolerance, from a search that stalled or a detail that is unresolved.";

    private static IEnumerable<string> MissesOf(Field field, Job job)
    {
        if (field.Error > job.Tolerance) yield return Miss("the field", new Estimate(0, field.Error));

        // A NaN counts as the least.
        double least = TensorPrimitives.Min(field.Items);
        if (double.IsNaN(least)) yield return "The scheme found no value at some of the field's nodes, which hold NaN.";
        if (double.IsNegativeInfinity(least))
            yield return "The scheme overflowed at some of the field's nodes, which hold −∞.";
        if (GridRefinement.HoldsFieldGradient(job) && !(field.GradientError <= job.GradientTolerance))
            yield return "The field's gradient misses gradient_tolerance: it is rough at more nodes than time allows "
                + "for.";
    }

    /// <param name="job">The request.</param>
    /// <param name="refined">The answer and its errors.</param>
    /// <param name="misses">It gains a sentence for each quantity that is not within its tolerance.</param>
    private static PointResult[] PointsOf(Job job, Refined<GridRun> refined, List<string> misses)
    {
        Model model = job.Model;
        QuantityLayout layout = PointErrors.LayoutOf(model);
        var pointErrors = PointErrors.For(job);
        var points = new PointResult[layout.Points];
        for (int i = 0; i < points.Length; i++)
        {
            double[] errors = refined.Errors[layout.Point(i)];
            Jet jet = refined.Answer.Points[i];
            points[i] = pointErrors.Result(model.Points[i], jet, errors, out bool isOnKink);
            if (jet.Failure is var (code, reason)) job.Warn(code, $"Point {i + 1} has no value. {reason}");
            if (isOnKink) job.Warn(CommonWarnings.OneSideOfKink(i));

            bool IsTooRough(Estimate component) =>
                component.Value is not null && component.Error > job.GradientTolerance;
            if (!points[i].Value.Meets(job.Tolerance))
                misses.Add(Miss($"S at point {i + 1}", points[i].Value));
            else if (!isOnKink && points[i].Gradient.FirstOrDefault(IsTooRough) is { } component)
                misses.Add(Miss($"the gradient at point {i + 1}", component));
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

        // All states that get to the heart of a set are as low as each other, which nobody needs to be told.
        bool isOfSet = model.Control is { Goal: not Goal.Cost } && model.AtMinimum.Length == 0;
        if (minimum.IsAmbiguous && !isOfSet) job.Warn(CommonWarnings.SeveralMinima);

        double valueError = refined.Errors[layout.MinimumValue] + minimum.ResidualError + schemeResidual;
        Estimate value = double.IsPositiveInfinity(refined.Errors[layout.MinimumValue])
            ? PointErrors.Unresolved
            : Estimate.Of(minimum.Value, valueError + ErrorFloor.OfValue(minimum.Value));

        double[] locationErrors = refined.Errors[layout.MinimumLocation];
        var location = new Estimate[model.Dimension];
        for (int k = 0; k < location.Length; k++)
        {
            double floor = ErrorFloor.OfLocation(refined.Answer.Box.Axes[k], job.LocationTolerance);
            location[k] = value.Value is null ? value : Estimate.Of(minimum.Location[k], locationErrors[k] + floor);
        }

        return ErrorPropagation.Minimum(model, value, location);
    }

    /// <summary>A run that was asked for a field has marked its unreachable nodes already.</summary>
    private static Lazy<Field> NodesOf(
        IValueFunction function, Grid box, double[] values, double error, bool isMarked) =>
        new(() => new Field(box, isMarked ? values : function.MarkUnreachable(values), error));

    private static Func<double[], PointResult> EvaluatorOf(Job job, Refined<GridRun> refined)
    {
        var pointErrors = PointErrors.For(job);
        Grid box = refined.Answer.Box;
        IValueFunction answer = refined.Answer.Function;
        var checks = refined.Checks.Select(check => (check.Answer.Function, check.Weight)).ToArray();
        return x => pointErrors.Evaluate(x, answer, box, checks);
    }
}
