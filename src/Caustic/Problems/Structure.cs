using Caustic.Formulas;

namespace Caustic.Problems;

/// <summary>Finds the structure of a Hamiltonian or a Lagrangian, however its formula is arranged, and checks that it is convex.</summary>
internal sealed class Structure(Kind kind, int dimension, Probe probe)
{
    private readonly Expr[] q = Expr.Vector(kind, dimension);

    private bool IsLagrangian => kind == Kind.V;
    private string Key => IsLagrangian ? "equation.lagrangian" : "equation.hamiltonian";

    public Hamiltonian Of(Expr formula)
    {
        bool Mixed(Expr term) => term.Has(kind) && term.Has(Kind.T | Kind.X);
        Expr arranged = Algebra.Sum(formula.Terms.Select(term => Mixed(term) ? term.Expand() : term));
        if (arranged.Terms.Any(Mixed))
        {
            RequireConvex(formula);
            return new CoupledHamiltonian(formula) { Matrix = IsLagrangian ? null : QuadraticForm.Hessian(arranged, kind, dimension) };
        }
        Expr potential = Algebra.Sum(arranged.Terms.Where(term => term.Has(Kind.T | Kind.X)));
        Expr kinetic = Algebra.Sum(arranged.Terms.Where(term => !term.Has(Kind.T | Kind.X)));
        return new SplitHamiltonian(KineticOf(kinetic), IsLagrangian ? -potential : potential);
    }

    private Kinetic KineticOf(Expr formula)
    {
        QuadraticForm? form = QuadraticForm.Of(formula, kind, dimension);
        if (form is null || QuadraticForm.Squares(form.Matrix) is null || !double.IsFinite(form.Constant + form.Linear.Sum()))
            RequireConvex(formula, surely: form is not null);
        if (form is not null)
        {
            form = (IsLagrangian ? form.Conjugate() : form) ?? throw new ProblemException(Key,
                "The Lagrangian does not grow in every direction of v, so H is infinite. Add a cost, or bound v by where(…, 0, inf).");
            return QuadraticKinetic.Of(form.Matrix, form.Linear, form.Constant);
        }

        var pair = new LegendrePair(formula, kind, dimension);
        if (dimension == 1) return new RidgeKinetic(pair, [new Ridge([1], pair)], [0], 0);
        Expr linear = IsLagrangian ? 0 : Algebra.Sum(formula.Terms.Where(term => term.Degree(kind) == 1));
        double[] drift = Array.ConvertAll(linear.Gradient(kind, dimension), slope => slope.Value);
        Expr curved = formula - linear;
        Kinetic? ridges = Ridges(pair, curved, drift) ?? Ridges(pair, curved.Expand(), drift);
        return ridges ?? Radial(pair, curved, drift) ?? (Kinetic)new GeneralKinetic(pair);
    }

    private RidgeKinetic? Ridges(LegendrePair pair, Expr curved, double[] drift)
    {
        var groups = new List<(double[] Direction, Expr Sum)>();
        foreach (Expr term in curved.Terms.Where(term => !term.IsConstant))
        {
            // The transform of a sum is a sum of transforms only along the axes.
            if (DirectionOf(term) is not { } direction || (IsLagrangian && direction.Count(component => component != 0) > 1)) return null;
            int same = groups.FindIndex(group => group.Direction.Zip(direction).All(c => Math.Abs(c.First - c.Second) < 1e-9));
            if (same < 0) groups.Add((direction, term));
            else groups[same] = (direction, groups[same].Sum + term);
        }
        if (IsLagrangian && groups.Count < dimension) return null;
        var ridges = new List<Ridge>();
        foreach (var (direction, sum) in groups)
        {
            int lead = Array.IndexOf(direction, 1.0);
            Expr profile = sum.Substitute(kind, k => k == lead ? q[0] : 0);
            if (Dent(profile, new Probe(1), 1) is not null) return null;
            ridges.Add(new Ridge(direction, new LegendrePair(profile, kind, 1)));
        }
        double constant = curved.Terms[^1].Value;
        return new RidgeKinetic(pair, [.. ridges], drift, IsLagrangian ? -constant : constant);
    }

    /// <summary>The e, with its largest component 1, for which a term is a function of e·q alone.</summary>
    private double[]? DirectionOf(Expr term)
    {
        if (term.Indices(kind) is [var only]) return [.. q.Select((_, k) => k == only ? 1.0 : 0)];
        if (probe.Find(term.Gradient(kind, dimension), slope => slope.Max(Math.Abs) is > 1e-6 and < 1e100) is not { } site) return null;
        double largest = site.Values.MaxBy(component => (float)Math.Abs(component));
        double[] direction = Array.ConvertAll(site.Values, component => Math.Round(component / largest, 14));
        int lead = Array.IndexOf(direction, 1.0);
        Expr along = Algebra.Dot(direction, q);
        return lead >= 0 && probe.Difference(term, term.Substitute(kind, k => k == lead ? along : 0)) is null ? direction : null;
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
        string Place(Probe.Site site) => (site.Q.Length > 0 ? $" at {name} = {Probe.Show(site.Q)}" : "")
            + (site.X.Length > 0 ? $", x = {Probe.Show(site.X)}" : "");

        // Overflow, as of exp(p²) at p = 100, is not a fault of the formula, so only a moderate p counts.
        if (!IsLagrangian && probe.Find([formula, Algebra.Norm(q)], v => !double.IsFinite(v[0]) && !(v[0] > 0 && v[1] > 5)) is { } hole)
            throw new ProblemException(Key, $"H is {hole.Values[0]}{Place(hole)}. It must be finite for every p.");
        if (Dent(formula, probe, dimension) is var dent && (dent is not null || surely))
        {
            throw new ProblemException(Key, $"It is not convex in {name}{(dent is null ? "" : Place(dent))}, where it lies above a chord. "
                + "Only a convex H can be solved, which rules out games; if H is concave, solve for −S with −H(−p).");
        }
    }

    /// <summary>A site q at which f(q) lies above the mean of f(q ± δ), for a short or a long δ in a random direction.</summary>
    private Probe.Site? Dent(Expr formula, Probe sites, int d)
    {
        Expr inP = formula.Substitute(kind, Expr.P);
        Expr Moved(double share) => inP.Substitute(Kind.P, k => Expr.P(k) + share * Expr.V(k));
        bool Above(double middle, double left, double right) => double.IsFinite(left + right)
            && !(middle <= (left + right) / 2 + 1e-10 * d * (1e-3 + Math.Abs(left) + Math.Abs(right)));
        return sites.Find([inP, Moved(0.05), Moved(-0.05), Moved(1), Moved(-1)], f => Above(f[0], f[1], f[2]) || Above(f[0], f[3], f[4]));
    }
}
