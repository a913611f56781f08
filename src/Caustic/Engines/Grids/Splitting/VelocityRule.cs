namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// A quadrature for the kernel P(v) ∝ exp(−hK(v)/2ν), with Σ exp(−c/2ν) f(v) ≈ exp(−h K_min/2ν) ∫ P(v) f(v) dv.
/// </summary>
/// <param name="Velocity">The v, as [axis][point].</param>
/// <param name="Cost">The c.</param>
internal sealed record VelocityRule(double[][] Velocity, double[] Cost)
{
    public const int MaxDimensions = 3;

    /// <summary>The rule with the one velocity.</summary>
    public static VelocityRule Only(double[] velocity) =>
        new(Array.ConvertAll(velocity, component => new[] { component }), [0]);

    /// <summary>The rule for the sum of this rule's velocity and another's.</summary>
    public VelocityRule Convolve(VelocityRule other)
    {
        static double[] AllSums(double[] a, double[] b) => [.. a.SelectMany(left => b.Select(right => left + right))];
        return new([.. Velocity.Zip(other.Velocity, AllSums)], AllSums(Cost, other.Cost));
    }
}
