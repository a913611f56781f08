using System.Numerics.Tensors;

namespace Caustic.Engines.Quantum.Circuits.Gates;

internal static class Bits
{
    /// <summary>Entry i is the sum of the weights whose bit is set in i.</summary>
    public static int[] SubsetSums(int[] weights)
    {
        var sums = new int[1 << weights.Length];
        for (int bit = 0; bit < weights.Length; bit++)
            TensorPrimitives.Add(sums.AsSpan(0, 1 << bit), weights[bit], sums.AsSpan(1 << bit));
        return sums;
    }
}
