using Caustic.Formulas;
using Caustic.Models.Hamiltonians;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// One term's momentum q and velocity w as functions of its coordinates z. z is the momentum if H is smooth, and the
/// velocity if a smooth K was given. Where H has corners along a line or a radius, z is λq with each corner opened into
/// its interval of velocities. Otherwise it is Minty's parametrisation w + λq, tabulated.
/// </summary>
/// <param name="Term">The term.</param>
/// <param name="Graph">q, w and K as formulas in z.</param>
/// <param name="Lambda">How far z moves for a unit of momentum.</param>
internal sealed record TermParametrisation(KineticTerm Term, TermGraph Graph, double Lambda)
{
    /// <summary>
    /// Empirical: z covers this multiple of the largest momentum, and opens corners this much further out.
    /// </summary>
    private const double MomentumSafety = 2;
    private const double CornerReach = 4;

    /// <summary>Empirical: an opened z is clamped at this multiple of the largest that is expected.</summary>
    private const double ClampRatio = 100;

    /// <summary>
    /// Empirical: a window shrinks by this factor, and only a few times if corners keep its speeds apart.
    /// </summary>
    private const double ShrinkFactor = 0.7;
    private const int MaxShrinks = 60;
    private const int MaxShrinksWithCorners = 5;

    /// <summary>From rounding: a window at the top speed must not count as too fast.</summary>
    private const double TopSpeedFraction = 0.999;

    /// <summary>z is within <see cref="Opening"/> of MomentumWeight·q + VelocityWeight·w.</summary>
    private double MomentumWeight { get; init; }
    private double VelocityWeight { get; init; }
    private double Opening { get; init; }

    /// <param name="term">The term.</param>
    /// <param name="z">Its coordinates.</param>
    /// <param name="maxMomentum">The largest |p_k| that is expected.</param>
    /// <param name="topSpeed">No useful path is faster.</param>
    /// <param name="cells">Those of the grid, which set the size of a table.</param>
    public static TermParametrisation Of(
        KineticTerm term, Expr[] z, double maxMomentum, double topSpeed, int cells)
    {
        if (!term.HasCorners && !term.Pair.IsLagrangian)
            return new(term, TermGraph.Direct(term.Pair, z), Lambda: 1) { MomentumWeight = 1 };

        double[] bounds = Array.ConvertAll(term.Directions[0], _ => maxMomentum);
        double maxQ = MomentumSafety * term.ProjectBounds(bounds).Max();
        var (lambda, maxZ) = Scale(term, maxQ, topSpeed);
        if (!term.HasCorners) return new(term, TermGraph.Direct(term.Pair, z), lambda) { VelocityWeight = 1 };

        if (term.IsTabulated)
        {
            TermGraph table = TermGraph.Tabulated(term, z, lambda, maxZ, cells);
            return new(term, table, lambda) { MomentumWeight = lambda, VelocityWeight = 1 };
        }

        Corner[] corners = Array.FindAll(term.Corners, corner => Math.Abs(corner.Momentum) < CornerReach * maxQ);
        TermGraph opened = TermGraph.Opened(term, z, lambda, corners, ClampRatio * maxZ);
        return new(term, opened, lambda) { MomentumWeight = lambda, Opening = corners.Sum(corner => corner.Jump) / 2 };
    }

    /// <summary>This term's part of <see cref="VelocityParametrisation.Cover"/>.</summary>
    public SearchWindow Cover(double[] centre, double[] spread, double maxSpeedChange)
    {
        double[] middle = Term.Project(centre);
        double[] halfWidth = Term.ProjectBounds(spread);
        int maxShrinks = Term.HasCorners ? MaxShrinksWithCorners : MaxShrinks;
        double topSpeed = TopSpeedFraction * maxSpeedChange / Term.Directions.Max(Length);
        for (int shrinks = 0; ; shrinks++)
        {
            ConjugatePoints rim = Term.AtMomenta(Rim(middle, halfWidth), topSpeed);
            double[] speedChange = [.. rim.Velocity.Zip(Term.Directions, (w, e) => HalfRange(w) * Length(e))];
            if (speedChange.Max() <= maxSpeedChange || shrinks == maxShrinks) return WindowOver(rim, speedChange);

            halfWidth = Array.ConvertAll(halfWidth, along => along * ShrinkFactor);
        }
    }

    private SearchWindow WindowOver(ConjugatePoints rim, double[] speedChange)
    {
        var middle = new double[Term.Rank];
        var halfWidth = new double[Term.Rank];
        for (int a = 0; a < Term.Rank; a++)
        {
            double[] z = [.. rim.Momentum[a].Zip(rim.Velocity[a], (q, w) => MomentumWeight * q + VelocityWeight * w)];
            middle[a] = (z.Max() + z.Min()) / 2;
            halfWidth[a] = HalfRange(z) + Opening;
        }
        return new SearchWindow(middle, halfWidth, speedChange);
    }

    /// <summary>
    /// The λ that gives momenta up to a size as much of z as their velocities have, and the largest |z|.
    /// </summary>
    private static (double Lambda, double MaxZ) Scale(KineticTerm term, double maxQ, double topSpeed)
    {
        double[][] momenta = Rim(new double[term.Rank], [.. Enumerable.Repeat(maxQ, term.Rank)]);
        double[][] velocities = term.AtMomenta(momenta, topSpeed).Velocity;
        double speedChange = velocities.Max(HalfRange);
        double lambda = (speedChange > 0 ? speedChange : 1) / maxQ;
        double maxSpeed = velocities.Max(along => along.Max(Math.Abs));
        return (lambda, maxSpeed + lambda * maxQ);
    }

    /// <summary>The middles of a box's faces, and then two opposite corners, as [axis][point].</summary>
    private static double[][] Rim(double[] middle, double[] halfWidth)
    {
        int faces = 2 * middle.Length;
        var rim = new double[middle.Length][];
        for (int a = 0; a < middle.Length; a++)
        {
            rim[a] = [.. Enumerable.Repeat(middle[a], faces + 2)];
            foreach (int pair in (ReadOnlySpan<int>)[2 * a, faces])
            {
                rim[a][pair] += halfWidth[a];
                rim[a][pair + 1] -= halfWidth[a];
            }
        }
        return rim;
    }

    private static double HalfRange(double[] values) => (values.Max() - values.Min()) / 2;

    private static double Length(double[] vector) => Math.Sqrt(vector.Sum(component => component * component));
}
