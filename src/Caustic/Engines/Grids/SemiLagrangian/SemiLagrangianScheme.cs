using Caustic.Formulas;
using Caustic.Models;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>The scheme's step in the limit ν → 0, for any convex H: a few long steps, each a minimum over controls.</summary>
internal sealed class SemiLagrangianScheme : IGridScheme
{
    /// <summary>Beyond the paths, for the cubic stencil.</summary>
    private const int SpareCells = 1;

    private readonly Job job;
    private readonly Model model;
    private readonly CompiledDynamics course;
    private readonly Diffusion? noise;
    private readonly PilotRun survey;

    public SemiLagrangianScheme(Job job)
    {
        (this.job, model, noise, course) = (job, job.Model, Diffusion.Of(job), new CompiledDynamics(job.Model));
        if (model.IsSteady && (!course.System.IsAutonomous || model.Floor?.Has(Kind.T) == true))
            throw new ProblemException("equation.time", "An equation that depends on t has no steady state. Give a finite time.");
        survey = new PilotRun(course, noise, job);
        bool hemmed = course.Obstacle is not null, isQuick = course.FeltAxes.Length < model.Dimension && !survey.Motion.Refines;
        int cells = model.Dimension switch
        {
            1 => 256,
            2 => hemmed ? 96 : 48,
            3 => hemmed || (model.Report.Field && isQuick) ? 32 : 24,
            4 => 12,
            _ => 6,
        };
        Cells = new RefinementParameter("nodes", cells, Order: 2) { Least = 4, TrustedOrder = hemmed || course.HasTarget ? 1 : 1.5 };
        RefinementParameter steps = noise is null
            ? new("steps", survey.Steps, Order: 2)
            : new("steps", 4 * ((survey.Steps + 5) / 4), Order: 3) { Multiple = 4 };
        steps = steps with { TrustedOrder = Cells.TrustedOrder };
        Parameters = [job.Options.Steps is { } pinned ? steps with { Start = pinned, Pinned = true } : steps];
        Scales = [.. Enumerable.Range(0, model.Dimension).Select(k => hemmed ? 1 : model.Domain.Length(k))];
    }

    public static Capabilities Capabilities { get; } = new("The grid engine",
        Features.SteadyTime | Features.Floor | Features.Obstacle | Features.Sources | Features.Region | Features.Coupling
        | Features.NonQuadratic | Features.Potential | Features.MeanFlow | Features.Viscosity | Features.Field
        | Features.AtMinimum, "Leave it out.");

    public RefinementParameter Cells { get; }
    public IReadOnlyList<RefinementParameter> Parameters { get; }
    public double[] Scales { get; }
    public bool PointsUseNodes => noise is not null || model.Points.Length > Jets.MostPolishedPoints;

    /// <summary>
    /// No foot may lie in a cell that an obstacle cuts, so a step must clear a few cells, in the run with half of them too.
    /// </summary>
    public double LeastCells(int[] setting) =>
        course.Obstacle is null ? 1 : 5 * setting[0] / Math.Max(0.25, survey.Motion.Crossings * survey.Time);

    public IValueFunction Solve(Grid box, int[] setting)
    {
        int steps = setting[0];
        job.Budget.Report($"{string.Join("×", box.Shape)} nodes, {steps} steps", Math.Min(1, job.Budget.Seconds / job.Budget.MaxSeconds));
        StepSettings stride = StrideOn(box.Shape, steps);
        Grid grid = MarginsFor(box.Shape).Around(box, SpareCells);
        BellmanRecursion Run(StepSettings each, int count) => new(each, count, grid, box, noise, job.Workers);
        var value = new SemiLagrangianValue(Run(stride, steps), box, factor => Run(stride with { Penalty = factor * stride.Penalty }, steps), job);
        if (noise is null || Parameters[0].Pinned || steps % 2 == 1) return value;

        // Noise smooths S, so the splitting's error is a series in h², whose first term Richardson's rule removes.
        BellmanRecursion coarse = Run(stride with { Step = 2 * stride.Step }, steps / 2);
        return new ExtrapolatedValue(value, new SemiLagrangianValue(coarse, box, _ => coarse, job), -1 / 3.0);
    }

    public double Work(int[] nodes, int[] setting)
    {
        StepSettings stride = StrideOn(nodes, setting[0]);
        double perTry = RowSearch.Suits(stride, null) ? 0.2 : stride.Moves, legs = Math.Min(setting[0], 64);
        double polishing = noise is null ? 4000 * legs * legs * (1 + Math.Min(model.Points.Length, Jets.MostPolishedPoints)) : 0;
        return MarginsFor(nodes).Nodes(nodes, SpareCells) * setting[0] * stride.Lattice.Tries * perTry + polishing;
    }

    /// <summary>Every level and its limits are kept for tracing paths, and so are those of the runs that check this one.</summary>
    public double Bytes(int[] nodes, int[] setting) =>
        32.0 * (setting[0] + 1) * MarginsFor(nodes).Nodes([.. nodes.Select(n => n + Layout.Ghosts)], SpareCells);

    public IEnumerable<KeyValuePair<string, object>> Describe(Grid box, int[] setting) => [new("steps", setting[0]), new("nu", job.Nu)];

    /// <summary>Noise reaches any distance, so its margins grow with the cells, and comparing runs shows what they leave out.</summary>
    private Margins MarginsFor(int[] nodes) =>
        survey.Margins.Widened(noise is null ? 1 : Math.Max(0.5, 1 + Math.Log2((double)nodes.Max() / Cells.Start) / 5), _ => 0);

    /// <summary>
    /// What stands in for +∞ grows with the resolution, so that comparing runs shows its effect: a steady problem's time
    /// with the steps, and the penalty for missing a target with the cells.
    /// </summary>
    private StepSettings StrideOn(int[] nodes, int steps)
    {
        double time = survey.Time * (model.IsSteady ? Math.Max(0.5, 1 + Math.Log2((double)steps / survey.Steps) / 4) : 1);
        double[] spacings = [.. nodes.Select((count, k) => model.Domain.Axis(k, count).Spacing)];
        double precision = model.Report.Field || PointsUseNodes ? job.Tolerance / steps : 100 * job.Tolerance;
        return survey.Motion.StrideOn(spacings, time / steps, survey.Penalty * Math.Sqrt((double)nodes.Max() / Cells.Start), precision);
    }
}
