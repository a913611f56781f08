namespace Caustic.Engines.Quantum.Ancillas;

/// <summary>
/// The size of the ancilla's register. A component on which B has the eigenvalue λ moves left in ξ
/// by λt. The register is periodic, so one that moves too far comes round into the window undamped.
/// An accuracy here is the error allowed in an amplitude, relative to the largest of u0.
/// </summary>
internal static class AncillaSizing
{
    /// <summary>With fewer than four nodes there is no room for the window beside the tails.</summary>
    public const int MinQubits = 2;

    /// <summary>2^qubits must fit a long. So large an ancilla is then refused for its memory.</summary>
    public const int MaxQubits = 62;

    /// <summary>
    /// The range of accuracies that a profile is made for. Rounding sets the lower end.
    /// </summary>
    private const double MinAccuracy = 1e-15, MaxAccuracy = 1e-2;

    /// <summary>
    /// Empirical: a smooth edge of the first width keeps the modes few, and one of the second more of the shots.
    /// </summary>
    private const double EdgeWidth = 0.5, EdgeWidthWithShots = 0.35;

    /// <summary>
    /// Empirical: a profile with a kink converges at second order, so its spacing is this times √accuracy.
    /// </summary>
    private const double KinkSpacingFactor = 3;

    private const double MinKinkSpacing = 0.02, MaxKinkSpacing = 0.25;

    /// <summary>Empirical: the powers of e by which ψ's right tail ends below the accuracy.</summary>
    private const double TailMargin = 2;

    /// <summary>
    /// Empirical: the powers of e by which a capped harmonic ends below the accuracy.
    /// </summary>
    private const double CapMargin = 3;

    /// <summary>
    /// Empirical: the potential refills a harmonic at each step, so each must damp it well.
    /// </summary>
    private const double MinKernelCap = 5;

    /// <summary>The nearest accuracy that a profile can be made for.</summary>
    public static double Attainable(double accuracy) => Math.Clamp(accuracy, MinAccuracy, MaxAccuracy);

    /// <summary>The spacing of ξ to try first.</summary>
    public static double Spacing(SolveOptions options, double accuracy) => AncillaProfile.IsSmooth(options)
        ? (options.Shots is null ? EdgeWidth : EdgeWidthWithShots) / AncillaProfile.WidthPerSpacing(accuracy)
        : Math.Clamp(KinkSpacingFactor * Math.Sqrt(accuracy), MinKinkSpacing, MaxKinkSpacing);

    /// <summary>
    /// The cap on −ln|φ| in one step of a kernel, such that exp(−steps·cap) is negligible.
    /// </summary>
    public static double KernelCap(double logAccuracy, int steps) =>
        Math.Max(MinKernelCap, (CapMargin - logAccuracy) / steps);

    /// <summary>The length of ξ that ψ's left tail, the window and a shift take up.</summary>
    public static double Extent(AncillaProfile profile, double windowStart, double shift) =>
        LengthBeforeWindow(profile, windowStart) + profile.Window.Width + shift;

    /// <summary>A period that holds both terms' shifts, and in which e^(−ξ) dies away.</summary>
    public static double Period(AncillaProfile profile, double windowStart, double logAccuracy,
        double potentialShift, double kineticShift)
    {
        double forShifts = Extent(profile, windowStart, potentialShift) + kineticShift;
        double forRightTail = LengthBeforeWindow(profile, windowStart) + TailMargin - logAccuracy;
        return Math.Max(forShifts, forRightTail);
    }

    /// <summary>
    /// The qubits that give a period this spacing or less. They may be more than an int counts.
    /// </summary>
    public static double Qubits(double period, double spacing) =>
        Math.Max(MinQubits, Math.Ceiling(Math.Log2(period / spacing)));

    private static double LengthBeforeWindow(AncillaProfile profile, double windowStart) =>
        profile.LeftTail + Math.Max(0, windowStart);
}
