using Caustic.Numerics.Grids;

namespace Caustic.Engines.Quantum.Circuits.Gates;

/// <summary>The number Origin + Spacing·j that some bits hold. A signed one counts j from −N/2, in two's complement.</summary>
internal readonly record struct Coordinate(int Bits, double Origin, double Spacing, bool IsSigned = false)
{
    /// <summary>What each bit adds.</summary>
    public double[] Weights
    {
        get
        {
            var weights = new double[Bits];
            for (int bit = 0; bit < Bits; bit++) weights[bit] = Math.ScaleB(IsSigned && bit == Bits - 1 ? -Spacing : Spacing, bit);
            return weights;
        }
    }

    /// <summary>Its values in increasing order.</summary>
    public Axis Axis => new(IsSigned ? Origin - Math.ScaleB(Spacing, Bits - 1) : Origin, Spacing, 1 << Bits, Periodic: true);
}

/// <summary>A coordinate and its qubits, least significant first.</summary>
internal sealed record QubitRegister(Coordinate Coordinate, int[] Qubits)
{
    /// <summary>The same qubits after a Fourier transform, when they hold a wave number.</summary>
    public QubitRegister Dual =>
        new(new Coordinate(Coordinate.Bits, 0, Math.Tau / Math.ScaleB(Coordinate.Spacing, Coordinate.Bits), IsSigned: true),
        FourierTransform.Order(Qubits));
}
