using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Intervals;
using Caustic.Models.Data;
using Caustic.Numerics.LinearAlgebra;

namespace Caustic.Models.Hamiltonians;

/// <summary>
/// Finds the structure of a Hamiltonian or a Lagrangian, however its formula is arranged, and checks that it is
/// convex. Below, q is its own variable: p or v.
/// </summary>
internal sealed class HamiltonianClassifier(Kind kind, int dimension, FormulaSampler sampler)
{
    /// <summary>Empirical: beyond this |p| an infinity may be an overflow, as of exp(p²) at p = 100.</summary>
    private const double ModerateMomentum = 5;

    private const Kind TimeOrPosition = Kind.T | Kind.X;

    private readonly Expr[] q = Expr.Vector(kind, dimension);

    private bool isNotConvex;

    private bool IsLagrangian => kind == Kind.V;
    private string Key => IsLagrangian ? "equation.lagrangian" : "equation.hamiltonian";
    private string VariableName => IsLagrangian ? "v" : "p";

    public Hamiltonian Of(Expr formula)
    {
        try
        {
            return Classify(formula);
        }
        catch (InsufficientMemoryException)
        {
            throw new ProblemException(Key,
                "It links too many axes: the matrix M of H = ½ p·M p + …, or its factor, "
                + $"passes the limit of {SymmetricMatrix.MaxEntries} entries that are not zero. "
                + "Link at most 2048 axes, or give an H with a sparse M.");
        }
    }

    /// <summary>Null if the formula's only fault is that it is not convex.</summary>
    public Hamiltonian? IfConvex(Expr formula)
    {
        try
        {
            return Of(formula);
        }
        catch (ProblemException) when (isNotConvex)
        {
            return null;
        }
    }

    private Hamiltonian Classify(Expr formula)
    {
        Expr separated = Separated(formula);
        if (HasMixedTerms(separated))
        {
            RequireConvex(formula);
            SymmetricMatrix? matrix = IsLagrangian ? null : QuadraticForm.Hessian(separated, kind, dimension);
            return new CoupledHamiltonian(formula) { Matrix = matrix };
        }

        Expr potential = Algebra.Sum(separated.Terms.Where(term => term.Has(TimeOrPosition)));
        Expr kinetic = Algebra.Sum(separated.Terms.Where(term => !term.Has(TimeOrPosition)));
        return new SplitHamiltonian(KineticOf(kinetic), IsLagrangian ? -potential : potential);
    }

    private bool IsMixed(Expr term) => term.Has(kind) && term.Has(TimeOrPosition);

    private bool HasMixedTerms(Expr formula) => formula.Terms.Any(IsMixed);

    /// <summary>The same function, with t and x taken out of the terms in q wherever algebra can do it.</summary>
    private Expr Separated(Expr formula)
    {
        Expr expanded = ChangeMixedTerms(formula, Polynomials.Expand);
        Expr separated = ChangeMixedTerms(expanded, TakeOutOfBranches);
        if (!HasMixedTerms(separated) || !separated.Nodes().Exists(IsSineSquared)) return separated;

        // A rotating frame leaves cos² + sin².
        return ChangeMixedTerms(separated, term => WithoutSineSquared(term).Expand());
    }

    private Expr ChangeMixedTerms(Expr formula, Func<Expr, Expr> change)
    {
        if (!HasMixedTerms(formula)) return formula;
        return Algebra.Sum(formula.Terms.Select(term => IsMixed(term) ? change(term) : term));
    }

    private static bool IsSineSquared(Expr node) => node is { Op: Op.Power, Args: [{ Op: Op.Sin }, { Value: 2 }] };

    private static Expr WithoutSineSquared(Expr formula) => formula.Rewrite(node =>
    {
        if (!IsSineSquared(node)) return null;
        Expr angle = node.Args[0].Args[0];
        return 1 - Algebra.Power(Algebra.Apply(Op.Cos, angle), 2);
    });

    /// <summary>max(a + V, b + V) is max(a, b) + V, and so for min and where. An infinite branch takes any V.</summary>
    private Expr TakeOutOfBranches(Expr term)
    {
        var (coefficient, choice) = Algebra.Factor(term);
        if (choice.Op is not (Op.Min or Op.Max or Op.Where)) return term;

        Expr[] condition = choice.Args[..^2];
        Expr[] branches = Array.ConvertAll(choice.Args[^2..], Separated);
        Expr[] finite = Array.FindAll(branches, branch => !double.IsInfinity(branch.Value));
        if (finite.Length == 0) return term;

        IEnumerable<Expr> commonTerms = finite[0].Terms.Intersect(finite[^1].Terms);
        Expr potential = Algebra.Sum(commonTerms.Where(common => !common.IsConstant && !common.Has(kind)));
        Expr[] reduced = Array.ConvertAll(
            branches, branch => double.IsInfinity(branch.Value) ? branch : branch - potential);
        return coefficient * (Algebra.Apply(choice.Op, [.. condition, .. reduced]) + potential);
    }

    /// <summary>The most special structure that fits: quadratic, a sum of ridges, radial, or none.</summary>
    private Kinetic KineticOf(Expr formula)
    {
        if (QuadraticForm.Of(formula, kind, dimension) is { } form) return QuadraticKineticOf(formula, form);

        RequireConvex(formula);
        var pair = new LegendrePair(formula, kind, dimension);
        if (dimension == 1)
        {
            var whole = new Ridge(Components: [new SparseEntry(0, 1)], Dimension: 1, Profile: pair);
            return new RidgeKinetic(pair, [whole], Drift: [0], Constant: 0);
        }

        // A linear term of a Lagrangian is a shift of p, not a drift, so it stays.
        Expr linear = IsLagrangian ? 0 : Algebra.Sum(formula.Terms.Where(term => term.Degree(kind) == 1));
        double[] drift = Array.ConvertAll(linear.Gradient(kind, dimension), component => component.Value);
        Expr curved = formula - linear;

        var finder = new RidgeFinder(kind, dimension, sampler);
        Kinetic? structured = finder.Find(pair, curved, drift) ?? finder.Find(pair, curved.Expand(), drift);
        structured ??= AsRadial(pair, curved, drift);
        return structured ?? new GeneralKinetic(pair);
    }

    private QuadraticKinetic QuadraticKineticOf(Expr formula, QuadraticForm form)
    {
        bool isSemiDefinite = form.Matrix.Squares() is not null;
        if (!isSemiDefinite || !double.IsFinite(form.Constant + form.Linear.Sum()))
        {
            // It is refused in any case, but a search can say where it fails.
            RequireConvex(formula);
            throw NotConvex(site: null);
        }

        QuadraticForm? hamiltonian = IsLagrangian ? form.Conjugate() : form;
        if (hamiltonian is null)
        {
            throw new ProblemException(Key,
                "The Lagrangian does not grow in every direction of v, so H is infinite. "
                + "Add a cost, or bound v by where(…, 0, inf).");
        }
        return QuadraticKinetic.Of(hamiltonian.Matrix, hamiltonian.Linear, hamiltonian.Constant);
    }

    private RadialKinetic? AsRadial(LegendrePair pair, Expr curved, double[] drift)
    {
        Expr profile = curved.Substitute(kind, k => k == 0 ? q[0] : 0);
        Expr radius = Algebra.Norm(q);
        Expr revolved = profile.Substitute(kind, _ => radius);
        if (sampler.Difference(curved, revolved) is not null) return null;
        return new RadialKinetic(pair, new LegendrePair(profile, kind, 1), drift);
    }

    private void RequireConvex(Expr formula)
    {
        if (!IsLagrangian) RequireFinite(formula);
        if (Convexity.FindNonConvexity(formula, kind, sampler, thorough: true) is { } site) throw NotConvex(site);
    }

    /// <summary>Overflow and underflow at a large p are not faults of the formula.</summary>
    private void RequireFinite(Expr hamiltonian)
    {
        // Such a formula can only overflow, and in small units it does so at any p that is tried.
        if (!Bounds.MayBeUndefined(hamiltonian) && IntervalTape.CanBound(hamiltonian)) return;

        bool mayUnderflow = hamiltonian.Nodes().Exists(node => node.Op == Op.Exp);
        FormulaSampler.Site? site = sampler.Find(
            [hamiltonian, Algebra.Norm(q)],
            values => IsFault(value: values[0], momentum: values[1]),
            thorough: Bounds.MayBeUndefined(hamiltonian));
        if (site is not null)
            throw new ProblemException(Key, $"H is {site.Values[0]}{Place(site)}. It must be finite for every p.");

        bool IsFault(double value, double momentum)
        {
            if (double.IsFinite(value)) return false;
            bool mayBeOutOfRange = value > 0 || (value < 0 && mayUnderflow);
            return !(mayBeOutOfRange && momentum > ModerateMomentum);
        }
    }

    private ProblemException NotConvex(FormulaSampler.Site? site)
    {
        isNotConvex = true;

        // An H gets here only after its first reading has passed it as convex.
        string remedy = kind == Kind.V
            ? "A Lagrangian must be convex; give a game by its hamiltonian, or under [control]."
            : "Its units hid that at first. Choose units in which ∇S is about 1, and the grid engine will take it.";
        return new(Key,
            $"It is not convex in {VariableName}{(site is null ? "" : Place(site))}, where it lies above a chord. "
            + remedy);
    }

    private string Place(FormulaSampler.Site site)
    {
        string momentum = site.Q.Length > 0 ? $" at {VariableName} = {FormulaSampler.Show(site.Q)}" : "";
        string position = site.X.Length > 0 ? $", x = {FormulaSampler.Show(site.X)}" : "";
        return momentum + position;
    }
}
