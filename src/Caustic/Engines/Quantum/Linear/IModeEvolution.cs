using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Quantum.Linear;

/// <summary>A real state of unit length, and its unitary evolution under each mode η of the ancilla.</summary>
internal interface IModeEvolution
{
    /// <summary>The state's amplitudes.</summary>
    int Count { get; }

    /// <summary>The memory of one propagator.</summary>
    double Bytes<T>() where T : struct, ILanes<T>;

    IModePropagator<T> Propagator<T>(CancellationToken cancellation) where T : struct, ILanes<T>;
}

/// <summary>Evolves one mode in each vector lane. It belongs to one thread.</summary>
internal interface IModePropagator<T> : IDisposable where T : struct, ILanes<T>
{
    /// <summary>The result is held in so many rows, all of one length.</summary>
    int Rows { get; }

    /// <summary>Leaves exp(it(ηB − A))·u0 in the rows.</summary>
    void Run(T eta);

    Span<ComplexLanes<T>> Row(int row);
}
