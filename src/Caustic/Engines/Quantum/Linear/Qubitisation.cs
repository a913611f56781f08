using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Numerics.Intervals;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Quantum.Linear;

/// <summary>
/// An evolution by qubitisation: each step applies one <see cref="WalkPolynomial"/> of the block-encoded Hamiltonian,
/// the same for every mode of the ancilla. Nothing is split, so only a potential that varies in time needs steps.
/// </summary>
internal sealed class Qubitisation : IModeEvolution
{
    /// <param name="sampled">What is evolved.</param>
    /// <param name="highestMode">Of the ancilla.</param>
    /// <param name="accuracy">What the ancilla is made for.</param>
    public Qubitisation(SampledEvolution sampled, double highestMode, double accuracy)
    {
        Sampled = sampled;
        Evolution evolution = sampled.Evolution;

        static Interval RangeOf(double[] values) => new(TensorPrimitives.Min(values), TensorPrimitives.Max(values));
        Interval potential = Enumerable.Range(0, evolution.Potential.VariesInTime ? evolution.Steps : 1)
            .Select(step => RangeOf(sampled.Potential(step)))
            .Aggregate((a, b) => Interval.Hull(a, b));
        double frequency = Math.Abs(TensorPrimitives.MaxMagnitude(sampled.Frequency));
        Encoding = new BlockEncoding(potential, RangeOf(sampled.Damping), frequency, highestMode, evolution.Stencil);

        Precision = WalkPolynomial.PrecisionFor(accuracy, evolution.Steps);
        Polynomial = WalkPolynomial.Of(Encoding.Alpha * evolution.Step, Precision);
    }

    public SampledEvolution Sampled { get; }
    public BlockEncoding Encoding { get; }

    /// <summary>Of one step's polynomial.</summary>
    public double Precision { get; }

    public WalkPolynomial Polynomial { get; }

    public int Count => Sampled.Count;

    public QueryCount Queries => new(
        Total: Sampled.Evolution.Steps * WalkPolynomial.QueriesFor(Polynomial.Degree),
        Encoding.Name, Encoding.Alpha, Encoding.GeneratorNorm, Encoding.HighestMode, Precision);

    public double Bytes<T>() where T : struct, ILanes<T> =>
        (double)UnsplitPropagator<T>.FieldCount * Count * Unsafe.SizeOf<ComplexLanes<T>>();

    public IModePropagator<T> Propagator<T>(CancellationToken cancellation) where T : struct, ILanes<T> =>
        new ModePropagator<T>(this, new UnsplitPropagator<T>(Sampled, cancellation));

    private sealed class ModePropagator<T>(Qubitisation walk, UnsplitPropagator<T> propagator) : IModePropagator<T>
        where T : struct, ILanes<T>
    {
        public int Rows => 1;

        public Span<ComplexLanes<T>> Row(int row) => propagator.State;

        public void Run(T eta) => propagator.RunMode(eta, walk.Encoding, walk.Polynomial);

        public void Dispose() => propagator.Dispose();
    }
}
