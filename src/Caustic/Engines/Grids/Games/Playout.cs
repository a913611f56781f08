using System.Numerics.Tensors;
using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Models.Controls;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids.Games;

/// <summary>
/// The path that both players' feedback takes, by the midpoint rule. A sweep keeps no history, so it is run again,
/// once, for slices to steer by.
/// </summary>
internal sealed class Playout
{
    /// <summary>At most so many slices are kept, in at most this fraction of the memory.</summary>
    private const int MaxSlices = 65;
    private const double MemoryFraction = 0.25;

    /// <summary>Empirical: the feedback is blended between slices, so even a short sweep has so many gaps.</summary>
    private const int MinLongSteps = 8;

    /// <summary>Empirical: feedback that switches chatters by a step's length.</summary>
    private const int StepsPerCell = 4, MinSteps = 200, MaxSteps = 4000;

    /// <summary>A steady path is followed for so many times the sweeper's duration.</summary>
    private const double SteadyDurations = 8;

    private readonly Sweeper sweeper;
    private readonly Lazy<Slice[]> slices;
    private readonly Lazy<Func<double, double[], double[], double[]>> velocity;
    private readonly Lazy<Tape?> ceiling;
    private readonly double start, end;

    private Playout(Sweeper sweeper, Func<Slice[]> slices, double start, double end)
    {
        this.sweeper = sweeper;
        this.slices = new(slices);
        this.start = start;
        this.end = end;
        velocity = new(VelocityLaw);

        bool mayEnd = Problem.Ceiling is not null && Model.Control?.Goal != Goal.Avoid;
        ceiling = new(() => mayEnd ? Tape.OfTimeAndPosition([Problem.Ceiling!], Model.Dimension) : null);
    }

    private SweepProblem Problem => sweeper.Problem;
    private Model Model => Problem.Model;

    /// <summary>Paths whose time to go falls from one time to another.</summary>
    public static Playout Between(Sweeper sweeper, SweepSettings settings, double end, double start)
    {
        Slice[] Swept()
        {
            double affordable = MemoryFraction * Budget.AvailableBytes / (sizeof(double) * settings.Grid.Count);
            int count = (int)Math.Clamp(affordable, 2, MaxSlices);

            // A slice within a long step would cost more than the step.
            if (settings.Method == SweepMethod.Minimax)
                count = Math.Min(count, 1 + Math.Max(MinLongSteps, sweeper.LongSteps(settings)));
            double[] times = [.. Enumerable.Range(0, count).Select(i => end + (start - end) * i / (count - 1))];
            Sweep sweep = sweeper.Start(settings, end);
            return [.. sweep.Through(times)
                .Select((values, i) => sweeper.SliceOf(sweep.Layout, values, times[i], isStart: i == 0))];
        }
        return new Playout(sweeper, Swept, start, end);
    }

    public static Playout Steady(Sweeper sweeper, Slice slice) =>
        new(sweeper, () => [slice], SteadyDurations * sweeper.Duration, 0);

    /// <summary>
    /// A least time's path is that of reaching the target by that time. Its momentum is in proportion to that path's.
    /// </summary>
    public static Func<double[], Trajectory?> Arriving(
        Sweeper sweeper, SweepSettings settings, Slice leastTime, double longest)
    {
        Playout shared = Between(sweeper, settings, 0, longest);
        return x =>
        {
            double time = Math.Min(leastTime.At(x), longest);
            Trajectory path = sweeper.Problem.IsAutonomous
                ? shared.From(x, time)
                : Between(sweeper, settings, longest - time, longest).From(x);
            double steepness = TensorPrimitives.Norm<double>(leastTime.GradientAt(x));
            double scale = steepness / TensorPrimitives.Norm<double>([.. path.P[0]]);
            double[] Scaled(IReadOnlyList<double> p) => [.. p.Select(component => scale > 0 ? scale * component : 0)];
            return new Trajectory(path.T, path.X, [.. path.P.Select(Scaled)]);
        };
    }

    public Trajectory From(double[] x) => From(x, start);

    private Trajectory From(double[] x, double time)
    {
        Grid grid = slices.Value[0].Grid;
        double cells = (time - end) * sweeper.TypicalSpeeds.Select((speed, k) => speed / grid.Axes[k].Spacing).Max();
        int steps = time > end ? (int)Math.Clamp(StepsPerCell * cells, MinSteps, MaxSteps) : 0;
        double step = (time - end) / Math.Max(1, steps);

        double[] Moved(double[] from, double[] rate, double duration) =>
            [.. from.Zip(rate, (coordinate, speed) => coordinate + duration * speed)];

        List<double> times = [time];
        List<double[]> places = [[.. x]], momenta = [GradientAt(time, x)];
        for (int i = 1; i <= steps && !EndsAt(time, x); i++)
        {
            double[] middle = Moved(x, velocity.Value(time, x, momenta[^1]), step / 2);
            x = Moved(x, velocity.Value(time - step / 2, middle, GradientAt(time - step / 2, middle)), step);
            time = i == steps ? end : time - step;
            if (!TensorPrimitives.IsFiniteAll<double>(x)) break;

            times.Add(time);
            places.Add([.. x]);
            momenta.Add(GradientAt(time, x));
        }
        return Trajectory.Folded(Model.Domain, [.. times], [.. places], [.. momenta]);
    }

    /// <summary>A path ends where going on gains nothing on the ceiling.</summary>
    private bool EndsAt(double time, double[] x)
    {
        if (ceiling.Value is not { } tape) return false;
        double price = tape.Evaluate([time, .. x])[0];
        if (Problem.IsLeastTime) return price <= 0;

        var (below, above, _) = Around(time);
        return price <= Math.Min(below.At(x), above.At(x));
    }

    private double[] GradientAt(double time, double[] x)
    {
        var (below, above, fraction) = Around(time);
        return [.. below.GradientAt(x).Zip(above.GradientAt(x), (early, late) => early + fraction * (late - early))];
    }

    private (Slice Below, Slice Above, double Fraction) Around(double time)
    {
        Slice[] all = slices.Value;
        if (all.Length == 1 || start == end) return (all[0], all[0], 0);

        double position = (time - end) / (start - end) * (all.Length - 1);
        int below = Math.Clamp((int)position, 0, all.Length - 2);
        return (all[below], all[below + 1], position - below);
    }

    private Func<double, double[], double[], double[]> VelocityLaw()
    {
        if (Problem.Hamiltonian is { } hamiltonian)
        {
            Expr[] rates = [.. hamiltonian.Gradient(Kind.P, Model.Dimension).Select(slope => -slope)];
            var tape = Tape.OfTimeAndPosition(rates, Model.Dimension, Kind.P);
            return (time, x, gradient) => tape.Evaluate([time, .. x, .. gradient]);
        }

        var law = new FeedbackLaw(Problem.Game!, saddle: null);
        return (time, x, gradient) => law.Velocity(time, x, law.Inputs(time, x, gradient));
    }
}
