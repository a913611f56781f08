using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>A kink of a one-dimensional H: its momentum, the velocities on its two sides, and H there.</summary>
internal sealed record Corner(double Momentum, double Slower, double Faster, double Energy)
{
    public double Jump => Faster - Slower;
}

/// <summary>One convex term of H0: Pair(q), where q_a = Directions[a]·p. Its velocity w moves x by Σ w_a Directions[a].</summary>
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

    /// <summary>Whether the formula that was given has a kink, or for a Lagrangian a bound that paths run along.</summary>
    public bool HasCorners => hasCorners ??= !IsSquare && !pair.Formula.IsSmooth() && Mismatches(Profile ?? pair);

    /// <summary>Whether its graph can be followed only through a table.</summary>
    public bool IsTabulated => HasCorners && (pair.IsLagrangian || (Rank > 1 && Profile is null));

    /// <summary>
    /// The kinks of a one-dimensional H or of a radial one's profile, in order: there the momentum stays put while the velocity
    /// runs on.
    /// </summary>
    public Corner[] Corners => field ??= HasCorners || pair.IsLagrangian ? FindCorners() : [];

    /// <summary>(e·p)²/2.</summary>
    public static KineticTerm Square(double[] direction) => new([direction], HalfSquare);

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
        double[] sizes = Sizes(q);
        ConjugatePoints along = Profile.AtMomenta([sizes]);
        return new ConjugatePoints(q, [.. q.Select(axis => axis.Select((c, i) => c == 0 ? 0 : c / sizes[i] * along.Velocity[0][i]).ToArray())],
            along.Cost);
    }

    /// <summary>K at velocities along the term's own axes.</summary>
    public double[] CostOf(double[][] w) =>
        IsSquare ? AtMomenta(w).Cost : Profile?.AtVelocities([Sizes(w)]).Cost ?? pair.AtVelocities(w).Cost;

    /// <summary>Each q_a, for a momentum p; with <paramref name="bounds"/>, its largest size if |p_k| is at most p[k].</summary>
    public double[] Project(double[] p, bool bounds = false) =>
        Array.ConvertAll(directions, direction => direction.Select((c, k) => (bounds ? Math.Abs(c) : c) * p[k]).Sum());

    private static double[] Sizes(double[][] vectors) =>
        [.. vectors[0].Select((_, i) => Math.Sqrt(vectors.Sum(axis => axis[i] * axis[i])))];

    /// <summary>Whether the graph has a point that the given formula's own derivative does not lead to.</summary>
    private static bool Mismatches(LegendrePair pair)
    {
        const int Samples = 128;
        double[][] z = [.. Enumerable.Range(0, pair.Dimension).Select(axis => Enumerable.Range(0, Samples)
            .Select(i => Math.Pow(10, 4.0 * i / Samples - 2.5) * (pair.Dimension == 1 ? 1 - i % 2 * 2 : QuasiRandom.At(i, axis))).ToArray())];
        ConjugatePoints graph = pair.AtBlends(z, 1);
        double[][] wanted = pair.IsLagrangian ? graph.Momentum : graph.Velocity;
        double[][] found = pair.IsLagrangian ? pair.AtVelocities(graph.Velocity).Momentum : pair.AtMomenta(graph.Momentum).Velocity;
        return wanted.Zip(found)
            .Any(axis => axis.First.Zip(axis.Second).Any(c => !(Math.Abs(c.First - c.Second) <= 1e-4 * (0.1 + Math.Abs(c.First)))));
    }

    private Corner[] FindCorners()
    {
        LegendrePair line = Profile ?? pair;
        double[] z = [.. Enumerable.Range(-255, 511).Select(i => Math.Sinh(i / 25.0) / 50)];
        double[] p = line.AtBlends([z], 1).Momentum[0];
        bool Stays(int i) => i > 0 && Math.Abs(p[i] - p[i - 1]) < 1e-9 * (z[i] - z[i - 1]);
        return [.. Enumerable.Range(1, z.Length - 1).Where(i => Stays(i) && !Stays(i - 1)).Select(i =>
        {
            double nudge = 1e-11 * (1 + Math.Abs(p[i]));
            ConjugatePoints sides = line.AtMomenta([[p[i] - nudge, p[i] + nudge, p[i]]]);
            return new Corner(p[i], sides.Velocity[0][0], sides.Velocity[0][1], sides.Energy(2));
        })];
    }
}
