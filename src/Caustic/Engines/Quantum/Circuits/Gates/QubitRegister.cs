namespace Caustic.Engines.Quantum.Circuits.Gates;

/// <summary>A coordinate and its qubits, least significant first.</summary>
internal sealed record QubitRegister(Coordinate Coordinate, int[] Qubits)
{
    /// <summary>The same qubits after a Fourier transform, when they hold a wavenumber.</summary>
    public QubitRegister Dual
    {
        get
        {
            double period = Math.ScaleB(Coordinate.Spacing, Coordinate.Bits);
            var wavenumber = new Coordinate(Coordinate.Bits, Origin: 0, Spacing: Math.Tau / period, IsSigned: true);
            return new QubitRegister(wavenumber, FourierTransform.Order(Qubits));
        }
    }
}
