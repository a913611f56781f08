namespace Caustic.Engines.Quantum.Linear;

/// <summary>
/// How the solution u of a linear equation gives the values that are reported: as u itself for a
/// parabolic equation, or by the Cole-Hopf transform S = −2ν ln u for a Hamilton-Jacobi equation.
/// </summary>
internal readonly record struct ValueMap
{
    private ValueMap(double nu) => Nu = nu;

    /// <summary>The value is u, which may have either sign.</summary>
    public static ValueMap Identity => default;

    /// <summary>The ν of the Cole-Hopf transform. The identity has none, and gives 0.</summary>
    public double Nu { get; }

    public bool IsColeHopf => Nu > 0;

    public bool IsIdentity => !IsColeHopf;

    /// <summary>
    /// The gradient's probe shifts u by ±κ times this. Under the Cole-Hopf transform ln u then
    /// changes by κ·∂S, whatever ν is.
    /// </summary>
    public double ShiftPerKappa => IsColeHopf ? 2 * Nu : 1;

    /// <summary>The value is S = −2ν ln u.</summary>
    public static ValueMap ColeHopf(double nu) => new(nu);

    /// <summary>The map that a file records by its ν alone, with 0 for the identity.</summary>
    public static ValueMap FromRecordedNu(double nu) => nu > 0 ? ColeHopf(nu) : Identity;
}
