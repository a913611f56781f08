using System.Numerics;
using System.Numerics.Tensors;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Quadrature;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>
/// A qumode cut off at a number of Fock states: x̂ = (a + a†)/√2 and p̂ are truncated before they are multiplied.
/// It is held in the eigenvectors of that x̂, which is the Gauss-Hermite discrete variable representation.
/// </summary>
internal sealed class FockMode : ModeBasis
{
    /// <summary>With more states, the vacuum's wave function underflows where the highest still has weight.</summary>
    public const int MaxStates = 500;

    /// <summary>Empirical: this far past its turning point, a Fock state has died away.</summary>
    private const double TailLength = 6;

    /// <summary>Empirical: the most that a kept state's phase may turn from one sample to the next.</summary>
    private const double MaxRadiansPerSample = 1.5;

    /// <summary>From theory: Taylor's series of exp(2i) is left with 2²⁵/25! ≈ 2e-18 after this order.</summary>
    private const int TaylorOrder = 24, MaxRadiansPerPiece = 2;

    /// <summary>[j][n] is the amplitude of Fock state n in eigenvector j of x̂.</summary>
    private readonly double[][] eigenvectors;

    /// <param name="cutoff">States 0 to cutoff − 1 are kept.</param>
    /// <param name="spacing">Resolves the wave functions that will be projected.</param>
    public FockMode(int cutoff, double spacing)
    {
        // The eigenvalues are the zeros of the first Hermite function that is left out, made exactly symmetric.
        double[] zeros = GaussRule.Normal(Math.Sqrt(0.5), cutoff).Nodes;
        Positions = [.. zeros.Select((x, j) => (x - zeros[^(j + 1)]) / 2)];
        eigenvectors = Array.ConvertAll(Positions, x => Normalised(Hermite(x, cutoff)));

        double[][] derivatives = Array.ConvertAll(eigenvectors, Differentiated);
        Derivative = AxisMatrix.Dense(cutoff, AxisMatrix.Skew, (j, k) => Dot(eigenvectors[j], derivatives[k]));
        MomentumSquared = AxisMatrix.Dense(cutoff, AxisMatrix.Symmetric, (j, k) => Dot(derivatives[j], derivatives[k]));

        double step = Math.Min(spacing, MaxRadiansPerSample / Reach);
        int half = (int)Math.Ceiling(Reach / step);
        Samples = new Axis(-half * step, step, 2 * half + 1, Periodic: false);
    }

    public override double[] Positions { get; }
    public override AxisMatrix Derivative { get; }
    public override AxisMatrix MomentumSquared { get; }
    public override double MaxMomentum => Positions[^1];
    public override Axis Samples { get; }

    /// <summary>No kept state has weight beyond this position or momentum.</summary>
    public double Reach => ReachOf(Count);

    public static double ReachOf(int cutoff) => TurningPoint(cutoff) + TailLength;

    /// <summary>The position, and the momentum, that an oscillator with the energy of the cutoff swings to.</summary>
    public static double TurningPoint(int cutoff) => Math.Sqrt(2 * cutoff);

    /// <summary>The wave functions of the first Fock states at x.</summary>
    public static double[] Hermite(double x, int count)
    {
        var states = new double[count];
        states[0] = Math.Exp(-x * x / 2) / Math.Pow(Math.PI, 0.25);
        for (int n = 1; n < count; n++)
        {
            double beforeLast = n > 1 ? Math.Sqrt((n - 1.0) / n) * states[n - 2] : 0;
            states[n] = Math.Sqrt(2.0 / n) * x * states[n - 1] - beforeLast;
        }
        return states;
    }

    /// <summary>The integral of a function times each Fock state, by a rule.</summary>
    public static double[] Overlaps(GaussRule rule, Func<double, double> function, int count)
    {
        var sums = new double[count];
        foreach (var (x, weight) in rule.Nodes.Zip(rule.Weights))
            TensorPrimitives.MultiplyAdd(Hermite(x, count), weight * function(x), sums, sums);
        return sums;
    }

    /// <summary>The Fock amplitudes of a wave function that is cut off and normalised again.</summary>
    public static double[] Amplitudes(GaussRule rule, Func<double, double> wave, int count) =>
        Normalised(Overlaps(rule, wave, count));

    /// <summary>⟨x_j|state⟩ for a state given by its Fock amplitudes.</summary>
    public double PositionOverlap(int j, double[] state) => Dot(eigenvectors[j], state);

    /// <summary>⟨p_j|state⟩. The eigenvectors of p̂ are those of x̂ times iⁿ, with the same eigenvalues.</summary>
    public Complex MomentumOverlap(int j, double[] state)
    {
        Span<double> byPowerOfI = stackalloc double[4];
        for (int n = 0; n < Count; n++) byPowerOfI[n & 3] += eigenvectors[j][n] * state[n];
        return new Complex(byPowerOfI[0] - byPowerOfI[2], byPowerOfI[3] - byPowerOfI[1]);
    }

    public override double[] Row(double x)
    {
        double[] states = Hermite(x, Count);
        return Array.ConvertAll(eigenvectors, vector => Dot(vector, states));
    }

    /// <summary>The truncated p̂ does not quite shift, so its exponential is summed, over short pieces.</summary>
    public override double[] Row(double x, double shift)
    {
        double[] row = Row(x);
        int pieces = (int)Math.Ceiling(Math.Abs(shift) * MaxMomentum / MaxRadiansPerPiece);
        for (int piece = 0; piece < pieces; piece++)
        {
            double[] term = [.. row];
            for (int order = 1; order <= TaylorOrder; order++)
            {
                var next = new double[Count];
                Derivative.Add(-shift / pieces / order, term, next, stride: 1);
                TensorPrimitives.Add(row, next, row);
                term = next;
            }
        }
        return row;
    }

    /// <summary>Applies the truncated ∂ = (a − a†)/√2 to Fock amplitudes.</summary>
    private static double[] Differentiated(double[] state)
    {
        var derivative = new double[state.Length];
        for (int n = 0; n < state.Length; n++)
        {
            double lowered = n + 1 < state.Length ? Math.Sqrt((n + 1) / 2.0) * state[n + 1] : 0;
            double raised = n > 0 ? Math.Sqrt(n / 2.0) * state[n - 1] : 0;
            derivative[n] = lowered - raised;
        }
        return derivative;
    }

    private static double[] Normalised(double[] state)
    {
        var unit = new double[state.Length];
        TensorPrimitives.Divide(state, TensorPrimitives.Norm<double>(state), unit);
        return unit;
    }

    private static double Dot(double[] a, double[] b) => TensorPrimitives.Dot<double>(a, b);
}
