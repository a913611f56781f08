using Caustic.Engines.Paths;
using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Models;
using Caustic.Models.Hamiltonians;

namespace Caustic.Engines.Train.Chains;

/// <summary>
/// S_t + Σ (m_i p_i²/2 + b_i p_i) − W(t, x) = ν Σ m_i ∂²S/∂x_i², where S0 and the running cost W = −V are sums of terms
/// on one axis or on two neighbours. Everything here is by site, which is an axis's place along the chain.
/// </summary>
internal sealed record Chain
{
    private const string InitialKey = "equation.initial";

    /// <summary>The user's axis at each site.</summary>
    public required int[] Axes { get; init; }

    public required Site[] Sites { get; init; }
    public required ChainFormula Initial { get; init; }
    public required ChainFormula Cost { get; init; }
    public required double Time { get; init; }

    /// <summary>Whether S0 and W are proved convex, so that paths and S have a single basin.</summary>
    public required bool IsConvex { get; init; }

    public int Dimension => Axes.Length;

    /// <summary>Without a running cost, or with a constant one, a single step is exact.</summary>
    public bool NeedsSteps => Time > 0 && Cost.Sites.Concat(Cost.Bonds).Any(term => !term.Formula.IsConstant);

    /// <summary>The model has a quadratic H0 and no coupling of p with x.</summary>
    /// <exception cref="ProblemException">It is no chain.</exception>
    public static Chain Of(Model model)
    {
        var hamiltonian = (SplitHamiltonian)model.Hamiltonian;
        var kinetic = (QuadraticKinetic)hamiltonian.Kinetic;
        string costKey = model.HamiltonianKey;
        bool movesEveryAxis = Enumerable.Range(0, model.Dimension).All(axis => kinetic.Matrix[axis, axis] > 0);
        ProblemException.Require(kinetic.IsDiagonal && movesEveryAxis, costKey,
            "A tensor train needs a term in the square of every p, and no cross terms in p. Use the paths engine.");

        Expr cost = -hamiltonian.Potential - kinetic.Constant;
        Expr[] initialTerms = ChainOrder.TermsOf(model.Initial), costTerms = ChainOrder.TermsOf(cost);
        var order = new ChainOrder(model.Dimension);
        foreach (Expr term in initialTerms) order.Link(term, InitialKey);
        foreach (Expr term in costTerms) order.Link(term, costKey);
        RequireContinuous(model.Initial, InitialKey);
        RequireContinuous(cost, costKey);

        int[] axes = order.Axes();
        Domain box = model.Domain;
        Site SiteOf(int axis) => new(box.Lower[axis], box.Upper[axis], box.Boundaries[axis] == Boundary.Periodic,
            kinetic.Matrix[axis, axis], kinetic.Drift[axis]);
        return new Chain
        {
            Axes = axes,
            Sites = Array.ConvertAll(axes, SiteOf),
            Initial = ChainFormula.Of(initialTerms, axes, InitialKey)!,
            Cost = ChainFormula.Of(costTerms, axes, costKey)!,
            Time = model.Time,
            IsConvex = ConvexAction.IsProved(hamiltonian.Potential, model.Initial, model.Dimension),
        };
    }

    /// <summary>The model's chain; null if it is none, or has anything that a train cannot take.</summary>
    public static Chain? TryOf(Model model, Features supported)
    {
        if ((model.Features & ~supported) != Features.None) return null;
        try
        {
            return Of(model);
        }
        catch (ProblemException)
        {
            return null;
        }
    }

    /// <summary>The problem at time 0 whose S0 is the action of a path that stands still.</summary>
    public Chain AtRest()
    {
        IEnumerable<Expr> TermsOf(ChainFormula formula, double factor) =>
            from site in Enumerable.Range(0, Dimension)
            from term in new[] { formula.Sites[site], formula.Bonds[site] }
            select factor * term.Formula.Substitute(Kind.T, _ => Time / 2).Substitute(Kind.X, k => Expr.X(site + k));
        Expr[] terms = [.. TermsOf(Initial, 1), .. TermsOf(Cost, Time)];
        int[] inOrder = [.. Enumerable.Range(0, Dimension)];
        return this with { Initial = ChainFormula.Of(terms, inOrder, InitialKey)!, Time = 0 };
    }

    public T[] BySite<T>(IReadOnlyList<T> byAxis) => Array.ConvertAll(Axes, axis => byAxis[axis]);

    public T[] ByAxis<T>(IReadOnlyList<T> bySite)
    {
        var byAxis = new T[Dimension];
        for (int site = 0; site < Dimension; site++) byAxis[Axes[site]] = bySite[site];
        return byAxis;
    }

    private static void RequireContinuous(Expr formula, string key) => ProblemException.Require(!formula.MayJump(), key,
        "It may jump or be infinite, and a tensor train sums over even nodes, which cannot place a jump. "
        + "Write it with abs, min, max or tanh, or use the paths engine.");
}
