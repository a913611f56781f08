using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Models.Controls;
using Caustic.Numerics.Intervals;
using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Grids.Games;

/// <summary>
/// How fast paths move along each axis, from samples. They size the steps and the margins, and enter no error.
/// </summary>
internal sealed class Speeds
{
    private const int Samples = 4 * Evaluator.Block;

    /// <summary>
    /// Sites are drawn from ranges that are wider by this fraction, and clamped, so that many are corners.
    /// </summary>
    private const double Overshoot = 0.25;

    /// <summary>The steps in which a box is carried along to find the reach.</summary>
    private const int ReachSteps = 4;

    private readonly SweepProblem problem;
    private readonly Tape velocities;

    /// <summary>The fraction of its range at which each variable is sampled, as [variable][site].</summary>
    private readonly double[][] fractions;

    public Speeds(SweepProblem problem)
    {
        this.problem = problem;
        int dimension = problem.Dimension;
        Game? game = problem.Game is { IsBounded: true } bounded ? bounded : null;
        Expr[] rates = game?.Dynamics ?? [.. problem.Hamiltonian!.Gradient(Kind.P, dimension).Select(slope => -slope)];
        Expr[] chosen = game?.Variables ?? Expr.Vector(Kind.P, dimension);
        velocities = new Tape(rates, [Expr.T, .. Expr.Vector(Kind.X, dimension), .. chosen]);
        fractions = Fractions(1 + dimension + chosen.Length, Samples);
        AreBounded = game is not null;
    }

    /// <summary>Whether they are those of bounded inputs, and so hold whatever ∇S is.</summary>
    public bool AreBounded { get; }

    /// <summary>Seeded fractions of a range, as [variable][site], of which about a third are 0 or 1.</summary>
    public static double[][] Fractions(int variables, int count)
    {
        var random = new RandomStream(0);
        double Next(int site) => Math.Clamp(random.Uniform(-Overshoot, 1 + Overshoot), 0, 1);
        return [.. Enumerable.Range(0, variables).Select(_ => Enumerable.Range(0, count).Select(Next).ToArray())];
    }

    public static double[][] Sites(double[][] fractions, IEnumerable<Interval> ranges) =>
        [.. ranges.Zip(fractions, (range, along) => Array.ConvertAll(along, part => range.Lower + part * range.Width))];

    /// <summary>The velocities at the sites of a box, as [axis][site], for ∇S within some ranges.</summary>
    public double[][] In(Interval[] box, Interval[] slopes)
    {
        Interval[] chosen = AreBounded ? problem.Game!.Ranges : slopes;
        var times = new Interval(0, problem.Model.IsSteady ? 0 : problem.Model.Time);
        return velocities.Evaluate(Sites(fractions, [times, .. box, .. chosen]), Samples);
    }

    /// <summary>The box that paths from a box stay in for a time, as far as a limit.</summary>
    public Interval[] Reach(Interval[] box, double time, Interval[] limit)
    {
        for (int step = 0; step < ReachSteps; step++)
        {
            // Speeds at the step's end bound those within it, where they grow outwards.
            Interval[] Moved(Interval[] sampled) => [.. In(sampled, slopes: []).Select((rates, k) =>
            {
                double[] finite = [0, .. rates.Where(double.IsFinite)];
                double Travelled(double rate) => rate == 0 ? 0 : rate * time / ReachSteps;
                var (lower, upper) = (box[k].Lower + Travelled(finite.Min()), box[k].Upper + Travelled(finite.Max()));
                return new Interval(lower, upper).Intersect(limit[k]);
            })];
            box = Moved(Moved(box));
        }
        return box;
    }
}
