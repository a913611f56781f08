using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Optimization;

namespace Caustic.Models.Hamiltonians;

/// <summary>
/// A convex formula f(q), which may be +∞ or undefined outside a convex set, and the minimisers of
/// f(q) + μ|q|²/2 − w·q. They are found by cutting: bisection in one dimension and the ellipsoid method in more.
/// Neither needs smoothness. Vectors are stored as [axis][point].
/// </summary>
internal sealed class ConvexFunction
{
    /// <summary>Empirical: how far from the origin bisection seeks a minimiser.</summary>
    private const double BisectionReach = 1e9;

    /// <summary>Empirical: the same for the ellipsoid method, whose last radius is in proportion to it.</summary>
    private const double EllipsoidReach = 1e4;

    /// <summary>From rounding: a shorter step no longer changes an s of order 1.</summary>
    private const double MinBisectionStep = 1e-17;

    /// <summary>Empirical: a search that ends beyond this fraction of its reach may have run out of room.</summary>
    private const double FarFraction = 0.25;

    /// <summary>Empirical: it has, if a component of the objective's gradient is still larger than this.</summary>
    private const double FlatGradient = 1e-9;

    private readonly int dimension;

    /// <summary>f, then a subgradient; where f is not finite, the outward normal of a constraint that fails.</summary>
    private readonly Tape tape;

    /// <summary>In one dimension, a point where f is finite.</summary>
    private readonly double feasiblePoint;

    public ConvexFunction(Expr formula, Kind kind, int dimension)
    {
        this.dimension = dimension;
        Expr[] gradient = formula.Gradient(kind, dimension);

        // Only a Lagrangian may be infinite, and bisection needs no normal.
        if (kind == Kind.V && dimension > 1)
        {
            Expr isFinite = Algebra.Apply(Op.Less, formula, double.PositiveInfinity);
            Expr[] normal = WorstViolation(formula).Gradient(kind, dimension);
            for (int k = 0; k < dimension; k++) gradient[k] = Algebra.Where(isFinite, gradient[k], normal[k]);
        }

        tape = new Tape([formula, .. gradient], Expr.Vector(kind, dimension));
        if (dimension == 1) feasiblePoint = FindFeasiblePoint(tape);
    }

    /// <summary>f and a subgradient at each point. Where f is undefined it is +∞.</summary>
    public (double[] Values, double[][] Gradients) Evaluate(double[][] q)
    {
        double[][] outputs = tape.Evaluate(q, q[0].Length);
        double[] values = outputs[0];
        for (int i = 0; i < values.Length; i++) values[i] = InfiniteIfUndefined(values[i]);
        return (values, outputs[1..]);
    }

    /// <summary>Minimises f(q) + μ|q|²/2 − w·q for each w.</summary>
    public Minimisers Minimise(double[][] w, double mu)
    {
        int count = w[0].Length;
        double[][] q = Array.ConvertAll(w, _ => new double[count]);
        using (Evaluator evaluator = tape.Rent())
        {
            for (int first = 0; first < count; first += Evaluator.Block)
            {
                int length = Math.Min(Evaluator.Block, count - first);
                if (dimension == 1) Bisect(evaluator, w[0].AsSpan(first, length), mu, q[0].AsSpan(first, length));
                else CutEllipsoids(evaluator, w, mu, q, first, length);
            }
        }

        var (values, gradients) = Evaluate(q);
        var isUnbounded = new bool[count];
        if (mu != 0) return new Minimisers(q, values, isUnbounded);

        double far = FarFraction * (dimension == 1 ? BisectionReach : EllipsoidReach);
        for (int k = 0; k < dimension; k++)
        {
            for (int i = 0; i < count; i++)
                isUnbounded[i] |= Math.Abs(q[k][i]) > far && Math.Abs(gradients[k][i] - w[k][i]) > FlatGradient;
        }
        return new Minimisers(q, values, isUnbounded);
    }

    /// <summary>Bisects in s, with q = feasiblePoint + s/(1 − |s|), so that the whole line takes 56 halvings.</summary>
    private void Bisect(Evaluator evaluator, ReadOnlySpan<double> w, double mu, Span<double> q)
    {
        Span<double> s = stackalloc double[w.Length];
        Span<double> trial = evaluator.Input(0);
        ReadOnlySpan<double> values = evaluator.Output(0);
        ReadOnlySpan<double> derivatives = evaluator.Output(1);
        for (double step = 0.5 - 0.5 / BisectionReach; step > MinBisectionStep; step /= 2)
        {
            for (int i = 0; i < w.Length; i++) trial[i] = feasiblePoint + s[i] / (1 - Math.Abs(s[i]));
            evaluator.Run(w.Length);

            for (int i = 0; i < w.Length; i++)
            {
                // Where f is not finite, downhill is back towards the feasible point at s = 0.
                double uphill = s[i];
                if (double.IsFinite(values[i]))
                {
                    q[i] = trial[i];
                    uphill = derivatives[i] + mu * trial[i] - w[i];
                }
                if (uphill != 0) s[i] -= uphill > 0 ? step : -step;
            }
        }
    }

    /// <summary>Finds q for one block of the w.</summary>
    private void CutEllipsoids(Evaluator evaluator, double[][] w, double mu, double[][] q, int first, int count)
    {
        int d = dimension;
        double[] best = EllipsoidMethod.Minimise(Objective, count, d, EllipsoidReach);
        for (int k = 0; k < d; k++)
        {
            for (int i = 0; i < count; i++) q[k][first + i] = best[i * d + k];
        }

        void Objective(ReadOnlySpan<double> points, Span<double> values, Span<double> subgradients)
        {
            for (int k = 0; k < d; k++)
            {
                Span<double> input = evaluator.Input(k);
                for (int i = 0; i < count; i++) input[i] = points[i * d + k];
            }
            evaluator.Run(count);

            ReadOnlySpan<double> f = evaluator.Output(0);
            for (int i = 0; i < count; i++) values[i] = InfiniteIfUndefined(f[i]);
            for (int k = 0; k < d; k++)
            {
                ReadOnlySpan<double> derivatives = evaluator.Output(k + 1);
                ReadOnlySpan<double> tilt = w[k].AsSpan(first, count);
                for (int i = 0; i < count; i++)
                {
                    double coordinate = points[i * d + k];
                    values[i] += (mu * coordinate / 2 - tilt[i]) * coordinate;

                    // With no usable derivative, the cut is towards the origin.
                    double subgradient = derivatives[i] + (double.IsFinite(f[i]) ? mu * coordinate - tilt[i] : 0);
                    subgradients[i * d + k] = double.IsFinite(subgradient) ? subgradient : coordinate;
                }
            }
        }
    }

    private static double InfiniteIfUndefined(double value) => double.IsNaN(value) ? double.PositiveInfinity : value;

    /// <summary>Tries 0, then ± sinh(n/200) outwards, as far as 10⁴. It gives 0 if f is finite at none.</summary>
    private static double FindFeasiblePoint(Tape tape)
    {
        const int Trials = 4000;
        for (int trial = 0; trial < Trials; trial++)
        {
            int n = (trial + 1) / 2;
            double sign = trial % 2 == 0 ? -1 : 1;
            double q = Math.Sinh(sign * n / 200);
            if (double.IsFinite(tape.Evaluate(q)[0])) return q;
        }
        return 0;
    }

    /// <summary>
    /// Positive where the formula is infinite or undefined, by its constraints, roots and logarithms.
    /// </summary>
    private static Expr WorstViolation(Expr formula)
    {
        Expr worst = Expr.Zero;
        foreach (Expr node in formula.Nodes())
        {
            if (ViolationAt(node) is { } violation) worst = Algebra.Apply(Op.Max, violation, worst);
        }
        return worst;
    }

    private static Expr? ViolationAt(Expr node)
    {
        if (Constraint.TryMatch(node, out Constraint? constraint)) return constraint.Violation;

        // A chain such as a < b < c fails by as much as its worst link.
        if (node is { Op: Op.Where, Args: [{ Op: Op.Product } chain, _, { Value: double.PositiveInfinity }] })
        {
            return chain.Args
                .Select(link => link.Args[0] - link.Args[^1])
                .Aggregate((first, second) => Algebra.Apply(Op.Max, first, second));
        }

        bool isRoot = node.Op == Op.Power && !double.IsInteger(node.Args[1].Value);
        return isRoot || node.Op == Op.Log ? -node.Args[0] : null;
    }

    /// <param name="Points">The minimisers.</param>
    /// <param name="Values">f there.</param>
    /// <param name="IsUnbounded">Whether the objective was still falling at the end of the search's reach.</param>
    internal sealed record Minimisers(double[][] Points, double[] Values, bool[] IsUnbounded);
}
