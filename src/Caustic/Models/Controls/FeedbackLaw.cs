using Caustic.Formulas;
using Caustic.Formulas.Evaluation;

namespace Caustic.Models.Controls;

/// <summary>
/// Both players' best inputs for a given ∇S, and where they take the state. Times are times to go. The inputs are the
/// controls' components and then the disturbances'. Many threads may use one.
/// </summary>
internal sealed class FeedbackLaw
{
    /// <summary>Without a closed form, a search starts from the best of about so many pairs of inputs.</summary>
    private const int MaxPairs = 2000, MaxAcross = 33;

    /// <summary>It ends when its step has been halved so many times more than it has been doubled.</summary>
    private const int Halvings = 24, MaxMoves = 400;

    private readonly Game game;
    private readonly Tape rates;
    private readonly Tape? closedForm;
    private readonly Lazy<Tape> payoff;
    private readonly Lazy<(double[][] Controls, double[][] Disturbances)> samples;

    public FeedbackLaw(ControlTask task) : this(task.Game, task.Saddle)
    {
    }

    public FeedbackLaw(Game game, Saddle? saddle)
    {
        this.game = game;
        int dimension = game.Dynamics.Length;
        Expr[] state = [Expr.T, .. Expr.Vector(Kind.X, dimension)];
        rates = new Tape(game.Dynamics, [.. state, .. game.Variables]);
        closedForm = saddle is null ? null : Tape.OfTimeAndPosition(saddle.Inputs, dimension, Kind.P);
        payoff = new(() => new Tape([game.Payoff], [.. state, .. Expr.Vector(Kind.P, dimension), .. game.Variables]));
        samples = new(() => (SamplesOf(game.Controls), SamplesOf(game.Disturbances)));
    }

    public string[] ControlNames => [.. game.Controls.SelectMany(input => input.ComponentNames)];
    public string[] DisturbanceNames => [.. game.Disturbances.SelectMany(input => input.ComponentNames)];

    /// <summary>Where an input does not matter, it is the middle of its set.</summary>
    public double[] Inputs(double time, ReadOnlySpan<double> x, ReadOnlySpan<double> gradient) =>
        closedForm?.Evaluate([time, .. x, .. gradient]) ?? Search([time, .. x, .. gradient]);

    /// <summary>The state's rate of change as the time to go falls. That is minus ẋ for a forward set.</summary>
    public double[] Velocity(double time, ReadOnlySpan<double> x, ReadOnlySpan<double> inputs) =>
        rates.Evaluate([time, .. x, .. inputs]);

    private double[][] SamplesOf(Input[] player)
    {
        int across = Math.Min(MaxAcross, (int)Math.Pow(MaxPairs, 1.0 / Math.Max(1, game.InputCount)));
        if (across >= 2) return Input.Product(player.Select(input => input.Samples(across)));

        var rest = new double[game.InputCount];
        foreach (Input input in player) input.Project(rest);
        return [[.. player.SelectMany(input => input.Indices).Select(j => rest[j])]];
    }

    /// <summary>The control that does best against the worst sample of the disturbance, and the reply to it.</summary>
    private double[] Search(double[] state)
    {
        int sign = game.ControlMaximises ? -1 : 1;
        int count = game.ControlCount;
        double Loss(double[] inputs) => sign * payoff.Value.Evaluate([.. state, .. inputs])[0];
        double[] WithReply(double[] inputs) =>
            samples.Value.Disturbances.Select(reply => (double[])[.. inputs[..count], .. reply]).MaxBy(Loss)!;

        double[] best = samples.Value.Controls.Select(WithReply).MinBy(Loss)!;
        best = WithReply(Descend(best, game.Controls, inputs => Loss(WithReply(inputs))));
        return Descend(best, game.Disturbances, inputs => -Loss(inputs));
    }

    /// <summary>A compass search over one player's sets.</summary>
    private static double[] Descend(double[] start, Input[] player, Func<double[], double> loss)
    {
        var (best, least) = (start, loss(start));
        for (int level = 1, moves = 0; level <= Halvings && moves < MaxMoves; moves++)
        {
            bool hasMoved = false;
            foreach (Input input in player)
            {
                double step = Math.ScaleB(input.Set.IsBounded ? input.Set.Upper - input.Set.Lower : 1, -level);
                foreach (var (j, move) in input.Indices.SelectMany(j => new[] { (j, step), (j, -step) }))
                {
                    double[] trial = [.. best];
                    trial[j] += move;
                    input.Project(trial);
                    double found = loss(trial);
                    if (found < least) (best, least, hasMoved) = (trial, found, true);
                }
            }
            level += hasMoved ? -1 : 1;
        }
        return best;
    }
}
