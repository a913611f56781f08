using Caustic.Engines.Grids.Obstacles;
using Caustic.Formulas;
using Caustic.Formulas.Intervals;
using Caustic.Models;
using Caustic.Models.Controls;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Intervals;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>
/// Whether the want of a path shows that there is none. It does only where something in the problem can make S
/// infinite, and something keeps paths away: a wall, a bound on the speed, or an axis that cannot be steered.
/// </summary>
internal static class Reachability
{
    public static bool HasInfiniteValues(this Expr formula) =>
        formula.Nodes().Exists(node => node.IsConstant && double.IsInfinity(node.Value));

    /// <summary>If not, +∞ on the grid comes from an overflow, an undefined formula or too low a penalty.</summary>
    /// <param name="motion">The problem, and what samples show of its speeds.</param>
    /// <param name="grid">The nodes, with the padding that holds the paths.</param>
    /// <remarks>An obstacle alone is no reason, since it may have a gap. See <see cref="WallsOf"/>.</remarks>
    public static bool MayKeepPathsAway(Motion motion, Grid grid)
    {
        CompiledDynamics dynamics = motion.Dynamics;
        Model model = dynamics.Model;
        Expr[] costs = [dynamics.System.Cost, model.Floor ?? Expr.Zero];
        if (Array.Exists(costs, HasInfiniteValues)) return true;

        bool mustArrive = dynamics.HasTarget || model.Initial.HasInfiniteValues()
            || model.Sampler.Find([model.Initial], values => double.IsPositiveInfinity(values[0])) is not null;
        if (!mustArrive) return false;

        if (motion.LeastHeadway() <= 0) return true;
        return !model.IsSteady && HasBoundedSpeed(dynamics, grid);
    }

    /// <summary>What may show that the obstacle closes a point off from all places where a path can end.</summary>
    public static WallProof WallsOf(Model model, Obstacle obstacle)
    {
        Expr whereFinite = Algebra.Where(Algebra.Apply(Op.Less, model.Initial, double.PositiveInfinity), -1, 1);
        Expr? region = model.Sources.Length > 0 ? null : model.Region ?? whereFinite;
        return new WallProof(obstacle.Formula, model.Sources, region, model.Domain);
    }

    private static bool HasBoundedSpeed(CompiledDynamics dynamics, Grid grid)
    {
        ControlCoordinate[] controls = dynamics.System.Controls;
        Expr[] variables =
            [Expr.T, .. Expr.Vector(Kind.X, dynamics.Dimension), .. Expr.Vector(Kind.Control, controls.Length)];
        Interval[] box =
        [
            new(0, dynamics.Model.Time),
            .. grid.Axes.Select(axis => new Interval(axis.Lower, axis.Lower + axis.Length)),
            .. controls.Select(control =>
                control.Shape == ControlShape.Free ? Interval.Whole : new Interval(control.Lower, control.Upper)),
        ];

        // Under bounded controls, a speed that is continuous in them is bounded, whatever its interval says.
        bool hasFreeControl = Array.Exists(controls, control => control.Shape == ControlShape.Free);
        bool IsBounded(Expr velocity) => !hasFreeControl
            || double.IsFinite(new IntervalTape([velocity], variables).Evaluate(box).Magnitude);
        return Array.Exists(dynamics.System.Velocity, IsBounded);
    }
}
