using Caustic.Models;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Classical;

/// <summary>
/// Takes a solution that was found in scaled units, and without a term in t alone, back to the user's problem.
/// </summary>
/// <param name="Model">The user's.</param>
/// <param name="Units">Those of the solve.</param>
/// <param name="Offset">What S gains everywhere, in the user's units.</param>
internal sealed record Rescaling(Model Model, Units Units, Estimate Offset)
{
    public Solution Restore(Solution scaled)
    {
        var settings = new Dictionary<string, object>(scaled.Settings);
        if (settings.GetValueOrDefault("nu") is double nu) settings["nu"] = nu * Units.Value;

        Func<double[], PointResult> evaluator = scaled.Evaluator;
        Lazy<Field>? nodes = scaled.Nodes;
        return scaled with
        {
            Settings = settings,
            Points = [.. scaled.Points.Select(Restore)],
            Minimum = scaled.Minimum is { } minimum ? Restore(minimum) : null,
            Field = scaled.Field is { } field ? Restore(field) : null,
            Nodes = nodes is null ? null : new(() => Restore(nodes.Value)),
            Evaluator = x => Restore(evaluator(Units.Scaled(x))),
        };
    }

    private Estimate Value(Estimate scaled) => scaled.Times(Units.Value).Plus(Offset);

    private double[] Position(IReadOnlyList<double> scaled) => [.. scaled.Select((x, k) => x * Units.Lengths[k])];

    private PointResult Restore(PointResult point)
    {
        IReadOnlyList<Estimate> HessianRow(IReadOnlyList<Estimate> row, int j) =>
            [.. row.Select((entry, k) => entry.Times(Units.Gradient(k) / Units.Lengths[j]))];
        Estimate[] gradient = [.. point.Gradient.Select((component, k) => component.Times(Units.Gradient(k)))];
        return new PointResult(Position(point.X), Value(point.Value), gradient)
        {
            Hessian = point.Hessian is null ? null : [.. point.Hessian.Select(HessianRow)],
            Trajectory = point.Trajectory is null ? null : Restore(point.Trajectory),
        };
    }

    private Trajectory Restore(Trajectory path)
    {
        double[] Momentum(IReadOnlyList<double> scaled) => [.. scaled.Select((p, k) => p * Units.Gradient(k))];
        return new Trajectory([.. path.T.Select(t => t * Units.Time)], [.. path.X.Select(Position)],
            [.. path.P.Select(Momentum)]);
    }

    private MinimumResult Restore(MinimumResult minimum) => minimum with
    {
        Value = Value(minimum.Value),
        Location = [.. minimum.Location.Select((x, k) => x.Times(Units.Lengths[k]))],
    };

    private Field Restore(Field field) => field.Rescaled(
        new Grid([.. field.Grid.Shape.Select((nodes, k) => Model.Domain.Axis(k, nodes))]),
        Units.Value, Offset, [.. Units.Lengths.Select((_, k) => Units.Gradient(k))]);
}
