using System.Numerics.Tensors;
using Caustic.Formulas;

namespace Caustic.Models.Hamiltonians;

/// <summary>
/// H0(p) and K(v) = sup (p·v − H0), when a formula in p or in v gives one of them. The other comes from a numerical
/// Legendre transform, which needs no smoothness: kinks, flat pieces and bounded speeds are all fine.
/// Below, f(q) is the one that was given. Vectors are stored as [axis][point].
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

    public ConjugatePoints AtMomenta(double[][] p) => IsLagrangian ? ByMinimising(p, mu: 0) : ByEvaluating(p);

    /// <summary>The cost is +∞ at a velocity that no path can have.</summary>
    public ConjugatePoints AtVelocities(double[][] v) => IsLagrangian ? ByEvaluating(v) : ByMinimising(v, mu: 0);

    /// <summary>
    /// The points with v + λp = z, which is Minty's parametrisation. As z sweeps space this visits the whole graph
    /// at a bounded rate, where p alone would skip the velocities at a kink of H0, and v alone could not follow
    /// the rim of the allowed speeds.
    /// </summary>
    public ConjugatePoints AtBlends(double[][] z, double lambda)
    {
        if (!IsLagrangian) return ByMinimising(z, mu: lambda);

        // p + v/λ = z/λ.
        double[][] scaled = Array.ConvertAll(z, axis => Array.ConvertAll(axis, component => component / lambda));
        return ByMinimising(scaled, mu: 1 / lambda);
    }

    private ConjugatePoints ByEvaluating(double[][] q)
    {
        var (values, gradients) = function.Value.Evaluate(q);
        return Assemble(q, gradients, values);
    }

    /// <summary>The points with ∇f(q) + μq = w.</summary>
    private ConjugatePoints ByMinimising(double[][] w, double mu)
    {
        var (q, values, isUnbounded) = function.Value.Minimise(w, mu);

        // At a kink, this is the subgradient that solves the equation.
        double[][] gradients = Array.ConvertAll(w, axis => new double[axis.Length]);
        for (int k = 0; k < w.Length; k++)
        {
            for (int i = 0; i < values.Length; i++) gradients[k][i] = w[k][i] - mu * q[k][i];
        }

        // Where there is no minimum the transform is +∞. If that is H0 = p·v − K, it is K that is marked, as −∞.
        ConjugatePoints points = Assemble(q, gradients, values);
        double unboundedCost = IsLagrangian ? double.NegativeInfinity : double.PositiveInfinity;
        for (int i = 0; i < points.Count; i++)
        {
            if (isUnbounded[i]) points.Cost[i] = unboundedCost;
        }
        return points;
    }

    /// <summary>From q, ∇f and f. The array of f becomes that of the costs.</summary>
    private ConjugatePoints Assemble(double[][] q, double[][] gradients, double[] values)
    {
        if (IsLagrangian) return new ConjugatePoints(Momentum: gradients, Velocity: q, Cost: values);

        // K = p·v − H0.
        TensorPrimitives.Negate(values, values);
        for (int k = 0; k < dimension; k++) TensorPrimitives.MultiplyAdd(q[k], gradients[k], values, values);
        return new ConjugatePoints(Momentum: q, Velocity: gradients, Cost: values);
    }
}
