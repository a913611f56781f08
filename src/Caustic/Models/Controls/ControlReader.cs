using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Syntax;
using Caustic.Models.Data;
using static Caustic.ProblemException;

namespace Caustic.Models.Controls;

/// <summary>Reads the formulas of a <c>[control]</c> table, and checks that its keys fit its goal.</summary>
/// <param name="problem">It has a control table, and a domain that has been checked.</param>
/// <param name="reader">It gains the names of the state and the inputs.</param>
internal sealed class ControlReader(Problem problem, FormulaReader reader)
{
    private const Kind OfState = Kind.T | Kind.X;

    private readonly OptimalControl given = problem.Control!;
    private readonly int dimension = problem.Domain.Dimension;
    private readonly FormulaSampler sampler = new(problem.Domain.Dimension, problem.Domain, problem.Time);
    private int components;

    private string GoalName => WordFor(given.Goal);

    /// <summary>A goal as a problem file spells it.</summary>
    public static string WordFor(Goal goal) => goal == Goal.ReachAtEnd ? "reach_at_end" : $"{goal}".ToLowerInvariant();

    public ControlTask Read()
    {
        CheckKeys();
        DeclareState();
        Input[] controls = Declare(given.Controls, "control.controls");
        Input[] disturbances = Declare(given.Disturbances, "control.disturbances");

        Expr cost = Read(given.RunningCost, OfState | Kind.Control, "control.running_cost") ?? 0;
        var game = new Game(ReadDynamics(), cost, controls, disturbances)
        {
            ControlMaximises = given.Goal == Goal.Avoid,
        };
        RequireEachInputUsed(game);
        return new ControlTask
        {
            Game = game,
            Saddle = Saddle.Of(game, sampler),
            Goal = given.Goal,
            Target = Read(given.Target, OfState, "control.target"),
            Avoid = Read(given.Avoid, OfState, "control.avoid"),
            FinalCost = Read(given.FinalCost, OfState, "control.final_cost")?.Substitute(Kind.T, _ => 0) ?? 0,
            Diffusivity = ReadDiffusivity(),
            IsForward = given.Forward,
            Horizon = problem.Time,
        };
    }

    /// <summary>A key that the goal would ignore is a slip.</summary>
    private void CheckKeys()
    {
        void Forbid(bool isGiven, string key, string remedy) =>
            Require(!isGiven, $"control.{key}", $"The goal \"{GoalName}\" has no use for it. {remedy}");

        bool reaches = given.Goal is Goal.Reach or Goal.ReachAtEnd or Goal.Time;
        Require(!reaches || given.Target is not null, "control.goal",
            $"The goal \"{GoalName}\" needs a target. Add one that is negative inside the set to reach.");
        Require(given.Goal != Goal.Avoid || given.Avoid is not null, "control.goal",
            "The goal \"avoid\" needs a set to avoid. Add avoid, a formula that is negative inside it.");
        Require(problem.Domain.Obstacle is null or { IsDerived: true }, "domain.obstacle",
            "Under [control], give it as avoid.");

        const string ForCost = "Leave it out, or choose goal = \"cost\".";
        Forbid(!reaches && given.Target is not null, "target", "Choose goal = \"reach\" or \"time\", or leave it out.");
        Forbid(given.Goal != Goal.Cost && given.RunningCost is not null, "running_cost", ForCost);
        Forbid(given.Goal != Goal.Cost && given.FinalCost is not null, "final_cost", ForCost);
        Forbid(given.Goal == Goal.Time && problem.Discount > 0, "discount", "Leave it out.");

        bool hasNoise = given.Noise.Any(deviation => deviation != 0);
        Require(!hasNoise || (given.Goal == Goal.Cost && given.Avoid is null), "control.noise",
            "With noise no path is sure to reach a set or to keep out of one. "
            + "Use goal = \"cost\" with a price on each set, or bound the noise as a disturbance.");

        bool isEndless = double.IsInfinity(problem.Time);
        Require(!isEndless || given.Goal != Goal.ReachAtEnd, "control.time",
            "The steady time has no end. Give a finite time, or goal = \"reach\".");
    }

    private void DeclareState()
    {
        Require(given.State.Count == 0 || given.State.Count == dimension, "control.state",
            $"It has {given.State.Count} names, and the domain has {dimension} axes. Give one for each.");
        foreach (var (axis, name) in given.State.Index()) reader.Declare(name, "control.state", Expr.X(axis));
    }

    private Input[] Declare(IReadOnlyDictionary<string, InputSet> sets, string table)
    {
        var inputs = new List<Input>();
        foreach (var (name, set) in sets)
        {
            string key = $"{table}.{name}";
            Require(set.Size is >= 1 and <= Model.MaxDimensions, key,
                $"Its size is {set.Size}. Give from 1 to the limit of {Model.MaxDimensions}.");
            bool isEmpty = !(set.Upper - set.Lower >= 0);
            Require(!isEmpty, key,
                set.IsBall ? "Give a radius of 0 or more." : "Give the lower end first, and then the upper.");
            Require(name != "x", key, "Inside norm, sum, dot and matmul, x is the state. Choose another name.");

            var input = new Input(name, components, set);
            components += set.Size;
            inputs.Add(input);

            Expr[] variables = input.Variables;
            reader.Declare(name, key, set.Size == 1 ? variables[0] : Tensor.Vector(variables));
            if (!set.IsBall) continue;
            foreach (var (i, variable) in variables.Index()) reader.Declare($"{name}{i + 1}", key, variable);
        }
        return [.. inputs];
    }

    private Expr[] ReadDynamics()
    {
        const string Key = "control.dynamics";
        const Kind Variables = OfState | Kind.Control;
        Expr[] rates = given.Dynamics is [var whole] && dimension > 1
            ? reader.ReadVector(whole, Variables, Key)
            : [.. given.Dynamics.Select(formula => reader.Read(formula, Variables, Key))];
        Require(rates.Length == dimension, Key,
            $"It gives {rates.Length} rates, and the domain has {dimension} axes. Give one for each.");
        return Array.ConvertAll(rates, rate => (given.Forward ? -1 : 1) * Everywhere(rate, Key));
    }

    private Expr? Read(Formula? formula, Kind variables, string key) =>
        formula is null ? null : Everywhere(reader.Read(formula, variables, key), key);

    /// <summary>The formula on all of space, and in time to go.</summary>
    private Expr Everywhere(Expr formula, string key)
    {
        Require(double.IsFinite(problem.Time) || !formula.Has(Kind.T), key,
            "It depends on t, so there is no steady state. Give a finite time.");

        // Inputs are sampled outside their sets, where a formula need not be defined.
        bool canSample = problem.Domain.HasBox && !formula.Has(Kind.Control);
        if (canSample && sampler.Find([formula], values => double.IsNaN(values[0]), Bounds.MayBeUndefined(formula))
            is { } site)
        {
            string place = site.X.Length > 0 ? $" at x = {FormulaSampler.Show(site.X)}" : "";
            throw new ProblemException(key, $"It is NaN{place}. Make it a real number everywhere.");
        }

        Expr continued = new Continuation(problem.Domain, sampler).Of(formula, key);
        return given.Forward ? continued : continued.Substitute(Kind.T, _ => problem.Time - Expr.T);
    }

    private static void RequireEachInputUsed(Game game)
    {
        HashSet<int> used = [.. game.Formulas.SelectMany(formula => formula.Indices(Kind.Control))];
        foreach (Input input in game.Inputs)
        {
            string table = game.Controls.Contains(input) ? "controls" : "disturbances";
            Require(input.Indices.Any(used.Contains) || input.Set.IsBounded, $"control.{table}.{input.Name}",
                "It has no bound, and neither the dynamics nor the running cost use it. Use it, or leave it out.");
        }
    }

    private double[] ReadDiffusivity()
    {
        IReadOnlyList<double> noise = given.Noise;
        Require(noise.Count <= 1 || noise.Count == dimension, "control.noise",
            $"It has {noise.Count} numbers. Give one, or one for each of the {dimension} axes.");
        Require(noise.All(deviation => deviation >= 0 && double.IsFinite(deviation)), "control.noise",
            "It must be finite and not negative.");

        double Along(int axis) => noise.Count == 0 ? 0 : noise[noise.Count == 1 ? 0 : axis];
        return [.. Enumerable.Range(0, dimension).Select(axis => Along(axis) * Along(axis) / 2)];
    }
}
