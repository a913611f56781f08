namespace Caustic.Solving;

/// <summary>
/// Where each quantity stands in the flat vectors of distances and errors that <see cref="Refiner"/> works on: each
/// point's value, gradient and Hessian; then the minimum's value and location; then the field and its gradient.
/// An engine that has no minimum or field stops at <see cref="PointsLength"/>.
/// </summary>
internal readonly record struct QuantityLayout(int Points, int Dimension, bool HasHessian = false)
{
    /// <summary>Within one point's quantities.</summary>
    public const int Value = 0;

    public int PerPoint => 1 + Dimension + (HasHessian ? Dimension * Dimension : 0);
    public int PointsLength => Points * PerPoint;

    /// <summary>Within one point's quantities.</summary>
    public Range Gradient => 1..(1 + Dimension);

    /// <summary>Within one point's quantities; empty if there is none.</summary>
    public Range Hessian => (1 + Dimension)..PerPoint;

    public int MinimumValue => PointsLength;
    public Range MinimumLocation => (MinimumValue + 1)..Field;
    public int Field => MinimumValue + 1 + Dimension;
    public int FieldGradient => Field + 1;
    public int Length => FieldGradient + 1;

    public Range Point(int index) => (index * PerPoint)..((index + 1) * PerPoint);
}
