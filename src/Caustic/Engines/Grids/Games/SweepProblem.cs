using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Models.Controls;

namespace Caustic.Engines.Grids.Games;

/// <summary>
/// What a sweep solves: S_t + Discount·S + H = Σ Diffusivity_k ∂_k² S, with S held between the floor and the ceiling.
/// It has H, or the game that H stands for, or both.
/// </summary>
internal sealed record SweepProblem
{
    public required Model Model { get; init; }
    public required Expr? Hamiltonian { get; init; }
    public required Game? Game { get; init; }

    /// <summary>S where the sweep starts, before the floor and the ceiling. It may depend on that time.</summary>
    public required Expr Initial { get; init; }

    public required Expr? Floor { get; init; }
    public required Expr? Ceiling { get; init; }
    public required double Discount { get; init; }
    public required double[] Diffusivity { get; init; }

    /// <summary>No path may go where this is negative. <see cref="Penalised"/> puts a price on it instead.</summary>
    public required Expr? Constraint { get; init; }

    /// <summary>Whether S rises so steeply somewhere that WENO would dig a trench before it.</summary>
    public bool HasCliffs { get; init; }

    public Domain Domain => Model.Domain;
    public int Dimension => Model.Dimension;
    public bool HasBounds => Floor is not null || Ceiling is not null;
    public bool HasNoise => Array.Exists(Diffusivity, diffusivity => diffusivity > 0);

    /// <summary>Whether S is the time at which the swept function falls to 0.</summary>
    public bool IsLeastTime => Model.Control?.Goal == Goal.Time;

    /// <summary>Of a general H, what it charges where S is flat.</summary>
    public Expr RunningCost => Game?.Cost ?? -Hamiltonian!.Substitute(Kind.P, _ => 0);

    /// <summary>All that acts during the sweep.</summary>
    public Expr[] Formulas =>
        [.. Game?.Formulas ?? [Hamiltonian!], .. new[] { Floor, Ceiling, Constraint }.OfType<Expr>()];

    public bool IsAutonomous => !Expr.KindsIn(Formulas).HasFlag(Kind.T);

    /// <summary>As in <see cref="SweptValue.Bounds"/>; null if there is neither.</summary>
    public Tape? BoundsWithGradients()
    {
        IEnumerable<Expr> bounds = new[] { Floor, Ceiling }.OfType<Expr>();
        Expr[] outputs = [.. bounds.SelectMany(bound => bound.Gradient(Kind.X, Dimension).Prepend(bound))];
        return HasBounds ? Tape.OfTimeAndPosition(outputs, Dimension) : null;
    }

    public static SweepProblem Of(Model model) => model.Control is { } task ? Of(model, task) : OfEquation(model);

    /// <summary>A value at (t, x), held between the floor and the ceiling.</summary>
    public Expr Bounded(Expr value)
    {
        if (Ceiling is not null) value = Algebra.Apply(Op.Min, Ceiling, value);
        return Floor is null ? value : Algebra.Apply(Op.Max, Floor, value);
    }

    /// <summary>The problem with prices in place of the constraint: one in time, and one at the end.</summary>
    public SweepProblem Penalised(Expr running, Expr final) => this with
    {
        Hamiltonian = Hamiltonian is null ? null : Hamiltonian - running,
        Game = Game is null ? null : Game with { Cost = Game.Cost + running },
        Initial = Initial + final,
        HasCliffs = true,
        Constraint = null,
    };

    /// <summary>The problem with flat bottoms to the <see cref="Valleys"/> of its sets.</summary>
    public SweepProblem Broadened(double[] halfWidths)
    {
        bool startsFromSet = Model.Control is { Goal: not Goal.Cost } || Initial.Equals(Ceiling);
        return this with
        {
            Initial = startsFromSet ? Valleys.Broadened(Initial, halfWidths) : Initial,
            Ceiling = Ceiling is null ? null : Valleys.Broadened(Ceiling, halfWidths),
            Floor = Floor is null ? null : -Valleys.Broadened(-Floor, halfWidths),
        };
    }

    /// <summary>
    /// The least that the control can make the greatest depth within the constraint. Null if the inputs are not known
    /// to be bounded, or if a path may end to escape it.
    /// </summary>
    public SweepProblem? Trespass()
    {
        if (Game is not { IsBounded: true } || Ceiling is not null) return null;
        Game costless = Game with { Cost = 0 };
        return this with
        {
            Game = costless,
            Hamiltonian = Saddle.Of(costless, Model.Sampler)?.Hamiltonian,
            Initial = -Constraint!,
            Floor = -Constraint!,
            Discount = 0,
            Constraint = null,
        };
    }

    private static SweepProblem Of(Model model, ControlTask task) => new()
    {
        Model = model,
        Hamiltonian = task.Saddle?.Hamiltonian,
        Game = task.Game,
        Initial = task.Terminal,
        Floor = task.Floor,
        Ceiling = task.Ceiling,
        Discount = model.Discount,
        Diffusivity = task.Diffusivity,
        Constraint = task.Goal == Goal.Cost ? task.Avoid : null,
    };

    private static SweepProblem OfEquation(Model model)
    {
        var problem = new SweepProblem
        {
            Model = model,
            Hamiltonian = null,
            Game = null,
            Initial = model.Initial,
            Floor = model.Floor,
            Ceiling = model.Ceiling,
            Discount = model.Discount,
            Diffusivity = [.. Enumerable.Range(0, model.Dimension).Select(axis => ViscosityOf(model, axis))],
            Constraint = model.Obstacle,
        };
        if (model.Equation is IsaacsEquation isaacs) return problem.With(isaacs.Hamiltonian!);
        if (!model.Hamiltonian.IsLagrangian) return problem.With(model.Hamiltonian.WholeFormula);

        Game game = GameOf(model.ControlSystem);
        return problem with { Game = game, Hamiltonian = Saddle.Of(game, model.Sampler)?.Hamiltonian };
    }

    private static double ViscosityOf(Model model, int axis) => model.Equation is IsaacsEquation isaacs
        ? isaacs.Diffusivity[axis]
        : model.Nu == 0 ? 0 : model.Nu * model.Hamiltonian.QuadraticMatrix![axis, axis];

    private static Game GameOf(ControlSystem system)
    {
        static InputSet SetOf(ControlCoordinate coordinate) => coordinate.Shape == ControlShape.Free
            ? InputSet.Interval(double.NegativeInfinity, double.PositiveInfinity)
            : InputSet.Interval(coordinate.Lower, coordinate.Upper);

        Input[] controls = [.. system.Controls.Select((coordinate, j) => new Input($"v{j + 1}", j, SetOf(coordinate)))];
        return new Game(Array.ConvertAll(system.Velocity, velocity => -velocity), system.Cost, controls, []);
    }

    /// <summary>While nothing depends on t, max(0, G) holds S below its data, and min(0, G) holds it above.</summary>
    private SweepProblem With(Expr hamiltonian)
    {
        SweepProblem problem = this with { Hamiltonian = hamiltonian };
        if (problem.IsAutonomous && Discount == 0 && !HasNoise && !Model.Features.HasFlag(Features.MeanFlow))
        {
            Expr start = Bounded(Initial);
            var (factor, core) = Algebra.Factor(hamiltonian);
            bool isAgainstZero = core.Op is Op.Max or Op.Min && Array.Exists(core.Args, branch => branch.Is(0));
            if (isAgainstZero)
            {
                Expr moving = factor * (core.Args[0] + core.Args[1]);
                problem = (core.Op == Op.Max) == (factor > 0)
                    ? this with { Hamiltonian = moving, Ceiling = start }
                    : this with { Hamiltonian = moving, Floor = start };
            }
        }
        Game? game = LinearPlayers.Of(problem.Hamiltonian!, Model.Sampler).AsGame(Dimension, Model.Sampler);
        return problem with { Game = game };
    }
}
