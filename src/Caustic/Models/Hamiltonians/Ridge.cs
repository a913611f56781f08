using Caustic.Formulas;
using Caustic.Numerics.LinearAlgebra;

namespace Caustic.Models.Hamiltonians;

/// <summary>A one-dimensional convex H of the momentum along a direction: Profile(Direction·p).</summary>
internal sealed record Ridge(SparseEntry[] Components, int Dimension, LegendrePair Profile)
{
    /// <summary>A new array at each call: d ridges in d dimensions do not keep d² numbers.</summary>
    public double[] Direction => Components.ToDense(Dimension);

    /// <summary>Direction·q.</summary>
    public Expr Along(Expr[] q) => Along(Components, q);

    public static Expr Along(SparseEntry[] direction, Expr[] q) =>
        Algebra.Sum(direction.Select(component => component.Size * q[component.Axis]));
}
