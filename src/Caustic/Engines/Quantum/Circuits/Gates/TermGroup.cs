using Caustic.Formulas;

namespace Caustic.Engines.Quantum.Circuits.Gates;

/// <summary>The sum of some terms of a formula in x, and the axes that they involve, in rising order.</summary>
internal sealed record TermGroup(int[] Axes, Expr Formula)
{
    /// <summary>Gathers the terms by their axes. A term joins one on more axes that covers it.</summary>
    public static List<TermGroup> Split(Expr formula)
    {
        IEnumerable<TermGroup> widestFirst = formula.Expand().Terms
            .Select(term => new TermGroup(term.Indices(Kind.X), term))
            .OrderByDescending(term => term.Axes.Length);

        // The first term of a list is its widest. Looking lists up by axis keeps a sum over many axes quick.
        var groups = new List<List<TermGroup>>();
        var groupsOnAxis = new Dictionary<int, List<List<TermGroup>>>();
        foreach (TermGroup term in widestFirst)
        {
            List<List<TermGroup>>? near = term.Axes.Length > 0 ? groupsOnAxis.GetValueOrDefault(term.Axes[0]) : null;
            if (near?.Find(group => group[0].Covers(term)) is { } covering)
            {
                covering.Add(term);
                continue;
            }

            List<TermGroup> started = [term];
            groups.Add(started);
            foreach (int axis in term.Axes)
            {
                groupsOnAxis.TryAdd(axis, []);
                groupsOnAxis[axis].Add(started);
            }
        }
        return [.. groups.Select(Sum).OrderBy(group => group.Axes.FirstOrDefault(-1))];
    }

    private static TermGroup Sum(List<TermGroup> terms) =>
        new(terms[0].Axes, Algebra.Sum(terms.Select(term => term.Formula)));

    private bool Covers(TermGroup other) => Array.TrueForAll(other.Axes, axis => Array.BinarySearch(Axes, axis) >= 0);
}
