using Caustic.Numerics;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.Eikonal.Marching;

/// <summary>Runs the march that suits a medium, and holds what the marches share.</summary>
internal static class March
{
    public const int NodesPerCancellationCheck = 65536;

    /// <summary>Empirical: the medium jumps where its second difference passes this fraction of it.</summary>
    public const double JumpFraction = 0.05;

    /// <summary>Nodes within so many cells of a source or a region go straight to it, at the least.</summary>
    public const int SeedCells = 2;

    /// <summary>The costs of a step are read at about so many nodes.</summary>
    private const int SampledSteps = 257;

    /// <summary>Empirical: places that are quicker than the median by more than this factor set no scale.</summary>
    private const double MaxContrast = 16;

    private const int MinBucketsPerStep = 256;

    public static TravelTimes Solve(SlownessField medium, Origins origins, Grid grid, Workers workers)
    {
        var roadmap = Roadmap.Of(medium, GridGraph.Of(grid, medium.Obstacle, workers), workers);
        if (!medium.IsIsotropic) return new RandersMarching(medium, origins, roadmap, workers).Run();

        var seeds = new MarchSeeds(medium, origins, roadmap, (SeedCells, SeedCells), workers);
        if (CornerFans.Of(medium, grid) is { } fans)
            return new FastMarching<PlaneWithCorners>(medium, roadmap, seeds, workers, fans).Run();
        return grid.Dimension switch
        {
            2 => new FastMarching<Plane>(medium, roadmap, seeds, workers).Run(),
            3 => new FastMarching<Space>(medium, roadmap, seeds, workers).Run(),
            _ => new FastMarching<AnyDimension>(medium, roadmap, seeds, workers).Run(),
        };
    }

    /// <summary>
    /// Theory: two neighbours that leave the front in the wrong order, and differ by the fraction θ of a step, put a
    /// relative error of θ²/2 in the later one's slope. With as many buckets as cells, that is of second order.
    /// </summary>
    public static int BucketsPerStep(Grid grid) => Math.Max(MinBucketsPerStep, 2 * grid.Axes.Max(axis => axis.Cells));

    /// <summary>An empty front, whose buckets suit the cheapest and the dearest step into each node.</summary>
    public static BucketQueue Front(Grid grid, MarchSeeds seeds, Func<int, (double Least, double Greatest)> stepsInto)
    {
        var steps = Enumerable.Range(0, SampledSteps).Select(i => stepsInto(GridRun.ScatteredNode(i, grid.Count)))
            .Where(step => step.Least > 0 && double.IsFinite(step.Greatest)).DefaultIfEmpty((Least: 1, Greatest: 1))
            .OrderBy(step => step.Least).ToArray();
        double least = Math.Max(steps[0].Least, steps[steps.Length / 2].Least / MaxContrast);
        return new BucketQueue(seeds.Least, least / BucketsPerStep(grid), 2 * steps.Max(step => step.Greatest));
    }

    private readonly struct Plane : IDimension
    {
        public static int Of(int dimension) => 2;
    }

    private readonly struct PlaneWithCorners : IDimension
    {
        public static bool HasCorners => true;

        public static int Of(int dimension) => 2;
    }

    private readonly struct Space : IDimension
    {
        public static int Of(int dimension) => 3;
    }

    private readonly struct AnyDimension : IDimension
    {
        public static int Of(int dimension) => dimension;
    }
}

/// <summary>A number of axes that the compiler may know, and unroll loops for.</summary>
internal interface IDimension
{
    /// <summary>Whether the march has <see cref="CornerFans"/>; any other pays nothing for them.</summary>
    static virtual bool HasCorners => false;

    static abstract int Of(int dimension);
}
