using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Evaluation;
using Caustic.Models.Data;

namespace Caustic.Models.Hamiltonians;

/// <summary>
/// Tests a formula in p or v for convexity: first by the rules of composition, and failing those by looking for
/// a q and a δ that break midpoint convexity, f(q) ≤ (f(q − δ) + f(q + δ))/2.
/// </summary>
internal static class Convexity
{
    // Empirical allowances for rounding: absolute, relative to the value, and relative to the terms, which may cancel.
    private const double AbsoluteRounding = 1e-13;
    private const double ValueRounding = 1e-10;
    private const double TermRounding = 1e-14;

    /// <summary>From rounding: the exponential of less than this is near underflow, and loses its digits.</summary>
    private const double UnderflowExponent = -700;

    /// <summary>Empirical: δ, as fractions of a random vector as large as q. Short chords see narrow dents.</summary>
    private static readonly double[] HalfChords = [0.05, 1, 0.002];

    /// <summary>Empirical: blocks of the sampler's sites are stretched by these in turn, to reach 10⁶.</summary>
    private static readonly double[] Stretches = [1, 1, 1, 10, 1, 1, 1, 100, 1, 1, 1, 10, 1, 1, 1, 1e4];

    /// <summary>A site at which the formula lies above a chord; null if none is found.</summary>
    public static FormulaSampler.Site? FindNonConvexity(Expr formula, Kind kind, FormulaSampler sampler, bool thorough)
    {
        if (IsProvablyConvex(formula, kind)) return null;

        // The sampler's p gives q and its v gives δ, whichever kind the formula is in.
        if (kind == Kind.V) formula = formula.Substitute(kind, Expr.P);
        Expr[] inputs = FormulaSampler.Variables([formula]);
        int[] momentumInputs = [.. Enumerable.Range(0, inputs.Length).Where(n => inputs[n].Has(Kind.P))];
        Expr[] momenta = Array.ConvertAll(momentumInputs, n => inputs[n]);

        var tape = new Tape([formula, RoundingError(formula, momenta)], inputs);
        using Evaluator evaluator = tape.Rent();
        double[][] midpoints = Array.ConvertAll(momenta, _ => new double[Evaluator.Block]);
        double[][] directions = Array.ConvertAll(momenta, _ => new double[Evaluator.Block]);

        for (int block = 0; block < FormulaSampler.BlocksFor(tape, thorough); block++)
        {
            int first = block * Evaluator.Block;
            double stretch = Stretches[block % Stretches.Length];
            for (int n = 0; n < inputs.Length; n++) sampler.Scatter(inputs[n], first, evaluator.Input(n), stretch);
            for (int n = 0; n < momenta.Length; n++)
            {
                evaluator.Input(momentumInputs[n]).CopyTo(midpoints[n]);
                sampler.Scatter(Expr.V(momenta[n].Index), first, directions[n], stretch);
            }

            double[] middle = SampleAt(0).Values;
            foreach (double halfChord in HalfChords)
            {
                int i = FirstAboveChord(middle, SampleAt(-halfChord), SampleAt(halfChord), momenta.Length);
                if (i >= 0) return sampler.SiteAt(first + i, formula.Uses, [middle[i]], stretch);
            }
        }
        return null;

        Samples SampleAt(double offset)
        {
            for (int n = 0; n < momenta.Length; n++)
            {
                Span<double> input = evaluator.Input(momentumInputs[n]);
                for (int i = 0; i < input.Length; i++) input[i] = midpoints[n][i] + offset * directions[n][i];
            }
            evaluator.Run(Evaluator.Block);
            return new Samples([.. evaluator.Output(0)], [.. evaluator.Output(1)]);
        }
    }

    /// <summary>The first midpoint that lies above its chord by more than rounding; −1 if there is none.</summary>
    private static int FirstAboveChord(double[] middle, Samples left, Samples right, int variables)
    {
        for (int i = 0; i < middle.Length; i++)
        {
            double rounding = variables * (left.RoundingErrors[i] + right.RoundingErrors[i]);
            double chord = (left.Values[i] + right.Values[i]) / 2 + rounding;
            if (double.IsFinite(chord) && (middle[i] > chord || double.IsNaN(middle[i]))) return i;
        }
        return -1;
    }

    /// <summary>Whether the rules for sums, maxima and compositions prove it, which spares the search.</summary>
    public static bool IsProvablyConvex(Expr formula, Kind kind)
    {
        if (IsAffine(formula, kind)) return true;
        return formula.Op switch
        {
            Op.Sum or Op.Max or Op.Exp => Array.TrueForAll(formula.Args, arg => IsProvablyConvex(arg, kind)),
            Op.Abs or Op.Cosh => IsAffine(formula.Args[0], kind),
            Op.Product => IsWeightedConvex(formula.Args, kind),
            Op.Power when formula.Args[1].IsConstant => IsConvexPower(formula.Args[0], formula.Args[1].Value, kind),
            _ => false,
        };
    }

    private static bool IsAffine(Expr formula, Kind kind) => formula.Degree(kind) <= 1;

    /// <summary>One convex factor, times others that are free of the variables and not negative.</summary>
    private static bool IsWeightedConvex(Expr[] factors, Kind kind) =>
        Array.FindAll(factors, factor => factor.Has(kind)) is [var varying]
        && IsProvablyConvex(varying, kind)
        && Array.TrueForAll(factors, factor => factor.Has(kind) || Bounds.IsNeverNegative(factor));

    private static bool IsConvexPower(Expr root, double exponent, Kind kind)
    {
        bool isPowerOfNorm = exponent >= 0.5 && root.Terms.All(term => IsSquare(term, kind));
        if (isPowerOfNorm) return true;

        if (exponent >= 2 && double.IsEvenInteger(exponent) && IsAffine(root, kind)) return true;
        return exponent >= 1 && Bounds.IsNeverNegative(root) && IsProvablyConvex(root, kind);
    }

    /// <summary>Whether a term is the square of something affine, which may be free of the variables.</summary>
    private static bool IsSquare(Expr term, Kind kind)
    {
        var (coefficient, rest) = Algebra.Factor(term);
        if (coefficient < 0 || double.IsNaN(coefficient)) return false;
        if (!rest.Has(kind)) return Bounds.IsNeverNegative(rest);
        return rest is { Op: Op.Power, Args: [var root, { Value: 2 }] } && IsAffine(root, kind);
    }

    /// <summary>
    /// How far rounding may move a value: more where terms cancel, and without limit under the log of an underflow.
    /// </summary>
    private static Expr RoundingError(Expr formula, Expr[] momenta)
    {
        Expr termSizes = Algebra.Sum(formula.Terms.Concat(momenta).Select(Magnitude));
        List<Expr> errors = [AbsoluteRounding, ValueRounding * Magnitude(formula), TermRounding * termSizes];

        List<Expr> logarithms = formula.Nodes().FindAll(node => node.Op == Op.Log);
        foreach (Expr exponential in Expr.Nodes(logarithms).Where(node => node.Op == Op.Exp))
        {
            Expr underflows = Algebra.Apply(Op.Less, exponential.Args[0], UnderflowExponent);
            errors.Add(Algebra.Where(underflows, double.PositiveInfinity, 0));
        }
        return Algebra.Sum(errors);
    }

    /// <summary>|term|, with its coefficient outside, so that a tape shares the rest with the formula.</summary>
    private static Expr Magnitude(Expr term)
    {
        var (coefficient, rest) = Algebra.Factor(term);
        return Algebra.Apply(Op.Abs, rest) * Math.Abs(coefficient);
    }

    private readonly record struct Samples(double[] Values, double[] RoundingErrors);
}
