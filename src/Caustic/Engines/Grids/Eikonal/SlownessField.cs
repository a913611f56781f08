using Caustic.Engines.Grids.Eikonal.Marching;
using Caustic.Engines.Grids.Obstacles;
using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Models.Data;
using Caustic.Numerics.Grids;
using static Caustic.Formulas.Algebra;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>Bounds on the slowness at a point over all directions, and in an isotropic medium its gradient.</summary>
internal readonly record struct LocalSlowness(double Slowness, double LeastSlowness, double[] Gradient);

/// <summary>
/// A medium with a <see cref="TravelMetric"/>, compiled. Once S has settled, a path costs the integral of that metric
/// along it. A ray's segments run from the point towards its origin, against the motion of the front.
/// </summary>
internal sealed class SlownessField
{
    /// <summary>
    /// Empirical: each piece of a segment is integrated to the tolerance over this, since a ray has many.
    /// </summary>
    private const double QuadratureSafety = 1000;

    /// <summary>Empirical: bounds this much wider than the samples' range are only loose, and hide no layer.</summary>
    private const double LooseBoundFactor = 1.5;

    /// <summary>
    /// Empirical: a sample is sharp if its second difference along some axis passes this fraction of it.
    /// </summary>
    private const double SharpFraction = 0.02;

    /// <summary>Empirical: an array is rough if more than this share of its samples are sharp.</summary>
    private const double RoughShare = 0.25;

    /// <summary>Empirical: a smaller array has too few cells to give a ray many minima.</summary>
    private const int MinRoughSamples = 100;

    private const int InterfaceBisections = 30;

    /// <summary>A segment that crosses more surfaces than this is split at the others on the next level.</summary>
    private const int MaxCrossings = 24;

    /// <summary>The integral of the slowness over a segment, and its error.</summary>
    private readonly Tape quadrature;
    private readonly double quadratureTolerance;

    /// <summary>The members of <see cref="LocalSlowness"/>.</summary>
    private readonly Tape local;

    /// <summary>The distance to each surface on which a ray can have a kink, and its normal; null if none.</summary>
    private Tape? surfaces;

    /// <summary>The truth of each condition in the slowness; null if it has none.</summary>
    private readonly Tape? branches;

    /// <summary>Those, and then the sign of each core, which tells the two sides of a layer apart.</summary>
    private Tape? sides;

    private readonly Lazy<Tape> norms, costRate, costGradient;

    private SlownessField(Model model, TravelMetric metric, double tolerance)
    {
        Expr slowness = metric.Shape;
        Model = model;
        Metric = metric;
        Obstacle = CellMedium.Walls(model, metric.Speed);
        Slowness = WherePassable(metric.Slowness);

        int dimension = model.Dimension;
        Expr[] conditions = [.. slowness.Nodes().Where(node => node.Op is Op.Less or Op.LessOrEqual)];
        Expr[] gradient = IsIsotropic ? slowness.Gradient(Kind.X, dimension) : [];
        local = new Tape([Slowness, WherePassable(metric.LeastSlowness), .. gradient], Expr.Vector(Kind.X, dimension));
        norms = new(CompileNorms);
        costRate = new(() => Tape.OfTimeAndPosition([metric.CostRate], dimension, Kind.P));
        costGradient = new(() => Tape.OfTimeAndPosition(
            metric.Cost(Expr.Vector(Kind.P, dimension)).Gradient(Kind.X, dimension), dimension, Kind.P));
        IEnumerable<Expr> interfaces = conditions.Select(condition => condition.Args[0] - condition.Args[1]);
        surfaces = CompileSurfaces(model, slowness, interfaces.Concat(CellMedium.Faces(slowness)));

        // The value of an array of cells tells the sides of a jump apart, as a condition's truth does.
        conditions = [.. conditions, .. CellArray.In(slowness)];
        branches = conditions is [] ? null : new Tape(conditions, Expr.Vector(Kind.X, dimension));
        IEnumerable<Expr> signs = Shapes.Cores(slowness).Select(core => Apply(Op.Less, core, 0));
        sides = conditions is [] ? null : new Tape([.. conditions, .. signs], Expr.Vector(Kind.X, dimension));
        quadrature = CompileQuadrature(conditions);
        quadratureTolerance = tolerance / QuadratureSafety;
        HasInterfaces = Obstacle is not null || slowness.BranchCount() > 0 || conditions is not [];
        SampledFunction[] arrays = [.. slowness.Nodes().Select(node => node.Function).OfType<SampledFunction>()];
        double[] sharpShares = Array.ConvertAll(arrays, SharpShare);
        bool IsLarge(SampledFunction array) => array.Grid.Dimension > 1 && array.Values.Length >= MinRoughSamples;
        HasSharpArray = Array.Exists(sharpShares, share => share > 0);
        CellRays = IsIsotropic ? CellRays.For(model, Slowness, tolerance) : null;
        IsRough = CellRays is null
            && (CellMedium.HasManyWays(IsIsotropic ? Slowness : slowness)
                || arrays.Where((_, i) => sharpShares[i] > RoughShare).Any(IsLarge));
        ThinFeatures = new ThinFeatures(this);
    }

    public Model Model { get; }
    public Obstacle? Obstacle { get; }

    public ThinFeatures ThinFeatures { get; }

    /// <summary>Gives the rays in place of bending, in a plane of cells.</summary>
    public CellRays? CellRays { get; }

    public TravelMetric Metric { get; }

    public bool IsIsotropic => Metric.Tensor is null;

    /// <summary>Whether the metric is the same everywhere, so that rays are straight between obstacles.</summary>
    public bool IsUniform => !Metric.Shape.Has(Kind.X);

    /// <summary>The entries of a <see cref="RandersNorm"/>, from x.</summary>
    public Tape Norms => norms.Value;

    /// <summary>∂F/∂x, from t, x and a displacement.</summary>
    public Tape CostGradient => costGradient.Value;

    /// <summary>Whether it has walls, or the slowness may jump.</summary>
    public bool HasInterfaces { get; }

    /// <summary>Whether an array changes so abruptly somewhere that it may hold a thin channel.</summary>
    public bool HasSharpArray { get; }

    /// <summary>Whether an array varies so much from sample to sample that rays have many local minima.</summary>
    public bool IsRough { get; }

    /// <summary>The slowness wherever the speed is positive, or a formula with the same switches and layers.</summary>
    public Expr FiniteSlowness => Metric.Shape;

    /// <summary>The greatest over all directions, or a bound on it; +∞ where no front can pass.</summary>
    public Expr Slowness { get; }

    /// <summary>
    /// The cost of a unit of time, if it is the same everywhere; then a path's cost tells how long it takes.
    /// </summary>
    public double? CostRate => Metric.PriceOfTime;

    /// <summary>Whether it has interfaces, walls in space or an array, which have a <see cref="Normal"/>.</summary>
    public bool HasSurfaces => surfaces is not null;

    /// <summary>Whether a ray can have a kink.</summary>
    public bool CanKinkRays => Obstacle is not null || HasSurfaces;

    /// <summary>The problem's medium, if it is one.</summary>
    public static SlownessField? Of(Model model, double tolerance) =>
        TravelMetric.Of(model) is { } metric ? new SlownessField(model, metric, tolerance) : null;

    public LocalSlowness At(double[] x)
    {
        double[] outputs = local.Evaluate(x);
        return new LocalSlowness(outputs[0], outputs[1], outputs[2..]);
    }

    /// <summary>In up to three dimensions.</summary>
    public RandersNorm NormAt(double[] x) => RandersNorm.Of(Norms.Evaluate(x));

    /// <summary>What a segment would cost if the medium were linear between its ends.</summary>
    public double CostFromEnds(double[] from, double[] to)
    {
        if (IsIsotropic) return (At(from).Slowness + At(to).Slowness) / 2 * Ray.Distance(from, to);
        Triple step = Triple.Of(from) - Triple.Of(to);
        return (NormAt(from).Cost(step) + NormAt(to).Cost(step)) / 2;
    }

    /// <summary>
    /// How much ∇S at the start of a segment changes for each radian that the segment turns, at most. It is the
    /// slowness, or more in an anisotropic medium.
    /// </summary>
    public double Stiffness(double[] from, double[] to)
    {
        double slowness = At(from).Slowness;
        if (IsIsotropic) return slowness;

        Triple step = Triple.Of(from) - Triple.Of(to);
        Tensor3 tensor = NormAt(Ray.Between(from, to, 0.5)).Tensor;
        return double.MaxNumber(slowness, tensor.Trace * Math.Sqrt(step.Dot(step) / step.Dot(tensor.Times(step))));
    }

    /// <summary>The cost of a unit of time at the middle of a segment.</summary>
    public double CostRateAlong(double[] from, double[] to)
    {
        double[] middle = Ray.Between(from, to, 0.5);
        double[] momentum = Metric.CostRate.Has(Kind.P) && Ray.Distance(from, to) > 0
            ? NormAt(middle).Momentum(Triple.Of(from) - Triple.Of(to)).ToArray(from.Length)
            : new double[from.Length];
        return costRate.Value.Evaluate([0, .. middle, .. momentum])[0];
    }

    /// <summary>Whether a point is inside the obstacle.</summary>
    public bool Blocks(double[] x) => Obstacle is not null && Obstacle.Contains(x);

    /// <summary>A point on the obstacle's edge to rounding, moved just clear of it; any other as it is.</summary>
    public double[] OffEdge(double[] x) => Obstacle?.OffEdge(x) is { } moved && moved != x ? Clamped(moved) : x;

    public bool IsBetweenWalls(double[] x)
    {
        Domain box = Model.Domain;
        for (int k = 0; k < x.Length; k++)
        {
            if (box.Boundaries[k] == Boundary.Reflecting && (x[k] < box.Lower[k] || x[k] > box.Upper[k])) return false;
        }
        return true;
    }

    /// <summary>The nearest point that is between the reflecting walls.</summary>
    public double[] Clamped(double[] x)
    {
        Domain box = Model.Domain;
        double Clamp(double coordinate, int k) =>
            box.Boundaries[k] == Boundary.Reflecting ? Math.Clamp(coordinate, box.Lower[k], box.Upper[k]) : coordinate;
        return IsBetweenWalls(x) ? x : [.. x.Select(Clamp)];
    }

    /// <summary>
    /// A normal of the nearest interface or wall, or of the steep layers of an array. It has any length,
    /// and is 0 if there is none.
    /// </summary>
    public double[] Normal(double[] x)
    {
        IEnumerable<double[]> distancesAndNormals = surfaces!.Evaluate(x).Chunk(1 + x.Length);
        double[]? nearest = distancesAndNormals.Where(item => double.IsFinite(item.Sum())).MinBy(item => item[0]);
        return nearest is null ? new double[x.Length] : nearest[1..];
    }

    /// <summary>
    /// The point just past an interface on the way from a to b; null if they are on the same side of every one.
    /// </summary>
    public double[]? PastInterface(double[] a, double[] b) => PastChange(branches, a, b);

    /// <summary>
    /// Takes the cores of a medium without jumps for surfaces, since a thin smooth layer bends rays as sharply.
    /// </summary>
    public void FollowSmoothLayers()
    {
        if (branches is not null || Shapes.Cores(FiniteSlowness) is not [_, ..] cores) return;

        surfaces = CompileSurfaces(Model, FiniteSlowness, cores);
        sides = new Tape([.. cores.Select(core => Apply(Op.Less, core, 0))], Expr.Vector(Kind.X, Model.Dimension));
    }

    /// <summary>
    /// The points just past each interface from a to b, with both faces of a layer between them. A smooth layer has
    /// its core and its flanks.
    /// </summary>
    public List<double[]> PastInterfaces(double[] a, double[] b)
    {
        List<double[]> crossings = [];
        for (int count = 0; count < MaxCrossings && PastChange(sides, a, b) is { } next; count++)
        {
            double[][] found = branches is null ? AcrossSmoothLayer(a, next, b)
                : branches.Evaluate(a).SequenceEqual(branches.Evaluate(next)) ? [] : [next];
            crossings.AddRange(found);
            a = found.LastOrDefault() ?? next;
        }
        return crossings;
    }

    /// <summary>None unless the slowness at the core stands out from that at both ends.</summary>
    private double[][] AcrossSmoothLayer(double[] a, double[] core, double[] b)
    {
        double atCore = At(core).Slowness;
        double Contrast(double[] x) => Math.Abs(At(x).Slowness - atCore);

        // The flank is where half the contrast is left, to a factor of two.
        double[] Flank(double[] end)
        {
            double half = Contrast(end) / 2;
            double[] flank = Ray.Between(core, end, 0.5);
            for (int step = 0; step < InterfaceBisections && Contrast(Ray.Between(core, flank, 0.5)) > half; step++)
                flank = Ray.Between(core, flank, 0.5);
            return flank;
        }

        bool standsOut = Math.Min(Contrast(a), Contrast(b)) > ThinFeatures.MinContrast * atCore;
        return standsOut ? [Flank(a), core, Flank(b)] : [];
    }

    /// <summary>The point just past a change in some truths on the way from a to b, by bisection.</summary>
    private static double[]? PastChange(Tape? truths, double[] a, double[] b)
    {
        if (truths?.Evaluate(a) is not { } own || own.SequenceEqual(truths.Evaluate(b))) return null;
        for (int step = 0; step < InterfaceBisections; step++)
        {
            double[] middle = Ray.Between(a, b, 0.5);
            if (own.SequenceEqual(truths.Evaluate(middle))) a = middle;
            else b = middle;
        }
        return b;
    }

    /// <summary>Sets the cost of each segment; +∞ if it enters an obstacle.</summary>
    public void Integrate(Segments segments)
    {
        Obstacle?.Block(segments);
        segments.Bisect(quadrature, new QuadratureRule(quadratureTolerance));
    }

    /// <summary>The cost of each segment of a polyline, found with a batch that is cleared first.</summary>
    public double[] CostsAlong(List<double[]> vertices, Segments segments)
    {
        segments.Clear();
        for (int i = 1; i < vertices.Count; i++) segments.Add(vertices[i - 1], vertices[i]);
        Integrate(segments);
        return segments.Costs[..segments.Count];
    }

    private Expr WherePassable(Expr formula) => Where(
        Apply(Op.LessOrEqual, IsIsotropic ? Metric.Speed : Apply(Op.Min, Metric.Speed, Metric.Headway), 0),
        double.PositiveInfinity, formula);

    /// <summary>An axis that the problem lacks has nothing but the norm's own regularisation.</summary>
    private Tape CompileNorms()
    {
        int dimension = Model.Dimension;
        Expr Entry(int j, int k) =>
            k >= dimension ? 0 : Metric.Tensor?[j][k] ?? (j == k ? Metric.Slowness * Metric.Slowness : 0);
        Expr[] drift = [.. Enumerable.Range(0, 3).Select(k => Metric.Drift.ElementAtOrDefault(k) ?? 0)];
        Expr[] entries = [Entry(1, 1), Entry(2, 2), Entry(0, 1), Entry(0, 2), Entry(1, 2), .. drift];
        return new Tape([WherePassable(Entry(0, 0)), .. entries], Expr.Vector(Kind.X, dimension));
    }

    private static double SharpShare(SampledFunction array)
    {
        Grid grid = array.Grid;
        double[] values = array.Values;
        bool IsSharp(int node, int k)
        {
            int stride = grid.Strides[k];
            if (node < stride || node + stride >= values.Length) return false;
            double bend = values[node - stride] - 2 * values[node] + values[node + stride];
            return Math.Abs(bend) > SharpFraction * Math.Abs(values[node])
                && grid.IndexAlong(node, k) is > 0 and var index && index + 1 < grid.Axes[k].Count;
        }

        int sharpSamples = 0;
        for (int node = 0; node < values.Length; node++)
        {
            int k = 0;
            while (k < grid.Dimension && !IsSharp(node, k)) k++;
            if (k < grid.Dimension) sharpSamples++;
        }
        return (double)sharpSamples / values.Length;
    }

    /// <summary>Each surface is where some f vanishes, and is about |f|/|∇f| away.</summary>
    private static Tape? CompileSurfaces(Model model, Expr slowness, IEnumerable<Expr> interfaces)
    {
        List<Expr> levelFunctions = [.. interfaces];

        // Walls in the plane need no normal, since a ray's own segments run along them.
        if (model.Dimension > 2 && model.Obstacle is not null) levelFunctions.Add(model.Obstacle);
        if (slowness.Nodes().Exists(node => node.Op is Op.Opaque)) levelFunctions.Add(slowness);
        if (levelFunctions.Count == 0) return null;

        List<Expr> outputs = [];
        foreach (Expr level in levelFunctions)
        {
            Expr[] normal = level.Gradient(Kind.X, model.Dimension);
            outputs.Add(Apply(Op.Abs, level) / Norm(normal));
            outputs.AddRange(normal);
        }
        return new Tape([.. outputs], Expr.Vector(Kind.X, model.Dimension));
    }

    /// <summary>
    /// Boole's rule. Its error is judged by the fourth difference, which is how far Simpson's rule moves
    /// when its panel is halved. The whole integral counts as error where a condition may change on the way.
    /// Where a core vanishes, a layer may lie between the samples, so what the bounds allow beyond them counts too.
    /// </summary>
    private Tape CompileQuadrature(Expr[] conditions)
    {
        int dimension = Model.Dimension;
        if (IsIsotropic && CellMedium.Integral(Slowness, dimension) is { } exact)
            return Segments.TapeOf(exact, 0, dimension);

        Expr[] Sampled(Expr formula) => [.. Enumerable.Range(0, 5).Select(i => Segments.Along(formula, i / 4.0))];
        Expr[] samples = Sampled(Slowness);
        Expr length = Segments.Length(Enumerable.Range(0, dimension));
        Expr[] costs = IsIsotropic ? [] : Array.ConvertAll(
            Sampled(WherePassable(Metric.Cost(Expr.Vector(Kind.P, dimension)))),
            cost => cost.Substitute(Kind.P, k => Expr.X(k) - Segments.End(k)));
        Expr Rule(params double[] weights) => IsIsotropic ? length * Dot(weights, samples) : Dot(weights, costs);
        Expr integral = Rule(7, 32, 12, 32, 7) / 90;
        Expr smoothError = Apply(Op.Abs, Rule(1, -4, 6, -4, 1) / 12);

        var enclosure = new SegmentEnclosure(double.PositiveInfinity);
        Expr changingConditions =
            Sum(conditions.Select(enclosure.Of).Select(bounds => Apply(Op.Less, bounds.Low, bounds.High)));
        Expr error = smoothError + changingConditions * integral;
        if (Shapes.Cores(FiniteSlowness) is not [_, ..] cores) return Segments.TapeOf(integral, error, dimension);

        Expr vanishingCores = Sum(cores.Select(enclosure.Of).Select(core => Apply(Op.Less, core.Low * core.High, 0)));
        Enclosure range = enclosure.Of(Metric.Slowness);
        Expr sampledWidth =
            samples.Aggregate((a, b) => Apply(Op.Max, a, b)) - samples.Aggregate((a, b) => Apply(Op.Min, a, b));
        Expr unseen = Apply(Op.Max, range.High - range.Low - LooseBoundFactor * sampledWidth, 0);
        return Segments.TapeOf(integral, error + Where(Apply(Op.Less, 0, vanishingCores), length * unseen, 0),
            dimension);
    }

    private readonly struct QuadratureRule(double tolerance) : Segments.IBisectionRule
    {
        /// <summary>Rounding: an error below this fraction of the integral is accepted at any tolerance.</summary>
        private const double RelativeRounding = 1e-12;

        public bool Settles(double fraction, double integral, double error, bool mustSettle, ref double cost)
        {
            bool isInexact = integral < double.PositiveInfinity && error > tolerance + RelativeRounding * integral;
            if (isInexact && !mustSettle) return false;

            // No path goes where the slowness is NaN.
            cost += integral >= 0 ? integral : double.PositiveInfinity;
            return true;
        }
    }
}
