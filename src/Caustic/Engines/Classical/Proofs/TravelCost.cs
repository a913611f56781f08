using Caustic.Formulas;
using Caustic.Numerics.Intervals;

namespace Caustic.Engines.Classical.Proofs;

/// <summary>
/// W(y), the least t·K((x − y)/t) over the ends x in a target. A target is a point, for a value, or a box, for the
/// minimum. W is convex, so a tangent plane bounds it from below, and a path from above.
/// </summary>
internal abstract class TravelCost(int dimension, double time)
{
    protected int Dimension => dimension;
    protected double Time => time;

    /// <summary>t times the velocity that costs least.</summary>
    public abstract Interval[] Drift { get; }

    /// <summary>A lower bound on W over a box of feet; +∞ if no path leads from there.</summary>
    public abstract double Least(Interval[] target, Interval[] feet);

    /// <summary>
    /// The cheapest path from a foot, if it is known to be that of least K for every foot in the box.
    /// </summary>
    public virtual StraightPath? RestingPath(Interval[] target, Interval[] feet, double[] foot) => null;

    /// <summary>A tangent plane and a path, near where W + the model of S0 is least.</summary>
    /// <param name="target">Where paths end.</param>
    /// <param name="model">It stands for S0 near a point.</param>
    /// <param name="nearby">What was found for a box that holds this one.</param>
    public abstract Tangent? TangentFor(Interval[] target, DataModel model, Tangent? nearby);

    /// <summary>The path that arrives with a momentum, if that settles it.</summary>
    public virtual StraightPath? PathWith(Interval[] target, double[] momentum) => null;

    /// <summary>
    /// A bound on direction·(x − y) over all paths; +∞ if speeds are not known to be bounded that way.
    /// </summary>
    public virtual double Furthest(double[] direction) => double.PositiveInfinity;

    /// <summary>
    /// Sums of growths, each of which bounds W from below on far feet. A null one says that no path leads from there.
    /// </summary>
    /// <param name="displacement">x − y.</param>
    /// <param name="radius">The least distance ρ.</param>
    /// <param name="order">That of the fall which W has to overcome.</param>
    public abstract IEnumerable<List<Growth>?> FarBounds(Growth[] displacement, double radius, double order);

    /// <summary>Real paths as formulas of a momentum or a velocity: that variable, the velocity and K.</summary>
    public abstract (Expr[] Parameter, Expr[] Velocity, Expr Cost) Paths();
}

/// <summary>Σ Slope·(y − Centre) + ½ Stiffness·(y − Centre)², which is to be minimised with W to a precision.</summary>
internal sealed record DataModel(double[] Centre, double[] Slope, double[] Stiffness, double Precision);

/// <summary>W(y) ≥ Height − Momentum·(y − centre) for every y, about the centre of a <see cref="DataModel"/>.</summary>
internal record Tangent(double Height, Interval[] Momentum, StraightPath Path);
