using System.Numerics;
using System.Numerics.Tensors;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Quantum.Linear;

/// <summary>
/// The linear evolution du/dt = −(B + iA)u under Strang splitting, as data. The true u(t) is
/// exp(<see cref="LogScale"/>) times what the terms give. Nothing is sampled until it is asked for,
/// so it can describe a register far too large to hold.
/// </summary>
internal sealed record Evolution
{
    /// <summary>
    /// From rounding: this many powers of e below its peak, u0 is far beneath what a double shows
    /// beside the peak. It is made 0 there, since subnormal numbers would slow every later product.
    /// </summary>
    private const double NegligibleDepth = 100;

    /// <summary>
    /// The registers, each periodic with a power of two of nodes: one for each axis, and last the
    /// clock if there is one.
    /// </summary>
    public required Axis[] Axes { get; init; }

    /// <summary>
    /// Whether the last register is a clock. It stands in the formulas as a further coordinate, in
    /// place of t.
    /// </summary>
    public bool HasClock { get; init; }

    /// <summary>
    /// u0 = InitialFactor·exp(InitialExponent), so that a sum in the exponent shows a product state.
    /// </summary>
    public required Expr InitialExponent { get; init; }

    public Expr InitialFactor { get; init; } = Expr.One;

    /// <summary>In the position basis, with no frequency.</summary>
    public required DiagonalTerm Potential { get; init; }

    /// <summary>In the Fourier basis, constant in time.</summary>
    public required DiagonalTerm Kinetic { get; init; }

    public required double Time { get; init; }
    public required int Steps { get; init; }

    /// <summary>The known growth of u that was taken out to leave B ⪰ 0.</summary>
    public required double LogScale { get; init; }

    /// <summary>
    /// Whether each step evolves by the sum of the terms, with the potential of its middle, and is not split.
    /// </summary>
    public bool IsQubitised { get; init; }

    /// <summary>The kinetic term as sparse rows, where qubitisation encodes it so.</summary>
    public Hop[]? Stencil { get; init; }

    public double Step => Time / Steps;
    public int Qubits => Axes.Sum(axis => BitOperations.Log2((uint)axis.Count));
    public Axis[] PositionAxes => HasClock ? Axes[..^1] : Axes;
    public Grid Grid => new(Axes);

    /// <summary>
    /// The factors in the order of application, with neighbouring halves of the potential merged.
    /// </summary>
    public IEnumerable<Factor> Factors()
    {
        for (int step = 0; step <= Steps; step++)
        {
            double time = step * Step;
            bool isAtAnEnd = step == 0 || step == Steps;
            if (!Potential.IsZero) yield return new Factor(Potential, time, isAtAnEnd ? Step / 2 : Step);
            if (step < Steps) yield return new Factor(Kinetic, time, Step);
        }
    }

    /// <summary>u0 at the nodes with unit length, and ln Σ u0² from before it was normalised.</summary>
    public (double[] Amplitudes, double LogSquares) SampleInitial(Workers workers) =>
        SampleInitial(InitialExponent, InitialFactor, Grid, workers);

    /// <summary>The same for factor·exp(exponent) on any nodes.</summary>
    public static (double[] Amplitudes, double LogSquares) SampleInitial(
        Expr exponent, Expr factor, Grid grid, Workers workers)
    {
        double[] values = new GridSampler(exponent, grid.Dimension).Sample(grid, 0, workers);
        double[] factors = new GridSampler(factor, grid.Dimension).Sample(grid, 0, workers);

        // The exponents are replaced in place by the amplitudes.
        double maxExponent = TensorPrimitives.Max(values);
        for (int node = 0; node < values.Length; node++)
        {
            bool isNegligible = values[node] < maxExponent - NegligibleDepth;
            values[node] = isNegligible ? 0 : factors[node] * Math.Exp(values[node] - maxExponent);
        }

        // Dividing by the largest first keeps the squares from overflowing or vanishing.
        double largest = Math.Abs(TensorPrimitives.MaxMagnitude(values));
        TensorPrimitives.Divide(values, largest, values);
        double length = TensorPrimitives.Norm(values);
        TensorPrimitives.Divide(values, length, values);

        double logLength = maxExponent + Math.Log(largest) + Math.Log(length);
        return (values, 2 * logLength);
    }
}
