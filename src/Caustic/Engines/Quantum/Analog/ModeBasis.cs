using Caustic.Numerics.Grids;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>One continuous degree of freedom, held in a finite orthonormal basis in which x̂ is diagonal.</summary>
internal abstract class ModeBasis
{
    /// <summary>The eigenvalues of x̂.</summary>
    public abstract double[] Positions { get; }

    /// <summary>∂ = ip̂, which is real and skew.</summary>
    public abstract AxisMatrix Derivative { get; }

    public abstract AxisMatrix MomentumSquared { get; }

    /// <summary>No eigenvalue of p̂ is larger.</summary>
    public abstract double MaxMomentum { get; }

    /// <summary>Nodes on which the trapezoid rule projects a wave function onto the basis.</summary>
    public abstract Axis Samples { get; }

    public int Count => Positions.Length;

    /// <summary>Every basis function at x: the wave function there is this row times the amplitudes.</summary>
    public abstract double[] Row(double x);

    /// <summary>The row of ⟨x| exp(i·shift·p̂).</summary>
    public virtual double[] Row(double x, double shift) => Row(x + shift);
}
