using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Differentiation;
using Caustic.Models.Data;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.LinearAlgebra;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>H0 = Σ terms + Drift·p + Constant: the one form that the kinetic steps work from.</summary>
internal sealed record KineticTerms(KineticTerm[] Terms, double[] Drift, double Constant)
{
    /// <summary>Whether the terms' directions are independent, and whether they span space.</summary>
    public (bool Independent, bool Spanning) Span
    {
        get
        {
            double[][] directions = [.. Terms.SelectMany(term => term.Directions)];
            int rank = RankOf(directions, Drift.Length);
            return (rank == directions.Length, rank == Drift.Length);
        }
    }

    public bool IsQuadratic => Array.TrueForAll(Terms, term => term.IsSquare);

    public static KineticTerms Of(Kinetic kinetic) => kinetic switch
    {
        QuadraticKinetic quadratic => new([.. Roots(quadratic.Matrix).Select(KineticTerm.Square)], quadratic.Drift, quadratic.Constant),
        RidgeKinetic sum => new([.. sum.Ridges.Select(ridge => new KineticTerm([ridge.Direction], ridge.Profile))], sum.Drift, sum.Constant),
        RadialKinetic radial => new([KineticTerm.Radial(Axes(radial.Drift.Length), radial.Profile)], radial.Drift, 0),
        _ => Elliptic(kinetic.Pair) ?? TermByTerm(kinetic.Pair) ?? Whole(kinetic.Pair),
    };

    /// <summary>All of H0 as one term.</summary>
    public static KineticTerms Whole(LegendrePair pair) => new([new KineticTerm(Axes(pair.Dimension), pair)], new double[pair.Dimension], 0);

    public static int RankOf(double[][] vectors, int dimension) => QuadraticForm.Squares(Gram(vectors, dimension))?.Count ?? 0;

    /// <summary>Σ e eᵀ.</summary>
    public static double[,] Gram(IEnumerable<double[]> directions, int dimension)
    {
        var matrix = new double[dimension, dimension];
        foreach (double[] direction in directions)
            for (int j = 0; j < dimension; j++)
                for (int k = 0; k < dimension; k++) matrix[j, k] += direction[j] * direction[k];
        return matrix;
    }

    private static double[][] Axes(int d) =>
        [.. Enumerable.Range(0, d).Select(j => Enumerable.Range(0, d).Select(k => j == k ? 1.0 : 0).ToArray())];

    /// <summary>The e with Σ e eᵀ = the matrix; none if it is negative in some direction.</summary>
    private static double[][] Roots(SymmetricMatrix matrix) =>
        [.. (QuadraticForm.Squares(matrix) ?? []).Select(square => Array.ConvertAll(square.Direction, c => c * Math.Sqrt(square.Weight)))];

    /// <summary>A kinked sum whose parts are each convex, as √(p1² + p2²) + p3²/2 is: each part may have a structure of its own.</summary>
    private static KineticTerms? TermByTerm(LegendrePair pair)
    {
        if (pair.IsLagrangian || pair.Formula.IsSmooth()) return null;
        Expr[] parts =
            [.. pair.Formula.Terms.Where(term => !term.IsSmooth()), Algebra.Sum(pair.Formula.Terms.Where(term => term.IsSmooth()))];
        if (parts is [_, { IsConstant: true }]) return null;
        try
        {
            var structure = new HamiltonianClassifier(Kind.P, pair.Dimension, new FormulaSampler(pair.Dimension));
            KineticTerms[] found = Array.ConvertAll(parts, part => Of(((SplitHamiltonian)structure.Of(part)).Kinetic));
            return new([.. found.SelectMany(part => part.Terms)], [.. found[0].Drift.Select((_, k) => found.Sum(part => part.Drift[k]))],
                found.Sum(part => part.Constant));
        }
        catch (ProblemException)
        {
            return null;
        }
    }

    /// <summary>An H0 that is radial in the metric of a quadratic form inside its formula, as √(p1² + 2 p2²) is.</summary>
    private static KineticTerms? Elliptic(LegendrePair pair)
    {
        if (pair.IsLagrangian) return null;
        int d = pair.Dimension;
        Expr[] p = Expr.Vector(Kind.P, d);
        Expr linear = Algebra.Sum(pair.Formula.Terms.Where(term => term.Degree(Kind.P) == 1)), curved = pair.Formula - linear;
        foreach (Expr form in curved.Nodes().Where(node => node.Op == Op.Sum && node.Degree(Kind.P) == 2))
        {
            if (QuadraticForm.Hessian(form, Kind.P, d) is not { } metric || Roots(metric) is not [var lead, _, ..] roots) continue;
            int axis = Enumerable.Range(0, d).MaxBy(k => Math.Abs(lead[k]));
            Expr profile = curved.Substitute(Kind.P, k => k == axis ? p[0] / Math.Sqrt(metric[axis, axis]) : 0);
            Expr radius = Algebra.Norm(Array.ConvertAll(roots, root => Algebra.Dot(root, p)));
            if (new FormulaSampler(d).Difference(curved, profile.Substitute(Kind.P, _ => radius)) is null)
                return new([KineticTerm.Radial(roots, new(profile, Kind.P, 1))],
                    Array.ConvertAll(linear.Gradient(Kind.P, d), slope => slope.Value), 0);
        }
        return null;
    }
}
