namespace Caustic;

/// <summary>A number, a vector or an array with any number of axes, in C order.</summary>
public sealed class NumericArray
{
    /// <summary>Wraps the values without copying them. With no shape they are a vector.</summary>
    public NumericArray(double[] values, IReadOnlyList<int>? shape = null)
    {
        Items = values;
        Shape = shape is null ? [values.Length] : [.. shape];
        double count = Shape.Aggregate(1.0, (product, length) => product * length);
        if (count != values.Length || Shape.Any(length => length < 0))
        {
            throw new ArgumentException(
                $"{values.Length} values do not fill the shape ({string.Join(", ", Shape)}).", nameof(shape));
        }
    }

    /// <summary>The length of each axis; empty for a number.</summary>
    public IReadOnlyList<int> Shape { get; }

    /// <summary>The values; the last axis varies fastest.</summary>
    public IReadOnlyList<double> Values => Items;

    internal double[] Items { get; }

    /// <summary>A single number.</summary>
    public static implicit operator NumericArray(double value) => new([value], []);
}

/// <summary>An array over the domain, interpolated multilinearly and continued by its edge values.</summary>
/// <param name="Samples">Values that lie as nodes would. Axes of length 1 are dropped.</param>
public sealed record SampledData(NumericArray Samples)
{
    /// <summary>Whether each sample is instead the value of a whole cell, and the cells fill the box.</summary>
    public bool Cells { get; init; }

    /// <summary>The variable along each of the array's axes, such as "t" and "y"; none means x1 … xd.</summary>
    public IReadOnlyList<string> Axes { get; init; } = [];

    /// <summary>Where each axis starts; none means the box, and 0 for time.</summary>
    public IReadOnlyList<double> Lower { get; init; } = [];

    /// <summary>Where each axis ends; none means the box, and the final time.</summary>
    public IReadOnlyList<double> Upper { get; init; } = [];
}
