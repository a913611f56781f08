namespace Caustic.Formulas.Syntax;

internal static class Spelling
{
    /// <summary>The candidate that takes the fewest edits to reach, whatever the case of its letters.</summary>
    public static string? Nearest(string word, IEnumerable<string> candidates)
    {
        string typed = word[..Math.Min(word.Length, 64)].ToLowerInvariant();
        return candidates.MinBy(candidate => Distance(typed, candidate.ToLowerInvariant()));
    }

    /// <summary>Insertions, deletions, changes and swaps of neighbours each count one.</summary>
    private static int Distance(string a, string b)
    {
        var d = new int[a.Length + 1, b.Length + 1];
        for (int i = 0; i <= a.Length; i++)
        {
            for (int j = 0; j <= b.Length; j++)
            {
                d[i, j] = i == 0 || j == 0
                    ? i + j
                    : Math.Min(Math.Min(d[i - 1, j], d[i, j - 1]) + 1, d[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1));
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) d[i, j] = Math.Min(d[i, j], d[i - 2, j - 2] + 1);
            }
        }
        return d[a.Length, b.Length];
    }
}
