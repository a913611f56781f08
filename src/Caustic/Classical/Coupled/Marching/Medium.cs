using Caustic.Formulas;
using Caustic.Problems;
using static Caustic.Formulas.Algebra;

namespace Caustic.Classical.Coupled.Marching;

/// <summary>
/// H = max(0, c(x)|p|ⁿ − w(x)) with n = 1 or 2. Once S has settled, a path costs the integral of the slowness (w/c)^(1/n)
/// over its length, whichever way it runs.
/// </summary>
internal sealed class Medium
{
    private readonly Tape quadrature, local;
    private readonly double precision;

    private Medium(Model model, Expr c, Expr w, int power, double tolerance)
    {
        int d = model.Dimension;
        Expr slowness = Power(w / c, 1.0 / power);
        (Model, Obstacle, precision) = (model, Obstacle.Of(model), tolerance / 2000);
        Slowness = Where(Apply(Op.LessOrEqual, c, 0), double.PositiveInfinity, slowness);
        CostRate = power == 1 && w.IsConstant ? w.Value : null;
        local = new Tape([Slowness, power * w, .. slowness.Gradient(Kind.X, d)], Expr.Vector(Kind.X, d));

        // Boole's rule, and the fourth difference, which no jump between the ends escapes.
        Expr[] samples = [.. Enumerable.Range(0, 5).Select(i => Enclosure.Along(Slowness, i / 4.0))];
        Expr length = Norm([.. Enumerable.Range(0, d).Select(k => Expr.V(k) - Expr.X(k))]);
        Expr Rule(params double[] weights) => length * Dot(weights, samples);
        quadrature = Segments.TapeOf(Rule(7, 32, 12, 32, 7) / 90, Rule(1, -4, 6, -4, 1) / 12, d);
    }

    public Model Model { get; }
    public Obstacle? Obstacle { get; }

    /// <summary>+∞ where the speed is not positive.</summary>
    public Expr Slowness { get; }

    /// <summary>The cost of a unit of time, if it is the same everywhere; then a path's cost tells how long it takes.</summary>
    public double? CostRate { get; }

    /// <summary>The problem's medium, if it is one.</summary>
    public static Medium? Of(Model model, double tolerance)
    {
        var (formula, isLagrangian) = ControlSystem.FormulaOf(model);
        if (isLagrangian || formula.Has(Kind.T) || model.Floor is not null || ControlSystem.WhileMoving(formula) is not { } moving) return null;
        Expr w = -moving.Substitute(Kind.P, _ => 0), c = moving.Substitute(Kind.P, k => k == 0 ? 1 : 0) + w;
        Expr size = Norm(Expr.Vector(Kind.P, model.Dimension));
        int power = Array.Find([1, 2], n => model.Probe.Difference(moving, c * Power(size, n) - w) is null);
        return power > 0 && model.Probe.Find([w], value => !(value[0] > 0)) is null ? new Medium(model, c, w, power, tolerance) : null;
    }

    /// <summary>The slowness at a point, the cost of a unit of time there, and the slowness's gradient.</summary>
    public (double Slowness, double Rate, double[] Gradient) At(double[] x) => local.Evaluate(x) is var all ? (all[0], all[1], all[2..]) : default;

    /// <summary>Sets the cost of each segment; +∞ if it enters an obstacle.</summary>
    public void Price(Segments segments)
    {
        Obstacle?.Block(segments);
        segments.Bisect(quadrature, new Judge(precision));
    }

    public double Cost(Segments scratch, double[] from, double[] to)
    {
        scratch.Clear();
        scratch.Add(from, to);
        Price(scratch);
        return scratch.Costs[0];
    }

    private readonly struct Judge(double precision) : Segments.IJudge
    {
        public bool Settles(Segments.Piece piece, double integral, double error, ref double cost)
        {
            if (integral < double.PositiveInfinity && Math.Abs(error) > precision + 1e-12 * integral && piece.Share > 1e-7) return false;
            cost += integral >= 0 ? integral : double.PositiveInfinity;
            return true;
        }
    }
}
