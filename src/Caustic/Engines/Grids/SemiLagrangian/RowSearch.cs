using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>
/// The step of <see cref="ControlMinimiser"/> for a row of nodes along which the dynamics are the
/// same everywhere. A control then shifts the whole row, so its substeps are worked out once, and
/// interpolation is a weighted sum of rows. It serves one step, and belongs to one thread.
/// </summary>
internal sealed class RowSearch
{
    private readonly StepSettings settings;
    private readonly TrajectoryBatch batch;
    private readonly RowInterpolator interpolator;
    private readonly int dimension;
    private readonly int rowAxis;

    /// <summary>S one step earlier; null for the exact final cost.</summary>
    private readonly ValueSlice? earlier;
    private readonly double time;

    /// <summary>Whether a path may end after any substep, and not only after the last.</summary>
    private readonly bool stopsWithinStep;
    private readonly int substeps;

    /// <summary>How far along the row each node lies from the first.</summary>
    private readonly double[] distances;

    /// <summary>
    /// What each substep adds to x and to the cost, as [control][substep][axis, then cost].
    /// </summary>
    private readonly double[] increments;

    /// <summary>Where the increments were worked out; NaN before the first row.</summary>
    private readonly double[] tabulatedAt;

    /// <param name="settings">How to step.</param>
    /// <param name="layout">The nodes.</param>
    /// <param name="earlier">S one step earlier; null for the exact final cost.</param>
    /// <param name="time">The time to go.</param>
    /// <param name="vectorWidth">In bits.</param>
    public RowSearch(StepSettings settings, Layout layout, ValueSlice? earlier, double time, int vectorWidth)
    {
        this.settings = settings;
        this.earlier = earlier;
        this.time = time;
        batch = settings.NewBatch();
        interpolator = new RowInterpolator(layout, vectorWidth);
        dimension = layout.Order.Length;
        rowAxis = layout.Order[0];

        stopsWithinStep = settings.StopsWithinStep(earlier);
        substeps = stopsWithinStep ? settings.Stops : settings.Substeps;

        distances = (layout.Grid.Axes[rowAxis] with { Lower = 0 }).Coordinates();
        increments = new double[settings.Lattice.Points.Length * substeps * (dimension + 1)];
        tabulatedAt = [.. Enumerable.Repeat(double.NaN, dimension)];
    }

    /// <summary>Whether a step from this slice, or from the final cost, can be taken by rows.</summary>
    public static bool Suits(StepSettings settings, ValueSlice? earlier) =>
        settings.Dynamics.HasUniformAxis && !settings.Lattice.HasLocalSearch && (earlier is null || earlier.IsFinite);

    /// <param name="x">The row's first node.</param>
    /// <param name="best">The row's values.</param>
    [MethodImpl(Simd.Hot)]
    public void Run(ReadOnlySpan<double> x, Span<double> best)
    {
        if (!IsTabulatedFor(x)) Tabulate(x);
        best.Fill(double.PositiveInfinity);

        // The foot of the first node, with the running cost as its last coordinate.
        Span<double> foot = stackalloc double[dimension + 1];
        bool hasFloor = settings.Dynamics.HasFloor;
        for (int control = 0; control < settings.Lattice.Points.Length; control++)
        {
            x.CopyTo(foot);
            foot[^1] = 0;

            if (hasFloor) TryOverFloor(control, x, foot, best);
            else if (earlier is null) TryEnding(control, foot, best);
            else TryGoingOn(control, earlier, foot, best);
        }
    }

    /// <summary>A NaN is never kept.</summary>
    [MethodImpl(Simd.Inline)]
    private static void KeepLesser(ReadOnlySpan<double> costs, Span<double> best) =>
        TensorPrimitives.MinNumber(best, costs, best);

    [MethodImpl(Simd.Inline)]
    private bool IsTabulatedFor(ReadOnlySpan<double> x)
    {
        bool matches = !double.IsNaN(tabulatedAt[0]);
        foreach (int k in settings.Dynamics.DependentAxes) matches &= x[k] == tabulatedAt[k];
        return matches;
    }

    [MethodImpl(Simd.Inline)]
    private Span<double> Increment(int control, int substep) =>
        increments.AsSpan((control * substeps + substep) * (dimension + 1), dimension + 1);

    [MethodImpl(Simd.Inline)]
    private void Advance(Span<double> foot, int control, int substep)
    {
        ReadOnlySpan<double> increment = Increment(control, substep);
        for (int k = 0; k < foot.Length; k++) foot[k] += increment[k];
    }

    [MethodImpl(Simd.Inline)]
    private bool MayEndAfter(int substep) => stopsWithinStep || substep == substeps - 1;

    /// <summary>Tries the cost of a control over the step, plus the earlier S at the feet.</summary>
    [MethodImpl(Simd.Inline)]
    private void TryGoingOn(int control, ValueSlice slice, Span<double> foot, Span<double> best)
    {
        for (int substep = 0; substep < substeps; substep++) Advance(foot, control, substep);
        interpolator.Run(slice, foot, cost: foot[^1], best.Length);
        KeepLesser(interpolator.Values.AsSpan(0, best.Length), best);
    }

    /// <summary>Tries the cost of a control plus the final cost, wherever the paths may end.</summary>
    [MethodImpl(Simd.Hot)]
    private void TryEnding(int control, Span<double> foot, Span<double> best)
    {
        for (int substep = 0; substep < substeps; substep++)
        {
            Advance(foot, control, substep);
            if (!MayEndAfter(substep)) continue;

            for (int first = 0; first < best.Length; first += TrajectoryBatch.Lanes)
            {
                int lanes = Math.Min(TrajectoryBatch.Lanes, best.Length - first);
                PlaceRow(foot, first, lanes);
                batch.Cost[..lanes].Fill(foot[^1]);
                KeepLesser(batch.FinalCosts(lanes), best.Slice(first, lanes));
            }
        }
    }

    /// <summary>
    /// Tries a control with every node taken along, since the floor differs from node to node.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void TryOverFloor(int control, ReadOnlySpan<double> x, Span<double> foot, Span<double> best)
    {
        if (earlier is not null)
        {
            for (int substep = 0; substep < substeps; substep++) Advance(foot, control, substep);
            interpolator.Run(earlier, foot, cost: 0, best.Length);
        }
        batch.SetControl(settings.Lattice.Points[control], Math.Min(TrajectoryBatch.Lanes, best.Length));

        for (int first = 0; first < best.Length; first += TrajectoryBatch.Lanes)
        {
            int lanes = Math.Min(TrajectoryBatch.Lanes, best.Length - first);
            Span<double> kept = best.Slice(first, lanes);
            BeginStep(lanes);
            PlaceRow(x, first, lanes);

            for (int substep = 0; substep < substeps; substep++)
            {
                ReadOnlySpan<double> increment = Increment(control, substep);
                for (int k = 0; k < dimension; k++) batch.Shift(k)[..lanes].Fill(increment[k]);
                batch.SubstepCost[..lanes].Fill(increment[dimension]);
                batch.ApplySubstep(lanes);
                if (earlier is null && MayEndAfter(substep)) KeepLesser(batch.FinalCosts(lanes), kept);
            }
            if (earlier is null) continue;

            Span<double> valuesAtFeet = interpolator.Values.AsSpan(first, lanes);
            batch.AddPathCosts(valuesAtFeet);
            KeepLesser(valuesAtFeet, kept);
        }
    }

    /// <summary>
    /// Takes the row's first node through the step under every control, one in each lane.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void Tabulate(ReadOnlySpan<double> x)
    {
        x.CopyTo(tabulatedAt);
        double[][] controls = settings.Lattice.Points;
        for (int first = 0; first < controls.Length; first += TrajectoryBatch.Lanes)
        {
            int lanes = Math.Min(TrajectoryBatch.Lanes, controls.Length - first);
            BeginStep(lanes);
            batch.SetPosition(x, lanes);
            for (int lane = 0; lane < lanes; lane++) batch.SetControlOfLane(lane, controls[first + lane]);

            for (int substep = 0; substep < substeps; substep++)
            {
                batch.Substep(lanes);
                for (int k = 0; k <= dimension; k++)
                {
                    ReadOnlySpan<double> change = k < dimension ? batch.Shift(k) : batch.SubstepCost;
                    for (int lane = 0; lane < lanes; lane++) Increment(first + lane, substep)[k] = change[lane];
                }
            }
        }
    }

    [MethodImpl(Simd.Inline)]
    private void BeginStep(int lanes)
    {
        batch.Begin(time, lanes);
        batch.Duration[..lanes].Fill(settings.Step / substeps);
    }

    /// <summary>Puts the batch on a stretch of the row that starts at x.</summary>
    [MethodImpl(Simd.Hot)]
    private void PlaceRow(ReadOnlySpan<double> x, int first, int lanes)
    {
        for (int k = 0; k < dimension; k++)
        {
            if (k == rowAxis) TensorPrimitives.Add(distances.AsSpan(first, lanes), x[k], batch.X(k));
            else batch.X(k)[..lanes].Fill(x[k]);
        }
    }
}
