using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// One run of the scheme for H0(p) + V: half the potential, the kinetic step, and half the potential again, for each step.
/// It stops before the last kinetic step, which is taken wherever S is asked for. The grid moves with H0's drift.
/// </summary>
internal sealed class SplitRun : IValueFunction
{
    private const int PathSegments = 32;

    private readonly Job job;
    private readonly StepContext context;
    private readonly Func<double, IKineticStep> stepOfLength;
    private readonly IKineticStep step;
    private readonly Grid box, padded;
    private readonly int steps;
    private readonly StepInput last;
    private readonly Func<double[], Arrival?, Arrival> arrive;

    /// <summary>Each step at single points, with the time at its end and its length, from the last to the first.</summary>
    private readonly Lazy<List<(Func<double[], Arrival?, Arrival> Arrive, double Time, double Length)>> history;

    /// <summary>Both grids are where they stand at the final time.</summary>
    public SplitRun(Job job, StepContext context, Func<double, IKineticStep> stepOfLength, Grid box, Grid padded, int steps)
    {
        (this.job, this.context, this.stepOfLength, this.box, this.padded, this.steps) = (job, context, stepOfLength, box, padded, steps);
        step = stepOfLength(Time / steps);
        last = March(step, steps, null);
        arrive = step.AtPoints(ref last);
        history = new(Record);
    }

    private double Time => job.Model.Time;

    public double[] NodeValues()
    {
        double[] values = step.Apply(last, box, keep: true);
        context.Terrain.ApplyPotential(values, box, Time, Time / steps / 2, context.Workers);
        context.Terrain.ApplyTilt(values, box, 1);
        if (context.Kinetic.Constant != 0)
            System.Numerics.Tensors.TensorPrimitives.Subtract(values, Time * context.Kinetic.Constant, values);
        return values;
    }

    public Jet At(double[] x, bool hessian)
    {
        Arrival found = arrive(x, null), best = Finish(found, x, Time, Time / steps);
        Arrival? rival = found.Rival is null ? null : Finish(found.Rival, x, Time, Time / steps);
        return new Jet(best.Value, best.Gradient, hessian ? Hessian(x, found) : [])
        {
            Rival = rival is null ? null : (rival.Value - best.Value, rival.Gradient),
        };
    }

    public Func<double[], double[], double> LocalBranch(double[] x)
    {
        Arrival start = arrive(x, null);
        return (at, gradient) =>
        {
            Arrival found = Finish(arrive(at, start), at, Time, Time / steps);
            found.Gradient.CopyTo(gradient, 0);
            return found.Value;
        };
    }

    public Trajectory? PathFrom(double[] x)
    {
        var (times, places, momenta) = (new List<double>(), new List<double[]>(), new List<double[]>());
        double[] momentum = [];
        for (int i = 0; i < history.Value.Count; i++)
        {
            var (take, time, length) = history.Value[i];
            Arrival found = take(x, null);
            if (!double.IsFinite(found.Value)) return null;
            times.Add(time);
            places.Add(x);
            momenta.Add(Finish(found, x, time, length).Gradient);
            double share = (time - (i + 1 < history.Value.Count ? history.Value[i + 1].Time : 0)) / length;
            x = length == 0 ? x : [.. x.Zip(found.Foot, (here, foot) => here + share * (foot - here))];
            momentum = Finish(found, x, 0, -length).Gradient;
        }
        return new Trajectory([.. times, 0], [.. places, x], [.. momenta, momentum]);
    }

    /// <summary>Takes all steps but the last, and returns the landscape before that one.</summary>
    private StepInput March(IKineticStep kinetic, int count, List<StepInput>? earlier)
    {
        double h = Time / count;
        string stage = $"{string.Join('×', box.Shape)} nodes, {count} steps";
        var landscape = new StepInput(context.Terrain, context.Moved(padded, -Time), null, 0, h / 2);
        for (int done = 1; done < count; done++)
        {
            job.Budget.Report(stage, (done - 1.0) / count);
            earlier?.Add(landscape);
            Grid grid = context.Moved(padded, done * h - Time);
            landscape = new StepInput(context.Terrain, grid, kinetic.Apply(landscape, grid, keep: earlier is not null), done * h, h);
        }
        job.Budget.Report(stage, (count - 1.0) / count);
        return landscape;
    }

    /// <summary>Adds the half of the potential that follows the kinetic step, and H0's constant.</summary>
    private Arrival Finish(Arrival arrival, double[] x, double time, double h)
    {
        double value = arrival.Value - time * context.Kinetic.Constant;
        if (!context.Terrain.HasPotential) return arrival with { Value = value };
        double[] half = context.Terrain.Heights(withInitial: false, withGradient: true).Evaluate([.. x, time, h / 2]);
        return arrival with { Value = value + half[0], Gradient = [.. arrival.Gradient.Select((slope, k) => slope + half[1 + k])] };
    }

    /// <summary>Central differences of the gradient, along the same branch. What the kinetic step knows needs none.</summary>
    private double[] Hessian(double[] x, Arrival found)
    {
        int d = x.Length;
        double[] hessian = found.Hessian is null ? new double[d * d] : [.. found.Hessian];
        for (int k = 0; k < d; k++)
        {
            double delta = box.Axes[k].Spacing / 256;
            foreach (double offset in (ReadOnlySpan<double>)[delta, -delta])
            {
                double[] beside = [.. x.Select((c, axis) => axis == k ? c + offset : c)];
                double[] gradient = Finish(found.Hessian is null ? arrive(beside, found) : found, beside, Time, Time / steps).Gradient;
                for (int j = 0; j < d; j++)
                {
                    hessian[j * d + k] += gradient[j] / (4 * offset);
                    hessian[k * d + j] += gradient[j] / (4 * offset);
                }
            }
        }
        return hessian;
    }

    private List<(Func<double[], Arrival?, Arrival>, double, double)> Record()
    {
        // A single step reaches every earlier time straight from the data.
        var landscapes = new List<StepInput>();
        bool direct = steps == 1 && !context.Terrain.HasPotential;
        int count = direct || (job.Nu == 0 && job.Options.Steps is null) ? Math.Max(steps, PathSegments) : steps;
        Budget.RequireMemory(8.0 * padded.Count * count, "report.trajectories",
            "Trajectories keep every step; raise the tolerance, or leave them out.");
        IKineticStep kinetic = stepOfLength(Time / count);
        if (!direct) landscapes.Add(March(kinetic, count, landscapes));
        return [.. Enumerable.Range(1, count).Reverse().Select(done =>
        {
            double time = Time * done / count;
            StepInput from = direct ? last : landscapes[done - 1];
            return direct ? (stepOfLength(time).AtPoints(ref from), time, time) : (kinetic.AtPoints(ref from), time, Time / count);
        })];
    }
}
