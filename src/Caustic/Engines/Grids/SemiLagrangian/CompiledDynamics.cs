using Caustic.Engines.Grids.Obstacles;
using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Models.Controls;
using Caustic.Models.Data;
using static Caustic.Formulas.Algebra;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>
/// What a path meets, compiled to one tape that a <see cref="TrajectoryBatch"/> runs in three parts: the move under a constant control,
/// the highest floor on the way, and the final cost.
/// </summary>
internal sealed class CompiledDynamics
{
    public CompiledDynamics(Model model)
    {
        (Model, System, Obstacle) = (model, model.ControlSystem, Obstacle.Of(model));
        IsStraight = Array.TrueForAll(System.Velocity, velocity => !velocity.Has(Kind.T | Kind.X));
        int d = model.Dimension;
        Expr[] shift = Expr.Vector(Kind.P, d);
        Expr spent = Expr.P(d), cost = Expr.P(d + 1), peak = Expr.P(d + 2), penalty = Expr.P(d + 3);
        Expr miss = Distance(model), final = cost + (HasTarget ? penalty * miss : model.Initial);
        if (model.Floor is { } floor) final = Max(final, Max(peak, cost + floor));
        Expr[] move = RungeKutta();
        Expr[] outputs = [.. move, model.Floor is null ? peak : Max(peak, cost + Crest(model.Floor, shift, spent)), final, miss];
        Expr[] controls = Expr.Vector(Kind.V, System.Controls.Length);
        Tape = new Tape(outputs, [Expr.T, Expr.Xi, spent, cost, peak, penalty, .. Expr.Vector(Kind.X, d), .. shift, .. controls]);
        (Moving, Climbing, Ending) = (StepsOf(Tape.Outputs[..(d + 1)]), StepsOf([Tape.Outputs[d + 1]]), StepsOf(Tape.Outputs[(d + 2)..]));

        FeltAxes = [.. move.SelectMany(part => part.Indices(Kind.X)).Distinct()];
        IsRough = Expr.Nodes(move).Exists(node => node.Op is Op.Opaque or Op.Where);
    }

    public Model Model { get; }
    public ControlSystem System { get; }
    public Obstacle? Obstacle { get; }
    public Tape Tape { get; }
    public Tape.Step[] Moving { get; }
    public Tape.Step[] Climbing { get; }
    public Tape.Step[] Ending { get; }

    /// <summary>The coordinates on which a move depends.</summary>
    public int[] FeltAxes { get; }

    /// <summary>A constant control gives a straight line.</summary>
    public bool IsStraight { get; }

    /// <summary>The move samples coefficients that have kinks or jumps.</summary>
    public bool IsRough { get; }

    public int Dimension => Model.Dimension;

    /// <summary>Paths must end on sources or in a region. They pay a penalty for each unit of distance by which they miss.</summary>
    public bool HasTarget => Model.Sources.Length > 0 || Model.Region is not null;

    /// <summary>The shift and the cost of a move that lasts ξ.</summary>
    private Expr[] RungeKutta()
    {
        Expr h = Expr.Xi;
        Expr[] rates = [.. System.Velocity.Select(velocity => -velocity), System.Cost];
        Expr[] Stage(Expr[] before, double share) => Array.ConvertAll(rates, rate =>
            rate.Substitute(Kind.T, _ => Expr.T - share * h).Substitute(Kind.X, k => Expr.X(k) + share * h * before[k]));
        Expr[] second = Stage(rates, 0.5), third = Stage(second, 0.5), fourth = Stage(third, 1);
        return [.. rates.Select((first, k) => h * ((first + 2 * second[k] + 2 * third[k] + fourth[k]) / 6))];
    }

    /// <summary>
    /// The greatest of g = floor + cost so far along a move. Besides the ends it tries where the slope would vanish on a parabola,
    /// and where the two tangents meet, which is the tip of a cone.
    /// </summary>
    private Expr Crest(Expr floor, Expr[] shift, Expr spent)
    {
        // The path is the parabola with its true velocity at the start; a chord would let a turning path cut the floor's slopes.
        Expr[] bow = [.. shift.Select((change, k) => IsStraight ? 0 : -Expr.Xi * System.Velocity[k] - change)];
        Expr At(Expr formula, Expr share) => formula.Substitute(Kind.T, _ => Expr.T - share * Expr.Xi)
            .Substitute(Kind.X, k => Expr.X(k) + share * (shift[k] + (1 - share) * bow[k]));
        Expr Height(Expr share) => At(floor, share) + share * spent;
        Expr Slope(double end) => spent - Expr.Xi * At(floor.Derivative(Expr.T), end)
            + Sum(shift.Select((change, k) => At(floor.Derivative(Expr.X(k)), end) * (change + (1 - 2 * end) * bow[k])));
        Expr slope = Slope(0), last = Slope(1);
        Expr Between(Expr rise)
        {
            Expr share = rise / Max(slope - last, 1e-100);
            return Height(Where(Apply(Op.LessOrEqual, 0, share), Apply(Op.Min, share, 1), 0));
        }
        return Max(Max(floor, Height(1)), Max(Between(slope), Between(Height(1) - floor - last)));
    }

    /// <summary>About the distance to the nearest source, or to the region.</summary>
    private static Expr Distance(Model model)
    {
        Domain domain = model.Domain;
        if (model.Region is { } region)
        {
            Expr estimate = Apply(Op.Chain, Max(region, 0), 1 / Norm(region.Gradient(Kind.X, model.Dimension)));
            return Apply(Op.Min, estimate, 10 * Enumerable.Range(0, model.Dimension).Sum(domain.Length));
        }
        Expr Offset(double source, int k) => Expr.X(k) - source - (domain.Boundaries[k] == Boundary.Periodic
            ? domain.Length(k) * Apply(Op.Floor, (Expr.X(k) - source) / domain.Length(k) + 0.5)
            : 0);
        Expr Nearest(double[][] sources) => sources is [var only] ? Norm([.. only.Select(Offset)])
            : Apply(Op.Min, Nearest(sources[..(sources.Length / 2)]), Nearest(sources[(sources.Length / 2)..]));
        return model.Sources.Length == 0 ? 0 : new Continuation(domain, model.Sampler).Of(Nearest(model.Sources), key: null);
    }

    private Tape.Step[] StepsOf(int[] slots)
    {
        var needed = new HashSet<int>(slots);
        for (int i = Tape.Steps.Length - 1; i >= 0; i--)
            if (needed.Contains(Tape.Steps[i].Target)) needed.UnionWith(Tape.Steps[i].Sources);
        return Array.FindAll(Tape.Steps, step => needed.Contains(step.Target));
    }

    private static Expr Max(Expr a, Expr b) => Apply(Op.Max, a, b);
}
