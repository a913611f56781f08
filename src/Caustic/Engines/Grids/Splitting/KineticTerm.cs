using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Models.Hamiltonians;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// One convex term of H0: Pair(q), where q_a = Directions[a]·p. Its velocity w moves x by Σ w_a Directions[a].
/// </summary>
internal sealed class KineticTerm(double[][] directions, LegendrePair pair)
{
    private static readonly LegendrePair HalfSquare = new(Algebra.Power(Expr.P(0), 2) / 2, Kind.P, 1);

    private bool? hasCorners;

    public double[][] Directions => directions;
    public LegendrePair Pair => pair;
    public int Rank => directions.Length;
    public bool IsSquare => pair == HalfSquare;

    /// <summary>If the term is a function of |q| alone, that function.</summary>
    public LegendrePair? Profile { get; private init; }

    /// <summary>
    /// Whether the formula that was given has a kink, or for a Lagrangian a bound that paths run along.
    /// </summary>
    public bool HasCorners =>
        hasCorners ??= !IsSquare && !pair.Formula.IsSmooth() && CornerSearch.HasCorners(Profile ?? pair);

    /// <summary>Whether its graph can be followed only through a table.</summary>
    public bool IsTabulated => HasCorners && (pair.IsLagrangian || (Rank > 1 && Profile is null));

    /// <summary>The corners of a one-dimensional H or of a radial one's profile, in order.</summary>
    public Corner[] Corners => field ??= HasCorners || pair.IsLagrangian ? CornerSearch.Find(Profile ?? pair) : [];

    /// <summary>(e·p)²/2.</summary>
    public static KineticTerm Square(double[] direction) => new([direction], HalfSquare);

    /// <summary>profile(|q|).</summary>
    public static KineticTerm Radial(double[][] directions, LegendrePair profile)
    {
        Kind kind = profile.IsLagrangian ? Kind.V : Kind.P;
        Expr radius = Algebra.Norm(Expr.Vector(kind, directions.Length));
        var pair = new LegendrePair(profile.Formula.Substitute(kind, _ => radius), kind, directions.Length);
        return new(directions, pair) { Profile = profile };
    }

    /// <summary>The points of the graph at momenta along the term's own axes, as [axis][point].</summary>
    public ConjugatePoints AtMomenta(double[][] q)
    {
        if (IsSquare) return new ConjugatePoints(q, q, Array.ConvertAll(q[0], momentum => momentum * momentum / 2));
        if (Profile is null) return pair.AtMomenta(q);

        // The velocity points along the momentum.
        double[] sizes = Norms(q);
        ConjugatePoints radial = Profile.AtMomenta([sizes]);
        double[] speeds = radial.Velocity[0];
        double Component(double momentum, int point) => momentum == 0 ? 0 : momentum / sizes[point] * speeds[point];
        return new ConjugatePoints(q, Array.ConvertAll(q, along => along.Select(Component).ToArray()), radial.Cost);
    }

    /// <summary>
    /// The same with a top speed. A Lagrangian that grows only linearly, such as |v|, has no velocity for a large
    /// momentum: its paths then go as far as they like.
    /// </summary>
    public ConjugatePoints AtMomenta(double[][] q, double topSpeed)
    {
        ConjugatePoints points = AtMomenta(q);
        double[] speeds = Norms(points.Velocity);
        for (int i = 0; i < speeds.Length; i++)
        {
            if (!double.IsNegativeInfinity(points.Cost[i])) continue;
            foreach (double[] along in points.Velocity) along[i] *= topSpeed / speeds[i];
        }
        return points;
    }

    /// <summary>K at velocities along the term's own axes.</summary>
    public double[] CostOf(double[][] w)
    {
        // A half square is its own Legendre transform.
        if (IsSquare) return AtMomenta(w).Cost;
        return Profile is null ? pair.AtVelocities(w).Cost : Profile.AtVelocities([Norms(w)]).Cost;
    }

    /// <summary>Each q_a, for a momentum p.</summary>
    public double[] Project(double[] p) =>
        Array.ConvertAll(directions, e => e.Select((along, k) => along * p[k]).Sum());

    /// <summary>The largest |q_a|, if each |p_k| is at most its bound.</summary>
    public double[] ProjectBounds(double[] bounds) =>
        Array.ConvertAll(directions, e => e.Select((along, k) => Math.Abs(along) * bounds[k]).Sum());

    /// <summary>Of vectors as [axis][point].</summary>
    private static double[] Norms(double[][] vectors)
    {
        var norms = new double[vectors[0].Length];
        for (int point = 0; point < norms.Length; point++)
        {
            double squares = 0;
            foreach (double[] along in vectors) squares += along[point] * along[point];
            norms[point] = Math.Sqrt(squares);
        }
        return norms;
    }
}
