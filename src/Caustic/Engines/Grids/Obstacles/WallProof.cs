using System.Numerics;
using Caustic.Formulas;
using Caustic.Formulas.Intervals;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Intervals;

namespace Caustic.Engines.Grids.Obstacles;

/// <summary>
/// Proves that walls close a point off from every origin. All of space is split into boxes, and a flood spreads from
/// the origins through each box that interval arithmetic cannot show to be solid. What stays dry has no path. The wet
/// boxes that walls cross are halved, round after round, until the point is dry or there are too many.
/// </summary>
/// <remarks>
/// A thin wall |g| &lt; w would need boxes as thin as itself. But if the formula is negative throughout a box once g is
/// set to 0, no path in that box changes the sign of g. So each side of such a sealed core is flooded on its own.
/// </remarks>
internal sealed class WallProof
{
    /// <summary>About a second's work. It is a count, so the same is proved on any machine.</summary>
    private const int MaxBoxes = 200_000;
    private const int MaxRounds = 120;

    /// <summary>Each core has a bit of a word.</summary>
    private const int MaxCores = 64;

    /// <summary>Each doubles the parts of a box, which have a bit of a word too.</summary>
    private const int MaxSealsPerBox = 4;

    /// <summary>A box is not halved below this fraction of the domain for the region's sake alone.</summary>
    private const double MinRegionFraction = 1.0 / 64;

    private readonly Domain domain;
    private readonly double[][] sources;
    private readonly IntervalTape wall;
    private readonly IntervalTape? region;
    private readonly Core[] cores;
    private readonly CellFlood? map;
    private readonly Box root;
    private readonly Lock gate = new();
    private List<Box> wet = [];
    private int boxCount;
    private int rounds;

    /// <param name="wall">Negative where no path may go.</param>
    /// <param name="sources">Points at which paths may end.</param>
    /// <param name="region">Not positive wherever else they may; null if nowhere.</param>
    /// <param name="domain">Its open axes have no ends.</param>
    public WallProof(Expr wall, double[][] sources, Expr? region, Domain domain)
    {
        Expr[] x = Expr.Vector(Kind.X, domain.Dimension);
        Core Compile(Expr core)
        {
            Expr onCore = wall.Rewrite(node =>
                Shapes.HasCore(node) && node.Args[0].Equals(core)
                    ? Algebra.WithArguments(node, [0, .. node.Args[1..]])
                    : null);
            return new Core(new IntervalTape([core], x), new IntervalTape([onCore], x));
        }

        Interval Extent(int k) =>
            domain.Boundaries[k] == Boundary.Open ? Interval.Whole : new Interval(domain.Lower[k], domain.Upper[k]);

        this.domain = domain;
        this.sources = Array.ConvertAll(sources, Wrapped);
        this.wall = new IntervalTape([wall], x);
        this.region = region is null ? null : new IntervalTape([region], x);
        cores = [.. Shapes.Cores(wall).Take(MaxCores).Select(Compile)];
        map = CellFlood.Of(wall, this.sources, region, domain);
        root = new Box([.. Enumerable.Range(0, x.Length).Select(Extent)]) { MayMeetRegion = region is not null };
    }

    /// <summary>Whether it is proved that no path joins a point to an origin. Many threads may ask.</summary>
    public bool IsClosedOff(double[] x)
    {
        if (map?.IsClosedOff(x) == true) return true;

        Interval[] point = [.. Wrapped(x)];
        lock (gate)
        {
            // What is dry stays dry in later rounds, so the answer does not depend on who asked before.
            while (rounds == 0 || IsWet(point))
            {
                if (!NextRound()) return false;
            }
            return true;
        }
    }

    private static bool Meet(Interval[] a, Interval[] b)
    {
        for (int k = 0; k < a.Length; k++)
        {
            if (a[k].Upper < b[k].Lower || b[k].Upper < a[k].Lower) return false;
        }
        return true;
    }

    private static void Collect(Box box, Interval[] sides, List<Box> found)
    {
        if (box.IsSolid || !Meet(box.Sides, sides)) return;
        if (box.Halves.Length == 0) found.Add(box);
        foreach (Box half in box.Halves) Collect(half, sides, found);
    }

    private double[] Wrapped(double[] x) =>
        [.. x.Select((coordinate, k) => domain.Boundaries[k] == Boundary.Periodic
            ? Math.Min(Axis.Wrap(coordinate, domain.Lower[k], domain.Length(k)), domain.Upper[k])
            : coordinate)];

    private bool IsWet(Interval[] point)
    {
        Signs signs = SignsOver(point);
        return !Meet(root.Sides, point)
            || Touching(point).Exists(box => (box.WetParts & box.PartsWith(signs)) != 0);
    }

    private bool NextRound()
    {
        if (rounds == MaxRounds || boxCount > MaxBoxes) return false;
        if (rounds == 0) Classify(root);

        List<Box> undecided = wet.FindAll(box => box.IsUndecided);
        if (rounds > 0 && undecided.Count == 0) return false;
        foreach (Box box in undecided) Halve(box);
        rounds++;
        Flood();
        return true;
    }

    /// <summary>
    /// Along the axis that is widest for the domain. An endless side counts as long as it is far away.
    /// </summary>
    private void Halve(Box box)
    {
        double Centre(int k) => (domain.Lower[k] + domain.Upper[k]) / 2;
        double Gap(int k) => Math.Max(0, Math.Max(box.Sides[k].Lower - Centre(k), Centre(k) - box.Sides[k].Upper));
        double Size(int k) => box.Sides[k].Width / domain.Length(k) is var width && double.IsFinite(width)
            ? width
            : 1 / (1 + Gap(k) / domain.Length(k));

        int axis = Enumerable.Range(0, box.Sides.Length).MaxBy(Size);
        Interval side = box.Sides[axis];
        double stride = Math.Max(domain.Length(axis) / 2, Gap(axis));
        double cut = (double.IsFinite(side.Lower), double.IsFinite(side.Upper)) switch
        {
            (true, true) => side.Middle,
            (true, false) => side.Lower + stride,
            (false, true) => side.Upper - stride,
            _ => Centre(axis),
        };

        Box Half(Interval part)
        {
            Interval[] sides = [.. box.Sides];
            sides[axis] = part;
            var half = new Box(sides) { MayMeetRegion = box.MayMeetRegion };
            Classify(half);
            return half;
        }
        box.Halves = [Half(side with { Upper = cut }), Half(side with { Lower = cut })];
    }

    private void Classify(Box box)
    {
        boxCount++;
        Interval level = wall.Evaluate(box.Sides);
        box.IsSolid = level.Upper < 0;
        if (box.IsSolid) return;

        Interval regionLevel = box.MayMeetRegion ? region!.Evaluate(box.Sides) : 1;
        box.MayMeetRegion = regionLevel.Lower <= 0;
        box.IsUndecided = level.Lower < 0;
        box.Signs = SignsOver(box.Sides);

        // A loose bound on the region would otherwise flood a free box for good.
        bool isWide = box.Sides.Where((side, k) => side.Width > MinRegionFraction * domain.Length(k)).Any();
        box.IsUndecided |= isWide && box.MayMeetRegion && regionLevel.Upper > 0;
        if (level.Lower >= 0) return;

        Span<Interval> range = stackalloc Interval[1];
        for (int n = 0; n < cores.Length && box.Seals.Length < MaxSealsPerBox; n++)
        {
            bool mayVanish = ((box.Signs.Positive | box.Signs.Negative) >> n & 1) == 0;
            if (!mayVanish || !cores[n].Value.Evaluate(box.Sides, range)) continue;
            if (cores[n].WallOnIt.Evaluate(box.Sides).Upper < 0) box.Seals = [.. box.Seals, n];
        }
    }

    private Signs SignsOver(Interval[] sides)
    {
        Signs signs = default;
        for (int n = 0; n < cores.Length; n++)
        {
            Interval range = cores[n].Value.Evaluate(sides);
            if (range.Lower > 0 || range.Upper < 0) signs = signs.With(n, isPositive: range.Lower > 0);
        }
        return signs;
    }

    private void Flood()
    {
        foreach (Box box in wet) box.WetParts = 0;
        wet = [];
        var front = new Stack<(Box Box, int Part)>();
        void Wet(Box box, Signs signs)
        {
            uint fresh = box.PartsWith(signs) & ~box.WetParts;
            if (fresh != 0 && box.WetParts == 0) wet.Add(box);
            box.WetParts |= fresh;
            for (; fresh != 0; fresh &= fresh - 1) front.Push((box, BitOperations.TrailingZeroCount(fresh)));
        }

        foreach (double[] source in sources)
        {
            Interval[] point = [.. source];
            foreach (Box box in Touching(point)) Wet(box, SignsOver(point));
        }
        if (region is not null)
        {
            foreach (Box box in Touching(root.Sides).Where(box => box.MayMeetRegion)) Wet(box, default);
        }

        while (front.TryPop(out var from))
        {
            List<Box> neighbours = [];
            Collect(root, from.Box.Sides, neighbours);
            foreach (Box box in neighbours) Wet(box, from.Box.SignsOf(from.Part));

            // A core may jump at a periodic seam, so its sign is not carried across.
            foreach (Box box in AcrossSeams(from.Box.Sides)) Wet(box, default);
        }
    }

    private List<Box> Touching(Interval[] sides)
    {
        List<Box> found = [];
        Collect(root, sides, found);
        return found;
    }

    private List<Box> AcrossSeams(Interval[] sides)
    {
        List<Box> found = [];
        for (int k = 0; k < sides.Length; k++)
        {
            if (domain.Boundaries[k] != Boundary.Periodic) continue;
            Interval[] Face(double at) => [.. sides[..k], at, .. sides[(k + 1)..]];
            if (sides[k].Lower == domain.Lower[k]) Collect(root, Face(domain.Upper[k]), found);
            if (sides[k].Upper == domain.Upper[k]) Collect(root, Face(domain.Lower[k]), found);
        }
        return found;
    }

    /// <summary>A core g, and the wall's formula with g set to 0.</summary>
    private sealed record Core(IntervalTape Value, IntervalTape WallOnIt);

    /// <summary>The cores that are known to be positive, and those known to be negative, a bit for each.</summary>
    private readonly record struct Signs(ulong Positive, ulong Negative)
    {
        public Signs With(int core, bool isPositive) =>
            isPositive
                ? this with { Positive = Positive | 1UL << core }
                : this with { Negative = Negative | 1UL << core };

        public bool Contradict(Signs other) => ((Positive & other.Negative) | (Negative & other.Positive)) != 0;
    }

    /// <summary>
    /// A closed box. Its sealed cores cut it into parts: bit i of a part's number is the side of seal i.
    /// </summary>
    private sealed class Box(Interval[] sides)
    {
        public Interval[] Sides => sides;
        public Box[] Halves { get; set; } = [];
        public bool IsSolid { get; set; }
        public bool IsUndecided { get; set; }
        public bool MayMeetRegion { get; set; }
        public Signs Signs { get; set; }
        public int[] Seals { get; set; } = [];
        public uint WetParts { get; set; }

        public Signs SignsOf(int part)
        {
            Signs signs = Signs;
            for (int i = 0; i < Seals.Length; i++) signs = signs.With(Seals[i], isPositive: (part >> i & 1) == 1);
            return signs;
        }

        /// <summary>A bit for each part that may hold a point with these signs.</summary>
        public uint PartsWith(Signs signs)
        {
            uint parts = 0;
            for (int part = 0; part < 1 << Seals.Length; part++)
            {
                if (!SignsOf(part).Contradict(signs)) parts |= 1u << part;
            }
            return parts;
        }
    }
}
