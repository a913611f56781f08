using System.Numerics.Tensors;

namespace Caustic.Engines.Quantum.Circuits.Gates;

/// <summary>Tables that move the bits of an index to other places.</summary>
internal static class BitMasks
{
    /// <summary>Entry i is the sum of the weights whose bit is set in i.</summary>
    public static int[] SubsetSums(int[] weights)
    {
        var sums = new int[1 << weights.Length];
        for (int bit = 0; bit < weights.Length; bit++)
            TensorPrimitives.Add(sums.AsSpan(0, 1 << bit), weights[bit], sums.AsSpan(1 << bit));
        return sums;
    }

    /// <summary>Entry i is i with each bit b moved to places[b]. A bit whose place is −1 is dropped.</summary>
    public static int[] MovedTo(IEnumerable<int> places) =>
        SubsetSums([.. places.Select(place => place < 0 ? 0 : 1 << place)]);

    public static bool IsSet(ulong mask, int bit) => (mask >> bit & 1) == 1;
}
