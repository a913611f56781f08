using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Eikonal.Marching;

/// <summary>The steps of a stencil that a node has its value from, with their weights; 0 for one not used.</summary>
internal readonly record struct UpwindCone(short I, short J, short K, float WeightI, float WeightJ, float WeightK);

/// <summary>
/// A node on the front of an anisotropic march, with the derivative of S − b·x along each step whose start is settled,
/// as α(S − β). For steps with the Gram matrix G in R, the vector y of those derivatives has y·G⁻¹y = 1, and the ray
/// arrives between the steps if their weights G⁻¹y are not negative. The node's value is the least such S.
/// </summary>
internal sealed class RandersTrial
{
    private Difference[] differences = [];

    public int Vertex { get; private set; }

    /// <summary>The cone that reaches it, counted from 1; 0 for none.</summary>
    public int Label { get; set; }

    /// <summary>From that cone's tip, in cells.</summary>
    public Triple Offset { get; set; }

    public void Reset(int vertex, int steps)
    {
        Vertex = vertex;
        Label = 0;
        if (differences.Length < steps) differences = new Difference[steps];
        else differences.AsSpan(0, steps).Clear();
    }

    /// <summary>Asks for the memory of its first differences, a line of the cache at a time.</summary>
    [MethodImpl(Simd.Inline)]
    public void Fetch()
    {
        const int MaxFetched = 16, PerLine = 2;
        for (int i = 0; i < Math.Min(differences.Length, MaxFetched); i += PerLine) Lookahead.Fetch(in differences[i]);
    }

    /// <summary>
    /// Takes in the difference along step i, and lowers a value by each cone that this completes. By that step alone,
    /// S is known to rise by <paramref name="unseen"/> less than its length.
    /// </summary>
    /// <returns>Whether it did.</returns>
    [MethodImpl(Simd.Hot)]
    public bool Add(AcuteStencil stencil, in Tensor3 tensor, int i, double alpha, double beta, double unseen,
        ref double value, ref UpwindCone cone)
    {
        Triple[] steps = stencil.Steps;
        Difference[] known = differences;
        Triple lowered = tensor.Times(steps[i]);
        double square = lowered.Dot(steps[i]);
        known[i] = new Difference(alpha, beta, square);

        double before = value;
        double alone = beta + Math.Sqrt(square) / alpha;
        double corrected = alone - unseen / alpha;
        if (corrected < value) (value, cone) = (corrected, new((short)i, 0, 0, 1, 0, 0));

        // With a weight that is not negative, a step's derivative is not below minus its length.
        if (2 * beta - alone >= value) return value < before;

        foreach (int j in stencil.Partners[i])
        {
            Difference second = known[j];
            if (second.Alpha == 0) continue;

            double product = lowered.Dot(steps[j]);
            var adjugate = new Tensor3(second.Square, square, 0, -product, 0, 0);
            var gaps = new Triple(0, second.Alpha * (second.Beta - beta), 0);
            double determinant = square * second.Square - product * product;
            if (Lowers(adjugate, determinant, new(alpha, second.Alpha, 0), gaps, beta, ref value, out Triple weights))
                cone = new((short)i, (short)j, 0, (float)weights.X, (float)weights.Y, 0);
        }
        foreach (var (j, k) in stencil.PartnerPairs[i])
        {
            if (known[j].Alpha * known[k].Alpha == 0) continue;

            var (second, third) = (known[j], known[k]);
            var gram = new Tensor3(square, second.Square, third.Square,
                lowered.Dot(steps[j]), lowered.Dot(steps[k]), tensor.Times(steps[j]).Dot(steps[k]));
            Tensor3 adjugate = gram.Adjugate;
            var alphas = new Triple(alpha, second.Alpha, third.Alpha);
            var gaps = new Triple(0, second.Alpha * (second.Beta - beta), third.Alpha * (third.Beta - beta));
            if (Lowers(adjugate, gram.Determinant(adjugate), alphas, gaps, beta, ref value, out Triple weights))
                cone = new((short)i, (short)j, (short)k, (float)weights.X, (float)weights.Y, (float)weights.Z);
        }
        return value < before;
    }

    /// <summary>With y = u·alphas − gaps and u = S − β, the equation is a u² − 2b u + c = 0.</summary>
    [MethodImpl(Simd.Inline)]
    private static bool Lowers(in Tensor3 adjugate, double determinant, Triple alphas, Triple gaps, double beta,
        ref double value, out Triple weights)
    {
        Triple ofAlphas = adjugate.Times(alphas);
        Triple ofGaps = adjugate.Times(gaps);
        double a = alphas.Dot(ofAlphas);
        double b = gaps.Dot(ofAlphas);
        double c = gaps.Dot(ofGaps) - determinant;
        double u = (b + Math.Sqrt(b * b - a * c)) / a;
        weights = u * ofAlphas - ofGaps;
        if (!(weights.X >= 0 & weights.Y >= 0 & weights.Z >= 0 & beta + u < value)) return false;

        value = beta + u;
        weights = 1 / (weights.X + weights.Y + weights.Z) * weights;
        return true;
    }

    /// <summary>α is 0 until the step's start is settled. The square is that of the step's length in R.</summary>
    private readonly record struct Difference(double Alpha, double Beta, double Square);
}
