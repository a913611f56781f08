using System.Numerics.Tensors;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Quantum.Linear;

/// <summary>
/// A term B + iA of the generator. Over a time τ it gives the ancilla's mode η the phase τ(ηB − A).
/// </summary>
/// <param name="Basis">Where it is diagonal.</param>
/// <param name="Damping">B, which is not negative unless the flow is ill-posed.</param>
/// <param name="Frequency">A.</param>
internal sealed record DiagonalTerm(Basis Basis, Expr Damping, Expr Frequency)
{
    public bool IsZero => Damping.Is(0) && Frequency.Is(0);

    public bool VariesInTime => Damping.Has(Kind.T);

    /// <summary>The variable of a formula in the Fourier basis.</summary>
    public static Expr Wavenumber(int axis) => Expr.Variable(Kind.Wavenumber, axis);

    /// <summary>
    /// One of its formulas at every node, or at every harmonic in the FFT's usual order.
    /// </summary>
    public double[] Sample(Expr symbol, Axis[] axes, double time, Workers workers)
    {
        if (Basis == Basis.Position)
            return new GridSampler(symbol, axes.Length).Sample(new Grid(axes), time, workers);

        double[] values = AtHarmonics(symbol, axes, time, workers, nyquistIsPositive: true);
        if (!symbol.Has(Kind.Wavenumber)) return values;

        // The Nyquist harmonic stands for both of its signs. It gets their mean, which keeps u real.
        double[] withNegativeNyquist = AtHarmonics(symbol, axes, time, workers, nyquistIsPositive: false);
        TensorPrimitives.AddMultiply(values, withNegativeNyquist, 0.5, values);
        return values;
    }

    private static double[] AtHarmonics(Expr symbol, Axis[] axes, double time, Workers workers, bool nyquistIsPositive)
    {
        // On this grid x is the index of a harmonic. The upper half of the indices are the negative ones.
        var indices = new Grid(Array.ConvertAll(axes, axis => new Axis(0, 1, axis.Count, Periodic: true)));
        Expr WavenumberAtIndex(int k)
        {
            int count = axes[k].Count;
            double threshold = count / 2 + (nyquistIsPositive ? 0.5 : -0.5);
            Expr isPositive = Algebra.Apply(Op.Less, Expr.X(k), threshold);
            Expr harmonic = Expr.X(k) - Algebra.Where(isPositive, 0, count);
            return 2 * Math.PI / (count * axes[k].Spacing) * harmonic;
        }

        Expr ofIndices = symbol.Substitute(Kind.Wavenumber, WavenumberAtIndex);
        return new GridSampler(ofIndices, axes.Length).Sample(indices, time, workers);
    }
}
