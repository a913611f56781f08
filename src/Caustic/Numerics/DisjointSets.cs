namespace Caustic.Numerics;

/// <summary>Union-find with path halving. Each of the items 0 … count − 1 starts in a set of its own.</summary>
internal sealed class DisjointSets(int count)
{
    private readonly int[] parents = [.. Enumerable.Range(0, count)];

    /// <summary>The root of an item's set: the item that stands for it.</summary>
    public int Find(int item)
    {
        while (parents[item] != item)
        {
            int grandparent = parents[parents[item]];
            parents[item] = grandparent;
            item = grandparent;
        }
        return item;
    }

    /// <summary>Merges one item's set into another's, which keeps its root.</summary>
    public void Merge(int item, int into)
    {
        int root = Find(item);
        parents[root] = Find(into);
    }
}
