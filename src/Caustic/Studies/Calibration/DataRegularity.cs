namespace Caustic.Studies.Calibration;

/// <summary>The kinds of periodic initial data.</summary>
internal enum DataRegularity
{
    Smooth,

    /// <summary>It opens a rarefaction fan.</summary>
    ConvexKink,

    /// <summary>It is a shock from the start.</summary>
    ConcaveKink,
}
