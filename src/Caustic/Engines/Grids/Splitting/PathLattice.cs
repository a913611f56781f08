using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Randomness;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>A lattice of z, with v and K at each, on which the basins of a Hopf-Lax objective show.</summary>
internal sealed class PathLattice
{
    private const int Block = Evaluator.Block;

    /// <summary>
    /// Empirical: so many basins are descended, or two for each corner of a cell if S0 is read as a formula.
    /// </summary>
    private const int MaxBasins = 6;

    private readonly HopfLaxSearch search;

    /// <summary>v and then K, as [output][path].</summary>
    private readonly double[][] paths;

    /// <summary>The lattice's offset depends on the grid, so that two grids do not miss the same basin.</summary>
    public PathLattice(HopfLaxSearch search, double[] middle, double[] halfWidth, int[] counts)
    {
        this.search = search;
        var axes = new Axis[counts.Length];
        for (int a = 0; a < axes.Length; a++)
        {
            double jitter = QuasiRandom.At(search.Input.Grid.Count, a) / 2;
            double first = middle[a] + halfWidth[a] * ((1 + jitter) / counts[a] - 1);
            axes[a] = new Axis(first, 2 * halfWidth[a] / counts[a], counts[a], Periodic: false);
        }

        Grid = new Grid(axes);
        double[][] coordinates = [.. counts.Select((_, a) => Grid.Coordinates(a))];
        paths = search.Parametrisation.Values.Evaluate(coordinates, Grid.Count);
    }

    public Grid Grid { get; }

    /// <summary>
    /// The z of the lowest paths to x that are lower than their neighbours, lowest first; at least one.
    /// </summary>
    public List<double[]> Basins(double[] x)
    {
        double[] objective = ObjectiveAt(x);
        List<int> minima = Lattice.LocalMinima(Grid, objective, wraps: new bool[Grid.Dimension]);
        if (minima.Count == 0) return [Grid.Point(Grid.Count / 2)];

        minima.Sort((a, b) => objective[a] == objective[b] ? a - b : objective[a].CompareTo(objective[b]));
        int wanted = search.Input.IsFormula ? Math.Max(MaxBasins, 2 << Grid.Dimension) : MaxBasins;
        return [.. minima.Take(wanted).Select(Grid.Point)];
    }

    [MethodImpl(Simd.Hot)]
    private double[] ObjectiveAt(double[] x)
    {
        double[] objective = GC.AllocateUninitializedArray<double>(Grid.Count);
        using var reader = new StepInputReader(search.Input, exact: false);
        for (int first = 0; first < objective.Length; first += Block)
        {
            int count = Math.Min(Block, objective.Length - first);
            for (int k = 0; k < x.Length; k++) reader.PlaceFeet(k, x[k], search.H, paths[k].AsSpan(first, count));
            reader.Read(count);

            ReadOnlySpan<double> costs = paths[^1].AsSpan(first, count);
            TensorPrimitives.MultiplyAdd(costs, search.H, reader.Values[..count], objective.AsSpan(first));
        }
        return objective;
    }
}
