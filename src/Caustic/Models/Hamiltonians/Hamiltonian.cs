using Caustic.Formulas;
using Caustic.Numerics.LinearAlgebra;

namespace Caustic.Models.Hamiltonians;

/// <summary>What is known of the structure of H: it is one of the two records below.</summary>
internal abstract record Hamiltonian
{
    /// <summary>The structure, in a few words.</summary>
    public abstract string Description { get; }

    /// <summary>Whether it was given as a Lagrangian, and is held as one.</summary>
    public abstract bool IsLagrangian { get; }

    /// <summary>The whole H in (t, x, p), or the whole Lagrangian in (t, x, v).</summary>
    public abstract Expr WholeFormula { get; }

    /// <summary>The constant M, if H = ½ p·M p + f(t, x)·p + V(t, x).</summary>
    public abstract SymmetricMatrix? QuadraticMatrix { get; }
}

/// <summary>The paper's class, H = H0(p) + V(t, x). Constants belong to H0, so V is exactly 0 when there is no potential.</summary>
internal sealed record SplitHamiltonian(Kinetic Kinetic, Expr Potential) : Hamiltonian
{
    public bool HasPotential => !Potential.Is(0);

    public override bool IsLagrangian => Kinetic.Pair.IsLagrangian;
    public override Expr WholeFormula => IsLagrangian ? Kinetic.Pair.Formula - Potential : Kinetic.Pair.Formula + Potential;
    public override SymmetricMatrix? QuadraticMatrix => (Kinetic as QuadraticKinetic)?.Matrix;

    public override string Description => Kinetic.Description + (HasPotential ? ", plus a potential" : "");
}

/// <summary>An H that couples p with x or t: a formula in (t, x, p), or its Lagrangian in (t, x, v).</summary>
internal sealed record CoupledHamiltonian(Expr Formula) : Hamiltonian
{
    public override bool IsLagrangian => Formula.Has(Kind.V);
    public override Expr WholeFormula => Formula;
    public override SymmetricMatrix? QuadraticMatrix => Matrix;

    /// <summary>The constant M, if H = ½ p·M p + f(t, x)·p + V(t, x).</summary>
    public SymmetricMatrix? Matrix { get; init; }

    public override string Description => "couples momentum with position or time";
}

/// <summary>The structure of H0(p), one of the four records below. <see cref="Pair"/> evaluates H0 and K for any of them.</summary>
internal abstract record Kinetic(LegendrePair Pair)
{
    public abstract string Description { get; }
}

/// <summary>H0 = ½ p·M p + b·p + c, with M symmetric and not negative.</summary>
internal sealed record QuadraticKinetic(LegendrePair Pair, SymmetricMatrix Matrix, double[] Drift, double Constant) : Kinetic(Pair)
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

/// <summary>A one-dimensional convex H of the momentum along a direction: Profile(Direction·p).</summary>
internal sealed record Ridge((int Axis, double Size)[] Components, int Dimension, LegendrePair Profile)
{
    /// <summary>A new array at each call: d ridges in d dimensions do not keep d² numbers.</summary>
    public double[] Direction => SymmetricMatrix.Full(Components, Dimension);

    /// <summary>Direction·q.</summary>
    public Expr Along(Expr[] q) => Algebra.Sum(Components.Select(component => component.Size * q[component.Axis]));
}

/// <summary>H0 = Σ ridges + b·p + c. Every H0 in one dimension is one, and so is every separable H0.</summary>
internal sealed record RidgeKinetic(LegendrePair Pair, Ridge[] Ridges, double[] Drift, double Constant) : Kinetic(Pair)
{
    public override string Description => Ridges.Length == 1 ? "convex along one direction" : "a sum of terms along directions";
}

/// <summary>H0 = Profile(|p|) + b·p, with an even profile.</summary>
internal sealed record RadialKinetic(LegendrePair Pair, LegendrePair Profile, double[] Drift) : Kinetic(Pair)
{
    public override string Description => "radial";
}

internal sealed record GeneralKinetic(LegendrePair Pair) : Kinetic(Pair)
{
    public override string Description => "convex, with no special structure";
}
