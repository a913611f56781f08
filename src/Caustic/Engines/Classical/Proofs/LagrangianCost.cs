using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Intervals;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Intervals;

namespace Caustic.Engines.Classical.Proofs;

/// <summary>The cost of travel where K(v) has a formula.</summary>
internal sealed class LagrangianCost : TravelCost
{
    private readonly Expr formula;
    private readonly Expr[] v;
    private readonly IntervalTape value;
    private readonly IntervalTape withGradient;
    private readonly GrowthTape growth;
    private readonly Interval perTime;

    public LagrangianCost(Expr formula, int dimension, double time) : base(dimension, time)
    {
        this.formula = formula;
        v = Expr.Vector(Kind.V, dimension);
        value = new IntervalTape([formula], v);
        withGradient = new IntervalTape([formula, .. formula.Gradient(Kind.V, dimension)], v);
        growth = new GrowthTape(time * formula, v);
        perTime = IntervalMath.Reciprocal(time);

        // It is exact along an axis on which K is even. No bound rests on the others, so a numerical one serves.
        double[][] atRest = new LegendrePair(formula, Kind.V, dimension).Rest.Velocity;
        bool IsEven(Expr component) => formula.Substitute(component, -component).Equals(formula);
        Drift = [.. v.Select((component, k) => (Interval)(IsEven(component) ? 0 : time * atRest[k][0]))];
    }

    public override Interval[] Drift { get; }

    public override double Least(Interval[] target, Interval[] feet)
    {
        Interval range = value.Evaluate([.. feet.Select((side, k) => perTime * (target[k] - side))]);
        return range.IsEmpty ? double.PositiveInfinity : (Time * range).Lower;
    }

    public override Tangent? TangentFor(Interval[] target, DataModel model, Tangent? nearby)
    {
        double[] foot = model.Centre;
        var end = new double[Dimension];
        var velocity = new Interval[Dimension];
        for (int k = 0; k < Dimension; k++)
        {
            end[k] = Math.Clamp(foot[k] + Drift[k].Middle, target[k].Lower, target[k].Upper);
            velocity[k] = perTime * ((Interval)end[k] - foot[k]);
        }

        var ranges = new Interval[1 + Dimension];
        bool isContinuous = withGradient.Evaluate(velocity, ranges);
        Interval cost = Time * ranges[0];
        if (!double.IsFinite(cost.Upper)) return null;

        var path = new StraightPath(Array.ConvertAll(foot, y => (Interval)y), end, cost.Upper);
        Interval[] momentum = ranges[1..];
        if (!isContinuous || !Array.TrueForAll(momentum, p => double.IsFinite(p.Magnitude)))
            return new Tangent(double.NegativeInfinity, new Interval[Dimension], path);

        Interval height = cost;
        for (int k = 0; k < Dimension; k++) height += momentum[k] * (target[k] - end[k]);
        return new Tangent(height.Lower, momentum, path);
    }

    public override IEnumerable<List<Growth>?> FarBounds(Growth[] displacement, double radius, double order) =>
        [growth.TermsFromBelow(Array.ConvertAll(displacement, component => perTime * component), radius)];

    public override (Expr[] Parameter, Expr[] Velocity, Expr Cost) Paths() => (v, v, formula);
}
