using System.Numerics;
using System.Numerics.Tensors;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Quantum.Linear;

/// <summary>Where a term is diagonal. Its formulas are in t and x for position, and in the wavenumber for Fourier space.</summary>
internal enum Basis { Position, Fourier }

/// <summary>A term B + iA of the generator. Over a time τ it gives ancilla mode η the phase τ(ηB − A).</summary>
/// <param name="Basis">Where it is diagonal.</param>
/// <param name="Damping">B, which is not negative unless the flow is ill-posed.</param>
/// <param name="Frequency">A.</param>
internal sealed record DiagonalTerm(Basis Basis, Expr Damping, Expr Frequency)
{
    public static Expr Wavenumber(int axis) => Expr.Variable(Kind.Wavenumber, axis);

    public bool IsZero => Damping.Is(0) && Frequency.Is(0);
    public bool VariesInTime => Damping.Has(Kind.T);

    /// <summary>
    /// One of its formulas at every node, or at every harmonic in the usual order. The highest harmonic stands for both of its
    /// signs, so there it gets their mean, which keeps u real.
    /// </summary>
    public double[] Sample(Expr symbol, Axis[] axes, double time, Workers workers)
    {
        if (Basis == Basis.Position) return new GridSampler(symbol, axes.Length).Sample(new Grid(axes), time, workers);
        var grid = new Grid(Array.ConvertAll(axes, axis => new Axis(0, 1, axis.Count, true)));
        double[] With(double highest) => new GridSampler(symbol.Substitute(Kind.Wavenumber, k =>
        {
            Expr harmonic = Expr.X(k) - Algebra.Where(Algebra.Apply(Op.Less, Expr.X(k), axes[k].Count / 2 + highest), 0, axes[k].Count);
            return 2 * Math.PI / (axes[k].Count * axes[k].Spacing) * harmonic;
        }), axes.Length).Sample(grid, time, workers);
        double[] values = With(0.5);
        if (!symbol.Has(Kind.Wavenumber)) return values;
        TensorPrimitives.AddMultiply(values, With(-0.5), 0.5, values);
        return values;
    }
}

/// <summary>A term, acting for a duration with its formulas taken at a time.</summary>
internal readonly record struct Factor(DiagonalTerm Term, double Time, double Duration);

/// <summary>
/// The linear evolution du/dt = −(B + iA)u, as data. The true u(t) is exp(<see cref="LogScale"/>) times what the terms give.
/// Nothing is sampled until it is asked for, so it can describe a register far too large to hold.
/// </summary>
internal sealed record Evolution
{
    /// <summary>The registers, each periodic with a power of two of nodes: one for each axis, and last the clock if there is one.</summary>
    public required Axis[] Axes { get; init; }

    /// <summary>Whether the last register is a clock. It stands in the formulas as a further coordinate, in place of t.</summary>
    public bool HasClock { get; init; }

    /// <summary>u0 = InitialFactor·exp(InitialExponent), so that a sum in the exponent shows a product state.</summary>
    public required Expr InitialExponent { get; init; }
    public Expr InitialFactor { get; init; } = Expr.One;

    /// <summary>In the position basis, with no frequency.</summary>
    public required DiagonalTerm Potential { get; init; }

    /// <summary>In the Fourier basis, constant in time.</summary>
    public required DiagonalTerm Kinetic { get; init; }

    public required double Time { get; init; }
    public required int Steps { get; init; }
    public required double LogScale { get; init; }

    public double Step => Time / Steps;
    public int Qubits => Axes.Sum(axis => BitOperations.Log2((uint)axis.Count));
    public Axis[] PositionAxes => HasClock ? Axes[..^1] : Axes;
    public Grid Grid => new(Axes);

    /// <summary>Strang's splitting in the order of application, with neighbouring halves of the potential merged.</summary>
    public IEnumerable<Factor> Factors()
    {
        for (int step = 0; step <= Steps; step++)
        {
            if (!Potential.IsZero) yield return new Factor(Potential, step * Step, step == 0 || step == Steps ? Step / 2 : Step);
            if (step < Steps) yield return new Factor(Kinetic, step * Step, Step);
        }
    }

    /// <summary>u0 at the nodes with unit length, and ln Σ u0² from before it was normalised.</summary>
    public (double[] Amplitudes, double LogSquares) SampleInitial(Workers workers) =>
        SampleInitial(InitialExponent, InitialFactor, Grid, workers);

    /// <summary>The same for factor·exp(exponent) on any nodes.</summary>
    public static (double[] Amplitudes, double LogSquares) SampleInitial(Expr exponent, Expr factor, Grid grid, Workers workers)
    {
        double[] values = new GridSampler(exponent, grid.Dimension).Sample(grid, 0, workers);
        double top = TensorPrimitives.Max(values);
        double[] factors = new GridSampler(factor, grid.Dimension).Sample(grid, 0, workers);

        // What lies far below rounding is made 0, since subnormal numbers would slow every later product.
        for (int node = 0; node < values.Length; node++)
            values[node] = values[node] < top - 100 ? 0 : factors[node] * Math.Exp(values[node] - top);
        double largest = Math.Abs(TensorPrimitives.MaxMagnitude(values));
        TensorPrimitives.Divide(values, largest, values);
        double length = TensorPrimitives.Norm(values);
        TensorPrimitives.Divide(values, length, values);
        return (values, 2 * (top + Math.Log(largest) + Math.Log(length)));
    }
}
