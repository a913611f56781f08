using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Randomness;
using Caustic.Numerics.Vectors;
using Offer = Caustic.Engines.Grids.Splitting.BasinBorders.Offer;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// The Hopf-Lax formula at every node, for any convex H, in O(nodes). Each node descends from the best of a few paths,
/// which differ from its neighbours'. Then basins spread: wherever two neighbours disagree, each tries the other's
/// path. The counts and thresholds here are empirical.
/// </summary>
/// <remarks>
/// A grid that is finer than the data need takes its paths from one of about half the cells instead. Most are then
/// within the precision as they stand, which one evaluation shows.
/// </remarks>
internal sealed class FieldSearch
{
    private const int Block = Evaluator.Block;

    /// <summary>The descents that a thread takes at a time.</summary>
    private const int Chunk = 4 * Block;

    /// <summary>The paths that nodes start from. It is a power of two, so that a mask wraps an index.</summary>
    private const int PoolSize = 1024;

    /// <summary>Knuth's multiplicative hash: a prime near 2³² over the golden ratio.</summary>
    private const uint HashMultiplier = 2654435761;

    /// <summary>
    /// Neighbours are in different basins if their feet move so many cells apart, or so much of the window.
    /// </summary>
    private const double BasinCells = 2.5;
    private const double BasinsPerHalfWindow = 5;

    /// <summary>A gain of less than so many precisions is the same minimum found again, and is not passed on.</summary>
    private const double MinGainInPrecisions = 30;

    /// <summary>A coarser grid's paths are found so many times as precisely, so that interpolated ones pass.</summary>
    private const double CoarsePrecisionRatio = 16;

    /// <summary>
    /// It has so many cells more than half. The run that checks this one has just half, and must not be built on the
    /// same coarse grids, or the two would miss the same basins.
    /// </summary>
    private const int ExtraCells = 3;

    /// <summary>An interpolated path stands if it seems within this fraction of the precision.</summary>
    private const double SettledFraction = 0.2;

    private readonly HopfLaxSearch search;
    private readonly Grid grid;
    private readonly Workers workers;
    private readonly int dimension;
    private readonly int rank;

    /// <summary>The pool's z as [coordinate][path], and its v and then K as [output][path].</summary>
    private double[][] poolCoordinates = [];
    private double[][] poolPaths = [];
    private readonly int seedsPerNode;

    /// <summary>Neighbours whose z differ by more than this are in different basins.</summary>
    private readonly double[] basinWidths;

    /// <summary>The best so far at each node: its value, and its z as [node][coordinate], flat.</summary>
    private double[] values = [];
    private double[] coordinates = [];

    private FieldSearch(HopfLaxSearch search, Grid grid, Workers workers)
    {
        this.search = search;
        this.grid = grid;
        this.workers = workers;
        dimension = grid.Dimension;
        rank = search.Parametrisation.Rank;

        SearchWindow window = search.Window;
        double spacing = grid.Axes.Min(axis => axis.Spacing);
        double usefulSeeds = 2;
        basinWidths = new double[rank];
        for (int a = 0; a < rank; a++)
        {
            double cellsCrossed = search.H * window.SpeedChange[a] / spacing;
            basinWidths[a] = window.HalfWidth[a] / Math.Max(BasinsPerHalfWindow, cellsCrossed / BasinCells);
            usefulSeeds *= 2 + cellsCrossed;
        }

        // Paths that cross few cells meet few basins.
        int maxSeeds = 6 + 5 * rank;
        seedsPerNode = (int)Math.Min(maxSeeds, usefulSeeds);
    }

    /// <summary>The minimum at each node of a grid, less MeanGradient·x.</summary>
    public static double[] Solve(HopfLaxSearch search, Grid grid, Workers workers)
    {
        HopfLaxSearch coarser = search with { NodePrecision = search.NodePrecision / CoarsePrecisionRatio };
        return Solved(search, coarser, grid, workers).values;
    }

    private static FieldSearch Solved(HopfLaxSearch search, HopfLaxSearch coarser, Grid grid, Workers workers)
    {
        var field = new FieldSearch(search, grid, workers);
        FieldSearch? coarse = Halved(grid) is { } halved && search.MayInterpolateFrom(halved)
            ? Solved(coarser, coarser, halved, workers)
            : null;
        if (coarse is not null && TensorPrimitives.IsFiniteAll<double>(coarse.values)) field.DescendFrom(coarse);
        else field.DescendFromSeeds();

        field.SpreadBasins();
        if (search.Input.IsFormula) field.DescendFromDetails();
        search.Input.Data.SubtractMeanFlow(field.values, grid);
        return field;
    }

    /// <summary>About half the cells over the same box; null if that is fewer than a first run would have.</summary>
    private static Grid? Halved(Grid grid)
    {
        int minCells = FirstRun.UsualCells(grid.Dimension);
        Axis Fewer(Axis axis)
        {
            int cells = Math.Min(axis.Cells, Math.Max(minCells, axis.Cells / 2 + ExtraCells));
            return axis with { Spacing = axis.Length / cells, Count = axis.Count - axis.Cells + cells };
        }

        bool isWorthwhile = grid.Axes.Max(axis => axis.Cells) >= 2 * minCells
            && grid.Shape.Min() > PathInterpolation.StencilNodes;
        return isWorthwhile ? new Grid(Array.ConvertAll(grid.Axes, Fewer)) : null;
    }

    private void DescendFromSeeds()
    {
        values = new double[grid.Count];
        coordinates = new double[(long)grid.Count * rank];

        SearchWindow window = search.Window;
        poolCoordinates = new double[rank][];
        for (int a = 0; a < rank; a++)
        {
            poolCoordinates[a] = new double[PoolSize];
            for (int i = 0; i < PoolSize; i++)
                poolCoordinates[a][i] = window.Middle[a] + window.HalfWidth[a] * QuasiRandom.At(i, a);
        }
        poolPaths = search.Parametrisation.Values.Evaluate(poolCoordinates, PoolSize);

        InChunks(grid.Count, (first, count) =>
        {
            double[] points = PointsFrom(first, count);
            Seed(first, points);

            using FootSearch descents = search.NewFootSearch();
            Span<double> starts = coordinates.AsSpan(first * rank, count * rank);
            descents.Descend(points, starts, values.AsSpan(first, count), search.NodePrecision);
        });
    }

    /// <summary>
    /// An interpolated path stands if it costs what the interpolated S says, which holds for a foot on a kink too, or
    /// if a step would gain next to nothing. The other nodes descend.
    /// </summary>
    private void DescendFrom(FieldSearch coarse)
    {
        (values, coordinates) = PathInterpolation.Refine(
            coarse.grid, new(coarse.values, coarse.coordinates), grid, coarse.basinWidths, workers);
        search.Input.Data.AddMeanFlow(values, grid);

        double settled = SettledFraction * search.NodePrecision;
        var unsettled = new List<Offer>[(grid.Count - 1) / Chunk + 1];
        InChunks(grid.Count, (first, count) =>
        {
            // Between nodes only the exact reader, which gives gradients too, is accurate enough.
            List<int> nodes = search.Input.IsFormula
                ? NotAsInterpolated(first, count, settled)
                : [.. Enumerable.Range(first, count)];
            unsettled[first / Chunk] = Unsettled(nodes, settled).ConvertAll(node => new Offer(node, node));
        });
        TryOffers([.. unsettled.SelectMany(offers => offers)]);
    }

    /// <summary>Of some consecutive nodes, those whose path does not cost its S. The others take that cost.</summary>
    [MethodImpl(Simd.Hot)]
    private List<int> NotAsInterpolated(int first, int total, double settled)
    {
        double[] points = PointsFrom(first, total);
        using Evaluator paths = search.Parametrisation.Values.Rent();
        using var reader = new StepInputReader(search.Input, exact: false);
        double h = search.H;
        var others = new List<int>();
        for (int start = 0; start < total; start += Block)
        {
            int count = Math.Min(Block, total - start);
            int node = first + start;
            for (int a = 0; a < rank; a++)
            {
                Span<double> z = paths.Input(a);
                for (int i = 0; i < count; i++) z[i] = coordinates[(node + i) * rank + a];
            }
            paths.Run(count);

            for (int k = 0; k < dimension; k++)
            {
                Span<double> feet = reader.Position(k);
                ReadOnlySpan<double> velocities = paths.Output(k);
                for (int i = 0; i < count; i++) feet[i] = points[(start + i) * dimension + k] - h * velocities[i];
            }
            reader.Read(count);

            ReadOnlySpan<double> atFeet = reader.Values;
            ReadOnlySpan<double> costs = paths.Output(dimension);
            for (int i = 0; i < count; i++)
            {
                double objective = atFeet[i] + h * costs[i];
                if (Math.Abs(objective - values[node + i]) <= settled) values[node + i] = objective;
                else others.Add(node + i);
            }
        }
        return others;
    }

    /// <summary>The nodes that need a descent, which are left unreached. The others take their path's cost.</summary>
    [MethodImpl(Simd.Hot)]
    private List<int> Unsettled(List<int> nodes, double settled)
    {
        if (nodes.Count == 0) return nodes;

        var starts = new double[nodes.Count * rank];
        for (int i = 0; i < nodes.Count; i++)
        {
            for (int a = 0; a < rank; a++) starts[i * rank + a] = coordinates[nodes[i] * rank + a];
        }
        Span<double> costs = stackalloc double[nodes.Count];
        Span<double> gains = stackalloc double[nodes.Count];
        using FootSearch paths = search.NewFootSearch();
        paths.Assess(PointsOf(nodes), starts, costs, gains);

        var unsettled = new List<int>();
        for (int i = 0; i < nodes.Count; i++)
        {
            bool stands = Math.Abs(costs[i] - values[nodes[i]]) <= settled
                || (gains[i] <= settled && double.IsFinite(costs[i]));
            values[nodes[i]] = stands ? costs[i] : double.PositiveInfinity;
            if (!stands) unsettled.Add(nodes[i]);
        }
        return unsettled;
    }

    /// <summary>
    /// A neighbour's path starts a cell away, so it cannot pass on a foot that is held by a narrow well or a jump.
    /// Every node tries those for itself.
    /// </summary>
    private void DescendFromDetails()
    {
        HopfLaxSearch[] pieces = Array.ConvertAll(
            search.Input.Data.Pieces, piece => search with { Input = search.Input with { Data = piece } });
        if (search.Landmarks.Length + pieces.Length == 0) return;

        InChunks(grid.Count, (first, count) =>
        {
            double[] points = PointsFrom(first, count);
            double[] Best() => coordinates[(first * rank)..((first + count) * rank)];

            foreach (double[] landmark in search.Landmarks)
            {
                foreach (double[] starts in FootAiming.Aims(search, points, Best(), landmark))
                    Improve(search, first, points, starts);
            }
            foreach (HopfLaxSearch piece in pieces) Improve(piece, first, points, Best());
        });
    }

    /// <summary>Descends from a start for each of some consecutive nodes, and keeps what is lower.</summary>
    private void Improve(HopfLaxSearch objective, int firstNode, double[] points, double[] starts)
    {
        var trialValues = new double[points.Length / dimension];
        using FootSearch descents = objective.NewFootSearch();
        descents.Descend(points, starts, trialValues, search.NodePrecision);
        for (int i = 0; i < trialValues.Length; i++)
        {
            if (!(trialValues[i] < values[firstNode + i])) continue;

            values[firstNode + i] = trialValues[i];
            Array.Copy(starts, i * rank, coordinates, (firstNode + i) * rank, rank);
        }
    }

    /// <summary>A basin spreads by a node a round, so these rounds let it cross the grid twice.</summary>
    private void SpreadBasins()
    {
        int maxRounds = 2 * grid.Axes.Sum(axis => axis.Count);
        var borders = new BasinBorders(grid, values, coordinates, basinWidths);
        List<Offer> offers = borders.OffersFromAll(workers);
        for (int round = 0; round < maxRounds && offers.Count > 0; round++)
            offers = borders.OffersFrom(TryOffers(offers));
    }

    private void InChunks(int total, Action<int, int> body) =>
        workers.For((total + Chunk - 1) / Chunk, chunk => body(chunk * Chunk, Math.Min(Chunk, total - chunk * Chunk)));

    /// <summary>The positions of consecutive nodes, one after another.</summary>
    [MethodImpl(Simd.Hot)]
    private double[] PointsFrom(int first, int count)
    {
        double[] points = GC.AllocateUninitializedArray<double>(count * dimension);
        for (int k = 0; k < dimension; k++)
        {
            Axis axis = grid.Axes[k];
            int stride = grid.Strides[k];
            int index = grid.IndexAlong(first, k);
            for (int i = 0, sinceStep = first % stride; i < count; i++)
            {
                points[i * dimension + k] = axis[index];
                if (++sinceStep < stride) continue;
                sinceStep = 0;
                index = index + 1 == axis.Count ? 0 : index + 1;
            }
        }
        return points;
    }

    [MethodImpl(Simd.Hot)]
    private double[] PointsOf(List<int> nodes)
    {
        double[] points = GC.AllocateUninitializedArray<double>(nodes.Count * dimension);
        for (int i = 0; i < nodes.Count; i++)
        {
            int rest = nodes[i];
            for (int k = 0; k < dimension; k++)
            {
                (int index, rest) = Math.DivRem(rest, grid.Strides[k]);
                points[i * dimension + k] = grid.Axes[k][index];
            }
        }
        return points;
    }

    /// <summary>Each node reads the pool from a place of its own.</summary>
    [MethodImpl(Simd.Inline)]
    private static int PoolIndex(int node, int attempt) =>
        ((int)(((uint)node * HashMultiplier) >> 16) + attempt) & (PoolSize - 1);

    /// <summary>Sets the z of consecutive nodes to the best of their few paths from the pool.</summary>
    [MethodImpl(Simd.Hot)]
    private void Seed(int firstNode, double[] points)
    {
        using var reader = new StepInputReader(search.Input, exact: false);
        Span<double> lowest = stackalloc double[Block];
        Span<int> bestAttempt = stackalloc int[Block];
        double h = search.H;
        int total = points.Length / dimension;
        for (int start = 0; start < total; start += Block)
        {
            int count = Math.Min(Block, total - start);
            int node = firstNode + start;
            lowest.Fill(double.PositiveInfinity);
            for (int attempt = 0; attempt < seedsPerNode; attempt++)
            {
                for (int k = 0; k < dimension; k++)
                {
                    Span<double> feet = reader.Position(k);
                    double[] velocities = poolPaths[k];
                    for (int i = 0; i < count; i++)
                        feet[i] = points[(start + i) * dimension + k] - h * velocities[PoolIndex(node + i, attempt)];
                }
                reader.Read(count);

                ReadOnlySpan<double> atFeet = reader.Values;
                ReadOnlySpan<double> costs = poolPaths[dimension];
                for (int i = 0; i < count; i++)
                {
                    double objective = atFeet[i] + h * costs[PoolIndex(node + i, attempt)];
                    bestAttempt[i] = objective < lowest[i] || attempt == 0 ? attempt : bestAttempt[i];
                    lowest[i] = double.MinNative(objective, lowest[i]);
                }
            }

            for (int i = 0; i < count; i++)
            {
                int best = PoolIndex(node + i, bestAttempt[i]);
                for (int a = 0; a < rank; a++) coordinates[(node + i) * rank + a] = poolCoordinates[a][best];
            }
        }
    }

    /// <summary>Descends from every offer, and returns the nodes that gained.</summary>
    private IEnumerable<int> TryOffers(List<Offer> offers)
    {
        double precision = search.NodePrecision;
        var trialValues = new double[offers.Count];
        var trialCoordinates = new double[offers.Count * rank];
        InChunks(offers.Count, (first, count) =>
        {
            for (int i = first; i < first + count; i++)
                Array.Copy(coordinates, offers[i].Giver * rank, trialCoordinates, i * rank, rank);
            double[] points = PointsOf(offers.GetRange(first, count).ConvertAll(offer => offer.Taker));

            using FootSearch descents = search.NewFootSearch();
            Span<double> starts = trialCoordinates.AsSpan(first * rank, count * rank);
            descents.DescendNearby(points, starts, trialValues.AsSpan(first, count), precision);
        });

        var improved = new List<int>();
        for (int i = 0; i < offers.Count; i++)
        {
            int node = offers[i].Taker;
            bool isLower = trialValues[i] < values[node];
            if (!isLower) continue;

            if (trialValues[i] < values[node] - MinGainInPrecisions * precision) improved.Add(node);
            values[node] = trialValues[i];
            Array.Copy(trialCoordinates, i * rank, coordinates, node * rank, rank);
        }
        return improved.Distinct();
    }
}
