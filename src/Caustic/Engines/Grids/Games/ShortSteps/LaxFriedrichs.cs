using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Models.Controls;
using Caustic.Numerics.Intervals;

namespace Caustic.Engines.Grids.Games.ShortSteps;

/// <summary>
/// The Lax-Friedrichs form of the equation (Osher and Shu, SIAM J. Numer. Anal. 28, 1991):
/// <code>S_t = −H(t, x, (p⁺ + p⁻)/2) + Σ α_k (p⁺_k − p⁻_k)/2 + Σ D_k ∂_k² S − λS,   α_k ≥ |∂H/∂p_k|.</code>
/// Drifts and bounded players get an α of their own at each node. The rest of H gets one for all the slopes that S has,
/// since a local one can converge to a wrong solution.
/// </summary>
internal sealed class LaxFriedrichs
{
    /// <summary>Empirical: what is added to the greatest sampled |∂H/∂p_k|.</summary>
    private const double SamplingAllowance = 1.05;

    private const int Samples = 16 * Evaluator.Block;

    private readonly int dimension;
    private readonly Tape localSpeeds;
    private readonly Tape? remainderSpeeds;
    private readonly Lazy<double[][]> fractions;

    public LaxFriedrichs(SweepProblem problem, Expr hamiltonian)
    {
        dimension = problem.Dimension;
        int[] axes = [.. Enumerable.Range(0, dimension)];
        var players = LinearPlayers.Of(hamiltonian, problem.Model.Sampler);
        Expr[] local = Array.ConvertAll(axes, k => Algebra.Apply(Op.Abs, players.Drift(k)) + players.Spread(k));
        localSpeeds = Tape.OfTimeAndPosition(local, dimension);
        remainderSpeeds = players.Remainder.Is(0)
            ? null
            : Tape.OfTimeAndPosition(players.Remainder.Gradient(Kind.P, dimension), dimension, Kind.P);
        fractions = new(() => Speeds.Fractions(1 + 2 * dimension, Samples));

        Expr value = Expr.Symbol("value");
        Expr[] jumps = Expr.Symbols("jump", dimension);
        Expr[] curvatures = Expr.Symbols("curvature", dimension);
        Expr[] shared = Expr.Symbols("speed", dimension);
        Expr dissipation = Algebra.Sum(axes.Select(k => (HasRemainder ? local[k] + shared[k] : local[k]) * jumps[k]));
        Expr rate = dissipation - hamiltonian + Algebra.Dot(problem.Diffusivity, curvatures) - problem.Discount * value;

        Expr[] x = Expr.Vector(Kind.X, dimension);
        Expr[] p = Expr.Vector(Kind.P, dimension);
        Expr[] inputs = [Expr.T, value, .. x, .. p, .. jumps, .. curvatures, .. shared];
        Tape = new Tape([rate, problem.Bounded(value)], inputs);
        RateSteps = Tape.StepsFor(..1);
        BoundSteps = Tape.StepsFor(1..);
    }

    /// <summary>The vectors among the tape's inputs, after t and S.</summary>
    public enum Input { Position, Slope, HalfJump, Curvature, SharedSpeed }

    /// <summary>It gives S_t, and then S held between the floor and the ceiling.</summary>
    public Tape Tape { get; }

    public Tape.Step[] RateSteps { get; }
    public Tape.Step[] BoundSteps { get; }

    /// <summary>Whether any α depends on the slopes.</summary>
    public bool HasRemainder => remainderSpeeds is not null;

    public int IndexOf(Input vector, int axis) => 2 + (int)vector * dimension + axis;

    /// <summary>The greatest Σ α_k/Δx_k of the nodes' own speeds, at samples of a span of time and a box.</summary>
    public double GreatestLocalRate(Interval times, Interval[] box, double[] spacings)
    {
        double[][] speeds = localSpeeds.Evaluate(Speeds.Sites(fractions.Value, [times, .. box]), Samples);
        double greatest = 0;
        for (int site = 0; site < Samples; site++)
        {
            double rate = 0;
            for (int k = 0; k < dimension; k++) rate += speeds[k][site] / spacings[k];
            if (double.IsFinite(rate)) greatest = Math.Max(greatest, rate);
        }
        return greatest;
    }

    /// <summary>The α that all nodes share, for each axis.</summary>
    public double[] SharedSpeeds(Interval times, Interval[] box, Interval[] slopes)
    {
        if (remainderSpeeds is null) return new double[dimension];
        double[][] sites = Speeds.Sites(fractions.Value, [times, .. box, .. slopes]);
        return Array.ConvertAll(remainderSpeeds.Evaluate(sites, Samples),
            along => SamplingAllowance * along.Where(double.IsFinite).Select(Math.Abs).DefaultIfEmpty().Max());
    }
}
