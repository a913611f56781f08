using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Numerics.Optimization;

/// <summary>
/// The bracket of a line search for a step t that meets the weak Wolfe conditions
/// φ(t) ≤ φ(0) + c₁ t φ′(0) (Armijo's) and φ′(t) ≥ c₂ φ′(0). Unlike the strong ones, they can be met
/// just beyond a kink (Lewis and Overton, "Nonsmooth optimization via quasi-Newton methods", 2013).
/// </summary>
internal struct WolfeBracket
{
    /// <summary>c₁, as is usual for quasi-Newton methods. Theory needs only 0 &lt; c₁ &lt; c₂ &lt; 1.</summary>
    public const double ArmijoFraction = 1e-4;

    /// <summary>c₂, likewise.</summary>
    private const double CurvatureFraction = 0.9;

    /// <summary>φ′(0).</summary>
    public double DirectionalDerivative { get; private set; }

    /// <summary>The step that is being tried.</summary>
    public double Length { get; private set; }

    /// <summary>The longest step known to be too short; 0 if none is.</summary>
    public double TooShort { get; private set; }

    /// <summary>The shortest step known to be too long; +∞ if none is.</summary>
    public double TooLong { get; private set; }

    public int Trials { get; private set; }

    public readonly bool HasLowerEnd => TooShort != 0;
    public readonly bool HasUpperEnd => double.IsFinite(TooLong);
    public readonly double Width => TooLong - TooShort;

    /// <summary>The change in value, not above 0, that Armijo's condition demands of the step being tried.</summary>
    public readonly double ArmijoChange => ArmijoFraction * Length * DirectionalDerivative;

    /// <summary>Starts a search, in which nothing has been tried.</summary>
    [MethodImpl(Simd.Inline)]
    public void Start(double directionalDerivative)
    {
        DirectionalDerivative = directionalDerivative;
        TooShort = 0;
        TooLong = double.PositiveInfinity;
        Trials = 0;
    }

    [MethodImpl(Simd.Inline)]
    public void Try(double length)
    {
        Length = length;
        Trials++;
    }

    [MethodImpl(Simd.Inline)]
    public readonly bool MeetsCurvatureCondition(double trialDerivative) =>
        trialDerivative >= CurvatureFraction * DirectionalDerivative;

    /// <summary>Makes the step that was tried one end of the bracket.</summary>
    [MethodImpl(Simd.Inline)]
    public void Reject(bool tooShort)
    {
        if (tooShort) TooShort = Length;
        else TooLong = Length;
    }
}
