using System.Numerics;
using Caustic.Engines.Quantum.Circuits.Gates;

namespace Caustic.Engines.Quantum.Circuits.Simulation;

/// <summary>
/// Many gates as one: Ry(2·Angle) on the target, or exp(i·Angle) if there is none. The angle is a function of the other bits.
/// </summary>
internal sealed record Layer(int Target, WalshSeries Angle)
{
    public const int NoTarget = -1;
}

/// <summary>
/// Fuses gates into layers, exactly. X and CNOT only rename basis states, so they are tracked and not applied: each wire holds a
/// parity of the stored bits. A whole run of CNOTs and Rz's is then one phase, and a run of CNOTs and Ry's one rotation.
/// </summary>
internal sealed class Fusion(int qubits, Action<Layer> sink)
{
    /// <summary>Set in a wire that holds the opposite of its parity.</summary>
    private const ulong Negated = 1UL << 63;

    private readonly ulong[] wires = [.. Enumerable.Range(0, qubits).Select(qubit => 1UL << qubit)];
    private Layer? open;

    public void Add(Gate gate)
    {
        int target = gate.Target;
        if (gate.Kind is GateKind.H or GateKind.Ry or GateKind.Ccx && !OwnsItsBit(target)) Untangle();
        switch (gate.Kind)
        {
            case GateKind.X:
                wires[target] ^= Negated;
                break;
            case GateKind.Cx:
                wires[target] ^= wires[gate.Control];
                break;
            case GateKind.Rz:
                Add(Layer.NoTarget, wires[target], -gate.Angle / 2);
                break;
            case GateKind.Ry:
                Add(target, wires[target] ^ (1UL << target), gate.Angle / 2);
                break;
            case GateKind.H:
                Reflect(target, wires[target], Math.PI / 4, []);
                break;
            default:
                Reflect(target, wires[target], Math.PI / 2, [wires[gate.Control], wires[gate.SecondControl]]);
                break;
        }
    }

    /// <summary>Hands over all that is left, so that the stored bits are the qubits again.</summary>
    public void Finish()
    {
        Untangle();
        if (open is not null) sink(open);
        open = null;
    }

    /// <summary>Whether changing this wire alone is the same as changing its stored bit alone.</summary>
    private bool OwnsItsBit(int qubit)
    {
        for (int wire = 0; wire < qubits; wire++)
            if ((wires[wire] >> qubit & 1) == 1 != (wire == qubit)) return false;
        return true;
    }

    /// <summary>Ry(2·angle)·Z where all the controls are 1: H at π/4, and X at π/2.</summary>
    private void Reflect(int target, ulong wire, double angle, ReadOnlySpan<ulong> controls)
    {
        AddWhereAll([wire, .. controls], Layer.NoTarget, 0, Math.PI);
        AddWhereAll(controls, target, wire ^ (1UL << target), angle);
    }

    /// <summary>A parity is 1 where (1 − Z)/2 is, so each condition splits a term in two.</summary>
    private void AddWhereAll(ReadOnlySpan<ulong> conditions, int target, ulong mask, double angle)
    {
        if (conditions.IsEmpty)
        {
            Add(target, mask, angle);
            return;
        }
        AddWhereAll(conditions[1..], target, mask, angle / 2);
        AddWhereAll(conditions[1..], target, mask ^ conditions[0], -angle / 2);
    }

    private void Add(int target, ulong mask, double angle)
    {
        if (open?.Target != target)
        {
            if (open is not null) sink(open);
            open = new Layer(target, new WalshSeries());
        }
        open.Angle.Add(mask & ~Negated, (mask & Negated) == 0 ? angle : -angle);
    }

    /// <summary>Applies the tracked X's and CNOTs, by Gaussian elimination.</summary>
    private void Untangle()
    {
        for (int qubit = 0; qubit < qubits; qubit++)
        {
            ulong own = 1UL << qubit;
            if ((wires[qubit] & own) == 0) Toggle(BitOperations.Log2(wires[qubit] & ~Negated), own);
            for (ulong others; (others = wires[qubit] ^ own) != 0;) Toggle(qubit, 1UL << BitOperations.TrailingZeroCount(others));
        }
    }

    /// <summary>Adds one stored bit, or the constant 1, to another.</summary>
    private void Toggle(int target, ulong source)
    {
        Reflect(target, 1UL << target, Math.PI / 2, [source]);
        for (int wire = 0; wire < qubits; wire++)
            if ((wires[wire] >> target & 1) == 1) wires[wire] ^= source;
    }
}
