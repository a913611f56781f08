namespace Caustic.Models.Controls;

/// <summary>What kind of set a coordinate of the control runs over.</summary>
internal enum ControlShape
{
    /// <summary>Held between its bounds, with a cost that is linear in it.</summary>
    Interval,

    /// <summary>The radius of a control in a ball: between 0 and 1, or from −1 in one dimension.</summary>
    Radius,

    /// <summary>An angle of a control in a ball; its bounds are only the range to sample.</summary>
    Angle,

    /// <summary>Any real number; its bounds are only the range to sample.</summary>
    Free,
}
