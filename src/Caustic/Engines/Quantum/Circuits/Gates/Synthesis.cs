using Caustic.Formulas;

namespace Caustic.Engines.Quantum.Circuits.Gates;

/// <summary>
/// Turns formulas into phases, term by term. It spends a bounded effort on them; a piece that it cannot afford gets a bound
/// on its cost in place of gates, so the answer comes at once in any dimension.
/// </summary>
internal sealed class Synthesis
{
    /// <summary>Values sampled and terms formed, for all distinct pieces together.</summary>
    public const double MostEffort = 1 << 22;

    private readonly Dictionary<(LocalFormula, Coordinate?, double), CircuitBlock> phases = [];
    private readonly Dictionary<int, CircuitBlock> transforms = [];
    private double effort;

    /// <summary>
    /// The terms of a formula in x, gathered by the axes that they involve. A term joins one on more axes that covers it.
    /// </summary>
    public static List<(int[] Axes, Expr Formula)> Split(Expr formula)
    {
        var groups = new List<(int[] Axes, List<Expr> Terms)>();
        var onAxis = new Dictionary<int, List<int>>();
        foreach (var (axes, term) in formula.Expand().Terms.Select(term => (Axes: term.Indices(Kind.X), term))
            .OrderByDescending(t => t.Axes.Length))
        {
            List<int> near = axes.Length == 0 ? [] : onAxis.GetValueOrDefault(axes[0], []);
            int found = near.FindIndex(group => Array.TrueForAll(axes, axis => Array.BinarySearch(groups[group].Axes, axis) >= 0));
            if (found >= 0)
            {
                groups[near[found]].Terms.Add(term);
                continue;
            }
            foreach (int axis in axes) (onAxis.TryGetValue(axis, out List<int>? list) ? list : onAxis[axis] = []).Add(groups.Count);
            groups.Add((axes, [term]));
        }
        return [.. groups.Select(group => (group.Axes, Algebra.Sum(group.Terms))).OrderBy(group => group.Axes.FirstOrDefault(-1))];
    }

    /// <summary>Takes this much of the effort, if there is that much left.</summary>
    public bool Afford(double cost) => cost <= MostEffort && (effort += cost) <= MostEffort;

    /// <summary>The Fourier transform of each register.</summary>
    public CircuitBlock Transform(params IEnumerable<QubitRegister> registers) => CircuitBlock.Together(registers.Select(register =>
    {
        int bits = register.Coordinate.Bits;
        return (transforms.TryGetValue(bits, out CircuitBlock? known) ? known : transforms[bits] = FourierTransform.Forward(bits))
            .On(register.Qubits);
    }));

    /// <summary>exp(i·formula·η), η being the number that the partner holds; with no partner, exp(i·formula).</summary>
    /// <param name="formula">Its x1, x2, … are the registers' coordinates.</param>
    /// <param name="registers">The registers.</param>
    /// <param name="partner">The ancilla or a probe.</param>
    /// <param name="cut">Rotations by at most this are dropped.</param>
    public CircuitBlock Phase(Expr formula, IReadOnlyList<QubitRegister> registers, QubitRegister? partner, double cut)
    {
        var terms = new List<CircuitBlock>();
        foreach (var (axes, term) in Split(formula))
        {
            var key = (Local: LocalFormula.Of(term, axes, registers), partner?.Coordinate, cut);
            CircuitBlock gates = phases.TryGetValue(key, out CircuitBlock? known) ? known : phases[key] = Phase(key.Local, key.Coordinate, cut);
            terms.Add(gates.On([.. axes.SelectMany(axis => registers[axis].Qubits), .. partner?.Qubits ?? []]));
        }
        return CircuitBlock.Sequence(terms);
    }

    private CircuitBlock Phase(LocalFormula local, Coordinate? partner, double cut)
    {
        // η = mean + Σ weights[j]·Z_j.
        double[] weights = Array.ConvertAll(partner?.Weights ?? [], weight => -weight / 2);
        double mean = (partner?.Origin ?? 1) - weights.Sum(), largest = weights.Append(mean).Max(Math.Abs);
        if (Math.Max(local.Bits, weights.Length) > 64 || Series(local.Formula, local)?.Above(cut / (2 * largest)) is not { } series
            || !Afford(series.Terms.Count * (weights.Length + 1) / 4.0)) return CircuitBlock.Bounded((weights.Length + 1) * Bound(local));
        return CircuitBlock.Piece(local.Bits + weights.Length, sink =>
        {
            Rotations.Diagonal(series * WalshSeries.Term(0, mean), cut, sink);
            Rotations.Coupled(series, weights, local.Bits, cut, sink);
        });
    }

    /// <summary>A polynomial of degree g has a term for each set of up to g bits. Anything else may have them all.</summary>
    private static GateCounts Bound(LocalFormula local)
    {
        int bits = local.Bits;
        double all = Math.ScaleB(1, bits), degree = Math.Min(local.Formula.Degree(Kind.X), bits), terms = 1;
        for (double size = 1, sets = 1; size <= degree; size++) terms += sets *= (bits - size + 1) / size;
        return GateCounts.AtMost(GateKind.Rz, terms, Math.Min(all, 2 * degree * terms));
    }

    /// <summary>Polynomials and products over separate axes are multiplied out, and only what is left is sampled.</summary>
    private WalshSeries? Series(Expr formula, LocalFormula local)
    {
        int[] used = formula.Indices(Kind.X);
        bool isPolynomial = formula.Degree(Kind.X) <= 8;
        switch (formula.Op)
        {
            case Op.Constant:
                return WalshSeries.Term(0, formula.Value);
            case Op.Variable:
                Coordinate coordinate = local.Coordinates[formula.Index];
                return WalshSeries.Linear(coordinate.Origin, coordinate.Weights, local.FirstBit(formula.Index));
            case Op.Sum when isPolynomial || used.Length > 1:
                var sum = new WalshSeries();
                foreach (Expr term in formula.Args)
                {
                    if (Series(term, local) is not { } part) return null;
                    sum.Add(part);
                }
                return sum;
            case Op.Power when isPolynomial:
                return Product(Enumerable.Repeat(formula.Args[0], (int)formula.Args[1].Value), local);
            case Op.Product when isPolynomial || formula.Args.Sum(factor => factor.Indices(Kind.X).Length) == used.Length:
                return Product(formula.Args, local);
            default:
                int[] bits = [.. used.SelectMany(k => Enumerable.Range(local.FirstBit(k), local.Coordinates[k].Bits))];

                // A kernel's symbol is a quadrature, which takes long to set up and has more nodes on a finer axis.
                bool isKernel = formula.Nodes().Exists(node => node.Function?.Name.StartsWith("kernel", StringComparison.Ordinal) == true);
                double each = isKernel ? 8 + Math.ScaleB(1, used.Max(k => local.Coordinates[k].Bits) - 5) : 1;
                return Afford(Math.ScaleB(each, bits.Length) + (isKernel ? 3e4 : 0))
                    ? WalshSeries.OfTable(local.Part(formula, used).Sample(), bits) : null;
        }
    }

    private WalshSeries? Product(IEnumerable<Expr> factors, LocalFormula local) => factors.Aggregate((WalshSeries?)WalshSeries.Term(0, 1),
        (product, factor) =>
            product is not null && Series(factor, local) is { } next && Afford((double)product.Terms.Count * next.Terms.Count)
            ? product * next : null);
}
