using Caustic.Formulas;
using Caustic.Models;
using Caustic.Models.Data;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>Travel times in a medium that is the same in all directions. Each node is settled once, in order of arrival.</summary>
internal sealed class EikonalScheme : IGridScheme
{
    private const int SpareCells = 2;

    private readonly SlownessField medium;
    private readonly Origins origins;
    private readonly Job job;
    private readonly Domain domain;
    private readonly Margins margins;
    private readonly double[][] starts;

    /// <summary>The greatest cost of the way, without S0 at its end, from where S is asked for, in a coarse march.</summary>
    private readonly double longest;

    private EikonalScheme(SlownessField medium, Job job)
    {
        (this.medium, this.job, domain, starts) = (medium, job, job.Model.Domain, Margins.Scatter(job.Model, 48));
        int d = domain.Dimension, cells = d switch { 1 => 256, 2 => 32, 3 => 16, _ => 8 };
        Scales = [.. Enumerable.Repeat(1.0, d)];
        origins = new Origins(medium, new Margins(domain).Spanned(_ => 2 * cells), job.Workers);
        bool rough = medium.Obstacle is not null || medium.Slowness.Nodes().Count(node => node.Op == Op.Where) > 1;
        if (medium.Obstacle is not null)
            cells = Math.Max(cells * (d <= 2 ? 4 : d == 3 ? 2 : 1), Math.Min(SampledCells(job.Model.Obstacle!), MostCells));
        cells = Math.Max(cells, Math.Min(SampledCells(medium.Slowness), MostCells / 2) / 2);

        // Among obstacles the survey is repeated more finely while a free point is cut off, since its passage may be narrow.
        double[][] free = [.. job.Model.Points.Take(64).Where(x => medium.Obstacle?.Contains(x) == false)];
        EikonalValue coarse;
        (margins, coarse) = Survey(cells, 0.25, 1, 4);
        for (int finer = 2 * cells; finer <= MostCells && Array.Exists(free, x => coarse.Chain(x) is null); finer *= 2)
        {
            int reached = free.Count(x => coarse.Chain(x) is not null);
            EikonalValue closer = Survey(finer, 0.1).Value;
            if (free.Count(x => closer.Chain(x) is not null) > reached) ((margins, coarse), cells) = (Survey(finer, 0.25, 1, 4), finer);
        }
        double[][] asked = job.Model.Report.Field || job.Model.Points.Length == 0 || PointsUseNodes ? starts : job.Model.Points;
        longest = asked.Select(x => coarse.Chain(x) is [.., var end] ? coarse.ValueAt(x) - origins.Cost(end) : 0).Max();
        Cells = new RefinementParameter("nodes", 2 * cells, rough ? 1 : 2) { Least = 4, TrustedOrder = rough ? 0.8 : 1.6 };
    }

    public static Capabilities Capabilities { get; } = new("The eikonal scheme",
        Features.SteadyTime | Features.Obstacle | Features.Sources | Features.Region | Features.Coupling
        | Features.NonQuadratic | Features.Potential | Features.Field | Features.AtMinimum, "Pin steps.");

    public RefinementParameter Cells { get; }
    public IReadOnlyList<RefinementParameter> Parameters => [];
    public double[] Scales { get; }
    public bool PointsUseNodes => job.Model.Points.Length > Jets.MostPolishedPoints;

    /// <summary>The most cells along an axis in a survey.</summary>
    private int MostCells => (int)Math.Pow(300_000, 1.0 / domain.Dimension);

    /// <summary>The scheme, if marching answers the problem: at the steady time, or at one that cuts no optimal path short.</summary>
    public static EikonalScheme? For(Job job)
    {
        Model model = job.Model;
        if (!Capabilities.Supports(job.Features)) return null;
        if (job.Options.Steps is not null || SlownessField.Of(model, job.Tolerance) is not { } medium) return null;
        if (!model.IsSteady && medium.CostRate is null) return null;
        var scheme = new EikonalScheme(medium, job);
        bool hasTarget = model.Region is not null || model.Sources.Length > 0;
        return model.IsSteady || hasTarget || 1.01 * scheme.longest <= model.Time * medium.CostRate ? scheme : null;
    }

    public IValueFunction Solve(Grid box, int[] setting)
    {
        job.Budget.Report($"{string.Join("×", box.Shape)} nodes", Math.Min(1, job.Budget.Seconds / job.Budget.MaxSeconds));
        return new EikonalValue(medium, origins, new FastMarching(medium, origins, margins.Around(box, SpareCells), job.Workers), box, job);
    }

    public double Work(int[] nodes, int[] setting) =>
        margins.Nodes(nodes, SpareCells) + 2e4 * Math.Min(job.Model.Points.Length, Jets.MostPolishedPoints);

    public double Bytes(int[] nodes, int[] setting) => 64 * margins.Nodes(nodes, SpareCells);

    public IEnumerable<KeyValuePair<string, object>> Describe(Grid box, int[] setting) => [new("nu", 0.0)];

    /// <summary>The cells of the finest array in a formula.</summary>
    private static int SampledCells(Expr formula) => formula.Nodes().Select(node => node.Function).OfType<SampledFunction>()
        .SelectMany(samples => samples.Grid.Axes).Select(axis => axis.Cells).DefaultIfEmpty().Max();

    /// <summary>Marches over ever wider surroundings of the box while that reaches more points, or rays press against the edge.</summary>
    private (Margins Needed, EikonalValue Value) Survey(int cells, params double[] widths)
    {
        Margins given = Margins.Of(job.Model);
        foreach (PointSource source in origins.Sources) given.Include(source.Place);
        double longestAxis = Enumerable.Range(0, domain.Dimension).Max(domain.Length);
        int free = starts.Count(x => medium.Obstacle?.Contains(x) != true), mostReached = -1;
        (Margins, EikonalValue) best = default;
        foreach (double width in widths)
        {
            Margins trial = given.Widened(1, _ => width * longestAxis), needed = given.Widened(1, _ => 0);
            Grid grid = trial.Spanned(k => (int)Math.Clamp(Math.Round(trial.Length(k) / longestAxis * cells), 4, 2 * cells));
            var value = new EikonalValue(medium, origins, new FastMarching(medium, origins, grid, job.Workers), grid, job);
            List<double[]>[] chains = [.. starts.Select(value.Chain).OfType<List<double[]>>()];
            foreach (double[] x in chains.SelectMany(chain => chain)) needed.Include(x);
            bool holds = trial.Holds(needed.Widened(1, k => 1.5 * grid.Axes[k].Spacing));
            if (chains.Length > mostReached) best = (needed.Widened(1.1, k => grid.Axes[k].Spacing / 2), value);
            mostReached = Math.Max(mostReached, holds ? chains.Length : chains.Length - 1);
            if (holds && (chains.Length >= free || !domain.Boundaries.Contains(Boundary.Open))) break;
        }
        return best;
    }
}
