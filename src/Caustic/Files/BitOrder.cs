namespace Caustic.Files;

/// <summary>Where qubit 0 stands in a key of a counts file.</summary>
internal enum BitOrder
{
    /// <summary>Rightmost.</summary>
    Qiskit,

    /// <summary>Leftmost.</summary>
    Braket,
}
