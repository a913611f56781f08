using System.Numerics.Tensors;
using Caustic.Models;
using Caustic.Models.Controls;

namespace Caustic.Solving;

/// <summary>Adds both players' inputs to a control problem's points, and puts their paths on the clock.</summary>
internal sealed class FeedbackReadOut(Model model, ControlTask task)
{
    /// <summary>The sweeps of coordinate descent that fit inputs to a path's velocity.</summary>
    private const int FittingSweeps = 20;

    /// <summary>From the search for inputs that have no closed form, which ends at about this precision.</summary>
    private const double RelativePrecision = 1e-6;

    private readonly FeedbackLaw law = new(task);

    /// <summary>Nothing depends on a steady time.</summary>
    private double Time => model.IsSteady ? 0 : model.Time;

    public static Solution Add(Solution solution, Model model)
    {
        if (model.Control is not { } task) return solution;
        var readOut = new FeedbackReadOut(model, task);
        return solution with { Points = [.. solution.Points.Select(readOut.WithInputs)] };
    }

    private PointResult WithInputs(PointResult point)
    {
        Estimate[] inputs = InputsAt(point);
        return point with
        {
            Control = Named(law.ControlNames, inputs),
            Disturbance = Named(law.DisturbanceNames, inputs[task.Game.ControlCount..]),
            Trajectory = point.Trajectory is { T.Count: > 0 } path ? OnTheClock(path) : point.Trajectory,
        };
    }

    private static Dictionary<string, T> Named<T>(string[] names, T[] values) => names.Zip(values).ToDictionary();

    private Estimate[] InputsAt(PointResult point)
    {
        int count = task.Game.InputCount;
        if (point.Gradient.FirstOrDefault(component => component.Value is null) is { } missing)
            return [.. Enumerable.Repeat(missing, count)];

        double[] x = [.. point.X];
        var (inputs, errors) = ErrorPropagation.ThroughFeedback(p => law.Inputs(Time, x, p), point.Gradient);

        Estimate Of(Input input, int j)
        {
            double ofSearch = task.Saddle is null ? RelativePrecision * (1 + Math.Abs(inputs[j])) : 0;
            double error = Math.Min(errors[j] + ofSearch, input.Set.Upper - input.Set.Lower);
            return Estimate.Of(double.IsFinite(inputs[j]) ? inputs[j] : double.NaN, error);
        }
        return [.. task.Game.Inputs.SelectMany(input => input.Indices.Select(j => Of(input, j)))];
    }

    /// <summary>A forward set's path runs from the target to the point.</summary>
    private Trajectory OnTheClock(Trajectory path)
    {
        double start = model.IsSteady ? 0 : task.Clock(model.Time);
        double Clock(int i) => task.IsForward ? path.T[i] : start + (path.T[0] - path.T[i]);

        int[] order = [.. Enumerable.Range(0, path.T.Count)];
        if (task.IsForward) Array.Reverse(order);
        double[][] inputs = Array.ConvertAll(order, i => InputsAlong(path, i));
        IReadOnlyList<double>[] histories =
            [.. Enumerable.Range(0, task.Game.InputCount).Select(j => Array.ConvertAll(inputs, each => each[j]))];
        return new Trajectory(
            Array.ConvertAll(order, Clock), Array.ConvertAll(order, i => path.X[i]),
            Array.ConvertAll(order, i => path.P[i]))
        {
            Control = Named(law.ControlNames, histories),
            Disturbance = Named(law.DisturbanceNames, histories[task.Game.ControlCount..]),
        };
    }

    /// <summary>
    /// On a singular arc, as where a car drives straight, ∇S does not tell a control that enters linearly. So that is
    /// fitted to the path's own velocity.
    /// </summary>
    private double[] InputsAlong(Trajectory path, int i)
    {
        double[] inputs = law.Inputs(path.T[i], [.. path.X[i]], [.. path.P[i]]);
        int first = Math.Min(i, path.T.Count - 2);
        if (task.HasTwoPlayers || !task.Game.IsAffine || first < 0) return inputs;

        double step = path.T[first] - path.T[first + 1];
        if (!(step > 0)) return inputs;
        double time = path.T[first] - step / 2;
        double[] middle = [.. path.X[first].Zip(path.X[first + 1], (from, to) => (from + to) / 2)];
        double[] velocity = [.. path.X[first].Zip(path.X[first + 1], (from, to) => (to - from) / step)];
        return Fitted(Array.ConvertAll(inputs, input => double.IsFinite(input) ? input : 0), time, middle, velocity);
    }

    private double[] Fitted(double[] inputs, double time, double[] x, double[] velocity)
    {
        double[] atStart = law.Velocity(time, x, inputs);
        double[] Column(int j)
        {
            double[] moved = [.. inputs];
            moved[j] += 1;
            return [.. law.Velocity(time, x, moved).Zip(atStart, (after, before) => after - before)];
        }

        double[][] columns = [.. Enumerable.Range(0, inputs.Length).Select(Column)];
        double[] residual = [.. velocity.Zip(atStart, (wanted, actual) => wanted - actual)];
        for (int sweep = 0; sweep < FittingSweeps; sweep++)
        {
            foreach (var (j, column) in columns.Index())
            {
                double weight = TensorPrimitives.SumOfSquares<double>(column);
                double move = weight > 0 ? TensorPrimitives.Dot<double>(column, residual) / weight : 0;
                inputs[j] += move;
                TensorPrimitives.MultiplyAdd(column, -move, residual, residual);
            }
        }
        foreach (Input input in task.Game.Controls) input.Project(inputs);
        return inputs;
    }
}
