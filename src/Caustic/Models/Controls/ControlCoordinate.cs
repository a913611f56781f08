namespace Caustic.Models.Controls;

/// <summary>One coordinate of the control. A ball is given by its angles, followed by its radius.</summary>
internal readonly record struct ControlCoordinate(ControlShape Shape, double Lower, double Upper)
{
    public bool IsBounded => Shape is ControlShape.Interval or ControlShape.Radius;

    /// <summary>
    /// An angle that runs from pole to pole. A ball's last angle, the azimuth, runs all the way
    /// round.
    /// </summary>
    public bool IsPolarAngle => Shape == ControlShape.Angle && Upper <= Math.PI;

    public double Range => Upper - Lower;

    public static ControlCoordinate Interval(double lower, double upper) => new(ControlShape.Interval, lower, upper);

    /// <summary>A free control, to be sampled this far to either side of 0.</summary>
    public static ControlCoordinate Free(double radius) => new(ControlShape.Free, -radius, radius);

    /// <summary>The nearest value that is allowed.</summary>
    public double Clamp(double value) => IsBounded ? Math.Clamp(value, Lower, Upper) : value;
}
