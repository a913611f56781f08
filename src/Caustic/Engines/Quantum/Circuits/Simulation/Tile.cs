namespace Caustic.Engines.Quantum.Circuits.Simulation;

/// <summary>A thread's copy of a tile, and its room for one layer's cosines and sines.</summary>
internal sealed class Tile(int length)
{
    /// <summary>Nine cache lines, which keep the four parts from sharing cache sets.</summary>
    private const int Gap = 72;

    [ThreadStatic]
    private static Tile? lastUsed;

    private readonly double[] memory = new double[4 * (length + Gap)];

    public Span<double> Real => Part(0);
    public Span<double> Imaginary => Part(1);
    public Span<double> Cosines => Part(2);
    public Span<double> Sines => Part(3);

    /// <summary>Scratch memory that a thread keeps from pass to pass. Its contents are arbitrary.</summary>
    public static Tile OfThisThread(int length)
    {
        if (lastUsed?.Real.Length != length) lastUsed = new Tile(length);
        return lastUsed;
    }

    private Span<double> Part(int index) => memory.AsSpan(index * (length + Gap), length);
}
