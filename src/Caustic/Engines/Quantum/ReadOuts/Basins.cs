using System.Numerics.Tensors;
using Caustic.Engines.Quantum.Linear;
using Caustic.Numerics;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Quantum.ReadOuts;

/// <summary>
/// The peaks of a position histogram, which are the minima of S, and the nodes that belong to the
/// highest. They are found by a watershed: nodes join from the top down, and where two basins meet
/// at a saddle, the lower merges into the higher unless its peak stands well above that saddle.
/// </summary>
internal sealed class Basins
{
    /// <summary>
    /// A peak of at least this fraction of the highest competes with it: its S is within ν ln 10.
    /// </summary>
    private const double CompetingFraction = 0.1;

    /// <summary>Empirical: a node below this fraction of the highest is too faint to matter.</summary>
    private const double NegligibleFraction = 1e-10;

    /// <summary>
    /// Empirical: a peak must exceed its saddle by this factor, lest a ripple count as one.
    /// </summary>
    private const double MinProminence = 1.05;

    /// <summary>
    /// Empirical: and by so many standard deviations of its count, lest shot noise do.
    /// </summary>
    private const double MinDeviations = 6;

    private readonly bool[] inHighestBasin;

    private Basins(int top, int[] rivals, bool[] inHighestBasin)
    {
        Top = top;
        Rivals = rivals;
        this.inHighestBasin = inHighestBasin;
    }

    /// <summary>The node with the most outcomes.</summary>
    public int Top { get; }

    /// <summary>
    /// The peaks that compete with it and are not its own images behind a wall, highest first.
    /// </summary>
    public int[] Rivals { get; }

    public static Basins Find(PositionRegister register, Outcomes outcomes)
    {
        double[] heights = outcomes.Fractions;
        double negligible = NegligibleFraction * TensorPrimitives.Max(heights);
        int[] descending = [.. Enumerable.Range(0, heights.Length).Where(node => heights[node] > negligible)];
        Array.Sort(Array.ConvertAll(descending, node => -heights[node]), descending);
        int top = descending[0];

        DisjointSets basins = Flood(register.Grid, outcomes, descending);
        bool IsOtherPeak(int node) => node != top && basins.Find(node) == node && StandsAbove(outcomes, node, 0);

        // Specks of noise count as the highest peak's own.
        var inHighestBasin = new bool[heights.Length];
        foreach (int node in descending) inHighestBasin[node] = !IsOtherPeak(basins.Find(node));

        bool Competes(int peak) => heights[peak] >= CompetingFraction * heights[top]
            && !MirrorImages(register, peak).Any(image => inHighestBasin[image]);
        return new Basins(top, [.. descending.Where(IsOtherPeak).Where(Competes)], inHighestBasin);
    }

    /// <summary>Whether a node belongs to the highest peak.</summary>
    public bool Holds(int node) => inHighestBasin[node];

    /// <summary>The basins, each with its peak as its root.</summary>
    private static DisjointSets Flood(Grid grid, Outcomes outcomes, int[] descending)
    {
        double[] heights = outcomes.Fractions;
        var basins = new DisjointSets(heights.Length);
        var isFlooded = new bool[heights.Length];

        void Meet(int saddle, int neighbour)
        {
            if (!isFlooded[neighbour]) return;

            int lower = basins.Find(saddle);
            int higher = basins.Find(neighbour);
            if (heights[lower] > heights[higher] || lower == descending[0]) (lower, higher) = (higher, lower);
            if (!StandsAbove(outcomes, lower, heights[saddle])) basins.Merge(lower, higher);
        }

        foreach (int node in descending)
        {
            isFlooded[node] = true;
            for (int k = 0; k < grid.Dimension; k++)
            {
                int index = grid.IndexAlong(node, k);
                Meet(node, WithIndex(grid, node, k, index + 1));
                Meet(node, WithIndex(grid, node, k, index - 1));
            }
        }

        return basins;
    }

    private static bool StandsAbove(Outcomes outcomes, int peak, double saddleHeight)
    {
        double height = outcomes.Fractions[peak];
        double deviation = Math.Sqrt(height / outcomes.Shots);
        return height > MinProminence * saddleHeight + MinDeviations * deviation;
    }

    /// <summary>A node and its reflections in the walls.</summary>
    private static List<int> MirrorImages(PositionRegister register, int node)
    {
        Grid grid = register.Grid;
        List<int> images = [node];
        foreach (int k in Enumerable.Range(0, grid.Dimension).Where(register.HasWalls))
        {
            int mirrored = -grid.IndexAlong(node, k);
            images.AddRange(images.ConvertAll(image => WithIndex(grid, image, k, mirrored)));
        }

        return images;
    }

    /// <summary>The node that has another index along one axis, which wraps round.</summary>
    private static int WithIndex(Grid grid, int node, int axis, int index) =>
        node + (grid.Axes[axis].WrapIndex(index) - grid.IndexAlong(node, axis)) * grid.Strides[axis];
}
