namespace Caustic.Engines.Quantum.Linear;

/// <summary>Where a term of the generator is diagonal.</summary>
internal enum Basis
{
    /// <summary>Its formulas are in t and x.</summary>
    Position,

    /// <summary>Its formulas are in the wavenumber.</summary>
    Fourier,
}
