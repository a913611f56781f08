namespace Caustic.Engines.Quantum.Circuits.Gates;

/// <summary>What gates cost. The counts are doubles, since those of an estimate can pass any integer.</summary>
/// <param name="ByKind">Indexed by <see cref="GateKind"/>.</param>
/// <param name="Rotations">Rotations by an arbitrary angle.</param>
/// <param name="TGates">Rotations by an odd multiple of π/4.</param>
/// <param name="Depth">Layers of gates: exact from <see cref="Of"/>, and a bound once counts are combined.</param>
/// <param name="NonCliffordDepth">The same, when Clifford gates take no time.</param>
/// <param name="IsExact">False where a part was too large to count, so that the counts are bounds.</param>
internal sealed record GateCounts(
    double[] ByKind, double Rotations, double TGates, double Depth, double NonCliffordDepth, bool IsExact = true)
{
    private static readonly int Kinds = Enum.GetValues<GateKind>().Length;

    public static GateCounts Zero { get; } =
        new(new double[Kinds], Rotations: 0, TGates: 0, Depth: 0, NonCliffordDepth: 0);

    public double Gates => ByKind.Sum();
    public double this[GateKind kind] => ByKind[(int)kind];

    /// <summary>One after the other.</summary>
    public static GateCounts operator +(GateCounts a, GateCounts b) => new(
        ByKind: [.. a.ByKind.Select((count, kind) => count + b.ByKind[kind])],
        Rotations: a.Rotations + b.Rotations,
        TGates: a.TGates + b.TGates,
        Depth: a.Depth + b.Depth,
        NonCliffordDepth: a.NonCliffordDepth + b.NonCliffordDepth,
        IsExact: a.IsExact && b.IsExact);

    /// <summary>Repeated. No times is nothing, even of infinitely many gates.</summary>
    public static GateCounts operator *(double times, GateCounts counts)
    {
        if (times == 0) return Zero;
        return new GateCounts(
            ByKind: Array.ConvertAll(counts.ByKind, count => times * count),
            Rotations: times * counts.Rotations,
            TGates: times * counts.TGates,
            Depth: times * counts.Depth,
            NonCliffordDepth: times * counts.NonCliffordDepth,
            IsExact: counts.IsExact);
    }

    /// <summary>Counts gates as they pass, each placed in the earliest layer that its qubits allow.</summary>
    public static GateCounts Of(int qubits, Action<Action<Gate>> emit)
    {
        var byKind = new double[Kinds];
        double rotations = 0;
        double tGates = 0;
        var layers = new Schedule(qubits);
        var nonCliffordLayers = new Schedule(qubits);
        emit(gate =>
        {
            bool isArbitrary = gate.IsArbitrary;
            bool isT = !isArbitrary && gate.IsT;
            bool isClifford = !isArbitrary && !isT && gate.Kind != GateKind.Ccx;

            byKind[(int)gate.Kind]++;
            if (isArbitrary) rotations++;
            if (isT) tGates++;
            layers.Place(gate, duration: 1);
            nonCliffordLayers.Place(gate, duration: isClifford ? 0 : 1);
        });
        return new GateCounts(byKind, rotations, tGates, layers.Depth, nonCliffordLayers.Depth);
    }

    /// <summary>A bound for rotations and CNOTs that are too many to go through.</summary>
    public static GateCounts AtMost(GateKind rotation, double rotations, double cnots)
    {
        var byKind = new double[Kinds];
        byKind[(int)rotation] = rotations;
        byKind[(int)GateKind.Cx] = cnots;
        return new GateCounts(
            byKind, rotations, TGates: 0, Depth: rotations + cnots, NonCliffordDepth: rotations, IsExact: false);
    }

    /// <summary>At the same time, on other qubits.</summary>
    public GateCounts Beside(GateCounts other) => (this + other) with
    {
        Depth = Math.Max(Depth, other.Depth),
        NonCliffordDepth = Math.Max(NonCliffordDepth, other.NonCliffordDepth),
    };

    /// <summary>Gates placed as soon as possible.</summary>
    private readonly struct Schedule(int qubits)
    {
        /// <summary>When each qubit is free, at its number plus 1. Entry 0 stands for an absent control.</summary>
        private readonly int[] freeAt = new int[qubits + 1];

        public int Depth => freeAt.Max();

        public void Place(Gate gate, int duration)
        {
            int target = gate.Target + 1;
            int control = gate.Control + 1;
            int secondControl = gate.SecondControl + 1;
            int end = Math.Max(freeAt[target], Math.Max(freeAt[control], freeAt[secondControl])) + duration;

            freeAt[target] = end;
            freeAt[control] = end;
            freeAt[secondControl] = end;
            freeAt[0] = 0;
        }
    }
}
