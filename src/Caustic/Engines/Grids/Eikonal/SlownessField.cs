using Caustic.Engines.Grids.Obstacles;
using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Models.Controls;
using static Caustic.Formulas.Algebra;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>
/// H = max(0, c(x)|p|ⁿ − w(x)) with n = 1 or 2. Once S has settled, a path costs the integral of the slowness (w/c)^(1/n)
/// over its length, whichever way it runs.
/// </summary>
internal sealed class SlownessField
{
    private readonly Tape quadrature, local;

    /// <summary>The distance to each surface on which a ray can have a kink, and its normal; null if there is none.</summary>
    private readonly Tape? surfaces;
    private readonly double precision;

    private SlownessField(Model model, Expr c, Expr w, int power, double tolerance)
    {
        int d = model.Dimension;
        Expr slowness = Power(w / c, 1.0 / power);
        (Model, Obstacle, precision) = (model, Obstacle.BetweenWalls(model), tolerance / 1000);
        Slowness = Where(Apply(Op.LessOrEqual, c, 0), double.PositiveInfinity, slowness);
        CostRate = power == 1 && w.IsConstant ? w.Value : null;
        local = new Tape([Slowness, power * w, .. slowness.Gradient(Kind.X, d)], Expr.Vector(Kind.X, d));

        // Walls in the plane need no normal, since a ray's own segments run along them.
        Expr[] conditions = [.. slowness.Nodes().Where(node => node.Op is Op.Less or Op.LessOrEqual)];
        Expr[] levels = [.. conditions.Select(node => node.Args[0] - node.Args[1])];
        if (d > 2 && model.Obstacle is not null) levels = [.. levels, model.Obstacle];
        Expr[] Surface(Expr level, Expr height) => [Apply(Op.Abs, height) / Norm(level.Gradient(Kind.X, d)), .. level.Gradient(Kind.X, d)];
        Expr[] outputs = [.. levels.SelectMany(level => Surface(level, level))];
        if (slowness.Nodes().Exists(node => node.Op is Op.Opaque)) outputs = [.. outputs, .. Surface(slowness, slowness)];
        surfaces = outputs.Length > 0 ? new Tape(outputs, Expr.Vector(Kind.X, d)) : null;

        // Boole's rule. Its error is judged by the fourth difference, and counts in full where a condition may change on the way.
        Expr[] samples = [.. Enumerable.Range(0, 5).Select(i => SegmentEnclosure.Along(Slowness, i / 4.0))];
        Expr length = Norm([.. Enumerable.Range(0, d).Select(k => Expr.V(k) - Expr.X(k))]);
        Expr Rule(params double[] weights) => length * Dot(weights, samples);
        var enclosure = new SegmentEnclosure(double.PositiveInfinity);
        Expr integral = Rule(7, 32, 12, 32, 7) / 90;
        Expr changes = Sum(conditions.Select(enclosure.Of).Select(bounds => bounds.High - bounds.Low));
        quadrature = Segments.TapeOf(integral, Apply(Op.Abs, Rule(1, -4, 6, -4, 1) / 12) + changes * integral, d);
    }

    public Model Model { get; }
    public Obstacle? Obstacle { get; }

    /// <summary>+∞ where the speed is not positive.</summary>
    public Expr Slowness { get; }

    /// <summary>The cost of a unit of time, if it is the same everywhere; then a path's cost tells how long it takes.</summary>
    public double? CostRate { get; }

    /// <summary>The problem's medium, if it is one.</summary>
    public static SlownessField? Of(Model model, double tolerance)
    {
        Expr formula = model.Hamiltonian.WholeFormula;
        if (model.Hamiltonian.IsLagrangian || formula.Has(Kind.T) || ControlSystem.WhileMoving(formula) is not { } moving)
            return null;
        Expr w = -moving.Substitute(Kind.P, _ => 0), c = moving.Substitute(Kind.P, k => k == 0 ? 1 : 0) + w;
        Expr size = Norm(Expr.Vector(Kind.P, model.Dimension));
        int power = Array.Find([1, 2], n => model.Sampler.Difference(moving, c * Power(size, n) - w) is null);
        return power > 0 && model.Sampler.Find([w], value => !(value[0] > 0)) is null ? new SlownessField(model, c, w, power, tolerance) : null;
    }

    /// <summary>The slowness at a point, the cost of a unit of time there, and the slowness's gradient.</summary>
    public (double Slowness, double Rate, double[] Gradient) At(double[] x)
    {
        double[] all = local.Evaluate(x);
        return (all[0], all[1], all[2..]);
    }

    public bool HasSurfaces => surfaces is not null;

    /// <summary>
    /// A normal of the nearest interface or wall, or of the steep layers of an array; of any length, and 0 if there is none.
    /// </summary>
    public double[] Normal(double[] x) =>
        surfaces!.Evaluate(x).Chunk(x.Length + 1).Where(surface => double.IsFinite(surface.Sum())).MinBy(surface => surface[0])?[1..]
        ?? new double[x.Length];

    /// <summary>Sets the cost of each segment; +∞ if it enters an obstacle.</summary>
    public void Price(Segments segments)
    {
        Obstacle?.Block(segments);
        segments.Bisect(quadrature, new Judge(precision));
    }

    private readonly struct Judge(double precision) : Segments.IJudge
    {
        public bool Settles(double share, double integral, double error, bool last, ref double cost)
        {
            if (integral < double.PositiveInfinity && error > precision + 1e-12 * integral && !last) return false;
            cost += integral >= 0 ? integral : double.PositiveInfinity;
            return true;
        }
    }
}
