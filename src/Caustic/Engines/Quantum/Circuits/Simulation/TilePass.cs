using System.Numerics;
using System.Runtime.CompilerServices;
using Caustic.Engines.Quantum.Circuits.Gates;
using Caustic.Numerics;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Quantum.Circuits.Simulation;

/// <summary>
/// One pass over the state. A tile holds every value of the layers' targets and of as many low qubits as fit the
/// cache. It is copied out, put through all the layers and copied back. Its three lowest bits are no targets, so
/// they fill vectors.
/// </summary>
internal sealed class TilePass
{
    public const int LaneBits = 3;

    /// <summary>256 kB of amplitudes.</summary>
    private const int TileBits = 14;

    /// <summary>This leaves five low qubits in a tile, so runs of at least 32 lie together in the state.</summary>
    private const int MaxTargets = 9;

    /// <summary>Empirical: enough to repay the copying, with tables that stay small.</summary>
    private const int MaxLayers = 64;

    private readonly int tileLength;
    private readonly TileLayer[] layers;

    /// <summary>The qubits that tell one tile from another.</summary>
    private readonly int[] outerQubits;

    /// <summary>In the state's own order: where each amplitude of a tile lies in the state, and in the tile.</summary>
    private readonly int[] stateOffsets, tileOffsets;

    /// <summary>How many amplitudes keep their order when copied.</summary>
    private readonly int runLength;

    public TilePass(int qubits, List<FusedLayer> fused, ulong targets)
    {
        int[] spectators = [.. Enumerable.Range(0, qubits).Where(qubit => !BitMasks.IsSet(targets, qubit))];
        int spectatorsInTile = Math.Min(qubits, TileBits) - BitOperations.PopCount(targets);
        outerQubits = spectators[spectatorsInTile..];

        int[] innerQubits = [.. Enumerable.Range(0, qubits).Except(outerQubits)];
        int[] laneQubits = spectators[..LaneBits];
        int[] qubitOfBit = [.. laneQubits, .. innerQubits.Except(laneQubits)];
        tileLength = 1 << innerQubits.Length;
        stateOffsets = BitMasks.MovedTo(innerQubits);
        tileOffsets = BitMasks.MovedTo(innerQubits.Select(qubit => Array.IndexOf(qubitOfBit, qubit)));

        int unmovedBits = qubitOfBit.TakeWhile((qubit, bit) => qubit == bit).Count();
        runLength = 1 << unmovedBits;
        layers = [.. fused.Select(layer => new TileLayer(layer, qubitOfBit))];
    }

    /// <summary>Whether one pass can take so many layers, with these targets.</summary>
    public static bool Fits(int qubits, int layers, ulong targets) =>
        layers <= MaxLayers && BitOperations.PopCount(targets) <= Math.Min(MaxTargets, qubits - LaneBits);

    /// <summary>Applies the layers to the tiles in which no outer qubit but the active ones is 1.</summary>
    public void Run(double[] real, double[] imaginary, ulong activeQubits, Workers workers, int width)
    {
        int[] starts = BitMasks.MovedTo(outerQubits.Where(qubit => BitMasks.IsSet(activeQubits, qubit)));
        workers.For(starts.Length, () => Tile.OfThisThread(tileLength), (index, tile) =>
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
        if (runLength >= Simd.MaxLanes)
        {
            for (int i = 0; i < tileLength; i += runLength)
                state.Slice(stateOffsets[i], runLength).CopyTo(tile[tileOffsets[i]..]);
        }
        else
        {
            for (int i = 0; i < tileLength; i++) tile[tileOffsets[i]] = state[stateOffsets[i]];
        }
    }

    [MethodImpl(Simd.Hot)]
    private void Scatter(ReadOnlySpan<double> tile, Span<double> state)
    {
        if (runLength >= Simd.MaxLanes)
        {
            for (int i = 0; i < tileLength; i += runLength)
                tile.Slice(tileOffsets[i], runLength).CopyTo(state[stateOffsets[i]..]);
        }
        else
        {
            for (int i = 0; i < tileLength; i++) state[stateOffsets[i]] = tile[tileOffsets[i]];
        }
    }
}
