namespace Caustic.Formulas.Analysis;

/// <summary>The ways in which one operation may fail to be smooth, though its arguments are.</summary>
[Flags]
internal enum Roughness
{
    Smooth = 0,

    /// <summary>A root of something positive. It is smooth, but may turn as sharply as √(x² + 10⁻⁶).</summary>
    RoundedKink = 1,

    /// <summary>The value is continuous, but its derivative may jump or be unbounded.</summary>
    Kink = 2,

    /// <summary>The value may be discontinuous.</summary>
    Jump = 4,

    /// <summary>The value may become infinite at the edge of the set on which it is defined.</summary>
    Wall = 8,

    /// <summary>It may follow unrelated rules in different regions: a <c>where</c>, or an opaque function.</summary>
    Piecewise = 16,
}
