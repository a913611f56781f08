using System.Numerics;
using Caustic.Engines.Quantum.Ancillas;
using Caustic.Engines.Quantum.Circuits.Gates;
using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Numerics;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Quantum.Circuits.Walks;

/// <summary>
/// A <see cref="BlockEncoding"/> as gates. It is the reflection U = V†·(Z ⊗ Z)·V, where V selects a term and then turns
/// two qubits, so that the means of their Z's are the term's two factors. With all those qubits at 0, U is H/α.
/// </summary>
internal sealed class EncodingGates
{
    private readonly Qubitisation walk;
    private readonly BlockEncoding encoding;
    private readonly Evolution evolution;
    private readonly Ancilla ancilla;
    private readonly CircuitBlock transform;

    /// <summary>The qubits that index a node, a harmonic, and a mode of the ancilla.</summary>
    private readonly int[] nodes, harmonics, modes;

    private readonly int[] selector;
    private readonly int modeFactor, spaceFactor;

    /// <param name="walk">What is encoded.</param>
    /// <param name="ancilla">Gives each mode's η.</param>
    /// <param name="registers">One for each of the evolution's axes.</param>
    /// <param name="modes">The ancilla, in its Fourier basis.</param>
    /// <param name="firstQubit">The encoding's own qubits start here.</param>
    public EncodingGates(
        Qubitisation walk, Ancilla ancilla, QubitRegister[] registers, QubitRegister modes, int firstQubit)
    {
        this.walk = walk;
        this.ancilla = ancilla;
        this.modes = modes.Qubits;
        encoding = walk.Encoding;
        evolution = walk.Sampled.Evolution;
        transform = new Synthesis().Transform(registers);

        // Nodes are in C order, with the last axis fastest.
        nodes = [.. Enumerable.Reverse(registers).SelectMany(register => register.Qubits)];
        harmonics = [.. Enumerable.Reverse(registers).SelectMany(register => register.Dual.Qubits)];

        Qubits = [.. Enumerable.Range(firstQubit, QubitsFor(encoding))];
        (modeFactor, spaceFactor) = (Qubits[0], Qubits[1]);
        selector = Qubits[2..];
    }

    /// <summary>The two whose Z's are taken, and then those that select a term.</summary>
    public int[] Qubits { get; }

    public static int QubitsFor(BlockEncoding encoding)
    {
        int terms = 1 + encoding.Stencil?.Length ?? (encoding.Frequency > 0 ? 3 : 2);
        return 2 + Math.Max(1, (int)Math.Ceiling(Math.Log2(terms)));
    }

    /// <summary>V, with the potential of a step.</summary>
    public CircuitBlock Oracle(int step)
    {
        double[] potential = walk.Sampled.Potential(step);
        double Centred(int node) => potential[node] - encoding.Potential.Middle;
        return encoding.Stencil is { } stencil ? SparseRows(stencil, Centred) : DiagonalTerms(Centred);
    }

    /// <summary>A term of norm 0 has no weight, and any value will do.</summary>
    private static double Ratio(double value, double norm) => norm > 0 ? value / norm : 0;

    /// <summary>
    /// The selector's low bit is set for the Fourier basis, and its high bit for A, which has no factor η.
    /// </summary>
    private CircuitBlock DiagonalTerms(Func<int, double> potential)
    {
        const int OfDamping = 1, OfFrequency = 3;
        DiagonalTerm kinetic = evolution.Kinetic;
        double[] AtHarmonics(Expr symbol) => kinetic.Sample(symbol, evolution.Axes, 0, Workers.Single);
        double[] damping = AtHarmonics(kinetic.Damping), frequency = AtHarmonics(kinetic.Frequency);
        double[] norms = encoding.TermNorms;

        return CircuitBlock.Sequence(
        [
            Select([norms[0], norms[1], 0, norms[2]]),
            Mean(modeFactor, selector[1..], modes, (isFrequency, mode) => isFrequency == 1 ? 1 : ModeRatio(mode)),
            Mean(spaceFactor, selector[..1], nodes,
                (isFourier, node) => isFourier == 1 ? 1 : Ratio(potential(node), encoding.Potential.Width / 2)),
            transform,
            Mean(spaceFactor, selector, harmonics, (term, k) => term switch
            {
                OfDamping => Ratio(damping[k] - encoding.KineticCentre, encoding.Kinetic.Width / 2),
                OfFrequency => Ratio(-frequency[k], encoding.Frequency),
                _ => 1,
            }),
            transform.Inverse,
        ]);
    }

    /// <summary>
    /// Slot 0 is the diagonal, and each other slot a hop with its opposite. The entry h at the offset s gives
    /// h·Shift + h̄·Shift† = 2|h|·Re G, with the unitary G = e^(i arg h)·Shift, and a Hadamard test takes Re G.
    /// </summary>
    private CircuitBlock SparseRows(Hop[] stencil, Func<int, double> potential)
    {
        Hop? HopOf(int slot) => stencil.ElementAtOrDefault(slot - 1);
        Complex Entry(int slot, int mode) => HopOf(slot)?.Entry(ancilla.Mode(mode)) ?? Complex.One;
        double largest = encoding.LargestEntry;

        // A shift is a phase in Fourier space, as in Draper's adder.
        Grid grid = evolution.Grid;
        double ShiftPhase(int slot, int harmonic) => (HopOf(slot)?.Offset ?? []).Sum(move =>
            Math.Tau * move.Cells * grid.IndexAlong(harmonic, move.Axis) / grid.Axes[move.Axis].Count);

        return CircuitBlock.Sequence(
        [
            Select([1, .. stencil.Select(_ => 2.0)]),
            Mean(spaceFactor, selector, nodes,
                (slot, node) => slot > 0 ? 1 : Ratio(encoding.HighestMode * potential(node), largest)),
            Mean(spaceFactor, selector, modes,
                (slot, mode) => slot > 0 ? Ratio(Entry(slot, mode).Magnitude, largest) : 1),
            Mean(modeFactor, selector, modes, (slot, mode) => slot > 0 ? 0 : ModeRatio(mode)),
            TestedPhase(modes, (slot, mode) => Entry(slot, mode).Phase),
            transform,
            TestedPhase(harmonics, ShiftPhase),
            transform.Inverse,
            Tables.Rotation(modeFactor, selector, slot => slot > 0 ? -Math.PI / 2 : 0),
        ]);
    }

    private double ModeRatio(int mode) => ancilla.Mode(mode) / encoding.HighestMode;

    /// <summary>Gives each term the probability of its weight.</summary>
    private CircuitBlock Select(double[] weights)
    {
        double[] amplitudes = [.. Enumerable.Range(0, 1 << selector.Length).Select(weights.ElementAtOrDefault)];
        return AmplitudeLoader.Load(Array.ConvertAll(amplitudes, Math.Sqrt), cut: 0).On(selector);
    }

    /// <summary>The value depends on some of the selector's qubits, and on a register.</summary>
    private static CircuitBlock Mean(int target, int[] terms, int[] register, Func<int, int, double> value) =>
        Tables.Mean(target, [.. terms, .. register],
            index => value(index % (1 << terms.Length), index >> terms.Length));

    /// <summary>A phase that depends on the slot and a register, where the Hadamard test's qubit is 1.</summary>
    private CircuitBlock TestedPhase(int[] register, Func<int, int, double> phase) =>
        Tables.Phase([modeFactor, .. selector, .. register], index =>
            index % 2 * phase(index / 2 % (1 << selector.Length), index / 2 >> selector.Length));
}
