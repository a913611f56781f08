using Caustic.Numerics.Grids;
using Caustic.Numerics.Interpolation;

namespace Caustic;

/// <summary>S at the nodes of the box.</summary>
public sealed class Field
{
    private readonly Lazy<double[][]> gradient;
    private readonly Lazy<double> gradientError;
    private readonly Lazy<double[]> nodeErrors;

    /// <param name="grid">The box's nodes, without padding.</param>
    /// <param name="values">+∞ where no path arrives, and NaN where there is no estimate.</param>
    /// <param name="error">The mean error over the nodes that have a value.</param>
    /// <param name="gradient">
    /// Makes ∇S as [axis][node], if it is ever wanted. By default, differences of the values.
    /// </param>
    /// <param name="gradientError">Makes its mean error. By default, that of such differences.</param>
    /// <param name="nodeErrors">Makes the error of each node that has a value. By default, the mean error.</param>
    internal Field(Grid grid, double[] values, double error, Func<double[][]>? gradient = null,
        Func<double>? gradientError = null, Func<double[]>? nodeErrors = null)
    {
        Grid = grid;
        Items = values;
        Error = error;
        this.gradient = new(gradient ?? (() => FiniteDifference.Gradient(grid, values, new double[grid.Dimension])));
        this.gradientError = new(gradientError ?? ErrorOfDifferences);

        double WhereKnown(double value, double nodeError) => double.IsFinite(value) ? nodeError : double.NaN;
        this.nodeErrors =
            new(() => [.. values.Zip(nodeErrors?.Invoke() ?? Enumerable.Repeat(error, grid.Count), WhereKnown)]);
    }

    /// <summary>The node coordinates of each axis.</summary>
    public IReadOnlyList<IReadOnlyList<double>> Axes => Array.ConvertAll(Grid.Axes, axis => axis.Coordinates());

    /// <summary>S in C order: +∞ where no path arrives, and NaN where there is no estimate.</summary>
    public IReadOnlyList<double> Values => Items;

    /// <summary>For each axis, that component of ∇S in C order. On a kink it is that of one side.</summary>
    public IReadOnlyList<IReadOnlyList<double>> Gradient => GradientItems;

    /// <summary>The estimated mean error of the values.</summary>
    public double Error { get; }

    /// <summary>
    /// The estimated mean error of a component of the gradient. It is held to
    /// <see cref="SolveOptions.GradientTolerance"/> on the grid engine, if that is given.
    /// </summary>
    public double GradientError => gradientError.Value;

    /// <summary>The estimated error of each value, in C order; NaN where the value is not finite.</summary>
    public IReadOnlyList<double> NodeErrors => NodeErrorItems;

    /// <summary>
    /// For each axis, that coordinate of where each node's path meets the initial data, if <see cref="Report.Origin"/>
    /// asked for it. It is NaN where there is no path, and has no estimate of its error.
    /// </summary>
    public IReadOnlyList<IReadOnlyList<double>>? Origin => OriginItems?.Value;

    internal Lazy<double[][]>? OriginItems { get; init; }
    internal Grid Grid { get; }
    internal double[] Items { get; }
    internal double[][] GradientItems => gradient.Value;
    internal double[] NodeErrorItems => nodeErrors.Value;

    /// <summary>The field unit·S + offset on another box, with a unit for each component of the gradient.</summary>
    internal Field Rescaled(Grid grid, double unit, Estimate offset, double[] gradientUnits)
    {
        double shift = offset.Value!.Value;
        double[] values = Array.ConvertAll(Items, value => unit * value + shift);
        double[] Component(double[] scaled, int axis) => Array.ConvertAll(scaled, value => gradientUnits[axis] * value);
        double[] Coordinate(double[] scaled, int axis) =>
            Array.ConvertAll(scaled, x => x * grid.Axes[axis].Length / Grid.Axes[axis].Length);
        double ErrorInUnits(double error) => unit * error + offset.Error;
        return new Field(grid, values, ErrorInUnits(Error), () => [.. GradientItems.Select(Component)],
            () => gradientUnits.Max() * GradientError, () => Array.ConvertAll(NodeErrorItems, ErrorInUnits))
        {
            OriginItems = OriginItems is { } origins ? new(() => [.. origins.Value.Select(Coordinate)]) : null,
        };
    }

    /// <summary>The same field with a greater mean error, which every node shares.</summary>
    internal Field WithError(double error) => new(Grid, Items, error, () => GradientItems,
        () => Math.Max(GradientError, ErrorOfDifferences(error)),
        () => Array.ConvertAll(NodeErrorItems, nodeError => nodeError + (error - Error)))
    { OriginItems = OriginItems };

    private double ErrorOfDifferences() => ErrorOfDifferences(Error);

    /// <summary>
    /// From theory: the values' error over a cell, and a third of the gradient's second difference for the truncation.
    /// </summary>
    private double ErrorOfDifferences(double valueError)
    {
        double AlongAxis(double[] component, int k)
        {
            double Truncation(int node)
            {
                var (below, above) = Lattice.Neighbours(Grid, node, k, Grid.Axes[k].Periodic);
                return Math.Abs(component[below] - 2 * component[node] + component[above]) / 3;
            }
            IEnumerable<double> truncations = Enumerable.Range(0, Grid.Count).Select(Truncation).Where(double.IsFinite);
            return truncations.DefaultIfEmpty().Average() + valueError / Grid.Axes[k].Spacing;
        }
        return GradientItems.Select(AlongAxis).Max();
    }
}
