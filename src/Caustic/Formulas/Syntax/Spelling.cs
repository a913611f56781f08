namespace Caustic.Formulas.Syntax;

/// <summary>Suggests what a mistyped name was meant to be.</summary>
internal static class Spelling
{
    private const int MaxComparedLength = 64;

    /// <summary>The candidate that takes the fewest edits to reach, whatever the case of its letters.</summary>
    public static string? Nearest(string word, IEnumerable<string> candidates)
    {
        string typed = word[..Math.Min(word.Length, MaxComparedLength)].ToLowerInvariant();
        return candidates.MinBy(candidate => EditDistance(typed, candidate.ToLowerInvariant()));
    }

    /// <summary>
    /// The optimal string alignment distance: insertions, deletions, changes and swaps of neighbours each count one.
    /// </summary>
    private static int EditDistance(string a, string b)
    {
        // Between the first i letters of a and the first j of b.
        var distance = new int[a.Length + 1, b.Length + 1];
        for (int i = 0; i <= a.Length; i++) distance[i, 0] = i;
        for (int j = 0; j <= b.Length; j++) distance[0, j] = j;

        for (int i = 1; i <= a.Length; i++)
        {
            for (int j = 1; j <= b.Length; j++)
            {
                int byInsertionOrDeletion = Math.Min(distance[i - 1, j], distance[i, j - 1]) + 1;
                int byChange = distance[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
                distance[i, j] = Math.Min(byInsertionOrDeletion, byChange);

                bool isSwap = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
                if (isSwap) distance[i, j] = Math.Min(distance[i, j], distance[i - 2, j - 2] + 1);
            }
        }
        return distance[a.Length, b.Length];
    }
}
