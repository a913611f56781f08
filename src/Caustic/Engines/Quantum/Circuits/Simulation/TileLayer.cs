using System.Numerics;
using System.Runtime.CompilerServices;
using Caustic.Engines.Quantum.Circuits.Gates;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Quantum.Circuits.Simulation;

/// <summary>
/// A layer, laid out for the tiles of one pass. A tile is made of units of eight amplitudes. The angles are
/// tabulated only over the bits that they depend on, by a Walsh-Hadamard transform, so a layer on few qubits
/// needs few sines.
/// </summary>
internal sealed class TileLayer
{
    private const int Unit = 1 << TilePass.LaneBits;

    /// <summary>Row s holds Z_s in each lane of a unit.</summary>
    private static readonly double[] LaneSigns =
        [.. Enumerable.Range(0, Unit * Unit).Select(i => ParitySign((ulong)(i / Unit & i % Unit)))];

    private readonly TableTerm[] terms;

    /// <summary>Where each unit of a tile finds its angles in the table.</summary>
    private readonly int[] entries;

    private readonly int tableLength;

    /// <summary>The distance in a tile between the two amplitudes that a rotation mixes; 0 for a phase.</summary>
    private readonly int targetStride;

    /// <param name="layer">The layer.</param>
    /// <param name="qubitOfBit">The qubit of each bit of a tile's index.</param>
    public TileLayer(FusedLayer layer, int[] qubitOfBit)
    {
        // The table keeps the bits of a unit, and those of the others that the angle depends on.
        ulong support = layer.Angle.Support;
        var tableStrides = new int[qubitOfBit.Length];
        tableLength = 1;
        for (int bit = 0; bit < qubitOfBit.Length; bit++)
        {
            if (bit >= TilePass.LaneBits && !BitMasks.IsSet(support, qubitOfBit[bit])) continue;

            tableStrides[bit] = tableLength;
            tableLength *= 2;
        }

        entries = BitMasks.SubsetSums(tableStrides[TilePass.LaneBits..]);
        targetStride = layer.IsPhase ? 0 : 1 << Array.IndexOf(qubitOfBit, layer.Target);
        terms = [.. layer.Angle.Terms.Select(term => TableTerm.Of(term.Key, term.Value, qubitOfBit, tableStrides))];
    }

    /// <summary>Applies the layer to the tile that starts at this index of the state.</summary>
    public void Apply(Tile tile, ulong start, int width) => Simd.Run(new Kernel(this, tile, start), width);

    /// <summary>−1 if an odd number of the bits are set, and 1 if not.</summary>
    [MethodImpl(Simd.Inline)]
    private static double ParitySign(ulong bits) => 1 - 2 * (BitOperations.PopCount(bits) & 1);

    /// <summary>Fills the tile's cosines and sines. The angles are formed in the place of the cosines.</summary>
    [MethodImpl(Simd.Hot)]
    private void Tabulate<T>(Tile tile, ulong start) where T : struct, ILanes<T>
    {
        tile.Cosines[..tableLength].Clear();
        ref double angles = ref tile.Cosines[0];
        ref double sines = ref tile.Sines[0];
        ref double signs = ref LaneSigns[0];

        // The bits outside the tile give a term one sign, and those of a unit give it one in each lane.
        foreach (TableTerm term in terms)
        {
            T angle = T.All(ParitySign(term.Mask & start) * term.Angle);
            for (int lane = 0; lane < Unit; lane += T.Count)
            {
                int at = term.Entry + lane;
                T laneSigns = T.Load(in signs, term.SignRow + lane);
                T.Store(T.MultiplyAdd(angle, laneSigns, T.Load(in angles, at)), ref angles, at);
            }
        }

        // The transform over the other bits of the table.
        for (int half = Unit; half < tableLength; half *= 2)
        {
            for (int pair = 0; pair < tableLength / 2; pair += T.Count)
            {
                int at = FirstOfPair(pair, half);
                T first = T.Load(in angles, at);
                T second = T.Load(in angles, at + half);
                T.Store(first + second, ref angles, at);
                T.Store(first - second, ref angles, at + half);
            }
        }

        for (int at = 0; at < tableLength; at += T.Count)
        {
            var (sine, cosine) = T.SinCos(T.Load(in angles, at));
            T.Store(cosine, ref angles, at);
            T.Store(sine, ref sines, at);
        }
    }

    /// <summary>
    /// A phase turns real parts into imaginary ones, and a rotation turns 0 into 1: both are this plane rotation.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void Rotate<T>(Tile tile, ref double first, ref double second) where T : struct, ILanes<T>
    {
        ref double cosines = ref tile.Cosines[0];
        ref double sines = ref tile.Sines[0];
        int[] entryOfUnit = entries;
        int stride = targetStride;
        int pairs = entryOfUnit.Length * Unit / (stride == 0 ? 1 : 2);
        for (int pair = 0; pair < pairs; pair += Unit)
        {
            int at = FirstOfPair(pair, stride);
            int entry = entryOfUnit[at >> TilePass.LaneBits];
            for (int lane = 0; lane < Unit; lane += T.Count)
            {
                T cosine = T.Load(in cosines, entry + lane);
                T sine = T.Load(in sines, entry + lane);
                T a = T.Load(in first, at + lane);
                T b = T.Load(in second, at + lane);
                T.Store(cosine * a - sine * b, ref first, at + lane);
                T.Store(T.MultiplyAdd(sine, a, cosine * b), ref second, at + lane);
            }
        }
    }

    /// <summary>The number of a pair, with a 0 put in at the stride's bit. A stride of 0 leaves it as it is.</summary>
    [MethodImpl(Simd.Inline)]
    private static int FirstOfPair(int pair, int stride) => pair + (pair & -stride);

    /// <summary>A term of the angle's series, placed in the table.</summary>
    /// <param name="Mask">Its qubits.</param>
    /// <param name="Entry">The start of the unit of the table that it is added to.</param>
    /// <param name="SignRow">The start of its row in <see cref="LaneSigns"/>.</param>
    /// <param name="Angle">Its coefficient.</param>
    private readonly record struct TableTerm(ulong Mask, int Entry, int SignRow, double Angle)
    {
        public static TableTerm Of(ulong mask, double angle, int[] qubitOfBit, int[] tableStrides)
        {
            // This runs for every gate, so it multiplies where a branch would be mispredicted.
            int index = 0;
            for (int bit = 0; bit < qubitOfBit.Length; bit++)
                index += (int)(mask >> qubitOfBit[bit] & 1) * tableStrides[bit];

            int laneMask = index % Unit;
            return new TableTerm(mask, Entry: index - laneMask, SignRow: laneMask * Unit, angle);
        }
    }

    private readonly struct Kernel(TileLayer layer, Tile tile, ulong start) : IVectorKernel
    {
        public void Run<T>() where T : struct, ILanes<T>
        {
            layer.Tabulate<T>(tile, start);
            int stride = layer.targetStride;
            if (stride == 0)
            {
                layer.Rotate<T>(tile, ref tile.Real[0], ref tile.Imaginary[0]);
                return;
            }
            layer.Rotate<T>(tile, ref tile.Real[0], ref tile.Real[stride]);
            layer.Rotate<T>(tile, ref tile.Imaginary[0], ref tile.Imaginary[stride]);
        }
    }
}
