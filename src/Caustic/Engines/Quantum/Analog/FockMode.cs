using System.Numerics;
using System.Numerics.Tensors;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Quadrature;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>A qumode cut off at a number of Fock states: x̂ = (a + a†)/√2 and p̂ are truncated before they are multiplied.</summary>
internal sealed class FockMode : Mode
{
    /// <summary>With more states, the vacuum's wave function underflows where the highest still has weight.</summary>
    public const int MostStates = 500;

    /// <summary>[j][n] is the share of Fock state n in eigenvector j of x̂.</summary>
    private readonly double[][] eigenvectors;

    /// <param name="cutoff">States 0 to cutoff − 1 are kept.</param>
    /// <param name="spacing">Resolves the wave functions that will be projected.</param>
    public FockMode(int cutoff, double spacing)
    {
        double[] zeros = GaussRule.Normal(Math.Sqrt(0.5), cutoff).Nodes;
        Positions = [.. zeros.Select((x, j) => (x - zeros[^(j + 1)]) / 2)];
        eigenvectors = Array.ConvertAll(Positions, x =>
        {
            double[] states = Hermite(x, cutoff);
            TensorPrimitives.Divide(states, TensorPrimitives.Norm<double>(states), states);
            return states;
        });

        // ∂ = (a − a†)/√2.
        double[][] slopes = Array.ConvertAll(eigenvectors, c => c.Select((_, n) =>
            (n + 1 < cutoff ? Math.Sqrt((n + 1) / 2.0) * c[n + 1] : 0) - (n > 0 ? Math.Sqrt(n / 2.0) * c[n - 1] : 0)).ToArray());
        Derivative = AxisMatrix.Dense(cutoff, -1, (j, k) => TensorPrimitives.Dot<double>(eigenvectors[j], slopes[k]));
        MomentumSquared = AxisMatrix.Dense(cutoff, 1, (j, k) => TensorPrimitives.Dot<double>(slopes[j], slopes[k]));

        double step = Math.Min(spacing, 1.5 / Reach);
        int half = (int)Math.Ceiling(Reach / step);
        Samples = new Axis(-half * step, step, 2 * half + 1, Periodic: false);
    }

    public override double[] Positions { get; }
    public override AxisMatrix Derivative { get; }
    public override AxisMatrix MomentumSquared { get; }
    public override double LargestMomentum => Positions[^1];
    public override Axis Samples { get; }

    /// <summary>No kept state has weight beyond this position or momentum.</summary>
    public double Reach => ReachOf(Count);

    public static double ReachOf(int cutoff) => Math.Sqrt(2 * cutoff) + 6;

    /// <summary>The wave functions of the first Fock states at x.</summary>
    public static double[] Hermite(double x, int count)
    {
        var states = new double[count];
        states[0] = Math.Exp(-x * x / 2) / Math.Pow(Math.PI, 0.25);
        for (int n = 1; n < count; n++)
            states[n] = Math.Sqrt(2.0 / n) * x * states[n - 1] - (n > 1 ? Math.Sqrt((n - 1.0) / n) * states[n - 2] : 0);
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
    public static double[] Amplitudes(GaussRule rule, Func<double, double> wave, int count)
    {
        double[] amplitudes = Overlaps(rule, wave, count);
        TensorPrimitives.Divide(amplitudes, TensorPrimitives.Norm<double>(amplitudes), amplitudes);
        return amplitudes;
    }

    /// <summary>⟨x_j|state⟩ for a state given by its Fock amplitudes.</summary>
    public double PositionOverlap(int j, double[] state) => TensorPrimitives.Dot<double>(eigenvectors[j], state);

    /// <summary>⟨p_j|state⟩. The eigenvectors of p̂ are those of x̂ times iⁿ, with the same eigenvalues.</summary>
    public Complex MomentumOverlap(int j, double[] state)
    {
        Span<double> turns = stackalloc double[4];
        for (int n = 0; n < Count; n++) turns[n & 3] += eigenvectors[j][n] * state[n];
        return new Complex(turns[0] - turns[2], turns[3] - turns[1]);
    }

    public override double[] Row(double x)
    {
        double[] states = Hermite(x, Count);
        return Array.ConvertAll(eigenvectors, vector => TensorPrimitives.Dot<double>(vector, states));
    }

    /// <summary>The truncated p̂ does not quite shift, so take its exponential: Taylor's series over short pieces.</summary>
    public override double[] Row(double x, double shift)
    {
        double[] row = Row(x);
        for (int piece = 0, pieces = (int)Math.Ceiling(Math.Abs(shift) * LargestMomentum / 2); piece < pieces; piece++)
        {
            double[] term = [.. row];
            for (int order = 1; order <= 24; order++)
            {
                var next = new double[Count];
                Derivative.Add(-shift / pieces / order, term, next, stride: 1);
                TensorPrimitives.Add(row, term = next, row);
            }
        }
        return row;
    }
}
