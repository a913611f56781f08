using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using static Caustic.Formulas.Algebra;

namespace Caustic.Models.Data;

/// <summary>
/// Burgers data: finds the S0 whose gradient u is given, by integrating from the corner along one axis after another.
/// Each leg is in closed form where a short table of integrals has it, and by quadrature elsewhere.
/// </summary>
internal sealed class GradientData
{
    public const string Key = "equation.initial_gradient";

    /// <summary>
    /// Up to this many dimensions paths are compared too, to find curl in a jump, which derivatives miss.
    /// </summary>
    private const int MaxComparedAxes = 6;

    /// <summary>Empirical: the relative curl, or gap between two integrals, that is not blamed on the data.</summary>
    private const double CurlTolerance = 1e-8;

    /// <summary>Empirical: how much further than that the rise over a period may vary from line to line.</summary>
    private const double PeriodToleranceFactor = 100;

    /// <summary>From rounding: a rise over a period below this fraction of |u| times the period is zero.</summary>
    private const double ZeroOffsetTolerance = 1e-13;

    /// <summary>Empirical: F(ax + b)/a loses digits if ax changes by less than this across the box.</summary>
    private const double MinArgumentChange = 0.1;

    private readonly Expr[] velocity;
    private readonly Domain domain;
    private readonly FormulaSampler sampler;

    /// <summary>The largest component of u.</summary>
    private readonly double speed;

    private GradientData(Expr[] velocity, Domain domain, FormulaSampler sampler)
    {
        this.velocity = velocity;
        this.domain = domain;
        this.sampler = sampler;
        speed = sampler.Largest(velocity);
    }

    private int Dimension => velocity.Length;

    /// <summary>What two integrals over the box may differ by before the data are blamed.</summary>
    private double IntegralTolerance => CurlTolerance * speed * Enumerable.Range(0, Dimension).Max(Length);

    /// <returns>
    /// S0 on all of space, 0 at the lower corner, and its rise over one period of each periodic axis.
    /// </returns>
    public static (Expr Initial, double[] PeriodOffsets) Integrate(
        IReadOnlyList<Formula> gradient, Domain domain, FormulaReader reader, FormulaSampler sampler,
        Continuation continuation)
    {
        int d = domain.Dimension;
        if (gradient.Count != d)
            throw new ProblemException(Key, $"It has {gradient.Count} formulas. Give one for each of the {d} axes.");

        var velocity = new Expr[d];
        for (int k = 0; k < d; k++)
            velocity[k] = reader.Read(gradient[k], Kind.T | Kind.X, Key).Substitute(Kind.T, _ => 0);
        return Integrate(velocity, domain, sampler, continuation);
    }

    /// <summary>The same, for components that have been read.</summary>
    public static (Expr Initial, double[] PeriodOffsets) Integrate(
        Expr[] velocity, Domain domain, FormulaSampler sampler, Continuation continuation)
    {
        int d = domain.Dimension;
        var data = new GradientData(velocity, domain, sampler);
        data.RequireFinite(velocity, "It is not finite", "Make it a real number everywhere.");
        data.RequireNoCurl();

        Expr initial = data.PathIntegral(lastAxis: d - 1);
        data.RequireFinite(
            [initial],
            "Its integral cannot be found",
            "Keep it bounded, and free of oscillations too fast to resolve.");
        if (d <= MaxComparedAxes) data.RequireSameOnAllPaths(initial);

        // Only what is left after the mean flow is periodic.
        double[] offsets = [.. Enumerable.Range(0, d).Select(k => data.PeriodOffset(initial, k))];
        Expr meanFlow = Sum(offsets.Select((offset, k) => offset / data.Length(k) * (Expr.X(k) - data.Lower(k))));
        return (continuation.Of(initial - meanFlow, key: null) + meanFlow, offsets);
    }

    private double Lower(int axis) => domain.HasBox ? domain.Lower[axis] : 0;

    private double Length(int axis) => domain.HasBox ? domain.Length(axis) : 1;

    private static Expr At(Expr formula, int axis, double x) =>
        formula.Substitute(Kind.X, k => k == axis ? x : Expr.X(k));

    /// <summary>The formula, less its value at the lower end of the axis.</summary>
    private Expr ChangeAlong(int axis, Expr formula) => formula - At(formula, axis, Lower(axis));

    private static string Place(FormulaSampler.Site site) =>
        site.X.Length > 0 ? $" at x = {FormulaSampler.Show(site.X)}" : "";

    private void RequireFinite(Expr[] formulas, string fault, string remedy)
    {
        if (sampler.Find(formulas, values => !Array.TrueForAll(values, double.IsFinite)) is { } site)
            throw new ProblemException(Key, $"{fault}{Place(site)}. {remedy}");
    }

    private void RequireNoCurl()
    {
        var checkedPlanes = new HashSet<(int, int)>();
        for (int component = 0; component < Dimension; component++)
        {
            foreach (int axis in velocity[component].Indices(Kind.X))
            {
                int j = Math.Min(axis, component);
                int k = Math.Max(axis, component);
                if (j != k && checkedPlanes.Add((j, k))) RequireNoCurl(j, k);
            }
        }
    }

    private void RequireNoCurl(int j, int k)
    {
        Expr one = velocity[k].Derivative(Expr.X(j));
        Expr other = velocity[j].Derivative(Expr.X(k));
        if (one.Equals(other)) return;

        double allowed = CurlTolerance * speed / Math.Max(Length(j), Length(k));
        bool Differ(double[] values) => Math.Abs(values[0] - values[1]) > allowed + CurlTolerance * Math.Abs(values[0]);
        if (sampler.Find([one, other], Differ) is not { } site) return;

        throw new ProblemException(Key,
            $"It has curl, so it is no gradient: ∂u{k + 1}/∂x{j + 1} is {site.Values[0]:G4} and "
            + $"∂u{j + 1}/∂x{k + 1} is {site.Values[1]:G4}{Place(site)}. "
            + "Only potential flows can be solved; remove the curl, or give initial.");
    }

    private void RequireSameOnAllPaths(Expr initial)
    {
        double allowed = IntegralTolerance;
        for (int lastAxis = 0; lastAxis < Dimension - 1; lastAxis++)
        {
            Expr gap = initial - PathIntegral(lastAxis);
            if (sampler.Find([gap], values => Math.Abs(values[0]) > allowed) is not { } site) continue;

            throw new ProblemException(Key,
                "It has curl in a jump or a vortex, so it is no gradient: "
                + $"two paths give integrals {Math.Abs(site.Values[0]):G4} apart{Place(site)}. "
                + "Let only the component across a jump be discontinuous, or give initial.");
        }
    }

    /// <summary>
    /// The rise of S0 over one period, which must be the same on every line; 0 if there is no period.
    /// </summary>
    private double PeriodOffset(Expr initial, int axis)
    {
        if (domain.BoundaryOf(axis) != Boundary.Periodic) return 0;

        Expr rise = At(initial, axis, domain.Upper[axis]) - At(initial, axis, domain.Lower[axis]);
        double offset = rise.Substitute(Kind.X, k => Lower(k)).Value;
        double allowed = PeriodToleranceFactor * IntegralTolerance;

        // A NaN is not close.
        bool IsClose(double value) => Math.Abs(value - offset) <= allowed;
        if (sampler.Find([rise], values => !IsClose(values[0])) is not null)
        {
            throw new ProblemException(Key,
                $"It is not periodic along axis {axis + 1}: its other components differ at the two ends. "
                + "Make it periodic, or make the axis open.");
        }
        return Math.Abs(offset) <= ZeroOffsetTolerance * speed * Length(axis) ? 0 : offset;
    }

    /// <summary>The integral along the path that takes the axes in cyclic order, and ends with this one.</summary>
    private Expr PathIntegral(int lastAxis) =>
        Sum(Enumerable.Range(0, Dimension).Select(axis => LegIntegral(axis, lastAxis)));

    private Expr LegIntegral(int axis, int lastAxis)
    {
        Expr integrand = OnLeg(axis);
        if (TermByTerm(integrand, axis) is { } integral) return integral;

        // With no curl, ∂ⱼ ∫ uₖ dxₖ is the change in uⱼ along the leg.
        return LineIntegral.Of(integrand, SegmentOf(axis), speed, j => ChangeAlong(axis, OnLeg(j)));

        // The axes whose turn is still to come are at their lower ends.
        Expr OnLeg(int component) =>
            velocity[component].Substitute(Kind.X, k => Turn(k) <= Turn(axis) ? Expr.X(k) : Lower(k));

        int Turn(int k) => (k + Dimension - 1 - lastAxis) % Dimension;
    }

    private LineIntegral.Segment SegmentOf(int axis) => new(axis, Lower(axis), Length(axis));

    /// <summary>Null unless each term is a factor free of the axis times one that can be integrated alone.</summary>
    private Expr? TermByTerm(Expr integrand, int axis)
    {
        var integrals = new List<Expr>();
        foreach (Expr term in integrand.Terms)
        {
            ILookup<bool, Expr> byDependence = term.Factors.ToLookup(factor => factor.Indices(Kind.X).Contains(axis));
            if (IntegralOfFactor(Product(byDependence[true]), axis) is not { } integral) return null;
            integrals.Add(Product([.. byDependence[false], integral]));
        }
        return Sum(integrals);
    }

    /// <summary>Null unless the factor is in the table, depends on this axis alone, or is a sum of such.</summary>
    private Expr? IntegralOfFactor(Expr factor, int axis)
    {
        if (factor.Op == Op.Sum) return TermByTerm(factor, axis);
        if (Antiderivative(factor, axis) is { } antiderivative) return ChangeAlong(axis, antiderivative);
        if (factor.Indices(Kind.X).Length != 1) return null;
        return LineIntegral.Of(factor, SegmentOf(axis), sampler.Largest(factor), _ => 0);
    }

    /// <summary>The table: an antiderivative of f(w), where w is linear along the axis.</summary>
    private Expr? Antiderivative(Expr f, int axis)
    {
        if (f.IsConstant) return f * Expr.X(axis);
        if (f.Op == Op.Variable) return f * f / 2;

        Expr w = f.Args[0];
        if (w.Degree(Kind.X) != 1) return null;
        Expr rate = w.Derivative(Expr.X(axis));
        if (!rate.IsConstant || Math.Abs(rate.Value) * Length(axis) < MinArgumentChange) return null;

        Expr? antiderivative = f switch
        {
            { Op: Op.Power, Args: [_, var n] } when Polynomials.IsPositiveInteger(n) => Power(w, n + 1) / (n + 1),
            { Op: Op.Sin } => -Apply(Op.Cos, w),
            { Op: Op.Cos } => Apply(Op.Sin, w),
            { Op: Op.Exp } => f,
            { Op: Op.Sinh } => Apply(Op.Cosh, w),
            { Op: Op.Cosh } => Apply(Op.Sinh, w),
            { Op: Op.Sign } => Apply(Op.Abs, w),
            { Op: Op.Abs } => w * f / 2,
            _ => null,
        };
        return antiderivative is null ? null : antiderivative / rate;
    }
}
