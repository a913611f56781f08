using System.Numerics;
using System.Runtime.CompilerServices;
using Caustic.Engines.Quantum.Circuits.Gates;
using Caustic.Numerics;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Quantum.Circuits.Simulation;

/// <summary>
/// One pass over the state. A tile holds every value of the layers' targets and of as many low qubits as fit the cache.
/// It is copied out, put through all the layers and copied back. Its three lowest bits are no targets, so they fill vectors.
/// </summary>
internal sealed class TilePass
{
    public const int LaneBits = 3;

    /// <summary>256 kB of amplitudes, of which runs of at least 32 lie together in the state.</summary>
    private const int TileBits = 14, MostTargets = 9, MostLayers = 64;

    private readonly int size;
    private readonly TileLayer[] layers;

    /// <summary>The qubits that tell one tile from another.</summary>
    private readonly int[] outer;

    /// <summary>In the state's own order: where each amplitude of a tile lies in the state, and where in the tile.</summary>
    private readonly int[] offsets, slots;

    /// <summary>How many amplitudes keep their order when copied.</summary>
    private readonly int run;

    public TilePass(int qubits, List<Layer> fused, ulong targets)
    {
        int[] others = [.. Enumerable.Range(0, qubits).Where(qubit => (targets >> qubit & 1) == 0)];
        outer = others[(Math.Min(qubits, TileBits) - BitOperations.PopCount(targets))..];
        int[] inner = [.. Enumerable.Range(0, qubits).Except(outer)], order = [.. others[..LaneBits], .. inner.Except(others[..LaneBits])];
        size = 1 << inner.Length;
        offsets = Bits.SubsetSums([.. inner.Select(qubit => 1 << qubit)]);
        slots = Bits.SubsetSums([.. inner.Select(qubit => 1 << Array.IndexOf(order, qubit))]);
        run = 1 << order.TakeWhile((qubit, bit) => qubit == bit).Count();
        layers = [.. fused.Select(layer => new TileLayer(layer, order))];
    }

    public static bool Fits(int qubits, int layers, ulong targets) =>
        layers <= MostLayers && BitOperations.PopCount(targets) <= Math.Min(MostTargets, qubits - LaneBits);

    public void Run(double[] real, double[] imaginary, ulong reached, Workers workers, int width)
    {
        int[] starts = Bits.SubsetSums([.. outer.Where(qubit => (reached >> qubit & 1) == 1).Select(qubit => 1 << qubit)]);
        workers.For(starts.Length, () => Tile.OfThisThread(size), (index, tile) =>
        {
            int start = starts[index];
            Gather(real.AsSpan(start), tile.Real);
            Gather(imaginary.AsSpan(start), tile.Imaginary);
            foreach (TileLayer layer in layers) layer.Apply(tile, (ulong)start, width);
            Scatter(tile.Real, real.AsSpan(start));
            Scatter(tile.Imaginary, imaginary.AsSpan(start));
        });
    }

    [MethodImpl(Simd.Hot)]
    private void Gather(ReadOnlySpan<double> state, Span<double> tile)
    {
        if (run >= Simd.MaxLanes)
            for (int i = 0; i < size; i += run) state.Slice(offsets[i], run).CopyTo(tile[slots[i]..]);
        else
            for (int i = 0; i < size; i++) tile[slots[i]] = state[offsets[i]];
    }

    [MethodImpl(Simd.Hot)]
    private void Scatter(ReadOnlySpan<double> tile, Span<double> state)
    {
        if (run >= Simd.MaxLanes)
            for (int i = 0; i < size; i += run) tile.Slice(slots[i], run).CopyTo(state[offsets[i]..]);
        else
            for (int i = 0; i < size; i++) state[offsets[i]] = tile[slots[i]];
    }
}

/// <summary>A thread's copy of a tile, and its room for one layer's cosines and sines.</summary>
internal sealed class Tile(int size)
{
    /// <summary>Keeps the four parts from sharing cache sets.</summary>
    private const int Gap = 72;

    [ThreadStatic]
    private static Tile? last;

    private readonly double[] memory = new double[4 * (size + Gap)];

    public Span<double> Real => Part(0);
    public Span<double> Imaginary => Part(1);
    public Span<double> Cosines => Part(2);
    public Span<double> Sines => Part(3);

    public static Tile OfThisThread(int size) => last?.Real.Length == size ? last : last = new Tile(size);

    private Span<double> Part(int index) => memory.AsSpan(index * (size + Gap), size);
}
