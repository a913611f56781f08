using Caustic.Formulas;
using Caustic.Models.Hamiltonians;

namespace Caustic.Engines.Paths;

/// <summary>
/// The Legendre transform K(v) of a one-dimensional H, or its slope, from a table in which the slope is piecewise linear.
/// </summary>
internal sealed class TabulatedCost(ConjugatePoints graph, bool slope) : IOpaqueFunction
{
    private const int Half = 4096;

    /// <summary>The table's points have v + p = Fine·sinh(s), for s up to ±Reach.</summary>
    private const double Fine = 1e-3, Reach = 16;

    public string Name => slope ? "K'" : "K";

    /// <summary>K as a formula in v, for drawing velocities from exp(−hK/2ν).</summary>
    public static Expr Of(Kinetic kinetic)
    {
        int d = kinetic.Pair.Dimension;
        var tables = new Dictionary<Expr, ConjugatePoints>();
        Expr Cost(LegendrePair profile, Expr v)
        {
            if (!tables.TryGetValue(profile.Formula, out ConjugatePoints? table))
                tables[profile.Formula] = table =
                    profile.AtBlends([[.. Enumerable.Range(-Half, 2 * Half + 1).Select(i => Fine * Math.Sinh(Reach * i / Half))]], 1);
            Expr allowed = Algebra.Apply(Op.LessOrEqual, table.Velocity[0][0], v) * Algebra.Apply(Op.LessOrEqual, v, table.Velocity[0][^1]);
            return Algebra.Where(allowed, Algebra.Call(new TabulatedCost(table, slope: false), v), double.PositiveInfinity);
        }

        if (kinetic is RadialKinetic radial) return Cost(radial.Profile, Algebra.Norm([.. radial.Drift.Select((b, k) => Expr.V(k) - b)]));
        if (kinetic is RidgeKinetic sum && sum.Ridges.Length == d && sum.Ridges.All(ridge => ridge.Components.Length == 1))
        {
            return Algebra.Sum(sum.Ridges.Select(ridge =>
                Cost(ridge.Profile, Expr.V(ridge.Components[0].Axis) - sum.Drift[ridge.Components[0].Axis]))) - sum.Constant;
        }
        throw new ProblemException("method.nu",
            "With nu pinned, the paths engine needs an H that is quadratic, radial or a sum of one term "
            + "for each axis. Give the lagrangian instead, or leave nu out.");
    }

    public double Evaluate(ReadOnlySpan<double> arguments)
    {
        double[] v = graph.Velocity[0], p = graph.Momentum[0];

        // Past the greatest speed K is +∞, which the formula says; here it continues along its tangent from just inside.
        double margin = 1e-6 * Math.Min(v[^1] - v[0], 1), at = Math.Clamp(arguments[0], v[0] + margin, v[^1] - margin);
        int found = Array.BinarySearch(v, at), i = Math.Clamp(found < 0 ? ~found - 1 : found, 0, v.Length - 2);
        double momentum = p[i] + (at > v[i] ? (p[i + 1] - p[i]) * (at - v[i]) / (v[i + 1] - v[i]) : 0);
        return slope ? momentum : graph.Cost[i] + (at - v[i]) * (p[i] + momentum) / 2 + (arguments[0] - at) * momentum;
    }

    public Expr Derivative(int index, Expr[] arguments) =>
        slope ? throw new NotSupportedException("The table has no second derivative.")
            : Algebra.Call(new TabulatedCost(graph, slope: true), arguments);
}
