using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Formulas.Intervals;
using Caustic.Models;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Intervals;
using Caustic.Numerics.Optimization;
using Caustic.Solving;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// Looks beyond the open sides of the box for places that a path would gain by: low S0 to start from, or high V to rest
/// in. Space is cut into shells of doubling thickness. A lower bound of S0 + t·K − t·V rules out most of them; in the
/// others, branch and bound finds each term's deepest point, and real paths from there are costed.
/// </summary>
internal sealed class FarWells
{
    /// <summary>In lengths of the axis, the first shell is a quarter thick and the last ends at 2^18.</summary>
    private const int Shells = 21;
    private const double FirstThickness = 0.25;

    /// <summary>Empirical: a term's least value in a shell is wanted to this fraction, from so many boxes.</summary>
    private const double DepthPrecision = 0.05;
    private const int MaxBoxes = 400;

    /// <summary>Empirical: a slide along a valley begins by this fraction of the box, and ends at this gain.</summary>
    private const double FirstSlide = 1e-3, SlidePrecision = 1e-9;

    /// <summary>The rim of a well may be better than its bottom, so places on the way back are tried too.</summary>
    private const int PlacesOnTheWay = 12;

    /// <summary>Empirical: a real path gains from V on its way too, and up to this many times as much in all.</summary>
    private const double Optimism = 1.5;

    /// <summary>The fractions of the time that a path may rest in a well of V.</summary>
    private static readonly double[] RestingFractions = [0, 0.25, 0.5, 0.75, 0.9, 0.97];

    private readonly Job job;
    private readonly SplitHamiltonian hamiltonian;
    private readonly AxisMotion motion;
    private readonly Func<double[], double> knownCost;
    private readonly Expr[] variables;

    /// <summary>(x, t) → S0, V.</summary>
    private readonly Tape values;
    private readonly IntervalTape ranges;

    /// <summary>A path that costs so much more than the best still has weight in a soft minimum.</summary>
    private readonly double slack;

    /// <summary>Where the paths that have been found start.</summary>
    private readonly List<double[]> feet = [];

    private FarWells(Job job, SplitHamiltonian hamiltonian, AxisMotion motion, Func<double[], double> knownCost)
    {
        this.job = job;
        this.hamiltonian = hamiltonian;
        this.motion = motion;
        this.knownCost = knownCost;
        variables = [.. Expr.Vector(Kind.X, job.Model.Dimension), Expr.T];
        values = new Tape([job.Model.Initial, hamiltonian.Potential], variables);
        ranges = new IntervalTape([job.Model.Initial, hamiltonian.Potential], variables);
        slack = 2 * job.Nu * Math.Log(1 + 2 * job.Nu / Negligible);
    }

    private Model Model => job.Model;

    private double Negligible => DataDetails.NegligibleFraction * job.Tolerance;

    /// <param name="job">The problem.</param>
    /// <param name="hamiltonian">Its H.</param>
    /// <param name="motion">Its H0 along the axes.</param>
    /// <param name="knownCost">The cost of a good straight path to a point, with V left aside.</param>
    /// <param name="highestCost">The greatest such cost in the box.</param>
    public static List<Visit> Find(
        Job job, SplitHamiltonian hamiltonian, AxisMotion motion, Func<double[], double> knownCost, double highestCost)
    {
        // Polynomials and waves are everywhere what they are near the box.
        Domain domain = job.Model.Domain;
        int[] openAxes = [.. Enumerable.Range(0, domain.Dimension).Where(k => domain.Boundaries[k] == Boundary.Open)];
        bool MayHideWell(Expr term) =>
            openAxes.Any(k => double.IsInfinity(Bandwidth.Along(term, Expr.X(k)))) && IntervalTape.CanBound(term);

        IEnumerable<Expr> gains = hamiltonian.Potential.Terms.Select(term => -job.Model.Time * term);
        Expr[] terms = [.. job.Model.Initial.Terms.Concat(gains).Where(MayHideWell)];
        if (terms.Length == 0) return [];

        return new FarWells(job, hamiltonian, motion, knownCost).Search(terms, openAxes, highestCost);
    }

    private List<Visit> Search(Expr[] terms, int[] openAxes, double highestCost)
    {
        Lazy<Enclosure>[] enclosures = Array.ConvertAll(terms, term => new Lazy<Enclosure>(() => new(term, variables)));
        double lowestPotential = RangesOver(Around(0))[1].Lower;
        var visits = new List<Visit>();
        foreach (var (axis, side) in openAxes.SelectMany(k => new[] { (k, -1), (k, 1) }))
        {
            int lastVisited = int.MinValue;
            for (int shell = 0; shell < Shells; shell++)
            {
                double outer = Math.ScaleB(FirstThickness, shell);
                double inner = shell == 0 ? 0 : outer / 2;
                Interval[] slab = Slab(axis, side, inner, outer);

                Interval[] bounds = RangesOver(slab);
                double velocity = -side * inner * Model.Domain.Length(axis) / Model.Time;
                double gain = Optimism * Math.Max(0, bounds[1].Upper - lowestPotential);
                double leastCost = bounds[0].Lower + Model.Time * (motion.LeastCost(axis, velocity) - gain);
                if (leastCost > highestCost + slack) continue;

                foreach (var (term, enclosure) in terms.Zip(enclosures))
                {
                    if (!term.MayContain(variables[axis])) continue;
                    if (DeepestPoint(term, enclosure.Value, slab) is not { } well) continue;
                    if ((BestVisit(well) ?? VisitAlongValley(term, well)) is not { } visit) continue;

                    // An overflow tells of an endless gain only if the gain began before it.
                    bool overflows = double.IsNegativeInfinity(visit.Cost);
                    if (overflows && lastVisited != shell - 1) continue;

                    visits.Add(visit with { IsEndless = overflows || shell == Shells - 1 });
                    lastVisited = shell;
                    if (!visit.Rests && !overflows) feet.Add(visit.Place);
                }
            }
        }
        return visits;
    }

    private Interval[] RangesOver(Interval[] box)
    {
        var bounds = new Interval[2];
        ranges.Evaluate(box, bounds);
        return bounds;
    }

    /// <summary>The box, wider by so many of its lengths along each open axis, and the times.</summary>
    private Interval[] Around(double lengths)
    {
        Domain domain = Model.Domain;
        Interval Side(int k)
        {
            double beyond = domain.Boundaries[k] == Boundary.Open ? lengths * domain.Length(k) : 0;
            return new Interval(domain.Lower[k] - beyond, domain.Upper[k] + beyond);
        }

        return [.. Enumerable.Range(0, domain.Dimension).Select(Side), new(0, Model.Time)];
    }

    /// <summary>One side of a shell.</summary>
    private Interval[] Slab(int axis, int side, double inner, double outer)
    {
        Interval[] slab = Around(outer);
        Interval hole = Around(inner)[axis];
        slab[axis] = side < 0 ? slab[axis] with { Upper = hole.Lower } : slab[axis] with { Lower = hole.Upper };
        return slab;
    }

    /// <summary>As (x, t), with NaN in what the term does not depend on; null if it is flat there.</summary>
    private double[]? DeepestPoint(Expr term, Enclosure enclosure, Interval[] slab)
    {
        Interval range = enclosure.Enclose(slab);
        if (range.IsEmpty || range.Width <= Negligible) return null;

        bool IsTight(Interval bounds) =>
            double.IsFinite(bounds.Upper) && bounds.Width <= DepthPrecision * Math.Abs(bounds.Upper) + Negligible;

        double[] deepest = BranchAndBound.Minimise(enclosure, slab, IsTight, MaxBoxes).Location;
        return [.. deepest.Select((x, k) => term.MayContain(variables[k]) ? x : double.NaN)];
    }

    /// <summary>
    /// An oblique valley is as deep all along, and is worth a visit only where it comes nearest. A slight price on the
    /// distance from the box draws a descent there.
    /// </summary>
    private Visit? VisitAlongValley(Expr term, double[] well)
    {
        int[] axes = term.Indices(Kind.X);
        if (axes.Length < 2) return null;

        Expr Beyond(int k)
        {
            Interval side = Around(0)[k];
            Expr fromMiddle = Algebra.Apply(Op.Abs, variables[k] - side.Middle);
            return Algebra.Power(Algebra.Apply(Op.Max, 0, fromMiddle / side.Width - 0.5), 2);
        }
        Expr squaredDistance = Algebra.Sum(axes.Select(Beyond));
        double[] start = Array.ConvertAll(well, x => double.IsNaN(x) ? 0 : x);
        double[] atWell = new Tape([term, squaredDistance], variables).Evaluate(start);
        double price = DepthPrecision * Math.Abs(atWell[0]) / atWell[1];
        if (!(price > 0 && double.IsFinite(price))) return null;

        Expr priced = term + price * squaredDistance;
        var objective = new Tape([priced, .. priced.Gradient(Kind.X, Model.Dimension)], variables);
        double Objective(double[] x, double[] gradient)
        {
            double[] outputs = objective.Evaluate([.. x, start[^1]]);
            outputs.AsSpan(1).CopyTo(gradient);
            return outputs[0];
        }
        double firstStep = FirstSlide * axes.Min(Model.Domain.Length);
        double[] nearest = Bfgs.Minimise(Objective, start[..^1], firstStep, SlidePrecision * Math.Abs(atWell[0])).Point;
        return BestVisit([.. well.Select((x, k) => axes.Contains(k) ? nearest[k] : x)]);
    }

    /// <summary>
    /// The cheapest straight path from one of those feet. Where S0 is finite on a thin set, no other path may be known,
    /// and then each shell's would count as the best.
    /// </summary>
    private double CostFromFeet(double[] end)
    {
        if (feet.Count == 0) return double.PositiveInfinity;

        double[] Velocities(double x, int k) => [.. feet.Select(foot => (x - foot[k]) / Model.Time)];
        double[] costs = hamiltonian.Kinetic.Pair.AtVelocities([.. end.Select(Velocities)]).Cost;
        return feet.Select((foot, i) => values.Evaluate([.. foot, 0])[0] + Model.Time * costs[i])
            .Aggregate(double.MinNumber);
    }

    /// <summary>The best path by way of a well to the nearest point of the box; null if none may be worth it.</summary>
    private Visit? BestVisit(double[] well)
    {
        int dimension = Model.Dimension;
        Interval[] box = Around(0);
        double[] bottom = [.. well.Select((x, k) => double.IsNaN(x) ? box[k].Middle : x)];
        double[] end = [.. bottom[..dimension].Select((x, k) => Math.Clamp(x, box[k].Lower, box[k].Upper))];
        double known = double.MinNumber(knownCost(end), CostFromFeet(end));
        double potentialAtEnd = values.Evaluate([.. end, bottom[^1]])[1];

        // Each trial is a place, and the time that is left for travel.
        var trials = new List<(double[] Place, double Travel, double Start, double Gain)>();
        for (int i = 0; i < PlacesOnTheWay; i++)
        {
            double[] place = [.. end.Select((x, k) => bottom[k] + (x - bottom[k]) * i / (2 * PlacesOnTheWay))];
            double[] data = values.Evaluate([.. place, bottom[^1]]);
            double rate = Optimism * (data[1] - potentialAtEnd);
            foreach (double fraction in rate > 0 ? RestingFractions : [0])
            {
                double gain = fraction == 0 ? 0 : fraction * Model.Time * rate;
                bool isLower = Math.Min(data[0], known) - gain < known - Negligible;
                if (isLower) trials.Add((place, (1 - fraction) * Model.Time, data[0], gain));
            }
        }
        if (trials.Count == 0) return null;

        // A path either starts at the place, or goes there and back, each way in half the time.
        double[] Velocities(int k) => [.. trials
            .Select(trial => (end[k] - trial.Place[k]) / trial.Travel)
            .SelectMany(velocity => new[] { velocity, 2 * velocity, -2 * velocity })];
        LegendrePair pair = hamiltonian.Kinetic.Pair;
        ConjugatePoints paths = pair.AtVelocities([.. Enumerable.Range(0, dimension).Select(Velocities)]);
        double restingCost = pair.Rest.Cost[0];

        Visit? best = null;
        double toBeat = known + slack;
        foreach (var (i, (place, travel, start, gain)) in trials.Index())
        {
            double oneWay = start + travel * paths.Cost[3 * i] + (Model.Time - travel) * restingCost;
            double roundTrip = known + travel * ((paths.Cost[3 * i + 1] + paths.Cost[3 * i + 2]) / 2 - restingCost);
            double cost = (gain > 0 ? double.MinNumber(oneWay, roundTrip) : oneWay) - gain;
            if (!(cost < toBeat)) continue;

            toBeat = cost;
            double[] momentum = Array.ConvertAll(paths.Momentum, along => along[3 * i]);
            best = new Visit(well[..dimension], place, end, momentum, cost, Rests: gain > 0);
        }
        return best;
    }

    /// <summary>A path that may be the best, though it comes from afar.</summary>
    /// <param name="Well">The deepest point of the term that draws it; NaN in a free coordinate.</param>
    /// <param name="Place">Its furthest point.</param>
    /// <param name="End">Where it ends.</param>
    /// <param name="Momentum">On its way there.</param>
    /// <param name="Cost">At best.</param>
    /// <param name="Rests">Whether it is V that draws it.</param>
    public sealed record Visit(double[] Well, double[] Place, double[] End, double[] Momentum, double Cost, bool Rests)
    {
        /// <summary>Whether it comes from the last shell, so that the gain has no end in sight.</summary>
        public bool IsEndless { get; init; }
    }
}
