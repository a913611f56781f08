using Caustic.Models.Controls;
using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>How fast paths move under controls from given ranges, as found at a scatter of times, places and controls.</summary>
internal sealed class Motion
{
    private const double Instant = 1e-30, Nudge = 0.01;

    private readonly CompiledDynamics course;

    /// <summary>The most that the velocity along an axis changes as one control runs over its range, as [control][axis].</summary>
    private readonly double[][] sweeps;

    public Motion(CompiledDynamics course, ControlCoordinate[] controls, double time)
    {
        (this.course, Controls) = (course, controls);
        double[][] rates = Rates(time, (_, share) => share);
        double[][] velocity = rates[..^1];
        Speeds = Array.ConvertAll(velocity, Largest);
        sweeps = [.. controls.Select((_, nudged) => Rates(time, (j, share) => share + (j != nudged ? 0 : share < 0.5 ? Nudge : -Nudge))
            .Zip(velocity, (after, before) => Largest([.. after.Zip(before, (a, b) => (a - b) / Nudge)])).ToArray())];
        double meanSpeed = velocity.Sum(along => along.Where(double.IsFinite).Sum(Math.Abs)) / TrajectoryBatch.Lanes;
        CostPerLength = meanSpeed > 0 ? Largest(rates[^1]) / meanSpeed : 0;
    }

    public ControlCoordinate[] Controls { get; }

    /// <summary>The greatest speed along each axis.</summary>
    public double[] Speeds { get; }

    /// <summary>The greatest running cost over a typical speed.</summary>
    public double CostPerLength { get; }

    /// <summary>How many times a path can cross the box in unit time.</summary>
    public double Crossings => Speeds.Select((speed, k) => speed / course.Model.Domain.Length(k)).Max();

    /// <summary>Whether no control steers some axis directly, so that a place close by may take long to reach.</summary>
    public bool IsUnderactuated => Speeds.Where((_, k) => Array.TrueForAll(sweeps, sweep => sweep[k] < 1e-6 * Speeds[k])).Any();

    /// <summary>
    /// Where every control is an interval, the best lie at its ends but for short stretches, and a local search gains little.
    /// </summary>
    public bool Refines =>
        course.HasTarget || course.Obstacle is not null || Array.Exists(Controls, control => control.Shape != ControlShape.Interval);

    /// <summary>
    /// Scales each free control until its extremes part paths by about the box in the given time, or no longer add speed.
    /// </summary>
    public static Motion Spanning(CompiledDynamics course, double time)
    {
        ControlCoordinate[] controls = [.. course.System.Controls];
        var motion = new Motion(course, controls, time);
        for (int j = 0; j < controls.Length; j++)
        {
            if (controls[j].Shape != ControlShape.Free) continue;
            int varied = j;
            double Spread(double radius)
            {
                controls[varied] = new ControlCoordinate(ControlShape.Free, -radius, radius);
                double[][] Ends(int end) => motion.Rates(time, (n, share) => n == varied ? end : share)[..^1];
                return time * Ends(0).Zip(Ends(1)).Select((pair, k) =>
                    Largest([.. pair.First.Zip(pair.Second, (a, b) => a - b)]) / course.Model.Domain.Length(k)).Max();
            }
            double size = 1;
            while (size > 1e-12 && Spread(size) > 4) size /= 2;
            while (size < 1e12 && Spread(size) is < 2 and var spread && Spread(2 * size) > 1.05 * spread) size *= 2;
            controls[j] = new ControlCoordinate(ControlShape.Free, -size, size);
        }
        return new Motion(course, controls, time);
    }

    /// <summary>How to take steps of some duration on a grid.</summary>
    public StepSettings StrideOn(double[] spacings, double step, double penalty, double precision)
    {
        double Cells(double[] speeds) => step * speeds.Select((speed, k) => speed / spacings[k]).Max();
        return new StepSettings(course, new ControlLattice(Controls, Array.ConvertAll(sweeps, Cells), Refines), step, Cells(Speeds), penalty,
            precision);
    }

    private static double Largest(double[] values) => values.Where(double.IsFinite).Select(Math.Abs).DefaultIfEmpty().Max();

    /// <summary>The velocity along each axis and then the cost, in each lane; the function moves a control's share of its range.</summary>
    private double[][] Rates(double time, Func<int, double, double> share)
    {
        var (walker, random, domain) = (new TrajectoryBatch(course, 0), new RandomStream(0), course.Model.Domain);
        walker.Duration.Fill(Instant);
        for (int i = 0; i < TrajectoryBatch.Lanes; i++)
        {
            walker.Time[i] = random.Uniform(0, time);
            for (int k = 0; k < course.Dimension; k++) walker.X(k)[i] = random.Uniform(domain.Lower[k], domain.Upper[k]);
            for (int j = 0; j < Controls.Length; j++)
                walker.Control(j)[i] = Controls[j].Lower + Controls[j].Range * share(j, Math.Clamp(random.Uniform(-0.2, 1.2), 0, 1));
        }
        walker.Move(TrajectoryBatch.Lanes);
        return [.. Enumerable.Range(0, course.Dimension + 1).Select(k =>
            Array.ConvertAll((k < course.Dimension ? walker.Shift(k) : walker.Spent).ToArray(), change => change / Instant))];
    }
}
