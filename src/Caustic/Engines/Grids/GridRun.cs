using Caustic.Numerics.Grids;
using Caustic.Numerics.Randomness;
using Caustic.Solving;

namespace Caustic.Engines.Grids;

/// <summary>What one setting of a grid scheme answers: S at the nodes and the points, and its minimum.</summary>
internal sealed class GridRun
{
    private const int SampledNodes = 256;

    private readonly Job job;

    public GridRun(IValueFunction function, Grid box, Job job)
    {
        (Function, Box, Nodes, Values, this.job) = (function, box, box, function.NodeValues(), job);
        var points = new Jet[job.Model.Points.Length];
        job.Workers.For(points.Length, i => points[i] = function.At(job.Model.Points[i], job.Model.Report.Hessian));
        Points = points;
    }

    public IValueFunction Function { get; }
    public Grid Box { get; }
    public Jet[] Points { get; }

    /// <summary>The nodes that <see cref="Values"/> has: the box's, until it is thinned.</summary>
    public Grid Nodes { get; private set; }
    public double[] Values { get; private set; }

    public Minimum Minimum => field ??= MinimumSearch.Find(Function, Nodes, Values, job.Model.PeriodOffsets, job.Tolerance);

    /// <summary>Keeps every other node of a large field, which is enough for a reading that only checks another.</summary>
    public void Thin()
    {
        if (Nodes.Count < 100_000 || Nodes != Box || !Array.TrueForAll(Box.Axes, axis => axis.Cells % 2 == 0)) return;
        Nodes = new Grid(Array.ConvertAll(Box.Axes, axis => axis with { Spacing = 2 * axis.Spacing, Count = axis.Count - axis.Cells / 2 }));
        Values = Lattice.Restrict(Values, Box, Nodes);
    }

    /// <summary>The mean and the median distance to another reading's field, over the nodes where both are finite.</summary>
    public (double Mean, double Median) FieldDistance(GridRun other)
    {
        double[] ours, theirs;
        if (Lattice.Nests(other.Nodes, Nodes))
        {
            (ours, theirs) = (Lattice.Restrict(Values, Nodes, other.Nodes), other.Values);
        }
        else if (Lattice.Nests(Nodes, other.Nodes))
        {
            (ours, theirs) = (Values, Lattice.Restrict(other.Values, other.Nodes, Nodes));
        }
        else
        {
            // A point may be more accurate than a node, so both fields are held against the other reading's points.
            (ours, theirs) = (new double[2 * SampledNodes], new double[2 * SampledNodes]);
            job.Workers.For(ours.Length, i =>
            {
                var (nodes, points) = i % 2 == 0 ? (this, other) : (other, this);
                int node = Scattered(i / 2, nodes.Values.Length);
                (ours[i], theirs[i]) = (nodes.Values[node], points.Function.ValueAt(nodes.Nodes.Point(node)));
            });
        }

        double[] sample = [.. Enumerable.Range(0, SampledNodes).Select(i => Scattered(i, ours.Length))
            .Select(node => Math.Abs(ours[node] - theirs[node])).Where(double.IsFinite)];
        Array.Sort(sample);
        return (ReferenceComparison.MeanDistance(ours, theirs), sample.Length == 0 ? 0 : sample[sample.Length / 2]);
    }

    private static int Scattered(int i, int count) => (int)((1 + QuasiRandom.At(i, 0)) / 2 * count);
}
