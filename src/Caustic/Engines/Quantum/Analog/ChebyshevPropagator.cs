using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Numerics;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>
/// A stretch of time over which the Hamiltonian A − η̂B is constant. Its exponentials are Chebyshev series in the whole
/// operator, so nothing is split and there is no time step.
/// </summary>
internal sealed class ChebyshevPropagator
{
    private readonly Couplings couplings;
    private readonly double[] diagonal;

    /// <summary>B's spectrum lies within the radius of the centre.</summary>
    private readonly double centre, radius;

    /// <param name="couplings">The terms in the momenta.</param>
    /// <param name="diagonal">The rest of B, for every amplitude of a state.</param>
    /// <param name="duration">How long it acts.</param>
    public ChebyshevPropagator(Couplings couplings, double[] diagonal, double duration)
    {
        (this.couplings, this.diagonal, Duration) = (couplings, diagonal, duration);
        double least = couplings.Least + TensorPrimitives.Min<double>(diagonal),
            most = couplings.Most + TensorPrimitives.Max<double>(diagonal);
        (centre, radius) = ((least + most) / 2, (most - least) / 2 + 1e-9 * (1 + Math.Abs(least) + Math.Abs(most)));
        Commutes = couplings.SkewBound == 0 || (couplings.Levels == 1 && Array.TrueForAll(diagonal, value => value == diagonal[0]));
    }

    public double Duration { get; }

    /// <summary>Whether A commutes with B.</summary>
    public bool Commutes { get; }

    /// <summary>The furthest that any component moves the ancilla to the left.</summary>
    public double LongestShift => Duration * (centre + radius);

    /// <summary>About the products that <see cref="Evolve"/> takes.</summary>
    public double Products(double eta) => 10 + 1.05 * Duration * (Math.Abs(eta) * radius + couplings.SkewBound);

    /// <summary>state ← exp(−i(A − ηB)·duration) state. It holds all real parts, then all imaginary parts.</summary>
    public void Evolve(double eta, double[] state, double negligible, CancellationToken cancellation)
    {
        int n = couplings.Count;
        double reach = Math.Abs(eta) * radius + couplings.SkewBound;
        double[] series = Bessel.Oscillating(reach * Duration, negligible);
        var scratch = new double[n];

        // With X = (η(B − centre) + iG)/reach, the vectors iᵏT_k(X)·state obey v[k + 1] = 2iX v[k] + v[k − 1].
        double[] current = [.. state], previous = new double[2 * n];
        TensorPrimitives.Multiply(current, series[0], state);
        for (int k = 1; k < series.Length; k++)
        {
            cancellation.ThrowIfCancellationRequested();
            double scale = (k == 1 ? 1 : 2) / reach;
            Span<double> real = current.AsSpan(0, n), imaginary = current.AsSpan(n),
                nextReal = previous.AsSpan(0, n), nextImaginary = previous.AsSpan(n);
            AddB(-scale * eta, centre, imaginary, 1, nextReal, scratch);
            AddB(scale * eta, centre, real, 1, nextImaginary, scratch);
            couplings.Add(0, -scale, real, nextReal, scratch);
            couplings.Add(0, -scale, imaginary, nextImaginary, scratch);
            (current, previous) = (previous, current);
            Accumulate(series[k], current, state);
        }

        var (sin, cos) = Math.SinCos(eta * centre * Duration);
        for (int i = 0; i < n; i++) (state[i], state[n + i]) = (cos * state[i] - sin * state[n + i], sin * state[i] + cos * state[n + i]);
    }

    /// <summary>
    /// For each list of weights, Re Σ weight·exp(−i(A − ηB)·duration) state over the modes η. Where A commutes with B, all
    /// modes need the same vectors T_k(B)·state, so the sum is taken over their coefficients and costs what one mode does.
    /// </summary>
    public double[][] EvolveTogether(double[] etas, Complex[][] weights, double[] state, double negligible, Workers workers)
    {
        int n = couplings.Count;
        double[] drifted = [.. state, .. new double[n]];
        Evolve(0, drifted, negligible, workers.Cancellation);

        int terms = Bessel.Terms(etas.Max() * radius * Duration) + 1;
        double[][] series = Array.ConvertAll(weights, _ => new double[terms]);
        for (int mode = 0; mode < etas.Length; mode++)
        {
            workers.Cancellation.ThrowIfCancellationRequested();
            double[] own = Bessel.Oscillating(etas[mode] * radius * Duration, 1e-17);
            for (int i = 0; i < weights.Length; i++)
            {
                var weight = weights[i][mode] * Complex.FromPolarCoordinates(1, etas[mode] * centre * Duration);
                ReadOnlySpan<double> quarterTurns = [weight.Real, -weight.Imaginary, -weight.Real, weight.Imaginary];
                double[] sum = series[i];
                for (int k = 0; k < own.Length; k++) sum[k] += quarterTurns[k & 3] * own[k];
            }
        }
        int needed = 1 + series.Max(sum => Math.Max(0, Array.FindLastIndex(sum, value => Math.Abs(value) > negligible / terms)));
        return Sum(Array.ConvertAll(series, sum => sum[..needed]), drifted[..n], 1 / radius, centre, withSkew: false, workers.Cancellation);
    }

    /// <summary>exp(−(B + G)·duration) state: the flow itself, for choosing settings and bounding errors.</summary>
    public double[] Flow(double[] state, CancellationToken cancellation)
    {
        // Short pieces keep the terms about as small as their sum: G enlarges them, and the state may decay far faster than the bound.
        double mean = state.Select((value, i) => value * value * diagonal[i]).Sum() / TensorPrimitives.SumOfSquares<double>(state);
        int pieces = 1 + (int)Math.Min(1000, (couplings.SkewBound + mean - diagonal.Min()) * Duration / 3);
        double wide = Math.Max(radius, couplings.SkewBound), least = centre - radius, step = Duration / pieces;
        double[] series = Array.ConvertAll(Bessel.Decaying(wide * step), value => value * Math.Exp(-least * step));
        for (int piece = 0; piece < pieces; piece++) state = Sum([series], state, -1 / wide, least + wide, withSkew: true, cancellation)[0];
        return state;
    }

    /// <summary>Σ series[k]·T_k(X) state for each series, where X = scale·(B − origin), with G added to B or not.</summary>
    private double[][] Sum(double[][] series, double[] state, double scale, double origin, bool withSkew, CancellationToken cancellation)
    {
        double[] current = [.. state], previous = new double[state.Length], scratch = new double[state.Length];
        double[][] sums = Array.ConvertAll(series, _ => new double[state.Length]);
        for (int k = 0; k < series[0].Length; k++)
        {
            cancellation.ThrowIfCancellationRequested();
            if (k > 0)
            {
                double factor = (k == 1 ? 1 : 2) * scale;
                AddB(factor, origin, current, -1, previous, scratch);
                if (withSkew) couplings.Add(0, factor, current, previous, scratch);
                (current, previous) = (previous, current);
            }
            for (int i = 0; i < series.Length; i++) Accumulate(series[i][k], current, sums[i]);
        }
        return sums;
    }

    /// <summary>target ← keep·target + scale·(B − origin) source.</summary>
    private void AddB(double scale, double origin, ReadOnlySpan<double> source, double keep, Span<double> target, Span<double> scratch)
    {
        Simd.Run(new DiagonalProduct(scale, diagonal, origin, source, keep, target));
        couplings.Add(scale, 0, source, target, scratch);
    }

    private static void Accumulate(double weight, double[] source, double[] target) =>
        TensorPrimitives.MultiplyAdd(source, weight, target, target);

    private readonly ref struct DiagonalProduct(double scale, ReadOnlySpan<double> diagonal, double origin, ReadOnlySpan<double> source,
        double keep, Span<double> target) : IVectorKernel
    {
        private readonly ReadOnlySpan<double> diagonal = diagonal[..target.Length], source = source[..target.Length];
        private readonly Span<double> target = target;

        [MethodImpl(Simd.Hot)]
        public void Run<T>() where T : struct, ILanes<T>
        {
            int i = 0;
            for (; i + T.Count <= target.Length; i += T.Count)
            {
                T factor = (T.Load(in diagonal[0], i) - T.All(origin)) * T.All(scale);
                T.Store(T.MultiplyAdd(factor, T.Load(in source[0], i), T.All(keep) * T.Load(in target[0], i)), ref target[0], i);
            }
            for (; i < target.Length; i++) target[i] = keep * target[i] + scale * (diagonal[i] - origin) * source[i];
        }
    }
}
