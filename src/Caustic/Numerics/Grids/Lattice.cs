using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Numerics.Grids;

/// <summary>Grids that share nodes, and directions that run from node to node.</summary>
internal static class Lattice
{
    private const int LongestStep = 6;

    /// <summary>Whether each node of the coarse grid, over the same box, is a node of the fine one.</summary>
    public static bool Nests(Grid coarse, Grid fine) => coarse.Axes.Zip(fine.Axes).All(axes => axes.Second.Cells % axes.First.Cells == 0);

    /// <summary>The values at the nodes of a grid that nests in theirs.</summary>
    public static double[] Restrict(double[] values, Grid fine, Grid coarse) => coarse.Count == fine.Count
        ? values
        : Pick(values, 0, [.. fine.Strides.Select((stride, k) => stride * (fine.Axes[k].Cells / coarse.Axes[k].Cells))], coarse);

    /// <summary>values[first + index·strides] for each index of a grid, in C order.</summary>
    public static double[] Pick(double[] values, int first, int[] strides, Grid grid)
    {
        double[] picked = GC.AllocateUninitializedArray<double>(grid.Count);
        int length = grid.Axes[^1].Count, step = strides[^1];
        for (int row = 0; row < picked.Length; row += length)
        {
            int start = first;
            for (int k = 0; k < strides.Length - 1; k++) start += grid.IndexAlong(row, k) * strides[k];
            for (int i = 0; i < length; i++) picked[row + i] = values[start + i * step];
        }
        return picked;
    }

    /// <summary>The nodes with a finite value below their neighbours' along every axis; of equal neighbours, the first.</summary>
    [MethodImpl(Simd.Hot)]
    public static List<int> LocalMinima(Grid grid, double[] values, bool[] wraps)
    {
        var minima = new List<int>();
        for (int node = 0, last = grid.Dimension > 0 ? grid.Axes[^1].Count : 1, along = 0; node < values.Length; node++)
        {
            double value = values[node];
            bool lowest =
                !(along > 0 && values[node - 1] <= value) && !(along + 1 < last && values[node + 1] < value) && double.IsFinite(value);
            along = along + 1 == last ? 0 : along + 1;
            for (int k = 0; k < grid.Dimension && lowest; k++)
            {
                var (below, above) = Neighbours(grid, node, k, wraps[k]);
                lowest = !(values[below] < value || values[above] < value || (values[below] == value && below < node));
            }
            if (lowest) minima.Add(node);
        }
        return minima;
    }

    /// <summary>A node's two neighbours along an axis. At an end that does not wrap, the node stands for the missing one.</summary>
    public static (int Below, int Above) Neighbours(Grid grid, int node, int k, bool wraps)
    {
        int index = grid.IndexAlong(node, k), stride = grid.Strides[k], last = grid.Axes[k].Count - 1;
        int around = wraps ? last * stride : 0;
        return (index > 0 ? node - stride : node + around, index < last ? node + stride : node - around);
    }

    /// <summary>A short integer vector e and a factor with direction = factor·e, if there is one.</summary>
    public static (int[] Step, double Factor)? Along(double[] direction)
    {
        double largest = direction.Max(Math.Abs);
        for (int longest = 1; longest <= LongestStep; longest++)
        {
            double[] scaled = Array.ConvertAll(direction, component => component * longest / largest);
            if (Array.TrueForAll(scaled, component => Math.Abs(component - Math.Round(component)) < 1e-12))
                return (Array.ConvertAll(scaled, component => (int)Math.Round(component)), largest / longest);
        }
        return null;
    }

    /// <summary>
    /// Selling's decomposition of a positive matrix in two or three dimensions, as Σ (factor·e)(factor·e)ᵀ with integer e.
    /// Null if it needs a long e.
    /// </summary>
    public static List<(int[] Step, double Factor)>? Selling(double[,] matrix)
    {
        int d = matrix.GetLength(0);
        if (d is not (2 or 3)) return null;
        int[] axes = [.. Enumerable.Range(0, d)];
        int[][] superbase = [.. axes.Select(j => Array.ConvertAll(axes, k => j == k ? 1 : 0)), Array.ConvertAll(axes, _ => -1)];
        (int I, int J)[] pairs = [.. axes.SelectMany(i => Enumerable.Range(i + 1, d - i).Select(j => (i, j)))];
        double noise = 1e-13 * axes.Max(k => matrix[k, k]);
        double Product((int I, int J) pair) => axes.Sum(j => axes.Sum(k => superbase[pair.I][j] * matrix[j, k] * superbase[pair.J][k]));
        int[] Others((int I, int J) pair) => [.. Enumerable.Range(0, d + 1).Where(k => k != pair.I && k != pair.J)];

        // Each move lowers Σ b·M b, until every pair of the superbase is obtuse.
        while (Array.FindIndex(pairs, pair => Product(pair) > noise) is var acute and >= 0)
        {
            int[] flipped = superbase[pairs[acute].I];
            foreach (int other in Others(pairs[acute]))
                superbase[other] = [.. axes.Select(k => superbase[other][k] + (4 - d) * flipped[k])];
            superbase[pairs[acute].I] = Array.ConvertAll(flipped, component => -component);
            if (superbase.Any(vector => vector.Max(Math.Abs) > 4 * LongestStep)) return null;
        }
        List<(int[] Step, double Factor)> terms = [.. pairs.Where(pair => Product(pair) < -noise)
            .Select(pair => (Normal(Array.ConvertAll(Others(pair), other => superbase[other])), Math.Sqrt(-Product(pair))))];
        return terms.TrueForAll(term => term.Step.Max(Math.Abs) <= LongestStep) ? terms : null;
    }

    private static int[] Normal(int[][] vectors) => vectors is [var a, var b]
        ? [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
        : [-vectors[0][1], vectors[0][0]];
}
