namespace Caustic.Engines.Quantum.Circuits.Gates;

/// <summary>What a run of gates costs. The counts are doubles, since those of an estimate can pass any integer.</summary>
/// <param name="ByKind">Indexed by <see cref="GateKind"/>.</param>
/// <param name="Rotations">Rotations by an arbitrary angle.</param>
/// <param name="TGates">Rotations by an odd multiple of π/4.</param>
/// <param name="Depth">Layers of gates: exact from <see cref="Of"/>, and a bound once tallies are combined.</param>
/// <param name="NonCliffordDepth">The same, when Clifford gates take no time.</param>
/// <param name="IsExact">False where a part was too large to count, so that the counts are bounds.</param>
internal sealed record GateCounts(double[] ByKind, double Rotations, double TGates, double Depth, double NonCliffordDepth, bool IsExact = true)
{
    private static readonly int Kinds = Enum.GetValues<GateKind>().Length;

    public static GateCounts Zero { get; } = new(new double[Kinds], 0, 0, 0, 0);

    public double Gates => ByKind.Sum();
    public double this[GateKind kind] => ByKind[(int)kind];

    /// <summary>Counts gates as they pass, each placed in the earliest layer that its qubits allow.</summary>
    public static GateCounts Of(int qubits, Action<Action<Gate>> emit)
    {
        var byKind = new double[Kinds];
        double rotations = 0, tGates = 0;

        // Entry 0 stands for a control that is absent.
        int[] layer = new int[qubits + 1], nonClifford = new int[qubits + 1];
        static void Place(int[] layers, Gate gate, int duration)
        {
            int target = gate.Target + 1, first = gate.Control + 1, second = gate.SecondControl + 1;
            layers[target] = layers[first] = layers[second] = Math.Max(layers[target], Math.Max(layers[first], layers[second])) + duration;
            layers[0] = 0;
        }
        emit(gate =>
        {
            bool arbitrary = gate.IsArbitrary, t = !arbitrary && gate.IsT;
            byKind[(int)gate.Kind]++;
            if (arbitrary) rotations++;
            if (t) tGates++;
            Place(layer, gate, 1);
            Place(nonClifford, gate, arbitrary || t || gate.Kind == GateKind.Ccx ? 1 : 0);
        });
        return new(byKind, rotations, tGates, layer.Max(), nonClifford.Max());
    }

    /// <summary>A bound for rotations and CNOTs that are too many to go through.</summary>
    public static GateCounts AtMost(GateKind rotation, double rotations, double cnots)
    {
        var byKind = new double[Kinds];
        (byKind[(int)rotation], byKind[(int)GateKind.Cx]) = (rotations, cnots);
        return new(byKind, rotations, 0, rotations + cnots, rotations, IsExact: false);
    }

    /// <summary>One after the other.</summary>
    public static GateCounts operator +(GateCounts a, GateCounts b) => new([.. a.ByKind.Select((count, kind) => count + b.ByKind[kind])],
        a.Rotations + b.Rotations, a.TGates + b.TGates, a.Depth + b.Depth, a.NonCliffordDepth + b.NonCliffordDepth, a.IsExact && b.IsExact);

    public static GateCounts operator *(double times, GateCounts a) => times == 0 ? Zero : new(Array.ConvertAll(a.ByKind, count => times * count),
        times * a.Rotations, times * a.TGates, times * a.Depth, times * a.NonCliffordDepth, a.IsExact);

    /// <summary>At the same time, on other qubits.</summary>
    public GateCounts Beside(GateCounts other) =>
        (this + other) with { Depth = Math.Max(Depth, other.Depth), NonCliffordDepth = Math.Max(NonCliffordDepth, other.NonCliffordDepth) };
}
