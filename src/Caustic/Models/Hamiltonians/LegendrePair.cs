using System.Numerics.Tensors;
using Caustic.Formulas;

namespace Caustic.Models.Hamiltonians;

/// <summary>Points (p, v) with v ∈ ∂H0(p), and K(v) at each. Vectors are stored as [axis][point].</summary>
internal sealed record ConjugatePoints(double[][] Momentum, double[][] Velocity, double[] Cost)
{
    public int Count => Cost.Length;

    /// <summary>H0 = p·v − K.</summary>
    public double Energy(int point) => Momentum.Select((p, k) => p[point] * Velocity[k][point]).Sum() - Cost[point];
}

/// <summary>
/// H0(p) and K(v) = sup (p·v − H0), when a formula in p or in v gives one of them. The other comes from a numerical
/// Legendre transform, which needs no smoothness: kinks, flat pieces and bounded speeds are all fine.
/// </summary>
internal sealed class LegendrePair(Expr formula, Kind given, int dimension)
{
    private readonly Lazy<ConvexFunction> function = new(() => new ConvexFunction(formula, given, dimension));

    /// <summary>H0 in p, or K in v.</summary>
    public Expr Formula => formula;
    public bool IsLagrangian => given == Kind.V;
    public int Dimension => dimension;

    /// <summary>The point with p = 0: its velocity v* minimises K, and its cost is K_min = −H0(0).</summary>
    public ConjugatePoints Rest => field ??= AtMomenta([.. Enumerable.Range(0, dimension).Select(_ => new double[1])]);

    public ConjugatePoints AtMomenta(double[][] p) => IsLagrangian ? FromDual(p, 0) : FromGiven(p);

    /// <summary>The cost is +∞ at a velocity that no path can have.</summary>
    public ConjugatePoints AtVelocities(double[][] v) => IsLagrangian ? FromGiven(v) : FromDual(v, 0);

    /// <summary>
    /// The points with v + λp = z. As z sweeps space this visits the whole graph at a bounded rate, where p alone would
    /// skip the velocities at a kink of H0, and v alone could not follow the rim of the allowed speeds.
    /// </summary>
    public ConjugatePoints AtBlends(double[][] z, double lambda) =>
        IsLagrangian ? FromDual(Array.ConvertAll(z, axis => Array.ConvertAll(axis, c => c / lambda)), 1 / lambda) : FromDual(z, lambda);

    private ConjugatePoints FromGiven(double[][] q)
    {
        var (values, slopes) = function.Value.Evaluate(q);
        return Assemble(q, slopes, values);
    }

    /// <summary>The points with ∇f(q) + μq = w, f being the given function.</summary>
    private ConjugatePoints FromDual(double[][] w, double mu)
    {
        var (q, values, escaped) = function.Value.Minimise(w, mu);
        double[][] slopes = [.. w.Select((axis, k) => axis.Select((c, i) => c - mu * q[k][i]).ToArray())];
        ConjugatePoints graph = Assemble(q, slopes, values);
        for (int i = 0; i < graph.Count; i++)
            if (escaped[i]) graph.Cost[i] = IsLagrangian ? double.NegativeInfinity : double.PositiveInfinity;
        return graph;
    }

    private ConjugatePoints Assemble(double[][] q, double[][] slopes, double[] values)
    {
        if (IsLagrangian) return new ConjugatePoints(slopes, q, values);
        TensorPrimitives.Negate(values, values);
        for (int k = 0; k < dimension; k++) TensorPrimitives.MultiplyAdd(q[k], slopes[k], values, values);
        return new ConjugatePoints(q, slopes, values);
    }
}
