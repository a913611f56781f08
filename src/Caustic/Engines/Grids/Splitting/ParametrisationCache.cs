using System.Collections.Concurrent;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>The parametrisations of one H0, each compiled once for all the grids and steps that it suits.</summary>
internal sealed class ParametrisationCache(KineticTerms kinetic)
{
    private readonly ConcurrentDictionary<Key, Lazy<VelocityParametrisation>> known = new();

    /// <summary>One that holds momenta and speeds up to two sizes, which are rounded up to powers of two.</summary>
    public VelocityParametrisation For(double maxMomentum, double topSpeed, int cells)
    {
        bool dependsOnCells = kinetic.Terms.Any(term => term.IsTabulated);
        bool dependsOnMomentum = kinetic.Terms.Any(term => term.HasCorners || term.Pair.IsLagrangian);
        bool dependsOnSpeed = kinetic.Terms.Any(term => term.Pair.IsLagrangian) && double.IsFinite(topSpeed);
        var key = new Key(
            dependsOnCells ? cells : 0,
            dependsOnMomentum ? RoundedUp(maxMomentum) : 1,
            dependsOnSpeed ? RoundedUp(topSpeed) : 1);

        VelocityParametrisation Compile() => new(kinetic, key.MaxMomentum, cells, key.TopSpeed);
        return known.GetOrAdd(key, _ => new(Compile)).Value;
    }

    private static double RoundedUp(double size) => Math.ScaleB(1, (int)Math.Ceiling(Math.Log2(size)));

    private readonly record struct Key(int Cells, double MaxMomentum, double TopSpeed);
}
