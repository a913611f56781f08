using System.Numerics;
using Caustic.Engines.Quantum.Circuits.Gates;

namespace Caustic.Engines.Quantum.Circuits.Simulation;

/// <summary>
/// Fuses gates into layers, exactly. X and CNOT only rename basis states, so they are tracked and not applied:
/// each wire holds a parity of the stored bits. A whole run of CNOTs and Rz's is then one phase, and a run of
/// CNOTs and Ry's one rotation.
/// </summary>
internal sealed class GateFusion(int qubits, Action<FusedLayer> sink)
{
    /// <summary>Set in a wire that holds the opposite of its parity.</summary>
    private const ulong Negated = 1UL << 63;

    /// <summary>Ry(2·angle)·Z is H at the first angle, and X at the second.</summary>
    private const double HadamardAngle = Math.PI / 4, NotAngle = Math.PI / 2;

    /// <summary>For each qubit, the mask of the stored bits whose parity it is.</summary>
    private readonly ulong[] wires = [.. Enumerable.Range(0, qubits).Select(qubit => 1UL << qubit)];

    /// <summary>The layer that still takes terms.</summary>
    private FusedLayer? open;

    public void Add(Gate gate)
    {
        int target = gate.Target;
        bool mixesAmplitudes = gate.Kind is GateKind.H or GateKind.Ry or GateKind.Ccx;
        if (mixesAmplitudes && !OwnsItsBit(target)) ApplyTrackedGates();

        switch (gate.Kind)
        {
            case GateKind.X:
                wires[target] ^= Negated;
                break;
            case GateKind.Cx:
                wires[target] ^= wires[gate.Control];
                break;
            case GateKind.Rz:
                AddTerm(FusedLayer.NoTarget, wires[target], -gate.Angle / 2);
                break;
            case GateKind.Ry:
                // Where the wire's other bits have odd parity, the stored bit turns the opposite way.
                AddTerm(target, wires[target] ^ (1UL << target), gate.Angle / 2);
                break;
            case GateKind.H:
                Reflect(target, wires[target], HadamardAngle, controls: []);
                break;
            default:
                Reflect(target, wires[target], NotAngle, [wires[gate.Control], wires[gate.SecondControl]]);
                break;
        }
    }

    /// <summary>Hands over all that is left, so that the stored bits are the qubits again.</summary>
    public void Finish()
    {
        ApplyTrackedGates();
        if (open is not null) sink(open);
        open = null;
    }

    /// <summary>Whether changing this wire alone is the same as changing its stored bit alone.</summary>
    private bool OwnsItsBit(int qubit)
    {
        for (int wire = 0; wire < qubits; wire++)
        {
            bool shouldHoldBit = wire == qubit;
            if (BitMasks.IsSet(wires[wire], qubit) != shouldHoldBit) return false;
        }
        return true;
    }

    /// <summary>Ry(2·angle)·Z on a wire, where all the controls are 1.</summary>
    private void Reflect(int target, ulong wire, double angle, ReadOnlySpan<ulong> controls)
    {
        AddWhereAll([wire, .. controls], FusedLayer.NoTarget, mask: 0, Math.PI);
        AddWhereAll(controls, target, wire ^ (1UL << target), angle);
    }

    /// <summary>A parity is 1 where (1 − Z)/2 is, so each condition splits a term in two.</summary>
    private void AddWhereAll(ReadOnlySpan<ulong> conditions, int target, ulong mask, double angle)
    {
        if (conditions.IsEmpty)
        {
            AddTerm(target, mask, angle);
            return;
        }
        AddWhereAll(conditions[1..], target, mask, angle / 2);
        AddWhereAll(conditions[1..], target, mask ^ conditions[0], -angle / 2);
    }

    /// <summary>Adds angle·Z_mask to the open layer, or to a new one if that has another target.</summary>
    private void AddTerm(int target, ulong mask, double angle)
    {
        if (open?.Target != target)
        {
            if (open is not null) sink(open);
            open = new FusedLayer(target, new WalshSeries());
        }

        bool isNegated = (mask & Negated) != 0;
        open.Angle.Add(mask & ~Negated, isNegated ? -angle : angle);
    }

    /// <summary>Applies the tracked X's and CNOTs, by Gaussian elimination, until each wire is its own bit.</summary>
    private void ApplyTrackedGates()
    {
        for (int qubit = 0; qubit < qubits; qubit++)
        {
            ulong ownBit = 1UL << qubit;
            if ((wires[qubit] & ownBit) == 0)
            {
                int pivot = BitOperations.Log2(wires[qubit] & ~Negated);
                AddToStoredBit(pivot, ownBit);
            }
            while (wires[qubit] != ownBit)
            {
                int otherBit = BitOperations.TrailingZeroCount(wires[qubit] ^ ownBit);
                AddToStoredBit(qubit, 1UL << otherBit);
            }
        }
    }

    /// <summary>Adds one stored bit, or the constant 1, to another, and keeps the wires true.</summary>
    private void AddToStoredBit(int target, ulong source)
    {
        Reflect(target, 1UL << target, NotAngle, [source]);
        for (int wire = 0; wire < qubits; wire++)
        {
            if (BitMasks.IsSet(wires[wire], target)) wires[wire] ^= source;
        }
    }
}
