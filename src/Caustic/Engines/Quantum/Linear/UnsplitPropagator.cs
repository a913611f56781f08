using System.Runtime.CompilerServices;
using Caustic.Numerics.Transforms;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Quantum.Linear;

/// <summary>
/// Evolves by polynomials of the sum of the potential and the kinetic term, where a splitting takes them in turn. A
/// product with that sum is one convolution. It belongs to one thread.
/// </summary>
internal sealed class UnsplitPropagator<T>(SampledEvolution sampled, CancellationToken cancellation) : IDisposable
    where T : struct, ILanes<T>
{
    public const int FieldCount = SeriesStepper<T>.Buffers + 3;

    private readonly Evolution evolution = sampled.Evolution;
    private readonly SeriesStepper<T> stepper = new(sampled.Count, cancellation);
    private readonly LaneField<T> transformed = new(sampled.Evolution.Grid.Shape);
    private readonly ComplexLanes<T>[] symbol = new ComplexLanes<T>[sampled.Count];
    private readonly T[] diagonal = new T[sampled.Count];

    public ComplexLanes<T>[] State => stepper.State;

    /// <summary>Leaves the polynomials' approximation of exp(it(ηB − A))·u0 in <see cref="State"/>.</summary>
    public void RunMode(T eta, BlockEncoding encoding, WalkPolynomial polynomial)
    {
        // With α = 0 the polynomial is a constant, and makes no product.
        T ofDamping = eta / T.All(encoding.Alpha);
        for (int j = 0; j < symbol.Length; j++)
        {
            T damping = ofDamping * T.All(sampled.Damping[j] - encoding.KineticCentre);
            symbol[j] = new((damping - T.All(sampled.Frequency[j] / encoding.Alpha)) / T.All(symbol.Length), T.All(0));
        }

        stepper.Load(sampled.Initial);
        for (int step = 0; step < evolution.Steps; step++)
        {
            SetPotential(step, ofDamping, encoding.Potential.Middle);
            stepper.Chebyshev(polynomial.Series, Multiply);
        }
        stepper.Turn(eta * T.All(encoding.Centre * evolution.Time));
    }

    /// <summary>Leaves the scheme's own exp(−t(B + iA))·u0 in <see cref="State"/>.</summary>
    public void RunScheme()
    {
        double leastDamping = -SampledEvolution.MaxGrowth / evolution.Time;
        for (int j = 0; j < symbol.Length; j++)
        {
            double damping = Math.Max(sampled.Damping[j], leastDamping);
            symbol[j] = new(T.All(-damping / symbol.Length), T.All(-sampled.Frequency[j] / symbol.Length));
        }

        stepper.Load(sampled.Initial);
        for (int step = 0; step < evolution.Steps; step++)
        {
            SetPotential(step, T.All(-1), centre: 0);
            stepper.Exponential(Multiply, stepper.RoughNorm(Multiply), evolution.Step);
        }
    }

    public void Dispose() => transformed.Dispose();

    private void SetPotential(int step, T factor, double centre)
    {
        double[] potential = sampled.Potential(step);
        for (int j = 0; j < diagonal.Length; j++) diagonal[j] = factor * T.All(potential[j] - centre);
    }

    [MethodImpl(Simd.Hot)]
    private void Multiply(ComplexLanes<T>[] source, ComplexLanes<T>[] target)
    {
        int length = transformed.RowLength;
        for (int row = 0; row < transformed.Rows; row++)
            source.AsSpan(row * length, length).CopyTo(transformed.Row(row));

        for (int k = 1; k < evolution.Axes.Length; k++) transformed.Forward(k);
        transformed.Convolve(symbol);
        for (int k = 1; k < evolution.Axes.Length; k++) transformed.Inverse(k);

        for (int row = 0, node = 0; row < transformed.Rows; row++)
        {
            foreach (ComplexLanes<T> kinetic in transformed.Row(row))
            {
                T re = T.MultiplyAdd(diagonal[node], source[node].Re, kinetic.Re);
                T im = T.MultiplyAdd(diagonal[node], source[node].Im, kinetic.Im);
                target[node++] = new(re, im);
            }
        }
    }
}
