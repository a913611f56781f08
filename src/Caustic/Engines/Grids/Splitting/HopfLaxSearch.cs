using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>The minimisation that one Hopf-Lax step poses at every x: of S(x − hv(z)) + hK(z) over z.</summary>
/// <param name="Parametrisation">v and K as functions of z.</param>
/// <param name="Window">Where descents start.</param>
/// <param name="Input">S before the step.</param>
/// <param name="H">The time step h.</param>
/// <param name="NodePrecision">How closely a minimum is found at the nodes.</param>
internal sealed record HopfLaxSearch(
    VelocityParametrisation Parametrisation, SearchWindow Window, StepInput Input, double H, double NodePrecision)
{
    /// <summary>Feet from which descents start too; NaN in a coordinate that is free.</summary>
    public double[][] Landmarks { get; init; } = [];

    /// <summary>Whether a grid shows every basin, so that a finer one may take its paths from it.</summary>
    public Predicate<Grid> MayInterpolateFrom { get; init; } = _ => false;

    /// <summary>The descents of one thread.</summary>
    public FootSearch NewFootSearch() => new(Parametrisation, Input, H);
}
