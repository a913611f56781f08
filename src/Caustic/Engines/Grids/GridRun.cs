using Caustic.Models;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Randomness;
using Caustic.Solving;

namespace Caustic.Engines.Grids;

/// <summary>What one setting of a grid scheme answers: S at the nodes and the points, and its minimum.</summary>
internal sealed class GridRun
{
    /// <summary>A smaller field takes too little memory to be worth thinning.</summary>
    private const int MinThinnedNodes = 100_000;

    private readonly Job job;
    private Minimum? minimum;
    private (Minimum? Of, (Minimum Same, Minimum Least) Result) latestCheck;

    private GridRun(Job job, IValueFunction function, Grid box, Jet[] points, Grid nodes, double[] values)
    {
        this.job = job;
        Function = function;
        Box = box;
        Points = points;
        Nodes = nodes;
        Values = values;
    }

    public IValueFunction Function { get; }
    public Grid Box { get; }
    public Jet[] Points { get; }

    /// <summary>The nodes that <see cref="Values"/> has: the box's, or every other one in a thinned run.</summary>
    public Grid Nodes { get; }
    public double[] Values { get; }

    /// <summary>It is searched for when first needed, which for a run that only checks another is never.</summary>
    public Minimum Minimum => minimum ??= NewSearch().Find(PointsInBox());

    /// <summary>Evaluates S at the box's nodes and at the report's points.</summary>
    public static GridRun Measure(IValueFunction function, Grid box, Job job)
    {
        Model model = job.Model;
        double[] values = function.NodeValues();
        var points = new Jet[model.Points.Length];
        job.Workers.For(points.Length, i => points[i] = function.At(model.Points[i], model.Report.Hessian));
        return new GridRun(job, function, box, points, box, values);
    }

    /// <summary>The i-th of a quasi-random sequence of indices below a count.</summary>
    public static int ScatteredNode(int i, int count) => (int)((1 + QuasiRandom.At(i, 0)) / 2 * count);

    /// <summary>The run with every other node of a large field, which is enough for checking another run.</summary>
    public GridRun Thinned()
    {
        bool canHalve = Nodes == Box && Array.TrueForAll(Box.Axes, axis => axis.Cells % 2 == 0);
        if (!canHalve || Nodes.Count < MinThinnedNodes) return this;

        static Axis Halved(Axis axis) => axis with { Spacing = 2 * axis.Spacing, Count = axis.Count - axis.Cells / 2 };
        var coarse = new Grid(Array.ConvertAll(Box.Axes, Halved));
        return new GridRun(job, Function, Box, Points, coarse, Lattice.Restrict(Values, Box, coarse));
    }

    /// <inheritdoc cref="MinimumSearch.Check"/>
    public (Minimum Same, Minimum Least) Check(Minimum other)
    {
        if (!ReferenceEquals(latestCheck.Of, other)) latestCheck = (other, NewSearch().Check(other));
        return latestCheck.Result;
    }

    /// <summary>Takes the minimum that lies near a point instead, if that is lower, and says by how much.</summary>
    public double LookForMinimumNear(double[] x)
    {
        Minimum found = NewSearch().DescendFrom(x);
        double gain = Minimum.Value - found.Value;
        if (gain > 0) minimum = found with { IsAmbiguous = gain <= job.Tolerance, Unsearched = Minimum.Unsearched };
        return double.MaxNumber(0, gain);
    }

    private MinimumSearch NewSearch() => new(Function, Nodes, Values, job);

    /// <summary>The report's points that have a value and count for the minimum.</summary>
    private IEnumerable<(double[] X, double Value)> PointsInBox()
    {
        Model model = job.Model;
        return model.Points.Zip(Points, (x, jet) => (X: x, jet.Value))
            .Where(point => double.IsFinite(point.Value) && model.IsInBox(point.X))
            .Select(point => (model.Wrapped(point.X), point.Value));
    }
}
