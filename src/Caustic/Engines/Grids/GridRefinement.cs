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

    private readonly QuantityLayout layout = PointErrors.LayoutOf(job.Model);
    private readonly PointErrors pointErrors = new(job.Model);
    private GridRun? cachedInFull;

    public IReadOnlyList<RefinementParameter> Parameters { get; } = [shape.Cells, .. scheme.Parameters];

    /// <summary>Most runs only check another, so every run is handed out thinned.</summary>
    public GridRun Measure(int[] setting)
    {
        // The cache is emptied first, to make room for the new run.
        cachedInFull = null;
        Grid box = shape.Box(setting[0]);
        cachedInFull = GridRun.Measure(scheme.Solve(box, setting[1..]), box, job);
        return cachedInFull.Thinned();
    }

    /// <summary>
    /// A run with all its nodes. They are at hand for the latest run, and are evaluated again for any other.
    /// </summary>
    public GridRun InFull(GridRun run)
    {
        if (cachedInFull?.Function != run.Function) cachedInFull = GridRun.Measure(run.Function, run.Box, job);
        return cachedInFull;
    }

    public int[] Consistent(int[] setting)
    {
        if (shape.Cells.Pinned) return setting;

        int minCells = shape.Cells.RoundUp(scheme.MinCells(setting[1..]));
        return [Math.Max(setting[0], minCells), .. setting[1..]];
    }

    public double Work(int[] setting) => scheme.Work(shape.Nodes(setting[0]), setting[1..]);

    public double Bytes(int[] setting) => scheme.Bytes(shape.Nodes(setting[0]), setting[1..]);

    public double[] Distance(GridRun answer, GridRun other)
    {
        var distances = new double[layout.Length];
        var (meanChange, medianChange) = InFull(answer).FieldDistance(other);
        distances[layout.Field] = meanChange;

        // The change at one point can vanish by chance, so it is never taken as far below the field's typical change.
        double minChange = scheme.PointsUseNodes ? medianChange / 2 : 0;
        for (int i = 0; i < layout.Points; i++)
        {
            double[] changes = pointErrors.Distance(answer.Points[i], other.Points[i], minChange);
            changes.CopyTo(distances.AsSpan(layout.Point(i)));
        }

        // Starting at the answer's minimiser keeps two runs from choosing different minima of the same height.
        Minimum ours = InFull(answer).Minimum;
        Minimum theirs = double.IsFinite(ours.Value)
            ? MinimumSearch.From(other.Function, other.Box, job.Model.PeriodOffsets, ours.Location, job.Tolerance)
            : ours;
        distances[layout.MinimumValue] = Math.Max(minChange, PointErrors.Distance(ours.Value, theirs.Value));

        Span<double> location = distances.AsSpan(layout.MinimumLocation);
        for (int k = 0; k < location.Length; k++)
            location[k] = MinimumSearch.DistanceAlong(answer.Box.Axes[k], ours.Location[k], theirs.Location[k]);
        return distances;
    }

    public double[] Allowed(GridRun answer)
    {
        var allowed = new double[layout.Length];
        Array.Fill(allowed, AnyError);
        for (int i = 0; i < layout.Points; i++) AllowAtPoint(answer.Points[i], allowed.AsSpan(layout.Point(i)));

        Minimum minimum = InFull(answer).Minimum;
        allowed[layout.MinimumValue] = Math.Max(job.Tolerance, ErrorFloor.OfValue(minimum.Value));
        if (!minimum.IsAmbiguous)
        {
            Span<double> location = allowed.AsSpan(layout.MinimumLocation);
            for (int k = 0; k < location.Length; k++)
            {
                double floor = ErrorFloor.OfLocation(answer.Box.Axes[k], job.LocationTolerance);
                location[k] = Math.Max(job.LocationTolerance, floor);
            }
        }

        if (job.Model.Report.Field) allowed[layout.Field] = job.Tolerance;
        return allowed;
    }

    /// <summary>No tolerance covers a Hessian, or a gradient on a kink.</summary>
    private void AllowAtPoint(Jet jet, Span<double> allowed)
    {
        double remaining = Math.Max(job.Tolerance - jet.ResidualError, job.Tolerance / MinToleranceDivisor);
        allowed[QuantityLayout.Value] = Math.Max(remaining, ErrorFloor.OfValue(jet.Value));

        bool isOnKink = jet.Rival?.Gap <= job.Tolerance;
        if (isOnKink) return;

        Span<double> gradient = allowed[layout.Gradient];
        for (int k = 0; k < gradient.Length; k++)
            gradient[k] = Math.Max(job.GradientTolerance, ErrorFloor.OfGradient(jet.Gradient[k]));
    }
}
