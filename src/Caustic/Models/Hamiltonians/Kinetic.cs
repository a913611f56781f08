using Caustic.Formulas;
using Caustic.Numerics.LinearAlgebra;

namespace Caustic.Models.Hamiltonians;

/// <summary>
/// The structure of H0(p), one of the four records below. <see cref="Pair"/> evaluates H0 and K for any of them.
/// </summary>
internal abstract record Kinetic(LegendrePair Pair)
{
    public abstract string Description { get; }
}

/// <summary>H0 = ½ p·M p + b·p + c, with M symmetric and positive semi-definite.</summary>
internal sealed record QuadraticKinetic(LegendrePair Pair, SymmetricMatrix Matrix, double[] Drift, double Constant)
    : Kinetic(Pair)
{
    public bool IsDiagonal => Matrix.IsDiagonal;

    public override string Description => IsDiagonal ? "quadratic" : "quadratic with cross terms";

    public static QuadraticKinetic Of(SymmetricMatrix matrix, double[] drift, double constant)
    {
        Expr[] p = Expr.Vector(Kind.P, drift.Length);
        Expr formula = new QuadraticForm(matrix, drift, constant).Formula(p);
        return new(new LegendrePair(formula, Kind.P, p.Length), matrix, drift, constant);
    }
}

/// <summary>H0 = Σ ridges + b·p + c. Every H0 in one dimension is one, and so is every separable H0.</summary>
internal sealed record RidgeKinetic(LegendrePair Pair, Ridge[] Ridges, double[] Drift, double Constant) : Kinetic(Pair)
{
    public override string Description =>
        Ridges.Length == 1 ? "convex along one direction" : "a sum of terms along directions";
}

/// <summary>H0 = Profile(|p|) + b·p, with an even profile.</summary>
internal sealed record RadialKinetic(LegendrePair Pair, LegendrePair Profile, double[] Drift) : Kinetic(Pair)
{
    public override string Description => "radial";
}

/// <summary>Any other convex H0.</summary>
internal sealed record GeneralKinetic(LegendrePair Pair) : Kinetic(Pair)
{
    public override string Description => "convex, with no special structure";
}
