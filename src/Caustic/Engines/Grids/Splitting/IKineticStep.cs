using Caustic.Numerics;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>S and its gradient at a point after a kinetic step, and the foot of the best path to it; at ν > 0, the mean foot.</summary>
internal sealed record Arrival(double Value, double[] Gradient, double[] Foot)
{
    /// <summary>In C order, if the step has it to hand.</summary>
    public double[]? Hessian { get; init; }

    /// <summary>The next best path that starts elsewhere.</summary>
    public Arrival? Rival { get; init; }

    /// <summary>Where the search ended, from which it can go on at a point nearby.</summary>
    public double[]? Coordinate { get; init; }
}

/// <summary>The middle factor of the scheme, S(x) ← soft minimum over v of S(x − hv) + hK(v), without H0's constant.</summary>
internal interface IKineticStep
{
    /// <summary>The result at the nodes of a grid, less Tilt·x. They are some or all of the landscape's nodes, moved by h·drift.</summary>
    /// <param name="before">Its node values may be overwritten, unless it is to be kept.</param>
    /// <param name="to">The nodes.</param>
    /// <param name="keep">Whether the landscape is needed afterwards.</param>
    double[] Apply(StepInput before, Grid to, bool keep);

    /// <summary>
    /// Takes the step at single points. The function may be called from many threads. Given the arrival at a point nearby,
    /// it need only follow that branch of S.
    /// </summary>
    Func<double[], Arrival?, Arrival> AtPoints(ref StepInput before);
}

/// <summary>What every kinetic step of one solve shares.</summary>
internal sealed record StepContext(KineticTerms Kinetic, CompiledData Terrain, DataScales Survey, Workers Workers)
{
    /// <summary>The grid after it has moved with the drift for a time.</summary>
    public Grid Moved(Grid grid, double time) => Array.TrueForAll(Kinetic.Drift, drift => drift == 0)
        ? grid
        : new Grid([.. grid.Axes.Select((axis, k) => axis with { Lower = axis.Lower + time * Kinetic.Drift[k] })]);

    /// <summary>Ends a step that ran along lines and left the drift to the grid: it cuts out the wanted nodes.</summary>
    public double[] Finish(double[] values, Grid before, Grid to, double h)
    {
        Grid whole = Moved(before, h);
        double lift = -h * Terrain.MeanGradient.Zip(Kinetic.Drift, (tilt, drift) => tilt * drift).Sum();
        if (lift != 0) System.Numerics.Tensors.TensorPrimitives.Add(values, lift, values);
        if (to.Count == whole.Count) return values;
        int first = whole.Axes.Select((axis, k) => (int)Math.Round(axis.Locate(to.Axes[k].Lower)) * whole.Strides[k]).Sum();
        return Lattice.Pick(values, first, whole.Strides, to);
    }
}
