using Caustic.Engines.Grids.Obstacles;
using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Models.Controls;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>
/// All that a path meets. The formulas are compiled to one tape, which a <see cref="TrajectoryBatch"/>
/// runs in three parts: a substep under a constant control, the highest floor on the way, and the final cost.
/// </summary>
internal sealed class CompiledDynamics
{
    public CompiledDynamics(Model model, Diffusion? diffusion = null, ControlSystem? system = null)
    {
        Model = model;
        System = system ?? model.ControlSystem;
        Obstacle = Obstacle.Of(model);
        Diffusion = diffusion;
        HasFloor = model.Floor is not null;
        HasTarget = model.Sources.Length > 0 || model.Region is not null;
        IsStraight = !Array.Exists(System.Velocity, velocity => velocity.Has(Kind.T | Kind.X));

        Expr duration = Expr.Symbol("duration");
        Expr[] shift = Expr.Symbols("shift", Dimension);
        Expr substepCost = Expr.Symbol("substep_cost");
        Expr cost = Expr.Symbol("cost");
        Expr peak = Expr.Symbol("peak");
        Expr penalty = Expr.Symbol("penalty");
        Expr rounding = Expr.Symbol("rounding");
        Expr[] controls = Expr.Vector(Kind.Control, System.Controls.Length);

        Expr[] increments = RungeKutta(duration);
        DependentAxes = [.. increments.SelectMany(increment => increment.Indices(Kind.X)).Distinct()];

        // Steps end where a formula switches in time, so that leaves it smooth within each.
        Expr WithoutTime(Expr formula) => formula.Rewrite(node => node.Op == Op.Where && node.Args[0].Uses == Kind.T
            ? Algebra.Norm([WithoutTime(node.Args[1]), WithoutTime(node.Args[2]), 1])
            : node.Uses == Kind.T ? Expr.T : null);
        Expr[] rates = [.. System.Velocity.Append(System.Cost).Select(WithoutTime)];
        IsPiecewise = Array.Exists(rates, rate => rate.IsPiecewise());
        IsSmooth = Array.TrueForAll(rates, rate => rate.IsSmooth()) && model.Initial.IsSmooth();

        Expr miss = TargetDistance.Of(model);
        Expr roundedMiss = Algebra.Norm([miss, rounding]) - rounding;
        Expr finalCost = cost + (HasTarget ? penalty * roundedMiss : model.Initial);
        Expr nextPeak = peak;
        if (model.Floor is { } floor)
        {
            var arc = new SubstepArc(duration, shift, substepCost, IsStraight ? null : System.Velocity, TimeWithin);
            nextPeak = Max(peak, cost + arc.HighestOf(floor));
            finalCost = Max(finalCost, Max(peak, cost + floor.Substitute(Kind.T, _ => Max(Expr.T, 0))));
        }

        Expr[] position = Expr.Vector(Kind.X, Dimension);
        Tape = new Tape(
            outputs: [finalCost, miss, nextPeak, .. increments],
            inputs:
                [Expr.T, duration, substepCost, cost, peak, penalty, rounding, .. position, .. shift, .. controls]);
        FinalPart = Tape.StepsFor(Output.FinalCost..Output.Peak);
        PeakPart = Tape.StepsFor(Output.Peak..Output.Shifts);
        SubstepPart = Tape.StepsFor(Output.Shifts..);
    }

    public Model Model { get; }
    public ControlSystem System { get; }
    public Obstacle? Obstacle { get; }
    public Diffusion? Diffusion { get; }
    public int Dimension => Model.Dimension;

    public Epochs Epochs { get; init; } = Epochs.Single;
    public SpatialDetails Details { get; init; } = SpatialDetails.None;

    /// <summary>For each well that a grid may miss, the problem of getting there.</summary>
    public CompiledDynamics[] WellsAsGoals { get; init; } = [];

    public Tape Tape { get; }
    public Tape.Step[] SubstepPart { get; }
    public Tape.Step[] PeakPart { get; }
    public Tape.Step[] FinalPart { get; }

    /// <summary>The coordinates on which a substep depends.</summary>
    public int[] DependentAxes { get; }

    /// <summary>Along some axis the dynamics and the running cost are the same everywhere.</summary>
    public bool HasUniformAxis => DependentAxes.Length < Dimension;

    /// <summary>A constant control gives a straight line.</summary>
    public bool IsStraight { get; }

    /// <summary>
    /// A substep samples coefficients that are given in pieces, and so have kinks or jumps.
    /// </summary>
    public bool IsPiecewise { get; }

    /// <summary>Within each epoch, the dynamics and both costs are smooth.</summary>
    public bool IsSmooth { get; }

    public bool HasFloor { get; }
    public bool HasObstacle => Obstacle is not null;

    /// <summary>
    /// Paths must end on sources or in a region. They pay a penalty for each unit of distance by
    /// which they miss.
    /// </summary>
    public bool HasTarget { get; }

    /// <summary>
    /// A path's state is constrained, on the way or at its end, so that its cost has walls or
    /// cones.
    /// </summary>
    public bool IsConstrained => HasObstacle || HasTarget;

    /// <summary>
    /// The shift along each axis and then the cost, by one classical Runge-Kutta step of length h.
    /// </summary>
    private Expr[] RungeKutta(Expr h)
    {
        Expr[] rates = [.. System.Velocity.Select(velocity => -velocity), System.Cost];
        Expr[] Stage(Expr[] previous, double fraction) => Array.ConvertAll(rates, rate => rate
            .Substitute(Kind.T, _ => TimeWithin(h, fraction))
            .Substitute(Kind.X, k => Expr.X(k) + fraction * h * previous[k]));

        Expr[] first = Array.ConvertAll(rates, rate => rate.Substitute(Kind.T, _ => TimeWithin(h, 0)));
        Expr[] second = Stage(first, 0.5);
        Expr[] third = Stage(second, 0.5);
        Expr[] fourth = Stage(third, 1);
        return [.. first.Select((rate, k) => h * ((rate + 2 * second[k] + 2 * third[k] + fourth[k]) / 6))];
    }

    /// <summary>
    /// The time to go at a fraction of a substep of length h. It keeps off both ends, where a formula may switch, and
    /// rounding does not take it below 0, where a formula may be undefined.
    /// </summary>
    private Expr TimeWithin(Expr h, Expr fraction)
    {
        double inset = Model.IsSteady ? 0 : Epochs.Inset * Model.Time;
        return Max(Expr.T - inset - fraction * (h - 2 * inset), inset);
    }

    private static Expr Max(Expr a, Expr b) => Algebra.Apply(Op.Max, a, b);

    /// <summary>
    /// The tape's inputs. From <see cref="Vectors"/> on come x, the shift and the control.
    /// </summary>
    internal static class Input
    {
        public const int Time = 0, Duration = 1, SubstepCost = 2, Cost = 3, Peak = 4, Penalty = 5, Rounding = 6;
        public const int Vectors = 7;
    }

    /// <summary>
    /// The tape's outputs. From <see cref="Shifts"/> on come the shift and then the substep's cost.
    /// </summary>
    internal static class Output
    {
        public const int FinalCost = 0, Miss = 1, Peak = 2, Shifts = 3;
    }
}
