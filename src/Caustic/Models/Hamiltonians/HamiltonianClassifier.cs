using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Models.Data;
using Caustic.Numerics.LinearAlgebra;

namespace Caustic.Models.Hamiltonians;

/// <summary>Finds the structure of a Hamiltonian or a Lagrangian, however its formula is arranged, and checks that it is convex.</summary>
internal sealed class HamiltonianClassifier(Kind kind, int dimension, FormulaSampler probe)
{
    private readonly Expr[] q = Expr.Vector(kind, dimension);

    private bool IsLagrangian => kind == Kind.V;
    private string Key => IsLagrangian ? "equation.lagrangian" : "equation.hamiltonian";

    public Hamiltonian Of(Expr formula)
    {
        try
        {
            return Sorted(formula);
        }
        catch (InsufficientMemoryException)
        {
            throw new ProblemException(Key, "It links too many axes: the matrix M of H = ½ p·M p + …, or its factor, "
                + $"passes the limit of {SymmetricMatrix.MostEntries} entries that are not zero. "
                + "Link at most 2048 axes, or give an H with a sparse M.");
        }
    }

    private Hamiltonian Sorted(Expr formula)
    {
        Expr arranged = Arranged(formula);
        if (arranged.Terms.Any(Mixed))
        {
            RequireConvex(formula);
            return new CoupledHamiltonian(formula) { Matrix = IsLagrangian ? null : QuadraticForm.Hessian(arranged, kind, dimension) };
        }
        Expr potential = Algebra.Sum(arranged.Terms.Where(term => term.Has(Kind.T | Kind.X)));
        Expr kinetic = Algebra.Sum(arranged.Terms.Where(term => !term.Has(Kind.T | Kind.X)));
        return new SplitHamiltonian(KineticOf(kinetic), IsLagrangian ? -potential : potential);
    }

    private bool Mixed(Expr term) => term.Has(kind) && term.Has(Kind.T | Kind.X);

    /// <summary>The same function, with t and x taken out of the terms in p wherever algebra can do it.</summary>
    private Expr Arranged(Expr formula)
    {
        Expr Each(Expr sum, Func<Expr, Expr> change) =>
            sum.Terms.Any(Mixed) ? Algebra.Sum(sum.Terms.Select(term => Mixed(term) ? change(term) : term)) : sum;
        static Expr? SineSquared(Expr node) => node is { Op: Op.Power, Args: [{ Op: Op.Sin } sine, { Value: 2 }] }
            ? 1 - Algebra.Power(Algebra.Apply(Op.Cos, sine.Args), 2) : null;
        Expr expanded = Each(Each(formula, Algebra.Expand), OutOfBranches);
        return expanded.Terms.Any(Mixed) && expanded.Nodes().Exists(node => SineSquared(node) is not null)
            ? Each(expanded, term => term.Rewrite(SineSquared).Expand())
            : expanded;
    }

    /// <summary>max(a + V, b + V) is max(a, b) + V, and so for min and where. An infinite branch takes any V.</summary>
    private Expr OutOfBranches(Expr term)
    {
        if (Algebra.Factor(term) is not (var factor, { Op: Op.Min or Op.Max or Op.Where } choice)) return term;
        Expr[] branches = Array.ConvertAll(choice.Args[^2..], Arranged);
        Expr[] finite = Array.FindAll(branches, branch => !double.IsInfinity(branch.Value));
        if (finite.Length == 0) return term;
        Expr shared = Algebra.Sum(finite[0].Terms.Intersect(finite[^1].Terms).Where(part => !part.IsConstant && !part.Has(kind)));
        Expr[] reduced = Array.ConvertAll(branches, branch => double.IsInfinity(branch.Value) ? branch : branch - shared);
        return factor * (Algebra.Apply(choice.Op, [.. choice.Args[..^2], .. reduced]) + shared);
    }

    private Kinetic KineticOf(Expr formula)
    {
        QuadraticForm? form = QuadraticForm.Of(formula, kind, dimension);
        if (form is null || form.Matrix.Squares() is null || !double.IsFinite(form.Constant + form.Linear.Sum()))
            RequireConvex(formula, surely: form is not null);
        if (form is not null)
        {
            form = (IsLagrangian ? form.Conjugate() : form) ?? throw new ProblemException(Key,
                "The Lagrangian does not grow in every direction of v, so H is infinite. Add a cost, or bound v by where(…, 0, inf).");
            return QuadraticKinetic.Of(form.Matrix, form.Linear, form.Constant);
        }

        var pair = new LegendrePair(formula, kind, dimension);
        if (dimension == 1) return new RidgeKinetic(pair, [new Ridge([(0, 1)], 1, pair)], [0], 0);
        Expr linear = IsLagrangian ? 0 : Algebra.Sum(formula.Terms.Where(term => term.Degree(kind) == 1));
        double[] drift = Array.ConvertAll(linear.Gradient(kind, dimension), slope => slope.Value);
        Expr curved = formula - linear;
        Kinetic? ridges = Ridges(pair, curved, drift) ?? Ridges(pair, curved.Expand(), drift);
        return ridges ?? Radial(pair, curved, drift) ?? (Kinetic)new GeneralKinetic(pair);
    }

    private RidgeKinetic? Ridges(LegendrePair pair, Expr curved, double[] drift)
    {
        var groups = new List<((int Axis, double Size)[] Direction, List<Expr> Terms)>();
        var byAxes = new Dictionary<string, List<int>>();
        foreach (Expr term in curved.Terms.Where(term => !term.IsConstant))
        {
            // The transform of a sum is a sum of transforms only along the axes.
            if (DirectionOf(term) is not { } direction || (IsLagrangian && direction.Length > 1)) return null;
            string axes = string.Join(' ', direction.Select(component => component.Axis));
            List<int> alike = byAxes.GetValueOrDefault(axes) ?? (byAxes[axes] = []);
            int same = alike.FindIndex(i => groups[i].Direction.Zip(direction).All(c => Math.Abs(c.First.Size - c.Second.Size) < 1e-9));
            if (same < 0)
            {
                alike.Add(groups.Count);
                groups.Add((direction, []));
            }
            groups[alike[same < 0 ? ^1 : same]].Terms.Add(term);
        }
        if (IsLagrangian && groups.Count < dimension) return null;
        var (ridges, profiles) = (new List<Ridge>(), new Dictionary<Expr, LegendrePair>());
        foreach (var (direction, terms) in groups)
        {
            int lead = Array.Find(direction, component => component.Size == 1).Axis;
            Expr profile = Algebra.Sum(terms).Substitute(kind, k => k == lead ? q[0] : 0);

            // Thousands of different profiles cannot each have the long search.
            if (profiles.TryAdd(profile, new LegendrePair(profile, kind, 1))
                && Convexity.FindNonConvexity(profile, kind, new FormulaSampler(1), thorough: profiles.Count <= 8) is not null) return null;
            ridges.Add(new Ridge(direction, dimension, profiles[profile]));
        }
        double constant = curved.Terms[^1].Value;
        return new RidgeKinetic(pair, [.. ridges], drift, IsLagrangian ? -constant : constant);
    }

    /// <summary>The e, with its largest component 1, for which a term is a function of e·q alone.</summary>
    private (int Axis, double Size)[]? DirectionOf(Expr term)
    {
        int[] axes = term.Indices(kind);
        if (axes is [var only]) return [(only, 1)];
        Expr[] slopes = term.ReverseGradient(Array.ConvertAll(axes, k => q[k]));
        if (new FormulaSampler(0).Find(slopes, slope => slope.Max(Math.Abs) is > 1e-6 and < 1e100) is not { } site) return null;
        double largest = site.Values.MaxBy(component => (float)Math.Abs(component));
        (int Axis, double Size)[] direction =
            [.. axes.Zip(site.Values, (axis, slope) => (axis, Size: Math.Round(slope / largest, 14))).Where(entry => entry.Size != 0)];
        int lead = Array.Find(direction, component => component.Size == 1).Axis;
        Expr along = Algebra.Sum(direction.Select(component => component.Size * q[component.Axis]));
        return probe.Difference(term, term.Substitute(kind, k => k == lead ? along : 0)) is null ? direction : null;
    }

    private RadialKinetic? Radial(LegendrePair pair, Expr curved, double[] drift)
    {
        Expr profile = curved.Substitute(kind, k => k == 0 ? q[0] : 0), radius = Algebra.Norm(q);
        return probe.Difference(curved, profile.Substitute(kind, _ => radius)) is null
            ? new RadialKinetic(pair, new LegendrePair(profile, kind, 1), drift)
            : null;
    }

    private void RequireConvex(Expr formula, bool surely = false)
    {
        string name = IsLagrangian ? "v" : "p";
        string Place(FormulaSampler.Site site) => (site.Q.Length > 0 ? $" at {name} = {FormulaSampler.Show(site.Q)}" : "")
            + (site.X.Length > 0 ? $", x = {FormulaSampler.Show(site.X)}" : "");

        // Overflow and underflow, as of exp(p²) at p = 100, are not faults of the formula, so only a moderate p counts for them.
        bool mayUnderflow = formula.Nodes().Exists(node => node.Op == Op.Exp);
        bool IsHole(double[] v) => !double.IsFinite(v[0]) && !(v[1] > 5 && (v[0] > 0 || (v[0] < 0 && mayUnderflow)));
        if (!IsLagrangian && probe.Find([formula, Algebra.Norm(q)], IsHole, FormulaSampler.MayFail(formula)) is { } hole)
            throw new ProblemException(Key, $"H is {hole.Values[0]}{Place(hole)}. It must be finite for every p.");
        if (Convexity.FindNonConvexity(formula, kind, probe, thorough: true) is var dent && (dent is not null || surely))
        {
            throw new ProblemException(Key, $"It is not convex in {name}{(dent is null ? "" : Place(dent))}, where it lies above a chord. "
                + "Only a convex H can be solved, which rules out games; if H is concave, solve for −S with −H(−p).");
        }
    }
}
