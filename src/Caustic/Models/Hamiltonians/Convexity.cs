using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Models.Data;

namespace Caustic.Models.Hamiltonians;

/// <summary>Looks for a place where a formula in p or v lies above one of its chords.</summary>
internal static class Convexity
{
    /// <summary>Half of each chord, as a share of a random vector as large as its middle. Short ones see narrow dents.</summary>
    private static readonly double[] Chords = [0.05, 1, 0.002];

    /// <summary>Once the probe's own sites are tried, blocks of them are stretched by these in turn, to reach 10⁶.</summary>
    private static readonly double[] Stretches = [1, 1, 1, 10, 1, 1, 1, 100, 1, 1, 1, 10, 1, 1, 1, 1e4];

    /// <summary>A site q at which f(q) lies above the mean of f(q ± δ), for some δ in a random direction.</summary>
    public static FormulaSampler.Site? FindNonConvexity(Expr formula, Kind kind, FormulaSampler probe, bool thorough)
    {
        if (IsPlain(formula, kind)) return null;
        if (kind == Kind.V) formula = formula.Substitute(kind, Expr.P);
        Expr[] inputs = FormulaSampler.Variables([formula]);
        int[] moving = [.. Enumerable.Range(0, inputs.Length).Where(n => inputs[n].Has(Kind.P))];
        var tape = new Tape([formula, Rounding(formula, [.. moving.Select(n => inputs[n])])], inputs);
        using Evaluator evaluator = tape.Rent();
        double[][] middles = Array.ConvertAll(moving, _ => new double[Evaluator.Block]);
        double[][] steps = Array.ConvertAll(moving, _ => new double[Evaluator.Block]);
        (double[] Values, double[] Rounding) At(double share)
        {
            for (int n = 0; n < moving.Length; n++)
            {
                Span<double> input = evaluator.Input(moving[n]);
                for (int i = 0; i < input.Length; i++) input[i] = middles[n][i] + share * steps[n][i];
            }
            evaluator.Run(Evaluator.Block);
            return ([.. evaluator.Output(0)], [.. evaluator.Output(1)]);
        }

        for (int block = 0; block < FormulaSampler.BlocksFor(tape, thorough); block++)
        {
            int first = block * Evaluator.Block;
            double stretch = Stretches[block % Stretches.Length];
            for (int n = 0; n < inputs.Length; n++) probe.Scatter(inputs[n], first, evaluator.Input(n), stretch);
            for (int n = 0; n < moving.Length; n++)
            {
                evaluator.Input(moving[n]).CopyTo(middles[n]);
                probe.Scatter(Expr.V(inputs[moving[n]].Index), first, steps[n], stretch);
            }
            var middle = At(0);
            foreach (double share in Chords)
            {
                var (left, right) = (At(-share), At(share));
                for (int i = 0; i < Evaluator.Block; i++)
                {
                    double chord = (left.Values[i] + right.Values[i]) / 2 + moving.Length * (left.Rounding[i] + right.Rounding[i]);
                    if (double.IsFinite(chord) && !(middle.Values[i] <= chord))
                        return probe.SiteAt(first + i, formula.Uses, [middle.Values[i]], stretch);
                }
            }
        }
        return null;
    }

    /// <summary>Whether the rules for sums, maxima and compositions prove it convex, which spares the search.</summary>
    private static bool IsPlain(Expr formula, Kind kind)
    {
        bool Affine(Expr e) => e.Degree(kind) <= 1;
        bool Square(Expr e) => Algebra.Factor(e) is ( >= 0, var rest)
            && (rest.Has(kind) ? rest is { Op: Op.Power, Args: [var root, { Value: 2 }] } && Affine(root) : Algebra.IsNeverNegative(rest));
        bool Convex(Expr e) => Affine(e) || e switch
        {
            { Op: Op.Sum or Op.Max or Op.Exp } => Array.TrueForAll(e.Args, Convex),
            { Op: Op.Product } => e.Args.Count(factor => factor.Has(kind)) == 1
                && Array.TrueForAll(e.Args, factor => factor.Has(kind) ? Convex(factor) : Algebra.IsNeverNegative(factor)),
            { Op: Op.Abs or Op.Cosh } => Affine(e.Args[0]),
            { Op: Op.Power, Args: [var root, { IsConstant: true, Value: >= 0.5 and var n }] } => root.Terms.All(Square)
                || (double.IsEvenInteger(n) && Affine(root)) || (n >= 1 && Algebra.IsNeverNegative(root) && Convex(root)),
            _ => false,
        };
        return Convex(formula);
    }

    /// <summary>How far rounding may move a value: more where terms cancel, and without limit under the log of an underflow.</summary>
    private static Expr Rounding(Expr formula, Expr[] p)
    {
        static Expr Size(Expr term) => Algebra.Apply(Op.Abs, Algebra.Factor(term).Other) * Math.Abs(Algebra.Factor(term).Coefficient);
        var underflows = Expr.Nodes(formula.Nodes().Where(node => node.Op == Op.Log)).Where(node => node.Op == Op.Exp)
            .Select(node => Algebra.Where(Algebra.Apply(Op.Less, node.Args[0], -700), double.PositiveInfinity, 0));
        return Algebra.Sum([1e-13, 1e-10 * Size(formula), 1e-14 * Algebra.Sum(formula.Terms.Concat(p).Select(Size)), .. underflows]);
    }
}
