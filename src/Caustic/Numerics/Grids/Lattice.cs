using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Numerics.Grids;

/// <summary>Grids that share nodes, and directions that run from node to node.</summary>
internal static class Lattice
{
    /// <summary>Empirical: the most nodes along any axis in one step. A longer one is too coarse.</summary>
    public const int MaxStep = 6;

    /// <summary>Rounding: a component this near a whole number is one.</summary>
    private const double IntegerTolerance = 1e-12;

    /// <summary>Whether each node of the coarse grid, over the same box, is a node of the fine one.</summary>
    public static bool Nests(Grid coarse, Grid fine) =>
        Enumerable.Range(0, coarse.Dimension).All(k => fine.Axes[k].Cells % coarse.Axes[k].Cells == 0);

    /// <summary>The values at the nodes of a grid that nests in theirs.</summary>
    public static double[] Restrict(double[] values, Grid fine, Grid coarse)
    {
        if (coarse.Count == fine.Count) return values;
        int[] strides = [.. fine.Strides.Select((stride, k) => stride * (fine.Axes[k].Cells / coarse.Axes[k].Cells))];
        return Pick(values, 0, strides, coarse);
    }

    /// <summary>values[first + index·strides] for each index of a grid, in C order.</summary>
    public static double[] Pick(double[] values, int first, int[] strides, Grid grid)
    {
        double[] picked = GC.AllocateUninitializedArray<double>(grid.Count);
        int rowLength = grid.Axes[^1].Count;
        int step = strides[^1];
        for (int row = 0; row < picked.Length; row += rowLength)
        {
            int start = first;
            for (int k = 0; k < strides.Length - 1; k++) start += grid.IndexAlong(row, k) * strides[k];

            if (step == 1)
            {
                Array.Copy(values, start, picked, row, rowLength);
                continue;
            }
            for (int i = 0; i < rowLength; i++) picked[row + i] = values[start + i * step];
        }
        return picked;
    }

    /// <summary>
    /// The nodes with a finite value below their neighbours' along every axis; of equal neighbours, the first.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static List<int> LocalMinima(Grid grid, double[] values, bool[] wraps)
    {
        var minima = new List<int>();
        int rowLength = grid.Dimension > 0 ? grid.Axes[^1].Count : 1;
        for (int row = 0; row < values.Length; row += rowLength)
        {
            int rowEnd = row + rowLength;
            for (int node = row; node < rowEnd; node++)
            {
                // Most nodes fail within their own row, which takes no division to check.
                double value = values[node];
                if (node > row && values[node - 1] <= value) continue;
                if (node + 1 < rowEnd && values[node + 1] < value) continue;
                if (double.IsFinite(value) && IsLocalMinimum(grid, values, node, wraps)) minima.Add(node);
            }
        }
        return minima;
    }

    /// <summary>
    /// A node's two neighbours along an axis. At an end that does not wrap, the node stands for the missing one.
    /// </summary>
    public static (int Below, int Above) Neighbours(Grid grid, int node, int k, bool wraps)
    {
        int index = grid.IndexAlong(node, k);
        int stride = grid.Strides[k];
        int last = grid.Axes[k].Count - 1;
        int toOtherEnd = wraps ? last * stride : 0;
        int below = index > 0 ? node - stride : node + toOtherEnd;
        int above = index < last ? node + stride : node - toOtherEnd;
        return (below, above);
    }

    /// <summary>A short integer vector e and a factor with direction = factor·e, if there is one.</summary>
    public static (int[] Step, double Factor)? Along(double[] direction)
    {
        static bool IsInteger(double component) => Math.Abs(component - Math.Round(component)) < IntegerTolerance;

        double largest = direction.Max(Math.Abs);
        for (int longest = 1; longest <= MaxStep; longest++)
        {
            double[] scaled = Array.ConvertAll(direction, component => component * longest / largest);
            if (Array.TrueForAll(scaled, IsInteger))
                return (Array.ConvertAll(scaled, component => (int)Math.Round(component)), largest / longest);
        }
        return null;
    }

    /// <summary>
    /// A positive matrix in two or three dimensions as Σ (factor·e)(factor·e)ᵀ with integer e.
    /// Null if it needs a long e.
    /// </summary>
    public static List<(int[] Step, double Factor)>? Selling(double[,] matrix) => Superbase.Decompose(matrix);

    [MethodImpl(Simd.Inline)]
    private static bool IsLocalMinimum(Grid grid, double[] values, int node, bool[] wraps)
    {
        double value = values[node];
        for (int k = 0; k < grid.Dimension; k++)
        {
            var (below, above) = Neighbours(grid, node, k, wraps[k]);
            if (values[below] < value || values[above] < value) return false;
            if (values[below] == value && below < node) return false;
        }
        return true;
    }
}
