using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;

namespace Caustic.Engines.Train.Chains;

/// <summary>A formula as Σ f_i(t, x_i) + Σ g_i(t, x_i, x_i+1), with its axes in the order of the chain.</summary>
internal sealed class ChainFormula
{
    /// <summary>For each site, its own terms and its bond's together, and their derivatives in x and in y.</summary>
    private readonly Lazy<Tape[]> jets;

    private ChainFormula(LocalTerm[] sites, LocalTerm[] bonds)
    {
        Sites = sites;
        Bonds = bonds;
        IsRough = sites.Concat(bonds).Any(term => !term.IsSmooth);
        jets = new(() => [.. sites.Zip(bonds, (site, bond) => JetOf(site.Formula + bond.Formula))]);
    }

    /// <summary>Terms that have no axis go to the first site.</summary>
    public LocalTerm[] Sites { get; }

    /// <summary>From each site to the next. The last is 0.</summary>
    public LocalTerm[] Bonds { get; }

    public bool HasBonds => Array.Exists(Bonds, bond => !bond.IsZero);

    /// <summary>Whether it may have kinks, so that sums over nodes converge only as a power.</summary>
    public bool IsRough { get; }

    /// <summary>Whether a site's own terms or either of its bonds may have a kink.</summary>
    public bool IsRoughAt(int site) =>
        !Sites[site].IsSmooth || !Bonds[site].IsSmooth || (site > 0 && !Bonds[site - 1].IsSmooth);

    /// <summary>Null if a term links axes that are not neighbours in this order.</summary>
    public static ChainFormula? Of(Expr[] terms, int[] axes, string key)
    {
        var siteOf = new int[axes.Length];
        for (int site = 0; site < axes.Length; site++) siteOf[axes[site]] = site;

        List<Expr>[] own = Array.ConvertAll(axes, _ => new List<Expr>());
        List<Expr>[] shared = Array.ConvertAll(axes, _ => new List<Expr>());
        foreach (Expr term in terms)
        {
            int[] sites = [.. term.Indices(Kind.X).Select(axis => siteOf[axis]).Order()];
            int first = sites.FirstOrDefault();
            if (sites.LastOrDefault() > first + 1) return null;
            (sites.Length == 2 ? shared : own)[first].Add(term.Substitute(Kind.X, k => Expr.X(siteOf[k] - first)));
        }

        // A uniform chain compiles each formula once.
        var compiled = new Dictionary<Expr, LocalTerm>();
        LocalTerm Compile(List<Expr> parts)
        {
            Expr sum = Algebra.Sum(parts);
            return compiled.TryGetValue(sum, out LocalTerm? known) ? known : compiled[sum] = new LocalTerm(sum, key);
        }
        return new ChainFormula(Array.ConvertAll(own, Compile), Array.ConvertAll(shared, Compile));
    }

    /// <summary>Adds a multiple of the value and of the gradient at a point to a jet, which holds them so.</summary>
    public void AddTo(Span<double> jet, double factor, double time, double[] x)
    {
        for (int site = 0; site < x.Length; site++)
        {
            if (Sites[site].IsZero && Bonds[site].IsZero) continue;
            bool isLast = site + 1 == x.Length;
            double[] local = jets.Value[site].Evaluate(time, x[site], isLast ? 0 : x[site + 1]);
            jet[0] += factor * local[0];
            jet[1 + site] += factor * local[1];
            if (!isLast) jet[2 + site] += factor * local[2];
        }
    }

    private static Tape JetOf(Expr formula) =>
        new([formula, formula.Derivative(Expr.X(0)), formula.Derivative(Expr.X(1))], LocalTerm.Variables);
}
