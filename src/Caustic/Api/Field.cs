using Caustic.Numerics.Grids;
using Caustic.Numerics.Interpolation;

namespace Caustic;

/// <summary>S at the nodes of the box.</summary>
public sealed class Field
{
    private readonly Lazy<double[][]> gradient;

    /// <param name="grid">The box's nodes, without padding.</param>
    /// <param name="values">+∞ where no path arrives, and NaN where there is no estimate.</param>
    /// <param name="error">The mean error over the nodes that have a value.</param>
    /// <param name="gradient">
    /// Makes ∇S as [axis][node], if it is ever wanted. By default, differences of the values.
    /// </param>
    internal Field(Grid grid, double[] values, double error, Func<double[][]>? gradient = null)
    {
        Grid = grid;
        Items = values;
        Error = error;
        this.gradient = new(gradient ?? (() => FiniteDifference.Gradient(grid, values, new double[grid.Dimension])));
    }

    /// <summary>The node coordinates of each axis.</summary>
    public IReadOnlyList<IReadOnlyList<double>> Axes => Array.ConvertAll(Grid.Axes, axis => axis.Coordinates());

    /// <summary>S in C order: +∞ where no path arrives, and NaN where there is no estimate.</summary>
    public IReadOnlyList<double> Values => Items;

    /// <summary>For each axis, that component of ∇S in C order. It is not held to a tolerance.</summary>
    public IReadOnlyList<IReadOnlyList<double>> Gradient => GradientItems;

    /// <summary>The estimated mean error of the values.</summary>
    public double Error { get; }

    internal Grid Grid { get; }
    internal double[] Items { get; }
    internal double[][] GradientItems => gradient.Value;

    /// <summary>The field unit·S + offset on another box, with a unit for each component of the gradient.</summary>
    internal Field Rescaled(Grid grid, double unit, Estimate offset, double[] gradientUnits)
    {
        double shift = offset.Value!.Value;
        double[] values = Array.ConvertAll(Items, value => unit * value + shift);
        double[] Component(double[] scaled, int axis) => Array.ConvertAll(scaled, value => gradientUnits[axis] * value);
        return new Field(grid, values, unit * Error + offset.Error, () => [.. GradientItems.Select(Component)]);
    }

    internal Field WithError(double error) => new(Grid, Items, error, () => GradientItems);
}
