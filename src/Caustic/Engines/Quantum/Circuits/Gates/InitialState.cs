using Caustic.Formulas;

namespace Caustic.Engines.Quantum.Circuits.Gates;

/// <summary>
/// Loads u0 = factor·exp(exponent) by bucket elimination. Its terms make |u0|² a Markov random field, so the axes
/// are summed out one at a time, and loaded in the opposite order, each given only the axes that it shares a term
/// with. A separable u0 loads all axes at once.
/// </summary>
internal sealed class InitialState
{
    /// <summary>Empirical: the effort for each entry of a table, which is sampled and then transformed.</summary>
    private const double EffortPerEntry = 2;

    private readonly IReadOnlyList<QubitRegister> registers;
    private readonly Synthesis synthesis;
    private readonly double cut;

    /// <summary>Axes that have the same formula share their gates.</summary>
    private readonly Dictionary<LocalFormula, ConditionalLoading> known = [];

    public InitialState(Expr exponent, Expr factor, IReadOnlyList<QubitRegister> registers, Synthesis synthesis,
        double cut, int[]? order = null)
    {
        this.registers = registers;
        this.synthesis = synthesis;
        this.cut = cut;
        List<LogTerm> terms = TermsOf(exponent, factor);
        (Gates, LogSquares) = Eliminate(terms, order ?? EliminationOrder(terms));
    }

    public CircuitBlock Gates { get; }

    /// <summary>ln Σ u0² over the nodes; it has no meaning if the gates have only a bound.</summary>
    public double LogSquares { get; }

    public static Expr LogSize(Expr factor) => Algebra.Apply(Op.Log, Algebra.Apply(Op.Abs, factor));

    private static List<LogTerm> TermsOf(Expr exponent, Expr factor)
    {
        Expr[] factors = factor.Op == Op.Product ? factor.Args : [factor];
        return
        [
            .. TermGroup.Split(2 * exponent).Select(group => new LogTerm(group.Axes, group.Formula)),
            .. factors.Select(part => new LogTerm(part.Indices(Kind.X), 2 * LogSize(part)) { Sign = part }),
        ];
    }

    private (CircuitBlock Gates, double LogSquares) Eliminate(List<LogTerm> terms, int[] order)
    {
        var turnOf = new int[order.Length];
        for (int turn = 0; turn < order.Length; turn++) turnOf[order[turn]] = turn;

        // A term waits for the first of its axes to be summed out. One that has none is a part of the total.
        List<LogTerm>[] buckets = Array.ConvertAll(order, _ => new List<LogTerm>());
        double logSquares = 0;
        void Place(LogTerm term)
        {
            if (term.Axes.Length > 0) buckets[term.Axes.Min(axis => turnOf[axis])].Add(term);
            else logSquares += term.IsUnknown ? double.NaN : term.Formula.Value + (term.Table?[0] ?? 0);
        }
        terms.ForEach(Place);

        var independent = new List<CircuitBlock>();
        var conditional = new List<CircuitBlock>();
        foreach (int axis in order)
        {
            List<LogTerm> bucket = buckets[turnOf[axis]];
            int[] given = [.. bucket.SelectMany(term => term.Axes).Distinct().Where(other => other != axis)];
            ConditionalLoading loading = Load([axis, .. given], bucket);
            if (given.Length == 0) independent.Add(loading.Gates);
            else conditional.Add(loading.Gates);

            if (double.IsPositiveInfinity(loading.Gates.GateCounts.Gates)) break;
            Place(new LogTerm(given, 0) { Table = loading.LogTotals, IsUnknown = loading.LogTotals is null });
        }

        conditional.Reverse();
        return (CircuitBlock.Sequence([CircuitBlock.Together(independent), .. conditional]), logSquares);
    }

    /// <summary>Axes in the fewest shared terms go first, which keeps the tables of a chain or a star small.</summary>
    private int[] EliminationOrder(List<LogTerm> terms)
    {
        var degrees = new int[registers.Count];
        foreach (LogTerm term in terms.Where(term => term.Axes.Length > 1))
        {
            foreach (int axis in term.Axes) degrees[axis]++;
        }
        return [.. Enumerable.Range(0, registers.Count).OrderBy(axis => degrees[axis])];
    }

    /// <summary>Loads the first of the axes given the others, and sums it out.</summary>
    private ConditionalLoading Load(int[] axes, List<LogTerm> terms)
    {
        int ownBits = BitsOf(axes[0]);
        int allBits = axes.Sum(BitsOf);
        bool canTabulate = Math.ScaleB(1, allBits) <= Synthesis.MaxEffort && !terms.Exists(term => term.IsUnknown);
        ConditionalLoading? loading = canTabulate ? TryTabulate(axes, terms) : null;
        if (loading is null)
        {
            GateCounts bound = AmplitudeLoader.Bound(ownBits, given: allBits - ownBits);
            return new ConditionalLoading(CircuitBlock.Bounded(bound), LogTotals: null);
        }

        int[] qubits = [.. axes.SelectMany(axis => registers[axis].Qubits)];
        return loading with { Gates = loading.Gates.On(qubits) };
    }

    /// <summary>The gates on the axes' own bits, counted from 0; null if they take too much effort.</summary>
    private ConditionalLoading? TryTabulate(int[] axes, List<LogTerm> terms)
    {
        var local = LocalFormula.Of(Algebra.Sum(terms.Select(term => term.Formula)), axes, registers);
        var sign = LocalFormula.Of(Algebra.Product(terms.Select(term => term.Sign)), axes, registers);
        bool isPositive = sign.Formula.Is(1);
        bool isFormulaAlone = isPositive && terms.TrueForAll(term => term.Table is null);
        if (isFormulaAlone && known.TryGetValue(local, out ConditionalLoading? shared)) return shared;
        if (!synthesis.TrySpend(Math.ScaleB(EffortPerEntry, local.Bits))) return null;

        double[] logWeights = local.Sample();
        foreach (LogTerm term in terms)
        {
            if (term.Table is not { } table) continue;

            int[] bitsOfTable = local.BitsOf(term.Axes.Select(axis => Array.IndexOf(axes, axis)));
            IEnumerable<int> places = Enumerable.Range(0, local.Bits).Select(bit => Array.IndexOf(bitsOfTable, bit));
            int[] entries = BitMasks.MovedTo(places);
            for (int i = 0; i < logWeights.Length; i++) logWeights[i] += table[entries[i]];
        }

        double[]? signs = isPositive ? null : sign.Sample();
        ConditionalLoading loading = AmplitudeLoader.Load(logWeights, BitsOf(axes[0]), cut, signs);
        if (isFormulaAlone) known[local] = loading;
        return loading;
    }

    private int BitsOf(int axis) => registers[axis].Coordinate.Bits;

    /// <summary>A term of ln |u0|²: a formula, and a table over its axes if it comes from summing one out.</summary>
    private sealed record LogTerm(int[] Axes, Expr Formula)
    {
        public double[]? Table { get; init; }

        /// <summary>Whether the table was too large to form.</summary>
        public bool IsUnknown { get; init; }

        /// <summary>Negative where this term makes u0 so.</summary>
        public Expr Sign { get; init; } = Expr.One;
    }
}
