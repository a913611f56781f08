namespace Caustic.Studies.Calibration;

/// <summary>The details of initial data that samples can miss.</summary>
internal enum Detail
{
    NarrowWell,

    /// <summary>A deep well, far outside the window.</summary>
    FarWell,

    /// <summary>A fine wave, which also makes many basins.</summary>
    Ripple,
    Jump,

    /// <summary>The data are +∞ in places.</summary>
    Wall,
    Cusp,
}
