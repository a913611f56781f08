using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;

namespace Caustic.Models.Hamiltonians;

/// <summary>
/// A convex formula f(q), which may be +∞ or undefined outside a convex set, and the minimisers of f(q) + μ|q|²/2 − w·q.
/// They are found by cutting: bisection in one dimension and the ellipsoid method in more. Neither needs smoothness.
/// </summary>
internal sealed class ConvexFunction
{
    /// <summary>How far from the origin a minimiser is sought: in one dimension, and in more.</summary>
    private const double LineReach = 1e9, SpaceReach = 1e4;

    private readonly int dimension;

    /// <summary>f, then a subgradient; where f is not finite, the outward normal of a constraint that fails.</summary>
    private readonly Tape tape;

    /// <summary>In one dimension, a point where f is finite.</summary>
    private readonly double inside;

    public ConvexFunction(Expr formula, Kind kind, int dimension)
    {
        this.dimension = dimension;
        Expr[] slopes = formula.Gradient(kind, dimension);
        if (kind == Kind.V && dimension > 1)
        {
            Expr finite = Algebra.Apply(Op.Less, formula, double.PositiveInfinity);
            Expr[] normal = Violation(formula).Gradient(kind, dimension);
            slopes = [.. slopes.Select((slope, k) => Algebra.Where(finite, slope, normal[k]))];
        }
        tape = new Tape([formula, .. slopes], Expr.Vector(kind, dimension));
        if (dimension == 1)
            inside = Enumerable.Range(0, 4000).Select(i => Math.Sinh((i + 1) / 2 * (i % 2 - 0.5) / 100)).FirstOrDefault(IsFiniteAt);
    }

    public (double[] Values, double[][] Slopes) Evaluate(double[][] q)
    {
        int count = q[0].Length;
        var values = new double[count];
        double[][] slopes = Array.ConvertAll(q, _ => new double[count]);
        using Evaluator evaluator = tape.Rent();
        for (int first = 0; first < count; first += Evaluator.Block)
        {
            int n = Math.Min(Evaluator.Block, count - first);
            for (int k = 0; k < dimension; k++) q[k].AsSpan(first, n).CopyTo(evaluator.Input(k));
            evaluator.Run(n);
            for (int i = 0; i < n; i++) values[first + i] = Value(evaluator, i);
            for (int k = 0; k < dimension; k++) evaluator.Output(k + 1)[..n].CopyTo(slopes[k].AsSpan(first));
        }
        return (values, slopes);
    }

    /// <returns>The minimisers, f there, and whether the objective was still falling at the end of the search's reach.</returns>
    public (double[][] Points, double[] Values, bool[] Escaped) Minimise(double[][] w, double mu)
    {
        int count = w[0].Length;
        double[][] q = Array.ConvertAll(w, _ => new double[count]);
        using (Evaluator evaluator = tape.Rent())
        {
            for (int first = 0; first < count; first += Evaluator.Block)
            {
                int n = Math.Min(Evaluator.Block, count - first);
                if (dimension == 1) Bisect(evaluator, w[0].AsSpan(first, n), mu, q[0].AsSpan(first, n));
                else Shrink(evaluator, w, mu, q, first, n);
            }
        }
        var (values, slopes) = Evaluate(q);
        double far = (dimension == 1 ? LineReach : SpaceReach) / 4;
        var escaped = new bool[count];
        for (int i = 0; i < count && mu == 0; i++)
            for (int k = 0; k < dimension; k++) escaped[i] |= Math.Abs(q[k][i]) > far && Math.Abs(slopes[k][i] - w[k][i]) > 1e-9;
        return (q, values, escaped);
    }

    private static double Value(Evaluator evaluator, int i) =>
        evaluator.Output(0)[i] is var value && double.IsNaN(value) ? double.PositiveInfinity : value;

    private bool IsFiniteAt(double q) => double.IsFinite(tape.Evaluate(q)[0]);

    /// <summary>Bisects in s, with q = inside + s/(1 − |s|), so that the whole line takes 56 halvings.</summary>
    private void Bisect(Evaluator evaluator, ReadOnlySpan<double> w, double mu, Span<double> q)
    {
        Span<double> s = stackalloc double[w.Length], trial = evaluator.Input(0);
        ReadOnlySpan<double> values = evaluator.Output(0), slopes = evaluator.Output(1);
        for (double step = 0.5 - 0.5 / LineReach; step > 1e-17; step /= 2)
        {
            for (int i = 0; i < w.Length; i++) trial[i] = inside + s[i] / (1 - Math.Abs(s[i]));
            evaluator.Run(w.Length);
            for (int i = 0; i < w.Length; i++)
            {
                double slope = s[i];
                if (double.IsFinite(values[i])) (q[i], slope) = (trial[i], slopes[i] + mu * trial[i] - w[i]);
                if (slope != 0) s[i] -= slope > 0 ? step : -step;
            }
        }
    }

    /// <summary>Cuts the ellipsoid {centre + B u, |u| ≤ 1} through its centre, and takes the least one that holds the rest.</summary>
    private void Shrink(Evaluator evaluator, double[][] w, double mu, double[][] q, int first, int count)
    {
        int d = dimension;
        var shapes = new double[count * d * d];
        Span<double> least = stackalloc double[count], slope = stackalloc double[d], cut = stackalloc double[d];
        least.Fill(double.PositiveInfinity);
        for (int k = 0; k < d; k++)
        {
            evaluator.Input(k).Clear();
            for (int i = 0; i < count; i++) shapes[(i * d + k) * d + k] = SpaceReach;
        }
        double stretch = d / Math.Sqrt(d * d - 1.0), squeeze = Math.Sqrt((d - 1.0) / (d + 1)) - 1;

        // Each cut takes the mean radius down by e^(−1/2d²).
        for (int iteration = 0; iteration < 2 * d * d * 32; iteration++)
        {
            evaluator.Run(count);
            for (int i = 0; i < count; i++)
            {
                double objective = Value(evaluator, i);
                bool finite = double.IsFinite(objective);
                for (int k = 0; k < d; k++)
                {
                    double centre = evaluator.Input(k)[i];
                    objective += (mu * centre / 2 - w[k][first + i]) * centre;
                    slope[k] = evaluator.Output(k + 1)[i] + (finite ? mu * centre - w[k][first + i] : 0);
                    if (!double.IsFinite(slope[k])) slope[k] = centre;
                }
                if (objective <= least[i] + 1e-15 * Math.Abs(least[i]) && finite)
                {
                    least[i] = Math.Min(least[i], objective);
                    for (int k = 0; k < d; k++) q[k][first + i] = evaluator.Input(k)[i];
                }
                Span<double> shape = shapes.AsSpan(i * d * d, d * d);
                if (!Normalise(shape, slope, cut)) continue;
                for (int k = 0; k < d; k++)
                {
                    double move = 0;
                    for (int j = 0; j < d; j++) move += shape[k * d + j] * cut[j];
                    evaluator.Input(k)[i] -= move / (d + 1);
                    for (int j = 0; j < d; j++) shape[k * d + j] = stretch * (shape[k * d + j] + squeeze * move * cut[j]);
                }
            }
        }
    }

    /// <summary>cut = Bᵀ slope / |Bᵀ slope|, unless that is zero.</summary>
    private static bool Normalise(ReadOnlySpan<double> shape, ReadOnlySpan<double> slope, Span<double> cut)
    {
        int d = cut.Length;
        double squared = 0;
        for (int j = 0; j < d; j++)
        {
            cut[j] = 0;
            for (int k = 0; k < d; k++) cut[j] += shape[k * d + j] * slope[k];
            squared += cut[j] * cut[j];
        }
        double scale = 1 / Math.Sqrt(squared);
        for (int j = 0; j < d; j++) cut[j] *= scale;
        return double.IsNormal(squared);
    }

    /// <summary>Positive where the formula is infinite or undefined, as read off its conditions, roots and logarithms.</summary>
    private static Expr Violation(Expr formula) => formula.Nodes().Select(node => node switch
    {
        { Op: Op.Where, Args: [{ Args: [var a, var b] }, _, { Value: double.PositiveInfinity }] } => a - b,
        { Op: Op.Where, Args: [{ Args: [var a, var b] }, { Value: double.PositiveInfinity }, _] } => b - a,
        { Op: Op.Power, Args: [var root, var exponent] } when !double.IsInteger(exponent.Value) => -root,
        { Op: Op.Log } => -node.Args[0],
        _ => null,
    }).OfType<Expr>().Aggregate(Expr.Zero, (worst, next) => Algebra.Apply(Op.Max, next, worst));
}
