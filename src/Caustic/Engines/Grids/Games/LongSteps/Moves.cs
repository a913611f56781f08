using System.Numerics.Tensors;
using Caustic.Engines.Grids.SemiLagrangian;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Models.Controls;
using Caustic.Solving;

namespace Caustic.Engines.Grids.Games.LongSteps;

/// <summary>
/// Where a step with constant inputs leads, by the classical Runge-Kutta rule, and what it is worth:
/// <code>max(Least, min(Most, Cost + e^(−λh)·S(foot))).</code>
/// Least and Most gather the floor and the ceiling at stops along the way.
/// </summary>
internal sealed class Moves
{
    /// <summary>The tape's first input for x, and its outputs after the foot.</summary>
    public const int FirstAxis = 2, PriceCount = 3;

    /// <summary>Empirical: with these a path is looked at about once in each cell.</summary>
    private const int Stops = 4;

    /// <summary>A box of more inputs than this is played by its corners and its centre alone.</summary>
    private const int MaxInputsWithMiddles = 2;

    /// <summary>From rounding: a sample at this fraction of a ball's radius is on its rim.</summary>
    private const double OnRim = 1 - 1e-9;

    /// <summary>Tables are kept within this fraction of the memory, or from four axes up so many bytes.</summary>
    private const double KeptFraction = 0.1, MaxKeptBytesOfManyAxes = 32e6;

    private readonly SweepProblem problem;

    public Moves(SweepProblem problem)
    {
        this.problem = problem;
        Game game = problem.Game!;
        Expr step = Expr.Symbol("step");
        Expr[] start = [.. Expr.Vector(Kind.X, problem.Dimension), 0];

        // The state ends with the cost so far. Formulas are read just inside the step, since they may switch at its
        // ends.
        Expr At(Expr formula, double fraction, Expr[] state) => formula.Substitute(Kind.X, k => state[k])
            .Substitute(Kind.T, _ => (1 + (2 * fraction - 1) * Epochs.Inset) * Expr.T - fraction * step);
        Expr Discount(double fraction) => Algebra.Apply(Op.Exp, -problem.Discount * fraction * step);
        Expr[] Rates(double fraction, Expr[] state) =>
            [.. game.Dynamics.Select(rate => At(rate, fraction, state)),
                Discount(fraction) * At(game.Cost, fraction, state)];
        Expr[] Moved(Func<int, Expr> rate) => [.. start.Select((from, k) => from + step * rate(k))];

        Expr[] k1 = Rates(0, start);
        Expr[] k2 = Rates(0.5, Moved(k => k1[k] / 2));
        Expr[] k3 = Rates(0.5, Moved(k => k2[k] / 2));
        Expr[] k4 = Rates(1, Moved(k => k3[k]));

        // The rule's own continuation of third order (Hairer, Nørsett and Wanner, section II.6).
        Expr[] After(double s) => Moved(k => (s - 1.5 * s * s + 2 * s * s * s / 3) * k1[k]
            + (s * s - 2 * s * s * s / 3) * (k2[k] + k3[k]) + (2 * s * s * s / 3 - s * s / 2) * k4[k]);

        Expr? least = null, most = null;
        for (int stop = Stops; stop >= 0 && problem.HasBounds; stop--)
        {
            double fraction = (double)stop / Stops;
            Expr[] state = After(fraction);
            Expr Price(Expr bound) => state[^1] + Discount(fraction) * At(bound, fraction, state);
            if (problem.Ceiling is not null)
            {
                Expr ceiling = Price(problem.Ceiling);
                most = most is null ? ceiling : Algebra.Apply(Op.Min, ceiling, most);
                least = least is null ? null : Algebra.Apply(Op.Min, ceiling, least);
            }
            if (problem.Floor is not null)
                least = least is null ? Price(problem.Floor) : Algebra.Apply(Op.Max, Price(problem.Floor), least);
        }

        Cascade = new Cascade(game.Dynamics, problem.Domain);
        int[] order = Cascade.Order;
        Expr[] end = After(1);
        Expr[] feet = [.. order.Select((axis, k) => k < Cascade.FirstRigid ? end[axis] : end[axis] - start[axis])];
        Expr?[] prices = [end[^1].Is(0) ? null : end[^1], least, most];
        Prices = [.. Enumerable.Range(0, PriceCount).Where(j => prices[j] is not null).Select(j => feet.Length + j)];

        Expr Reordered(Expr? formula) => formula?.Substitute(Kind.X, k => Expr.X(Array.IndexOf(order, k))) ?? 0;
        Tape = new Tape([.. feet.Concat(prices).Select(Reordered)], [Expr.T, step, .. start[..^1], .. game.Variables]);
        bool isSought = problem.Model.Control?.Goal == Goal.Reach
            || Array.TrueForAll(game.Inputs, input => game.SignOf(input) > 0);
        IsTube = problem is { IsAutonomous: true, Floor: null } && problem.Initial.Equals(problem.Ceiling)
            && game.Cost.Is(0) && isSought;
    }

    public Cascade Cascade { get; }

    /// <summary>
    /// From the time to go at the start, the step, x and the inputs: the foot, Cost, Least and Most. Axes are in the
    /// cascade's order, and a rigid one gives its displacement.
    /// </summary>
    public Tape Tape { get; }

    /// <summary>Those of the last three outputs that the problem has.</summary>
    public int[] Prices { get; }

    /// <summary>
    /// Whether S is the least ceiling that the control can get to. Then S stands in for Most from the first step on.
    /// That favours a rival by one step's worth, and so is no way to treat a set to avoid: it could be jumped.
    /// </summary>
    public bool IsTube { get; }

    /// <summary>
    /// The inputs to try, as [outer choice][inner choice], and whether the outer player maximises. The control is the
    /// outer one, unless the order does not matter: then the maximiser is, which errs less on convex data.
    /// </summary>
    public static (double[][][] Pairs, bool OuterMaximises) Choices(Game game, int cells)
    {
        double[][] controls = ChoicesOf(game, game.Controls, cells, withMiddles: true);
        double[][] disturbances = ChoicesOf(game, game.Disturbances, cells, withMiddles: false);
        bool swaps = !game.ControlMaximises && game.IsSeparable;
        double[][][] pairs = swaps
            ? Array.ConvertAll(disturbances, reply => Input.Product([controls, [reply]]))
            : Array.ConvertAll(controls, control => Input.Product([[control], disturbances]));
        return (pairs, swaps || game.ControlMaximises);
    }

    /// <summary>How many pairs <see cref="Choices"/> gives at most, without making them.</summary>
    public static double CountOfPairs(Game game, int cells) => game.Inputs.Aggregate(1.0,
        (count, input) => count * Math.Pow(Across(game, input, cells), input.Set.Size));

    /// <summary>
    /// Any other than a linear input is sampled more finely as the grid is, so that comparing runs shows that error
    /// too.
    /// </summary>
    public static int Across(Game game, Input input, int cells) =>
        game.IsAffineIn(input) && !input.IsRound ? 3 : 2 * (int)Math.Ceiling(Math.Sqrt(cells)) + 1;

    /// <summary>
    /// What the tables of all pairs take, where the moves are the same in every step; null if they are not kept.
    /// </summary>
    public double? KeptBytes(int cells, double nodes)
    {
        int numbersPerNode = (IsTube ? 0 : Prices.Length) + problem.Dimension - Cascade.FirstOfStencil;
        double bytes = sizeof(double) * numbersPerNode * nodes * CountOfPairs(problem.Game!, cells);
        double limit = problem.Dimension <= 3 ? KeptFraction * Budget.AvailableBytes : MaxKeptBytesOfManyAxes;
        return problem.IsAutonomous && bytes <= limit ? bytes : null;
    }

    /// <summary>Gives an evaluator all but x, for a step from a time to go.</summary>
    public void Set(Evaluator evaluator, double time, double step, double[] inputs)
    {
        evaluator.Input(0).Fill(time + step);
        evaluator.Input(1).Fill(step);
        for (int j = 0; j < inputs.Length; j++) evaluator.Input(FirstAxis + Cascade.Order.Length + j).Fill(inputs[j]);
    }

    /// <summary>An input that enters linearly is best on the rim of its ball, or at rest.</summary>
    private static double[][] SamplesOf(Game game, Input input, int cells)
    {
        double[][] samples = input.Samples(Across(game, input, cells));
        if (!input.IsRound || !game.IsAffineIn(input)) return samples;

        bool IsWithin(double[] sample) => TensorPrimitives.Norm<double>(sample) / input.Set.Upper is > 0 and < OnRim;
        return Array.FindAll(samples, sample => !IsWithin(sample));
    }

    private static double[][] ChoicesOf(Game game, Input[] player, int cells, bool withMiddles)
    {
        double[][] all = Input.Product(player.Select(input => SamplesOf(game, input, cells)));
        int size = player.Sum(input => input.Set.Size);
        bool isBox = game.IsAffine && !Array.Exists(player, input => input.IsRound);
        if (!isBox || size <= (withMiddles ? MaxInputsWithMiddles : 1)) return all;
        return [.. Input.Product(player.Select(input => input.Samples(2))), all[all.Length / 2]];
    }
}
