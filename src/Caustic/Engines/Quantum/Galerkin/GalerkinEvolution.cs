using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Engines.Quantum.Linear;
using Caustic.Numerics;
using Caustic.Numerics.Intervals;
using Caustic.Numerics.Vectors;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Galerkin;

/// <summary>
/// A Galerkin scheme made ready for Schrödingerisation. The source rides on one more amplitude, y. Each step's
/// generator is −(B + iA), and B's least eigenvalue goes into the log scale, which leaves B ⪰ 0. The ancilla's mode η
/// then evolves by exp(ih(ηB − A)), a Chebyshev series in that Hamiltonian.
/// </summary>
internal sealed record GalerkinEvolution : IModeEvolution
{
    /// <summary>
    /// Empirical: Lanczos's method takes at least so many iterations, and so many for each unit of √(λ_max·t), which
    /// finds λ_min·t to about a tenth.
    /// </summary>
    private const int MinIterations = 24, IterationsPerRoot = 4;

    /// <summary>Empirical: the fraction by which a norm is widened, since Lanczos's method falls short of it.</summary>
    private const double NormMargin = 0.04;

    /// <summary>From rounding: an exact exponential leaves out smaller terms.</summary>
    private const double NegligibleTerm = 1e-15;

    /// <summary>Empirical: the other work on each amplitude in a product, in entries of a matrix.</summary>
    private const int OverheadWidth = 24;

    private readonly GalerkinScheme scheme;
    private readonly BoundedStep[] steps;
    private readonly double[] initial;

    /// <summary>y, which is chosen so that the source moves the ancilla by ½ in all.</summary>
    private readonly double carrier;

    /// <summary>
    /// The norm of the map from (w, y) to u, at most. Dividing by it makes that a block of a unitary.
    /// </summary>
    private readonly double liftingNorm = 1;

    public GalerkinEvolution(GalerkinScheme scheme, Budget budget)
    {
        this.scheme = scheme;
        GalerkinStep[] plain = [.. scheme.Steps()];
        double lifting = TensorPrimitives.Norm<double>(scheme.FinalLifting ?? []) / Math.Sqrt(scheme.NodesPerVolume);
        carrier = Math.Max(lifting, plain.Sum(step => step.Duration * TensorPrimitives.Norm(step.Source)));
        if (carrier > 0) liftingNorm += lifting / carrier;

        initial = [.. scheme.Initial, carrier];
        Length = TensorPrimitives.Norm(initial);
        TensorPrimitives.Divide(initial, Length, initial);

        int iterations = MinIterations + (int)(IterationsPerRoot * Math.Sqrt(scheme.Resolution.Cap));
        var products = new StepOperator<Lanes128>(scheme);
        var known = new Dictionary<KroneckerSum, BoundedStep>();
        BoundedStep Bounded(GalerkinStep step)
        {
            budget.ThrowIfStopped();
            if (!known.ContainsKey(step.Matrix)) known[step.Matrix] = WithoutSource(step, products, iterations);
            return WithSource(known[step.Matrix] with { Step = step });
        }
        steps = Array.ConvertAll(plain, Bounded);
    }

    /// <summary>If it is set, steps are the polynomials of qubitisation, and not exact exponentials.</summary>
    public Qubitised? Polynomials { get; init; }

    public int Count => initial.Length;
    public int Steps => steps.Length;
    public bool HasSource => carrier > 0;

    /// <summary>‖(w, y)‖ at the start.</summary>
    public double Length { get; }

    /// <summary>What <see cref="OnRegister"/> divides out, as ln Σ u² over the register's nodes.</summary>
    public double LogSquares => 2 * Math.Log(Length * liftingNorm) + Math.Log(scheme.NodesPerVolume);

    public double LogScale => -steps.Sum(step => step.Step.Duration * step.Damping.Lower);

    /// <summary>The furthest that any component moves in ξ.</summary>
    public double Shift => steps.Sum(step => step.Step.Duration * step.Damping.Width);

    /// <summary>Null unless it is by qubitisation. Its norms are means over the steps.</summary>
    public QueryCount? Queries => Polynomials is not var (highestMode, precision, ofSteps) ? null : new(
        Total: ofSteps.Sum(polynomial => WalkPolynomial.QueriesFor(polynomial.Degree)),
        Encoding: "spectral norm",
        Alpha: MeanOverSteps(step => step.Norm(highestMode)),
        GeneratorNorm: MeanOverSteps(step => Math.Max(step.Damping.Width, step.Frequency)),
        highestMode, precision);

    /// <summary>The multiplications that a mode η takes, of a vector by a number.</summary>
    public double Work(double eta) => 4.0 * Count * steps.Sum(step =>
        Bessel.HighestOrder(step.Step.Duration * step.Norm(eta)) * (step.Step.Matrix.Width + OverheadWidth));

    /// <summary>The same evolution, by a block encoding of all modes up to the highest.</summary>
    public GalerkinEvolution ByQubitisation(double highestMode, double accuracy)
    {
        double precision = WalkPolynomial.PrecisionFor(accuracy, Steps);
        WalkPolynomial Of(BoundedStep step) =>
            WalkPolynomial.Of(step.Step.Duration * step.Norm(highestMode), precision);
        return this with { Polynomials = new Qubitised(highestMode, precision, Array.ConvertAll(steps, Of)) };
    }

    /// <summary>An accepted branch (w, y) as u at the register's nodes.</summary>
    public double[] OnRegister(double[] branch)
    {
        double[] values = scheme.Values(branch.AsSpan(..^1), HasSource ? branch[^1] / carrier : 0);
        TensorPrimitives.Divide(values, liftingNorm * Math.Sqrt(scheme.NodesPerVolume), values);
        return values;
    }

    public double Bytes<T>() where T : struct, ILanes<T> =>
        (double)Count * (SeriesStepper<T>.Buffers + StepOperator<T>.Buffers) * Unsafe.SizeOf<ComplexLanes<T>>();

    public IModePropagator<T> Propagator<T>(CancellationToken cancellation) where T : struct, ILanes<T> =>
        new ModePropagator<T>(this, cancellation);

    private double MeanOverSteps(Func<BoundedStep, double> rate) => Steps == 0
        ? 0
        : steps.Sum(step => step.Step.Duration * rate(step)) / steps.Sum(step => step.Step.Duration);

    private BoundedStep WithoutSource(GalerkinStep step, StepOperator<Lanes128> products, int iterations)
    {
        Interval Spectrum(double ofDamping, double ofFrequency, int count)
        {
            var mix = (Lanes128.All(ofDamping), Lanes128.All(ofFrequency), Lanes128.All(0));
            return Lanczos.Spectrum((x, y) => products.Hermitian(step, coupling: 0, mix, x, y), Count - 1, count);
        }

        Interval frequencies = Spectrum(0, 1, MinIterations);
        return new BoundedStep(step, Spectrum(1, 0, iterations), Math.Max(-frequencies.Lower, frequencies.Upper));
    }

    /// <summary>y itself has the eigenvalue 0, and its coupling moves any eigenvalue by at most ‖f‖/2y.</summary>
    private BoundedStep WithSource(BoundedStep step)
    {
        if (!HasSource) return step;

        double coupling = TensorPrimitives.Norm(step.Step.Source) / (2 * carrier);
        double least = Math.Min(step.Damping.Lower, 0) - coupling;
        double greatest = Math.Max(step.Damping.Upper, 0) + coupling;
        return step with { Damping = new Interval(least, greatest), Frequency = step.Frequency + coupling };
    }

    /// <param name="HighestMode">The largest η that the block encoding holds.</param>
    /// <param name="Precision">Of each polynomial.</param>
    /// <param name="OfSteps">One for each step.</param>
    internal sealed record Qubitised(double HighestMode, double Precision, WalkPolynomial[] OfSteps);

    /// <param name="Step">The step.</param>
    /// <param name="Damping">The spectrum of its B, before that is shifted.</param>
    /// <param name="Frequency">The norm of its A.</param>
    private sealed record BoundedStep(GalerkinStep Step, Interval Damping, double Frequency)
    {
        /// <summary>A bound on ‖η(B − its middle) − A‖, and never 0.</summary>
        public double Norm(double eta) =>
            Math.Max((1 + NormMargin) * (eta * Damping.Width / 2 + Frequency), NegligibleTerm / Step.Duration);
    }

    private sealed class ModePropagator<T>(GalerkinEvolution evolution, CancellationToken cancellation)
        : IModePropagator<T> where T : struct, ILanes<T>
    {
        private readonly SeriesStepper<T> stepper = new(evolution.Count, cancellation);
        private readonly StepOperator<T> products = new(evolution.scheme);

        public int Rows => 1;

        public Span<ComplexLanes<T>> Row(int row) => stepper.State;

        public void Run(T eta)
        {
            double coupling = evolution.HasSource ? 1 / evolution.carrier : 0;
            double highestMode = evolution.Polynomials?.HighestMode ?? -T.Least(-eta);
            stepper.Load(evolution.initial);
            foreach (var (index, bounded) in evolution.steps.Index())
            {
                var (step, damping, _) = bounded;
                double norm = bounded.Norm(highestMode);
                double[] series = evolution.Polynomials?.OfSteps[index].Series
                    ?? Bessel.Oscillating(step.Duration * norm, NegligibleTerm);

                // The series is in B less its middle. What is left of B, after the shift, is a phase.
                var mix = (eta / T.All(norm), T.All(1 / norm), eta * T.All(-damping.Middle / norm));
                stepper.Chebyshev(series, (x, y) => products.Hermitian(step, coupling, mix, x, y));
                stepper.Turn(eta * T.All(step.Duration * damping.Width / 2));
            }
        }

        public void Dispose()
        {
        }
    }
}
