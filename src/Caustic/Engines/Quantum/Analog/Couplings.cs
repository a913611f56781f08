using Caustic.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>
/// The parts of the device's Hamiltonian A − η̂B that hold momenta. B is real and symmetric, and G = iA is real
/// and skew, so du/dt = −(B + G)u is the flow that the device stands for. A state has a block of amplitudes for
/// each level, and u is level 0.
/// </summary>
internal sealed class Couplings
{
    /// <summary>Empirical, in multiplications: the vector operations on one amplitude, and calling one term.</summary>
    private const double WorkPerAmplitude = 12, WorkPerTerm = 500;

    private readonly List<OperatorTerm> symmetricTerms = [];
    private readonly List<OperatorTerm> skewTerms = [];

    /// <summary>For u_t = drift·∇u + ∇·diffusion ∇u.</summary>
    /// <param name="register">The modes.</param>
    /// <param name="drift">One number for each mode.</param>
    /// <param name="diffusion">A symmetric matrix over the first modes; a clock has none.</param>
    /// <param name="tau">
    /// If given, levels 1 to d hold fluxes q that relax to −τ√diffusion ∇u in a time τ², in place of p̂².
    /// </param>
    public Couplings(ModeRegister register, double[] drift, SymmetricMatrix diffusion, double? tau)
    {
        Register = register;
        Levels = tau is null ? 1 : diffusion.Dimension + 1;

        for (int k = 0; k < drift.Length; k++)
        {
            skewTerms.Add(Derivative(-drift[k], k));
            SkewBound += Math.Abs(drift[k]) * MaxMomentum(k);
        }

        double maxDiffusion = MaxDiffusionEigenvalue(diffusion);
        if (tau is { } relaxation)
        {
            AddFluxTerms(Root(diffusion), relaxation);
            SkewBound += Math.Sqrt(maxDiffusion) / relaxation;
        }
        else
        {
            AddDiffusionTerms(diffusion);
            double maxSquaredMomentum = Enumerable.Range(0, diffusion.Dimension)
                .Sum(k => MaxMomentum(k) * MaxMomentum(k));
            MinEigenvalue = Math.Min(0, LeastEigenvalue(diffusion)) * maxSquaredMomentum;
            MaxEigenvalue = maxDiffusion;
        }

        symmetricTerms.RemoveAll(term => term.Coefficient == 0);
        skewTerms.RemoveAll(term => term.Coefficient == 0);
    }

    public ModeRegister Register { get; }
    public int Levels { get; }

    /// <summary>The amplitudes in a state.</summary>
    public int Count => Levels * Register.Count;

    /// <summary>A lower bound on the spectrum of the part of B that is held here.</summary>
    public double MinEigenvalue { get; }

    /// <summary>An upper bound on it.</summary>
    public double MaxEigenvalue { get; }

    /// <summary>A bound on ‖G‖.</summary>
    public double SkewBound { get; }

    /// <summary>About the multiplications in one product with B and G.</summary>
    public double Work => WorkPerAmplitude * Count + symmetricTerms.Concat(skewTerms).Sum(WorkOf);

    public static double LeastEigenvalue(SymmetricMatrix matrix) =>
        Diagonalise(matrix).EigenValues.Min(value => value.Real);

    /// <summary>The symmetric square root of a matrix that is not negative.</summary>
    public static double[,] Root(SymmetricMatrix matrix)
    {
        Evd<double> eigen = Diagonalise(matrix);
        Matrix<double> roots = eigen.D.Map(value => Math.Sqrt(Math.Max(0, value)));
        return (eigen.EigenVectors * roots * eigen.EigenVectors.Transpose()).ToArray();
    }

    /// <summary>target += scale·B source, without B's diagonal part.</summary>
    public void AddSymmetric(double scale, ReadOnlySpan<double> source, Span<double> target, Span<double> scratch)
    {
        if (scale == 0) return;
        foreach (OperatorTerm term in symmetricTerms) Add(term, scale, source, target, scratch);
    }

    /// <summary>target += scale·G source.</summary>
    public void AddSkew(double scale, ReadOnlySpan<double> source, Span<double> target, Span<double> scratch)
    {
        foreach (OperatorTerm term in skewTerms) Add(term, scale, source, target, scratch);
    }

    private static Evd<double> Diagonalise(SymmetricMatrix matrix) =>
        Matrix<double>.Build.DenseOfArray(matrix.ToArray()).Evd(Symmetricity.Symmetric);

    private void Add(
        OperatorTerm term, double scale, ReadOnlySpan<double> source, Span<double> target, Span<double> scratch)
    {
        int count = Register.Count;
        source = source.Slice(term.FromLevel * count, count);
        if (term.Inner is { } inner)
        {
            scratch[..count].Clear();
            inner.Operator.Add(1, source, scratch[..count], inner.Stride);
            source = scratch[..count];
        }
        term.Operator.Add(scale * term.Coefficient, source, target.Slice(term.ToLevel * count, count), term.Stride);
    }

    /// <summary>B gains Σ diffusion_jk p̂_j p̂_k, where p̂_j p̂_k = −∂_j ∂_k.</summary>
    private void AddDiffusionTerms(SymmetricMatrix diffusion)
    {
        for (int k = 0; k < diffusion.Dimension; k++)
        {
            AxisMatrix momentumSquared = Register.Modes[k].MomentumSquared;
            symmetricTerms.Add(new OperatorTerm(diffusion[k, k], momentumSquared, Register.Stride(k)));
            for (int j = 0; j < k; j++)
                symmetricTerms.Add(Derivative(-2 * diffusion[j, k], k) with { Inner = Derivative(1, j) });
        }
    }

    /// <summary>G gains (root_jk/τ)·∂_k between u and flux j, in both directions.</summary>
    private void AddFluxTerms(double[,] root, double tau)
    {
        for (int j = 0; j < root.GetLength(0); j++)
        {
            for (int k = 0; k < root.GetLength(1); k++)
            {
                OperatorTerm term = Derivative(root[j, k] / tau, k);
                skewTerms.Add(term with { ToLevel = j + 1 });
                skewTerms.Add(term with { FromLevel = j + 1 });
            }
        }
    }

    /// <summary>An upper bound on Σ diffusion_jk p̂_j p̂_k, term by term.</summary>
    private double MaxDiffusionEigenvalue(SymmetricMatrix diffusion)
    {
        double BoundOf(int j, int k)
        {
            double coefficient = j == k ? Math.Max(0, diffusion[j, k]) : Math.Abs(diffusion[j, k]);
            return coefficient * MaxMomentum(j) * MaxMomentum(k);
        }

        int[] axes = [.. Enumerable.Range(0, diffusion.Dimension)];
        return axes.Sum(j => axes.Sum(k => BoundOf(j, k)));
    }

    private OperatorTerm Derivative(double coefficient, int axis) =>
        new(coefficient, Register.Modes[axis].Derivative, Register.Stride(axis));

    private double MaxMomentum(int axis) => Register.Modes[axis].MaxMomentum;

    private double WorkOf(OperatorTerm term)
    {
        int workPerAmplitude = term.Operator.Size + (term.Inner?.Operator.Size ?? 0);
        return WorkPerTerm + (double)Register.Count * workPerAmplitude;
    }

    /// <summary>Coefficient · |ToLevel⟩⟨FromLevel| · Operator, on the axis that has this stride.</summary>
    private sealed record OperatorTerm(double Coefficient, AxisMatrix Operator, int Stride)
    {
        public int ToLevel { get; init; }
        public int FromLevel { get; init; }

        /// <summary>The derivative on the other axis of a cross term.</summary>
        public OperatorTerm? Inner { get; init; }
    }
}
