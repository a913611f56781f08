using Caustic.Formulas;
using Caustic.Models.Hamiltonians;

namespace Caustic.Engines.Paths;

/// <summary>
/// The Legendre transform K(v) of a one-dimensional H, or its derivative K′(v) = p, from a table in which p is
/// piecewise linear in v.
/// </summary>
internal sealed class TabulatedCost(ConjugatePoints table, bool isDerivative) : IOpaqueFunction
{
    // The table's points have v + p = SinhScale·sinh(s), for even steps of s up to ±SinhRange. So they are evenly
    // spaced near 0, and 0.4% apart from there up to about 4,400.
    private const int PointsEachSide = 4096;
    private const double SinhScale = 1e-3;
    private const double SinhRange = 16;

    /// <summary>Empirical: how far inside the ends of the table it is read, since K′ may be infinite there.</summary>
    private const double EndMargin = 1e-6;

    public string Name => isDerivative ? "K'" : "K";

    /// <summary>K as a formula in v, for drawing velocities from exp(−hK/2ν).</summary>
    public static Expr Of(Kinetic kinetic)
    {
        var tables = new Dictionary<Expr, ConjugatePoints>();
        Expr CostOf(LegendrePair profile, Expr velocity)
        {
            if (!tables.TryGetValue(profile.Formula, out ConjugatePoints? table))
            {
                table = Tabulate(profile);
                tables[profile.Formula] = table;
            }
            return FormulaOf(table, velocity);
        }

        if (kinetic is RadialKinetic radial)
        {
            Expr speed = Algebra.Norm([.. radial.Drift.Select((drift, axis) => Expr.V(axis) - drift)]);
            return CostOf(radial.Profile, speed);
        }
        if (kinetic is RidgeKinetic separable && HasOneTermForEachAxis(separable))
        {
            Expr CostAlong(Ridge ridge)
            {
                int axis = ridge.Components[0].Axis;
                return CostOf(ridge.Profile, Expr.V(axis) - separable.Drift[axis]);
            }
            return Algebra.Sum(separable.Ridges.Select(CostAlong)) - separable.Constant;
        }
        throw new ProblemException("method.nu",
            "With nu pinned, the paths engine needs an H that is quadratic, radial or a sum of one term "
            + "for each axis. Give the lagrangian instead, or leave nu out.");
    }

    public double Evaluate(ReadOnlySpan<double> arguments)
    {
        double[] v = table.Velocity[0];
        double[] p = table.Momentum[0];

        // Past the greatest speed K is +∞, which the formula says. Here it goes on along its tangent from just inside.
        double margin = EndMargin * Math.Min(v[^1] - v[0], 1);
        double inside = Math.Clamp(arguments[0], v[0] + margin, v[^1] - margin);

        int found = Array.BinarySearch(v, inside);
        int cell = Math.Clamp(found < 0 ? ~found - 1 : found, 0, v.Length - 2);
        double offset = inside - v[cell];
        double rise = offset > 0 ? (p[cell + 1] - p[cell]) * offset / (v[cell + 1] - v[cell]) : 0;
        double momentum = p[cell] + rise;
        if (isDerivative) return momentum;

        double costInside = table.Cost[cell] + offset * (p[cell] + momentum) / 2;
        return costInside + (arguments[0] - inside) * momentum;
    }

    public Expr Derivative(int index, Expr[] arguments) => isDerivative
        ? throw new NotSupportedException("The table has no second derivative.")
        : Algebra.Call(new TabulatedCost(table, isDerivative: true), arguments);

    private static bool HasOneTermForEachAxis(RidgeKinetic kinetic) =>
        kinetic.Ridges.Length == kinetic.Pair.Dimension && kinetic.Ridges.All(ridge => ridge.Components.Length == 1);

    private static ConjugatePoints Tabulate(LegendrePair profile)
    {
        IEnumerable<int> indices = Enumerable.Range(-PointsEachSide, 2 * PointsEachSide + 1);
        double[] sums = [.. indices.Select(i => SinhScale * Math.Sinh(SinhRange * i / PointsEachSide))];
        return profile.AtBlends([sums], 1);
    }

    /// <summary>K within the table's speeds, and +∞ beyond them.</summary>
    private static Expr FormulaOf(ConjugatePoints table, Expr velocity)
    {
        Expr aboveLeast = Algebra.Apply(Op.LessOrEqual, table.Velocity[0][0], velocity);
        Expr belowGreatest = Algebra.Apply(Op.LessOrEqual, velocity, table.Velocity[0][^1]);
        Expr cost = Algebra.Call(new TabulatedCost(table, isDerivative: false), velocity);
        return Algebra.Where(aboveLeast * belowGreatest, cost, double.PositiveInfinity);
    }
}
