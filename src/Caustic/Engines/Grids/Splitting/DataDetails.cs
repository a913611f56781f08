using Caustic.Formulas;
using Caustic.Models;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Intervals;
using Caustic.Solving;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// The ripples, wells and layers of S0 and V, read from their formulas: the cells and steps that resolve them, and the
/// error of a run that does not. Two coarse runs can miss a detail alike, so no check would show that error.
/// </summary>
internal sealed class DataDetails
{
    /// <summary>Empirical: a detail that changes S by less than this fraction of the tolerance is left out.</summary>
    public const double NegligibleFraction = 0.1;

    /// <summary>
    /// From theory: nodes two widths apart still take three samples of a wave, and one near the bottom of a well. The
    /// first run is twice as fine as that, so its check sees the detail too.
    /// </summary>
    private const double MaxWidthsPerSample = 2;

    /// <summary>
    /// Empirical: with fewer steps than this, the error at a jump or layer of V does not yet fall in order.
    /// </summary>
    public const double StepsAcrossJump = 64;

    /// <summary>Empirical, in lengths of the axis: how far a force may take paths beyond their straight feet.</summary>
    private const double ForcedReach = 0.25;

    /// <summary>A stage between two switches has at least four steps, which resolve it if it is this short.</summary>
    private const double MaxWidthsPerStage = 8;

    /// <summary>Empirical: nodes one width apart miss about this fraction of a well's depth.</summary>
    private const double RestingFraction = 8e-3;

    /// <summary>Each landmark costs a descent at every node.</summary>
    private const int MaxLandmarks = 24;

    private readonly AxisMotion motion;
    private readonly double time;
    private readonly List<FineDetail> initial;

    /// <summary>Those of V, each with the steps that resolve it. An axis past the last stands for t.</summary>
    private readonly List<(FineDetail Detail, double Steps)> potential;

    private DataDetails(
        AxisMotion motion, double time, List<FineDetail> initial, List<(FineDetail Detail, double Steps)> potential)
    {
        this.motion = motion;
        this.time = time;
        this.initial = initial;
        this.potential = potential;
    }

    /// <summary>
    /// Places at which a best path may start though no lattice of paths would show it; NaN in a free coordinate.
    /// </summary>
    public double[][] Landmarks { get; private init; } = [];

    public double StepsToResolve => potential.Max(entry => (double?)entry.Steps) ?? 0;

    private IEnumerable<FineDetail> All => initial.Concat(potential.Select(entry => entry.Detail));

    public static DataDetails Read(Job job, SnapshotSeries series, DataScales scales, StepSchedule schedule)
    {
        Model model = job.Model;
        CompiledData data = series.Data;
        int dimension = model.Dimension;
        Expr[] x = Expr.Vector(Kind.X, dimension);
        double[] lengths = [.. Enumerable.Range(0, dimension).Select(model.Domain.Length)];
        double negligible = NegligibleFraction * job.Tolerance;

        Interval[] reach = [.. Enumerable.Range(0, dimension).Select(k => Reach(job, scales, k))];
        List<FineDetail> initial = series.InitialDetails(
            reach, () => FineDetail.Of(model.Initial, x, reach, lengths, negligible));
        List<FineDetail> potential = model.Time == 0 ? [] : FineDetail.Of(
            data.Potential, [.. x, Expr.T], [.. reach, new(0, model.Time)], [.. lengths, model.Time],
            negligible / model.Time);

        double StepsFor(FineDetail detail)
        {
            int k = detail.Axis;
            if (k == dimension)
            {
                bool isStage = detail.Location is [.., var t]
                    && schedule.StageLengthAt(t) <= MaxWidthsPerStage * detail.Width;
                return isStage ? 0 : model.Time / detail.Width;
            }
            bool isSampled = detail.Location.Length == 0;
            if (isSampled) return 0;

            // A step reads V only at its ends, so it leaps a barrier for nothing unless its move is shorter.
            double momentum = scales.InitialGradient[k] + Math.Abs(data.MeanGradient[k]);
            double speed =
                Math.Max(scales.Motion.SpeedAtCost(k, detail.Height), scales.Motion.SpeedAtMomentum(k, momentum));
            double steps = model.Time * speed / (MaxWidthsPerSample * detail.Width);
            return detail.Shape == DetailShape.Layer ? Math.Min(steps, StepsAcrossJump) : steps;
        }

        return new DataDetails(scales.Motion, model.Time, initial, potential.ConvertAll(each => (each, StepsFor(each))))
        {
            Landmarks = LandmarksOf(initial, scales.FarWells),
        };
    }

    /// <summary>The spacing along an axis at which the first run and its check resolve every detail.</summary>
    public double SpacingToResolve(int axis) =>
        All.Where(detail => detail.Axis == axis).Min(detail => (double?)detail.Width) ?? double.PositiveInfinity;

    /// <summary>The width of V's finest detail along any axis.</summary>
    public double FinestOfPotential(int dimension) => potential
        .Where(entry => entry.Detail.Axis < dimension)
        .Min(entry => (double?)entry.Detail.Width) ?? double.PositiveInfinity;

    /// <summary>Whether S0 has something that the nodes cannot show, so that only its formula will do.</summary>
    public bool BlursInitial(Grid grid) => initial.Exists(detail => IsBlurred(detail, grid));

    public bool BlursPotential(Grid grid) => potential.Exists(entry => IsBlurred(entry.Detail, grid));

    /// <summary>How much the details that a run cannot see may change S, by the comparison principle.</summary>
    /// <param name="grid">The run's.</param>
    /// <param name="steps">The run's.</param>
    /// <param name="searchesInitial">Whether the first step searches S0's formula, from the landmarks too.</param>
    /// <param name="integratesPieces">Whether the first step integrates each piece of S0, however thin.</param>
    /// <param name="judgesSteps">False if the steps are part of the question.</param>
    public double UnresolvedError(Grid grid, int steps, bool searchesInitial, bool integratesPieces, bool judgesSteps)
    {
        double h = time / steps;

        // A well that was found must have spread over a cell by the end of the first step, if there is a second.
        bool IsFound(FineDetail well) => searchesInitial && well.Shape == DetailShape.Isolated
            && (steps == 1 || h * motion.SpeedAtCost(well.Axis, well.Height / h) >= 2 * grid.Axes[well.Axis].Spacing);

        bool IsMissed((FineDetail Detail, double Steps) entry) => IsHidden(entry.Detail, grid)
            || (judgesSteps && entry.Detail.Shape != DetailShape.Layer && MaxWidthsPerSample * steps < entry.Steps);

        // One well is a detail along each of its axes, so the heights are not added.
        IEnumerable<FineDetail> sampled = initial.Where(detail => !(integratesPieces && detail.IsPiece));
        double ofInitial = Highest(sampled.Where(detail => IsHidden(detail, grid) && !IsFound(detail)));
        double ofPotential = Highest(potential.Where(IsMissed).Select(entry => entry.Detail));
        return ofInitial + time * ofPotential;
    }

    /// <summary>
    /// What a path pays for resting in a well of V as the nodes show it. Grids that share the node nearest to its
    /// bottom pay alike.
    /// </summary>
    public double RestingError(Grid grid) => potential.Select(entry => entry.Detail)
        .Where(well => well.Shape == DetailShape.Isolated && well.Axis < grid.Dimension)
        .Select(well => well.Height * Math.Pow(Math.Min(1, grid.Axes[well.Axis].Spacing / well.Width), 4))
        .DefaultIfEmpty()
        .Max() * RestingFraction * time;

    private static double Highest(IEnumerable<FineDetail> details) =>
        details.Max(detail => (double?)detail.Height) ?? 0;

    private static bool IsBlurred(FineDetail detail, Grid grid) =>
        detail.Axis < grid.Dimension && grid.Axes[detail.Axis].Spacing > MaxWidthsPerSample * detail.Width;

    private static bool IsHidden(FineDetail detail, Grid grid) =>
        detail.Shape != DetailShape.Layer && IsBlurred(detail, grid);

    /// <summary>The part of an axis that paths may visit.</summary>
    private static Interval Reach(Job job, DataScales scales, int k)
    {
        Domain domain = job.Model.Domain;
        if (domain.Boundaries[k] != Boundary.Open) return new Interval(domain.Lower[k], domain.Upper[k]);

        double beyond = ForcedReach * domain.Length(k);
        return new Interval(scales.Feet[k].Lower - beyond, scales.Feet[k].Upper + beyond);
    }

    /// <summary>One for each well: its details along other axes lie within a few widths of the first.</summary>
    private static double[][] LandmarksOf(List<FineDetail> details, IEnumerable<double[]> farWells)
    {
        var landmarks = new List<double[]>();
        foreach (FineDetail well in details.Where(detail => detail.Shape == DetailShape.Isolated)
            .OrderByDescending(detail => detail.Height))
        {
            bool IsNear(double a, double b) => a.Equals(b) || Math.Abs(a - b) <= MaxWidthsPerSample * well.Width;

            if (!landmarks.Exists(known => known.Zip(well.Location, IsNear).All(isNear => isNear)))
                landmarks.Add(well.Location);
        }
        return [.. farWells.Concat(landmarks).Take(MaxLandmarks)];
    }
}
