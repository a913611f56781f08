using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Models.Data;

namespace Caustic.Models.Controls;

/// <summary>
/// The control system of a Hamiltonian. A convex function is the maximum of its supporting planes,
/// so each convex part of H is replaced by a family of planes, with new controls to name them. What
/// results is linear in p: Velocity·p − Cost.
/// </summary>
internal sealed class FromHamiltonian
{
    /// <summary>
    /// From rounding, with room to spare: how far a supporting plane may rise above H, relative to
    /// it.
    /// </summary>
    private const double SupportTolerance = 1e-6;

    private readonly ControlSetBuilder controls = new();
    private readonly List<(int Control, Expr Best)> contacts = [];
    private readonly FormulaSampler sampler;

    private FromHamiltonian(FormulaSampler sampler) => this.sampler = sampler;

    public static ControlSystem Derive(Expr hamiltonian, Expr? floor, int dimension, FormulaSampler sampler)
    {
        // Where anything changes with time, a path may pause and go on. The rule for any other max allows that.
        bool dependsOnTime = hamiltonian.Has(Kind.T) || floor?.Has(Kind.T) == true;
        Expr? whileMoving = dependsOnTime ? null : ControlSystem.WhileMoving(hamiltonian);
        Expr convex = whileMoving ?? hamiltonian;

        var derivation = new FromHamiltonian(sampler);
        Expr planes = derivation.Planes(convex);
        if (derivation.RisesAbove(planes, convex))
        {
            // The parts of a convex formula need not be convex. Then it is taken whole.
            derivation = new FromHamiltonian(sampler);
            planes = derivation.TangentPlanes(convex);
        }

        Expr[] velocity = planes.Gradient(Kind.P, dimension);
        Expr cost = -planes.Substitute(Kind.P, _ => 0);
        return new ControlSystem(velocity, cost, derivation.controls.Build())
        {
            MayStop = whileMoving is not null,
            Contacts = [.. derivation.contacts],
        };
    }

    /// <summary>A term as a factor without p, times the rest.</summary>
    public static (Expr Factor, Expr Core) Factorise(Expr term)
    {
        if (term.Op != Op.Product) return (Expr.One, term);

        Expr factor = Algebra.Product(term.Args.Where(arg => !arg.Has(Kind.P)));
        Expr core = Algebra.Product(term.Args.Where(arg => arg.Has(Kind.P)));
        return (factor, core);
    }

    /// <summary>The largest parts of a formula that are linear in p.</summary>
    private static List<Expr> LinearForms(Expr formula)
    {
        var forms = new List<Expr>();
        formula.Rewrite(node =>
        {
            if (node.Degree(Kind.P) == 1) forms.Add(node);
            return node.Degree(Kind.P) <= 1 ? node : null;
        });
        return forms;
    }

    /// <summary>Whether some plane lies above the formula at some sample.</summary>
    private bool RisesAbove(Expr planes, Expr formula)
    {
        // The sine folds whatever is sampled into the control's range, and favours its ends.
        ControlCoordinate[] coordinates = controls.Build();
        Expr WithinRange(int j)
        {
            Expr fraction = Algebra.Power(Algebra.Apply(Op.Sin, Math.PI * Expr.Control(j)), 2);
            return coordinates[j].Lower + coordinates[j].Range * fraction;
        }

        static bool IsAbove(double plane, double value) => plane > value + SupportTolerance * (1 + Math.Abs(value));

        Expr sampled = planes.Substitute(Kind.Control, WithinRange);
        return sampler.Find([sampled, formula], values => IsAbove(values[0], values[1])) is not null;
    }

    /// <summary>
    /// The planes of a sum: those of each kinked term, and the tangent planes of the rest together.
    /// </summary>
    private Expr Planes(Expr formula)
    {
        Expr planes = 0;
        Expr smooth = 0;
        foreach (Expr term in formula.Terms)
        {
            Expr? planesOfTerm = term.Degree(Kind.P) <= 1 ? term : PlanesOfKink(term);
            if (planesOfTerm is null) smooth += term;
            else planes += planesOfTerm;
        }
        return smooth.Is(0) ? planes : planes + TangentPlanes(smooth);
    }

    /// <summary>
    /// Tangent planes would miss the velocities between the two sides of a kink, so these terms
    /// have rules of their own. Null if none applies.
    /// </summary>
    private Expr? PlanesOfKink(Expr term)
    {
        var (factor, core) = Factorise(term);
        if (core.Op == Op.Min)
        {
            factor = -factor;
            core = Algebra.Apply(Op.Max, -core.Args[0], -core.Args[1]);
        }
        if (!IsNeverNegative(factor, sampler)) return null;

        switch (core)
        {
            case { Op: Op.Sum }:
                return factor * Planes(core);

            // max(f, g) = max over 0 ≤ a ≤ 1 of a·f + (1 − a)·g.
            case { Op: Op.Max, Args: [var first, var second] }:
                Expr weight = controls.AddInterval(0, 1);
                return factor * (weight * Planes(first) + (1 - weight) * Planes(second));

            // |f| = max over |a| ≤ 1 of a·f.
            case { Op: Op.Abs, Args: [var inner] } when inner.Degree(Kind.P) == 1:
                return factor * controls.AddInterval(-1, 1) * inner;

            // √(Σ f_i²) = max over the unit ball of a·f.
            case { Op: Op.Power, Args: [var squares, { Value: 0.5 }] }
                when RootsOfSquares(squares, sampler) is { } roots:
                var (radius, direction) = controls.AddBall(roots.Length, hasLinearCost: true);
                return factor * radius * Algebra.Dot(direction, roots);

            default:
                return PlanesOfCone(factor, core);
        }
    }

    /// <summary>
    /// A convex G ≥ 0 that is homogeneous of degree 1 is the maximum of r·∇G(e)·p over 0 ≤ r ≤ 1
    /// and directions e. Null for any other G.
    /// </summary>
    private Expr? PlanesOfCone(Expr factor, Expr cone)
    {
        int[] axes = cone.Indices(Kind.P);
        bool isCone = axes.Length >= 2 && sampler.IsHomogeneous(cone, Kind.P, 1);
        if (!isCone || !IsNeverNegative(cone, sampler)) return null;

        var (radius, direction) = controls.AddBall(axes.Length, hasLinearCost: true);
        Expr AtDirection(Expr formula) => formula.Substitute(Kind.P, axis => direction[Array.IndexOf(axes, axis)]);

        Expr plane = Algebra.Sum(axes.Select(k => AtDirection(cone.Derivative(Expr.P(k))) * Expr.P(k)));
        return factor * radius * plane;
    }

    /// <summary>The f_i, linear in p, if a formula is written as Σ f_i²; otherwise null.</summary>
    public static Expr[]? RootsOfSquares(Expr formula, FormulaSampler sampler)
    {
        var roots = new List<Expr>();
        foreach (Expr term in formula.Terms)
        {
            var (weight, core) = Factorise(term);
            if (core is not { Op: Op.Power, Args: [var root, { Value: 2 }] }) return null;
            if (root.Degree(Kind.P) != 1 || !IsNeverNegative(weight, sampler)) return null;
            roots.Add(Algebra.Sqrt(weight) * root);
        }
        return [.. roots];
    }

    /// <summary>
    /// G(a) + ∇G(a)·(q − a), where q is p, or the linear forms that G depends on if those are
    /// fewer.
    /// </summary>
    private Expr TangentPlanes(Expr convex)
    {
        List<Expr> forms = LinearForms(convex);
        int[] axes = convex.Indices(Kind.P);
        if (forms.Count >= axes.Length) forms = [.. axes.Select(Expr.P)];

        Expr[] a = controls.AddFree(forms.Count);
        static bool SwitchesInP(Expr node) =>
            node.Op == Op.Where ? node.Args[0].Has(Kind.P) : node.Op is Op.Max or Op.Min or Op.Abs && node.Has(Kind.P);
        if (convex.Nodes().Exists(SwitchesInP)) contacts.AddRange(a.Select((control, i) => (control.Index, forms[i])));

        Expr valueAtContact = convex.Rewrite(node => forms.Contains(node) ? a[forms.IndexOf(node)] : null);
        return valueAtContact + Algebra.Sum(forms.Select((form, i) => valueAtContact.Derivative(a[i]) * (form - a[i])));
    }

    private static bool IsNeverNegative(Expr formula, FormulaSampler sampler) =>
        formula.IsConstant ? formula.Value >= 0 : sampler.Find([formula], values => values[0] < 0) is null;
}
