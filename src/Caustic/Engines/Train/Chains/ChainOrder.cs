using Caustic.Formulas;
using Caustic.Numerics;

namespace Caustic.Engines.Train.Chains;

/// <summary>
/// Finds an order of the axes in which every term links only neighbours. On any other graph the ranks run into
/// hundreds or thousands, so it is refused, by its name.
/// </summary>
internal sealed class ChainOrder(int dimension)
{
    private const string Remedy = "Use the paths engine, which takes any links.";

    private readonly List<int>[] neighbours = [.. Enumerable.Range(0, dimension).Select(_ => new List<int>())];
    private readonly DisjointSets chains = new(dimension);

    /// <summary>A formula's terms. One in three axes or more is multiplied out, which may part it into pairs.</summary>
    public static Expr[] TermsOf(Expr formula) =>
        [.. formula.Terms.SelectMany(term => term.Indices(Kind.X).Length > 2 ? term.Expand().Terms : [term])];

    /// <exception cref="ProblemException">With this term the axes form no chain.</exception>
    public void Link(Expr term, string key)
    {
        int[] axes = term.Indices(Kind.X);
        if (axes.Length > 2)
            throw Refusal(key, $"one term links {Names(axes[..3])}{(axes.Length > 3 ? ", among others" : "")}");
        if (axes is not [var a, var b] || neighbours[a].Contains(b)) return;

        foreach (var (axis, other) in new[] { (a, b), (b, a) })
        {
            if (neighbours[axis].Count < 2) continue;
            throw Refusal(key, $"the graph branches, as in a star, tree or lattice: {Names([axis])} is linked to "
                + Names([.. neighbours[axis].Append(other).Order()]));
        }
        if (chains.Find(a) == chains.Find(b)) throw Refusal(key, $"the link of {Names(axes)} closes a ring");

        chains.Merge(a, into: b);
        neighbours[a].Add(b);
        neighbours[b].Add(a);
    }

    /// <summary>The axis at each site. Separate chains follow one another.</summary>
    public int[] Axes()
    {
        var order = new List<int>();
        var isPlaced = new bool[dimension];
        for (int end = 0; end < dimension; end++)
        {
            if (isPlaced[end] || neighbours[end].Count == 2) continue;
            for (int axis = end; axis >= 0;)
            {
                order.Add(axis);
                isPlaced[axis] = true;
                axis = neighbours[axis].FirstOrDefault(next => !isPlaced[next], -1);
            }
        }
        return [.. order];
    }

    private static string Names(int[] axes)
    {
        string[] names = Array.ConvertAll(axes, axis => $"x{axis + 1}");
        return names.Length == 1 ? names[0] : $"{string.Join(", ", names[..^1])} and {names[^1]}";
    }

    private static ProblemException Refusal(string key, string fault) => new(key,
        $"A tensor train needs a chain, in which each term has one axis or two neighbours, but {fault}. {Remedy}");
}
