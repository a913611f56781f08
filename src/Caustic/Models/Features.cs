namespace Caustic.Models;

/// <summary>
/// What a problem has beyond the simplest kind: S_t + H0(∇S) = 0 with a quadratic H0, from finite data, in a box, for a
/// finite time. A new key of a problem gets a member here, and is then refused by every engine that does not list it.
/// Where several are refused, the first in this order is named.
/// </summary>
[Flags]
internal enum Features : long
{
    None = 0,

    /// <summary>A linear parabolic equation in place of the Hamilton-Jacobi equation.</summary>
    Parabolic = 1 << 0,
    SteadyTime = 1 << 1,
    Floor = 1 << 2,
    Obstacle = 1 << 3,

    /// <summary>S0 is 0 at some points, and +∞ elsewhere.</summary>
    Sources = 1 << 4,

    /// <summary>S0 is 0 in a region, and +∞ elsewhere.</summary>
    Region = 1 << 5,

    /// <summary>H couples p with x or t.</summary>
    Coupling = 1 << 6,

    /// <summary>H is not quadratic in p with a constant matrix.</summary>
    NonQuadratic = 1 << 7,

    /// <summary>H has a term V(t, x).</summary>
    Potential = 1 << 8,

    /// <summary>S changes by a constant over one period, as Burgers data with a mean flow do.</summary>
    MeanFlow = 1 << 9,

    /// <summary>ν is above 0.</summary>
    Viscosity = 1 << 10,

    /// <summary>The domain has a dimension and no box.</summary>
    NoBox = 1 << 11,
    AbsorbingWalls = 1 << 12,

    /// <summary>S is wanted over the whole box.</summary>
    Field = 1 << 13,

    /// <summary>Functions are wanted at the minimiser.</summary>
    AtMinimum = 1 << 14,

    /// <summary>A parabolic equation has a <see cref="GeneralTerm"/>, such as a source.</summary>
    GeneralParabolic = 1 << 15,

    /// <summary>There are two players, or H is not convex.</summary>
    Game = 1L << 40,

    /// <summary>A control problem of one player that no equation with a convex H states.</summary>
    ControlAsGiven = 1L << 41,
    Ceiling = 1L << 42,
    Discount = 1L << 43,
}

internal static class FeatureSets
{
    /// <summary>The set, with a feature added if the problem has it.</summary>
    public static Features With(this Features features, Features feature, bool isPresent) =>
        isPresent ? features | feature : features;
}
