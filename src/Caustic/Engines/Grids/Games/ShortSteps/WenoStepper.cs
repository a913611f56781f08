using System.Numerics.Tensors;
using Caustic.Engines.Grids.SemiLagrangian;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Intervals;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Games.ShortSteps;

/// <summary>
/// The general scheme, for any H: <see cref="Weno"/> differences in the <see cref="LaxFriedrichs"/> form, and the
/// third-order TVD Runge-Kutta steps of Shu and Osher (J. Comput. Phys. 77, 1988). Its monotone variant has first-order
/// differences and Euler steps, and is proved to converge to the viscosity solution (Crandall and Lions, 1984).
/// </summary>
internal sealed class WenoStepper : IStepper
{
    /// <summary>
    /// From theory: the limits on Δt·Σ α_k/Δx_k are 1 for monotone steps and 1.43 for the others. Speeds that follow
    /// the slopes are known less well than fixed ones.
    /// </summary>
    private const double CautiousCourantNumber = 0.9, CourantNumber = 1.25;

    /// <summary>From theory: with limited slopes, no extremum grows up to this.</summary>
    private const double LimitedCourantNumber = 0.5;

    /// <summary>
    /// From theory: the second difference has eigenvalues to 16/(3Δx²), and the steps are stable to 2.5.
    /// </summary>
    private const double DiffusionRate = 3;

    /// <summary>Slopes may grow by this fraction of their range before their speeds are sampled again.</summary>
    private const double SlopeAllowance = 0.05;

    /// <summary>A thread takes about so many nodes at once.</summary>
    private const int NodesPerTask = 4096;

    private readonly Workers workers;
    private readonly Interval times;
    private readonly Interval[] box;
    private readonly double fixedRate;
    private readonly double longestStep;
    private readonly bool hasBounds;
    private readonly double[] first, second;
    private Interval[]? slopes;

    /// <param name="problem">What is solved.</param>
    /// <param name="equation">Its numerical form.</param>
    /// <param name="grid">The nodes.</param>
    /// <param name="longestStep">For where nothing moves yet, but S or the formulas change.</param>
    /// <param name="workers">The threads.</param>
    public WenoStepper(SweepProblem problem, LaxFriedrichs equation, Grid grid, double longestStep, Workers workers)
    {
        this.workers = workers;
        this.longestStep = longestStep;
        Equation = equation;
        Layout = new Layout(grid);
        IsAutonomous = problem.IsAutonomous;
        HasNoise = problem.HasNoise;
        IsLimited = problem.HasCliffs;
        hasBounds = problem.HasBounds;
        Differences = [.. grid.Axes.Select((axis, k) =>
            new Differences(axis, grid.Strides[k], problem.Domain.Boundaries[k], problem.Model.PeriodOffsets[k]))];
        RowPositions = [.. grid.Axes[^1].Coordinates(), .. new double[Simd.MaxLanes]];
        InverseSpacings = Array.ConvertAll(grid.Axes, axis => 1 / axis.Spacing);
        Shared = new double[grid.Dimension];
        first = new double[grid.Count + Simd.MaxLanes];
        second = new double[grid.Count + Simd.MaxLanes];

        times = new Interval(0, problem.Model.IsSteady ? 0 : problem.Model.Time);
        box = Array.ConvertAll(grid.Axes, axis => new Interval(axis.Lower, axis.Lower + axis.Length));
        double[] spacings = Array.ConvertAll(grid.Axes, axis => axis.Spacing);
        fixedRate = equation.GreatestLocalRate(times, box, spacings) + RateOfDecay(problem, spacings);
    }

    public bool IsMonotone { get; init; }

    /// <summary>That of the vectors, in bits.</summary>
    public int Width { get; init; } = Simd.Width;

    public bool MayShortenSteps => true;
    public LaxFriedrichs Equation { get; }
    public Layout Layout { get; }
    public Grid Grid => Layout.Grid;
    public bool IsAutonomous { get; }
    public bool HasNoise { get; }
    public bool IsLimited { get; }
    public Differences[] Differences { get; }
    public double[] RowPositions { get; }
    public double[] InverseSpacings { get; }

    /// <summary>The α that all nodes share, for each axis.</summary>
    public double[] Shared { get; private set; }

    /// <summary>What noise and the discount add to the rate that limits a step.</summary>
    public static double RateOfDecay(SweepProblem problem, double[] spacings) => 2 * problem.Discount
        + DiffusionRate * problem.Diffusivity.Zip(spacings, (diffusivity, dx) => diffusivity / (dx * dx)).Sum();

    public double MaxStep(double[] values)
    {
        if (Equation.HasRemainder) FollowSlopes(values);
        double rate = fixedRate + TensorPrimitives.Dot<double>(Shared, InverseSpacings);
        bool isCautious = IsMonotone || Equation.HasRemainder;
        double courant = IsLimited ? LimitedCourantNumber : isCautious ? CautiousCourantNumber : CourantNumber;
        return Math.Min(longestStep, courant / rate);
    }

    public void Step(double[] values, double time, double step)
    {
        // Formulas are read just inside the step, since they may switch at its ends.
        double inset = Epochs.Inset * (time + step);
        double? end = hasBounds ? time + step : null;
        if (IsMonotone)
        {
            Run(new WenoStage(this, values, values, first, 1, time + step / 2, step) { BoundedAt = end });
            first.CopyTo(values, 0);
            return;
        }

        Run(new WenoStage(this, values, values, first, 1, time + inset, step));
        Run(new WenoStage(this, values, first, second, 1.0 / 4, time + step - inset, step));
        Run(new WenoStage(this, values, second, values, 2.0 / 3, time + step / 2, step) { BoundedAt = end });
    }

    private void Run(WenoStage stage)
    {
        int row = Grid.Axes[^1].Count;
        int nodes = row > NodesPerTask ? NodesPerTask : NodesPerTask / row * row;
        workers.For((Grid.Count + nodes - 1) / nodes,
            task => stage.Run(task * nodes, (int)Math.Min(Grid.Count, (task + 1L) * nodes), Width));
    }

    /// <summary>Samples the shared speeds again if the slopes have left their range, or fill little of it.</summary>
    private void FollowSlopes(double[] values)
    {
        Interval[] present = [.. Enumerable.Range(0, Grid.Dimension).Select(k => SlopesAlong(k, values))];
        static bool Suits(Interval range, Interval actual) => range.Lower <= actual.Lower && actual.Upper <= range.Upper
            && range.Width <= (1 + 6 * SlopeAllowance) * actual.Width;
        if (slopes is not null && slopes.Zip(present, Suits).All(suits => suits)) return;

        slopes = Array.ConvertAll(present, range =>
            new Interval(range.Lower - SlopeAllowance * range.Width, range.Upper + SlopeAllowance * range.Width));
        Shared = Equation.SharedSpeeds(times, box, slopes);
    }

    private Interval SlopesAlong(int k, double[] values)
    {
        int stride = Grid.Strides[k];
        int slab = stride * Grid.Axes[k].Count;
        Span<double> rises = first.AsSpan(0, Grid.Count - stride);
        TensorPrimitives.Subtract(values.AsSpan(stride, rises.Length), values.AsSpan(0, rises.Length), rises);

        // The last nodes along the axis have no next one, so they repeat a rise that does count.
        for (int end = slab; end < Grid.Count; end += slab) rises[(end - stride)..end].Fill(rises[0]);
        var range = new Interval(TensorPrimitives.MinNumber<double>(rises), TensorPrimitives.MaxNumber<double>(rises));
        return InverseSpacings[k] * range;
    }
}
