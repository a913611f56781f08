using Caustic.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>
/// The parts of the device's Hamiltonian A − η̂B that hold momenta. Both B and G = iA are real, so du/dt = −(B + G)u is
/// the flow that the device stands for. A state has a block of amplitudes for each level, and u is level 0.
/// </summary>
internal sealed class Couplings
{
    /// <summary>Coefficient · |To⟩⟨From| · (an operator on one axis), times ∂ on a second axis if there is one.</summary>
    private sealed record Term(double Coefficient, AxisMatrix Operator, int Stride, int To = 0, int From = 0, Term? Then = null);

    private readonly List<Term> symmetric = [], skew = [];

    /// <summary>For u_t = drift·∇u + ∇·diffusion ∇u.</summary>
    /// <param name="register">The modes.</param>
    /// <param name="drift">One number for each mode.</param>
    /// <param name="diffusion">A symmetric matrix over the first modes; a clock has none.</param>
    /// <param name="tau">If given, levels 1 to d hold fluxes q that relax to −τ√diffusion ∇u in a time τ², in place of p̂².</param>
    public Couplings(ModeRegister register, double[] drift, SymmetricMatrix diffusion, double? tau)
    {
        int d = diffusion.Dimension;
        (Register, Levels) = (register, tau is null ? 1 : d + 1);
        Term Slope(double coefficient, int k) => new(coefficient, register.Modes[k].Derivative, register.Stride(k));
        double Reach(int k) => register.Modes[k].LargestMomentum;
        int[] axes = [.. Enumerable.Range(0, d)];
        double largest =
            axes.Sum(j => axes.Sum(k => (j == k ? Math.Max(0, diffusion[j, k]) : Math.Abs(diffusion[j, k])) * Reach(j) * Reach(k)));

        skew.AddRange(drift.Select((speed, k) => Slope(-speed, k)));
        SkewBound = drift.Select((speed, k) => Math.Abs(speed) * Reach(k)).Sum();
        if (tau is { } time)
        {
            double[,] root = Root(diffusion);
            foreach (var (j, k) in axes.SelectMany(j => axes.Select(k => (j, k))))
                skew.AddRange(Slope(root[j, k] / time, k) with { To = j + 1 }, Slope(root[j, k] / time, k) with { From = j + 1 });
            SkewBound += Math.Sqrt(largest) / time;
        }
        else
        {
            foreach (int k in axes)
            {
                symmetric.Add(new Term(diffusion[k, k], register.Modes[k].MomentumSquared, register.Stride(k)));
                symmetric.AddRange(axes[..k].Select(j => Slope(-2 * diffusion[j, k], k) with { Then = Slope(1, j) }));
            }
            (Least, Most) = (Math.Min(0, LeastEigenvalue(diffusion)) * axes.Sum(k => Reach(k) * Reach(k)), largest);
        }
        symmetric.RemoveAll(term => term.Coefficient == 0);
        skew.RemoveAll(term => term.Coefficient == 0);
    }

    public ModeRegister Register { get; }
    public int Levels { get; }

    /// <summary>The amplitudes in a state.</summary>
    public int Count => Levels * Register.Count;

    /// <summary>Bounds on the spectrum of B's share here.</summary>
    public double Least { get; }
    public double Most { get; }

    /// <summary>A bound on ‖G‖.</summary>
    public double SkewBound { get; }

    /// <summary>About the multiplications in one product with B and G.</summary>
    public double Work => 12.0 * Count
        + symmetric.Concat(skew).Sum(term => 500.0 + (double)Register.Count * (term.Operator.Size + (term.Then?.Operator.Size ?? 0)));

    public static double LeastEigenvalue(SymmetricMatrix matrix) =>
        Matrix<double>.Build.DenseOfArray(matrix.ToArray()).Evd(Symmetricity.Symmetric).EigenValues.Min(value => value.Real);

    /// <summary>The symmetric square root of a matrix that is not negative.</summary>
    public static double[,] Root(SymmetricMatrix matrix)
    {
        var eigen = Matrix<double>.Build.DenseOfArray(matrix.ToArray()).Evd(Symmetricity.Symmetric);
        return (eigen.EigenVectors * eigen.D.Map(value => Math.Sqrt(Math.Max(0, value))) * eigen.EigenVectors.Transpose()).ToArray();
    }

    /// <summary>target += (ofB·B + ofG·G) source, without B's diagonal part.</summary>
    public void Add(double ofB, double ofG, ReadOnlySpan<double> source, Span<double> target, Span<double> scratch)
    {
        if (ofB != 0) foreach (Term term in symmetric) Add(term, ofB, source, target, scratch);
        if (ofG != 0) foreach (Term term in skew) Add(term, ofG, source, target, scratch);
    }

    private void Add(Term term, double scale, ReadOnlySpan<double> source, Span<double> target, Span<double> scratch)
    {
        int count = Register.Count;
        source = source.Slice(term.From * count, count);
        if (term.Then is { } other)
        {
            scratch[..count].Clear();
            other.Operator.Add(1, source, scratch[..count], other.Stride);
            source = scratch[..count];
        }
        term.Operator.Add(scale * term.Coefficient, source, target.Slice(term.To * count, count), term.Stride);
    }
}
