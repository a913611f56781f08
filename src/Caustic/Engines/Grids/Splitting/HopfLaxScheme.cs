using Caustic.Models;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// The viscosity solution of S_t + H0(∇S) + V(t, x) = 0, by Strang splitting with the Hopf-Lax formula as its kinetic
/// step: S(x) ← min over v of S(x − hv) + hK(v), where K is the Legendre transform of H0. This is the limit ν → 0 of
/// <see cref="ViscousScheme"/>.
/// </summary>
internal sealed class HopfLaxScheme : IGridScheme
{
    /// <summary>Empirical: what searches leave in the field, in units of the precision at which they stop.</summary>
    private const double ResidualDivisor = 5;

    /// <summary>Empirical: the trusted order, where a quadratic H0 opens each convex kink into a parabola.</summary>
    private const double OpenedKinkTrustedOrder = 1.6;

    private readonly StrangSplitting splitting;
    private readonly DataDetails details;

    /// <summary>The coordinates that a search keeps at each node; 0 if the steps run along lines.</summary>
    private readonly int searchCoordinates;

    private HopfLaxScheme(Job job, StepContext context)
    {
        details = context.Details;
        bool searches = !HopfLaxPlan.MayRunAlongLines(context, isFirstStep: true);
        searchCoordinates = searches ? context.Kinetic.Rank : 0;
        ResidualError = searches ? StrangSplitting.SearchToleranceFraction / ResidualDivisor * job.Tolerance : 0;

        // Empirical: a search at a node takes far longer than its part of a pass, and longer still along a jump.
        MaxSecondsPerWork = !searches ? 1e-6 : context.Data.InitialMayJump ? 1e-3 : 3e-5;

        // The last step is searched for at the point itself, so a single step reads only the formulas.
        var steps = StepCount.For(job, context);
        PointsUseNodes = !steps.IsAlwaysOne;
        bool isExactAtPoints = !PointsUseNodes && !context.Data.InitialIsOpaque;

        // Where kinks of the data meet corners of H0, a descent towards the minimum stops a little short.
        bool descendsFully = context.Data.InitialIsSmooth || context.HasSmoothPaths;
        ResidualErrorOfMinimum = isExactAtPoints && descendsFully ? 0 : ResidualError;

        bool needsPadding = context.Time > 0 && (PointsUseNodes || !searches);
        double[][] pointsOnGrid = PointsUseNodes ? job.Model.Points : [];
        Padding padding = needsPadding ? Padding.For(job, context, pointsOnGrid) : Padding.None(job.Model.Domain);
        AxisUnits = [.. Enumerable.Repeat(1.0, job.Model.Dimension)];

        bool alwaysSearches = !HopfLaxPlan.MayRunAlongLines(context, isFirstStep: steps.IsAlwaysOne);
        double cost = alwaysSearches ? StrangSplitting.SearchCost : 1;
        var first = FirstRun.For(job, context, steps, padding, AxisUnits, cost);
        splitting = new StrangSplitting(job, context, steps.StartingAt(first), padding);
        Cells = splitting.Cells(first, PointsUseNodes);
        bool opensKinks = context.HasSmoothPaths && context.Kinetic.IsQuadratic && !context.Data.InitialMayJump;
        if (opensKinks && first.ResolvesData && !context.Data.InitialIsSmooth)
            Cells = Cells with { TrustedOrder = OpenedKinkTrustedOrder };
    }

    public static Capabilities Capabilities { get; } = new("The Hopf-Lax scheme",
        Features.NonQuadratic | Features.Potential | Features.MeanFlow | Features.Field | Features.AtMinimum,
        "Leave it out.");

    public RefinementParameter Cells { get; }
    public IReadOnlyList<RefinementParameter> Parameters => splitting.Parameters;
    public double[] AxisUnits { get; }
    public bool PointsUseNodes { get; }
    public double ResidualError { get; }
    public double ResidualErrorOfMinimum { get; }

    public double MaxSecondsPerWork { get; }
    public int ResumedCells => splitting.ResumedCells;
    public double MaxBytesSideBySide => StrangSplitting.MaxBytesSideBySide;

    public static HopfLaxScheme For(Job job)
    {
        var series = SnapshotSeries.For(job, usesWalls: job.Model.Time > 0);
        return new HopfLaxScheme(job, StepContext.Measure(job, series.Kinetic, series));
    }

    public void Accept(int cells, int[] setting) => splitting.Accept(cells, setting);

    public IValueFunction Solve(Grid box, int[] setting) => splitting.SolveLimit(box, setting);

    public double Work(int[] nodes, int[] setting) => splitting.NodeSteps(nodes, setting);

    public double Bytes(int[] nodes, int[] setting) =>
        splitting.Bytes(nodes, setting, viscosities: 1, searchCoordinates);

    public double UnresolvedError(Grid box, int[] setting) => splitting.UnresolvedError(box, setting);

    public double MinChange(Grid box) => details.RestingError(box);

    public IEnumerable<KeyValuePair<string, object>> Describe(Grid box, int[] setting) => splitting.Describe(setting);
}
