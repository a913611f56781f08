using Caustic.Formulas;

namespace Caustic.Engines.Quantum.Circuits.Gates;

/// <summary>
/// Turns formulas into phases, term by term. It spends a bounded effort on them. A piece that it cannot afford
/// gets a bound on its cost in place of gates, so the answer comes at once in any dimension.
/// </summary>
internal sealed class Synthesis
{
    /// <summary>Values sampled and terms formed, for all distinct pieces together.</summary>
    public const double MaxEffort = 1 << 22;

    /// <summary>Empirical: a polynomial of a higher degree is sampled, and not multiplied out.</summary>
    private const int MaxExpandedDegree = 8;

    /// <summary>Empirical: this many rotations take the effort of one sample.</summary>
    private const double RotationsPerEffort = 4;

    /// <summary>
    /// Empirical: a kernel's symbol is a quadrature. It takes long to set up, and one value of it takes a fixed
    /// effort and one more for every so many nodes of the finest axis.
    /// </summary>
    private const double KernelSetUpEffort = 3e4, KernelSampleEffort = 8, KernelNodesPerEffort = 32;

    private readonly Dictionary<PhaseKey, CircuitBlock> phases = [];
    private readonly Dictionary<int, CircuitBlock> transforms = [];
    private double spent;

    /// <summary>
    /// Takes this much of the effort, if there is that much left. A request that could never be met takes nothing.
    /// Any other that fails uses the effort up.
    /// </summary>
    public bool TrySpend(double effort)
    {
        if (effort > MaxEffort) return false;

        spent += effort;
        return spent <= MaxEffort;
    }

    /// <summary>The Fourier transform of each register.</summary>
    public CircuitBlock Transform(params IEnumerable<QubitRegister> registers) =>
        CircuitBlock.Together(registers.Select(register => Transform(register.Coordinate.Bits).On(register.Qubits)));

    /// <summary>exp(i·formula·η), η being the number that the partner holds; with no partner, exp(i·formula).</summary>
    /// <param name="formula">Its x1, x2, … are the registers' coordinates.</param>
    /// <param name="registers">The registers.</param>
    /// <param name="partner">The ancilla or a probe.</param>
    /// <param name="cut">Rotations by at most this are dropped.</param>
    public CircuitBlock Phase(Expr formula, IReadOnlyList<QubitRegister> registers, QubitRegister? partner, double cut)
    {
        var blocks = new List<CircuitBlock>();
        foreach (var (axes, term) in TermGroup.Split(formula))
        {
            var key = new PhaseKey(LocalFormula.Of(term, axes, registers), partner?.Coordinate, cut);
            if (!phases.TryGetValue(key, out CircuitBlock? gates))
            {
                gates = LocalPhase(key.Formula, key.Partner, cut);
                phases[key] = gates;
            }

            int[] qubits = [.. axes.SelectMany(axis => registers[axis].Qubits), .. partner?.Qubits ?? []];
            blocks.Add(gates.On(qubits));
        }
        return CircuitBlock.Sequence(blocks);
    }

    /// <summary>A polynomial of degree g has a term for each set of up to g bits. Others may have them all.</summary>
    private static GateCounts Bound(LocalFormula local)
    {
        int bits = local.Bits;
        double degree = Math.Min(local.Formula.Degree(Kind.X), bits);
        double terms = 1;
        double setsOfSize = 1;
        for (double size = 1; size <= degree; size++)
        {
            setsOfSize *= (bits - size + 1) / size;
            terms += setsOfSize;
        }

        // Each term's parity may have to be gathered and undone, but the whole Gray code is never exceeded.
        double cnots = Math.Min(Math.ScaleB(1, bits), 2 * degree * terms);
        return GateCounts.AtMost(GateKind.Rz, terms, cnots);
    }

    private static bool FactorsShareNoAxis(Expr product) =>
        product.Args.Sum(factor => factor.Indices(Kind.X).Length) == product.Indices(Kind.X).Length;

    private static bool IsKernel(Expr node) =>
        node.Function is { } function && function.Name.StartsWith("kernel", StringComparison.Ordinal);

    private CircuitBlock Transform(int bits)
    {
        if (transforms.TryGetValue(bits, out CircuitBlock? known)) return known;

        transforms[bits] = FourierTransform.Forward(bits);
        return transforms[bits];
    }

    /// <summary>The phase on the formula's own bits, with the partner's above them.</summary>
    private CircuitBlock LocalPhase(LocalFormula local, Coordinate? partner, double cut)
    {
        // A bit is (1 − Z)/2, so η = mean + Σ weights[j]·Z_j. The series is applied once for each of those terms.
        double[] weights = Array.ConvertAll(partner?.Weights ?? [], weight => -weight / 2);
        double mean = (partner?.Origin ?? 1) - weights.Sum();
        int copies = weights.Length + 1;

        // A coefficient c turns by 2c times a term of η.
        double smallestCoefficient = cut / (2 * weights.Append(mean).Max(Math.Abs));
        bool fitsMasks = Math.Max(local.Bits, weights.Length) <= WalshSeries.MaxBits;
        WalshSeries? series = fitsMasks ? Series(local.Formula, local)?.Above(smallestCoefficient) : null;
        if (series is null || !TrySpend(series.Terms.Count * copies / RotationsPerEffort))
            return CircuitBlock.Bounded(copies * Bound(local));

        return CircuitBlock.Piece(local.Bits + weights.Length, sink =>
        {
            Rotations.Diagonal(series * WalshSeries.Constant(mean), cut, sink);
            Rotations.Coupled(series, weights, local.Bits, cut, sink);
        });
    }

    /// <summary>
    /// Polynomials and products over separate axes are multiplied out, and only what is left is sampled.
    /// Null if that takes too much effort.
    /// </summary>
    private WalshSeries? Series(Expr formula, LocalFormula local)
    {
        bool isPolynomial = formula.Degree(Kind.X) <= MaxExpandedDegree;
        switch (formula.Op)
        {
            case Op.Constant:
                return WalshSeries.Constant(formula.Value);
            case Op.Variable:
                Coordinate coordinate = local.Coordinates[formula.Index];
                return WalshSeries.Linear(coordinate.Origin, coordinate.Weights, local.FirstBit(formula.Index));
            case Op.Sum when isPolynomial || formula.Indices(Kind.X).Length > 1:
                return Sum(formula.Args, local);
            case Op.Power when isPolynomial:
                return Product(Enumerable.Repeat(formula.Args[0], (int)formula.Args[1].Value), local);
            case Op.Product when isPolynomial || FactorsShareNoAxis(formula):
                return Product(formula.Args, local);
            default:
                return Sampled(formula, local);
        }
    }

    private WalshSeries? Sum(Expr[] terms, LocalFormula local)
    {
        var sum = new WalshSeries();
        foreach (Expr term in terms)
        {
            if (Series(term, local) is not { } next) return null;
            sum.Add(next);
        }
        return sum;
    }

    private WalshSeries? Product(IEnumerable<Expr> factors, LocalFormula local)
    {
        var product = WalshSeries.Constant(1);
        foreach (Expr factor in factors)
        {
            if (Series(factor, local) is not { } next) return null;
            if (!TrySpend((double)product.Terms.Count * next.Terms.Count)) return null;
            product *= next;
        }
        return product;
    }

    private WalshSeries? Sampled(Expr formula, LocalFormula local)
    {
        int[] used = formula.Indices(Kind.X);
        int[] bits = local.BitsOf(used);
        double effort = Math.ScaleB(1, bits.Length);
        if (formula.Nodes().Exists(IsKernel))
        {
            double finestNodes = Math.ScaleB(1, used.Max(k => local.Coordinates[k].Bits));
            effort = KernelSetUpEffort + effort * (KernelSampleEffort + finestNodes / KernelNodesPerEffort);
        }
        return TrySpend(effort) ? WalshSeries.OfTable(local.Part(formula, used).Sample(), bits) : null;
    }

    private readonly record struct PhaseKey(LocalFormula Formula, Coordinate? Partner, double Cut);
}
