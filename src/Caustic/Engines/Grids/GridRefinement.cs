using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids;

/// <summary>
/// A grid scheme as <see cref="Refiner"/> sees it: how to run a setting, how far apart two runs are, and what error is
/// allowed. A setting holds the cells, and then the scheme's own parameters.
/// </summary>
internal sealed class GridRefinement(Job job, IGridScheme scheme, GridShape shape) : IRefinable<GridRun>
{
    private const double AnyError = double.PositiveInfinity;

    /// <summary>Empirical: refining may use the tolerance over this, even if a residual error takes it all.</summary>
    private const double MinToleranceDivisor = 10;

    /// <summary>
    /// Empirical: the lowest order that errors rely on. Below it, changes are mostly the noise of searches.
    /// </summary>
    private const double MinOrder = 0.7;

    /// <summary>Empirical: two branches closer than the tolerance over this are not worth telling apart.</summary>
    private const double TiedBranchDivisor = 1000;

    /// <summary>
    /// Empirical: the part of a field's gradient tolerance that is left for differences of the nodes.
    /// </summary>
    private const double DifferenceFraction = 0.1;

    /// <summary>
    /// Empirical: a first round that overruns makes way for one of so many times less work. Where the work is in the
    /// points' own paths, no coarser grid may save even the second factor, and the round had better go on.
    /// </summary>
    private const double FallbackRatio = 24, MinFallbackRatio = 4;

    /// <summary>The fewest cells or steps of a pilot, whose check has half as many.</summary>
    private const int MinPilotValue = 4;

    private readonly QuantityLayout layout = PointErrors.LayoutOf(job.Model);
    private readonly PointErrors pointErrors = PointErrors.For(job);
    private readonly Invariants invariants = new(job);
    private readonly Lazy<Aliasing> aliasing = new(() => new Aliasing(job.Model, job.Tolerance));

    public IReadOnlyList<RefinementParameter> Parameters { get; } =
        [.. scheme.Parameters.Prepend(shape.Cells).Select(WithMinOrder)];

    /// <summary>Whether the user fixed a resolution, which is then run however long that takes.</summary>
    public bool IsPinned => job.Options.Nodes is not null || job.Options.Steps is not null;

    /// <summary>A field's gradient has a tolerance only where one is given.</summary>
    public static bool HoldsFieldGradient(Job job) =>
        job.Model.Report.Field && job.Options.GradientTolerance < double.PositiveInfinity;

    public Workers RoundWorkers(int[] setting) =>
        Bytes(setting) <= scheme.MaxBytesSideBySide ? job.Workers : Workers.Single;

    public GridRun Measure(int[] setting)
    {
        Grid box = shape.Box(setting[0]);
        var run = GridRun.Measure(scheme.Solve(box, setting[1..]), box, job);

        // Every comparison begins from the minimum, so it is found while the checks still run.
        _ = run.Minimum;
        return run;
    }

    public GridRun MeasureCheck(int[] setting)
    {
        Grid box = shape.Box(setting[0]);
        return GridRun.Measure(scheme.SolveCheck(box, setting[1..]), box, job).Thinned();
    }

    public int[] Consistent(int[] setting)
    {
        if (shape.Cells.Pinned) return setting;

        int minCells = shape.Cells.RoundUp(scheme.MinCells(setting[1..]));
        return [Math.Max(setting[0], minCells), .. setting[1..]];
    }

    /// <summary>The start, with its cells and steps halved until a run is sure to be short or is resumed.</summary>
    public int[] Pilot(int[] start) =>
        scheme.ResumedCells > 0 ? start : HalvedUntil(start, IsSureToFit);

    public int[] Fallback(int[] first)
    {
        int[] fallback = HalvedUntil(first, setting => FallbackRatio * Work(setting) <= Work(first));
        return MinFallbackRatio * Work(fallback) <= Work(first) ? fallback : first;
    }

    private int[] HalvedUntil(int[] start, Predicate<int[]> isCheap)
    {
        int Halved(int value, int k)
        {
            RefinementParameter parameter = Parameters[k];
            if (!double.IsFinite(parameter.Order)) return value;
            return Math.Min(value,
                parameter.RoundUp(Math.Max(value / 2.0, Math.Max(MinPilotValue, 2 * parameter.MinValue))));
        }

        int[] setting = start;
        while (!IsPinned && !isCheap(setting))
        {
            int[] halved = [.. setting.Select(Halved)];
            if (halved.SequenceEqual(setting)) break;
            setting = halved;
        }
        return setting;
    }

    /// <summary>A scheme's work has no unit, so this errs far on the safe side.</summary>
    public bool IsSureToFit(int[] setting)
    {
        double nodeSteps = shape.Nodes(setting[0]).Aggregate(1.0, (product, along) => product * along);
        for (int k = 1; k < setting.Length; k++)
        {
            if (double.IsFinite(Parameters[k].Order)) nodeSteps *= setting[k];
        }
        double seconds = Math.Max(scheme.MaxSecondsPerWork * Work(setting), scheme.MaxSecondsPerNodeStep * nodeSteps);
        return seconds <= Math.Max(job.Budget.MaxSeconds, Budget.MinSeconds) && Bytes(setting) <= Budget.AvailableBytes;
    }

    /// <summary>
    /// Cells are checked on a grid that shares next to no nodes with the answer's, so that the two cannot miss the same
    /// detail. A written field is compared node by node, so it takes every other node, and the other grid only on
    /// cause.
    /// </summary>
    public int[] CheckValues(int k, int[] setting)
    {
        RefinementParameter parameter = Parameters[k];
        int[] values = parameter.CheckValues(setting[k]);
        bool isFiner = values[0] > setting[k];
        if (k > 0 || isFiner) return values;

        int cells = setting[0];
        bool hasField = job.Model.Report.Field;
        bool mayShareNodes = hasField && !aliasing.Value.IsSuspectedOn(shape.Box(cells));
        if (values is [var half, var third])
        {
            // A kink often lies on the box's middle. A check that lost that node would show an error of its own.
            int halves = mayShareNodes && cells % 2 == 0 ? 2 : 1;
            return [half, halves * shape.Staggered(cells / halves, third / halves)];
        }
        if (mayShareNodes) return values;

        int staggered = shape.Staggered(cells, values[0]);
        return hasField ? [values[0], staggered] : [staggered];
    }

    public double Work(int[] setting) => scheme.Work(shape.Nodes(setting[0]), setting[1..]);

    public double Bytes(int[] setting) => scheme.Bytes(shape.Nodes(setting[0]), setting[1..]);

    public double[] Distance(GridRun answer, GridRun other) => Compare(answer, other).Changes;

    /// <summary>A descent to the minimum can cost more than the run, so it is made only if that is wanted.</summary>
    public double[] Distance(GridRun answer, GridRun other, int[] wanted)
    {
        Comparison comparison = CompareNodesAndPoints(answer, other);
        Minimum ours = answer.Minimum;
        if (double.IsFinite(ours.Value) && wanted.Any(i => i >= layout.MinimumValue && i < layout.Field))
            CompareMinima(answer.Box, ours, other.Check(ours).Same, comparison);
        return comparison.Changes;
    }

    public void PrepareToCompare(GridRun answer, GridRun other)
    {
        if (double.IsFinite(answer.Minimum.Value)) other.Check(answer.Minimum);
    }

    public Comparison Compare(GridRun answer, GridRun other)
    {
        Comparison comparison = CompareNodesAndPoints(answer, other);
        CompareMinima(answer, other, comparison);
        return comparison;
    }

    public double[] Breaches(GridRun answer, GridRun[] checks) => invariants.Breaches(answer, checks);

    public double[] Allowed(GridRun answer)
    {
        var allowed = new double[layout.Length];
        Array.Fill(allowed, AnyError);
        for (int i = 0; i < layout.Points; i++)
        {
            Jet jet = answer.Points[i];
            Span<double> atPoint = allowed.AsSpan(layout.Point(i));
            atPoint[QuantityLayout.Value] = AllowedInValue(jet.Value, jet.ResidualError);

            // No tolerance covers a Hessian, or a gradient on a kink.
            bool mayBeOnKink = jet.Rival?.Gap <= job.Tolerance;
            if (!mayBeOnKink) AllowInGradient(jet, atPoint);
        }

        Minimum minimum = answer.Minimum;
        double residualError = minimum.ResidualError + scheme.ResidualErrorOfMinimum;
        allowed[layout.MinimumValue] = AllowedInValue(minimum.Value, residualError);
        if (!minimum.IsAmbiguous)
        {
            Span<double> location = allowed.AsSpan(layout.MinimumLocation);
            for (int k = 0; k < location.Length; k++)
            {
                double floor = ErrorFloor.OfLocation(answer.Box.Axes[k], job.LocationTolerance);
                location[k] = Math.Max(job.LocationTolerance, floor);
            }
        }

        if (job.Model.Report.Field) allowed[layout.Field] = AllowedInValue(0, scheme.ResidualError);
        if (HoldsFieldGradient(job)) allowed[layout.FieldGradient] = (1 - DifferenceFraction) * job.GradientTolerance;
        return allowed;
    }

    /// <summary>A point that is near a kink, but not on it, has a gradient once the errors tell the side.</summary>
    public double[]? Wanted(GridRun answer)
    {
        double[]? wanted = null;
        for (int i = 0; i < layout.Points; i++)
        {
            Jet jet = answer.Points[i];
            if (jet.Rival is not { } rival || rival.Gap > 2 * job.Tolerance) continue;

            // Branches whose gradients agree need not be told apart.
            double jump = rival.Gradient.Zip(jet.Gradient, PointErrors.Distance).Max();
            if (jump <= job.GradientTolerance) continue;

            // The point counts as on the kink while the gap is within twice its error.
            double telling = rival.Gap / 2 - jet.ResidualError;
            if (telling < job.Tolerance / TiedBranchDivisor) continue;

            wanted ??= Allowed(answer);
            Span<double> atPoint = wanted.AsSpan(layout.Point(i));
            atPoint[QuantityLayout.Value] = Math.Min(atPoint[QuantityLayout.Value], telling);
            AllowInGradient(jet, atPoint);
        }
        return wanted;
    }

    private static RefinementParameter WithMinOrder(RefinementParameter parameter) =>
        double.IsFinite(parameter.Order) ? parameter with { MinOrder = MinOrder } : parameter;

    private Grid FieldBoxOf(GridRun answer) => shape.FieldBox ?? answer.Box;

    private Comparison CompareNodesAndPoints(GridRun answer, GridRun other)
    {
        var changes = new double[layout.Length];
        var minErrors = new double[layout.Length];
        FieldChange field = CompareFields(answer, other);
        changes[layout.Field] = field.Mean;
        if (job.Model.Report.Field) minErrors[layout.Field] = scheme.MinFieldError(answer.Box);
        if (HoldsFieldGradient(job))
        {
            var gradient = new FieldGradient(answer.Function, FieldBoxOf(answer), job.GradientTolerance, job.Workers);
            changes[layout.FieldGradient] = gradient.MeanChange(other.Function);
        }

        // The change at one point can vanish by chance, so it is never taken as far below the field's typical change.
        double minChange = scheme.PointsUseNodes ? field.Median / 2 : 0;
        if (other.Box.Count < answer.Box.Count) minChange = Math.Max(minChange, scheme.MinChange(answer.Box));
        bool hasOtherNodes = other.Box.Count != answer.Box.Count;
        for (int i = 0; i < layout.Points; i++)
        {
            // Only finer nodes would be read more accurately.
            Jet ours = hasOtherNodes ? answer.Points[i] : answer.Points[i] with { ReadingErrors = [] };
            Comparison point = pointErrors.Compare(ours, other.Points[i], minChange, answer.Box);
            point.Changes.CopyTo(changes.AsSpan(layout.Point(i)));
            point.MinErrors!.CopyTo(minErrors.AsSpan(layout.Point(i)));
        }

        changes[layout.MinimumValue] = minChange;
        return new Comparison(changes, minErrors);
    }

    private FieldChange CompareFields(GridRun answer, GridRun other)
    {
        if (job.Model.Report.Field) return FieldChange.OfField(answer, other, FieldBoxOf(answer), job.Workers);
        return scheme.PointsUseNodes ? FieldChange.Roughly(answer, other, job.Workers) : default;
    }

    /// <summary>
    /// The check descends from the answer's minimiser, so that two minima of the same height are not confused, and then
    /// makes a search of its own.
    /// </summary>
    private void CompareMinima(GridRun answer, GridRun other, Comparison comparison)
    {
        Minimum ours = answer.Minimum;
        if (!double.IsFinite(ours.Value))
        {
            bool isDisputed = double.IsPositiveInfinity(ours.Value) && Array.Exists(other.Values, double.IsFinite);
            if (isDisputed) comparison.Changes[layout.MinimumValue] = double.PositiveInfinity;
            return;
        }

        var (same, least) = other.Check(ours);
        if (least.Value < same.Value - job.Tolerance / MinToleranceDivisor)
        {
            // If the answer is lower there too, its nodes missed a basin, and so may miss more.
            double missed = answer.LookForMinimumNear(least.Location);
            comparison.MinErrors![layout.MinimumValue] = missed;
            if (missed > 0) (ours, same) = (answer.Minimum, least);
        }
        CompareMinima(answer.Box, ours, same, comparison);
    }

    private void CompareMinima(Grid box, Minimum ours, Minimum same, Comparison comparison)
    {
        ref double change = ref comparison.Changes[layout.MinimumValue];
        change = Math.Max(change, PointErrors.Distance(ours.Value, same.Value));

        // A minimiser that moves by more than a cell is not converging at any order.
        Span<double> location = comparison.Changes.AsSpan(layout.MinimumLocation);
        Span<double> minErrors = comparison.MinErrors.AsSpan(layout.MinimumLocation);
        for (int k = 0; k < location.Length; k++)
        {
            location[k] = MinimumSearch.DistanceAlong(box.Axes[k], ours.Location[k], same.Location[k]);
            minErrors[k] = Math.Max(0, location[k] - box.Axes[k].Spacing);
        }
    }

    private double AllowedInValue(double value, double residualError)
    {
        double floor = ErrorFloor.OfValue(value);
        double remaining = double.MaxNumber(job.Tolerance - residualError - floor, job.Tolerance / MinToleranceDivisor);
        return Math.Max(remaining, floor);
    }

    private void AllowInGradient(Jet jet, Span<double> atPoint)
    {
        Span<double> gradient = atPoint[layout.Gradient];
        for (int k = 0; k < gradient.Length; k++)
        {
            double floor = ErrorFloor.OfGradient(jet.Gradient[k]);
            double remaining = job.GradientTolerance - pointErrors.GradientErrorFrom(jet.ResidualError, k) - floor;
            gradient[k] = Math.Max(double.MaxNumber(remaining, job.GradientTolerance / MinToleranceDivisor), floor);
        }
    }
}
