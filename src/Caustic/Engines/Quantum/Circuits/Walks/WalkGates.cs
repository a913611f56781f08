using Caustic.Engines.Quantum.Ancillas;
using Caustic.Engines.Quantum.Circuits.Gates;
using Caustic.Engines.Quantum.Linear;

namespace Caustic.Engines.Quantum.Circuits.Walks;

/// <summary>
/// The gates of an evolution by qubitisation. The walk is W = R·U, where U is the block encoding and R reflects about
/// its qubits' 0. Queries alternate between W where the signal qubit is 0 and W† where it is 1. Each is diag(W, 1) up
/// to a power of W, so <see cref="SignalProcessing"/> gives a Laurent polynomial in W.
/// </summary>
internal sealed class WalkGates
{
    /// <summary>A longer walk has far too many gates to list, so it gets a bound in place of its phases.</summary>
    private const int MaxQueries = 30_000;

    private readonly Qubitisation walk;
    private readonly Ancilla ancilla;
    private readonly QubitRegister modes;
    private readonly EncodingGates encoding;
    private readonly int signal;

    /// <param name="walk">The polynomial and its encoding.</param>
    /// <param name="ancilla">Gives each mode's η.</param>
    /// <param name="registers">One for each of the evolution's axes.</param>
    /// <param name="modes">The ancilla, in its Fourier basis.</param>
    /// <param name="firstQubit">The walk's own qubits start here.</param>
    public WalkGates(Qubitisation walk, Ancilla ancilla, QubitRegister[] registers, QubitRegister modes, int firstQubit)
    {
        this.walk = walk;
        this.ancilla = ancilla;
        this.modes = modes;
        encoding = new EncodingGates(walk, ancilla, registers, modes, firstQubit);
        signal = encoding.Qubits[^1] + 1;
    }

    /// <summary>The encoding's and then the signal qubit. They start at 0, and success needs them to end so.</summary>
    public int[] Qubits => [.. encoding.Qubits, signal];

    public CircuitBlock Build()
    {
        Evolution evolution = walk.Sampled.Evolution;
        double centralShift = walk.Encoding.Centre * evolution.Time;
        CircuitBlock centre = Tables.Phase(modes.Qubits, mode => centralShift * ancilla.Mode(mode));
        if (walk.Polynomial.Degree == 0) return centre;

        CircuitBlock[] first = Queries(step: 0);
        if (walk.Queries.Total > MaxQueries)
            return CircuitBlock.Bounded((walk.Queries.Total * first[0].GateCounts) with { IsExact = false });

        CircuitBlock[] rotations = Array.ConvertAll(SignalProcessing.Rotations(walk.Polynomial), OnSignal);
        CircuitBlock Polynomial(CircuitBlock[] query) => CircuitBlock.Sequence(
            [rotations[0], .. rotations[1..].SelectMany((rotation, k) => new[] { query[k % 2], rotation })]);

        CircuitBlock steps = evolution.Potential.VariesInTime
            ? CircuitBlock.Sequence(Enumerable.Range(0, evolution.Steps).Select(step => Polynomial(Queries(step))))
            : Polynomial(first).Times(evolution.Steps);
        return CircuitBlock.Sequence([steps, centre]);
    }

    /// <summary>W where the signal is 0, and W† where it is 1. V and V† need no control, since they cancel.</summary>
    private CircuitBlock[] Queries(int step)
    {
        CircuitBlock oracle = encoding.Oracle(step);
        CircuitBlock undo = Tables.Listed(signal, oracle.Inverse.Emit);

        CircuitBlock Sign(int control, int[] qubits, Func<int, bool> isFlipped) =>
            Tables.Phase([signal, .. qubits], index => index % 2 == control && isFlipped(index / 2) ? Math.PI : 0);
        CircuitBlock Encoded(int control) =>
            CircuitBlock.Sequence([oracle, Sign(control, encoding.Qubits[..2], bits => bits is 1 or 2), undo]);
        CircuitBlock Reflection(int control) => Sign(control, encoding.Qubits, bits => bits != 0);

        return [CircuitBlock.Sequence([Encoded(0), Reflection(0)]), CircuitBlock.Sequence([Reflection(1), Encoded(1)])];
    }

    private CircuitBlock OnSignal(SignalRotation rotation) => CircuitBlock.Piece(signal + 1, sink =>
    {
        sink(new Gate(GateKind.Rz, signal, Angle: Gate.Reduce(rotation.Azimuth)));
        sink(new Gate(GateKind.Ry, signal, Angle: Gate.Reduce(rotation.Polar)));
        sink(new Gate(GateKind.Rz, signal, Angle: Gate.Reduce(-rotation.Azimuth)));
    });
}
