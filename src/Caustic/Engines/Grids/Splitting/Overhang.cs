namespace Caustic.Engines.Grids.Splitting;

/// <summary>How far something reaches beyond the two ends of one axis of the box.</summary>
internal readonly record struct Overhang(double Below, double Above)
{
    public Overhang Including(double x, Domain domain, int axis) =>
        new(Math.Max(Below, domain.Lower[axis] - x), Math.Max(Above, x - domain.Upper[axis]));
}
