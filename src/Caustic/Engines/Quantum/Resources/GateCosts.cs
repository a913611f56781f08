using Caustic.Engines.Quantum.Circuits;
using Caustic.Engines.Quantum.Circuits.Gates;
using static System.Math;

namespace Caustic.Engines.Quantum.Resources;

/// <summary>The rows that count one run's qubits and gates.</summary>
/// <param name="circuit">What is counted.</param>
/// <param name="isSettled">Whether <c>caustic circuit</c> would choose these very settings.</param>
/// <param name="logCut">ln of the error that all the synthesised rotations of a run may add to an amplitude.</param>
internal sealed class GateCosts(Circuit circuit, bool isSettled, double logCut)
{
    /// <summary>Depth is exact for a circuit of up to this many gates.</summary>
    private const double MaxScheduledGates = 2e6;

    /// <summary>A rotation takes 0.53·log₂(1/error) + 4.86 T gates (Kliuchnikov et al., arXiv:2203.10064).</summary>
    private const double TGatesPerBit = 0.53, TGatesPerRotation = 4.86;
    private const double TGatesPerToffoli = 4;

    /// <summary>However loose the tolerance, rotations are synthesised to e^−2 in all.</summary>
    private const double MaxLogCut = -2;

    /// <summary>How far a figure that was counted can be trusted.</summary>
    public CostKind Counted => isSettled ? CostKind.Exact : CostKind.Scaling;

    /// <summary>The counts of an experiment, with the exact depth if it is short enough to schedule.</summary>
    public GateCounts Count(Experiment experiment)
    {
        CircuitBlock gates = circuit.GatesOf(experiment);
        return CanSchedule(gates.GateCounts)
            ? GateCounts.Of(circuit.QubitsOf(experiment), gates.Emit)
            : gates.GateCounts;
    }

    public IEnumerable<CostRow> OfExperiment(Experiment experiment, GateCounts counts)
    {
        bool isPosition = experiment.Probe is null;
        string prefix = isPosition ? "" : "gradient.";
        CostKind kind = KindOf(counts);
        yield return CostRow.Of(prefix + "qubits", circuit.QubitsOf(experiment), Counted,
            isPosition ? "one run for values, the minimum and ⟨f⟩" : "one run of gradient1");
        yield return CostRow.Of(prefix + "gates", counts.Gates, kind, "without the measurements");
        foreach (GateKind gate in Enum.GetValues<GateKind>())
            if (isPosition && counts[gate] != 0)
                yield return CostRow.Of($"gates.{Gate.NameOf(gate)}", counts[gate], kind, "");

        yield return CostRow.Of(prefix + "rotations", counts.Rotations, kind, "by angles that are no multiple of π/4");
        yield return CostRow.Of(prefix + "t_count", TCount(counts), CostKind.Scaling,
            "with rotations synthesised as finely as post-selection needs");
        CostKind depthKind = CanSchedule(counts) || !isSettled ? kind : CostKind.Bound;
        yield return CostRow.Of(prefix + "depth", counts.Depth, depthKind,
            "layers of gates, with any two qubits coupled");
    }

    public IEnumerable<CostRow> OfParts()
    {
        CostRow Part(string name, GateCounts counts, string note) =>
            CostRow.Of(name, counts.Gates, KindOf(counts), note);
        GateCounts ancilla = circuit.AncillaGates.Before.GateCounts + circuit.AncillaGates.After.GateCounts;
        return
        [
            Part("loading.gates", circuit.Loading.GateCounts, "u0, once; few only for a sum of terms in few variables"),
            Part("ancilla.gates", ancilla, "loading ψ, and its two transforms"),
            Part("evolution.gates", circuit.Factors.GateCounts, "the factors, with the potential's phases"),
            Part("amplification.round_gates", circuit.Round.GateCounts, "one round, with one more qubit"),
        ];
    }

    private static bool CanSchedule(GateCounts counts) => counts is { IsExact: true, Gates: <= MaxScheduledGates };

    private CostKind KindOf(GateCounts counts) => counts.IsExact || !isSettled ? Counted : CostKind.Bound;

    /// <summary>The rotations share the allowed error equally.</summary>
    private double TCount(GateCounts counts)
    {
        double logPrecision = Log(Max(1, counts.Rotations)) - Min(MaxLogCut, logCut);
        double perRotation = Ceiling(TGatesPerBit * logPrecision / Log(2) + TGatesPerRotation);
        return counts.TGates + TGatesPerToffoli * counts[GateKind.Ccx] + counts.Rotations * perRotation;
    }
}
