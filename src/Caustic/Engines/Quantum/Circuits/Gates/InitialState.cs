using Caustic.Formulas;

namespace Caustic.Engines.Quantum.Circuits.Gates;

/// <summary>
/// Loads u0 = factor·exp(exponent) term by term. The terms make |u0|² a Markov random field, so the axes are summed out one at a time,
/// and loaded in the opposite order, each given only the axes that it shares a term with. A separable u0 loads all axes at once.
/// </summary>
internal sealed class InitialState
{
    private readonly IReadOnlyList<QubitRegister> registers;
    private readonly Synthesis synthesis;
    private readonly double cut;
    private readonly Dictionary<LocalFormula, (CircuitBlock Gates, double[] LogTotals)> known = [];

    public InitialState(Expr exponent, Expr factor, IReadOnlyList<QubitRegister> registers, Synthesis synthesis, double cut)
    {
        (this.registers, this.synthesis, this.cut) = (registers, synthesis, cut);
        Expr[] factors = factor.Op == Op.Product ? factor.Args : [factor];
        List<Potential> terms =
        [
            .. Synthesis.Split(2 * exponent).Select(term => new Potential(term.Axes, term.Formula)),
            .. factors.Select(part => new Potential(part.Indices(Kind.X), 2 * LogSize(part)) { Sign = part }),
        ];

        // Axes in the fewest terms go first, which keeps the tables of a chain or a star small.
        var degrees = new int[registers.Count];
        foreach (int axis in terms.Where(term => term.Axes.Length > 1).SelectMany(term => term.Axes)) degrees[axis]++;
        int[] order = [.. Enumerable.Range(0, registers.Count).OrderBy(axis => degrees[axis])], turn = new int[order.Length];
        for (int i = 0; i < order.Length; i++) turn[order[i]] = i;
        List<Potential>[] buckets = [.. order.Select(_ => new List<Potential>())];
        void File(Potential term)
        {
            if (term.Axes.Length > 0) buckets[term.Axes.Min(axis => turn[axis])].Add(term);
            else LogSquares += term.Formula.Value + (term.Table?[0] ?? 0);
        }
        terms.ForEach(File);

        List<CircuitBlock> free = [], conditional = [];
        for (int i = 0; i < order.Length; i++)
        {
            int[] given = [.. buckets[i].SelectMany(term => term.Axes).Distinct().Where(axis => axis != order[i])];
            var (gates, totals) = Load([order[i], .. given], buckets[i]);
            (given.Length == 0 ? free : conditional).Add(gates);
            if (double.IsPositiveInfinity(gates.Tally.Gates)) break;
            File(new Potential(given, 0) { Table = totals });
        }
        Gates = CircuitBlock.Sequence([CircuitBlock.Together(free), .. Enumerable.Reverse(conditional)]);
    }

    public CircuitBlock Gates { get; }

    /// <summary>ln Σ u0² over the nodes; it has no meaning if the gates have only a bound.</summary>
    public double LogSquares { get; private set; }

    public static Expr LogSize(Expr factor) => Algebra.Apply(Op.Log, Algebra.Apply(Op.Abs, factor));

    /// <summary>Loads the first of the axes given the others, and sums it out.</summary>
    private (CircuitBlock Gates, double[] LogTotals) Load(int[] axes, List<Potential> terms)
    {
        int own = registers[axes[0]].Coordinate.Bits, bits = axes.Sum(axis => registers[axis].Coordinate.Bits);
        (CircuitBlock, double[]) TooLarge() => (CircuitBlock.Bounded(Amplitudes.Bound(own, bits - own)), [double.NaN]);
        if (Math.ScaleB(1, bits) > Synthesis.MostEffort || terms.Exists(term => term.Table is [double.NaN])) return TooLarge();

        var local = LocalFormula.Of(Algebra.Sum(terms.Select(term => term.Formula)), axes, registers);
        var sign = LocalFormula.Of(Algebra.Product(terms.Select(term => term.Sign)), axes, registers);
        bool isPlain = sign.Formula.Is(1) && terms.TrueForAll(term => term.Table is null);
        if (!isPlain || !known.TryGetValue(local, out var loaded))
        {
            if (!synthesis.Afford(Math.ScaleB(2, bits))) return TooLarge();
            double[] weights = local.Sample();
            foreach (Potential term in terms.Where(term => term.Table is not null))
            {
                int[] sources = [.. term.Axes.SelectMany(axis =>
                    Enumerable.Range(local.FirstBit(Array.IndexOf(axes, axis)), registers[axis].Coordinate.Bits))];
                int[] entries = Bits.SubsetSums([.. Enumerable.Range(0, bits)
                    .Select(bit => Array.IndexOf(sources, bit) is >= 0 and var at ? 1 << at : 0)]);
                for (int i = 0; i < weights.Length; i++) weights[i] += term.Table![entries[i]];
            }
            loaded = Amplitudes.Load(weights, own, cut, sign.Formula.Is(1) ? null : sign.Sample());
            if (isPlain) known[local] = loaded;
        }
        return (loaded.Gates.On([.. axes.SelectMany(axis => registers[axis].Qubits)]), loaded.LogTotals);
    }

    /// <summary>A term of ln |u0|²: a formula, and a table over its axes if it comes from summing another out.</summary>
    private sealed record Potential(int[] Axes, Expr Formula)
    {
        public double[]? Table { get; init; }

        /// <summary>Negative where this term makes u0 so.</summary>
        public Expr Sign { get; init; } = Expr.One;
    }
}
