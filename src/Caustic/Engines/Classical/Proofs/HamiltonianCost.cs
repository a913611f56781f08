using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Intervals;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Intervals;

namespace Caustic.Engines.Classical.Proofs;

/// <summary>
/// The cost of travel from H0 alone, by convex duality. Every momentum p gives a bound and a path:
/// <code>
/// K(v) ≥ p·v − H0(p) for all v,    with equality at v = ∇H0(p).
/// </code>
/// A weighted mean of paths is a path too, and costs no more than the mean of their costs, which gives the velocities
/// at a kink of H0. The momentum is chosen by the proximal bundle method, and no bound rests on how well that does.
/// </summary>
/// <remarks>Where a target is the whole line along an axis, only a momentum of 0 along it gives a bound.</remarks>
internal sealed class HamiltonianCost : TravelCost
{
    private const int MaxCuts = 40;

    /// <summary>
    /// A trial momentum is at most this many times further out than the best, so that cosh p stays finite.
    /// </summary>
    private const double MaxStepRatio = 3;

    /// <summary>Beyond a momentum this large, H0(p)/|p| is its limit to rounding.</summary>
    private const double FarMomentum = 1e30;

    /// <summary>
    /// The sizes of momentum that are tried against far data: 4^0, 4^1, 4^−1, and so on up to this power.
    /// </summary>
    private const int MaxFarPower = 10;

    private readonly Expr formula;
    private readonly Expr[] p;
    private readonly Expr[] velocity;
    private readonly IntervalTape withGradient;
    private readonly Lazy<GrowthTape> growth;
    private readonly Lazy<QuadraticForm?> quadratic;

    /// <summary>t·K at its least.</summary>
    private readonly Interval restingCost;

    public HamiltonianCost(Expr formula, int dimension, double time) : base(dimension, time)
    {
        this.formula = formula;
        p = Expr.Vector(Kind.P, dimension);
        velocity = formula.Gradient(Kind.P, dimension);
        withGradient = new IntervalTape([formula, .. velocity], p);
        growth = new(() => new GrowthTape(formula, p));
        quadratic = new(() => formula.Degree(Kind.P) == 2 ? QuadraticForm.Of(formula, Kind.P, dimension) : null);

        var atRest = new Interval[1 + dimension];
        withGradient.Evaluate(new Interval[dimension], atRest);
        restingCost = -time * atRest[0];
        Drift = Array.ConvertAll(atRest[1..], component => time * component);
    }

    public override Interval[] Drift { get; }

    public override double Least(Interval[] target, Interval[] feet) =>
        restingCost.IsEmpty ? double.NegativeInfinity : restingCost.Lower;

    public override StraightPath? RestingPath(Interval[] target, Interval[] feet, double[] foot)
    {
        for (int k = 0; k < Dimension; k++)
        {
            Interval ends = feet[k] + Drift[k];
            if (!(ends.Lower > target[k].Lower && ends.Upper < target[k].Upper)) return null;
        }

        var start = new Interval[Dimension];
        var end = new double[Dimension];
        for (int k = 0; k < Dimension; k++) (start[k], end[k]) = (foot[k], foot[k] + Drift[k].Middle);
        return new StraightPath(start, end, restingCost.Upper);
    }

    public override StraightPath? PathWith(Interval[] target, double[] momentum) =>
        CutAt(target, momentum) is { } cut ? Mean(target, [cut], [1], new double[Dimension]) : null;

    public override Tangent? TangentFor(Interval[] target, DataModel model, Tangent? nearby)
    {
        var bundle = new Bundle(model);
        double[]? trial = ExactMomentum(target, model);
        if (trial is null && nearby is BundleTangent inherited)
        {
            foreach (Cut cut in inherited.Cuts) bundle.Add(cut);
        }
        else
        {
            bundle.Add(CutAt(target, trial ?? model.Slope) ?? CutAt(target, new double[Dimension]));
        }
        if (bundle.Best is null) return null;

        for (int cuts = 0; cuts < MaxCuts && bundle.Gap > model.Precision; cuts++)
        {
            if (CutNear(target, bundle.Momentum(), bundle.Best.Momentum) is not { } cut || !bundle.Add(cut)) break;
        }

        Cut best = bundle.Best;
        Interval height = -best.Energy;
        for (int k = 0; k < Dimension; k++) height += best.Momentum[k] * (target[k] - model.Centre[k]);
        StraightPath path = Mean(target, bundle.Active, bundle.Weights, model.Centre);
        Interval[] momentum = Array.ConvertAll(best.Momentum, component => (Interval)component);
        return new BundleTangent(height.Lower, momentum, path, [best, .. bundle.Active]);
    }

    public override double Furthest(double[] direction)
    {
        Growth energy = growth.Value.Evaluate(Array.ConvertAll(direction, q => new Growth(1, q)), FarMomentum);
        bool isBounded = energy.Order <= 1 && double.IsFinite(energy.Coefficient.Upper);
        return isBounded ? (Time * energy.CoefficientAt(1, FarMomentum)).Upper : double.PositiveInfinity;
    }

    /// <summary>p·(x − y) − t·H0(p), with momenta that grow along with the distance.</summary>
    public override IEnumerable<List<Growth>?> FarBounds(Growth[] displacement, double radius, double order)
    {
        double[] heading = Array.ConvertAll(displacement, step => step.Order > 0 ? step.Coefficient.Middle : 0);
        List<Growth> Bound(double[] direction, double momentumOrder)
        {
            Growth[] momentum = Array.ConvertAll(direction, component => new Growth(momentumOrder, component));
            Growth bound = -Time * growth.Value.Evaluate(momentum, radius);
            for (int k = 0; k < Dimension; k++) bound = Growth.Sum(bound, momentum[k] * displacement[k], radius);
            return [bound];
        }

        if (quadratic.Value is { } form && MomentumFor(form, heading, new double[Dimension]) is { } best)
        {
            for (int k = 0; k < Dimension; k++) best[k] = displacement[k].Order > 0 ? best[k] : 0;
            yield return Bound(best, momentumOrder: 1);
        }
        for (int i = 0; i <= 2 * MaxFarPower; i++)
        {
            double size = Math.ScaleB(1, i % 2 == 0 ? -i : i + 1);
            double[] direction = Array.ConvertAll(heading, component => size * component);
            yield return Bound(direction, momentumOrder: 0);
            if (order > 1) yield return Bound(direction, order - 1);
        }
    }

    public override (Expr[] Parameter, Expr[] Velocity, Expr Cost) Paths() =>
        (p, velocity, Algebra.Dot(p, velocity) - formula);

    private static bool IsWholeLine(Interval side) => double.IsInfinity(side.Upper);

    /// <summary>For a quadratic H0 and a point, the model's minimum is one linear solve away.</summary>
    private double[]? ExactMomentum(Interval[] target, DataModel model)
    {
        if (!Array.TrueForAll(target, side => side.IsPoint) || quadratic.Value is not { } form) return null;

        var displacement = new double[Dimension];
        var compliance = new double[Dimension];
        for (int k = 0; k < Dimension; k++)
        {
            compliance[k] = 1 / model.Stiffness[k];
            displacement[k] = target[k].Lower - model.Centre[k] - Drift[k].Middle + compliance[k] * model.Slope[k];
        }
        return MomentumFor(form, displacement, compliance);
    }

    /// <summary>Solves (t·M + diag(compliance)) p = displacement; null if that is singular.</summary>
    private double[]? MomentumFor(QuadraticForm form, double[] displacement, double[] compliance)
    {
        Span<double> matrix = stackalloc double[Dimension * Dimension];
        for (int j = 0; j < Dimension; j++)
        {
            foreach (var (k, size) in form.Matrix.Row(j)) matrix[j * Dimension + k] = Time * size;
            matrix[j * Dimension + j] += compliance[j];
        }
        double[] momentum = [.. displacement];
        return Bundle.TrySolve(matrix, momentum) ? momentum : null;
    }

    /// <summary>The cut at a trial momentum, or on the way to it if it is too far from the best.</summary>
    private Cut? CutNear(Interval[] target, double[] trial, double[] best)
    {
        double allowed = MaxStepRatio * (1 + best.Max(Math.Abs));
        double step = 0;
        for (int k = 0; k < Dimension; k++) step = Math.Max(step, Math.Abs(trial[k] - best[k]));
        if (step <= allowed) return CutAt(target, trial);
        return CutAt(target, [.. trial.Select((component, k) => best[k] + allowed / step * (component - best[k]))]);
    }

    /// <summary>Null if H0 or its gradient is not finite there.</summary>
    private Cut? CutAt(Interval[] target, double[] momentum)
    {
        Span<Interval> at = stackalloc Interval[Dimension];
        Span<Interval> ranges = stackalloc Interval[1 + Dimension];
        for (int k = 0; k < Dimension; k++) at[k] = momentum[k];
        withGradient.Evaluate(at, ranges);

        Interval energy = Time * ranges[0];
        Interval cost = -energy;
        var displacement = new Interval[Dimension];
        var end = new double[Dimension];
        for (int k = 0; k < Dimension; k++)
        {
            displacement[k] = Time * ranges[1 + k];
            if (!double.IsFinite(displacement[k].Magnitude)) return null;
            cost += momentum[k] * displacement[k];

            // The end at which p·x is least.
            if (!IsWholeLine(target[k])) end[k] = momentum[k] >= 0 ? target[k].Lower : target[k].Upper;
        }
        return double.IsFinite(cost.Magnitude) ? new Cut(momentum, energy, end, displacement, cost.Upper) : null;
    }

    /// <summary>
    /// The weighted mean of paths. Along an axis on which it may end anywhere, it starts at a given foot.
    /// </summary>
    private StraightPath Mean(Interval[] target, Cut[] cuts, double[] weights, double[] foot)
    {
        Interval total = 0;
        Interval cost = 0;
        Span<Interval> displacement = stackalloc Interval[Dimension];
        Span<Interval> end = stackalloc Interval[Dimension];
        for (int i = 0; i < cuts.Length; i++)
        {
            Interval weight = weights[i];
            total += weight;
            cost += weight * cuts[i].Cost;
            for (int k = 0; k < Dimension; k++)
            {
                displacement[k] += weight * cuts[i].Displacement[k];
                end[k] += weight * cuts[i].End[k];
            }
        }

        Interval share = total is (1, 1) ? total : IntervalMath.Reciprocal(total);
        var start = new Interval[Dimension];
        var arrival = new double[Dimension];
        for (int k = 0; k < Dimension; k++)
        {
            bool isFree = IsWholeLine(target[k]);
            start[k] = isFree ? foot[k] : share * (end[k] - displacement[k]);
            arrival[k] = isFree ? foot[k] + (share * displacement[k]).Middle : (share * end[k]).Middle;
        }
        return new StraightPath(start, arrival, (share * cost).Upper);
    }

    private sealed record BundleTangent(double Height, Interval[] Momentum, StraightPath Path, Cut[] Cuts)
        : Tangent(Height, Momentum, Path);
}
