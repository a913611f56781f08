using Caustic.Formulas;
using Caustic.Formulas.Intervals;
using Caustic.Models.Data;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Intervals;
using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Classical.Proofs;

/// <summary>
/// How far away the best path can start. Far feet are centre + ρ·u, with u on the surface of a cube, and on each patch
/// of that surface the growth of S0 is held against the growth of the cost, for every ρ out to infinity.
/// </summary>
internal sealed class Reach
{
    /// <summary>Radii are tried from the first, doubling, up to the second. Sizes are of order 1 here.</summary>
    private const double MinRadius = 0.25, MaxRadius = 1L << 30;

    private const int MaxPatches = 200;

    /// <summary>The directions along which an endless fall is looked for, besides the axes and diagonals.</summary>
    private const int ObliqueRays = 60;

    private readonly TravelCost cost;
    private readonly int dimension;
    private readonly double time;

    /// <summary>S0, with symbols that stand for numbers between 0 and 1.</summary>
    private readonly Expr farData;
    private readonly List<Expr> fractions = [];
    private readonly GrowthTape data;

    /// <summary>Minus the action of the path to a point, by its momentum or velocity.</summary>
    private readonly Lazy<GrowthTape> gain;

    /// <summary>For each axis, the x − y that bounded speeds allow.</summary>
    private readonly Interval[] displacements;

    public Reach(Expr initial, TravelCost cost, int dimension, double time)
    {
        this.cost = cost;
        this.dimension = dimension;
        this.time = time;
        farData = ForFarField(initial);
        data = new GrowthTape(farData, [.. Expr.Vector(Kind.X, dimension), .. fractions]);
        gain = new(CompileGain);

        double Furthest(int axis, double sign) =>
            cost.Furthest([.. Enumerable.Range(0, dimension).Select(k => k == axis ? sign : 0)]);
        displacements = [.. Enumerable.Range(0, dimension).Select(k => new Interval(-Furthest(k, -1), Furthest(k, 1)))];
    }

    /// <summary>The feet that bounded speeds leave.</summary>
    public Interval[] WithinSpeed(Interval[] target, Interval[] feet) =>
        [.. feet.Select((side, k) => Narrowed(side, target[k] - displacements[k]))];

    /// <summary>The feet within a radius of the middle, along the axes on which they are not bounded yet.</summary>
    public Interval[] Within(double radius, Interval[] target, Interval[] feet)
    {
        Interval Side(Interval side, int k) =>
            IsBounded(side) ? side : Narrowed(side, CentreOf(target, k) + new Interval(-radius, radius));
        return [.. feet.Select(Side)];
    }

    /// <summary>A radius beyond which every action is above a level, which may be +∞; null if none is found.</summary>
    public double? Radius(Interval[] target, Interval[] feet, double level)
    {
        var patches = new Stack<Interval[]>(Faces(feet));
        double radius = MinRadius;
        for (int examined = 0; patches.TryPop(out Interval[]? patch); examined++)
        {
            bool Holds(double from) => IsAbove(level, target, feet, patch, from);
            if (Holds(radius)) continue;
            if (Holds(MaxRadius))
            {
                do radius *= 2;
                while (radius < MaxRadius && !Holds(radius));
                continue;
            }

            int widest = Enumerable.Range(0, dimension).MaxBy(k => patch[k].Width);
            Interval side = patch[widest];
            if (side.IsPoint || examined >= MaxPatches) return null;
            foreach (Interval half in (Interval[])[side with { Upper = side.Middle },
                side with { Lower = side.Middle }])
                patches.Push([.. patch[..widest], half, .. patch[(widest + 1)..]]);
        }
        return radius;
    }

    /// <summary>Whether there is a ray of real paths to the target along which the action falls to −∞.</summary>
    public bool FallsWithoutEnd(Interval[] target)
    {
        // How data go on beyond their samples is no ground for such a claim.
        if (farData.Nodes().Exists(node => node.Function is not null)) return false;

        Growth[] end = Array.ConvertAll(target, side => new Growth(0, IsBounded(side) ? side.Middle : 0));
        foreach (double[] ray in Rays())
        {
            Growth[] variables = [.. ray.Select(component => new Growth(1, component)), .. end, .. Fractions()];
            if (!gain.Value.IsDefined(variables, MaxRadius)) continue;
            if (gain.Value.Evaluate(variables, MaxRadius) is { Order: > 0, Coefficient.Lower: > 0 }) return true;
        }
        return false;
    }

    private static bool IsBounded(Interval side) => double.IsFinite(side.Magnitude);

    /// <summary>If the two do not meet, the search finds that no path leads from the first.</summary>
    private static Interval Narrowed(Interval side, Interval other)
    {
        Interval both = side.Intersect(other);
        if (!both.IsEmpty) return both;
        return IsBounded(side) ? side : other;
    }

    /// <summary>
    /// Samples that go on linearly, as their values and derivatives at the edge times the way beyond it.
    /// </summary>
    private static Expr FromEdge(SampledFunction samples, Expr[] arguments, int k)
    {
        if (k == arguments.Length) return Algebra.Call(samples, arguments);
        Axis axis = samples.Grid.Axes[k];
        if (axis.Periodic) return FromEdge(samples, arguments, k + 1);

        Expr along = arguments[k];
        Expr beyond = Algebra.Apply(Op.Max, along - axis[axis.Cells], 0) + Algebra.Apply(Op.Min, along - axis.Lower, 0);
        Expr[] atEdge = [.. arguments];
        atEdge[k] = Algebra.Apply(Op.Min, Algebra.Apply(Op.Max, along, axis.Lower), axis[axis.Cells]);
        SampledFunction derivative = samples with { DerivedAxes = samples.DerivedAxes | 1 << k };
        return FromEdge(samples, atEdge, k + 1) + beyond * FromEdge(derivative, atEdge, k + 1);
    }

    /// <summary>
    /// The same function, written so that its growth shows: floor(z) is z less a fraction, and an integral follows from
    /// its integrand by the mean value theorem.
    /// </summary>
    private Expr ForFarField(Expr formula) => formula.Rewrite(node =>
    {
        if (node.Op == Op.Floor) return ForFarField(node.Args[0]) - NewFraction();
        if (node.Function is not (LineIntegral or SampledFunction { ContinuesLinearly: true })) return null;

        Expr[] arguments = Array.ConvertAll(node.Args, ForFarField);
        if (node.Function is SampledFunction samples) return FromEdge(samples, arguments, 0);

        Expr fraction = NewFraction();
        Expr[] between = Array.ConvertAll(arguments, argument => fraction * argument);
        Expr[] gradient = [.. arguments.Select((_, i) => node.Function.Derivative(i, between))];
        return node.Function.Evaluate(new double[arguments.Length]) + Algebra.Dot(gradient, arguments);
    });

    private Expr NewFraction()
    {
        fractions.Add(Expr.Symbol("fraction", fractions.Count));
        return fractions[^1];
    }

    private IEnumerable<Growth> Fractions() => fractions.Select(_ => new Growth(0, new Interval(0, 1)));

    private GrowthTape CompileGain()
    {
        var (parameter, velocity, pathCost) = cost.Paths();
        Expr action = farData.Substitute(Kind.X, k => Expr.X(k) - time * velocity[k]) + time * pathCost;
        return new GrowthTape(-action, [.. parameter, .. Expr.Vector(Kind.X, dimension), .. fractions]);
    }

    private double CentreOf(Interval[] target, int axis) => target[axis].Middle - cost.Drift[axis].Middle;

    /// <summary>The cube's faces, in the axes and directions along which feet are not bounded.</summary>
    private IEnumerable<Interval[]> Faces(Interval[] feet)
    {
        Interval[] cube = Array.ConvertAll(feet, side => IsBounded(side) ? 0 : new Interval(-1, 1));
        for (int k = 0; k < dimension; k++)
        {
            if (double.IsInfinity(feet[k].Lower)) yield return [.. cube[..k], -1, .. cube[(k + 1)..]];
            if (double.IsInfinity(feet[k].Upper)) yield return [.. cube[..k], 1, .. cube[(k + 1)..]];
        }
    }

    private bool IsAbove(double level, Interval[] target, Interval[] feet, Interval[] patch, double radius)
    {
        var foot = new Growth[dimension];
        var displacement = new Growth[dimension];
        for (int k = 0; k < dimension; k++)
        {
            Interval near = IsBounded(feet[k]) ? feet[k] : CentreOf(target, k);
            foot[k] = Growth.Sum(near, new Growth(1, patch[k]), radius);
            displacement[k] = Growth.Sum(target[k] - near, new Growth(1, -patch[k]), radius);
        }
        if (data.TermsFromBelow([.. foot, .. Fractions()], radius) is not { } terms) return true;

        double fall = terms.Max(term => term.Coefficient.Lower < 0 ? term.Order : 0);
        terms.Add(new Growth(0, -level));
        return cost.FarBounds(displacement, radius, fall)
            .Any(travel => travel is null || Growth.IsPositiveSum([.. terms, .. travel], radius));
    }

    private IEnumerable<double[]> Rays()
    {
        for (int corner = 0; corner < Math.Pow(3, dimension); corner++)
            yield return [.. Enumerable.Range(0, dimension).Select(k => corner / (int)Math.Pow(3, k) % 3 - 1.0)];
        for (int ray = 0; ray < ObliqueRays && dimension > 1; ray++)
            yield return [.. Enumerable.Range(0, dimension).Select(k => QuasiRandom.At(ray, k))];
    }
}
