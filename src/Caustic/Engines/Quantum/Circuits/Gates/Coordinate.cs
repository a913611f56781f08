using Caustic.Numerics.Grids;

namespace Caustic.Engines.Quantum.Circuits.Gates;

/// <summary>
/// The number Origin + Spacing·j that some bits hold. A signed one counts j from −N/2, in two's complement.
/// </summary>
internal readonly record struct Coordinate(int Bits, double Origin, double Spacing, bool IsSigned = false)
{
    /// <summary>What each bit adds.</summary>
    public double[] Weights
    {
        get
        {
            var weights = new double[Bits];
            for (int bit = 0; bit < Bits; bit++)
            {
                bool isSignBit = IsSigned && bit == Bits - 1;
                weights[bit] = Math.ScaleB(isSignBit ? -Spacing : Spacing, bit);
            }
            return weights;
        }
    }

    /// <summary>Its values in increasing order.</summary>
    public Axis Axis => new(Lowest, Spacing, 1 << Bits, Periodic: true);

    private double Lowest => IsSigned ? Origin - Math.ScaleB(Spacing, Bits - 1) : Origin;
}
