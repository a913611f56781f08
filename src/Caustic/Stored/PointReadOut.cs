using Caustic.Solving;

namespace Caustic.Stored;

/// <summary>A stored solution's answers at one state, as estimates.</summary>
internal static class PointReadOut
{
    public const string Outside = "outside";

    public static PointResult At(StoredSolution solution, Moment moment, double[] x)
    {
        ValueFunction function = solution.Function;
        var gradient = new double[x.Length];
        var gradientErrors = new double[x.Length];
        double error = function.Error(moment, x, gradientErrors);
        function.Gradients(moment, x, gradient);
        Steering.BreakTies(function, moment, x, gradient);

        Estimate value = EstimateOf(function, moment, x, error);
        Estimate Component(double slope, int k) => value.Value is null ? value : Estimate.Of(slope, gradientErrors[k]);
        var point = new PointResult(x, value, [.. gradient.Select(Component)]);
        return Policy.Exists(solution.Model) ? WithInputs(point, solution.Policy, moment.Time) : point;
    }

    private static Estimate EstimateOf(ValueFunction function, Moment moment, double[] x, double error)
    {
        if (!function.Contains(x)) return Estimate.None(Outside, "The state lies outside the box.");

        double value = function.Value(moment, x);
        if (function.IsInObstacle(moment.Time, x))
            return Estimate.None(Estimate.Unreachable, "The state lies in an obstacle, or in the set to avoid.");
        if (double.IsPositiveInfinity(value) || double.IsFinite(value + error)) return Estimate.Of(value, error);
        return Estimate.None("unresolved",
            "Some of the nodes or times around it have no value, or an obstacle passes over it between two times. "
            + "So whether a path reaches it is not known.");
    }

    private static PointResult WithInputs(PointResult point, Policy policy, double time)
    {
        double[] x = [.. point.X];
        double[] InputsAt(double[] gradient)
        {
            var found = new double[policy.InputCount];
            policy.Inputs(time, x, gradient, found);
            return found;
        }

        var (inputs, errors) = ErrorPropagation.ThroughFeedback(InputsAt, point.Gradient);
        Estimate Input(int j) =>
            point.Value.Value is null ? point.Value : Estimate.Of(inputs[j], Math.Min(errors[j], policy.WidthOf(j)));
        Dictionary<string, Estimate> Named(string[] names, int first) =>
            names.Index().ToDictionary(name => name.Item, name => Input(first + name.Index));
        return point with
        {
            Control = Named(policy.ControlNames, 0),
            Disturbance = Named(policy.DisturbanceNames, policy.ControlNames.Length),
        };
    }
}
