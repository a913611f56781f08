using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Caustic.Numerics.Randomness;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Quantum.Linear;

/// <summary>Overwrites the target with a matrix times the source, in each lane.</summary>
internal delegate void LaneOperator<T>(ComplexLanes<T>[] source, ComplexLanes<T>[] target) where T : struct, ILanes<T>;

/// <summary>Applies polynomials of a matrix to a state, from products with that matrix alone.</summary>
internal sealed class SeriesStepper<T>(int count, CancellationToken cancellation) where T : struct, ILanes<T>
{
    public const int Buffers = 4;

    /// <summary>
    /// From rounding: the norm of the exponent in one Taylor series, which loses e to this power by cancellation.
    /// </summary>
    private const double MaxExponent = 5;

    /// <summary>From rounding: a Taylor series ends at a term this small beside its sum.</summary>
    private const double NegligibleTerm = 1e-16;

    /// <summary>Empirical: enough to find a norm within a factor of two, which is all that is needed.</summary>
    private const int PowerIterations = 6;

    private ComplexLanes<T>[] previous = new ComplexLanes<T>[count];
    private ComplexLanes<T>[] current = new ComplexLanes<T>[count];
    private ComplexLanes<T>[] product = new ComplexLanes<T>[count];

    public ComplexLanes<T>[] State { get; } = new ComplexLanes<T>[count];

    /// <summary>The real and imaginary parts of every lane, as one real vector.</summary>
    public static Span<double> Numbers(ComplexLanes<T>[] vector) =>
        MemoryMarshal.Cast<ComplexLanes<T>, double>(vector.AsSpan());

    /// <summary>Puts the same real values in every lane.</summary>
    public void Load(ReadOnlySpan<double> values)
    {
        for (int i = 0; i < values.Length; i++) State[i] = new(T.All(values[i]), T.All(0));
    }

    /// <summary>Multiplies each lane by exp(i·phase).</summary>
    [MethodImpl(Simd.Hot)]
    public void Turn(T phase)
    {
        var (sin, cos) = T.SinCos(phase);
        var factor = new ComplexLanes<T>(cos, sin);
        foreach (ref ComplexLanes<T> amplitude in State.AsSpan()) amplitude *= factor;
    }

    /// <summary>Applies Σ iᵏ series[k]·T_k(X), for a Hermitian X of norm at most 1.</summary>
    public void Chebyshev(double[] series, LaneOperator<T> x)
    {
        // T_(k+1) = 2X·T_k − T_(k−1), except that T_1 = X·T_0.
        State.CopyTo(current, 0);
        Array.Clear(previous);
        TensorPrimitives.Multiply(Numbers(State), series[0], Numbers(State));
        for (int k = 1; k < series.Length; k++)
        {
            cancellation.ThrowIfCancellationRequested();
            x(current, product);

            double coefficient = k % 4 < 2 ? series[k] : -series[k];
            var (re, im) = k % 2 == 0 ? (coefficient, 0.0) : (0.0, coefficient);
            AddNextTerm(T.All(k == 1 ? 1 : 2), new ComplexLanes<T>(T.All(re), T.All(im)));
            (previous, current) = (current, previous);
        }
    }

    /// <summary>Applies exp(duration·L) by Taylor series, to rounding, for any L of about this norm.</summary>
    public void Exponential(LaneOperator<T> generator, double norm, double duration)
    {
        double pieces = Math.Max(1, Math.Ceiling(norm * duration / MaxExponent));
        for (double piece = 0; piece < pieces; piece++)
        {
            cancellation.ThrowIfCancellationRequested();
            State.CopyTo(current, 0);
            for (int k = 1; Size(current) > NegligibleTerm * Size(State); k++)
            {
                generator(current, product);
                TensorPrimitives.Multiply(Numbers(product), duration / pieces / k, Numbers(current));
                TensorPrimitives.Add(Numbers(State), Numbers(current), Numbers(State));
            }
        }
    }

    /// <summary>About the largest size of an eigenvalue, by the power method. The state is left as it is.</summary>
    public double RoughNorm(LaneOperator<T> matrix)
    {
        new RandomStream(0).FillNormal(Numbers(current));
        double norm = Size(current);
        for (int i = 0; i < PowerIterations && norm > 0; i++)
        {
            TensorPrimitives.Divide(Numbers(current), norm, Numbers(current));
            matrix(current, product);
            (current, product) = (product, current);
            norm = Size(current);
        }
        return norm;
    }

    private static double Size(ComplexLanes<T>[] vector) => TensorPrimitives.Norm(Numbers(vector));

    /// <summary>The next term takes the place of the previous one.</summary>
    [MethodImpl(Simd.Hot)]
    private void AddNextTerm(T factor, ComplexLanes<T> coefficient)
    {
        Span<ComplexLanes<T>> terms = previous, products = product, sums = State;
        for (int i = 0; i < terms.Length; i++)
        {
            T re = T.MultiplyAdd(factor, products[i].Re, -terms[i].Re);
            T im = T.MultiplyAdd(factor, products[i].Im, -terms[i].Im);
            terms[i] = new ComplexLanes<T>(re, im);
            sums[i] += coefficient * terms[i];
        }
    }
}
