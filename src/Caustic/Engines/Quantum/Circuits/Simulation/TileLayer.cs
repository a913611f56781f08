using System.Numerics;
using System.Runtime.CompilerServices;
using Caustic.Engines.Quantum.Circuits.Gates;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Quantum.Circuits.Simulation;

/// <summary>
/// A layer, laid out for the tiles of one sweep. A tile is made of units of eight amplitudes. The angles are tabulated only over
/// the bits that they depend on, by a Walsh transform, so a layer on few qubits needs few sines.
/// </summary>
internal sealed class TileLayer
{
    private const int Unit = 1 << TilePass.LaneBits;

    /// <summary>Row s holds Z_s in each lane of a unit.</summary>
    private static readonly double[] LaneSigns =
        [.. Enumerable.Range(0, Unit * Unit).Select(i => 1.0 - 2 * (BitOperations.PopCount((uint)(i / Unit & i % Unit)) & 1))];

    private readonly Term[] terms;

    /// <summary>Where each unit of a tile finds its angles in the table.</summary>
    private readonly int[] entries;

    /// <summary>The table's length, and the distance between the two amplitudes that a rotation mixes: 0 for a phase.</summary>
    private readonly int length, stride;

    /// <param name="layer">The layer.</param>
    /// <param name="order">The qubit of each bit of a tile's index.</param>
    public TileLayer(Layer layer, int[] order)
    {
        ulong support = layer.Angle.Support;
        var steps = new int[order.Length];
        length = 1;
        for (int bit = 0; bit < order.Length; bit++)
            if (bit < TilePass.LaneBits || (support >> order[bit] & 1) == 1) (steps[bit], length) = (length, 2 * length);
        entries = Bits.SubsetSums(steps[TilePass.LaneBits..]);
        stride = layer.Target == Layer.NoTarget ? 0 : 1 << Array.IndexOf(order, layer.Target);
        terms = [.. layer.Angle.Terms.Select(term =>
        {
            int index = 0;
            for (int bit = 0; bit < order.Length; bit++) index += (int)(term.Key >> order[bit] & 1) * steps[bit];
            return new Term(term.Key, index - index % Unit, index % Unit * Unit, term.Value);
        })];
    }

    /// <summary>Applies the layer to the tile that starts at this index of the state.</summary>
    public void Apply(Tile tile, ulong start, int width) => Simd.Run(new Kernel(this, tile, start), width);

    [MethodImpl(Simd.Hot)]
    private void Tabulate<T>(Tile tile, ulong start) where T : struct, ILanes<T>
    {
        tile.Cosines[..length].Clear();
        ref double angles = ref tile.Cosines[0], sines = ref tile.Sines[0], signs = ref LaneSigns[0];
        foreach (Term term in terms)
        {
            T angle = T.All((1 - 2 * (BitOperations.PopCount(term.Mask & start) & 1)) * term.Angle);
            for (int lane = 0; lane < Unit; lane += T.Count)
            {
                int at = term.Entry + lane;
                T.Store(T.MultiplyAdd(angle, T.Load(in signs, term.Signs + lane), T.Load(in angles, at)), ref angles, at);
            }
        }
        for (int half = Unit; half < length; half *= 2)
        {
            for (int pair = 0; pair < length / 2; pair += T.Count)
            {
                int at = pair + (pair & -half);
                T a = T.Load(in angles, at), b = T.Load(in angles, at + half);
                T.Store(a + b, ref angles, at);
                T.Store(a - b, ref angles, at + half);
            }
        }
        for (int at = 0; at < length; at += T.Count)
        {
            var (sine, cosine) = T.SinCos(T.Load(in angles, at));
            T.Store(cosine, ref angles, at);
            T.Store(sine, ref sines, at);
        }
    }

    /// <summary>A phase turns real parts into imaginary ones, and a rotation turns 0 into 1: both are this plane rotation.</summary>
    [MethodImpl(Simd.Hot)]
    private void Turn<T>(Tile tile, ref double first, ref double second) where T : struct, ILanes<T>
    {
        ref double cosines = ref tile.Cosines[0], sines = ref tile.Sines[0];
        int[] table = entries;
        int skip = -stride, count = table.Length * Unit / (stride == 0 ? 1 : 2);
        for (int pair = 0; pair < count; pair += Unit)
        {
            int at = pair + (pair & skip), entry = table[at >> TilePass.LaneBits];
            for (int lane = 0; lane < Unit; lane += T.Count)
            {
                T cosine = T.Load(in cosines, entry + lane), sine = T.Load(in sines, entry + lane);
                T a = T.Load(in first, at + lane), b = T.Load(in second, at + lane);
                T.Store(cosine * a - sine * b, ref first, at + lane);
                T.Store(T.MultiplyAdd(sine, a, cosine * b), ref second, at + lane);
            }
        }
    }

    private readonly record struct Term(ulong Mask, int Entry, int Signs, double Angle);

    private readonly struct Kernel(TileLayer layer, Tile tile, ulong start) : IVectorKernel
    {
        public void Run<T>() where T : struct, ILanes<T>
        {
            layer.Tabulate<T>(tile, start);
            if (layer.stride == 0)
            {
                layer.Turn<T>(tile, ref tile.Real[0], ref tile.Imaginary[0]);
                return;
            }
            layer.Turn<T>(tile, ref tile.Real[0], ref tile.Real[layer.stride]);
            layer.Turn<T>(tile, ref tile.Imaginary[0], ref tile.Imaginary[layer.stride]);
        }
    }
}
