namespace Caustic.Engines.Quantum.Circuits;

/// <summary>What a simulator or a device measured.</summary>
/// <param name="Fractions">The share of the shots that gave each outcome. Qubit i is bit i.</param>
/// <param name="Shots">Null for probabilities that are taken as exact.</param>
internal sealed record Counts(IReadOnlyDictionary<UInt128, double> Fractions, long? Shots)
{
    public const int MaxQubits = 128;

    /// <summary>The number that some qubits of an outcome spell, least significant first.</summary>
    public static long Read(UInt128 outcome, int[] qubits)
    {
        long value = 0;
        for (int bit = 0; bit < qubits.Length; bit++) value |= (long)(outcome >> qubits[bit] & 1) << bit;
        return value;
    }

    public static UInt128 Reverse(UInt128 outcome, int qubits)
    {
        UInt128 reversed = 0;
        for (int bit = 0; bit < qubits; bit++) reversed = reversed << 1 | outcome >> bit & 1;
        return reversed;
    }
}
