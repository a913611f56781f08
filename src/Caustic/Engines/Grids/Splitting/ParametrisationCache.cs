using System.Collections.Concurrent;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>The parametrisations of one H0, each compiled once for all the grids and steps that it suits.</summary>
internal sealed class ParametrisationCache(KineticTerms kinetic)
{
    private readonly ConcurrentDictionary<(int Cells, int Exponent), Lazy<VelocityParametrisation>> known = new();

    /// <summary>One that holds momenta up to a size, which is rounded up to a power of two.</summary>
    public VelocityParametrisation For(double maxMomentum, int cells)
    {
        bool dependsOnCells = kinetic.Terms.Any(term => term.IsTabulated);
        bool dependsOnMomentum = kinetic.Terms.Any(term => term.HasCorners || term.Pair.IsLagrangian);
        int exponent = dependsOnMomentum ? (int)Math.Ceiling(Math.Log2(maxMomentum)) : 0;

        VelocityParametrisation Compile() => new(kinetic, Math.ScaleB(1, exponent), cells);
        return known.GetOrAdd((dependsOnCells ? cells : 0, exponent), _ => new(Compile)).Value;
    }
}
