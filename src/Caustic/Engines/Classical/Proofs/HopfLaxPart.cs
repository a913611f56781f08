using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Intervals;
using Caustic.Models.Data;
using Caustic.Numerics.Intervals;

namespace Caustic.Engines.Classical.Proofs;

/// <summary>
/// S0 and the cost of travel along a few axes that nothing links to the others, compiled for interval arithmetic. Its
/// axes are numbered from 0. Many threads may use one.
/// </summary>
internal sealed class HopfLaxPart
{
    private readonly Lazy<Reach> reach;
    private readonly Lazy<bool[]> isEven;

    /// <param name="initial">S0.</param>
    /// <param name="kinetic">H0 in p, or K in v.</param>
    /// <param name="dimension">The number of axes.</param>
    /// <param name="time">The final time.</param>
    public HopfLaxPart(Expr initial, Expr kinetic, int dimension, double time)
    {
        Expr[] x = Expr.Vector(Kind.X, dimension);
        Initial = new IntervalTape([initial], x);
        InitialWithGradient = new IntervalTape([initial, .. initial.Gradient(Kind.X, dimension)], x);
        IsSmooth = initial.IsSmooth();
        MayJumpAlong = new bool[dimension];
        foreach (Expr node in initial.Nodes())
        {
            MarkJumps(node);
            if (node.Function is SampledFunction samples) Samples += samples.Values.Length;
        }

        Kind kind = kinetic.Has(Kind.V) ? Kind.V : Kind.P;
        Cost = kind == Kind.V
            ? new LagrangianCost(kinetic, dimension, time)
            : new HamiltonianCost(kinetic, dimension, time);
        reach = new(() => new Reach(initial, Cost, dimension, time));
        isEven = new(() => Array.ConvertAll(Expr.Vector(kind, dimension), q => IsEvenBesidesDrift(kinetic, q)));
    }

    public IntervalTape Initial { get; }
    public IntervalTape InitialWithGradient { get; }
    public bool IsSmooth { get; }

    /// <summary>The axes along which S0 may change by more than its gradient shows. No bound rests on this.</summary>
    public bool[] MayJumpAlong { get; }

    /// <summary>How many samples S0 has, all of which the bounds on a large box must read.</summary>
    public long Samples { get; }

    public TravelCost Cost { get; }
    public Reach Reach => reach.Value;

    /// <summary>
    /// Whether a path costs no less for straying further from the drift along an axis, whatever it does along the
    /// others.
    /// </summary>
    public bool RisesAwayFromDrift(int axis) => isEven.Value[axis];

    private void MarkJumps(Expr node)
    {
        bool hasHoles = node.Function is SampledFunction samples && samples.Values.Contains(double.PositiveInfinity);
        bool jumps = (Regularity.RoughnessOf(node) & (Roughness.Jump | Roughness.Wall)) != 0;
        Expr switching = node.Op == Op.Where ? node.Args[0] : node;
        foreach (int axis in hasHoles || jumps ? switching.Indices(Kind.X) : []) MayJumpAlong[axis] = true;
    }

    private static bool IsEvenBesidesDrift(Expr kinetic, Expr q)
    {
        Expr[] terms = Array.FindAll(kinetic.Terms, term => term.MayContain(q));
        if (q.Uses == Kind.P && Array.TrueForAll(terms, term => term.Indices(Kind.P).Length == 1)) return true;

        // A linear term of a Lagrangian is no drift.
        Expr curved = Algebra.Sum(terms.Where(term => q.Uses == Kind.V || term.Degree(Kind.P) > 1));
        return curved.Substitute(q, -q).Equals(curved);
    }
}
