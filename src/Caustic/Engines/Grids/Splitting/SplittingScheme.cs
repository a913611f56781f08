using Caustic.Formulas.Analysis;
using Caustic.Models;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// The grid scheme for the paper's class, H0(p) + V. It picks the kinetic step, and where steps, cells and padding start.
/// At viscosity 0 it takes the limit ν → 0 itself. The splitting's error in h² is extrapolated away unless steps are pinned.
/// </summary>
internal sealed class SplittingScheme : IGridScheme
{
    /// <summary>The width of the Gaussian kernel in cells, on the grid that checks the answer; the answer's has twice as many.</summary>
    private const double KernelWidth = 0.75;

    /// <summary>A viscosity that needs more node-steps than this is reached from the limit and a larger one.</summary>
    private const double MostViscousWork = 4e7;

    /// <summary>The share of the tolerance at which searches at the nodes stop.</summary>
    private const double SearchShare = 1e-3;

    /// <summary>A grid larger than this makes room for itself.</summary>
    private const int MostKeptNodes = 20_000;

    private const int MarginCells = 4;

    private readonly Job job;
    private readonly Domain domain;
    private readonly StepContext context;
    private readonly RefinementParameter? stepsKnob, paddingKnob;

    /// <summary>The diagonal of M, if the kernel is a Gaussian along every axis.</summary>
    private readonly double[]? masses;
    private readonly bool blends;

    /// <summary>Whether V and H are smooth, so that paths are, and the splitting's order holds.</summary>
    private readonly bool regular;
    private readonly (double Below, double Above)[] padding, margins;

    /// <summary>The runs on each grid, by its shape. Extrapolation and the next round use them again.</summary>
    private readonly Dictionary<string, (HopfLaxPlan Plan, Dictionary<(int Steps, double Nu), SplitRun> Runs)> grids = [];

    public SplittingScheme(Job job, SplitHamiltonian hamiltonian)
    {
        (this.job, domain) = (job, job.Model.Domain);
        int d = domain.Dimension;
        KineticTerms kinetic = KineticTerms.Of(hamiltonian.Kinetic);
        if (Nu > 0 && hamiltonian.Kinetic is QuadraticKinetic { IsDiagonal: true } quadratic && kinetic.Terms.Length == d)
            masses = [.. Enumerable.Range(0, d).Select(k => quadratic.Matrix[k, k])];

        // The kernel is a product only over independent terms.
        if (Nu > 0 && !kinetic.IsQuadratic && !kinetic.Span.Independent) kinetic = KineticTerms.Whole(hamiltonian.Kinetic.Pair);
        if (Nu > 0 && masses is null && kinetic.Terms.Sum(term => term.Rank) > VelocityRule.MostDimensions)
        {
            throw new ProblemException("method.nu", $"At ν > 0 this H needs a quadrature over velocities, which is limited to "
                + $"{VelocityRule.MostDimensions} dimensions. Leave nu out, or use the paths engine.");
        }
        var terrain = new CompiledData(job.Model, hamiltonian.Potential, relaxed: Nu == 0 && Time > 0);
        context = new StepContext(kinetic, terrain, new DataScales(job.Model, terrain, hamiltonian, kinetic.Drift), job.Workers);
        if (context.Survey.MeetsUndefinedData)
        {
            job.Warn("undefined_outside", "initial is NaN just outside the box, where an open axis reads it too. No path starts there. "
                + "If that is meant, write where(…, …, inf).");
        }
        regular = terrain.PotentialIsSmooth && kinetic.Terms.All(term => term.Pair.Formula.IsSmooth());
        Scales = [.. Enumerable.Range(0, d).Select(k => masses is null ? 1 : Math.Sqrt(masses[k]))];

        stepsKnob = ChooseSteps();
        PointsUseNodes = Nu > 0 || stepsKnob is not null || FixedSteps > 1;
        Cells = ChooseCells();
        int firstSteps = stepsKnob?.Start ?? FixedSteps;
        blends = masses is not null && job.NodesOf(0) is null
            && Math.Pow(ResolvingCells(firstSteps), d) > Math.Max(MostViscousWork / firstSteps, Math.Pow(1.5 * Cells.Start, d));
        bool pads = Time > 0 && domain.Boundaries.Contains(Boundary.Open) && (PointsUseNodes || !Searches);
        paddingKnob = pads ? new RefinementParameter("padding", 2, double.PositiveInfinity) { Multiple = 0 } : null;
        padding = [.. Enumerable.Range(0, d).Select(Padding)];
        margins = [.. Enumerable.Range(0, d).Select(Margin)];
        Parameters = [.. new[] { stepsKnob, paddingKnob }.OfType<RefinementParameter>()];
    }

    public static Capabilities Capabilities { get; } = new("The splitting scheme",
        Features.NonQuadratic | Features.Potential | Features.MeanFlow | Features.Viscosity | Features.Field
        | Features.AtMinimum, "Leave it out.");

    public RefinementParameter Cells { get; }
    public IReadOnlyList<RefinementParameter> Parameters { get; }
    public double[] Scales { get; }
    public bool PointsUseNodes { get; }
    public double ResidualError => Searches ? SearchShare / 5 * job.Tolerance : 0;

    private double Time => job.Model.Time;
    private double Nu => Time > 0 ? job.Nu : 0;
    private int FixedSteps => Time > 0 ? job.Options.Steps ?? 1 : 1;
    private bool Searches => Nu == 0 && !HopfLaxPlan.MayRunAlongLines(context, first: true);
    private bool Extrapolates => stepsKnob is { Pinned: false };

    public double LeastCells(int[] setting) => masses is null || blends ? 1 : ResolvingCells(Steps(setting));

    public IValueFunction Solve(Grid box, int[] setting)
    {
        var padded = new Grid([.. box.Axes.Select((axis, k) => Padded(axis, k, setting))]);
        string key = string.Join(',', [.. box.Shape, .. padded.Shape]);
        if (!grids.TryGetValue(key, out var onGrid))
        {
            int cells = box.Axes.Max(axis => axis.Cells);
            double precision = Math.Max(SearchShare * job.Tolerance / Steps(setting), 1e-16);
            var fresh = new HopfLaxPlan(context, padded, cells, precision, grids.Values.FirstOrDefault().Plan);
            if (padded.Count > MostKeptNodes) grids.Clear();
            grids[key] = onGrid = (fresh, []);
        }
        var (plan, runs) = onGrid;
        int steps = Steps(setting);
        double fineness = Math.Sqrt((double)box.Axes.Max(axis => axis.Cells) / Cells.Start);
        IKineticStep Step(double nu, double h) => nu == 0 ? new HopfLaxStep(plan, h)
            : masses is not null ? new GaussianStep(context, masses, nu, h) : new QuadratureStep(context, nu, h, fineness);
        SplitRun Run(int count, double nu) => runs.TryGetValue((count, nu), out SplitRun? known)
            ? known
            : runs[(count, nu)] = new SplitRun(job, context, h => Step(nu, h), box, padded, count);
        IValueFunction At(double nu) => Extrapolates ? new ExtrapolatedValue(Run(steps, nu), Run(steps / 2, nu), -1.0 / 3) : Run(steps, nu);

        // S is a power series in ν away from shocks, so a ν too small for the grid lies on the line from 0 to one that it resolves.
        double width = 1.5 * KernelWidth * box.Axes.Select((axis, k) => axis.Spacing / Scales[k]).Max();
        double resolved = blends ? Math.Max(Nu, width * width * steps / (2 * Time)) : Nu;
        return resolved == Nu ? At(Nu) : new ExtrapolatedValue(At(0), At(resolved), Nu / resolved) { KinkDoubt = (20 * resolved, 2 * Nu) };
    }

    public double Work(int[] nodes, int[] setting) =>
        PaddedNodes(nodes, setting) * Steps(setting) * (Nu > 0 && masses is null ? Math.Pow(nodes.Max(), 0.5 * nodes.Length) : 1);

    public double Bytes(int[] nodes, int[] setting)
    {
        double count = PaddedNodes(nodes, setting);
        int searched = Searches ? context.Kinetic.Terms.Sum(term => term.Rank) : 0;
        return count > Array.MaxLength / Math.Max(1, searched) ? Math.Max(48 * count, 2 * Budget.AvailableBytes)
            : 8 * count * ((Extrapolates ? 6 : 3) * (blends ? 2 : 1) + searched + (nodes.Length == 1 ? 11 : 0));
    }

    public IEnumerable<KeyValuePair<string, object>> Describe(Grid box, int[] setting) => [new("steps", Steps(setting)), new("nu", job.Nu)];

    private int Steps(int[] setting) => stepsKnob is null ? FixedSteps : setting[0];

    /// <summary>Without a potential one step is exact. With ν and steps pinned, the steps are part of the question.</summary>
    private RefinementParameter? ChooseSteps()
    {
        if (!context.Terrain.HasPotential || Time == 0 || job.Options is { Nu: not null, Steps: not null }) return null;
        if (job.Options.Steps is { } pinned) return new RefinementParameter("steps", pinned, 2) { Pinned = true, TrustedOrder = regular ? 1.7 : 1 };
        var knob = new RefinementParameter("steps", 4, regular ? 4 : 2) { Multiple = 4, Least = 2, TrustedOrder = regular ? 3 : 1 };
        return knob with { Start = knob.RoundUp(Math.Max(4, 2.5 * Time * context.Survey.Frequency)) };
    }

    private RefinementParameter ChooseCells()
    {
        int d = domain.Dimension;
        double waves = context.Survey.Wavenumber.Select((wavenumber, k) => wavenumber * Scales[k]).Max() * Extent / Math.Tau;
        double affordable = Math.Pow(4e6, 1.0 / d);
        int start = (int)Math.Max(d switch { 1 => 128, 2 => 32, 3 => 16, 4 => 12, _ => 8 },
            Math.Min((d <= 3 ? 12 : 8) * waves, affordable));

        // A quadratic H0 opens a convex kink of the data into a parabola, which leaves second order. A sum over nodes is too erratic.
        bool opens = regular && Nu == 0 && context.Kinetic.IsQuadratic && !context.Terrain.InitialMayJump;
        var (order, trusted) = !(regular && context.Terrain.InitialIsSmooth) ? (2, opens ? 1.6 : 1)
            : masses is not null && job.NodesOf(0) is null ? (6, 4) : (4, 3);
        return new RefinementParameter("nodes", start, order)
        {
            Multiple = d <= 3 ? 4 : 2,
            IsErratic = PointsUseNodes && !(context.Terrain.InitialIsSmooth && context.Terrain.PotentialIsSmooth),
            TrustedOrder = trusted,
        };
    }

    /// <summary>The longest side of the box, in the units of <see cref="Scales"/>.</summary>
    private double Extent => Scales.Select((scale, k) => domain.Length(k) / scale).Max();

    private double ResolvingCells(int steps) => 2 * KernelWidth * Extent / Math.Sqrt(2 * Nu * Time / steps);

    /// <summary>The unit of the padding knob: as far as straight paths go, and as the force and diffusion take them further.</summary>
    private (double Below, double Above) Padding(int k)
    {
        DataScales survey = context.Survey;
        double length = domain.Length(k), pulled = Math.Min(length / 4, survey.Mobility * survey.Force[k] * Time * Time / 4);
        double mobility = context.Kinetic.Terms.Sum(term => term.Directions.Sum(direction => direction[k] * direction[k]));
        double further = Math.Max(length / 16, pulled + Math.Sqrt(2 * Nu * Time * mobility * Math.Log(1 + 10 * Nu / job.Tolerance)));
        return (1.2 * survey.Overhang[k].Below + further, 1.2 * survey.Overhang[k].Above + further);
    }

    /// <summary>How far the report's points lie outside the box.</summary>
    private (double Below, double Above) Margin(int k) => !PointsUseNodes || job.Model.Points.Length == 0 ? (0, 0)
        : (Math.Max(0, domain.Lower[k] - job.Model.Points.Min(x => x[k])), Math.Max(0, job.Model.Points.Max(x => x[k]) - domain.Upper[k]));

    /// <summary>A reflecting axis is doubled into a periodic one.</summary>
    private Axis Padded(Axis axis, int k, int[] setting)
    {
        if (domain.Boundaries[k] == Boundary.Reflecting) return axis with { Count = 2 * axis.Cells, Periodic = true };
        if (axis.Periodic || paddingKnob is null) return axis;
        int CellsFor(double unit, double margin) => MarginCells + (int)Math.Min(5e8, Math.Max(setting[^1] * unit, margin) / axis.Spacing);
        return axis.Padded(CellsFor(padding[k].Below, margins[k].Below), CellsFor(padding[k].Above, margins[k].Above));
    }

    private double PaddedNodes(int[] nodes, int[] setting) =>
        nodes.Select((count, k) => (double)Padded(domain.Axis(k, count), k, setting).Count).Aggregate((a, b) => a * b);
}
