using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Caustic.Numerics;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>
/// The Chebyshev propagator (Tal-Ezer and Kosloff, 1984) for a stretch of time over which the Hamiltonian
/// A − η̂B is constant. It sums exp(izX) = Σ iᵏ c_k(z) T_k(X), X being the whole operator scaled into [−1, 1],
/// so nothing is split and there is no time step. G = iA is real.
/// </summary>
internal sealed class ChebyshevPropagator
{
    /// <summary>From rounding: the bounds on B are widened by this, relatively, so that X stays in [−1, 1].</summary>
    private const double SpectrumMargin = 1e-9;

    /// <summary>Empirical: a series for exp(izX) has about 10 + 1.05z terms. It only enters costs.</summary>
    private const double FixedTerms = 10, TermsPerRadian = 1.05;

    /// <summary>From rounding: a mode's series is kept to this, since it is cut only after modes are summed.</summary>
    private const double CoefficientRounding = 1e-17;

    /// <summary>Empirical: a piece of the flow may lose about this many e-folds to cancellation.</summary>
    private const double EFoldsPerPiece = 3;
    private const int MaxExtraPieces = 1000;

    private readonly Couplings couplings;
    private readonly double[] diagonal;

    /// <summary>B's spectrum lies within the radius of the centre.</summary>
    private readonly double centre, radius;

    /// <param name="couplings">The terms in the momenta.</param>
    /// <param name="diagonal">The rest of B, for every amplitude of a state.</param>
    /// <param name="duration">How long it acts.</param>
    public ChebyshevPropagator(Couplings couplings, double[] diagonal, double duration)
    {
        this.couplings = couplings;
        this.diagonal = diagonal;
        Duration = duration;

        double lowest = couplings.MinEigenvalue + TensorPrimitives.Min<double>(diagonal);
        double highest = couplings.MaxEigenvalue + TensorPrimitives.Max<double>(diagonal);
        centre = (lowest + highest) / 2;
        radius = (highest - lowest) / 2 + SpectrumMargin * (1 + Math.Abs(lowest) + Math.Abs(highest));

        bool hasOnlyMomenta = couplings.Levels == 1 && Array.TrueForAll(diagonal, value => value == diagonal[0]);
        Commutes = couplings.SkewBound == 0 || hasOnlyMomenta;
    }

    public double Duration { get; }

    /// <summary>Whether A commutes with B.</summary>
    public bool Commutes { get; }

    /// <summary>The furthest that any component moves the ancilla to the left.</summary>
    public double LongestShift => Duration * (centre + radius);

    /// <summary>About the products that <see cref="Evolve"/> takes.</summary>
    public double Products(double eta) => FixedTerms + TermsPerRadian * Duration * SpectralRadius(eta);

    /// <summary>state ← exp(−i(A − ηB)·duration) state. It holds all real parts, then all imaginary parts.</summary>
    public void Evolve(double eta, double[] state, double negligible, CancellationToken cancellation)
    {
        int count = couplings.Count;
        double spectralRadius = SpectralRadius(eta);
        double[] series = Bessel.Oscillating(spectralRadius * Duration, negligible);

        // With X = (η(B − centre) + iG)/spectralRadius, the vectors v[k] = iᵏT_k(X)·state obey
        // v[k + 1] = 2iX v[k] + v[k − 1]. So each is formed in the place of the one before last.
        double[] current = [.. state];
        var previous = new double[2 * count];
        var scratch = new double[count];
        TensorPrimitives.Multiply(current, series[0], state);
        for (int k = 1; k < series.Length; k++)
        {
            cancellation.ThrowIfCancellationRequested();
            double scale = (k == 1 ? 1 : 2) / spectralRadius;
            Span<double> real = current.AsSpan(0, count);
            Span<double> imaginary = current.AsSpan(count);
            Span<double> nextReal = previous.AsSpan(0, count);
            Span<double> nextImaginary = previous.AsSpan(count);

            AddB(-scale * eta, centre, imaginary, keep: 1, nextReal, scratch);
            AddB(scale * eta, centre, real, keep: 1, nextImaginary, scratch);
            couplings.AddSkew(-scale, real, nextReal, scratch);
            couplings.AddSkew(-scale, imaginary, nextImaginary, scratch);

            (current, previous) = (previous, current);
            Accumulate(series[k], current, state);
        }

        // The centre that X leaves out is a phase.
        var (sin, cos) = Math.SinCos(eta * centre * Duration);
        for (int i = 0; i < count; i++)
        {
            double real = state[i];
            double imaginary = state[count + i];
            state[i] = cos * real - sin * imaginary;
            state[count + i] = sin * real + cos * imaginary;
        }
    }

    /// <summary>
    /// For each list of weights, Re Σ weight·exp(−i(A − ηB)·duration) state over the modes η. A must commute
    /// with B. Then all modes need the same vectors T_k(B)·state, so the sum is taken over their coefficients
    /// and costs what one mode does.
    /// </summary>
    public double[][] EvolveTogether(
        double[] etas, Complex[][] weights, double[] state, double negligible, Workers workers)
    {
        int count = couplings.Count;
        double[] drifted = [.. state, .. new double[count]];
        Evolve(eta: 0, drifted, negligible, workers.Cancellation);

        double[][] series = SummedSeries(etas, weights, workers.Cancellation);
        int terms = series.Max(sum => Bessel.SignificantTerms(sum, negligible / sum.Length));
        series = Array.ConvertAll(series, sum => sum[..terms]);

        var scaled = new ScaledOperator(Scale: 1 / radius, Origin: centre, HasSkew: false);
        return SumSeries(series, scaled, drifted[..count], workers.Cancellation);
    }

    /// <summary>exp(−(B + G)·duration) state: the flow itself, for choosing settings and bounding errors.</summary>
    public double[] Flow(double[] state, CancellationToken cancellation)
    {
        // Short pieces keep the terms about as small as their sum: G enlarges them, and the state may decay
        // far faster than the bound.
        double weightedDiagonal = state.Select((value, i) => value * value * diagonal[i]).Sum();
        double meanDiagonal = weightedDiagonal / TensorPrimitives.SumOfSquares<double>(state);
        double cancellationRate = couplings.SkewBound + meanDiagonal - diagonal.Min();
        int pieces = 1 + (int)Math.Min(MaxExtraPieces, cancellationRate * Duration / EFoldsPerPiece);
        double step = Duration / pieces;

        // X is 1 where B is lowest, and the flow is exp(−lowest·step)·exp(halfWidth·step·(X − 1)).
        double halfWidth = Math.Max(radius, couplings.SkewBound);
        double lowest = centre - radius;
        var scaled = new ScaledOperator(Scale: -1 / halfWidth, Origin: lowest + halfWidth, HasSkew: true);
        double slowestDecay = Math.Exp(-lowest * step);
        double[] series = Array.ConvertAll(Bessel.Decaying(halfWidth * step), value => value * slowestDecay);

        for (int piece = 0; piece < pieces; piece++) state = SumSeries([series], scaled, state, cancellation)[0];
        return state;
    }

    private static void Accumulate(double weight, double[] source, double[] target) =>
        TensorPrimitives.MultiplyAdd(source, weight, target, target);

    /// <summary>A bound on ‖A − η(B − centre)‖.</summary>
    private double SpectralRadius(double eta) => Math.Abs(eta) * radius + couplings.SkewBound;

    /// <summary>For each list of weights, the Chebyshev coefficients of Re Σ weight·exp(iηB·duration).</summary>
    private double[][] SummedSeries(double[] etas, Complex[][] weights, CancellationToken cancellation)
    {
        int terms = Bessel.HighestOrder(etas.Max() * radius * Duration) + 1;
        double[][] sums = Array.ConvertAll(weights, _ => new double[terms]);
        for (int mode = 0; mode < etas.Length; mode++)
        {
            cancellation.ThrowIfCancellationRequested();
            double[] series = Bessel.Oscillating(etas[mode] * radius * Duration, CoefficientRounding);
            var phase = Complex.FromPolarCoordinates(1, etas[mode] * centre * Duration);
            for (int outcome = 0; outcome < weights.Length; outcome++)
            {
                // Re(iᵏ·weight) repeats after four terms.
                Complex weight = weights[outcome][mode] * phase;
                var quarterTurns = Vector256.Create(weight.Real, -weight.Imaginary, -weight.Real, weight.Imaginary);
                AddInTurn(quarterTurns, series, sums[outcome]);
            }
        }
        return sums;
    }

    /// <summary>sum[k] += factors[k mod 4]·series[k].</summary>
    [MethodImpl(Simd.Hot)]
    private static void AddInTurn(Vector256<double> factors, double[] series, double[] sum)
    {
        int k = 0;
        for (; k + 4 <= series.Length; k += 4)
            (Vector256.Create(sum, k) + factors * Vector256.Create(series, k)).CopyTo(sum, k);
        for (; k < series.Length; k++) sum[k] += factors[k & 3] * series[k];
    }

    /// <summary>Σ series[k]·T_k(X) state for each series, by T_(k+1) = 2X·T_k − T_(k−1).</summary>
    private double[][] SumSeries(double[][] series, ScaledOperator x, double[] state, CancellationToken cancellation)
    {
        double[] current = [.. state];
        var previous = new double[state.Length];
        var scratch = new double[state.Length];
        double[][] sums = Array.ConvertAll(series, _ => new double[state.Length]);
        for (int k = 0; k < series[0].Length; k++)
        {
            cancellation.ThrowIfCancellationRequested();
            if (k > 0)
            {
                double scale = (k == 1 ? 1 : 2) * x.Scale;
                AddB(scale, x.Origin, current, keep: -1, previous, scratch);
                if (x.HasSkew) couplings.AddSkew(scale, current, previous, scratch);
                (current, previous) = (previous, current);
            }
            for (int i = 0; i < series.Length; i++) Accumulate(series[i][k], current, sums[i]);
        }
        return sums;
    }

    /// <summary>target ← keep·target + scale·(B − origin) source.</summary>
    private void AddB(
        double scale, double origin, ReadOnlySpan<double> source, double keep, Span<double> target,
        Span<double> scratch)
    {
        Simd.Run(new DiagonalProduct(scale, diagonal, origin, source, keep, target));
        couplings.AddSymmetric(scale, source, target, scratch);
    }

    /// <summary>X = Scale·(B − Origin), with G added to B or not.</summary>
    private readonly record struct ScaledOperator(double Scale, double Origin, bool HasSkew);

    /// <summary>target ← keep·target + scale·(diagonal − origin) source.</summary>
    private readonly ref struct DiagonalProduct(
        double scale, ReadOnlySpan<double> diagonal, double origin, ReadOnlySpan<double> source,
        double keep, Span<double> target) : IVectorKernel
    {
        private readonly ReadOnlySpan<double> diagonal = diagonal[..target.Length];
        private readonly ReadOnlySpan<double> source = source[..target.Length];
        private readonly Span<double> target = target;

        [MethodImpl(Simd.Hot)]
        public void Run<T>() where T : struct, ILanes<T>
        {
            int i = 0;
            for (; i + T.Count <= target.Length; i += T.Count)
            {
                T factor = (T.Load(in diagonal[0], i) - T.All(origin)) * T.All(scale);
                T kept = T.All(keep) * T.Load(in target[0], i);
                T.Store(T.MultiplyAdd(factor, T.Load(in source[0], i), kept), ref target[0], i);
            }
            for (; i < target.Length; i++) target[i] = keep * target[i] + scale * (diagonal[i] - origin) * source[i];
        }
    }
}
