using Caustic.Formulas;

namespace Caustic.Models;

/// <summary>
/// max(0, H) adds a control that stands still at no cost, which a path may take and leave at any time. While nothing
/// depends on t every pause can be moved to the path's end, so it is the same as stopping. Otherwise it is not.
/// </summary>
internal static class FreePause
{
    public const string Explanation =
        "max(0, H) lets a path pause at any time for nothing, and then go on. This problem depends on t, so that is "
        + "not the same as stopping: a path can wait for a better moment, even if its dynamics cannot stand still. "
        + "If it may not wait, write H without max(0, …) and give the price of ending as ceiling, or use [control].";

    public static bool DiffersFromStopping(Model model)
    {
        if (model.Equation is not HamiltonJacobiEquation || model.Hamiltonian.IsLagrangian) return false;

        Expr hamiltonian = model.Hamiltonian.WholeFormula;
        bool dependsOnTime = hamiltonian.Has(Kind.T) || model.Floor?.Has(Kind.T) == true;
        return dependsOnTime && AllowsPause(hamiltonian);
    }

    /// <summary>Also for a multiple of max(0, H), and for one that is written as max(c, H + c) − c.</summary>
    private static bool AllowsPause(Expr hamiltonian)
    {
        if (InMomentum(hamiltonian.Terms) is not [Expr term]) return false;
        if (InMomentum(term.Factors) is not [{ Op: Op.Max } maximum]) return false;

        bool CostsNothing(Expr branch) =>
            branch.Is(0) || hamiltonian.Rewrite(node => node.Equals(maximum) ? branch : null).Is(0);
        return Branches(maximum).Any(branch => !branch.Has(Kind.P) && CostsNothing(branch));
    }

    private static Expr[] InMomentum(Expr[] parts) => Array.FindAll(parts, part => part.Has(Kind.P));

    private static IEnumerable<Expr> Branches(Expr formula) =>
        formula.Op == Op.Max ? formula.Args.SelectMany(Branches) : [formula];
}
