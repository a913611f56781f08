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
    /// <summary>Those of all terms, in order.</summary>
    public double[][] Directions => [.. Terms.SelectMany(term => term.Directions)];

    /// <summary>The number of directions.</summary>
    public int Rank => Terms.Sum(term => term.Rank);

    public bool HasIndependentTerms => RankOf(Directions, Drift.Length) == Rank;
    public bool SpansSpace => RankOf(Directions, Drift.Length) == Drift.Length;
    public bool IsQuadratic => Array.TrueForAll(Terms, term => term.IsSquare);

    public static KineticTerms Of(Kinetic kinetic)
    {
        switch (kinetic)
        {
            case QuadraticKinetic quadratic:
                KineticTerm[] squares = Array.ConvertAll(Roots(quadratic.Matrix), KineticTerm.Square);
                return new(squares, quadratic.Drift, quadratic.Constant);
            case RidgeKinetic sum:
                KineticTerm[] ridges =
                    [.. sum.Ridges.Select(ridge => new KineticTerm([ridge.Direction], ridge.Profile))];
                return new(ridges, sum.Drift, sum.Constant);
            case RadialKinetic radial:
                return new([KineticTerm.Radial(UnitVectors(radial.Drift.Length), radial.Profile)], radial.Drift, 0);
            default:
                return Elliptic(kinetic.Pair) ?? TermByTerm(kinetic.Pair) ?? Whole(kinetic.Pair);
        }
    }

    /// <summary>All of H0 as one term.</summary>
    public static KineticTerms Whole(LegendrePair pair) =>
        new([new KineticTerm(UnitVectors(pair.Dimension), pair)], new double[pair.Dimension], 0);

    /// <summary>The dimension of the space that some vectors span.</summary>
    public static int RankOf(double[][] vectors, int dimension) =>
        QuadraticForm.Squares(Gram(vectors, dimension))?.Count ?? 0;

    /// <summary>Σ e eᵀ.</summary>
    public static double[,] Gram(IEnumerable<double[]> directions, int dimension)
    {
        var matrix = new double[dimension, dimension];
        foreach (double[] e in directions)
        {
            for (int j = 0; j < dimension; j++)
            {
                for (int k = 0; k < dimension; k++) matrix[j, k] += e[j] * e[k];
            }
        }
        return matrix;
    }

    private static double[][] UnitVectors(int dimension)
    {
        var vectors = new double[dimension][];
        for (int k = 0; k < dimension; k++)
        {
            vectors[k] = new double[dimension];
            vectors[k][k] = 1;
        }
        return vectors;
    }

    /// <summary>The e with Σ e eᵀ = the matrix; none if it is negative in some direction.</summary>
    private static double[][] Roots(SymmetricMatrix matrix)
    {
        var roots = new List<double[]>();
        foreach (var (weight, direction) in QuadraticForm.Squares(matrix) ?? [])
            roots.Add(Array.ConvertAll(direction, along => along * Math.Sqrt(weight)));
        return [.. roots];
    }

    /// <summary>
    /// A kinked sum whose parts are each convex, as √(p1² + p2²) + p3²/2 is. Each part may have a structure of its own.
    /// </summary>
    private static KineticTerms? TermByTerm(LegendrePair pair)
    {
        if (pair.IsLagrangian || pair.Formula.IsSmooth()) return null;

        Expr[] kinked = [.. pair.Formula.Terms.Where(term => !term.IsSmooth())];
        Expr smooth = Algebra.Sum(pair.Formula.Terms.Where(term => term.IsSmooth()));
        if (kinked.Length == 1 && smooth.IsConstant) return null;

        var classifier = new HamiltonianClassifier(Kind.P, pair.Dimension, new FormulaSampler(pair.Dimension));
        KineticTerms[] parts;
        try
        {
            parts = [.. kinked.Append(smooth).Select(part => Of(((SplitHamiltonian)classifier.Of(part)).Kinetic))];
        }
        catch (ProblemException)
        {
            // A part is not convex, though the sum is.
            return null;
        }

        double[] drift = [.. Enumerable.Range(0, pair.Dimension).Select(k => parts.Sum(part => part.Drift[k]))];
        return new([.. parts.SelectMany(part => part.Terms)], drift, parts.Sum(part => part.Constant));
    }

    /// <summary>
    /// An H0 that is radial in the metric of a quadratic form inside its formula, as √(p1² + 2 p2²) is.
    /// </summary>
    private static KineticTerms? Elliptic(LegendrePair pair)
    {
        if (pair.IsLagrangian) return null;

        int dimension = pair.Dimension;
        Expr linear = Algebra.Sum(pair.Formula.Terms.Where(term => term.Degree(Kind.P) == 1));
        Expr curved = pair.Formula - linear;
        foreach (Expr form in curved.Nodes().Where(node => node.Op == Op.Sum && node.Degree(Kind.P) == 2))
        {
            if (QuadraticForm.Hessian(form, Kind.P, dimension) is not { } metric) continue;
            if (RadialIn(metric, curved, dimension) is not { } term) continue;

            double[] drift = Array.ConvertAll(linear.Gradient(Kind.P, dimension), component => component.Value);
            return new([term], drift, 0);
        }
        return null;
    }

    /// <summary>
    /// The profile is read off along one axis, and samples then tell whether it gives the whole formula.
    /// </summary>
    private static KineticTerm? RadialIn(SymmetricMatrix metric, Expr formula, int dimension)
    {
        double[][] roots = Roots(metric);
        if (roots.Length < 2) return null;

        Expr[] p = Expr.Vector(Kind.P, dimension);
        int axis = Enumerable.Range(0, dimension).MaxBy(k => Math.Abs(roots[0][k]));
        Expr profile = formula.Substitute(Kind.P, k => k == axis ? p[0] / Math.Sqrt(metric[axis, axis]) : 0);
        Expr radius = Algebra.Norm(Array.ConvertAll(roots, root => Algebra.Dot(root, p)));

        Expr radial = profile.Substitute(Kind.P, _ => radius);
        bool isRadial = new FormulaSampler(dimension).Difference(formula, radial) is null;
        return isRadial ? KineticTerm.Radial(roots, new LegendrePair(profile, Kind.P, 1)) : null;
    }
}
