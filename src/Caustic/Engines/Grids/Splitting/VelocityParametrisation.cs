using System.Collections.Concurrent;
using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Optimization;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// The velocities v and their costs K as functions of a free coordinate z, so that a search never meets a bound on
/// speed. Each term of H0 has coordinates of its own; <see cref="TermParametrisation"/> says what they are.
/// </summary>
internal sealed class VelocityParametrisation
{
    private readonly TermParametrisation[] terms;
    private readonly int dimension;

    /// <param name="kinetic">Its constant is left out.</param>
    /// <param name="maxMomentum">The largest |p_k| that a table must hold.</param>
    /// <param name="cells">Tables are finer on a finer grid, so that refinement sees their error.</param>
    /// <param name="topSpeed">It stands for the speed at a momentum that a Lagrangian's slope never reaches.</param>
    public VelocityParametrisation(KineticTerms kinetic, double maxMomentum, int cells, double topSpeed = 1)
    {
        dimension = kinetic.Drift.Length;
        Directions = kinetic.Directions;
        IsTabulated = Array.Exists(kinetic.Terms, term => term.IsTabulated);
        HasCorners = Array.Exists(kinetic.Terms, term => term.HasCorners);

        Expr[] z = Expr.Symbols("z", Rank);
        Expr cost = Expr.Zero;
        terms = new TermParametrisation[kinetic.Terms.Length];
        int first = 0;
        for (int i = 0; i < terms.Length; i++)
        {
            KineticTerm term = kinetic.Terms[i];
            terms[i] = TermParametrisation.Of(term, z[first..(first + term.Rank)], maxMomentum, topSpeed, cells);
            cost += terms[i].Graph.Cost;
            first += term.Rank;
        }
        MomentumScales = [.. terms.SelectMany(term => Enumerable.Repeat(term.Lambda, term.Term.Rank))];

        // v = drift + Σ w_a e_a.
        Expr[] w = [.. terms.SelectMany(term => term.Graph.Velocity)];
        Expr[] momenta = [.. terms.SelectMany(term => term.Graph.Momentum)];
        Expr Velocity(double drift, int k) => drift + Algebra.Dot(Array.ConvertAll(Directions, e => e[k]), w);
        Expr[] values = [.. kinetic.Drift.Select(Velocity), cost];

        Expr[] derivatives = [.. z.SelectMany(coordinate => values.Select(value => value.Derivative(coordinate)))];
        Values = new Tape(values, z);
        Derivatives = new Tape([.. values, .. momenta, .. derivatives], z);
    }

    /// <summary>The number of coordinates.</summary>
    public int Rank => Directions.Length;
    public bool IsTabulated { get; }
    public bool HasCorners { get; }

    /// <summary>For each coordinate, the e of its momentum q = e·p.</summary>
    public double[][] Directions { get; }

    /// <summary>For each coordinate, how far z moves for a unit of that momentum.</summary>
    public double[] MomentumScales { get; }

    /// <summary>z → v, K.</summary>
    public Tape Values { get; }

    /// <summary>
    /// z → v, K, each q, and for each coordinate the derivatives of v and K. The members below index it.
    /// </summary>
    public Tape Derivatives { get; }

    /// <summary>The descents of searches that have ended. They take longer to make than to run.</summary>
    public ConcurrentStack<Bfgs?[]> IdleDescents { get; } = new();

    public int CostOutput => dimension;

    public int MomentumOutput(int coordinate) => dimension + 1 + coordinate;

    public int VelocityDerivativeOutput(int coordinate, int axis) => (coordinate + 1) * (dimension + 1) + Rank + axis;

    public int CostDerivativeOutput(int coordinate) => VelocityDerivativeOutput(coordinate, dimension);

    /// <summary>
    /// The box of z that holds the momenta within <paramref name="spread"/> of <paramref name="centre"/>, shrunk until
    /// no speed differs from the centre's by more than <paramref name="maxSpeedChange"/>.
    /// </summary>
    public SearchWindow Cover(double[] centre, double[] spread, double maxSpeedChange)
    {
        SearchWindow[] windows = Array.ConvertAll(terms, term => term.Cover(centre, spread, maxSpeedChange));
        return new SearchWindow(
            [.. windows.SelectMany(window => window.Middle)],
            [.. windows.SelectMany(window => window.HalfWidth)],
            [.. windows.SelectMany(window => window.SpeedChange)]);
    }
}
