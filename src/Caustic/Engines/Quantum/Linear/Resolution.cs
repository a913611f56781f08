namespace Caustic.Engines.Quantum.Linear;

/// <summary>The resolution of an evolution.</summary>
/// <param name="Cells">Cells across the box, on each axis.</param>
/// <param name="Steps">Time steps.</param>
internal sealed record Resolution(int[] Cells, int Steps)
{
    /// <summary>
    /// A <see cref="Cap"/> past all that a double can see. It leaves a polynomial symbol a polynomial.
    /// </summary>
    public const double Uncapped = 100;

    /// <summary>
    /// The register is periodic, so an open axis needs padding even where u is negligible.
    /// </summary>
    public const int MinPadding = 2;

    /// <summary>An open axis spans at least this many boxes.</summary>
    public int Padding { get; init; } = MinPadding;

    /// <summary>The clock's nodes, a power of two; 0 to step through time instead.</summary>
    public int ClockNodes { get; init; }

    /// <summary>
    /// The most that one step of the kernel damps a harmonic, as −ln|φ|. It bounds the shift in ξ.
    /// </summary>
    public double Cap { get; init; } = Uncapped;

    public bool IsCapped => Cap != Uncapped;

    /// <summary>
    /// How many more nodes than cells lie across the box: a periodic axis leaves out its upper end.
    /// </summary>
    public static int EndNodes(Domain domain, int axis) => domain.BoundaryOf(axis) == Boundary.Periodic ? 0 : 1;
}
