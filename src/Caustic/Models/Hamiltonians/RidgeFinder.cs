using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Models.Data;
using Caustic.Numerics.LinearAlgebra;

namespace Caustic.Models.Hamiltonians;

/// <summary>Writes a formula in q, which is p or v, as a sum of convex ridge functions Σ fᵢ(eᵢ·q), if it can.</summary>
internal sealed class RidgeFinder(Kind kind, int dimension, FormulaSampler sampler)
{
    /// <summary>From rounding: directions whose components differ by less are the same.</summary>
    private const double DirectionTolerance = 1e-9;

    /// <summary>From rounding: a direction keeps this many decimals, so that a ratio such as 1/2 is exact.</summary>
    private const int DirectionDecimals = 14;

    /// <summary>Empirical: a gradient shows its direction if its largest component lies between these.</summary>
    private const double MinGradient = 1e-6, MaxGradient = 1e100;

    /// <summary>Thousands of different profiles cannot each have the long search for non-convexity.</summary>
    private const int MaxThoroughProfiles = 8;

    private readonly Expr[] q = Expr.Vector(kind, dimension);

    private bool IsLagrangian => kind == Kind.V;

    /// <param name="pair">The whole kinetic part.</param>
    /// <param name="curved">Its formula, without the drift's term.</param>
    /// <param name="drift">The drift.</param>
    public RidgeKinetic? Find(LegendrePair pair, Expr curved, double[] drift)
    {
        if (GroupByDirection(curved) is not { } groups) return null;
        if (IsLagrangian && groups.Count < dimension) return null;

        var ridges = new List<Ridge>();
        var profiles = new Dictionary<Expr, LegendrePair>();
        foreach (Group group in groups)
        {
            Expr profile = ProfileAt(q[0], Algebra.Sum(group.Terms), group.Direction);
            bool isNew = profiles.TryAdd(profile, new LegendrePair(profile, kind, 1));
            if (isNew && !IsConvex(profile, thorough: profiles.Count <= MaxThoroughProfiles)) return null;
            ridges.Add(new Ridge(group.Direction, dimension, profiles[profile]));
        }

        double constant = curved.Terms[^1].Value;
        return new RidgeKinetic(pair, [.. ridges], drift, IsLagrangian ? -constant : constant);
    }

    /// <summary>Null if a term is not a ridge.</summary>
    private List<Group>? GroupByDirection(Expr formula)
    {
        var groups = new List<Group>();
        var groupsByAxes = new Dictionary<string, List<Group>>();
        foreach (Expr term in formula.Terms.Where(term => !term.IsConstant))
        {
            if (DirectionOf(term) is not { } direction) return null;

            // The Legendre transform of a sum is a sum of transforms only along the axes.
            if (IsLagrangian && direction.Length > 1) return null;

            string axes = string.Join(' ', direction.Select(component => component.Axis));
            groupsByAxes.TryAdd(axes, []);
            Group? group = groupsByAxes[axes].Find(candidate => AreSame(candidate.Direction, direction));
            if (group is null)
            {
                group = new Group(direction, Terms: []);
                groupsByAxes[axes].Add(group);
                groups.Add(group);
            }
            group.Terms.Add(term);
        }
        return groups;
    }

    /// <summary>The e, with its largest component 1, for which a term is a function of e·q alone.</summary>
    private SparseEntry[]? DirectionOf(Expr term)
    {
        int[] axes = term.Indices(kind);
        if (axes is [var only]) return [new SparseEntry(only, 1)];

        // The gradient of a ridge is along e, wherever it is taken.
        Expr[] gradient = term.ReverseGradient(Array.ConvertAll(axes, k => q[k]));
        if (new FormulaSampler(0).Find(gradient, ShowsDirection) is not { } site) return null;

        // In single precision, components that differ only by rounding tie, and the first wins in every term.
        double largest = site.Values.MaxBy(component => (float)Math.Abs(component));
        var components = new List<SparseEntry>();
        for (int i = 0; i < axes.Length; i++)
        {
            double size = Math.Round(site.Values[i] / largest, DirectionDecimals);
            if (size != 0) components.Add(new SparseEntry(axes[i], size));
        }

        SparseEntry[] direction = [.. components];
        Expr ridge = ProfileAt(Ridge.Along(direction, q), term, direction);
        return sampler.Difference(term, ridge) is null ? direction : null;
    }

    /// <summary>f(s), from the ridge f(e·q): it is the ridge at s on the axis where e is 1.</summary>
    private Expr ProfileAt(Expr s, Expr ridge, SparseEntry[] direction)
    {
        int unitAxis = Array.Find(direction, component => component.Size == 1).Axis;
        return ridge.Substitute(kind, k => k == unitAxis ? s : 0);
    }

    private bool IsConvex(Expr profile, bool thorough) =>
        Convexity.FindNonConvexity(profile, kind, new FormulaSampler(1), thorough) is null;

    private static bool ShowsDirection(double[] gradient) => gradient.Max(Math.Abs) is > MinGradient and < MaxGradient;

    /// <summary>For directions on the same axes.</summary>
    private static bool AreSame(SparseEntry[] a, SparseEntry[] b) =>
        a.Zip(b).All(pair => Math.Abs(pair.First.Size - pair.Second.Size) < DirectionTolerance);

    /// <summary>The terms that share a direction.</summary>
    private sealed record Group(SparseEntry[] Direction, List<Expr> Terms);
}
