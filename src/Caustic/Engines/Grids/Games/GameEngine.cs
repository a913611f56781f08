using Caustic.Engines.Grids.SemiLagrangian;
using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Models;
using Caustic.Solving;

namespace Caustic.Engines.Grids.Games;

/// <summary>
/// The grid engine for what is solved by sweeps alone: games, any H that is not convex, ceilings, steady discounted
/// problems, and the fields of control problems. Its settings count cells, and so hold in any units.
/// </summary>
internal sealed class GameEngine : IEngine
{
    private const Features Own = Features.Game | Features.ControlAsGiven | Features.Ceiling;

    private const Features Supported = Own | Features.Discount | Features.SteadyTime | Features.Floor
        | Features.Obstacle | Features.Coupling | Features.NonQuadratic | Features.Potential | Features.MeanFlow
        | Features.Viscosity | Features.Field | Features.AtMinimum;

    /// <summary>A pilot is abandoned at this fraction of the time allowed.</summary>
    private const double PilotFraction = 1;

    /// <summary>Empirical: from so many snapshots up, one sweep is quicker than a run for each.</summary>
    private const int MinSeries = 4;

    /// <summary>Those of a cubic's stencil.</summary>
    private const int MinNodes = 4;

    public static GameEngine Instance { get; } = new();

    /// <summary>Whether a job of the grid engine is this one's.</summary>
    public static bool Takes(Job job)
    {
        Model model = job.Model;
        if ((job.Features & Own) != 0) return true;
        if (model.Discount > 0 && (model.IsSteady || model.Nu > 0 || model.Control is not null && model.Report.Field))
            return true;
        if (!model.Report.Field || job.Options.Nu is not null) return false;
        if (!CapabilitiesOf(model).Supports(job.Features)) return false;

        // A path that is optimised makes a better point, but the semi-Lagrangian scheme's field is much slower.
        if (model.Control is { } task)
        {
            bool steersEveryAxis = task.Game.InputCount >= model.Dimension;
            if (task.Goal is Goal.Reach or Goal.ReachAtEnd || (task.Goal == Goal.Time && !steersEveryAxis)) return true;
        }
        return IsSeriesOfFields(job);
    }

    public Capabilities CapabilitiesFor(Job job) => CapabilitiesOf(job.Model);

    public string Describe(Job job)
    {
        Sweeps sweeps = Checked(job);
        string steps = sweeps.Method == SweepMethod.Minimax
            ? "long semi-Lagrangian steps, each a max-min over pairs of inputs"
            : "WENO differences";
        return $"sweeps with {steps}: starts at {new GameScheme(sweeps, job).Cells.Start} cells along each axis, and "
            + "refines from there";
    }

    public Solution Solve(Job job)
    {
        // A snapshot that needs a finer sweep makes it for all the others too, so it may use all the time that is left.
        Sweeps? earlier = job.KeptRuns.Value is Sweeps kept && kept.Serves(job.Model) ? kept : null;
        job = job with { Budget = earlier?.Budget ?? job.Budget.WithDeadline() };
        Sweeps sweeps = earlier ?? Checked(job);
        if (job.Budget.Within(PilotFraction, () => sweeps.Pilot) is null)
            return GridReadOut.WithoutNumbers(job, $"max_seconds = {job.Budget.MaxSeconds:G3}");

        var scheme = new GameScheme(sweeps, job);
        Solution solution = GridEngine.Solve(job, scheme);
        if (!(scheme.Unsettled <= job.Tolerance))
        {
            job.Warn("not_steady", "S is still changing after a long time, and may have no steady state. "
                + "Give a finite time, or a discount.");
        }
        if (sweeps.Pilot.ResidualError > job.Tolerance)
        {
            job.Warn("far_paths", "Paths leave the box by further than a grid can follow, and that is counted in the "
                + "errors. Widen the box, or shorten the time.");
        }

        if (solution.Nodes is not { } nodes || scheme.Latest is not { } latest) return solution;
        if (sweeps.Snapshots > 0 && job.Options.Steps is null)
        {
            sweeps.Cells = latest.Box.Axes.Max(axis => axis.Cells);
            job.KeptRuns.Value ??= sweeps;
        }
        return job.Model.Dimension == 1 ? solution : solution with { Sketch = SketchOf(latest, nodes, job.Model) };
    }

    /// <summary>The interpolant alone. A point's own errors and its search for kinks cost far more.</summary>
    private static Sketch SketchOf(SweptValue value, Lazy<Field> nodes, Model model) => new(model.Domain, x =>
        new PointResult(x, Estimate.Of(value.ValueAt(x), nodes.Value.Error),
            Array.ConvertAll(value.GradientAt(x), slope => Estimate.Of(slope, 0))));

    /// <summary>Whether just fields are wanted, for each of which the semi-Lagrangian scheme would run anew.</summary>
    private static bool IsSeriesOfFields(Job job)
    {
        const Features Excluded = Features.SteadyTime | Features.Obstacle | Features.Region;
        Model model = job.Model;
        return model is { Points: [], Report: { Times.Count: >= MinSeries, Origin: false } }
            && !model.Hamiltonian.IsLagrangian
            && (job.Features & (Features.Coupling | Features.Floor)) != 0 && (job.Features & Excluded) == 0
            && job.Options.Steps is null && job.Options.Nodes?.Any(nodes => nodes < MinNodes) != true
            && !model.Initial.MayJump();
    }

    /// <summary>A control problem is swept as it was given, and not as the equation that stands for it.</summary>
    private static Capabilities CapabilitiesOf(Model model) =>
        new("The scheme for games, ceilings and steady discounts",
            Supported.With(Features.Region, model.Control is not null), "Give finite initial data, such as a distance.")
        {
            Reasons = [new(Features.NoBox, "needs a box", "Give lower and upper.")],
        };

    private static Sweeps Checked(Job job)
    {
        Model model = job.Model;
        void Require(bool holds, string key, string reason) =>
            ProblemException.Require(holds, model.KeyAsGiven(key)!, reason);

        Require(model.Dimension <= GridEngine.MaxDimensions, "domain.lower",
            $"A grid is limited to {GridEngine.MaxDimensions} dimensions by memory. "
            + (model.Features.HasFlag(Features.Game) ? "A game needs a grid." : "Use the paths engine."));
        Require(job.Options.Nu is null, "method.nu", "This problem is not solved by the transform. Leave nu out.");
        Require(model.Discount == 0 || !model.Features.HasFlag(Features.MeanFlow), "equation.discount",
            "It would wear the mean flow down, and S would no longer repeat. Make the axis open.");
        Require(job.Options.Nodes?.All(nodes => nodes >= MinNodes) != false, "method.nodes",
            $"Give each axis {MinNodes} or more.");

        var sweeps = new Sweeps(job);
        SweepProblem problem = sweeps.Problem;
        Require(!model.IsSteady || problem.IsAutonomous, "equation.time",
            "An equation that depends on t has no steady state. Give a finite time.");
        Require(!problem.HasNoise || problem.Constraint is null, "equation.viscosity",
            "With noise no path is sure to keep out of an obstacle. Put a price on it instead.");

        Expr data = problem.Bounded(problem.Initial);
        Require(model.Sampler.Find([data], values => double.IsInfinity(values[0]), data.HasInfiniteValues()) is null,
            "equation.initial",
            "It is infinite in places, and this problem needs finite data. Give a steep slope there.");
        return sweeps;
    }
}
