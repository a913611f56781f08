using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using static Caustic.Formulas.Algebra;

namespace Caustic.Models.Data;

/// <summary>
/// Burgers data: finds the S0 whose gradient is given, by integrating from the corner along one axis after another.
/// Each leg is in closed form where a short table of integrals has it, and by quadrature elsewhere.
/// </summary>
internal sealed class GradientData(Expr[] velocity, Domain domain, FormulaSampler probe)
{
    private const string Key = "equation.initial_gradient";

    /// <summary>Up to this many dimensions, paths are compared too: that finds the curl in a jump, which derivatives miss.</summary>
    private const int MostComparedAxes = 6;

    private readonly double size = probe.Largest(velocity);

    /// <returns>S0 on all of space, 0 at the corner <c>lower</c>, and its rise over one period of each periodic axis.</returns>
    public static (Expr Initial, double[] Jumps) Integrate(
        IReadOnlyList<Formula> gradient, Domain domain, FormulaReader reader, FormulaSampler probe, Continuation continuation)
    {
        int d = domain.Dimension;
        if (gradient.Count != d) throw new ProblemException(Key, $"It has {gradient.Count} formulas. Give one for each of the {d} axes.");
        Expr[] velocity = [.. gradient.Select(formula => reader.Read(formula, Kind.T | Kind.X, Key).Substitute(Kind.T, _ => 0))];
        var data = new GradientData(velocity, domain, probe);
        data.RequireFinite(velocity, "It is not finite{0}. Make it a real number everywhere.");
        data.RequireNoCurl();
        Expr initial = data.Potential(lastAxis: d - 1);
        data.RequireFinite([initial], "Its integral cannot be found{0}. Keep it bounded, and free of oscillations too fast to resolve.");
        if (d <= MostComparedAxes) data.RequireSameOnAllPaths(initial);

        double[] jumps = [.. Enumerable.Range(0, d).Select(k => domain.BoundaryOf(k) == Boundary.Periodic ? data.Jump(initial, k) : 0)];
        Expr mean = Sum(jumps.Select((jump, k) => jump / data.Length(k) * (Expr.X(k) - data.Lower(k))));
        return (continuation.Of(initial - mean, key: null) + mean, jumps);
    }

    private double Lower(int axis) => domain.HasBox ? domain.Lower[axis] : 0;
    private double Length(int axis) => domain.HasBox ? domain.Length(axis) : 1;

    /// <summary>What two integrals over the box may differ by before the data are blamed.</summary>
    private double Slack => 1e-8 * size * Enumerable.Range(0, velocity.Length).Max(Length);

    private static Expr At(Expr formula, int axis, double x) => formula.Substitute(Kind.X, k => k == axis ? x : Expr.X(k));
    private static string Near(FormulaSampler.Site site) => site.X.Length > 0 ? $" at x = {FormulaSampler.Show(site.X)}" : "";

    private void RequireFinite(Expr[] formulas, string reason)
    {
        if (probe.Find(formulas, values => !Array.TrueForAll(values, double.IsFinite)) is { } site)
            throw new ProblemException(Key, reason.Replace("{0}", Near(site), StringComparison.Ordinal));
    }

    private void RequireNoCurl()
    {
        var pairs = velocity.SelectMany((component, k) =>
            component.Indices(Kind.X).Where(j => j != k).Select(j => (Math.Min(j, k), Math.Max(j, k))));
        foreach (var (j, k) in pairs.Distinct())
        {
            Expr a = velocity[k].Derivative(Expr.X(j)), b = velocity[j].Derivative(Expr.X(k));
            double floor = 1e-8 * size / Math.Max(Length(j), Length(k));
            if (!a.Equals(b) && probe.Find([a, b], v => Math.Abs(v[0] - v[1]) > floor + 1e-8 * Math.Abs(v[0])) is { } site)
            {
                throw new ProblemException(Key, "It has curl, so it is no gradient: "
                    + $"∂u{k + 1}/∂x{j + 1} is {site.Values[0]:G4} and ∂u{j + 1}/∂x{k + 1} "
                    + $"is {site.Values[1]:G4}{Near(site)}. Only potential flows can be solved; remove the curl, or give initial.");
            }
        }
    }

    private void RequireSameOnAllPaths(Expr initial)
    {
        double slack = Slack;
        for (int last = 0; last < velocity.Length - 1; last++)
        {
            if (probe.Find([initial - Potential(last)], gap => Math.Abs(gap[0]) > slack) is { } site)
            {
                throw new ProblemException(Key, "It has curl in a jump or a vortex, so it is no gradient: "
                    + $"two paths give integrals {Math.Abs(site.Values[0]):G4} "
                    + $"apart{Near(site)}. Let only the component across a jump be discontinuous, or give initial.");
            }
        }
    }

    private double Jump(Expr initial, int axis)
    {
        Expr rise = At(initial, axis, domain.Upper[axis]) - At(initial, axis, domain.Lower[axis]);
        double jump = rise.Substitute(Kind.X, k => Lower(k)).Value, slack = 100 * Slack;
        if (probe.Find([rise], value => !(Math.Abs(value[0] - jump) <= slack)) is not null)
        {
            throw new ProblemException(Key, $"It is not periodic along axis {axis + 1}: its other components differ at the two ends. "
                + "Make it periodic, or make the axis open.");
        }
        return Math.Abs(jump) <= 1e-13 * size * Length(axis) ? 0 : jump;
    }

    /// <summary>The integral along the path that takes the axes in turn, and ends with this one.</summary>
    private Expr Potential(int lastAxis)
    {
        int d = velocity.Length;
        int Turn(int axis) => (axis + d - 1 - lastAxis) % d;
        return Sum(Enumerable.Range(0, d).Select(axis =>
        {
            Expr OnLeg(int component) => velocity[component].Substitute(Kind.X, k => Turn(k) <= Turn(axis) ? Expr.X(k) : Lower(k));

            // With no curl, ∂ⱼ ∫ uₖ dxₖ is the change in uⱼ along the leg.
            Expr integrand = OnLeg(axis);
            return TermByTerm(integrand, axis)
                ?? LineIntegral.Of(integrand, axis, Lower(axis), Length(axis), size, j => OnLeg(j) - At(OnLeg(j), axis, Lower(axis)));
        }));
    }

    /// <summary>Null unless every term is a factor free of the axis times one that is in the table or depends on that axis alone.</summary>
    private Expr? TermByTerm(Expr integrand, int axis)
    {
        var integrals = new List<Expr>();
        foreach (Expr term in integrand.Terms)
        {
            ILookup<bool, Expr> factors = (term.Op == Op.Product ? term.Args : [term])
                .ToLookup(factor => factor.Indices(Kind.X).Contains(axis));
            Expr moving = Product(factors[true]);
            Expr? integral = moving.Op == Op.Sum ? TermByTerm(moving, axis)
                : Tabulated(moving, axis) is { } antiderivative ? antiderivative - At(antiderivative, axis, Lower(axis))
                : moving.Indices(Kind.X).Length == 1
                    ? LineIntegral.Of(moving, axis, Lower(axis), Length(axis), probe.Largest(moving), _ => 0)
                : null;
            if (integral is null) return null;
            integrals.Add(Product([.. factors[false], integral]));
        }
        return Sum(integrals);
    }

    /// <summary>An antiderivative of f(u), where u has a constant slope along the axis that is not so small as to lose digits.</summary>
    private Expr? Tabulated(Expr f, int axis)
    {
        if (f.IsConstant) return f * Expr.X(axis);
        if (f.Op == Op.Variable) return f * f / 2;
        Expr u = f.Args[0];
        if (u.Degree(Kind.X) != 1 || u.Derivative(Expr.X(axis)) is not { IsConstant: true } slope
            || Math.Abs(slope.Value) * Length(axis) < 0.1) return null;
        Expr? antiderivative = f.Op switch
        {
            Op.Power when f.Args[1] is { IsConstant: true, Value: > 0 and var n } && double.IsInteger(n) => Power(u, n + 1) / (n + 1),
            Op.Sin => -Apply(Op.Cos, u),
            Op.Cos => Apply(Op.Sin, u),
            Op.Exp => f,
            Op.Sinh => Apply(Op.Cosh, u),
            Op.Cosh => Apply(Op.Sinh, u),
            Op.Sign => Apply(Op.Abs, u),
            Op.Abs => u * f / 2,
            _ => null,
        };
        return antiderivative is null ? null : antiderivative / slope;
    }
}
