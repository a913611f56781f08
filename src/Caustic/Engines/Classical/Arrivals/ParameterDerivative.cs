using Caustic.Engines.Grids.Eikonal;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Models;

namespace Caustic.Engines.Classical.Arrivals;

/// <summary>A derivative along one path, its error of quadrature, and the sum of its parts' sizes.</summary>
internal readonly record struct PathDerivative(double Value, double Error, double Size);

/// <summary>
/// ∂S/∂a along an optimal path: ∂S0/∂a at its end, the integral of ∂/∂a of its <see cref="PathCost"/>, and
/// −p·∂s/∂a if its source s moves. Each ∂/∂a is a central difference of formulas, along the same path.
/// </summary>
internal sealed class ParameterDerivative
{
    /// <summary>Rounding: about the cube root of the precision, as suits a central difference.</summary>
    private const double RelativeStep = 1e-5;

    /// <summary>Rounding: what a difference leaves of the size of its terms, with room for their own errors.</summary>
    private const double Rounding = 1e-14;

    /// <summary>Empirical: what it leaves of itself where a formula cancels, as that of a thin ellipse does.</summary>
    private const double MinRelativeError = 1e-7;

    /// <summary>The stretches of the quadrature, and of the one that checks it.</summary>
    private const int Stretches = 384, CheckStretches = 101;

    private readonly Model model;
    private readonly PathCost cost;
    private readonly double step;

    /// <summary>The check takes every other vertex, which shows what chords leave, unless those cut corners.</summary>
    private readonly int checkStride;

    /// <summary>Each has the formula below the parameter's value, and above.</summary>
    private readonly Tape integrands, initials;
    private readonly double[][] sourcesBelow, sourcesAbove;

    private ParameterDerivative(Model model, PathCost cost, double step, Model[] varied, PathCost[] costs)
    {
        this.model = model;
        this.cost = cost;
        this.step = step;
        bool hasCorners = cost.IsOfRay && (model.Obstacle is not null || PathCost.Jumps(model).Any());
        checkStride = hasCorners ? 1 : 2;
        integrands = Tape.OfTimeAndPosition([costs[0].Integrand, costs[1].Integrand], model.Dimension, Kind.P);
        initials = new Tape([varied[0].Initial, varied[1].Initial], Expr.Vector(Kind.X, model.Dimension));
        (sourcesBelow, sourcesAbove) = (varied[0].Sources, varied[1].Sources);
    }

    /// <summary>Null if the parameter moves a wall, a jump, the box or the time, which no path shows.</summary>
    public static ParameterDerivative? Of(Model model, PathCost cost, Variations variations, ParameterChange unit)
    {
        ParameterChange change = unit with { Step = RelativeStep * unit.Step };
        if (variations.At(change with { Step = -change.Step }) is not { } below) return null;
        if (variations.At(change) is not { } above || !HaveSameGeometry(below, above)) return null;

        PathCost[] costs = [PathCost.Of(below), PathCost.Of(above)];
        return Array.TrueForAll(costs, cost.HasFormOf) ? new(model, cost, change.Step, [below, above], costs) : null;
    }

    public PathDerivative Along(Trajectory path)
    {
        PathDerivative integral = Integral(cost.Stretches(path, Stretches));
        double check = Integral(cost.Stretches(path, CheckStretches, checkStride)).Value;
        PathDerivative atEnd = AtEnd(path);
        double size = integral.Size + atEnd.Size;
        double error = integral.Error + Math.Abs(integral.Value - check) + atEnd.Error + MinRelativeError * size;
        return new(integral.Value + atEnd.Value, error, size);
    }

    /// <summary>Hashes are compared, since each model holds its own copy of an array.</summary>
    private static bool HaveSameGeometry(Model a, Model b)
    {
        static IEnumerable<ulong> Edges(Model model) =>
            PathCost.Jumps(model).Append(model.Obstacle ?? 0).Select(formula => formula.Hash).Order();
        static IEnumerable<double> Numbers(Model model) =>
        [
            model.Time, .. model.Domain.Lower, .. model.Domain.Upper,
            .. model.Problem.Data.Values.SelectMany(data => data.Lower.Concat(data.Upper).Concat(data.Samples.Items)),
        ];
        return ((a.Features | b.Features) & ~ArrivalKeys.OfPlainPaths) == 0
            && Edges(a).SequenceEqual(Edges(b))
            && Numbers(a).SequenceEqual(Numbers(b));
    }

    private PathDerivative Difference(double below, double above)
    {
        double slope = (above - below) / (2 * step);
        return new(slope, slope == 0 ? 0 : Rounding * Math.Abs(above) / step, Math.Abs(slope));
    }

    private PathDerivative Integral(List<Stretch> stretches)
    {
        double[][] values = PathCost.AtGaussPoints(integrands, stretches);
        PathDerivative sum = default;
        for (int i = 0; i < values[0].Length; i++)
        {
            double weight = stretches[i / 2].Duration / 2;
            var (slope, error, size) = Difference(values[0][i], values[1][i]);
            sum = new(sum.Value + weight * slope, sum.Error + weight * error, sum.Size + weight * size);
        }
        return sum;
    }

    private PathDerivative AtEnd(Trajectory path)
    {
        double[] end = [.. path.X[^1]];
        if (model.Region is not null) return default;
        if (model.Sources.Length == 0)
        {
            PathDerivative At(double[] x)
            {
                double[] values = initials.Evaluate(x);
                return Difference(values[0], values[1]);
            }

            // The end itself is off by what the path's steps leave.
            PathDerivative atEnd = At(end);
            double miss = cost.IsOfRay ? 0 : PathOrigin.ErrorOfSteps(path);
            var changes = end.Select((_, k) => At(Slope.Shifted(end, k, miss)).Value - atEnd.Value);
            return atEnd with { Error = atEnd.Error + PathOrigin.Norm(changes.Where(double.IsFinite)) };
        }

        int source = PathOrigin.NearestSource(model, end);
        double moved = path.P[^1].Select((p, k) => p * (sourcesAbove[source][k] - sourcesBelow[source][k])).Sum();
        double size = Ray.Distance(sourcesAbove[source], sourcesBelow[source]) * PathOrigin.Norm(path.P[^1]);
        return new(-moved / (2 * step), 0, size / (2 * step));
    }
}
