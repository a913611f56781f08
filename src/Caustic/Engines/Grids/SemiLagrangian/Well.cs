using Caustic.Formulas;
using Caustic.Models;
using Caustic.Models.Controls;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>A low place in the final or the running cost that a grid may miss, being narrow or far away.</summary>
/// <param name="Location">Its bottom.</param>
/// <param name="Axes">Those along which it is a well.</param>
/// <param name="Depth">How far the cost falls there.</param>
/// <param name="IsRunning">It is in the running cost, so a path gains by staying in it.</param>
internal sealed record Well(double[] Location, int[] Axes, double Depth, bool IsRunning)
{
    /// <summary>
    /// Empirical: the price of missing the bottom by the box's length, over the depth. A path then lands within some
    /// millionths of the box.
    /// </summary>
    private const double MissPrice = 1e6;

    /// <summary>Empirical: the same for each unit of time away from a well in the running cost.</summary>
    private const double AbsencePrice = 64;

    /// <summary>
    /// The problem of getting here as cheaply as possible. Its paths are first guesses for the real one.
    /// </summary>
    public CompiledDynamics AsGoalOf(Model model)
    {
        Expr Offset(int k)
        {
            Expr inBoxes = (Expr.X(k) - Location[k]) / model.Domain.Length(k);
            return model.Wraps(k) ? Algebra.Apply(Op.Sin, Math.PI * inBoxes) / Math.PI : inBoxes;
        }

        Expr squaredDistance = Algebra.Sum(Axes.Select(k => Algebra.Power(Offset(k), 2)));
        ControlSystem system = model.ControlSystem;
        if (IsRunning) system = system with { Cost = system.Cost + AbsencePrice * Depth * squaredDistance };

        bool keepsItsEnd = model.Sources.Length > 0 || model.Region is not null;
        Model aimed = keepsItsEnd ? model : model with { Initial = MissPrice * Depth * squaredDistance };
        return new CompiledDynamics(aimed, system: system);
    }
}
