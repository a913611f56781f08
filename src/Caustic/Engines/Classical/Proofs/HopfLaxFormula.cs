using Caustic.Formulas;
using Caustic.Formulas.Intervals;
using Caustic.Models;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics;
using Caustic.Numerics.Intervals;
using Caustic.Solving;

namespace Caustic.Engines.Classical.Proofs;

/// <summary>
/// The Hopf-Lax formula, which holds at viscosity 0 for H = H0(p):
/// <code>S(t, x) = min over y of S0(y) + t·K((x − y)/t).</code>
/// It is a sum over the parts that no term links, and each part's minimum is proved by itself.
/// </summary>
internal sealed class HopfLaxFormula
{
    /// <summary>The boxes of a search grow about eightfold with each axis.</summary>
    public const int MaxLinkedAxes = 3;

    private const Features Supported = Features.Region | Features.NonQuadratic | Features.MeanFlow | Features.NoBox
        | Features.Field | Features.AtMinimum | Features.Potential;

    /// <summary>On a slow machine searches are cut short at this multiple of max_seconds.</summary>
    private const double OvertimeFactor = 1.3;

    private readonly Job job;
    private readonly Budget overtime;

    private HopfLaxFormula(Job job, Summand[] summands)
    {
        this.job = job;
        overtime = job.Budget.Until(Math.Max(Budget.MinSeconds, OvertimeFactor * job.Budget.MaxSeconds));
        Summands = summands;
    }

    public Summand[] Summands { get; }

    private Domain Domain => job.Model.Domain;

    /// <summary>
    /// The formula for the job without its potential. Null if it does not hold even so, cannot be read, or links too
    /// many axes.
    /// </summary>
    public static HopfLaxFormula? Of(Job job)
    {
        Model model = job.Model;
        if ((job.Features & ~Supported) != 0 || model.Hamiltonian is not SplitHamiltonian split) return null;

        // A delegate may have been replaced by the quadratic that fits it, which proves nothing of it.
        if ((model.Problem.Hamiltonian ?? model.Problem.Lagrangian)?.IsDelegate != false) return null;
        Expr kinetic = model.Time == 0 ? 0 : split.Kinetic.Pair.Formula;
        if (!IntervalTape.CanBound(model.Initial) || !IntervalTape.CanBound(kinetic)) return null;

        var links = new DisjointSets(model.Dimension);
        foreach (int[] axes in kinetic.Terms.Concat(model.Initial.Terms).Select(AxesOf))
        {
            if (axes.Length > MaxLinkedAxes) return null;
            foreach (int axis in axes) links.Merge(axis, into: axes[0]);
        }
        int[][] groups = [.. Enumerable.Range(0, model.Dimension).GroupBy(links.Find).Select(group => group.ToArray())];
        if (Array.Exists(groups, axes => axes.Length > MaxLinkedAxes)) return null;
        if (groups is [var all])
            return new HopfLaxFormula(job, [new(all, new HopfLaxPart(model.Initial, kinetic, all.Length, model.Time))]);

        // A constant goes to the part that has the first axis.
        int GroupOf(Expr term) => links.Find(AxesOf(term).FirstOrDefault());
        ILookup<int, Expr> initialTerms = model.Initial.Terms.ToLookup(GroupOf);
        ILookup<int, Expr> kineticTerms = kinetic.Terms.ToLookup(GroupOf);
        var compiled = new Dictionary<(Expr Initial, Expr Kinetic, int Dimension), HopfLaxPart>();
        Summand SummandOn(int[] axes)
        {
            int group = links.Find(axes[0]);
            var key = (Renumbered(initialTerms[group], axes), Renumbered(kineticTerms[group], axes), axes.Length);
            if (!compiled.TryGetValue(key, out HopfLaxPart? part))
                compiled[key] = part = new HopfLaxPart(key.Item1, key.Item2, axes.Length, model.Time);
            return new Summand(axes, part);
        }
        return new HopfLaxFormula(job, Array.ConvertAll(groups, SummandOn));
    }

    /// <summary>One part's share of S at a point of its own axes.</summary>
    /// <param name="summand">The part.</param>
    /// <param name="x">The point.</param>
    /// <param name="momentum">A guess at the gradient there.</param>
    /// <param name="effort">How hard to search.</param>
    public LeastAction At(Summand summand, double[] x, double[] momentum, Effort effort)
    {
        var (axes, part) = summand;
        Interval[] target = Array.ConvertAll(x, coordinate => (Interval)coordinate);
        Interval[] feet = [.. axes.Select((_, k) => FeetFor(summand, k, target[k]))];

        ActionSearch search = Search(part, target, effort);
        search.Try(part.Cost.PathWith(target, momentum));
        search.Try(part.Cost.PathWith(target, new double[axes.Length]));
        return LeastAction.Prove(part, target, feet, search, effort.MaxBoxes);
    }

    /// <summary>One part's share of the least S over the box.</summary>
    /// <param name="summand">The part.</param>
    /// <param name="location">A guess at where that is.</param>
    /// <param name="effort">How hard to search.</param>
    /// <param name="proved">One that is proved already, whose upper bound the guess may still lower.</param>
    public LeastAction Minimum(Summand summand, double[] location, Effort effort, LeastAction? proved = null)
    {
        HopfLaxPart part = summand.Part;
        var (target, feet) = EndsOfMinimum(summand);
        double[] guess = [.. location.Select((x, k) => x - part.Cost.Drift[k].Middle)];

        ActionSearch search = proved?.Search ?? Search(part, target, effort);
        search.Try(part.Cost.RestingPath(target, Array.ConvertAll(guess, y => (Interval)y), guess));
        return proved is null
            ? LeastAction.Prove(part, target, feet, search, effort.MaxBoxes)
            : proved with { Bounds = new Interval(search.Lower, search.Upper) };
    }

    /// <summary>The same for every part, given the <see cref="UnaidedMinima"/>.</summary>
    public LeastAction[] Minima(double[] location, Effort effort, LeastAction?[] unaided) =>
        [.. Summands.Zip(unaided, (summand, proved) => Minimum(summand, summand.Own(location), effort, proved))];

    /// <summary>
    /// Each part's minimum without a guess, which can be looked for while the grid engine runs. It is null unless the
    /// feet are bounded and the effort closes the gap.
    /// </summary>
    public LeastAction?[] UnaidedMinima(Effort effort) => Array.ConvertAll(Summands, summand =>
        job.Engine == Engine.Grid && Domain.HasBox ? UnaidedMinimum(summand, effort) : null);

    public ActionSearch Search(HopfLaxPart part, Interval[] target, Effort effort) =>
        new(part, target, effort.Gap, overtime) { RivalMargin = effort.RivalMargin };

    private static bool IsCoordinate(Expr node) => node.Op == Op.Variable;

    private static int[] AxesOf(Expr term) =>
        [.. term.Indices(Kind.X), .. term.Indices(Kind.P), .. term.Indices(Kind.V)];

    private static Expr Renumbered(IEnumerable<Expr> terms, int[] axes) => Algebra.Sum(terms).Rewrite(node =>
        IsCoordinate(node) ? Expr.Variable(node.Uses, Array.IndexOf(axes, node.Index)) : null);

    private LeastAction? UnaidedMinimum(Summand summand, Effort effort)
    {
        HopfLaxPart part = summand.Part;
        var (target, feet) = EndsOfMinimum(summand);
        if (part.Samples > 0 || !feet.All(side => double.IsFinite(side.Width))) return null;

        LeastAction action = LeastAction.Prove(part, target, feet, Search(part, target, effort), effort.MaxBoxes);
        return action.IsGlobal && double.IsFinite(action.Bounds.Upper) && action.Bounds.Width <= effort.Gap
            ? action
            : null;
    }

    /// <summary>Where the paths to the minimum end and start.</summary>
    private (Interval[] Target, Interval[] Feet) EndsOfMinimum(Summand summand)
    {
        var (axes, part) = summand;
        var target = new Interval[axes.Length];
        var feet = new Interval[axes.Length];
        for (int k = 0; k < axes.Length; k++)
        {
            // If S repeats along an axis, its least value in the box is that over all ends, from feet in the box.
            var side = new Interval(Domain.Lower[axes[k]], Domain.Upper[axes[k]]);
            bool mayEndAnywhere = Repeats(axes[k]) && part.Cost is HamiltonianCost;
            target[k] = mayEndAnywhere ? Interval.Whole : side;
            feet[k] = mayEndAnywhere ? side : FeetFor(summand, k, side);
        }
        return (target, feet);
    }

    private bool Repeats(int axis) => Domain.BoundaryOf(axis) != Boundary.Open && job.Model.PeriodOffsets[axis] == 0;

    /// <summary>
    /// Of all the images of a foot, the nearest is the cheapest, if the cost rises away from the drift.
    /// </summary>
    private Interval FeetFor(Summand summand, int k, Interval ends)
    {
        int axis = summand.Axes[k];
        if (!Repeats(axis)) return Interval.Whole;

        var side = new Interval(Domain.Lower[axis], Domain.Upper[axis]);
        if (Domain.HasWalls(axis) && side.Contains(ends.Lower)) return side;
        if (Domain.HasWalls(axis) || !summand.Part.RisesAwayFromDrift(k)) return Interval.Whole;
        return ends - summand.Part.Cost.Drift[k] + side.Width * new Interval(-0.5, 0.5);
    }
}

/// <summary>A part, on the problem's axes. Parts with the same formulas share one <see cref="HopfLaxPart"/>.</summary>
internal sealed record Summand(int[] Axes, HopfLaxPart Part)
{
    public double[] Own(IReadOnlyList<double> vector) => Array.ConvertAll(Axes, axis => vector[axis]);
}

/// <summary>A search ends when its bounds are within a gap, or after so many boxes.</summary>
internal sealed record Effort(double Gap, int MaxBoxes, double RivalMargin = 0);
