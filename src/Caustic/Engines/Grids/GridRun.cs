using Caustic.Models;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Randomness;
using Caustic.Solving;

namespace Caustic.Engines.Grids;

/// <summary>What one setting of a grid scheme answers: S at the nodes and the points, and its minimum.</summary>
internal sealed class GridRun
{
    /// <summary>So many nodes stand for a field in its median change, and where two grids share no nodes.</summary>
    private const int SampledNodes = 256;

    /// <summary>A smaller field takes too little memory to be worth thinning.</summary>
    private const int MinThinnedNodes = 100_000;

    private readonly Job job;

    /// <summary>The nodes that <see cref="Values"/> has: the box's, or every other one in a thinned run.</summary>
    private readonly Grid nodes;

    private GridRun(Job job, IValueFunction function, Grid box, Jet[] points, Grid nodes, double[] values)
    {
        this.job = job;
        this.nodes = nodes;
        Function = function;
        Box = box;
        Points = points;
        Values = values;
    }

    public IValueFunction Function { get; }
    public Grid Box { get; }
    public Jet[] Points { get; }
    public double[] Values { get; }

    /// <summary>It is searched for when first needed, which for a run that only checks another is never.</summary>
    public Minimum Minimum =>
        field ??= MinimumSearch.Find(Function, nodes, Values, job.Model.PeriodOffsets, job.Tolerance);

    /// <summary>Evaluates S at the box's nodes and at the report's points.</summary>
    public static GridRun Measure(IValueFunction function, Grid box, Job job)
    {
        Model model = job.Model;
        double[] values = function.NodeValues();
        var points = new Jet[model.Points.Length];
        job.Workers.For(points.Length, i => points[i] = function.At(model.Points[i], model.Report.Hessian));
        return new GridRun(job, function, box, points, box, values);
    }

    /// <summary>The run with every other node of a large field, which is enough for checking another run.</summary>
    public GridRun Thinned()
    {
        bool canHalve = nodes == Box && Array.TrueForAll(Box.Axes, axis => axis.Cells % 2 == 0);
        if (!canHalve || nodes.Count < MinThinnedNodes) return this;

        static Axis Halved(Axis axis) => axis with { Spacing = 2 * axis.Spacing, Count = axis.Count - axis.Cells / 2 };
        var coarse = new Grid(Array.ConvertAll(Box.Axes, Halved));
        return new GridRun(job, Function, Box, Points, coarse, Lattice.Restrict(Values, Box, coarse));
    }

    /// <summary>
    /// The mean and the median distance to another run's field, over the nodes where both are finite.
    /// </summary>
    public (double Mean, double Median) FieldDistance(GridRun other)
    {
        var (ours, theirs) = ValuesAtCommonPoints(other);

        var sample = new List<double>(SampledNodes);
        for (int i = 0; i < SampledNodes; i++)
        {
            int node = ScatteredNode(i, ours.Length);
            double distance = Math.Abs(ours[node] - theirs[node]);
            if (double.IsFinite(distance)) sample.Add(distance);
        }
        sample.Sort();

        double median = sample.Count == 0 ? 0 : sample[sample.Count / 2];
        return (ReferenceComparison.MeanDistance(ours, theirs), median);
    }

    /// <summary>The i-th of a quasi-random sequence of indices below a count.</summary>
    public static int ScatteredNode(int i, int count) => (int)((1 + QuasiRandom.At(i, 0)) / 2 * count);

    /// <summary>Pairs of values at the same places, one from each run.</summary>
    private (double[] First, double[] Second) ValuesAtCommonPoints(GridRun other)
    {
        if (Lattice.Nests(other.nodes, nodes)) return (Lattice.Restrict(Values, nodes, other.nodes), other.Values);
        if (Lattice.Nests(nodes, other.nodes)) return (Values, Lattice.Restrict(other.Values, other.nodes, nodes));

        // A point may be more accurate than a node, so each run's nodes are held against the other's points in turn.
        var atNodes = new double[2 * SampledNodes];
        var atPoints = new double[2 * SampledNodes];
        job.Workers.For(atNodes.Length, i =>
        {
            GridRun nodeRun = i % 2 == 0 ? this : other;
            GridRun pointRun = i % 2 == 0 ? other : this;
            int node = ScatteredNode(i / 2, nodeRun.Values.Length);
            atNodes[i] = nodeRun.Values[node];
            atPoints[i] = pointRun.Function.ValueAt(nodeRun.nodes.Point(node));
        });
        return (atNodes, atPoints);
    }
}
